"""From threshold crossings to one detection a target, with its velocity and its place on the ground."""

import itertools

import numpy as np

from cogradar.model.detection import Detection
from cogradar.model.mission import Mission
from cogradar.model.units import Array
from cogradar.numerics.threads import chunks, parallel_map
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.bodies import bodies_among
from cogradar.processing.detection.ground import REACH, GroundModel, surrounding_level
from cogradar.processing.detection.peaks import Peak, local_maxima, measure_peaks, output_sinr, windowed
from cogradar.processing.detection.reports import reported
from cogradar.processing.detection.velocity import apparent_velocity, like_velocities, resolve_velocity
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.suppression.sdap import quadratic_form

_MOST_STILL = 20
_AT_ONCE = 64
_SAME_SINR = 0.95
"""A cell that keeps this share of its SINR is left to the detector's own verdict."""
_LEAST_SHARE = 0.15
"""Of the threshold, a point keeps this share in its own bin and under a Hann window. A sidelobe keeps less."""


def extract_targets(
    ground: GroundModel, found: DetectionMap, velocities_mps: Array, mission: Mission, options: ProcessingOptions
) -> tuple[list[Detection], list[Detection]]:
    """The movers among the crossings of a detection map, and what is too slow to be one; each strongest first."""
    cube, slowest_mps = ground.cube, options.stationary_fraction * mission.min_speed_mps
    places, sinr_as_trained = _candidates(ground, found, velocities_mps)
    batches = parallel_map(
        lambda part: _over_clutter(ground, found, places[part], sinr_as_trained[part], velocities_mps),
        chunks(len(places), _AT_ONCE),
    )
    bodies = bodies_among(list(itertools.chain(*batches)), cube, mission, options)
    moving, slow = [], []
    for peak, is_ground in zip(bodies, _are_ground(ground, bodies), strict=True):
        readings_mps = like_velocities(peak.velocity_mps, peak.snapshot, peak.inverse, cube.aperture)
        velocity_mps, sine = resolve_velocity(readings_mps, peak.doppler_hz, cube, mission.max_speed_mps)
        detection = reported(peak, ground, velocity_mps, sine)
        if not is_ground and abs(detection.radial_velocity_mps) >= slowest_mps:
            moving.append(detection)
        elif abs(detection.radial_velocity_mps) < slowest_mps:
            slow.append(detection)
        elif abs(velocity_mps := float(min(readings_mps, key=abs))) < slowest_mps:
            sine = float(cube.aperture.sine(peak.doppler_hz + 2 * velocity_mps / cube.aperture.wavelength_m))
            slow.append(reported(peak, ground, velocity_mps, sine))
    return moving, slow


def _candidates(ground: GroundModel, found: DetectionMap, velocities_mps: Array) -> tuple[Array, Array]:
    """The rows and columns `[crossing, 2]` of those worth a close look, strongest first; and their own bins' SINR.

    Most crossings are sidelobes, or bright ground, of which only the strongest can be the source of other peaks.
    """
    cube, (rows, columns) = ground.cube, local_maxima(found)
    if not rows.size:
        return np.zeros((0, 2), int), np.zeros(0)
    inverses = np.linalg.inv([found.filters[index].spatial for index in found.filter_index[rows, columns]])
    at_any_velocity = quadratic_form(inverses, windowed(cube, rows, columns, 1).reshape(rows.size, 9, -1)).max(axis=1)
    kept = at_any_velocity > _LEAST_SHARE * found.threshold[rows, columns]
    rows, columns, inverses = rows[kept], columns[kept], inverses[kept]
    cells = cube.cells[rows, columns]
    steering = cube.steering(apparent_velocity(cells, inverses, cube.aperture, velocities_mps))
    weights = (inverses @ steering[..., None])[..., 0]
    sinr, kept = output_sinr(cells, weights, steering), np.ones(rows.size, bool)
    if rows.size > _MOST_STILL:
        folds = ground.folds(rows, cube.doppler_hz[columns], inverses, steering, cells)
        is_ground = folds.explain(sinr, sinr / np.vecdot(weights, steering).real)
        kept[np.flatnonzero(is_ground)[_MOST_STILL:]] = False
    return np.column_stack([rows, columns])[kept], sinr[kept]


def _over_clutter(
    ground: GroundModel, found: DetectionMap, places: Array, sinr_as_trained: Array, velocities_mps: Array
) -> list[Peak]:
    """The peaks of those crossings that are points, and still cross against the clutter that their cells could hold."""
    cube, (rows, columns) = ground.cube, places.T
    filters = [found.filters[index] for index in found.filter_index[rows, columns]]
    patches, thresholds = windowed(cube, rows, columns, REACH), found.threshold[rows, columns]
    cells, inverses = cube.cells[rows, columns], np.linalg.inv(ground.covariances(patches, filters, thresholds))
    steering = cube.steering(apparent_velocity(cells, inverses, cube.aperture, velocities_mps))
    weights = (inverses @ steering[..., None])[..., 0]
    sinr, near = output_sinr(cells, weights, steering), patches[:, REACH - 2 : REACH + 3, REACH - 2 : REACH + 3]
    power = output_sinr(near, weights[:, None, None], steering[:, None, None])
    is_point = np.minimum(sinr, power[:, 1:-1, 1:-1].max(axis=(1, 2))) > _LEAST_SHARE * thresholds
    statistic = found.statistic[rows, columns] * np.minimum(sinr / (_SAME_SINR * sinr_as_trained), 1)
    n = np.flatnonzero(is_point & (statistic > thresholds * surrounding_level(patches, weights, steering)))
    loading = np.array([each.loading for each in filters])
    return measure_peaks(cube, places[n], power[n], inverses[n], velocities_mps, loading[n])


def _are_ground(ground: GroundModel, peaks: list[Peak]) -> Array:
    if not peaks:
        return np.zeros(0, bool)
    of_all = {name: np.array([vars(peak)[name] for peak in peaks]) for name in vars(peaks[0])}
    rows, steering = np.rint(of_all["row"]).astype(int), ground.cube.steering(of_all["velocity_mps"])
    rows = rows.clip(0, len(ground.cube.cells) - 1)
    folds = ground.folds(rows, of_all["doppler_hz"], of_all["inverse"], steering, of_all["snapshot"])
    return folds.explain(of_all["sinr"], of_all["power"])
