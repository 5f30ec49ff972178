"""The chain's detectors that filter each pixel alone, trained on the same lessons as block SDAP."""

from dataclasses import replace

import numpy as np

from cogradar.model.units import Array, power_of
from cogradar.processing.detection.amf import DetectionMap, amf_map
from cogradar.processing.detection.glrt import joint_pixels
from cogradar.processing.suppression.covariance import Covariance, off_clutter_basis, sample_covariance
from cogradar.processing.suppression.sdap import BlockFilter, Lesson

_DPCA_CNR = 1e6
_CERTAIN = 1e15


def pixel_map(
    cells: Array,
    bins: int,
    lessons: list[Lesson],
    steering: Array,
    false_alarm_probability: float,
    *,
    adaptive: bool,
    neighbour_amplitude: float | None = None,
) -> DetectionMap:
    """The GLRT on `cells` `[range, doppler, channel]` in blocks of `bins`, or with `neighbour_amplitude` the GSV-GLRT.

    Unless `adaptive`, the weights are those of DPCA: the optimum for boundless clutter that is alike in all channels.
    """
    ranges, _, channels = cells.shape
    spread = np.ones(1) if neighbour_amplitude is None else np.where(np.arange(5) == 2, 1, neighbour_amplitude)
    vectors = cells if neighbour_amplitude is None else joint_pixels(cells)
    pixels = vectors.reshape(ranges, -1, bins, spread.size * channels).swapaxes(0, 1)
    pixels = pixels.reshape(len(pixels), ranges * bins, 1, -1)
    still = Covariance(np.eye(channels) + _DPCA_CNR, _CERTAIN)

    def by_pixel(lesson: Lesson) -> Lesson:
        serves, trains_on = (
            (each[:, None] * bins + np.arange(bins)).ravel() for each in (lesson.serves, lesson.trains_on)
        )
        prior = lesson.prior if adaptive else still
        if prior is not None:
            prior = Covariance(np.kron(np.eye(spread.size), prior.matrix), prior.support * bins)
        return replace(lesson, serves=serves, trains_on=trains_on, prior=prior)

    def as_block(lesson: Lesson, trained: BlockFilter) -> BlockFilter:
        """The filter of the pixel itself, repeated for each bin of the block."""
        own = slice(spread.size // 2 * channels, (spread.size // 2 + 1) * channels)
        spatial = trained.spatial[own, own]
        inverse = np.kron(np.eye(bins), np.linalg.inv(spatial)).reshape(-1, bins, channels)
        if not adaptive:
            spatial = sample_covariance(_snapshots(cells, bins, lesson), max(lesson.loading, 1e-3)).matrix
        return BlockFilter(lesson, inverse, lesson.trains_on.size * bins or 1, spatial)

    def raster(values: Array) -> Array:
        return values.reshape(ranges, bins, -1).swapaxes(1, 2).reshape(ranges, -1)

    found = amf_map(pixels, list(map(by_pixel, lessons)), np.kron(spread, steering), false_alarm_probability)
    return DetectionMap(
        statistic=raster(found.statistic),
        threshold=raster(found.threshold),
        filter_index=raster(found.filter_index),
        filters=list(map(as_block, lessons, found.filters)),
    )


def residue_power(cells: Array, bins: int, lessons: list[Lesson], *, adaptive: bool) -> tuple[Array, int]:
    """`[range, doppler]`: the power outside still ground's direction, and the number of looks that it sums.

    If `adaptive`, it is whitened by each lesson's training cells.
    """
    residue = cells @ off_clutter_basis(cells.shape[-1])
    power = power_of(residue).sum(axis=-1)
    for lesson in lessons if adaptive else []:
        if lesson.trains_on.size * bins >= 2 * residue.shape[-1]:
            root = np.linalg.cholesky(sample_covariance(_snapshots(residue, bins, lesson), 1e-3).matrix)
            where = lesson.serves, _columns(bins, lesson)
            power[where] = power_of(residue[where] @ np.linalg.inv(root).T).sum(axis=-1)
    return power, residue.shape[-1]


def training_pixels(shape: tuple[int, ...], bins: int, lessons: list[Lesson]) -> Array:
    """`[range, doppler]`: marks the pixels that some lesson trains on."""
    marked = np.zeros(shape, bool)
    for lesson in lessons:
        marked[lesson.trains_on, _columns(bins, lesson)] = True
    return marked


def _columns(bins: int, lesson: Lesson) -> slice:
    return slice(lesson.block * bins, (lesson.block + 1) * bins)


def _snapshots(cells: Array, bins: int, lesson: Lesson) -> Array:
    return cells[lesson.trains_on, _columns(bins, lesson)].reshape(-1, cells.shape[-1])
