"""Order statistics that are several times as fast as the general ones of numpy and scipy."""

import numpy as np

from cogradar.model.units import Array


def median(values: Array) -> Array:
    """Along the last axis, which is kept. numpy sorts with vector instructions, but selects several ranks without."""
    ordered, count = np.sort(values), values.shape[-1]
    return (ordered[..., [(count - 1) // 2]] + ordered[..., [count // 2]]) / 2


def local_minimum(values: Array, window: int) -> Array:
    """Over the part of an odd, square window that lies within the last two axes."""
    least = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(window // 2, window // 2)] * 2, "edge")
    covered = 1
    while step := min(covered, window - covered):
        least = np.minimum(least[..., step:, :], least[..., :-step, :])
        least = np.minimum(least[..., step:], least[..., :-step])
        covered += step
    return least
