"""Cuts the swath into stretches of like interference, from the echoes alone."""

import math

import numpy as np

from cogradar.model.units import Array, power_of
from cogradar.numerics.order import median
from cogradar.processing.suppression.covariance import mean_outer_product

_MOST_PIECES = 24
_LEAST_PIECE_SNAPSHOTS = 40
_LEAST_SNAPSHOTS_PER_CHANNEL = 16
"""With so many, estimated weights lose 0.3 dB."""
_OUTLIER = 4.0


def homogeneous_stretches(blocks: Array) -> list[list[Array]]:
    """The range cells of each stretch, for each of `blocks` `[block, range, bin, channel]` with the noise at 1.

    Each stretch has a Gaussian covariance of its own. The cuts are those of the shortest description: a cut must raise
    the likelihood by more than its further covariance costs (Rissanen).
    """
    count, ranges, bins, channels = blocks.shape
    size = max(math.ceil(_LEAST_PIECE_SNAPSHOTS / bins), math.ceil(ranges / _MOST_PIECES))
    pieces, shortest = ranges // size, math.ceil(_LEAST_SNAPSHOTS_PER_CHANNEL * channels / (size * bins))
    if pieces < 2 * shortest or not count:
        return [[np.arange(ranges)]] * count
    sums = np.cumsum(_covariances(blocks[:, : pieces * size].reshape(count, pieces, size * bins, channels)), axis=1)
    sums = np.pad(sums, ((0, 0), (1, 0), (0, 0), (0, 0)))
    first, last = np.triu_indices(pieces + 1, shortest)
    roots = np.linalg.cholesky((sums[:, last] - sums[:, first]) / (last - first)[:, None, None] + np.eye(channels))
    cost = np.full((count, pieces + 1, pieces + 1), np.inf)
    cost[:, first, last] = 2 * np.log(np.einsum("...nn->...n", roots).real).sum(axis=-1) * (last - first) * size * bins
    cost += channels**2 / 2 * math.log(ranges * bins)
    return [np.split(np.arange(ranges), np.multiply(cuts, size).astype(int)) for cuts in _cheapest_cuts(cost)]


def _covariances(snapshots: Array) -> Array:
    """Of snapshots `[..., snapshot, channel]`. One that stands out, as a mover does, is damped.

    A mover stands out beside still ground or, at the array's blind speed, in its whole energy.
    """
    channels, energy = snapshots.shape[-1], np.vecdot(snapshots, snapshots).real
    beside = energy - power_of(snapshots.sum(axis=-1)) / channels * (channels > 1)
    limits = (_OUTLIER * np.maximum(median(each), 1) / np.maximum(each, 1e-9) for each in (beside, energy))
    weight = np.minimum(np.minimum(*limits), 1)
    return mean_outer_product(snapshots * weight[..., None]).astype(complex)


def _cheapest_cuts(cost: Array) -> list[list[int]]:
    """The inner ends of the stretches whose `cost` `[block, first, last]` is least in sum, by dynamic programming."""
    count, ends, _ = cost.shape
    total, start = np.zeros((count, ends)), np.zeros((count, ends), int)
    for end in range(1, ends):
        through = total[:, :end] + cost[:, :end, end]
        total[:, end], start[:, end] = through.min(axis=1), through.argmin(axis=1)

    def cuts(starts: list[int], end: int) -> list[int]:
        return [*cuts(starts, starts[end]), starts[end]] if starts[end] else []

    return [cuts(starts, ends - 1) for starts in start.tolist()]
