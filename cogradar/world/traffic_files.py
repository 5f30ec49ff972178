"""The part of a scenario's roads and recorded traffic that its flight passes over."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from cogradar.formats.fixes import Fixes
from cogradar.formats.trajectories import read_fixes
from cogradar.formats.ways import Ways, read_ways
from cogradar.model.relief import Spans, overlaps, spans_of
from cogradar.model.section import Point
from cogradar.model.units import Array
from cogradar.scenario.schema import Scenario
from cogradar.scenario.targets import Road, Trajectories
from cogradar.world.network import Network, require_within_limits
from cogradar.world.recorded import Recording
from cogradar.world.roads import Pavement
from cogradar.world.site import Corridor, corridor_of, versions_of

_APPROACH_M = 500.0
"""Roads are read this much further than maps, so that vehicles turn back at the end of what was read out of sight."""


def ways_of(road: Road) -> Ways:
    """All of a road's file."""
    assert road.path
    return _read_ways(road.path, versions_of(road.path))


def ways_near(scenario: Scenario, road: Road) -> Array:
    """Marks the segments of `ways_of` that pass near the flight."""
    return _near(ways_of(road), corridor_of(scenario))[0]


def network_of(scenario: Scenario, road: Road) -> Network:
    """The roads of a file that pass near the flight."""
    ways, corridor = ways_of(road), corridor_of(scenario)
    require_within_limits(road, _near(ways, corridor)[1])
    return _network(ways, corridor)


def pavement_of(scenario: Scenario) -> Pavement:
    """The same roads give the same object."""
    roads = scenario.scene.roads
    return _pavement(tuple((network_of(scenario, each) if each.path else each.path_m, each.width_m) for each in roads))


def fixes_of(trajectories: Trajectories) -> Fixes:
    """All of the file."""
    return _read_fixes(trajectories.path, versions_of(trajectories.path))


def recording_of(scenario: Scenario, trajectories: Trajectories) -> Recording:
    """The recorded vehicles that come near the flight while it lasts."""
    corridor, end_s = corridor_of(scenario), (scenario.acquisitions - 1) * scenario.revisit_s
    placing = trajectories.start_s, trajectories.origin_m, corridor.plane
    return _recording(fixes_of(trajectories), *placing, _driven_m(corridor), end_s)


def _driven_m(corridor: Corridor) -> Spans:
    return spans_of(np.transpose(corridor.read_m), _APPROACH_M)


@lru_cache(maxsize=8)
def _read_ways(path: Path, _versions: tuple[int, ...]) -> Ways:
    return read_ways(path)


@lru_cache(maxsize=8)
def _near(ways: Ways, corridor: Corridor) -> tuple[Array, Array]:
    """Marks the segments that pass near, and gives the ends `[segment, end, 2]` of those.

    They are rounded, so that a copy of the file that holds only these gives the same to the last bit.
    """
    start_m, end_m = np.moveaxis(ends_m := corridor.plane.to_level(ways.ends_deg).round(4), 1, 0)
    near = overlaps(np.minimum(start_m, end_m), np.maximum(start_m, end_m), _driven_m(corridor))
    return near, ends_m[near]


@lru_cache(maxsize=8)
def _network(ways: Ways, corridor: Corridor) -> Network:
    near, ends_m = _near(ways, corridor)
    return Network.of(ways.only(near), ends_m)


@lru_cache(maxsize=1)
def _pavement(roads: tuple[tuple[Network | tuple[Point, ...], float], ...]) -> Pavement:
    return Pavement(
        (road.surface_m if isinstance(road, Network) else np.stack([road[:-1], road[1:]], axis=1), width_m)
        for road, width_m in roads
    )


@lru_cache(maxsize=1)
def _read_fixes(path: Path, _versions: tuple[int, ...]) -> Fixes:
    return read_fixes(path)


_recording = lru_cache(maxsize=1)(Recording.of)
