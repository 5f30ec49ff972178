"""Reads a scenario's maps, roads and recorded traffic before it flies, and says where they would mislead."""

from collections.abc import Iterator

import numpy as np

from cogradar.formats.images import read_power_image
from cogradar.model.errors import InputError
from cogradar.model.units import Array
from cogradar.scenario.loader import scenario_stages
from cogradar.scenario.maps import BackscatterMap
from cogradar.scenario.schema import Scenario
from cogradar.scenario.targets import Road, Trajectories
from cogradar.world.site import read_map, track_m
from cogradar.world.traffic_files import network_of, recording_of, ways_of
from cogradar.world.world import World

_TRACK_POINTS = 5000
_FASTEST_MPS = 100


def map_warnings(placing: BackscatterMap) -> Iterator[str]:
    image = read_power_image(placing.path, placing.scale)
    if placing.scale is None and placing.path.suffix.lower() != ".npy" and not image.spacings_m:
        yield f"its values were read as {image.scale}; set its scale to confirm or change that."
    if not image.power.all():
        yield f"{np.mean(image.power == 0):.1%} of its pixels hold no data, and give no echo."


def site_warnings(scenario: Scenario) -> Iterator[str]:
    """Also refuses a flight into the terrain."""
    scene, terrain = scenario.scene, World.of(scenario).terrain
    for name, placing in (("elevation", scene.elevation), ("land_cover", scene.land_cover)):
        yield from (f"scene.{name}: {each}" for each in (read_map(scenario, placing).warnings if placing else ()))
    for _, stage in scenario_stages(scenario):
        for number, road in enumerate(stage.scene.roads):
            yield from (f"scene.roads[{number}]: {each}" for each in (_road_warnings(stage, road) if road.path else ()))
    if scene.trajectories:
        yield from (f"scene.trajectories: {each}" for each in _recording_warnings(scenario, scene.trajectories))
    if scene.traffic.density_per_km and not terrain.is_generated:
        yield "scene.traffic fills only the roads of a generated terrain; give this ground [[scene.roads]] instead."
    if terrain.relief is None:
        return
    x_m, y_m, _ = track_m(scenario, _TRACK_POINTS).T
    heights_m, altitude_m = terrain.relief.at(x_m, y_m), scenario.platform.altitude_m
    if heights_m.max() >= altitude_m:
        raise InputError(
            f"the flight runs into the terrain at x = {x_m[np.argmax(heights_m >= altitude_m)]:.0f} m, which rises to "
            f"{heights_m.max():.0f} m over the origin; raise platform.altitude_m from {altitude_m:g}"
        )
    if scenario.processing.chain == "bistatic":
        yield "The bistatic chain takes the ground to be level, and misplaces what stands higher or lower."


def _road_warnings(scenario: Scenario, road: Road) -> Iterator[str]:
    ways = ways_of(road)
    yield from ways.warnings
    if len(ways.kinds) and not len(network_of(scenario, road).lanes.length_m):
        yield f"no line of the roads' file passes under the flight; {_where(ways.ends_deg[:, 0])}."


def _recording_warnings(scenario: Scenario, trajectories: Trajectories) -> Iterator[str]:
    recording = recording_of(scenario, trajectories)
    fixes, first_s, last_s = recording.fixes, recording.fixes.time_s.min(), recording.fixes.time_s.max()
    yield from fixes.warnings
    times = f"its fixes run from {first_s:.12g} to {last_s:.12g} s"
    if trajectories.start_s is None and recording.start_s:
        yield f"{times}, outside the flight, so the first was taken as time 0; set start_s to choose another time."
    if single := np.count_nonzero(np.diff(fixes.bounds) == 1):
        yield f"left out {single:,} of the vehicles, which have only one fix."
    if not recording.vehicles.size:
        x_m, y_m = np.median(fixes.places, axis=0)
        place = (
            _where(fixes.places) if fixes.in_degrees else f"they lie about [{x_m:.0f}, {y_m:.0f}], so check origin_m"
        )
        yield f"no vehicle passes under the flight; {times}, so check start_s; {place}."
    for number in recording.vehicles:
        own = fixes.of_vehicle(number)
        speeds_mps = np.hypot(*np.diff(recording.places_m[own], axis=0).T) / np.diff(recording.time_s[own])
        if speeds_mps.max() > _FASTEST_MPS:
            yield (
                f"{fixes.names[number]!r:.60} moves at {speeds_mps.max():,.0f} m/s after its fix at "
                f"{fixes.time_s[own][speeds_mps.argmax()]:.12g} s; check the units, and remove any stray fix."
            )
            break


def _where(places_deg: Array) -> str:
    longitude, latitude = np.median(places_deg, axis=0)
    return f"the file lies about latitude {latitude:.4f} and longitude {longitude:.4f}, so check [origin]"
