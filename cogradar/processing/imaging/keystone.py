"""The keystone transform: slow time rescaled by frequency, which stops the range walk of all within ± PRF / 2."""

import numpy as np
import scipy.fft

from cogradar.model.units import Array
from cogradar.numerics.gridding import KERNEL, centred_bins, deapodization, grid_length, spread_scaled
from cogradar.numerics.phasors import phasor


def spread_keystoned(samples: Array, periods: Array, scale: Array, weight: Array, cycles: Array, grid: Array) -> None:
    """Lays `samples` `[pulse, frequency]` on `grid` `[frequency, time]`, whose time axis is one period long.

    `periods` is each pulse's time in periods, and `scale` each frequency over the carrier. A pulse is first multiplied
    by its `weight`, and advanced by its `cycles` of the carrier. `doppler_bins` takes the grid to Doppler.
    """
    length = grid.shape[-1]
    farthest = (length - 1) / scale[-1]  # only pulses of no weight lie beyond
    spread_scaled(samples, np.clip(periods * length, -farthest, farthest), scale, weight, cycles, KERNEL, grid)


def doppler_bins(grid: Array, count: int) -> Array:
    """The middle `count` bins of the transform along the last axis of a keystoned grid, which it overwrites."""
    return centred_bins(grid, deapodization(np.arange(count) - count // 2, grid.shape[-1]).astype(np.complex64))


def keystoned_pulses(samples: Array, steps: Array, scale: Array, count: int, weight: Array, cycles: Array) -> Array:
    """`[pulse, frequency]` again, for pulses at these `steps` from the middle, by a transform of `count` bins."""
    grid = np.empty((scale.size, grid_length(count)), np.complex64)
    spread_keystoned(samples, steps / count, scale, weight, cycles, grid)
    spectra = doppler_bins(grid, count) * phasor((np.arange(count) - count // 2) * steps[0] / count)
    return scipy.fft.ifft(scipy.fft.ifftshift(spectra, axes=-1))[:, : steps.size].T
