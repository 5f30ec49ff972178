"""From threshold crossings to one detection a target, with its velocity and its place on the ground."""

import math
from dataclasses import dataclass

import numpy as np

from cogradar.model.detection import Detection
from cogradar.model.mission import Mission
from cogradar.model.units import Array, power_of, to_db
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.velocity import apparent_velocity, resolve_velocity
from cogradar.processing.imaging.cube import Cube, hann
from cogradar.processing.options import ProcessingOptions

_MOST_CANDIDATES = 3000
_REACH = 12
_GUARD = 3
_WINDOW_LOSS = 0.4
_SIDELOBE_MARGIN = 2.0


@dataclass(frozen=True, kw_only=True)
class _Peak:
    row: float
    column: float
    velocity_mps: float
    weights: Array
    sinr: float


def extract_targets(
    cube: Cube, found: DetectionMap, velocities_mps: Array, mission: Mission, options: ProcessingOptions
) -> list[Detection]:
    """The movers among the crossings of a calibrated cube's detection map, strongest first."""
    peaks: list[_Peak] = []
    for row, column in _local_maxima(found):
        if not any(_explains(peak, row, column, cube, mission, options) for peak in peaks):
            peaks += _examine(cube, found, row, column, velocities_mps)
    detections = [_report(peak, cube, mission) for peak in peaks]
    slowest_mps = options.stationary_fraction * mission.min_speed_mps
    return [detection for detection in detections if abs(detection.radial_velocity_mps) >= slowest_mps]


def _local_maxima(found: DetectionMap) -> list[tuple[int, int]]:
    statistic = found.statistic
    rows, columns = np.nonzero(statistic > found.threshold)
    values = statistic[rows, columns]
    highest = np.ones(rows.size, bool)
    for up, right in np.ndindex(3, 3):
        highest &= values >= statistic[(rows + up - 1) % len(statistic), (columns + right - 1) % statistic.shape[1]]
    order = np.flatnonzero(highest)[np.argsort(-values[highest], kind="stable")][:_MOST_CANDIDATES]
    return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))


def _patch(cube: Cube, row: int, column: int, reach: int) -> Array:
    """The Hann-windowed cells `[range, doppler, channel]` within `reach` of one."""
    offsets = np.arange(-reach - 1, reach + 2)
    ranges, bins, _ = cube.cells.shape
    return hann(hann(cube.cells[(row + offsets[:, None]) % ranges, (column + offsets) % bins], 0), 1)[1:-1, 1:-1]


def _examine(cube: Cube, found: DetectionMap, row: int, column: int, velocities_mps: Array) -> list[_Peak]:
    """Looks at a crossing again through a window, which removes sidelobes, and against its own neighbours.

    The neighbours on its brightest side set the level, since the filter's mean misleads at an edge.
    """
    inverse = np.linalg.inv(found.filters[found.filter_index[row, column]].spatial)
    patch = _patch(cube, row, column, _REACH)
    velocity_mps = apparent_velocity(cube.cells[row, column], inverse, cube.aperture, velocities_mps)
    weights = inverse @ cube.aperture.steering(velocity_mps)
    power = power_of(patch @ weights.conj())
    near = slice(_REACH - _GUARD, _REACH + _GUARD + 1)
    before, after = slice(None, near.start), slice(near.stop, None)
    sides = power[before, near], power[after, near], power[near, before].T, power[near, after].T
    level = np.median(np.reshape(sides, (4, -1)), axis=1).max() / math.log(2)
    core = power[_REACH - 1 : _REACH + 2, _REACH - 1 : _REACH + 2]
    if core.max() <= _WINDOW_LOSS * found.threshold[row, column] * level:
        return []
    up, right = np.add(np.unravel_index(np.argmax(core), core.shape), _REACH - 1)
    return [
        _Peak(
            row=row + up - _REACH + _vertex(power[up - 1 : up + 2, right]),
            column=column + right - _REACH + _vertex(power[up, right - 1 : right + 2]),
            velocity_mps=velocity_mps,
            weights=weights,
            sinr=float(found.statistic[row, column]),
        )
    ]


def _vertex(power: Array) -> float:
    """Where a parabola through three levels in dB peaks, relative to the middle one."""
    before, middle, after = to_db(power)
    curvature = before - 2 * middle + after
    return float(np.clip((before - after) / (2 * curvature), -1, 1)) if curvature < 0 else 0.0


def _explains(peak: _Peak, row: int, column: int, cube: Cube, mission: Mission, options: ProcessingOptions) -> bool:
    """Whether a crossing is part of a stronger target: its body, its smear or a sidelobe."""
    aperture, (ranges, bins, _) = cube.aperture, cube.cells.shape
    rows_apart = abs((row - peak.row + ranges / 2) % ranges - ranges / 2)
    columns_apart = abs((column - peak.column + bins / 2) % bins - bins / 2)
    # Motion along the track changes the Doppler rate; a Doppler beyond the PRF leaves range walk.
    dwell_s = 1 / cube.doppler_step_hz
    smear = 2 * aperture.doppler_per_sine_hz * mission.max_speed_mps / aperture.center_range_m * dwell_s**2
    rows_beyond = rows_apart - options.cluster_m / cube.range_step_m
    columns_beyond = columns_apart - options.cluster_m / cube.cross_range_step_m - smear
    if rows_beyond <= 2 and columns_beyond <= 2:
        return True
    if rows_beyond > 2 and columns_beyond > 2:
        return False
    own, other = (
        abs(np.vdot(peak.weights, cube.cells[r % ranges, c % bins]))
        for r, c in ((round(peak.row), round(peak.column)), (row, column))
    )
    return bool(other < _SIDELOBE_MARGIN * own / max(rows_apart, columns_apart - smear, 1))


def _report(peak: _Peak, cube: Cube, mission: Mission) -> Detection:
    range_m = float(cube.range_m[0] + peak.row * cube.range_step_m)
    doppler_hz = float(cube.doppler_hz[0] + peak.column * cube.doppler_step_hz)
    velocity_mps, sine = resolve_velocity(peak.velocity_mps, doppler_hz, cube, mission.max_speed_mps)
    return Detection(
        range_m=range_m,
        radial_velocity_mps=velocity_mps,
        position_m=tuple(cube.aperture.locate(range_m, sine).tolist()),
        sinr_db=float(to_db(peak.sinr)),
        doppler_hz=doppler_hz,
    )
