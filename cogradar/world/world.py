"""Everything that is true at one time."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from cogradar.model.units import Array
from cogradar.scenario.schema import Scenario
from cogradar.world.terrain import Terrain


@dataclass(frozen=True, eq=False)
class World:
    """The scenario as its events have left it, and the ground generated from it."""

    scenario: Scenario
    terrain: Terrain

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(scenario, Terrain(scenario.scene, scenario.seed))

    def beam_center_m(self, time_s: Array | float) -> Array:
        """`[..., 3]`: where the beam's axis meets the ground."""
        return np.multiply.outer(time_s, [self.scenario.platform.speed_mps, 0.0, 0.0])

    def platform_m(self, time_s: Array | float) -> Array:
        """`[..., 3]`: where the transmitting antenna is."""
        platform = self.scenario.platform
        standoff_m = platform.altitude_m * math.tan(math.radians(platform.incidence_deg))
        return self.beam_center_m(time_s) + np.array([0, -standoff_m, platform.altitude_m])
