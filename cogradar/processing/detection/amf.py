"""The adaptive matched filter, searched over velocity and held to a constant false-alarm rate."""

import math
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np

from cogradar.model.aperture import Aperture
from cogradar.model.units import Array
from cogradar.numerics.compiler import compiled
from cogradar.numerics.threads import parallel_map
from cogradar.numerics.vectors import prefetch
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.suppression.groups import CellGroups, cell_ahead, output_powers, snapshots_of
from cogradar.processing.suppression.sdap import (
    BlockFilter,
    Lesson,
    expected_gains,
    filtered,
    gather,
    quadratic_form,
    train_filters,
    train_structured,
)

_STEPS_PER_BEAM = 5
_MOST_VELOCITIES = 400
_OUTLIER_RATIO = 6.0
_LEAST_FREEDOM = 2.0
_VALUES_AT_ONCE = 150_000
_TRAINS, _SERVED = 1, 2


@dataclass(frozen=True, kw_only=True, eq=False)
class DetectionMap:
    """Rasters are `[range, doppler]`."""

    statistic: Array
    """The best velocity's output power over the mean output: one more than the SINR."""
    threshold: Array
    filter_index: Array
    """Which of `filters` served each cell, or −1."""
    filters: list[BlockFilter]

    def crossing_at(self, detected: Array) -> Self:
        """The map with its crossings where another detector has them, and still in units of SINR."""
        over = np.maximum(self.statistic, np.nextafter(self.threshold, np.inf))
        return replace(self, statistic=np.where(detected, over, np.minimum(self.statistic, self.threshold)))


def search_velocities(aperture: Aperture, span_mps: float) -> Array:
    """The radial velocities to try: ± `span_mps`, or one period of the array's response if that is shorter."""
    lags_s = np.sort(aperture.lags_s)
    if np.ptp(lags_s) * span_mps < 1e-6 * aperture.wavelength_m:
        return np.zeros(1)
    gaps_s = np.diff(lags_s)
    if np.ptp(gaps_s) < 0.01 * gaps_s.mean():
        span_mps = min(span_mps, aperture.wavelength_m / (4 * gaps_s.mean()))
    step_mps = aperture.wavelength_m / (2 * (np.ptp(lags_s) + gaps_s.mean())) / _STEPS_PER_BEAM
    half = int(np.clip(math.ceil(span_mps / step_mps), 3, _MOST_VELOCITIES // 2))
    return (np.arange(-half, half) + 0.5) * span_mps / half


def velocities_to_search(cube: Cube, clutter_bandwidth_hz: float) -> Array:
    """`search_velocities` for all that the beam and the PRF allow."""
    return search_velocities(cube.aperture, (cube.prf_hz + clutter_bandwidth_hz) * cube.aperture.wavelength_m / 4)


def amf_map(blocks: Array, lessons: list[Lesson], steering: Array, false_alarm_probability: float) -> DetectionMap:
    """Trains each lesson's filter on `blocks` `[block, range, bin, channel]` and tests the cells that it serves."""
    count, ranges, bins, _ = blocks.shape
    statistic: Array = np.zeros((ranges, count, bins), np.float32)
    threshold: Array = np.full_like(statistic, np.inf)
    filter_index: Array = np.full(statistic.shape, -1, np.int32)

    def test(numbers: list[int]) -> list[BlockFilter]:
        batch = [lessons[number] for number in numbers]
        trained = train_filters(blocks, batch)
        role = np.zeros((len(batch), ranges), np.int8)
        for row, lesson in zip(role, batch, strict=True):
            row[lesson.trains_on] = _TRAINS
            row[lesson.serves] |= _SERVED
        order = [np.append(each.serves, np.flatnonzero(row == _TRAINS)) for each, row in zip(batch, role, strict=True)]
        cells, present = gather(blocks, batch, order)
        weight, inverse = np.zeros(present.shape), np.array([each.inverse for each in trained])
        for n, each in enumerate(trained):
            weight[n, : order[n].size] = (role[n, order[n]] & _TRAINS) / each.support
        output, gains = filtered(cells, inverse, weight), expected_gains(inverse, steering)
        level, references = output_level(output, gains, steering, present)
        scale = 1 / (gains * level[:, None])
        limits = filter_thresholds(trained, steering, references, false_alarm_probability)
        best = _best_power(output, np.array([each.serves.size for each in batch]), steering.conj(), scale)
        for n, (number, lesson) in enumerate(zip(numbers, batch, strict=True)):
            where = lesson.serves, lesson.block
            statistic[where], threshold[where], filter_index[where] = best[n, : lesson.serves.size], limits[n], number
        return trained

    batches = _batches(lessons, blocks[0, 0].size)
    by_number = dict(zip(chain(*batches), chain(*parallel_map(test, batches)), strict=True))
    if numbers := [number for number, lesson in enumerate(lessons) if lesson.structured]:
        structured = [lessons[number] for number in numbers]
        trained, weights, limits = _structured_weights(blocks, structured, steering, false_alarm_probability)
        served = CellGroups.of([each.block for each in structured], [each.serves for each in structured])
        served.run(_test_groups, blocks, weights, limits, np.array(numbers), statistic, threshold, filter_index)
        by_number.update(zip(numbers, trained, strict=True))
    filters = [by_number[number] for number in range(len(lessons))]
    statistic, threshold, filter_index = (each.reshape(ranges, -1) for each in (statistic, threshold, filter_index))
    return DetectionMap(statistic=statistic, threshold=threshold, filter_index=filter_index, filters=filters)


def _structured_weights(
    blocks: Array, lessons: list[Lesson], steering: Array, probability: float
) -> tuple[list[BlockFilter], Array, Array]:
    """The filters, their conjugate weights `[lesson, velocity, channel]` for a mean output of 1, and the thresholds."""
    filters, samples = train_structured(blocks, lessons)
    channels, supports = blocks.shape[-1], np.array([each.support for each in filters])
    weights = steering @ np.array([each.inverse[:, 0] for each in filters]).swapaxes(1, 2)
    gains = np.vecdot(steering, weights).real
    references = np.array([each.trains_on.size for each in lessons]) * blocks.shape[2]
    # A filter's output is lower on its own training cells than on any other.
    level = quadratic_form(samples, weights) / (1 - np.minimum((channels - 1) / supports, 0.5))[:, None] ** 2
    level = np.where(references[:, None] > 2 * channels, np.maximum(level, 1e-3 * gains), gains)
    limits = filter_thresholds(filters, steering, np.inf, probability)  # the level is part of the covariance
    return filters, (weights / np.sqrt(level)[..., None]).conj(), limits


@compiled(nogil=True)
def _test_groups(
    values: Array,
    span: tuple[int, int],
    blocks: Array,
    starts: Array,
    cells: Array,
    weights: Array,
    limits: Array,
    numbers: Array,
    statistic: Array,
    threshold: Array,
    filter_index: Array,
) -> None:
    """Fills the rasters `[range, block, bin]` for the cells that structured filters serve."""
    bins = values.shape[2]
    for group in range(span[0], span[1]):
        block, serves = blocks[group], cells[starts[group] : starts[group + 1]]
        best = np.empty(serves.size * bins, np.float32)
        output_powers(snapshots_of(values, block, serves), weights[group], False, best)
        for n, cell in enumerate(serves):
            ahead = (cell_ahead(serves, n) * values.shape[1] + block) * bins
            prefetch(statistic, ahead, bins)
            prefetch(threshold, ahead, bins)
            prefetch(filter_index, ahead, bins)
            for bin_ in range(bins):
                statistic[cell, block, bin_] = best[n * bins + bin_]
                threshold[cell, block, bin_], filter_index[cell, block, bin_] = limits[group], numbers[group]


def _batches(lessons: list[Lesson], weights: int) -> list[list[int]]:
    """The numbers of unstructured lessons of like size, enough together that threads are not kept waiting."""
    sizes = {
        number: max(lesson.serves.size, lesson.trains_on.size, weights) * weights
        for number, lesson in enumerate(lessons)
        if not lesson.structured
    }
    batches: list[list[int]] = []
    for number in sorted(sizes, key=sizes.__getitem__, reverse=True):
        if not batches or len(batches[-1]) * sizes[batches[-1][0]] >= _VALUES_AT_ONCE:
            batches.append([])
        batches[-1].append(number)
    return batches


def output_level(output: Array, gains: Array, steering: Array, present: Array | bool = True) -> tuple[Array, Array]:
    """`[..., velocity]`: the mean output power over the expected one, and how many outputs it is the mean of.

    This is cell averaging over a filter's outputs `[..., cell, bin, channel]`, without the cells that stand out.
    """
    *batch, _, bins, channels = output.shape
    rows = output.reshape(*output.shape[:-2], bins * channels)
    energy = np.where(present, np.vecdot(rows, rows).real, np.inf)
    middle = np.take_along_axis(np.sort(energy), np.isfinite(energy).sum(axis=-1, keepdims=True) // 2, -1)
    typical = present & (energy <= middle * (1 + _OUTLIER_RATIO / math.sqrt(bins)))
    count = np.maximum(typical.sum(axis=-1), 1)
    # One product for all bins is quicker than one for each, although only its diagonal blocks are wanted.
    chosen = rows.conj()
    chosen[~typical] = 0
    total = np.einsum("...lplq->...lpq", (rows.swapaxes(-1, -2) @ chosen).reshape(*batch, *(bins, channels) * 2))
    return np.maximum((quadratic_form(total, steering) / gains).mean(axis=-2) / count[..., None], 1e-3), count * bins


def filter_thresholds(
    filters: list[BlockFilter], steering: Array, references: Array | float, probability: float
) -> Array:
    """The threshold on each filter's best output over `steering`, whose level is the mean of so many outputs.

    Rice's formula counts the crossings along the search, whose length is in radians between whitened steering
    vectors. The outputs' true level is taken as gamma-distributed, which allows for the estimated covariance and
    the estimated mean.
    """
    whitened = steering @ np.linalg.inv([each.spatial for each in filters]).swapaxes(1, 2)
    norms = np.sqrt(np.vecdot(steering, whitened).real)
    likeness = np.abs(np.vecdot(steering[:-1], whitened[:, 1:])) / (norms[:, 1:] * norms[:, :-1])
    length = np.arccos(np.minimum(likeness, 1)).sum(axis=1)
    freedom = np.maximum(1 / (_level_variance(filters) + 1 / references), _LEAST_FREEDOM)
    threshold = np.full(len(filters), -math.log(probability))
    for _ in range(6):
        chances = 1 + length * np.sqrt(threshold / (1 + threshold / freedom) / np.pi)
        threshold = freedom * np.expm1(np.log(chances / probability) / freedom)
    return threshold


def _level_variance(filters: list[BlockFilter]) -> Array:
    """How much each filter's output level varies by chance, given the support of its weights."""
    size = len(filters[0].inverse)
    rows = [
        (each.support, each.lesson.loading * each.lesson.trains_on.size * (not each.lesson.structured))
        for each in filters
    ]
    support, loading = np.transpose(rows)
    traces = np.trace(np.reshape([each.inverse for each in filters], (-1, size, size)), axis1=1, axis2=2).real
    loaded = loading / support * traces / size  # loading takes this share of the estimate out of the hands of chance
    return (1 - loaded) ** 2 * (1 + size / support) / np.maximum(support - size + 1, support / 2)


@compiled(nogil=True, fastmath=True)
def _best_power(output: Array, counts: Array, weights: Array, scale: Array) -> Array:
    """`[lesson, cell, bin]`: the largest over velocity of |`weights[velocity]` · `output`|² × `scale`,
    for the first `counts` cells of each lesson."""
    lessons, most, bins, channels = output.shape
    best = np.zeros((lessons, bins, most), np.float32)
    real, imag = np.empty((2, channels, most), np.float32)
    sum_real, sum_imag = np.empty((2, most), np.float32)
    for lesson, bin_ in np.ndindex(lessons, bins):
        cells, highest = counts[lesson], best[lesson, bin_]
        for cell in range(cells):
            for channel in range(channels):
                real[channel, cell] = output[lesson, cell, bin_, channel].real
                imag[channel, cell] = output[lesson, cell, bin_, channel].imag
        for velocity in range(len(weights)):
            sum_real[:cells] = 0
            sum_imag[:cells] = 0
            for channel in range(channels):
                a, b = np.float32(weights[velocity, channel].real), np.float32(weights[velocity, channel].imag)
                for cell in range(cells):
                    sum_real[cell] += a * real[channel, cell] - b * imag[channel, cell]
                    sum_imag[cell] += a * imag[channel, cell] + b * real[channel, cell]
            factor = np.float32(scale[lesson, bin_, velocity])
            for cell in range(cells):
                highest[cell] = max(highest[cell], factor * (sum_real[cell] ** 2 + sum_imag[cell] ** 2))
    return best.transpose(0, 2, 1)
