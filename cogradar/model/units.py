"""Physical constants, decibels and the names of array types."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

SPEED_OF_LIGHT_MPS = 299_792_458.0
THERMAL_NOISE_W_PER_HZ = 1.380649e-23 * 290.0

Array = NDArray[Any]
Band = tuple[float, float]
"""The lowest and highest frequency, in Hz."""


def to_db(power: ArrayLike) -> Any:
    """A power ratio in decibels; zero gives −300 dB, so that results stay finite."""
    return 10 * np.log10(np.maximum(power, 1e-30))


def from_db(decibels: ArrayLike) -> Any:
    """The power ratio that `decibels` stands for."""
    return 10 ** (np.asarray(decibels) / 10)


def power_of(amplitude: Array) -> Array:
    """Squared magnitude, without the square root that `abs` would take."""
    return amplitude.real**2 + amplitude.imag**2
