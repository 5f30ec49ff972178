"""How strongly the ground scatters, and how the wind moves it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from cogradar.model.aperture import Aperture
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array
from cogradar.scenario.scene import Scene
from cogradar.scenario.schema import Scenario
from cogradar.world.ground import Cell, Surface
from cogradar.world.layouts import SEA
from cogradar.world.sea import SeaMotion, sea_sigma0

_MPH_PER_MPS = 2.236936
_CALM_MPH = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Backscatter:
    """σ⁰ of some patches of ground, or a multiple of it."""

    total: Array
    leaves: Array
    """The part that the wind moves as it moves trees."""
    sea: Array | None
    """The part that is sea, if there is any."""

    def times(self, factor: Array) -> Self:
        sea = None if self.sea is None else self.sea * factor
        return type(self)(total=self.total * factor, leaves=self.leaves * factor, sea=sea)

    @classmethod
    def joined(cls, parts: Sequence["Backscatter"], join: Callable[[list[Array]], Array]) -> "Backscatter":
        seas = [np.zeros_like(part.total) if part.sea is None else part.sea for part in parts]
        return cls(
            total=join([part.total for part in parts]),
            leaves=join([part.leaves for part in parts]),
            sea=join(seas) if any(part.sea is not None for part in parts) else None,
        )


def sigma0(scenario: Scenario, surface: Surface, sine_of_grazing: Array, carrier_hz: float, cell: Cell) -> Backscatter:
    """Of cells whose probes lie along the first axis of `surface`.

    Land follows the diffuse term of Morchin's model, σ⁰ = A sin ψ / λ, where γ is A / λ at 10 GHz.
    """
    scene = scenario.scene
    covers, mapped = scene.all_covers, scene.backscatter_map.foliage if scene.backscatter_map else 0
    foliage = np.array([*(cover.foliage for cover in covers), mapped], np.float32)
    gamma, at_sea, sea = cell.averaged(surface, covers), surface.cover == SEA, None
    if at_sea.any():
        level = sea_sigma0(sine_of_grazing, carrier_hz, scene.sea_state, scenario.radar.polarization)
        sea, gamma = _mean(gamma * at_sea) * level.astype(np.float32), gamma * ~at_sea
    per_gamma = (sine_of_grazing * (carrier_hz / 10e9)).astype(np.float32)
    land, leaves = _mean(gamma) * per_gamma, _mean(gamma * foliage.take(surface.cover)) * per_gamma
    return Backscatter(total=land if sea is None else land + sea, leaves=leaves, sea=sea)


def _mean(probes: Array) -> Array:
    return probes[0] if len(probes) == 1 else probes.mean(axis=0)


@dataclass(frozen=True)
class WindMotion:
    """Billingsley's model of wind-blown trees: a steady part, and a two-sided exponential in velocity."""

    wind_mps: float
    carrier_hz: float
    mean_mps = 0.0

    @property
    def moving_share(self) -> float:
        """1 / (1 + r), with r the ratio of steady to moving power. It fades to nothing below 1 mph."""
        mph = self.wind_mps * _MPH_PER_MPS
        ratio_db = 63.2 - 15.5 * math.log10(max(mph, _CALM_MPH)) - 12.1 * math.log10(self.carrier_hz / 1e6)
        return min(mph / _CALM_MPH, 1) / (1 + 10 ** (ratio_db / 10))

    @property
    def spread_mps(self) -> float:
        """1 / β: the speed over which the spectrum falls by a factor e."""
        return 0.1048 * (math.log10(max(self.wind_mps * _MPH_PER_MPS, _CALM_MPH)) + 0.4147)

    def log_spectrum(self, velocity_mps: Array) -> Array:
        """The logarithm of the moving power over radial velocity, but for a constant."""
        return -np.abs(velocity_mps) / self.spread_mps

    def correlation(self, lag_s: Array, wavelength_m: float) -> Array:
        """The correlation of the moving part's echo with itself after a lag."""
        return 1 / (1 + (4 * np.pi * self.spread_mps * lag_s / wavelength_m) ** 2)


def motions(scene: Scene, ground: Backscatter, aperture: Aperture) -> list[tuple[Array, WindMotion | SeaMotion]]:
    """Each way in which this ground moves, with the part of its backscatter that moves so."""
    wind = WindMotion(scene.wind_mps, SPEED_OF_LIGHT_MPS / aperture.wavelength_m)
    heading = math.radians(scene.sea_heading_deg)
    sight = (aperture.scene_center_m - aperture.position_m) / aperture.center_range_m
    sea = SeaMotion(scene.sea_state, float(sight @ [math.cos(heading), math.sin(heading), 0]))
    parts: list[tuple[Array | None, WindMotion | SeaMotion]]
    parts = [(ground.leaves * np.float32(wind.moving_share), wind), (ground.sea, sea)]
    return [(part, motion) for part, motion in parts if part is not None and part.any()]
