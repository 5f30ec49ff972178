"""Everything that is true at one time."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

from cogradar.scenario.scene import Scene
from cogradar.scenario.schema import Scenario
from cogradar.world.driving import NetworkTraffic
from cogradar.world.recorded import RecordedTraffic
from cogradar.world.site import heights_over_origin, read_map
from cogradar.world.terrain import Terrain, terrain_key
from cogradar.world.traffic_files import network_of, pavement_of, recording_of

_SHAPING_THE_GROUND = ("terrain", "backscatter_map", "land_cover", "covers", "regions", "relief_m", "hill_spacing_m")


@dataclass(frozen=True, eq=False)
class World:
    """The scenario as its events have left it, and the ground generated from it."""

    scenario: Scenario
    terrain: Terrain

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """Generated ground is kept from an earlier world with the same: before an event, or under another policy."""
        shaping = {name: getattr(scenario.scene, name) for name in _SHAPING_THE_GROUND}
        scene, seed = Scene.model_construct(**shaping), scenario.ground_seed
        if not (scene.backscatter_map or scene.land_cover or scenario.scene.elevation):
            return cls(scenario, _terrain(scene, seed, roads=pavement_of(scenario)))
        codes = read_map(scenario, scene.land_cover).raster if scene.land_cover else None
        return cls(scenario, Terrain(scene, seed, heights_over_origin(scenario), codes, pavement_of(scenario)))

    @cached_property
    def fleets(self) -> list[NetworkTraffic | RecordedTraffic]:
        """The vehicles that come of the scenario's files."""
        scenario, scene = self.scenario, self.scenario.scene
        key, seed, dwell_s = terrain_key(scenario.seed), scenario.seed, scenario.radar.dwells_s[1]
        fleets: list[NetworkTraffic | RecordedTraffic] = [
            NetworkTraffic(f"road-{n}", network_of(scenario, road), road, key + 1008 + 16 * n, seed, dwell_s)
            for n, road in enumerate(scene.roads)
            if road.path and road.density_per_km
        ]
        if scene.trajectories:
            fleets.append(RecordedTraffic(recording_of(scenario, scene.trajectories), scene.trajectories, seed))
        return fleets


_terrain = lru_cache(maxsize=1)(Terrain)
