"""Measures a peak of the detection map: its place between the cells, its velocity and its SINR."""

from dataclasses import dataclass

import numpy as np

from cogradar.model.units import Array, power_of, to_db
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.velocity import apparent_velocity
from cogradar.processing.imaging.cube import Cube

_MOST_CANDIDATES = 3000
_SINC_REACH = 5
_TRIAL_ROWS = np.linspace(-2, 2, 17)


@dataclass(frozen=True, kw_only=True)
class Peak:
    """One scatterer, at a fractional row and column of the cube."""

    row: float
    column: float
    doppler_hz: float
    snapshot: Array
    """`[channel]`."""
    velocity_mps: float
    """As the channels read it, before its ambiguity is resolved."""
    inverse: Array
    """Of the covariance of the cells around."""
    weights: Array
    sinr: float
    power: float
    """In one channel, over the noise."""


def measure_peaks(
    cube: Cube, places: Array, power: Array, inverses: Array, velocities_mps: Array, loading: Array
) -> list[Peak]:
    """For crossings at `places` `[crossing, 2]`. `power` is each one's filter output for the 5 × 5 `windowed` cells.

    `inverses` are of covariances with this much `loading`, which is not counted against the SINR.
    """
    count = np.arange(len(places))
    core = power[:, 1:-1, 1:-1]
    up, right = np.add(np.divmod(core.reshape(-1, 9).argmax(axis=1), 3), 1)
    near = np.arange(-1, 2)[:, None]
    rows = places[:, 0] + up - 2 + _vertex(power[count, up + near, right])
    columns = places[:, 1] + right - 2 + _vertex(power[count, up, right + near])
    if cube.range_response is not None:
        rows = _matched_rows(cube, places[:, 0], columns, inverses)
    snapshots = between_cells(cube, rows, columns)
    apparent_mps = apparent_velocity(snapshots, inverses, cube.aperture, velocities_mps)
    steering = cube.steering(apparent_mps)
    weights = (inverses @ steering[..., None])[..., 0]
    gain = np.vecdot(weights, steering).real
    amplitudes = np.vecdot(weights, snapshots) / gain
    sinr = power_of(amplitudes) * unloaded_gain(gain, weights, loading)
    return [
        Peak(
            row=float(rows[n]),
            column=float(columns[n]),
            doppler_hz=float(cube.doppler_hz[0] + columns[n] * cube.doppler_step_hz),
            snapshot=snapshots[n],
            velocity_mps=float(apparent_mps[n]),
            inverse=inverses[n],
            weights=weights[n],
            sinr=float(sinr[n]),
            power=float(power_of(amplitudes[n])),
        )
        for n in count
    ]


def _matched_rows(cube: Cube, rows: Array, columns: Array, inverses: Array) -> Array:
    """Where the matched filter peaks near each row. Under a window, a notch in the band would split that peak."""
    trials = rows[:, None] + _TRIAL_ROWS
    echoes = between_cells(cube, trials.ravel(), columns.repeat(_TRIAL_ROWS.size))
    echoes = echoes.reshape(*trials.shape, cube.cells.shape[-1])
    power, count = np.vecdot(echoes, echoes @ inverses.swapaxes(1, 2)).real, np.arange(len(rows))
    best = power[:, 1:-1].argmax(axis=1) + 1
    return trials[count, best] + _vertex(power[count, best + np.arange(-1, 2)[:, None]]) * np.diff(_TRIAL_ROWS)[0]


def local_maxima(found: DetectionMap) -> tuple[Array, Array]:
    """The rows and columns of the crossings that top their eight neighbours, strongest first."""
    statistic = found.statistic
    rows, columns = np.nonzero(statistic > found.threshold)
    values = statistic[rows, columns]
    highest = np.ones(rows.size, bool)
    for up, right in np.ndindex(3, 3):
        highest &= values >= statistic[(rows + up - 1) % len(statistic), (columns + right - 1) % statistic.shape[1]]
    order = np.flatnonzero(highest)[np.argsort(-values[highest], kind="stable")][:_MOST_CANDIDATES]
    return rows[order], columns[order]


def _patches(cube: Cube, rows: Array, columns: Array, reach: int) -> Array:
    """The cells `[place, range, doppler, channel]` within `reach` of each place."""
    offsets = np.arange(-reach, reach + 1)
    ranges, bins, channels = cube.cells.shape
    rows, columns = np.add.outer(rows, offsets) % ranges, np.add.outer(columns, offsets) % bins
    return cube.cells.reshape(-1, channels).take(rows[:, :, None] * bins + columns[:, None], axis=0)


def windowed(cube: Cube, rows: Array, columns: Array, reach: int) -> Array:
    """The same cells under a Hann window in range and in Doppler, at equal noise power."""
    cells = _patches(cube, rows, columns, reach + 1)
    cells = 2 * cells[:, 1:-1] + cells[:, :-2] + cells[:, 2:]
    return (2 * cells[:, :, 1:-1] + cells[:, :, :-2] + cells[:, :, 2:]) * np.float32(cube.window_gain**-0.5 / 6)


def between_cells(cube: Cube, rows: Array, columns: Array) -> Array:
    """`[place, channel]`: the matched filter for points that straddle cells, at the noise power of one."""
    places = np.array([rows, columns])
    nearest = np.rint(places).astype(int)
    taps = np.sinc(np.arange(-_SINC_REACH, _SINC_REACH + 1) + (nearest - places)[..., None])
    down, across = taps / np.linalg.norm(taps, axis=-1, keepdims=True)
    return np.einsum("nr,nd,nrdp->np", down, across, _patches(cube, nearest[0], nearest[1], _SINC_REACH))


def output_sinr(snapshots: Array, weights: Array, steering: Array) -> Array:
    """For vectors `[..., channel]`, where the weights are the inverse covariance times the steering."""
    return power_of(np.vecdot(weights, snapshots)) / np.vecdot(weights, steering).real


def unloaded_gain(gain: Array, weights: Array, loading: Array) -> Array:
    """The SINR of a point of unit power, where `gain` is that against the covariance with its `loading`."""
    return gain / np.maximum(1 - loading * np.vecdot(weights, weights).real / gain, 1 / (1 + loading))


def _vertex(power: Array) -> Array:
    """Where parabolas through three levels `[3, place]` in dB peak, relative to the middle one."""
    before, middle, after = to_db(power)
    curvature = before - 2 * middle + after
    return np.clip((before - after) / (2 * np.minimum(curvature, -1e-12)), -1, 1) * (curvature < 0)
