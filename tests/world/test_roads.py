"""Roads from GeoJSON, and the vehicles that drive through their network."""

import json
from collections import defaultdict

import numpy as np
import pytest
from mapped import ORIGIN, roads
from small import small

import cogradar
from cogradar import InputError
from cogradar.formats import geojson
from cogradar.scenario.loader import load_scenario
from cogradar.simulation.preflight import preflight
from cogradar.world.roads import Pavement, on_roads
from cogradar.world.traffic import movers_near
from cogradar.world.world import World

NORTH = [[0, -900], [0, 600]]


def town(path, acquisitions=2, origin=ORIGIN, **road):
    road = {"path": str(path), "density_per_km": 20, "speed_mps": 10} | road
    return small(origin=origin, acquisitions=acquisitions, scene__roads=[road], scene__targets=[])


def followed(scenario, seconds, half_m=250):
    """For each vehicle near the origin, rows of time, x, y and velocity, four a second."""
    world, rows = World.of(scenario), defaultdict(list)
    for second in range(seconds):
        time_s = second + np.arange(4) / 4
        for each in movers_near(world, second, (-half_m, half_m), (-half_m, half_m)):
            rows[each.name].append(np.c_[time_s, each.position_m(time_s)[:, :2], each.velocity_mps(time_s)[:, :2]])
    return {name: np.vstack(parts) for name, parts in rows.items()}


def cover_at(scenario, x_m, y_m=0):
    terrain = World.of(scenario).terrain
    return terrain.covers[terrain.cover_at(np.array([x_m]), np.array([y_m])).item()].name


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    """A grid of blocks of 100 m, as 1,200 ways of 10 m in no order or direction."""
    rng, ways = np.random.default_rng(0), []
    for across in range(-200, 300, 100):
        for along in range(-600, 600, 10):
            line = np.array([[across, along], [across, along + 10]])[:: rng.choice([1, -1])]
            ways += [(line, {"highway": "residential"}), (line[:, ::-1], None)]
    return roads(tmp_path_factory.mktemp("streets") / "a.geojson", [ways[n] for n in rng.permutation(len(ways))])


def test_painting_agrees_with_the_distance_to_every_segment():
    rng = np.random.default_rng(0)
    ends_m = rng.uniform(-3000, 3000, (60, 1, 2)) + rng.normal(size=(60, 2, 2)) * rng.choice([0, 5, 900], (60, 1, 1))
    widths_m, points_m = rng.uniform(1, 200, 60), rng.uniform(-3000, 3000, (20_000, 2))
    start, end, points = ends_m[:, 0] @ [1, 1j], ends_m[:, 1] @ [1, 1j], (points_m @ [1, 1j])[:, None]
    nearest = start + (end - start) * ((points - start) / (end - start + 1e-12)).real.clip(0, 1)
    paved = on_roads(Pavement(zip(ends_m[:, None], widths_m, strict=True)), points_m)
    assert np.array_equal(paved, (abs(points - nearest) <= widths_m / 2).any(axis=1)) and paved.sum() > 500


def test_vehicles_drive_on_from_way_to_way_turn_and_stop_without_a_jump(streets):
    scenario = town(streets)
    tracks = followed(scenario, 60)
    rows = np.vstack(list(tracks.values()))
    assert np.sum(rows[:, 0] == 30) == pytest.approx(20 * 5, rel=0.3)
    assert on_roads(World.of(scenario).terrain.roads, rows[:, 1:3]).all()
    assert all(abs(each[-1, 1:3]).max() > 240 for each in tracks.values() if each[-1, 0] < 59), "one vanished"
    speeds_mps = np.hypot(*rows[:, 3:].T)
    assert 0.02 < np.mean(speeds_mps < 0.1) < 0.3 and 11 < speeds_mps.max() < 12.5
    assert np.mean([(abs(each[:, 3:]).max(axis=0) > 5).all() for each in tracks.values()]) > 0.3, "too few turn"
    steps = np.vstack([np.diff(each, axis=0) for each in tracks.values()])
    steps = steps[steps[:, 0] == 0.25]
    assert np.hypot(*steps[:, 1:3].T).max() < 12.5 / 4 and np.hypot(*steps[:, 3:].T).max() < 7 / 4


def test_traffic_depends_neither_on_the_order_of_asking_nor_on_the_length_of_the_flight(streets):
    def places_m(scenario, *times_s):
        world = World.of(scenario)
        movers = [movers_near(world, time_s, (-200, 200), (-200, 200)) for time_s in times_s][-1]
        return np.array(sorted(each.position_m(times_s[-1]).tolist() for each in movers))

    first = places_m(town(streets), 7.3)
    assert places_m(town(streets), 0, 90, 3, 7.3) == pytest.approx(first) == places_m(town(streets, 30), 7.3)
    assert not np.array_equal(places_m(town(streets).model_copy(update={"seed": 2}), 7.3), first)


def test_a_town_of_over_a_thousand_ways_replays_and_is_studied_with_its_events(streets, cli):
    event = {"at_s": 1, "set": {"scene.roads.0.density_per_km": 2}}
    scenario = load_scenario(town(streets, density_per_km=6), {"events": [event]})
    (row,) = cogradar.compare(scenario, ["fixed"], trials=1, figures=False).rows
    run = cogradar.run(scenario, policy="fixed", seed=row["seed"], out="run", report=False)
    assert row["velocity_rmse_mps"] == run.metrics["velocity_rmse_mps"] < 1
    assert cli("replay", "run").status == 0


@pytest.mark.parametrize(
    ("tags", "directions", "speeds_mps"),
    [
        ({}, {1, -1}, (8, 12)),
        ({"name": "High Street", "waterway": None, "maxspeed": "signals"}, {1, -1}, (8, 12)),
        ({"highway": "primary", "oneway": "yes", "maxspeed": "72"}, {1}, (16, 20)),
        ({"HIGHWAY": "Primary", "oneway": -1, "maxspeed": "10 mph"}, {-1}, (3.57, 4.48)),
        ({"highway": "motorway", "tunnel": "no"}, {1}, (8, 12)),
        ({"highway": ["service", "road"], "oneway": False, "maxspeed": 18.0}, {1, -1}, (4, 5)),
        ({"highway": "trunk", "other_tags": '"oneway"=>"yes","maxspeed"=>"DE:zone30"'}, {1}, (6.66, 8.34)),
        ({"fclass": "primary", "oneway": "T", "tunnel": "F", "maxspeed": 0}, {-1}, (8, 12)),
    ],
)
def test_tags_give_the_direction_and_the_speed(tmp_path, tags, directions, speeds_mps):
    rows = np.vstack(
        list(followed(town(roads(tmp_path / "a.geojson", [(NORTH, tags)]), density_per_km=60), 2).values())
    )
    assert set(np.sign(rows[:, 4])) == directions
    assert speeds_mps[0] <= abs(rows[:, 4]).min() < abs(rows[:, 4]).max() <= speeds_mps[1]
    assert rows[:, 1] == pytest.approx(2 * np.sign(rows[:, 4]) * (len(directions) == 2), abs=0.01)


def test_what_is_no_road_for_cars_is_left_out_and_named(tmp_path, cli):
    others = [{"railway": "rail"}, {"highway": "cycleway"}, {"highway": "service", "access": "no"}]
    lines = [(np.add(NORTH, [30 * number, 0]), tags) for number, tags in enumerate(others)]
    scenario = town(roads(tmp_path / "a.geojson", lines))
    assert not followed(scenario, 1) and {cover_at(scenario, x_m) for x_m in (0, 30, 60)} == {"grass"}
    (warning,) = (each for each in cogradar.check(scenario)["warnings"] if each.startswith("scene.roads"))
    assert "3 of 3 lines" in warning and "railway=rail (1), highway=cycleway (1), access=no (1)" in warning
    cogradar.run(scenario, policy="fixed", out="run", report=False)
    assert cli("replay", "run").status == 0


def test_a_vehicle_goes_through_a_tunnel_unseen(tmp_path):
    lines = [([[0, -900], [0, -50]], {}), ([[0, -50], [0, 50]], {"tunnel": "yes"}), ([[0, 50], [0, 600]], {})]
    scenario = town(roads(tmp_path / "a.geojson", lines))
    y_m = [each[:, 2] for each in followed(scenario, 30).values()]
    assert abs(np.concatenate(y_m)).min() > 49 and any(each.min() < 0 < each.max() for each in y_m)
    assert (cover_at(scenario, 0), cover_at(scenario, 0, 70)) == ("grass", "road")
    assert "tunnel" in preflight(scenario)[0]


@pytest.mark.parametrize(
    ("crs", "name"),
    [
        ("EPSG:32734", "urn:ogc:def:crs:EPSG::32734"),
        ("EPSG:4222", "EPSG:4222"),
        ("EPSG:3857", "urn:ogc:def:crs:EPSG:6.18.3:3857"),
        ("EPSG:4326", "urn:ogc:def:crs:OGC:1.3:CRS84"),
    ],
)
def test_a_crs_member_is_honoured(tmp_path, crs, name):
    member = {"type": "name", "properties": {"name": name}}
    scenario = town(roads(tmp_path / "a.geojson", [(NORTH, {})], crs, member=member))
    assert [cover_at(scenario, x_m) for x_m in (-5, -3, 3, 5)] == ["grass", "road", "road", "grass"]


def test_roads_that_were_cut_at_180_degrees_are_joined(tmp_path):
    lines = [[[179.99, 0], [180, 0]], [[-180, 0], [-179.99, 0]]]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "MultiLineString", "coordinates": lines}))
    tracks = followed(town(tmp_path / "a.geojson", origin={"longitude_deg": 180}, density_per_km=90), 15).values()
    assert any(each[:, 1].min() < -20 and each[:, 1].max() > 20 for each in tracks)


def test_roads_that_cannot_serve_are_refused_with_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(geojson, "_MOST_POSITIONS", 3000)
    zigzag = [[x_m, 20_000 * (-1) ** x_m] for x_m in range(-300, 300)]
    (tmp_path / "town.osm").write_text("<osm></osm>")
    for words, path in {
        "limit of 3,000 positions": roads(tmp_path / "a.json", [(zigzag * 6, {})]),
        "limit is 200,000": roads(tmp_path / "b.json", [(zigzag, {})]),
        "has a crs": roads(
            tmp_path / "c.json", [(NORTH, {})], member={"type": "link", "properties": {"href": "a.prj"}}
        ),
        "convert it, as with `ogr2ogr": tmp_path / "town.osm",
    }.items():
        with pytest.raises(InputError, match=words):
            preflight(town(path))


def test_a_road_in_the_scenario_keeps_the_traffic_of_release_0_1():
    road = {"path_m": [[0, -100], [0, 0], [60, 80]], "density_per_km": 10, "speed_mps": 10}
    movers = movers_near(World.of(small(scene__roads=[road], scene__targets=[])), 3, (-99, 99), (-99, 99))
    assert {each.name: each.position_m(3)[:2].round(2).tolist() for each in movers} == {
        "road-0-lane-0-vehicle+0": [60.43, 77.23],
        "road-0-lane-1-vehicle+0": [-2.0, -29.66],
    }


def test_tokyo_replays(test_data, cli):
    origin = {"latitude_deg": 35.69, "longitude_deg": 139.765}
    scenario = town(test_data / "measured/traffic/tokyo-ways.geojson", 1, origin, density_per_km=5)
    assert "3,217 of 3,715 lines" in preflight(scenario)[0]
    assert cogradar.run(scenario, policy="fixed", out="run", report=False).metrics["detection_probability"] > 0.5
    assert cli("replay", "run").status == 0
