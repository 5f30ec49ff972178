"""Block space-Doppler adaptive processing, (56) to (61) of Martorella, Gelli and Bacci (2021)."""

from dataclasses import dataclass

import numpy as np

from cogradar.model.units import Array
from cogradar.processing.suppression.covariance import Covariance, blend_covariance, sample_covariance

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


@dataclass(frozen=True, eq=False)
class BlockFilter:
    """The weights (58) of a lesson. For bin l and steering vector a, they are `inverse[:, l] @ a`."""

    lesson: Lesson
    inverse: Array
    """`[bin × channel, bin, channel]`: the inverse of the estimated covariance."""
    support: float
    spatial: Array
    """`[channel, channel]`: the estimated covariance of one bin."""

    def gains(self, steering: Array) -> Array:
        """`[bin, velocity]`: the SINR that the filter expects for unit signals `[velocity, channel]`."""
        bins, channels = self.inverse.shape[1:]
        diagonal = np.einsum("lplq->lpq", self.inverse.reshape(bins, channels, bins, channels))
        return quadratic_form(diagonal, steering)

    def apply(self, block: Array, cells: Array) -> Array:
        """`[cell, bin, channel]`: the inverse times each of these cells of the block `[range, bin, channel]`.

        A cell that trained the filter gets what a filter trained without it would give (by the formula
        of Sherman and Morrison), so that no output has been fitted to its own noise or its own target.
        """
        snapshots = block[cells].reshape(cells.size, -1)
        output = snapshots @ self.inverse.reshape(snapshots.shape[1], -1).T
        trained = np.zeros(len(block), bool)
        trained[self.lesson.trains_on] = True
        leverage = np.vecdot(snapshots, output).real * trained[cells] / self.support
        output /= np.maximum(1 - leverage, 1e-9)[:, None]
        return output.reshape(cells.size, *block.shape[1:])


def train_filter(block: Array, lesson: Lesson) -> BlockFilter:
    """Estimates and inverts the covariance (61) of a block `[range, bin, channel]`."""
    _, bins, channels = block.shape
    snapshots = block[lesson.trains_on].reshape(-1, bins * channels)
    estimate = sample_covariance(snapshots, max(lesson.loading, _LEAST_LOADING))
    if lesson.prior is not None:
        expected = np.zeros((bins, channels, bins, channels), complex)
        np.einsum("lplq->lpq", expected)[:] = lesson.prior.matrix
        prior = Covariance(expected.reshape(estimate.matrix.shape), lesson.prior.support)
        estimate = blend_covariance(estimate, prior)
    return BlockFilter(
        lesson,
        inverse=np.linalg.inv(estimate.matrix).reshape(-1, bins, channels),
        support=max(estimate.support, 1),
        spatial=np.einsum("lplq->pq", estimate.matrix.reshape(bins, channels, bins, channels)) / bins,
    )


def quadratic_form(matrices: Array, vectors: Array) -> Array:
    """`[..., vector]`: aᴴ M a for Hermitian `[..., n, n]` and each a of `[vector, n]`."""
    return np.vecdot(vectors, vectors @ matrices.swapaxes(-1, -2)).real
