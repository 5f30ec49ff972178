"""The tests by which a threshold crossing is found not to be a mover of its own."""

import math

import numpy as np

from cogradar.model.mission import Mission
from cogradar.model.units import Array
from cogradar.numerics.order import median
from cogradar.processing.ambiguity import folded
from cogradar.processing.detection.peaks import GUARD, REACH, Peak, output_sinr
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.options import ProcessingOptions

_WINDOW_LOSS = 0.15
"""The least share of its power that a point, or a spike of noise, keeps under the window."""
_EDGE_SPREAD = 1.7
"""By this factor the neighbours' level exceeds the filter's by chance. Only what lies beyond it counts, so that even
ground keeps the requested false-alarm rate."""
_OWN_SHARE = 0.35
_SIDELOBE_MARGIN = 2.5
_LIKE_VELOCITY_MPS = 1.0
CLUTTER_BAND_LEVEL = 3.0
_MARGINAL = 2.5
"""A peak within this factor of the threshold is marginal. It goes where anything else about it is doubtful."""
_MAIN_LOBE_BEAMWIDTHS = 0.75
_RESIDUE_SHARE = 0.85
_FOLD_TOLERANCE_MPS = 0.4
_NOTCHED_FOLD_TOLERANCE_MPS = 1.2


def vanishes_under_window(windowed_power: Array | float, threshold: Array | float) -> Array:
    """The unweighted transform has sidelobes of −13 dB. A window takes those under the threshold, but not a point."""
    return np.less_equal(windowed_power, _WINDOW_LOSS * threshold)


def clutter_edge_level(power: Array, doppler_hz: Array, clutter_bandwidth_hz: float) -> Array:
    """The factor by which the threshold rises at the edge of brighter ground, where the filter's mean misleads.

    It is the greatest of the levels on the four sides of the middle of `power` `[crossing, range, doppler]`, as in
    greatest-of CFAR. Beside the main lobe only the two sides in range count: a filter there has no notch, and would
    take the lobe itself for an edge.
    """
    near = slice(REACH - GUARD, REACH + GUARD + 1)
    before, after = slice(None, near.start), slice(near.stop, None)
    sides = power[:, before, near], power[:, after, near], power[:, near, before], power[:, near, after]
    levels = median(np.array([side.reshape(len(power), -1) for side in sides]))[..., 0] / math.log(2)
    levels[2:] *= np.abs(doppler_hz) <= _MAIN_LOBE_BEAMWIDTHS * clutter_bandwidth_hz
    level = levels.max(axis=0)
    return np.where(level > _EDGE_SPREAD, level, 1)


def share_under_local_filter(cell: Array, steering: Array, local: Array, trained: Array) -> Array:
    """What is left of a cell's SINR behind weights from the ground around it, where that differs from the training."""
    return np.minimum(output_sinr(cell, local, steering) / output_sinr(cell, trained, steering), 1)


def leaked_from_block(peak: Peak) -> bool:
    """A block filter mixes its Doppler bins, so a strong echo in one can make another cross that holds little."""
    return peak.sinr < _OWN_SHARE * peak.threshold


def is_sidelobe_of(stronger: Peak, peak: Peak, cube: Cube, mission: Mission, options: ProcessingOptions) -> bool:
    """Along the row and the column of a strong echo, its sidelobes fall as 1 / πd over d cells.

    Notches in the band raise those in range.
    """
    cells_apart, same_range, same_doppler = _separation(stronger, peak, cube, mission, options)
    if not (same_range or same_doppler):
        return False
    own, leaked = (abs(np.vdot(peak.weights, each.snapshot)) for each in (peak, stronger))
    envelope = 1 / (math.pi * cells_apart)
    if same_doppler and cube.range_response is not None:
        envelope = max(envelope, cube.range_response[round(peak.row - stronger.row) % cube.range_response.size])
    return bool(own < _SIDELOBE_MARGIN * envelope * leaked)


def is_same_body(part: Peak, peak: Peak, cube: Cube, mission: Mission, options: ProcessingOptions) -> bool:
    """A vehicle has several scatterers, which lie close together and share a velocity."""
    _, same_range, same_doppler = _separation(part, peak, cube, mission, options)
    return same_range and same_doppler and abs(peak.velocity_mps - part.velocity_mps) < _LIKE_VELOCITY_MPS


def fits_still_ground(peak: Peak, readings_mps: Array, slowest_mps: float) -> bool:
    """Still ground also fits the blind speeds, so it must go before the velocity's ambiguity is resolved.

    One channel measures no velocity, and cannot tell a mover inside the clutter band from a building.
    """
    if peak.snapshot.size == 1:
        return bool(np.linalg.norm(peak.weights) <= 1 / CLUTTER_BAND_LEVEL)
    return bool(np.abs(readings_mps).min() < slowest_mps)


def is_marginal(peak: Peak) -> bool:
    return peak.sinr < _MARGINAL * peak.threshold


def is_residue(peak: Peak, velocity_mps: float, mission: Mission) -> bool:
    """What is left of a building or of swaying ground reads as a slow mover, and is never far over the threshold."""
    return is_marginal(peak) and abs(velocity_mps) < _RESIDUE_SHARE * mission.min_speed_mps


def lies_outside_beam(peak: Peak, off_axis_hz: float, clutter_bandwidth_hz: float) -> bool:
    """A building in the antenna's sidelobes meets channels that differ there, and reads as a mover far off the axis."""
    return is_marginal(peak) and abs(off_axis_hz) > _MAIN_LOBE_BEAMWIDTHS * clutter_bandwidth_hz > 0


def fits_folded_ground(peak: Peak, doppler_hz: float, cube: Cube, *, in_main_lobe: bool = False) -> bool:
    """A building or a cliff beyond PRF / 2 has the channel phases of one particular velocity.

    Where the main lobe folds, the filter has a notch there, which pushes the velocity that is read to either side.
    """
    fold_mps = -math.copysign(cube.prf_hz, doppler_hz) * cube.aperture.wavelength_m / 2
    tolerance_mps = _NOTCHED_FOLD_TOLERANCE_MPS if in_main_lobe else _FOLD_TOLERANCE_MPS
    apart, tolerated = np.abs(cube.steering(np.array([peak.velocity_mps - fold_mps, tolerance_mps])).sum(axis=1))
    return is_marginal(peak) and bool(apart > tolerated)


def _separation(
    stronger: Peak, peak: Peak, cube: Cube, mission: Mission, options: ProcessingOptions
) -> tuple[float, bool, bool]:
    """How many cells apart they are beyond any smear, and whether one body spans that in range and in Doppler."""
    aperture, (ranges, bins, _) = cube.aperture, cube.cells.shape
    rows_apart = abs(float(folded(peak.row - stronger.row, ranges)))
    columns_apart = abs(float(folded(peak.column - stronger.column, bins)))
    # Motion along the track changes the Doppler rate, and a Doppler beyond the PRF leaves range walk.
    dwell_s = 1 / cube.doppler_step_hz
    smear = 2 * aperture.doppler_per_sine_hz * mission.max_speed_mps / aperture.center_range_m * dwell_s**2
    same_range = rows_apart <= 2 + options.cluster_m / cube.range_step_m
    same_doppler = columns_apart <= 2 + options.cluster_m / cube.cross_range_step_m + smear
    return max(rows_apart, columns_apart - smear, 1), same_range, same_doppler
