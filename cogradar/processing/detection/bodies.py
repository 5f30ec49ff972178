"""Tells a target's own peak from its sidelobes and from its other scatterers."""

import math

import numpy as np

from cogradar.model.mission import Mission
from cogradar.processing.ambiguity import folded
from cogradar.processing.detection.peaks import Peak
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.options import ProcessingOptions

_SIDELOBE_MARGIN = 2.5
_LIKE_VELOCITY_MPS = 1.0


def bodies_among(peaks: list[Peak], cube: Cube, mission: Mission, options: ProcessingOptions) -> list[Peak]:
    """The strongest peak of each body. `peaks` come strongest first."""
    bodies: list[Peak] = []
    parts: list[Peak] = []
    for peak in peaks:
        if any(is_sidelobe_of(part, peak, cube, mission, options) for part in parts):
            continue
        if not any(is_same_body(part, peak, cube, mission, options) for part in parts):
            bodies.append(peak)
        parts.append(peak)
    return bodies


def is_sidelobe_of(stronger: Peak, peak: Peak, cube: Cube, mission: Mission, options: ProcessingOptions) -> bool:
    """Along the row and the column of a strong echo, its sidelobes fall as 1 / πd over d cells.

    Notches in the band raise those in range, and gaps in time add some anywhere.
    """
    cells_apart, same_range, same_doppler = _separation(stronger, peak, cube, mission, options)
    rows_apart, envelope = round(peak.row - stronger.row) % len(cube.cells), 0.0
    if same_range or same_doppler:
        envelope = 1 / (math.pi * cells_apart)
    if same_doppler and cube.range_response is not None:
        envelope = max(envelope, cube.range_response[rows_apart])
    if (gaps := cube.gap_response) is not None:
        apart = round((peak.doppler_hz - stronger.doppler_hz) / cube.prf_hz * gaps.shape[1])
        envelope += gaps[rows_apart, apart % gaps.shape[1]]
    if not envelope:
        return False
    own, leaked = (abs(np.vdot(peak.weights, each.snapshot)) for each in (peak, stronger))
    return bool(own < _SIDELOBE_MARGIN * envelope * leaked)


def is_same_body(part: Peak, peak: Peak, cube: Cube, mission: Mission, options: ProcessingOptions) -> bool:
    """A vehicle has several scatterers, which lie close together and share a velocity."""
    _, same_range, same_doppler = _separation(part, peak, cube, mission, options)
    return same_range and same_doppler and abs(peak.velocity_mps - part.velocity_mps) < _LIKE_VELOCITY_MPS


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
