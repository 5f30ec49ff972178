"""Speckle reduction in power images. Both filters keep the grid."""

import numpy as np
from scipy.ndimage import correlate1d

from cogradar.model.errors import InputError
from cogradar.model.units import Array


def multilook(power: Array, size: int) -> Array:
    """The mean over `size` × `size` pixels about each; an even size gives half weight to the pixels at its ends."""
    if not 1 <= size <= min(power.shape):
        raise InputError(f"a filter of {size} pixels does not fit the image; choose from 1 to {min(power.shape)}")
    # Direct sums: a running sum would carry a bright point's rounding into the dark pixels after it.
    weights = np.full(size, 1 / size) if size % 2 else np.convolve(np.full(size, 1 / size), [0.5, 0.5])
    return correlate1d(correlate1d(power.astype(np.float64), weights, axis=0), weights, axis=1)


def lee_filter(power: Array, size: int, looks: float | None = None) -> Array:
    """Lee's local linear estimate, m + k·(power − m) with k = (1 − Cu² / C²) / (1 + Cu²), or 0 if that is less.

    m and C are the mean and coefficient of variation over `size` × `size` pixels. Speckle alone has
    Cu² = 1 / `looks`; without `looks`, Cu² is the median of C² over the image.
    """
    if looks is not None and not looks > 0:
        raise InputError(f"looks is {looks}; give a positive number")
    mean = multilook(power, size)
    mean_square = multilook(np.square(power, dtype=np.float64), size)
    variation = np.maximum(np.divide(mean_square, mean**2, out=np.ones_like(mean), where=mean**2 > 0) - 1, 1e-12)
    speckle = np.median(variation) if looks is None else 1 / looks
    return mean + np.maximum(1 - speckle / variation, 0) / (1 + speckle) * (power - mean)
