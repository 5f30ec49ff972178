"""Fourier sums at uneven points, by a Kaiser-Bessel kernel on an oversampled grid.

Spreading samples onto the grid, transforming, and dividing by the kernel's spectrum gives the direct
sum to about −65 dB. Gathering is the adjoint.
"""

import math

import numpy as np
from scipy.fft import fft, next_fast_len
from scipy.special import i0

from cogradar.model.units import Array
from cogradar.numerics.compiler import compiled
from cogradar.numerics.vectors import TAPS, add_taps, prefetch, sum_taps

PHASE_BITS = 11
PHASES = 2**PHASE_BITS
_OVERSAMPLING = 1.4
_BETA = math.pi * math.sqrt((TAPS * (1 - 0.5 / _OVERSAMPLING)) ** 2 - 0.8)
_TILE = 16
_PULSES_AHEAD = 8


def _tabulate() -> Array:
    fraction = (np.arange(PHASES)[:, None] + 0.5) / PHASES
    distance = np.arange(TAPS) - (TAPS // 2 - 1) - fraction
    return (i0(_BETA * np.sqrt(1 - (2 * distance / TAPS) ** 2)) / i0(_BETA)).astype(np.float32)


KERNEL = _tabulate()
"""`[phase, tap]`: the weights of grid points ⌊x⌋ − 2 to ⌊x⌋ + 3, by the fraction of x."""


def grid_length(bins: int) -> int:
    """The length of grid whose transform holds this many centred bins."""
    return next_fast_len(max(math.ceil(_OVERSAMPLING * bins), 2 * TAPS), real=True)


def deapodization(bins: Array, length: int) -> Array:
    """One over the kernel's spectrum at these signed bins of the grid's transform."""
    root = np.sqrt(_BETA**2 - (np.pi * TAPS * bins / length) ** 2)
    return (i0(_BETA) * root / (TAPS * np.sinh(root))).astype(np.float32)


def centred_bins(grid: Array, factors: Array) -> Array:
    """The middle bins of the transform along the last axis of `grid`, which it overwrites, times `factors`."""
    spectra, half = fft(grid, overwrite_x=True), factors.size // 2
    bins = np.empty((*grid.shape[:-1], factors.size), spectra.dtype)
    np.multiply(spectra[..., grid.shape[-1] - half :], factors[:half], out=bins[..., :half])
    np.multiply(spectra[..., : factors.size - half], factors[half:], out=bins[..., half:])
    return bins


@compiled(nogil=True, fastmath=True)
def spread_scaled(
    samples: Array, position: Array, scale: Array, weight: Array, cycles: Array, kernel: Array, grid: Array
) -> None:
    """Fills row n of the periodic `grid` with `samples[m, n]`·`weight[m]`·exp(j 2π `cycles[m]`·`scale[n]`)
    at `position[m]`·`scale[n]`. `scale` is evenly spaced; positions lie within a period of zero."""
    rows, length = grid.shape
    turn = np.exp(2j * np.pi * cycles * (scale[-1] - scale[0]) / max(rows - 1, 1))
    factor = weight * np.exp(2j * np.pi * cycles * scale[0])
    unwrapped = np.empty((_TILE, 2 * length + TAPS), np.complex64)
    width = unwrapped.shape[1]
    steps, leap = _tile_steps(turn)
    real, imag, fine = np.empty(_TILE, np.float32), np.empty(_TILE, np.float32), np.empty(_TILE, np.int64)
    for first in range(0, rows, _TILE):
        count = min(_TILE, rows - first)
        unwrapped[:] = 0
        for m in range(position.size):
            prefetch(samples, (m + _PULSES_AHEAD) * rows + first, count)
            phase, source, scales = np.complex64(factor[m]), samples[m, first:], scale[first:]
            for row in range(count):
                value = source[row] * phase * steps[m, row]
                real[row], imag[row] = value.real, value.imag
                fine[row] = np.int64((position[m] * scales[row] + length) * PHASES)
            for row in range(count):
                add_taps(
                    unwrapped,
                    row * width + (fine[row] >> PHASE_BITS),
                    kernel,
                    fine[row] & (PHASES - 1),
                    real[row],
                    imag[row],
                )
            factor[m] *= leap[m]
        for row in range(count):
            out, source = grid[first + row], unwrapped[row]
            for k in range(length):
                out[k] = source[k + 2] + source[k + 2 + length]
            for k in range(2):
                out[length - 2 + k] += source[k]
            for k in range(TAPS - 2):
                out[k] += source[2 * length + 2 + k]


@compiled(nogil=True, fastmath=True)
def gather_scaled(grid: Array, position: Array, scale: Array, cycles: Array, kernel: Array, samples: Array) -> None:
    """Adds to `samples[m, n]` row n of `grid`, read at `position[m]`·`scale[n]` from its middle,
    times exp(j 2π `cycles[m]`·`scale[n]`). `scale` is evenly spaced; no tap may fall off the C-contiguous grid."""
    rows, length = grid.shape
    turn = np.exp(2j * np.pi * cycles * (scale[-1] - scale[0]) / max(rows - 1, 1))
    factor = np.exp(2j * np.pi * cycles * scale[0])
    origin = length // 2 - (TAPS // 2 - 1)
    steps, leap = _tile_steps(turn)
    values, fine = np.empty(_TILE, np.complex64), np.empty(_TILE, np.int64)
    for first in range(0, rows, _TILE):
        count = min(_TILE, rows - first)
        for m in range(position.size):
            prefetch(samples, (m + _PULSES_AHEAD) * rows + first, count)
            phase, out, scales = np.complex64(factor[m]), samples[m, first:], scale[first:]
            for row in range(count):
                fine[row] = np.int64((position[m] * scales[row] + origin) * PHASES)
            for row in range(count):
                real, imag = sum_taps(
                    grid, (first + row) * length + (fine[row] >> PHASE_BITS), kernel, fine[row] & (PHASES - 1)
                )
                values[row] = complex(real, imag)
            for row in range(count):
                out[row] += values[row] * phase * steps[m, row]
            factor[m] *= leap[m]


@compiled(nogil=True, fastmath=True)
def _tile_steps(turn: Array) -> tuple[Array, Array]:
    """`[m, row]`: the powers of `turn` within a tile; and `[m]`: its power from one tile to the next."""
    steps, leap = np.empty((turn.size, _TILE), np.complex64), np.ones_like(turn)
    for m in range(turn.size):
        for row in range(_TILE):
            steps[m, row] = leap[m]
            leap[m] *= turn[m]
    return steps, leap
