"""Reads a scenario's maps and roads before it flies, and says where they would mislead."""

from collections.abc import Iterator

import numpy as np

from cogradar.formats.images import read_power_image
from cogradar.model.errors import InputError
from cogradar.scenario.maps import BackscatterMap
from cogradar.scenario.schema import Scenario
from cogradar.world.site import read_map, track_m
from cogradar.world.world import World

_TRACK_POINTS = 5000


def map_warnings(placing: BackscatterMap) -> Iterator[str]:
    image = read_power_image(placing.path, placing.scale)
    if placing.scale is None and placing.path.suffix.lower() != ".npy":
        yield f"its values were read as {image.scale}; set its scale to confirm or change that."
    if not image.power.all():
        yield f"{np.mean(image.power == 0):.1%} of its pixels hold no data, and give no echo."


def site_warnings(scenario: Scenario) -> Iterator[str]:
    """Also refuses a flight into the terrain."""
    scene, terrain = scenario.scene, World.of(scenario).terrain
    for name, placing in (("elevation", scene.elevation), ("land_cover", scene.land_cover)):
        if placing and (voids := read_map(scenario, placing).voids):
            yield f"scene.{name}: {voids:,} pixels near the flight hold no data, and were filled from those around."
    if any(road.path for road in scene.roads) and not any(road not in scene.roads for road in terrain.roads):
        yield "No line of the roads' file passes under the flight; check [origin]."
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
