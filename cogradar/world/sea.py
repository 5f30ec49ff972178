"""Sea clutter by sea state."""

from dataclasses import dataclass

import numpy as np

from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array


def sea_gamma(sea_state: float) -> float:
    """γ at 10 GHz from the diffuse term of Morchin's sea model, σ⁰ = 4·10⁻⁷ · 10^(0.6 (s + 1)) sin ψ / λ."""
    return 4e-7 * 10 ** (0.6 * (sea_state + 1)) * 10e9 / SPEED_OF_LIGHT_MPS


@dataclass(frozen=True)
class SeaMotion:
    """A Gaussian spectrum whose drift and spread grow with the wind that raises this sea."""

    sea_state: float
    downwave: float
    """The component of the line of sight along the way that the waves run."""

    @property
    def _wind_mps(self) -> float:
        return 3.16 * self.sea_state**0.8

    @property
    def mean_mps(self) -> float:
        return (0.25 + 0.18 * self._wind_mps) * self.downwave

    @property
    def spread_mps(self) -> float:
        return max(0.1 * self._wind_mps, 0.02)

    def log_spectrum(self, velocity_mps: Array) -> Array:
        """The logarithm of the power over radial velocity, but for a constant."""
        return -(((velocity_mps - self.mean_mps) / self.spread_mps) ** 2) / 2

    def correlation(self, lag_s: Array, wavelength_m: float) -> Array:
        """The mean of exp(j 4π v lag / λ) over the spectrum."""
        rate = 4 * np.pi * lag_s / wavelength_m
        return np.exp(1j * rate * self.mean_mps - (rate * self.spread_mps) ** 2 / 2)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return rng.normal(self.mean_mps, self.spread_mps, count)
