"""Sliding-window CFAR thresholds for a map of powers.

At an edge the window is cut short and the factor is that of the cells that remain, so the rate holds there too.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, optimize, special

from cogradar.model.errors import InputError
from cogradar.model.units import Array
from cogradar.processing.arrays import check_probability, checked

_RANK = 0.75


def ca_cfar(
    power: Array, false_alarm_probability: float, reference_cells: int = 4, guard_cells: int = 2, looks: int = 1
) -> Array:
    """The cell-averaging threshold for each cell of `power` `[range, doppler]`, a sum of `looks` independent powers.

    The window is a square ring, `reference_cells` thick, around `guard_cells` on each side. For n cells in
    it, a cell's share of itself plus their sum follows a beta(looks, n × looks) distribution.
    """
    power, ring, counts = _window(power, false_alarm_probability, reference_cells, guard_cells, looks)
    rest = special.betaincinv(np.arange(1, counts.max() + 1) * looks, looks, false_alarm_probability)
    return (1 / rest - 1)[counts - 1] * ndimage.correlate(power, ring.astype(float), mode="constant")


def os_cfar(
    power: Array, false_alarm_probability: float, reference_cells: int = 4, guard_cells: int = 2, looks: int = 1
) -> Array:
    """As `ca_cfar`, but from the window's upper quartile, which other targets in it hardly move."""
    power, ring, counts = _window(power, false_alarm_probability, reference_cells, guard_cells, looks)
    ranks = np.ceil(_RANK * counts).astype(int)
    windows = sliding_window_view(np.pad(power, len(ring) // 2, constant_values=np.inf), ring.shape)
    columns = np.arange(power.shape[1])
    level = np.array([np.sort(row[:, ring])[columns, rank - 1] for row, rank in zip(windows, ranks, strict=True)])
    sizes, which = np.unique(counts, return_inverse=True)
    return level * np.array([_ordered_factor(int(size), looks, false_alarm_probability) for size in sizes])[which]


def _window(power: Array, probability: float, reference: int, guard: int, looks: int) -> tuple[Array, Array, Array]:
    """The checked map, the ring, and how many of the ring's cells lie on the map around each cell."""
    power = checked(power, "power", "range", "doppler")
    check_probability(probability)
    if np.iscomplexobj(power) or power.min() < 0:
        raise InputError("power is complex or negative; give the squared magnitude, not in dB")
    if reference < 1 or guard < 0 or looks < 1:
        raise InputError("reference_cells and looks must be at least 1, and guard_cells at least 0")

    def within(reach: int) -> Array:
        spans = (np.minimum(np.arange(size), reach) for size in power.shape)
        return np.outer(*(span + span[::-1] + 1 for span in spans))

    counts = within(guard + reference) - within(guard)
    if counts.min() < 1:
        raise InputError(f"a map of shape {power.shape} leaves no reference cells; give fewer guard cells")
    ring = np.pad(np.zeros((2 * guard + 1,) * 2, bool), reference, constant_values=True)
    return power.astype(float), ring, counts


@lru_cache(maxsize=1024)
def _ordered_factor(count: int, looks: int, probability: float) -> float:
    """Solves E[P(cell > factor × level)] = probability, by a sum over the log-odds of the level's quantile."""
    rank, odds = int(np.ceil(_RANK * count)), np.arange(-50, 15, min(0.05, count**-0.5))
    weights = special.softmax(rank * special.log_expit(odds) + (count - rank + 1) * special.log_expit(-odds))
    levels = special.gammaincinv(looks, special.expit(odds))

    def excess(log_factor: float) -> float:
        return float(weights @ special.gammaincc(looks, np.exp(log_factor) * levels)) - probability

    return float(np.exp(optimize.brentq(excess, -40, 80)))
