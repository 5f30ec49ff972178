"""The part of a scenario's maps that its flight passes over."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from cogradar.formats.maps import MapPart, read_georeferenced, read_placed
from cogradar.model.errors import InputError
from cogradar.model.geodesy import TangentPlane
from cogradar.model.relief import Raster, Spans, spans_of
from cogradar.model.units import Array
from cogradar.scenario.maps import LandCover, PlacedMap
from cogradar.scenario.origin import Origin
from cogradar.scenario.schema import Scenario
from cogradar.world.flight import beam_center_m, platform_m, transmitter_m

_TIMES = 64
_MARGIN_M = 50.0
_LOBES = 2.3
"""Ground is read this many beamwidths to either side, which holds the first sidelobe."""


@dataclass(frozen=True)
class Corridor:
    """Where a flight needs its maps."""

    plane: TangentPlane
    read_m: Spans
    """All the ground that could give an echo or cast a shadow."""
    covered_m: Spans
    """The swath under the 3 dB beam, which a map must hold. Beyond a map, its edge goes on."""


def read_map(scenario: Scenario, placing: PlacedMap) -> MapPart:
    """A map that was read for the same flight is not read again, unless its file has changed."""
    is_cover = isinstance(placing, LandCover)
    where = placing.files, placing.pixel_m, placing.center_m
    part = _read_map(*where, is_cover, corridor_of(scenario), versions_of(*placing.files))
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


def track_m(scenario: Scenario, count: int = _TIMES) -> Array:
    """`[time, 3]`: the platform, from the start of the first dwell to the end of the last."""
    return platform_m(scenario, _times_s(scenario, count))


def _times_s(scenario: Scenario, count: int) -> Array:
    half_s = scenario.radar.dwells_s[1] / 2
    return np.linspace(-half_s, (scenario.acquisitions - 1) * scenario.revisit_s + half_s, count)


def corridor_of(scenario: Scenario) -> Corridor:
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
    return Corridor(
        scenario.origin.plane,
        spans_of(np.vstack([seen_m, transmitter_m(scenario, time_s)[:, :2], [0, 0]]), _MARGIN_M),
        spans_of(reached(np.sqrt(range_m**2 - platform.altitude_m**2), beam_rad / 2)),
    )


def versions_of(*paths: Path) -> tuple[int, ...]:
    """As part of a cache's key, so that a file that has changed is read again."""
    return tuple(path.stat().st_mtime_ns for path in paths)


def _named(paths: tuple[Path, ...]) -> str:
    return f"{paths[0]}" + " with its other tiles" * (len(paths) > 1)


@lru_cache(maxsize=4)
def _read_map(
    paths: tuple[Path, ...],
    pixel_m: float | None,
    center_m: tuple[float, float],
    codes: bool,
    corridor: Corridor,
    _versions: tuple[int, ...],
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
