"""Vehicles from SUMO floating-car data and from CSV."""

import csv
import gzip
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from mapped import ORIGIN, projected
from small import small

import cogradar
from cogradar import InputError
from cogradar.formats import trajectories
from cogradar.formats.trajectories import read_fixes
from cogradar.simulation.site_checks import site_warnings
from cogradar.world.recorded import course_through
from cogradar.world.traffic import movers_near
from cogradar.world.world import World

PLAIN = "id,time_s,x_m,y_m\nbus é,0,10.5,-40.25\nbus é,2.5,12,-25\nbus é,4,12.125,-15\n=van,1,-30,20\n=van,3,-30,8\n"
HEADER, *ROWS = PLAIN.splitlines()
DATED = [
    ",".join([name, f"2026-03-29T{{}}:00:{float(time):04.1f}{{}}", *place]) for name, time, *place in csv.reader(ROWS)
]


def recorded(path, acquisitions=3, origin=ORIGIN, **keys):
    table = {"path": str(path)} | keys
    return small(origin=origin, acquisitions=acquisitions, scene__trajectories=table, scene__targets=[])


def places_m(scenario, time_s):
    movers = movers_near(World.of(scenario), time_s, (-300, 300), (-300, 300))
    return {each.name: pytest.approx(each.position_m(time_s)[:2].tolist(), abs=0.02) for each in movers}


def truth(folder):
    with Path(folder, "truth.csv").open(encoding="utf-8") as file:
        return {
            (row["target"], float(row["time_s"])): [float(row["x_m"]), float(row["y_m"])]
            for row in csv.DictReader(file)
        }


def floating_car_data(path, steps):
    vehicle = '<vehicle id="a" x="{:.7f}" y="{:.7f}"/><person id="p" x="0" y="0"/>'
    body = "".join(f'<timestep time="{time}">{vehicle.format(*place)}</timestep>\n' for time, place in steps)
    path.write_text(f'<?xml version="1.0"?>\n<fcd-export>\n{body}</fcd-export>')
    return path


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("sep=;\nTrips\n\n" + PLAIN.replace(",", ";").replace(".", ",") + ";;;\n").encode("cp1252"),
        PLAIN.replace("10.5", '"10,5"').replace(HEADER, "ID, Time (s), X_M ,y_m").encode(),
        "\n".join(",".join(["x", *row.split(",")[::-1]]) for row in [HEADER, *ROWS[::-1], ROWS[0], HEADER]).encode(),
        "\n".join([HEADER, DATED[0].format("00", "Z"), *(row.format("02", "+02:00") for row in DATED[1:])]).encode(),
        gzip.compress(PLAIN.encode(), mtime=0),
    ],
    ids=["mark", "utf-16", "spreadsheet", "quoted", "shuffled", "dates", "packed"],
)
def test_a_table_gives_the_same_fixes_however_it_was_saved(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    fixes = read_fixes(tmp_path / "a.csv")
    assert (fixes.names, fixes.time_s.tolist()) == (["=van", "bus é"], [1, 3, 0, 2.5, 4])
    assert fixes.places.tolist() == [[-30, 20], [-30, 8], [10.5, -40.25], [12, -25], [12.125, -15]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("y_m", "north"), "lacks y_m among its columns"),
        (PLAIN.replace("-25", "n/a"), "line 3: y_m is 'n/a'"),
        (PLAIN.replace("-25", "nan"), "line 3: nan is no y"),
        (PLAIN.replace("2.5", "2,5"), "line 3 has 5 values for 4 columns"),
        (PLAIN.replace("-25", '"1,025"'), "line 3: the ',' in 1,025 may be a decimal mark or separate thousands"),
        (PLAIN.replace("2.5", "4"), "lines 3 and 4: 'bus é' is in two places at one time"),
        (PLAIN.replace("2.5", "03/04/2026 10:00"), "line 3: time_s is '03/04/2026 10:00'"),
        (PLAIN.replace("2.5", "2026-03-04 10:00"), "write all times in one way"),
        ("id,time_s,latitude_deg,longitude_deg\na,0,139.7,35.6", "line 2: 139.7 is no latitude"),
        (HEADER, "holds no fix"),
        (PLAIN * 100, "more than the limit"),
        ("<routes/>", "not floating-car data"),
        ('<fcd-export><timestep time="0">', "cut off or damaged"),
        ('<fcd-export><timestep time="0">\n<vehicle id="a"/>', "line 2: the attribute 'x' is missing"),
    ],
    ids=lambda text: text[-12:],
)
def test_a_fault_is_named_with_its_line(tmp_path, monkeypatch, text, words):
    monkeypatch.setattr(trajectories, "_MOST_FIXES", 100)
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        read_fixes(tmp_path / "a.csv")


def test_a_vehicle_exists_between_its_first_and_last_fix_and_the_run_replays(cli):
    Path("a.csv").write_text(PLAIN, encoding="utf-8")
    scenario = recorded("a.csv", 4)
    run = cogradar.run(scenario, policy="fixed", out="run", report=False)
    found = truth("run")
    assert set(found) == {("bus é", 0), ("bus é", 2), ("bus é", 4), ("'=van", 2)}
    assert found["'=van", 2] + found["bus é", 4] == pytest.approx([-30, 14, 12.125, -15])
    assert run.metrics["detection_probability"] == 1 and run.metrics["velocity_rmse_mps"] < 0.5
    Path("a.csv").unlink()
    assert cli("replay", "run").status == 0


def test_a_course_follows_a_curve_with_its_velocity_and_heading():
    fixes_s, time_s = np.array([0, 2, 3, 6, 8, 11, 13, 14, 17.0]), np.linspace(0, 17, 1701)
    course = course_through(fixes_s, 60 * np.c_[np.cos(fixes_s / 6), np.sin(fixes_s / 6)])(time_s)
    assert course[:, :2] @ [1, 1j] == pytest.approx(60 * np.exp(1j * time_s / 6), abs=0.1)
    assert np.diff(course[:, :2] @ [1, 1j]) * 100 == pytest.approx(10j * np.exp(1j * time_s[1:] / 6), abs=0.2)
    assert course[:, 2] == pytest.approx(np.pi / 2 + time_s / 6, abs=0.3)


def test_a_vehicle_that_stops_neither_rolls_back_nor_turns_on_the_spot():
    fixes_s, y_m = np.array([[0, 1, 2, 3, 4, 60, 61, 62], [0, 12, 20, 22, 22, 22, 24, 31.0]])
    course = course_through(fixes_s, np.c_[0 * y_m, y_m])(np.linspace(-1, 63, 6401))
    speed_mps = np.diff(course[:, 1]) * 100
    assert speed_mps.min() > -1e-9 and abs(np.diff(speed_mps)).max() < 0.2
    assert course[:, 2] == pytest.approx(np.pi / 2)


def test_sumo_writes_metres_or_degrees_and_its_times_may_begin_late(tmp_path):
    line_m = np.array([[20, 30], [20, 40], [20, 50]])
    in_metres = floating_car_data(tmp_path / "m.xml", zip(["0.00", "1.00", "2.00"], line_m, strict=True))
    in_degrees = floating_car_data(
        tmp_path / "d.xml", zip(["08:00:00", "08:00:01", "08:00:02"], projected(line_m), strict=True)
    )
    assert places_m(recorded(in_metres), 1.5) == {"a": [20, 45]} == places_m(recorded(in_degrees), 1.5)
    assert places_m(recorded(in_metres, origin_m=[100, 5], start_s=-1), 1) == {"a": [-80, 25]}
    assert places_m(recorded(in_degrees, start_s=28_801), 0) == {"a": [20, 40]}
    persons, late = site_warnings(recorded(in_degrees))
    assert "1 persons" in persons and "from 28800 to 28802 s, outside the flight" in late
    assert "latitude -33.3996 and longitude 21.0002" in list(site_warnings(recorded(in_degrees, origin={})))[-1]


def test_the_vehicles_of_a_motorway_junction_are_at_their_fixes(test_data, tmp_path):
    path, origin = test_data / "measured/traffic/junction-fcd.xml", {"latitude_deg": 52.314, "longitude_deg": 13.6012}
    cogradar.run(recorded(path, 2, origin), policy="fixed", out=tmp_path, report=False)
    steps, found = ElementTree.parse(path).getroot(), truth(tmp_path)
    fixes = {(each.get("id"), float(step.get("time")) - 240): each.attrib for step in steps for each in step}
    expected_deg = np.array([[float(fixes[key][axis]) for axis in "xy"] for key in found])
    assert len(found) > 100 and projected(list(found.values()), origin=origin) == pytest.approx(expected_deg, abs=1e-6)


def test_measured_buses_move_at_the_speed_of_buses(test_data):
    origin = {"latitude_deg": 41.87, "longitude_deg": -87.66}
    world = World.of(recorded(test_data / "measured/traffic/chicago-trips.csv", 30, origin))
    time_s = np.linspace(0, 58, 581)
    buses = movers_near(world, 30, (-2000, 2000), (-2000, 2000))
    assert len(buses) > 10 and 8 < max(np.linalg.norm(each.velocity_mps(time_s), axis=1).max() for each in buses) < 30
