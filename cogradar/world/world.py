"""Everything that is true at one time."""

from dataclasses import dataclass
from typing import Self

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
