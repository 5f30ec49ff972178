"""From threshold crossings to one detection a target, with its velocity and its place on the ground."""

import itertools

import numpy as np

from cogradar.model.detection import Detection
from cogradar.model.mission import Mission
from cogradar.model.units import Array, to_db
from cogradar.numerics.threads import chunks, parallel_map
from cogradar.processing.ambiguity import folded
from cogradar.processing.detection import rejection
from cogradar.processing.detection.amf import DetectionMap, velocities_to_search
from cogradar.processing.detection.peaks import (
    REACH,
    Peak,
    local_covariances,
    local_maxima,
    measure_peaks,
    output_sinr,
    windowed,
)
from cogradar.processing.detection.velocity import (
    apparent_velocity,
    like_velocities,
    resolve_velocity,
    sinr_by_velocity,
)
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.suppression.sdap import quadratic_form

_MOST_STILL = 20
_AT_ONCE = 24
_NULL_BEAMWIDTHS = 1.13
_TELLING_OF_BUILDINGS = 3
"""So many peaks in the antenna's sidelobes show that there are buildings, of which some will fold in Doppler."""


def extract_targets(
    cube: Cube,
    found: DetectionMap,
    clutter_bandwidth_hz: float,
    mission: Mission,
    options: ProcessingOptions,
    *,
    has_sidelobes: bool = False,
) -> tuple[list[Detection], list[Detection]]:
    """The movers among the crossings of a calibrated cube's detection map, and the rest; each strongest first.

    The antenna is also taken to have sidelobes where a building shows clearly beyond the main lobe.
    """
    slowest_mps = options.stationary_fraction * mission.min_speed_mps
    velocities_mps = velocities_to_search(cube, clutter_bandwidth_hz)
    bodies: list[Peak] = []
    parts: list[Peak] = []
    places = _candidates(cube, found, velocities_mps, slowest_mps)
    batches = parallel_map(
        lambda part: _confirmed(cube, found, places[part], velocities_mps, clutter_bandwidth_hz),
        chunks(len(places), _AT_ONCE),
    )
    for peak in itertools.chain(*batches):
        if any(rejection.is_sidelobe_of(part, peak, cube, mission, options) for part in parts):
            continue
        if not any(rejection.is_same_body(part, peak, cube, mission, options) for part in parts):
            bodies.append(peak)
        parts.append(peak)
    moving, slow, still_beyond = [], [], []
    for peak in bodies:
        readings_mps = like_velocities(peak.velocity_mps, peak.snapshot, peak.inverse, cube.aperture)
        doppler_hz = float(cube.doppler_hz[0] + peak.column * cube.doppler_step_hz)
        velocity_mps, sine = resolve_velocity(readings_mps, doppler_hz, cube, mission.max_speed_mps)
        if abs(velocity_mps) < slowest_mps or rejection.fits_still_ground(peak, readings_mps, slowest_mps):
            velocity_mps = float(min(readings_mps, key=abs))
            sine = float(cube.aperture.sine(doppler_hz + 2 * velocity_mps / cube.aperture.wavelength_m))
            slow.append(_report(peak, cube, doppler_hz, velocity_mps, sine))
            still_beyond += [peak] * (abs(doppler_hz) > _NULL_BEAMWIDTHS * clutter_bandwidth_hz > 0)
        elif _folds(doppler_hz, cube, clutter_bandwidth_hz) and rejection.fits_folded_ground(
            peak, doppler_hz, cube, in_main_lobe=True
        ):
            continue
        elif not rejection.is_residue(peak, velocity_mps, mission):
            moving.append((peak, _report(peak, cube, doppler_hz, velocity_mps, sine)))
    if has_sidelobes or not all(map(rejection.is_marginal, still_beyond)):
        moving = _without_sidelobe_echoes(moving, len(still_beyond), cube, clutter_bandwidth_hz)
    return [detection for _, detection in moving], slow


def _folds(doppler_hz: float, cube: Cube, clutter_bandwidth_hz: float) -> bool:
    """Whether ground of the main lobe folds onto this Doppler, and channels can tell it from a mover."""
    return cube.cells.shape[-1] > 1 and cube.prf_hz - abs(doppler_hz) < _NULL_BEAMWIDTHS * clutter_bandwidth_hz


def _without_sidelobe_echoes(
    moving: list[tuple[Peak, Detection]], buildings: int, cube: Cube, clutter_bandwidth_hz: float
) -> list[tuple[Peak, Detection]]:
    """`buildings` have been seen in the antenna's sidelobes already."""
    inside = [
        (peak, each)
        for peak, each in moving
        for off_axis_hz in [each.doppler_hz + 2 * each.radial_velocity_mps / cube.aperture.wavelength_m]
        if not rejection.lies_outside_beam(peak, float(folded(off_axis_hz, cube.prf_hz)), clutter_bandwidth_hz)
    ]
    if buildings + len(moving) - len(inside) < _TELLING_OF_BUILDINGS:
        return inside
    return [(peak, each) for peak, each in inside if not rejection.fits_folded_ground(peak, each.doppler_hz, cube)]


def _candidates(cube: Cube, found: DetectionMap, velocities_mps: Array, slowest_mps: float) -> Array:
    """`[crossing, 2]`: the rows and columns of those that are worth a close look, strongest first.

    Most are sidelobes, or bright ground, of which only the strongest can be the source of other peaks.
    """
    rows, columns = local_maxima(found)
    if not rows.size:
        return np.zeros((0, 2), int)
    inverses = np.linalg.inv([found.filters[index].spatial for index in found.filter_index[rows, columns]])
    at_any_velocity = quadratic_form(inverses, windowed(cube, rows, columns, 1).reshape(rows.size, 9, -1)).max(axis=1)
    kept = ~rejection.vanishes_under_window(at_any_velocity, found.threshold[rows, columns])
    if velocities_mps.size > 1:
        trials_mps = np.append(velocities_mps, 0)
        sinr = sinr_by_velocity(cube.cells[rows, columns], inverses, cube.steering(trials_mps))
        still = kept & (np.abs(trials_mps[sinr.argmax(axis=1)]) < slowest_mps / 2)
        kept[np.flatnonzero(still)[_MOST_STILL:]] = False
    return np.column_stack([rows, columns])[kept]


def _confirmed(
    cube: Cube, found: DetectionMap, places: Array, velocities_mps: Array, clutter_bandwidth_hz: float
) -> list[Peak]:
    """The peaks of those crossings that still stand under a window and against their own neighbours."""
    rows, columns = places.T
    trained = np.array([found.filters[index].spatial for index in found.filter_index[rows, columns]])
    cells, patches = cube.cells[rows, columns], windowed(cube, rows, columns, REACH)
    inverses = np.linalg.inv(local_covariances(patches, trained))
    steering = cube.steering(apparent_velocity(cells, inverses, cube.aperture, velocities_mps))
    weights, as_trained = ((each @ steering[..., None])[..., 0] for each in (inverses, np.linalg.inv(trained)))
    power = output_sinr(patches, weights[:, None, None], steering[:, None, None])
    thresholds = found.threshold[rows, columns]
    raised = thresholds * rejection.clutter_edge_level(power, cube.doppler_hz[columns], clutter_bandwidth_hz)
    share = rejection.share_under_local_filter(cells, steering, weights, as_trained)
    core = power[:, REACH - 1 : REACH + 2, REACH - 1 : REACH + 2].max(axis=(1, 2))
    stands = (share * found.statistic[rows, columns] > raised) & ~rejection.vanishes_under_window(core, raised)
    peaks = measure_peaks(cube, places[stands], power[stands], inverses[stands], velocities_mps, thresholds[stands])
    return [peak for peak in peaks if not rejection.leaked_from_block(peak)]


def _report(peak: Peak, cube: Cube, doppler_hz: float, velocity_mps: float, sine: float) -> Detection:
    range_m = float(cube.range_m[0] + peak.row * cube.range_step_m)
    return Detection(
        range_m=range_m,
        radial_velocity_mps=velocity_mps,
        position_m=tuple(cube.aperture.locate(range_m, sine).tolist()),
        sinr_db=float(to_db(peak.sinr)),
        doppler_hz=doppler_hz,
    )
