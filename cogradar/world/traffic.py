"""Finds the movers near a place: the scenario's targets, the vehicles on its roads, and recorded ones."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from cogradar.model.units import Array
from cogradar.scenario.targets import Target, Traffic
from cogradar.world.layouts import SEA, cross_roads_m
from cogradar.world.movers import Mover
from cogradar.world.noise import lattice_uniform
from cogradar.world.terrain import terrain_key
from cogradar.world.world import World

_LANE_OFFSET_M = 2.0


def movers_near(world: World, time_s: float, x_m: tuple[float, float], y_m: tuple[float, float]) -> list[Mover]:
    """At least those movers that lie within these spans at this time, not yet raised onto the relief."""
    scene, seed, terrain = world.scenario.scene, world.scenario.seed, world.terrain
    key = terrain_key(seed)
    found: list[tuple[str, Target]] = []
    if terrain.is_generated:
        for number, road_m in cross_roads_m(terrain.key, x_m):
            path_m = np.array([[road_m, y_m[0]], [road_m, y_m[1]]])
            vehicles = _vehicles(
                f"cross-road{number:+}", key + 1000 + 16 * number, scene.traffic, path_m, y_m[0], time_s
            )
            found += [(name, vehicle) for name, vehicle in vehicles if _is_ashore(world, vehicle, time_s)]
    for number, road in enumerate(scene.roads):
        if road.path or not road.density_per_km:
            continue
        path_m, (low_m, high_m) = np.array(road.path_m), np.transpose([x_m, y_m])
        if (path_m.max(axis=0) > low_m - road.width_m).all() and (path_m.min(axis=0) < high_m + road.width_m).all():
            found += _vehicles(f"road-{number}", key + 1008 + 16 * number, road, path_m, 0, time_s)
    driving = [mover for fleet in world.fleets for mover in fleet.near(time_s, (x_m, y_m))]
    return listed_movers(scene.targets, seed) + [Mover(name, target, seed) for name, target in found] + driving


def listed_movers(targets: Sequence[Target], seed: int) -> list[Mover]:
    """The scenario's own targets. Neither their order here nor their fluctuation depends on the order in the file."""
    movers, on_course = [], Counter[str]()
    for number, target in sorted(enumerate(targets), key=lambda entry: repr(entry[1])):
        course = str(np.hstack([target.position_m, target.velocity_mps, *target.waypoints]).astype(float).tolist())
        on_course[course] += 1
        movers.append(Mover(f"target-{number}", target, seed, f"{course} {on_course[course]}"))
    return movers


def _is_ashore(world: World, vehicle: Target, time_s: float) -> bool:
    if world.scenario.scene.terrain != "coast":
        return True
    x_m, y_m = np.add(vehicle.position_m, np.multiply(vehicle.velocity_mps, time_s))[:, None]
    return world.terrain.cover_at(x_m, y_m).item() != SEA


def _vehicles(
    name: str, key: int, traffic: Traffic, path_m: Array, first_m: float, time_s: float
) -> Iterator[tuple[str, Target]]:
    """Each lane is an endless line of vehicles that slides along the path, which begins `first_m` along it."""
    if not traffic.density_per_km:
        return
    legs_m = np.diff(path_m, axis=0)
    bends_m = first_m + np.append(0, np.cumsum(np.linalg.norm(legs_m, axis=1)))
    body = traffic.at_rest()
    gap_m = 2000 / traffic.density_per_km
    for lane, way in enumerate((1, -1)):
        speed_mps = (
            way * traffic.speed_mps * (1 + traffic.speed_spread * (2 * lattice_uniform(key, lane, 0).item() - 1))
        )
        low, high = (bends_m[[0, -1]] - speed_mps * time_s) / gap_m
        numbers = np.arange(math.floor(low), math.ceil(high))
        along_m = (numbers + lattice_uniform(key + 1, numbers, lane)) * gap_m + speed_mps * time_s
        on_road = (bends_m[0] < along_m) & (along_m < bends_m[-1])
        legs = np.searchsorted(bends_m, along_m[on_road]) - 1
        ahead = legs_m[legs] / np.diff(bends_m)[legs, None]
        places_m = path_m[legs] + ahead * (along_m[on_road] - bends_m[legs] - speed_mps * time_s)[:, None]
        places_m += way * _LANE_OFFSET_M * ahead[:, ::-1] * [1, -1]
        for number, place_m, velocity_mps in zip(
            numbers[on_road], places_m.tolist(), (ahead * speed_mps).tolist(), strict=True
        ):
            course = {"position_m": tuple(place_m), "velocity_mps": tuple(velocity_mps)}
            yield f"{name}-lane-{lane}-vehicle{number:+}", body.model_copy(update=course)
