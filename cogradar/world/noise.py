"""Random fields that are functions of place, so that the ground has no end and no seams."""

import numpy as np
from scipy.ndimage import gaussian_filter

from cogradar.model.units import Array


def lattice_uniform(key: int, column: Array | int, row: Array | int) -> Array:
    """A uniform number in [0, 1) for each pair of integers, by the SplitMix64 finaliser."""
    column, row = (np.atleast_1d(index).astype(np.int64).view(np.uint64) for index in (column, row))
    state = column * np.uint64(0x9E3779B97F4A7C15) + row * np.uint64(0xD1B54A32D192ED03)
    state += np.uint64(key * 0x2545F4914F6CDD1D % 2**64)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(multiplier)
    return ((state ^ (state >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


def smooth_uniform(key: int, x: Array, y: Array) -> Array:
    """Lattice values joined smoothly: blobs about one unit across, between 0 and 1."""
    column, row = np.floor(x), np.floor(y)
    right, up = ((t * t * (3 - 2 * t)) for t in (x - column, y - row))
    low, high = (
        (1 - right) * lattice_uniform(key, column, at) + right * lattice_uniform(key, column + 1, at)
        for at in (row, row + 1)
    )
    return (1 - up) * low + up * high


def correlated_normal(key: int, columns: range, rows: range, length: float) -> Array:
    """`[row, column]`: a unit Gaussian field whose correlation falls to 1/e over `length` pixels."""
    sigma = length / 2
    margin = int(4 * sigma + 0.5)
    column, row = (np.arange(span.start - margin, span.stop + margin) for span in (columns, rows))
    radius = np.sqrt(-2 * np.log1p(-lattice_uniform(key, column, row[:, None])))
    white = radius * np.cos(2 * np.pi * lattice_uniform(key + 1, column, row[:, None]))
    impulse = gaussian_filter(np.eye(1, 2 * margin + 1, margin)[0], sigma)
    smooth = gaussian_filter(white, sigma) / np.sum(impulse**2)
    return smooth[margin : margin + len(rows), margin : margin + len(columns)]
