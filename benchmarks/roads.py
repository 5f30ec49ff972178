"""Ten times the roads under one flight: the time to read, join and paint them, and that of a whole acquisition."""

import json
import logging
import math
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from timing import seconds

import cogradar
from cogradar.model.geodesy import TangentPlane
from cogradar.scenario.loader import load_scenario
from cogradar.world.roads import on_roads
from cogradar.world.world import World

HALF_M = 1000
WAY_M = 10


def write_town(path: Path, ways: int) -> None:
    """Streets along x and y, each made of short ways."""
    along_m = np.arange(-HALF_M, HALF_M, WAY_M)
    streets_m = np.linspace(-HALF_M, HALF_M, math.ceil(ways / along_m.size / 2), endpoint=False) // WAY_M * WAY_M
    ends_m = np.array([[[x, y], [x, y + WAY_M]] for x in streets_m for y in along_m])
    lines = TangentPlane(0, 0, 90).to_geographic(np.vstack([ends_m, ends_m[..., ::-1]])).round(7).tolist()
    features = [
        {"properties": {"highway": "residential"}, "geometry": {"type": "LineString", "coordinates": line}}
        for line in lines
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def times_s(path: Path, ways: int) -> list[float]:
    write_town(path, ways)
    roads = [{"path": str(path), "density_per_km": 1}]
    scenario = load_scenario("low-prf", {"acquisitions": 1, "scene.traffic": {}, "scene.roads": roads})
    points_m = np.random.default_rng(0).uniform(-HALF_M, HALF_M, (10**6, 2))

    def fly() -> None:
        path.touch()  # so that it is read again
        cogradar.run(scenario, policy="fixed")

    def read() -> None:
        path.touch()
        World.of(scenario)

    return [seconds(read, 3), seconds(lambda: on_roads(World.of(scenario).terrain.roads, points_m), 3), seconds(fly, 3)]


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with TemporaryDirectory() as folder:
        found = {ways: times_s(Path(folder, "town.geojson"), ways) for ways in (800, 8000, 80_000)}
    for ways in (800, 8000):
        read, paint, fly = np.divide(found[10 * ways], found[ways])
        print(
            f"{ways:,} to {10 * ways:,} ways: {read:.1f} × the time to read and join, {paint:.1f} × to paint a million "
            f"points, {fly:.1f} × to read and fly ({found[10 * ways][2]:.1f} s)"
        )
