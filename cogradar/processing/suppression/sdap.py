"""Block space-Doppler adaptive processing, (56) to (61) of Martorella, Gelli and Bacci (2021)."""

from dataclasses import dataclass

import numpy as np

from cogradar.model.units import Array
from cogradar.processing.suppression.covariance import Covariance, blend_covariance, mean_outer_product
from cogradar.processing.suppression.groups import CellGroups

_LEAST_LOADING = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False)
class Lesson:
    """What one filter is trained on, and which cells it then serves."""

    block: int
    """Which block of Doppler bins."""
    serves: Array
    """Ascending range cells. Each cell of a block is served by one filter at most."""
    trains_on: Array
    """Ascending range cells."""
    loading: float = 0.0
    """Added to the diagonal of the sample covariance, where the noise is 1."""
    prior: Covariance | None = None
    """`[channel, channel]`: what is expected in each Doppler bin, to be blended with the sample."""
    structured: bool = False
    """Whether the bins are taken as uncorrelated and alike. They then share one P × P covariance, which rests on the
    samples of all of them, in place of the paper's LP × LP one."""

    def columns(self, bins: int) -> slice:
        """The Doppler bins of its block, where each block has so many."""
        return slice(self.block * bins, (self.block + 1) * bins)


@dataclass(frozen=True, eq=False)
class BlockFilter:
    """The weights (58) of a lesson. For bin l and steering vector a, they are `inverse[:, l] @ a`."""

    lesson: Lesson
    inverse: Array
    """`[bin × channel, bin, channel]`: the inverse of the estimated covariance. A structured one has one bin."""
    support: float
    spatial: Array
    """`[channel, channel]`: the estimated covariance of one bin."""

    @property
    def loading(self) -> float:
        """What is left of the lesson's loading after the blend with any prior."""
        cells, prior = self.lesson.trains_on.size, self.lesson.prior
        return self.lesson.loading * (cells / (cells + prior.support) if prior else 1)

    def gains(self, steering: Array) -> Array:
        """`[bin, velocity]`: the SINR that the filter expects for unit signals `[velocity, channel]`."""
        return expected_gains(self.inverse, steering)

    def apply(self, block: Array, cells: Array) -> Array:
        """`[cell, bin, channel]`: `filtered`, for these cells of the block `[range, bin, channel]`."""
        chosen, bins = block[cells], self.inverse.shape[1]
        weight = np.isin(cells, self.lesson.trains_on).repeat(block.shape[1] // bins) / self.support
        return filtered(chosen.reshape(-1, bins, block.shape[2]), self.inverse, weight).reshape(chosen.shape)


def expected_gains(inverse: Array, steering: Array) -> Array:
    """`[..., bin, velocity]`: aᴴR⁻¹a in each bin, for inverses `[..., bin × channel, bin, channel]`."""
    by_bin = inverse.reshape(*inverse.shape[:-3], *inverse.shape[-2:], *inverse.shape[-2:])
    return quadratic_form(np.einsum("...lplq->...lpq", by_bin), steering)


def filtered(cells: Array, inverse: Array, weight: Array) -> Array:
    """The inverse times each of `cells` `[..., cell, bin, channel]`, which had `weight` `[..., cell]` in the estimate.

    A cell that trained the filter gets what a filter trained without it would give (by the formula
    of Sherman and Morrison), so that no output has been fitted to its own noise or its own target.
    """
    size = inverse.shape[-3]
    snapshots = cells.reshape(*cells.shape[:-2], size)
    output = snapshots @ inverse.reshape(*inverse.shape[:-2], size).swapaxes(-1, -2).astype(np.result_type(cells, 1j))
    leverage = np.vecdot(snapshots, output).real * weight
    output *= (1 / np.maximum(1 - leverage, 1e-9)).astype(output.real.dtype)[..., None]
    return output.reshape(cells.shape)


def training_pixels(shape: tuple[int, ...], bins: int, lessons: list[Lesson]) -> Array:
    """`[range, doppler]`: marks the pixels that some lesson trains on."""
    marked = np.zeros(shape, bool)
    for lesson in lessons:
        marked[lesson.trains_on, lesson.columns(bins)] = True
    return marked


def gather(blocks: Array, lessons: list[Lesson], cells: list[Array]) -> tuple[Array, Array]:
    """`[lesson, cell, bin, channel]`: these cells of each lesson's block, filled up with zeros; and which are real."""
    counts = np.array([each.size for each in cells])
    present = np.arange(counts.max()) < counts[:, None]
    index = np.zeros(present.shape, int)
    index[present] = np.concatenate(cells)
    gathered = blocks[np.array([lesson.block for lesson in lessons])[:, None], index]
    gathered[~present] = 0
    return gathered, present


def train_filters(blocks: Array, lessons: list[Lesson]) -> list[BlockFilter]:
    """Estimates the covariance (61) for each lesson on `[block, range, bin, channel]`, blends and inverts it."""
    *_, bins, channels = blocks.shape
    cells, present = gather(blocks, lessons, [lesson.trains_on for lesson in lessons])
    samples = mean_outer_product(cells.reshape(*present.shape, bins * channels), present.sum(axis=1))
    estimates = [_estimate(sample, lesson, bins) for sample, lesson in zip(samples, lessons, strict=True)]
    matrices = np.array([each.matrix for each in estimates])
    inverses = np.linalg.inv(matrices).reshape(len(lessons), -1, bins, channels)
    spatial = np.einsum("nlplq->npq", matrices.reshape(-1, bins, channels, bins, channels)) / bins
    return list(map(BlockFilter, lessons, inverses, [max(each.support, 1) for each in estimates], spatial))


def _estimate(sample: Array, lesson: Lesson, bins: int) -> Covariance:
    """The sample with its loading, blended with the prior in each of its bins."""
    sample.flat[:: len(sample) + 1] += max(lesson.loading, _LEAST_LOADING)
    estimate, prior = Covariance(sample, lesson.trains_on.size), lesson.prior
    return (
        blend_covariance(
            estimate, Covariance(np.kron(np.eye(bins), prior.matrix) if bins > 1 else prior.matrix, prior.support)
        )
        if prior
        else estimate
    )


def train_structured(blocks: Array, lessons: list[Lesson]) -> tuple[list[BlockFilter], Array]:
    """`train_filters` for structured lessons, and the sample covariances `[lesson, channel, channel]` behind them."""
    *_, bins, channels = blocks.shape
    groups = CellGroups.of([each.block for each in lessons], [each.trains_on for each in lessons])
    samples = groups.channel_covariances(blocks)
    estimates = [_estimate(sample.copy(), lesson, 1) for sample, lesson in zip(samples, lessons, strict=True)]
    matrices = np.array([each.matrix for each in estimates])
    inverses = np.linalg.inv(matrices).reshape(-1, channels, 1, channels)
    return list(
        map(BlockFilter, lessons, inverses, [max(each.support * bins, 1) for each in estimates], matrices)
    ), samples


def train_filter(block: Array, lesson: Lesson) -> BlockFilter:
    """`train_filters` for one block `[range, bin, channel]`."""
    return train_filters(np.broadcast_to(block, (lesson.block + 1, *block.shape)), [lesson])[0]


def quadratic_form(matrices: Array, vectors: Array) -> Array:
    """`[..., vector]`: aᴴ M a for Hermitian `[..., n, n]` and each a of `[vector, n]`."""
    return np.vecdot(vectors, vectors @ matrices.swapaxes(-1, -2)).real
