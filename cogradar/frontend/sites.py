"""The buildings and movers under one receive window, and their echoes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cogradar.frontend.footprint import lobe_sines, ring_stretches
from cogradar.frontend.points import LEAST_PATTERN, Illumination
from cogradar.model.relief import Spans, on_ground, spans_of
from cogradar.model.units import Array, from_db
from cogradar.world.movers import Mover
from cogradar.world.terrain import BUILDING_DBSM
from cogradar.world.traffic import movers_near
from cogradar.world.world import World

_MOVERS_AT_ONCE = 32
_DRIVEN_M = 200.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Sites:
    """Where points may be lit."""

    buildings: Array
    """`[building, 3]`: x, y and cross-section in m²."""
    roads_m: list[Spans]
    """Rectangles in which vehicles are looked for."""

    def without_faint_buildings(self, zone: Illumination) -> tuple[Self, Array]:
        """With only the brightest of the buildings that stand over the noise; and the other lit buildings.

        No more are kept than there are range cells, so that their echoes cost about as much as the lattice's.
        """
        if not len(buildings := _in_sight(zone, self.buildings)):
            return replace(self, buildings=buildings), buildings
        snr = buildings[:, 2] * zone.snr_per_m2(on_ground(buildings * [1, 1, 0], zone.relief))
        order = np.argsort(-snr, kind="stable")
        count = min(np.count_nonzero(snr * len(zone.echoes.samples) > 1), zone.echoes.frequency_hz.size)
        return replace(self, buildings=buildings[order[:count]]), buildings[order[count:]]


def lit_sites(zone: Illumination, world: World, reach_m: float = 0.0) -> Sites:
    """On a straight track, in the lobes in which a building or a vehicle could stand over the noise.

    Vehicles are looked for in the first sidelobe at least.
    """
    aperture, antenna, range_m, scene = zone.aperture, zone.sensor.antenna, zone.echoes.range_m, world.scenario.scene
    on_axis = zone.snr_per_m2(aperture.locate(range_m[[0, range_m.size // 2, -1]], aperture.center_sine)).max()
    on_axis *= from_db(world.scenario.radar.calibration_error_db) * len(zone.echoes.samples)

    def stretches(rcs_dbsm: float, least_lobes: int) -> list[Spans]:
        lobes = antenna.sidelobes_above(max(1 / (on_axis * from_db(rcs_dbsm) + 1e-30), LEAST_PATTERN**2))
        sines = lobe_sines(aperture, antenna, max(lobes, least_lobes))
        return ring_stretches(aperture, range_m, sines, zone.relief, reach_m)

    def is_in_window(x_m: Array, y_m: Array) -> Array:
        distance_m2 = (x_m - aperture.position_m[0]) ** 2 + (y_m - aperture.position_m[1]) ** 2
        return (distance_m2 >= near_m**2) & (distance_m2 <= far_m**2)

    near_m, far_m = aperture.track_coordinates(range_m[[0, -1]], 0)[1] + [-1, 1]
    buildings = np.zeros((0, 3))
    if on_axis * from_db(BUILDING_DBSM[1]) > 1:
        is_wanted = None if zone.relief or reach_m else is_in_window
        buildings = world.terrain.buildings(stretches(BUILDING_DBSM[1], 0), is_wanted)
    busy = [each.rcs_dbsm for each in (scene.traffic, *scene.roads) if each.density_per_km]
    busy += [scene.trajectories.rcs_dbsm] if scene.trajectories else []
    roads_m = stretches(max(busy, default=0.0), antenna.sidelobe_db is not None)
    return Sites(buildings=buildings, roads_m=roads_m if busy else [spans_of(np.swapaxes(roads_m, 1, 2))])


def add_points(zone: Illumination, world: World, sites: Sites, index: int) -> list[Mover]:
    """Adds the buildings and movers that are lit in the middle of these pulses, and returns the movers.

    Those that the ground hides give no echo, but are returned too.
    """
    echoes, relief = zone.echoes, zone.relief
    if len(buildings := _in_sight(zone, sites.buildings)):
        zone.add(on_ground(buildings * [1, 1, 0], relief), np.sqrt(buildings[:, 2]))
    near = {mover.name: mover for spans_m in sites.roads_m for mover in movers_near(world, echoes.middle_s, *spans_m)}
    if not near:
        return []
    places_m = on_ground(np.reshape([mover.position_m(echoes.middle_s) for mover in near.values()], (-1, 3)), relief)
    lit = zone.is_lit(places_m)
    movers = [mover for mover, seen in zip(near.values(), lit, strict=True) if seen]
    if relief:
        heights = relief.within(spans_of(np.vstack([places_m[lit], echoes.scene_center_m]), _DRIVEN_M))
        movers = [replace(mover, relief=heights) for mover in movers]
    in_sight = [mover for mover, hidden in zip(movers, zone.is_hidden(places_m[lit]), strict=True) if not hidden]
    for first in range(0, len(in_sight), _MOVERS_AT_ONCE):
        parts = [mover.scatterers(echoes.time_s, index) for mover in in_sight[first : first + _MOVERS_AT_ONCE]]
        zone.add(*(np.concatenate(part, axis=1) for part in zip(*parts, strict=True)))
    return movers


def _in_sight(zone: Illumination, buildings: Array) -> Array:
    """Those that are lit and not hidden."""
    if not len(buildings):
        return buildings
    sites_m = on_ground(buildings * [1, 1, 0], zone.relief)
    lit = np.flatnonzero(zone.is_lit(sites_m))
    return buildings[lit[~zone.is_hidden(sites_m[lit])]]
