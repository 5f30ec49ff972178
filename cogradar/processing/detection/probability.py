"""The probability that the main chain reports the mission's reference target. Scoring and prediction share it."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import chndtr, sici

from cogradar.model.mission import Mission
from cogradar.model.units import Array, from_db, to_db

_LATTICE = (np.outer(np.arange(199), [1, 28, 68]) % 199 + 0.5) / 199
"""`[point, 3]` in the unit cube: the rank-1 lattice of this size that integrates best, to about 0.005 here."""
_SINR_DB = np.arange(-20, 60.1, 0.5)
_STRADDLE_STEPS = 5
MEAN_STRADDLE = 0.6
"""The share of its peak power that a point leaves in the nearest cell, on average."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ReferenceTargets:
    """An even spread over the swath, the 3 dB beam and the mission's speeds in both directions."""

    depth: Array
    """From −½ at the near end of the swath to ½ at the far end."""
    azimuth: Array
    """From −½ to ½ of the beamwidth."""
    velocity_mps: Array

    @classmethod
    def of(cls, mission: Mission) -> Self:
        speed, azimuth, depth = _LATTICE.T
        speeds_mps = np.interp(np.abs(2 * speed - 1), (0, 1), (mission.min_speed_mps, mission.max_speed_mps))
        return cls(
            depth=depth - 0.5, azimuth=azimuth - 0.5, velocity_mps=np.where(speed < 0.5, -speeds_mps, speeds_mps)
        )


def fold_loss(doppler_hz: Array, prf_hz: Array | float, walk_cells: Array | float) -> Array:
    """The share of its peak that a target keeps. Each fold of its Doppler leaves `walk_cells` of range walk."""
    half_rad = np.maximum(np.abs(np.rint(doppler_hz / prf_hz)) * walk_cells * np.pi / 2, 1e-6)
    return (sici(half_rad)[0] / half_rad) ** 2


def detection_probability(sinr: Array, threshold: Array | float, swerling: int) -> Array:
    """For a point of this mean SINR in the middle of a cell, which lies anywhere in its cell."""
    usual = float(f"{threshold if isinstance(threshold, float) else np.median(threshold):.2g}")
    return np.interp(to_db(sinr * usual / threshold), _SINR_DB, _curve(usual, swerling))


@lru_cache(maxsize=256)
def _curve(threshold: float, swerling: int) -> Array:
    """Against `_SINR_DB`, as a mean over the straddling losses in range and in Doppler."""
    straddle = np.sinc((np.arange(_STRADDLE_STEPS) + 0.5) / (2 * _STRADDLE_STEPS)) ** 2
    sinr = np.multiply.outer(from_db(_SINR_DB), np.outer(straddle, straddle).ravel())
    if swerling == 1:
        return np.exp(-threshold / (1 + sinr)).mean(axis=1)
    if swerling == 3:
        return ((1 + 2 * sinr * threshold / (2 + sinr) ** 2) * np.exp(-2 * threshold / (2 + sinr))).mean(axis=1)
    # Of an amplitude that changes from pulse to pulse, only the mean adds up coherently.
    coherent = math.gamma(swerling / 2 + 0.5) ** 2 / (swerling / 2 * math.gamma(swerling / 2) ** 2) if swerling else 1
    return 1 - chndtr(2 * threshold, 2, 2 * np.minimum(coherent * sinr, 1e3)).mean(axis=1)
