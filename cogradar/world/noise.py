"""Random fields that are functions of place, so that the ground has no end and no seams."""

import math

import numpy as np
from scipy.special import ndtri

from cogradar.model.units import Array
from cogradar.numerics.compiler import compiled

_NORMAL_BITS = 13
_NORMALS = ndtri((np.arange(2**_NORMAL_BITS) + 0.5) / 2**_NORMAL_BITS).astype(np.float32)
_NODE_SPACING = 0.9
"""In correlation lengths."""
_PHASE_BITS = 8
_PHASES = 2**_PHASE_BITS
_TAPS = np.exp(-2 * (_NODE_SPACING * (np.arange(3) - 0.5 - (np.arange(_PHASES)[:, None] + 0.5) / _PHASES)) ** 2)
_TAPS = (_TAPS / np.linalg.norm(_TAPS, axis=1, keepdims=True)).astype(np.float32)
"""`[phase, node]`: the Gaussian weights of the three nearest nodes along one axis, which keep the variance at 1."""


def lattice_uniform(key: int, column: Array | int, row: Array | int) -> Array:
    """A uniform number in [0, 1) for each pair of integers."""
    pairs = np.empty((2, *(np.broadcast(column, row).shape or (1,))), np.int64)
    pairs[0], pairs[1] = column, row
    return _uniform(_seed(key), *pairs.reshape(2, -1)).reshape(pairs.shape[1:])


def smooth_uniform(key: int, x: Array, y: Array) -> Array:
    """Lattice values joined smoothly: blobs about one unit across, between 0 and 1."""
    return _smooth(_seed(key), np.ravel(x).astype(float), np.ravel(y).astype(float)).reshape(x.shape)


def correlated_normal(key: int, x: Array, y: Array) -> Array:
    """A unit Gaussian field whose correlation falls to 1/e over one unit."""
    nodes = (np.ravel(each) / _NODE_SPACING for each in (x, y))
    return _correlated(_seed(key), *nodes, _TAPS, _NORMALS).reshape(x.shape)


def _seed(key: int) -> np.uint64:
    return np.uint64(int(key) * 0x2545F4914F6CDD1D % 2**64)


@compiled(nogil=True, inline="always")
def _hashed(seed: np.uint64, column: int, row: int) -> np.uint64:
    """The SplitMix64 finaliser."""
    state = np.uint64(column) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(row) * np.uint64(0xD1B54A32D192ED03) + seed
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@compiled(nogil=True, inline="always")
def uniform_at(seed: np.uint64, column: int, row: int) -> float:
    """One number of `lattice_uniform`, for compiled code."""
    return float(np.int64(_hashed(seed, column, row) >> np.uint64(11))) * 2.0**-53


@compiled(nogil=True)
def _uniform(seed: np.uint64, column: Array, row: Array) -> Array:
    out = np.empty(column.size)
    for n in range(out.size):
        out[n] = uniform_at(seed, column[n], row[n])
    return out


@compiled(nogil=True)
def _smooth(seed: np.uint64, x: Array, y: Array) -> Array:
    out = np.empty(x.size)
    for n in range(out.size):
        column, row = math.floor(x[n]), math.floor(y[n])
        right, up = x[n] - column, y[n] - row
        right, up = right * right * (3 - 2 * right), up * up * (3 - 2 * up)
        low = (1 - right) * uniform_at(seed, column, row) + right * uniform_at(seed, column + 1, row)
        high = (1 - right) * uniform_at(seed, column, row + 1) + right * uniform_at(seed, column + 1, row + 1)
        out[n] = (1 - up) * low + up * high
    return out


@compiled(nogil=True)
def _correlated(seed: np.uint64, x: Array, y: Array, taps: Array, normals: Array) -> Array:
    out = np.empty(x.size, np.float32)
    for n in range(out.size):
        column, row = math.floor(x[n] * _PHASES), math.floor(y[n] * _PHASES)
        across, down = column & (_PHASES - 1), row & (_PHASES - 1)
        column, row = column >> _PHASE_BITS, row >> _PHASE_BITS
        total = np.float32(0)
        for j in range(3):
            for i in range(3):
                white = normals[_hashed(seed, column + i, row + j) >> np.uint64(64 - _NORMAL_BITS)]
                total += taps[down, j] * taps[across, i] * white
        out[n] = total
    return out
