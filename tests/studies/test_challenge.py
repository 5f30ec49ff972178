"""The search for the best fixed settings, and the standard problems."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from browser import browse

import cogradar
from cogradar.scenario.loader import bundled_scenarios, load_scenario
from cogradar.studies import best_fixed, challenge
from cogradar.studies.best_fixed import FixedSearch, Sample
from cogradar.studies.results import _upper_hull


def test_the_search_finds_the_cheapest_setting_of_a_closed_form():
    """Detection follows channels × dwell, falls off under 1,200 Hz, and needs a carrier over 9.95 GHz."""
    scenario, flights = load_scenario("challenge/steady"), {}

    def sample(setting):
        sinr = 8 * (setting.channels - 1) * setting.dwell_s * min(setting.prf_hz / 1200, 1) ** 3
        probability = np.exp(-1 / (sinr * (1 if setting.carrier_hz > 9.95e9 else 0.2)))
        shortfalls = np.array([np.log(probability) / np.log(0.8)])
        return Sample(
            samples=setting.cost,
            location_probability=probability,
            met_share=float(probability >= 0.8),
            shortfalls=shortfalls,
        )

    def fly(settings, trials):
        flights.update({each: max(trials, flights.get(each, 0)) for each in settings})
        return list(map(sample, settings))

    found = FixedSearch(scenario.limits, scenario.radar.setting, 50e6, True, fly).run()
    cheapest = 6 * 1200 * 50e6 / (-np.log(0.8) * 8 * 5)
    assert found.meets_mission and cheapest <= found.chosen.cost <= 1.1 * cheapest
    points = [(each.cost, sample(each).location_probability, each) for each in found.front]
    hull = np.transpose([(each.cost, sample(each).location_probability) for each in _upper_hull(points)])
    assert (np.diff(np.diff(hull[1]) / np.diff(hull[0])) <= 0).all()
    for share in np.linspace(0.55, 1.35, 9):  # no fixed setting near the best lies much over the straight lines
        between = found.chosen.changed(dwell_s=share * found.chosen.dwell_s)
        assert sample(between).location_probability <= np.interp(between.cost, *hull) + 0.01
    assert np.mean([trials == 1 for trials in flights.values()]) > 0.7  # poor settings are dropped early


def test_every_problem_has_flawed_hardware_fluctuating_targets_and_a_mission():
    assert set(challenge.PROBLEMS) == set(bundled_scenarios("challenge"))
    for name in challenge.PROBLEMS:
        scenario = load_scenario(f"challenge/{name}")
        assert scenario.radar.passband_ripple_db and scenario.scene.traffic.swerling
        assert scenario.mission.reference_rcs_dbsm == scenario.scene.traffic.rcs_dbsm
        cheapest = {"radar.prf_hz": 900, "radar.channels": 2, "radar.dwell_s": 0.03}
        assert cogradar.check(scenario, overrides=cheapest)["predicted_detection_probability"] < 0.7


@pytest.fixture
def brief(monkeypatch, tmp_path):
    """Cuts the steady problem to one small acquisition, and the search to one round."""
    text = bundled_scenarios("challenge")["steady"].read_text().replace("acquisitions = 16", "acquisitions = 1")
    (tmp_path / "steady.toml").write_text(text.replace("200e6]", "60e6]").replace("3000]", "1500]"))
    monkeypatch.setattr(challenge, "bundled_scenarios", lambda folder: {"steady": tmp_path / "steady.toml"})
    for name, value in {"_ROUNDS": 1, "_SPREAD_SETTINGS": 3, "_MOST_REFLOWN": 3, "_MOST_ON_FRONT": 3}.items():
        monkeypatch.setattr(best_fixed, name, value)


def test_the_command_writes_one_table_and_one_report_and_resumes(cli, brief, tmp_path):
    command = "challenge", "steady", "--policies=fixed,learning", "--trials=6", "--jobs=1", "--out=scores"
    summary = json.loads(cli(*command, "--json").out)
    rows = list(csv.DictReader(Path("scores/results.csv").read_text().splitlines()))
    assert [row["policy"] for row in rows] == ["fixed", "learning", "best-fixed"]
    assert (summary["challenge_version"], summary["problems"]["steady"]["best_fixed"]["meets_mission"]) == (1, True)
    study = cogradar.load_study("scores/steady")
    assert {row["trial"] for row in study.rows} == set(range(6))  # the search's own trials are not scored
    again = cli(*command)
    assert "were already saved" in again.err and "The cheapest fixed setting that meets the mission" in again.out
    assert browse(tmp_path / "scores/report.html", tmp_path)["pictures"] == 1
    assert "Against the best fixed settings at equal samples" in study._repr_html_()


def test_the_ablation_leaves_out_each_part_in_turn(cli, brief):
    done = cli("challenge", "steady", "--ablation", "--trials=2", "--jobs=1", "--out=parts", "--json")
    parts = [row["without"] for row in json.loads(done.out)["results"] if row["metric"] == "samples_per_acquisition"]
    assert parts == [
        "wavelets",
        "classes",
        "gip",
        "covariances",
        "prediction",
        "look-ahead",
        "emitter-patterns",
        "memory",
    ]
    assert Path("parts/ablation.csv").is_file()


def test_an_unknown_problem_is_refused_with_the_nearest(cli):
    done = cli("challenge", "stedy")
    assert (done.status, "did you mean 'steady'" in done.err, Path("runs").exists()) == (2, True, False)
