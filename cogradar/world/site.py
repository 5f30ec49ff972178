"""The part of a scenario's maps, roads and recorded traffic that its flight passes over."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from cogradar.formats.fixes import Fixes
from cogradar.formats.maps import MapPart, read_georeferenced, read_placed
from cogradar.formats.trajectories import read_fixes
from cogradar.formats.ways import Ways, read_ways
from cogradar.model.errors import InputError
from cogradar.model.geodesy import TangentPlane
from cogradar.model.relief import Raster, Spans, overlaps, spans_of
from cogradar.model.section import Point
from cogradar.model.units import Array
from cogradar.scenario.maps import LandCover, PlacedMap
from cogradar.scenario.origin import Origin
from cogradar.scenario.schema import Scenario
from cogradar.scenario.targets import Road, Trajectories
from cogradar.world.flight import beam_center_m, platform_m, transmitter_m
from cogradar.world.network import Network, require_within_limits
from cogradar.world.recorded import Recording
from cogradar.world.roads import Pavement

_TIMES = 64
_MARGIN_M = 50.0
_LOBES = 2.3
"""Ground is read this many beamwidths to either side, which holds the first sidelobe."""
_APPROACH_M = 500.0
"""Roads are read this much further, so that vehicles turn back at the end of what was read only out of sight."""


@dataclass(frozen=True)
class _Corridor:
    """Where a flight needs its maps."""

    plane: TangentPlane
    read_m: Spans
    """All the ground that could give an echo or cast a shadow."""
    covered_m: Spans
    """The swath under the 3 dB beam, which a map must hold. Beyond a map, its edge goes on."""

    @property
    def driven_m(self) -> Spans:
        return spans_of(np.transpose(self.read_m), _APPROACH_M)


def read_map(scenario: Scenario, placing: PlacedMap) -> MapPart:
    """A map that was read for the same flight is not read again, unless its file has changed."""
    is_cover = isinstance(placing, LandCover)
    where = placing.files, placing.pixel_m, placing.center_m
    part = _read_map(*where, is_cover, _corridor(scenario), _changed(*placing.files))
    if isinstance(placing, LandCover) and (unknown := set(np.unique(part.raster.values)) - set(placing.covers)):
        codes = ", ".join(f"{code:g}" for code in sorted(unknown)[:12])
        raise InputError(
            f"{_named(placing.files)} holds codes under the flight that its legend lacks: {codes}; "
            "choose the right legend, or write one as a table from code to cover"
        )
    return part


def heights_over_origin(scenario: Scenario) -> Raster | None:
    if not scenario.scene.elevation:
        return None
    raster = read_map(scenario, scenario.scene.elevation).raster
    return replace(raster, values=raster.values - np.float32(raster.at(np.zeros(1), np.zeros(1))[0]))


def origin_on_map(scenario: Scenario) -> Origin:
    """The origin, at the height map's height unless it has one of its own."""
    if scenario.origin.height_m or not scenario.scene.elevation:
        return scenario.origin
    height_m = read_map(scenario, scenario.scene.elevation).raster.at(np.zeros(1), np.zeros(1))
    return scenario.origin.model_copy(update={"height_m": height_m.item()})


def ways_of(road: Road) -> Ways:
    """All of a road's file."""
    assert road.path
    return _read_ways(road.path, _changed(road.path))


def ways_near(scenario: Scenario, road: Road) -> Array:
    """Marks the segments of `ways_of` that pass near the flight."""
    return _near(ways_of(road), _corridor(scenario))[0]


def network_of(scenario: Scenario, road: Road) -> Network:
    """The roads of a file that pass near the flight."""
    ways, corridor = ways_of(road), _corridor(scenario)
    require_within_limits(road, _near(ways, corridor)[1])
    return _network(ways, corridor)


def pavement_of(scenario: Scenario) -> Pavement:
    """The same roads give the same object."""
    roads = scenario.scene.roads
    return _pavement(tuple((network_of(scenario, each) if each.path else each.path_m, each.width_m) for each in roads))


def fixes_of(trajectories: Trajectories) -> Fixes:
    """All of the file."""
    return _read_fixes(trajectories.path, _changed(trajectories.path))


def recording_of(scenario: Scenario, trajectories: Trajectories) -> Recording:
    """The recorded vehicles that come near the flight while it lasts."""
    corridor, end_s = _corridor(scenario), (scenario.acquisitions - 1) * scenario.revisit_s
    placing = trajectories.start_s, trajectories.origin_m, corridor.plane
    return _recording(fixes_of(trajectories), *placing, corridor.driven_m, end_s)


def track_m(scenario: Scenario, count: int = _TIMES) -> Array:
    """`[time, 3]`: the platform, from the start of the first dwell to the end of the last."""
    return platform_m(scenario, _times_s(scenario, count))


def _times_s(scenario: Scenario, count: int) -> Array:
    half_s = scenario.radar.dwells_s[1] / 2
    return np.linspace(-half_s, (scenario.acquisitions - 1) * scenario.revisit_s + half_s, count)


def _corridor(scenario: Scenario) -> _Corridor:
    platform, time_s = scenario.platform, _times_s(scenario, _TIMES)
    below, centers = (each[:, :2] @ [1, 1j] for each in (track_m(scenario), beam_center_m(scenario, time_s)))
    bearings, beam_rad = np.exp(1j * np.angle(centers - below)), math.radians(scenario.radar.azimuth_beamwidth_deg)
    range_m = platform.center_range_m + np.array([-0.5, 0.5]) * scenario.scene.swath_m

    def reached(distances_m: Array, half_rad: float) -> Array:
        turns = np.exp(1j * np.linspace(-1, 1, 9) * min(half_rad, math.pi / 2))
        places = below[:, None] + np.outer(bearings, np.outer(distances_m, turns))
        return np.stack([places.real, places.imag], axis=-1).reshape(-1, 2)

    # Ground as high as the platform would lie a whole slant range away.
    seen_m = reached(np.array([0, range_m[1]]), _LOBES * beam_rad / math.sin(math.radians(platform.incidence_deg)))
    return _Corridor(
        scenario.origin.plane,
        spans_of(np.vstack([seen_m, transmitter_m(scenario, time_s)[:, :2], [0, 0]]), _MARGIN_M),
        spans_of(reached(np.sqrt(range_m**2 - platform.altitude_m**2), beam_rad / 2)),
    )


def _changed(*paths: Path) -> tuple[int, ...]:
    return tuple(path.stat().st_mtime_ns for path in paths)


def _named(paths: tuple[Path, ...]) -> str:
    return f"{paths[0]}" + " with its other tiles" * (len(paths) > 1)


@lru_cache(maxsize=4)
def _read_map(
    paths: tuple[Path, ...],
    pixel_m: float | None,
    center_m: tuple[float, float],
    codes: bool,
    corridor: _Corridor,
    _changed: tuple[int, ...],
) -> MapPart:
    (left_m, right_m), (near_m, far_m) = corridor.covered_m
    if pixel_m:
        part = read_placed(paths[0], pixel_m, center_m, corridor.read_m, codes=codes)
        (low_x_m, high_x_m), (low_y_m, high_y_m) = part.on_map.spans_m
        holds = low_x_m <= left_m and right_m <= high_x_m and low_y_m <= near_m and far_m <= high_y_m
        covers = f", which covers x = {low_x_m:.0f} to {high_x_m:.0f} m and y = {low_y_m:.0f} to {high_y_m:.0f} m"
    else:
        part = read_georeferenced(paths, corridor.plane, corridor.read_m, codes=codes)
        holds, covers = bool(part.on_map.within(corridor.covered_m).values.all()), ""
    if not holds:
        raise InputError(
            f"the flight leaves the map {_named(paths)}{covers}: its beam sweeps x = {left_m:.0f} to {right_m:.0f} m "
            f"and y = {near_m:.0f} to {far_m:.0f} m; fly fewer acquisitions, or move the origin or its heading"
        )
    return part


@lru_cache(maxsize=8)
def _read_ways(path: Path, _changed: tuple[int, ...]) -> Ways:
    return read_ways(path)


@lru_cache(maxsize=8)
def _near(ways: Ways, corridor: _Corridor) -> tuple[Array, Array]:
    """Marks the segments that pass near, and gives the ends `[segment, end, 2]` of those.

    They are rounded, so that a copy of the file that holds only these gives the same to the last bit.
    """
    start_m, end_m = np.moveaxis(ends_m := corridor.plane.to_level(ways.ends_deg).round(4), 1, 0)
    near = overlaps(np.minimum(start_m, end_m), np.maximum(start_m, end_m), corridor.driven_m)
    return near, ends_m[near]


@lru_cache(maxsize=8)
def _network(ways: Ways, corridor: _Corridor) -> Network:
    near, ends_m = _near(ways, corridor)
    return Network.of(ways.only(near), ends_m)


@lru_cache(maxsize=1)
def _pavement(roads: tuple[tuple[Network | tuple[Point, ...], float], ...]) -> Pavement:
    return Pavement(
        (road.surface_m if isinstance(road, Network) else np.stack([road[:-1], road[1:]], axis=1), width_m)
        for road, width_m in roads
    )


@lru_cache(maxsize=1)
def _read_fixes(path: Path, _changed: tuple[int, ...]) -> Fixes:
    return read_fixes(path)


_recording = lru_cache(maxsize=1)(Recording.of)
