"""Measures a peak of the detection map: its place between the cells, its velocity and its SINR."""

from dataclasses import dataclass

import numpy as np

from cogradar.model.units import Array, power_of, to_db
from cogradar.numerics.order import median
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.velocity import apparent_velocity
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.suppression.covariance import mean_outer_product

REACH = 12
"""The cells on each side of a peak that are looked at."""
GUARD = 3
_MOST_CANDIDATES = 3000
_SINC_REACH = 5
_RING_SPREAD = 1.5
"""By this factor the ring's covariance exceeds the filter's by chance. Only what lies beyond it counts."""


@dataclass(frozen=True, kw_only=True)
class Peak:
    """One scatterer, at a fractional row and column of the cube."""

    row: float
    column: float
    snapshot: Array
    """`[channel]`."""
    velocity_mps: float
    """As the channels read it, before its ambiguity is resolved."""
    inverse: Array
    """Of the covariance of the cells around."""
    weights: Array
    sinr: float
    threshold: float


def measure_peaks(
    cube: Cube, places: Array, power: Array, inverses: Array, velocities_mps: Array, thresholds: Array
) -> list[Peak]:
    """For crossings at `places` `[crossing, 2]`. `power` is each one's filter output for its `windowed` cells."""
    count = np.arange(len(places))
    core = power[:, REACH - 1 : REACH + 2, REACH - 1 : REACH + 2]
    up, right = np.add(np.divmod(core.reshape(-1, 9).argmax(axis=1), 3), REACH - 1)
    near = np.arange(-1, 2)[:, None]
    rows = places[:, 0] + up - REACH + _vertex(power[count, up + near, right])
    columns = places[:, 1] + right - REACH + _vertex(power[count, up, right + near])
    snapshots = between_cells(cube, rows, columns)
    apparent_mps = apparent_velocity(snapshots, inverses, cube.aperture, velocities_mps)
    steering = cube.steering(apparent_mps)
    weights = (inverses @ steering[..., None])[..., 0]
    sinr = output_sinr(snapshots, weights, steering)
    return [
        Peak(
            row=float(rows[n]),
            column=float(columns[n]),
            snapshot=snapshots[n],
            velocity_mps=float(apparent_mps[n]),
            inverse=inverses[n],
            weights=weights[n],
            sinr=float(sinr[n]),
            threshold=float(thresholds[n]),
        )
        for n in count
    ]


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


def local_covariances(patches: Array, trained: Array) -> Array:
    """Each filter's covariance of one bin, raised to that of the ring of cells around wherever that is stronger."""
    offsets = np.abs(np.arange(-REACH, REACH + 1))
    apart = np.maximum.outer(offsets, offsets)
    roots = np.linalg.cholesky(trained)
    whitened = patches[:, (apart >= GUARD) & (apart <= 2 * GUARD)] @ np.linalg.inv(roots).swapaxes(1, 2)
    energy = np.vecdot(whitened, whitened).real
    usual = energy <= 8 * median(energy)
    values, vectors = np.linalg.eigh(mean_outer_product(whitened * usual[..., None], usual.sum(axis=1)))
    vectors = roots @ vectors
    return (vectors * np.where(values > _RING_SPREAD, values, 1)[:, None]) @ vectors.conj().swapaxes(1, 2)


def _vertex(power: Array) -> Array:
    """Where parabolas through three levels `[3, place]` in dB peak, relative to the middle one."""
    before, middle, after = to_db(power)
    curvature = before - 2 * middle + after
    return np.clip((before - after) / (2 * np.minimum(curvature, -1e-12)), -1, 1) * (curvature < 0)
