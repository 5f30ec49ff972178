"""The closed loop, from a scenario to its run folder."""

import csv
import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from small import small

import cogradar
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.observation import Change, Decision
from cogradar.cognition.policies.protocol import Policy
from cogradar.numerics.threads import threads
from cogradar.scenario.loader import load_scenario, to_toml
from cogradar.simulation.loop import Flight
from cogradar.simulation.scoring import metrics


class AsksOnce(Policy):
    def __init__(self, channels):
        self.channels = channels

    def decide(self, observation):
        return Decision([Change("channels", self.channels)] if observation.acquisition == 0 else [])


@pytest.mark.parametrize("policy", ["fixed", "fixed-max", "rules"])
def test_a_small_flight_finds_its_target_where_it_is(policy):
    (found,) = cogradar.run(small(acquisitions=1), policy=policy).detections[0]
    line_of_sight = np.array([40, -20 + 996 * np.tan(np.radians(55)), -996])
    assert found.range_m == pytest.approx(np.linalg.norm(line_of_sight), abs=0.5)
    assert found.radial_velocity_mps == pytest.approx(5 * line_of_sight[1] / np.linalg.norm(line_of_sight), abs=0.3)
    assert found.position_m == pytest.approx((40, -20, 0), abs=12)


@pytest.mark.parametrize(
    ("latency_s", "channels"), [(0, [3, 4, 4]), (1.8, [3, 4, 4]), (1.81, [3, 3, 4]), (3.9, [3, 3, 3])]
)
def test_a_decision_applies_from_the_first_dwell_that_starts_after_it_is_ready(latency_s, channels):
    # Dwell 0 ends at 0.1 s; dwells 1 and 2 start at 1.9 s and 3.9 s.
    scenario = small(acquisitions=3, latency_s=latency_s, radar__limits__channels=[2, 4])
    decisions = cogradar.run(scenario, policy=AsksOnce(4)).decisions
    assert [record["setting"]["channels"] for record in decisions] == channels
    assert [record["time_s"] for record in decisions] == [0, 2, 4]


def test_an_impossible_request_is_limited_and_logged():
    first, second = cogradar.run(small(radar__limits__channels=[2, 4]), policy=AsksOnce(9)).decisions
    assert second["setting"]["channels"] == 4
    assert any("radar.limits.channels" in note for note in first["notes"])


def test_an_event_changes_the_world_at_its_time():
    scenario = small(events=[{"at_s": 2.0, "set": {"scene.terrain": "soil"}}])
    before, after = (record["measures"]["cnr_db"] for record in cogradar.run(scenario, policy="fixed").decisions)
    assert before - after == pytest.approx(4, abs=1)  # the two covers' backscatter


def test_equal_seed_and_memory_give_equal_bytes_on_any_number_of_threads(tmp_path):
    logs = []
    for name, seed, count in (("a", 5, 1), ("b", 5, 2), ("c", 6, 1)):
        with threads(count):
            cogradar.run(small(scene__terrain="farmland"), policy="rules", seed=seed, out=tmp_path / name, report=False)
        logs.append((tmp_path / name / "decisions.jsonl").read_bytes())
    assert logs[0] == logs[1] != logs[2]


def test_a_run_that_compiles_its_kernels_rounds_as_one_that_finds_them_compiled(tmp_path):
    (tmp_path / "small.toml").write_text(to_toml(small(acquisitions=1, scene__terrain="farmland")))
    program = (
        "import cogradar, zlib; from cogradar.simulation.loop import Flight;"
        "from cogradar.cognition.memory.store import Memory; from cogradar.scenario.loader import load_scenario;"
        "(step,) = Flight(load_scenario('small.toml'), cogradar.Learning(), Memory());"
        "print(zlib.crc32(step.perception.found.statistic))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    first, second = (
        subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment) for _ in range(2)
    )
    assert first == second


def test_a_fixed_radar_scores_the_same_without_its_predictions():
    scenario = load_scenario("challenge/failing-hardware", {"acquisitions": 3})
    flights = [list(Flight(scenario, Policy(), Memory(), predicts=predicts)) for predicts in (True, False)]
    assert metrics([step.score for step in flights[0]]) == metrics([step.score for step in flights[1]])
    assert [steps[0].observation.predict() is None for steps in flights] == [False, True]


def test_what_one_run_learns_serves_the_next(tmp_path):
    scenario = small(acquisitions=1, scene__terrain="glare", scene__covers=[{"name": "glare", "gamma_db": 6}])
    first, second = (
        cogradar.run(scenario, policy="rules", seed=seed, memory=tmp_path / "memory.sqlite").decisions[0]
        for seed in (1, 2)
    )
    assert (first["measures"]["new_classes"], first["controlling"]["alpha3"]) == (1, 0)
    assert (second["measures"]["new_classes"], second["controlling"]["alpha3"]) == (0, 1)


def test_the_command_and_the_function_agree(cli, tmp_path):
    (tmp_path / "small.toml").write_text(to_toml(small()))
    done = cli("run", "small.toml", "--policy", "rules", "--no-memory", "--no-report", "--out", "run", "--json")
    assert done.status == 0
    assert json.loads(done.out) == json.loads((tmp_path / "run/summary.json").read_text())
    assert json.loads(done.out) == cogradar.run(tmp_path / "run/scenario.toml", policy="rules").summary
    truth = list(csv.DictReader((tmp_path / "run/truth.csv").read_text().splitlines()))
    assert [(float(row["y_m"]), row["detected"]) for row in truth] == [(-20, "1"), (-10, "1")]
    assert cli("run", "small.toml", "--no-memory", "--out", "run").status == 2


def image_and_map_db(path, power, pixel_m):
    scenario = small(acquisitions=1, radar__dwell_s=0.4, scene__backscatter_map={"path": path, "pixel_m": pixel_m})
    (step,) = Flight(scenario, Policy(), Memory())
    image = step.perception.appraisal.survey.image
    x_m, y_m, _ = image.aperture.ground_point(image.along_m, image.across_m[:, None])[image.valid].T
    rows, columns = ((at / pixel_m + size / 2).astype(int) for at, size in zip((y_m, x_m), power.shape, strict=True))
    return 10 * np.log10(image.gamma[image.valid]), 10 * np.log10(power[rows, columns]), step


@pytest.mark.parametrize("suffix", [".npy", ".png", ".tif"])
def test_the_sar_image_shows_the_map_that_was_flown_over(tmp_path, suffix):
    power = np.full((8, 8), 20, np.uint8)
    power[4:, :4] = 200
    path = tmp_path / f"map{suffix}"
    np.save(path, power) if suffix == ".npy" else Image.fromarray(power[::-1]).save(path)
    seen_db, map_db, _ = image_and_map_db(path, power, 100)
    dark, bright = (10 * np.log10(np.mean(10 ** (seen_db[side] / 10))) for side in (map_db < 20, map_db > 20))
    assert (dark, bright) == pytest.approx((-15, -5), abs=1)


def test_the_loop_flies_over_san_francisco(test_data):
    path = test_data / "measured/airsar/san-francisco-power.npy"
    seen_db, map_db, step = image_and_map_db(path, np.load(path), 4)
    assert np.corrcoef(seen_db, map_db)[0, 1] > 0.5
    assert step.score.hits == 1


@pytest.mark.parametrize(
    "processing",
    [{"detector": name} for name in ("glrt", "gsv-glrt", "ca-cfar", "os-cfar")]
    + [{"suppression": name} for name in ("stap", "virtual-sdap", "dpca")],
    ids=str,
)
def test_the_detector_and_the_filter_are_scenario_keys(processing):
    metrics = cogradar.run(small(acquisitions=1, processing=processing), policy="fixed").metrics
    assert (metrics["detection_probability"], metrics["false_alarms_per_acquisition"]) == (1, 0)
    assert 0 <= metrics["sinr_loss_db"] < 3


def test_a_policy_changes_the_dwell_within_its_limits_and_pays_in_energy():
    class Longer(cogradar.Policy):
        def decide(self, observation):
            return cogradar.Decision([cogradar.Change("dwell_s", 9)])

    run = cogradar.run(small(radar__limits={"dwell_s": [0.1, 0.3]}, radar__average_power_w=2), policy=Longer())
    assert [record["setting"]["dwell_s"] for record in run.decisions] == [0.2, 0.3]
    assert run.metrics["energy_j_per_acquisition"] == pytest.approx(0.5)


def test_a_detection_far_from_its_target_is_a_hit_but_locates_nothing():
    metrics = cogradar.run(small(mission__position_tolerance_m=1e-3), policy="fixed").metrics
    assert (metrics["detection_probability"], metrics["location_probability"]) == (1, 0)
    assert 1e-3 < metrics["position_error_m"] < 10


def test_sense_and_avoid_moves_to_the_middle_of_the_widest_clean_band():
    emitter = {"center_hz": 9.93e9, "bandwidth_hz": 60e6}
    run = cogradar.run(
        small(interferers=[emitter], radar__limits={"bandwidth_hz": [100e6, 400e6]}), policy="sense-and-avoid"
    )
    assert run.decisions[1]["setting"]["carrier_hz"] == pytest.approx(9.8e9, abs=1e6)


def test_a_run_is_typed_objects_and_flat_rows_and_shows_in_a_notebook():
    run = cogradar.run(small(name="<b>x</b>"))
    assert run.log[1].setting == cogradar.Setting(**run.decisions[1]["setting"])
    assert {each.values["name"]: each.uses for each in run.memory if each.kind == "class"}.items() >= {
        ("grass", 2),
        ("water", 0),
    }
    for rows in (run.decision_rows, run.detection_rows, run.memory_rows):
        assert len({tuple(row) for row in rows}) == 1
        assert all(value is None or isinstance(value, int | float | str) for row in rows for value in row.values())
    assert "&lt;b&gt;x&lt;/b&gt; under learning" in run._repr_html_()


def test_the_run_names_its_memory_and_the_targets_that_do_not_count(cli):
    targets = [{"position_m": [x_m, 0], "velocity_mps": [0, 5]} for x_m in (0, 170)]
    Path("two.toml").write_text(to_toml(small(scene__targets=targets, acquisitions=1)))
    told = cli("run", "two.toml", "--memory=mine.sqlite", "--no-report", "--out=run").err
    assert "not counted: 1 outside the beam" in cli("log", "run").out
    assert "with the memory mine.sqlite" in told and "not counted: 1 outside the beam" in told
    assert cli("--version").out == f"cogradar {version('cogradar')}\n"


@pytest.mark.parametrize(("error_db", "misled"), [(0, False), (-4, True)])
def test_the_log_says_when_the_radar_claims_a_mission_that_it_misses(cli, error_db, misled):
    """Even grass with 4 dB less gain looks just like bare soil."""
    settings = "--set=acquisitions=2", f"--set=radar.calibration_error_db={error_db}"
    told = cli("run", "challenge/steady", *settings, "--no-memory", "--no-report", "--out=run").err
    assert [("the radar is wrong" in text) for text in (told, cli("log", "run").out)] == [misled] * 2


def test_a_step_offers_a_reward_what_the_radar_perceived():
    (step,) = Flight(small(acquisitions=1), cogradar.Policy(), Memory())
    seen = step.perception
    assert (seen.detections, seen.measures) == (step.observation.detections, step.observation.measures)
    assert seen.calibration.live.size == 3 and seen.found.statistic.shape == seen.survey.cube.cells.shape[:2]
    assert seen.assessment.filter.lesson in seen.training.lessons and not hasattr(seen, "truth")
