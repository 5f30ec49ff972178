"""The memory of places: a site's map, and the spots that give false alarms."""

import shutil

import numpy as np
import pytest
from small import small

import cogradar

FOREST = {"cover": "forest", "polygon_m": [[430, -400], [2000, -400], [2000, 400], [430, 400]]}
SITE = {
    "acquisitions": 4,
    "revisit_s": 6,
    "scene.seed": 7,
    "scene.wind_mps": 16,
    "scene.terrain": "farmland",
    "scene.regions": [{"cover": "soil", "polygon_m": [[140, -400], [430, -400], [430, 400], [140, 400]]}, FOREST],
}


def fly(seed, memory, **more):
    return cogradar.run("challenge/steady", seed=seed, overrides=SITE | more, memory=memory)


def error_at_the_forest(run):
    return run.log[1].weighed[0].detection_probability - run.log[2].predicted_detection_probability


def test_the_map_shows_the_forest_beyond_the_beam(tmp_path):
    first, second = (fly(seed, tmp_path / "m.sqlite") for seed in (1, 2))
    assert "fits this ground" in second.decisions[0]["recalled"][0]
    assert error_at_the_forest(first) > 0.04
    assert abs(error_at_the_forest(second)) < 0.02
    (tile,) = [each.values for each in second.memory if each.kind == "tile" and each.values["place"] == [1, 0]]
    assert tile["visits"] == 2
    assert np.mean(np.array(tile["gamma_db"])[:2, 2:6].astype(float)) == pytest.approx(-7, abs=1.5)
    assert np.median(np.array(tile["class_ids"])[:2, 2:6].astype(float)) == 6  # forest


def test_the_map_of_another_site_is_dropped_and_changes_nothing(tmp_path):
    other = {"scene.seed": 8, "scene.regions": [FOREST | {"cover": "water"}]}
    fly(1, tmp_path / "m.sqlite", **other)
    misled, fresh = fly(2, tmp_path / "m.sqlite"), fly(2, None)
    assert "does not fit" in misled.decisions[0]["recalled"][0]
    assert misled.metrics["mission_met_fraction"] >= fresh.metrics["mission_met_fraction"]


def test_the_map_of_another_radar_never_makes_it_spend_less(tmp_path):
    def second_costs(memory):
        for seed in (41, 42, 43):
            copy = memory and shutil.copy(memory, tmp_path / f"{seed}.sqlite")
            run = cogradar.run("challenge/hilly-site", seed=seed, overrides={"acquisitions": 2}, memory=copy)
            yield run.log[1].setting.cost

    other = {"radar.average_power_w": 1, "radar.azimuth_beamwidth_deg": 12, "acquisitions": 3}
    cogradar.run("challenge/hilly-site", seed=2028, overrides=other, memory=tmp_path / "m.sqlite")
    assert sum(second_costs(tmp_path / "m.sqlite")) >= 0.97 * sum(second_costs(None))


def shuttle(revisits=7):
    """Goes back and forth by a metre, so that it reads as a mover in each dwell and never leaves."""
    return {
        "position_m": [200, 20],
        "rcs_dbsm": -8,
        "waypoints": [
            [2 * n + dt, 200, 20 + 4 * dt] for n in range(revisits) for dt in (-0.25, 0.25) if 2 * n + dt > 0
        ],
    }


def over_the_spot(seed, memory, *targets):
    scenario = small(
        acquisitions=6,
        radar__azimuth_beamwidth_deg=20,
        radar__bandwidth_hz=50e6,
        radar__dwell_s=0.1,
        scene__targets=list(targets),
    )
    return [
        [each for each in found if abs(each.position_m[1] - 20) < 5]
        for found in cogradar.run(scenario, seed=seed, memory=memory).detections
    ]


def test_a_place_that_always_reads_as_a_mover_is_discounted_later_but_not_what_passes_it(tmp_path):
    memory = tmp_path / "m.sqlite"
    assert all(over_the_spot(1, memory, shuttle()))
    assert not any(over_the_spot(2, memory, shuttle()))
    # This one has the spot's velocity and strength, and is there in the third dwell.
    passing = {"position_m": [200, 4], "velocity_mps": [0, 4], "rcs_dbsm": -8}
    assert over_the_spot(3, memory, passing)[2]


def test_targets_that_take_the_same_course_in_every_flight_are_never_discounted(tmp_path):
    passing = {"position_m": [200, 4], "velocity_mps": [0, 4], "rcs_dbsm": -8}
    assert all(over_the_spot(seed, tmp_path / "m.sqlite", passing)[2] for seed in range(5))
