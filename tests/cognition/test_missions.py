"""`learning` with a reference target: what it chooses, claims and explains."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import cogradar


def fly(problem, policy="learning", seed=3, memory=None, out=None, **overrides):
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    return cogradar.run(
        f"challenge/{problem}", policy=policy, seed=seed, overrides=overrides, memory=memory, out=out, report=False
    )


def test_a_steady_scene_is_met_in_one_step_and_without_chatter():
    run = fly("steady", radar__channels=2, radar__dwell_s=0.03)
    assert [entry.mission_met for entry in run.log] == [False] + [True] * 15
    assert run.metrics["mission_met_fraction"] == 15 / 16
    assert sum(bool(entry.changes) for entry in run.log) <= 4
    # A quarter less of the last dwell would not have done.
    last = run.log[-1].setting
    thinner = {"radar__channels": last.channels, "radar__prf_hz": last.prf_hz, "radar__dwell_s": 0.75 * last.dwell_s}
    assert fly("steady", "fixed", acquisitions=2, **thinner).metrics["mission_met_fraction"] == 0


def test_it_spends_as_the_mission_asks():
    run = fly("changing-mission")
    large, small = (run.log[n].setting.cost for n in (5, 11))
    assert 10 * np.log10(small / large) == pytest.approx(7, abs=1.5)  # the targets differ by 7 dB
    assert run.metrics["mission_met_fraction"] >= 0.85


@pytest.mark.parametrize("latency_s", [0.5, 2.5])
def test_it_keeps_clear_of_a_patterned_emitter_whatever_the_latency(latency_s):
    run = fly("patterned-emitter", latency_s=latency_s, acquisitions=26)
    assert sum(record["controlling"]["interference"] for record in run.decisions[14:]) <= 1


def test_with_too_little_power_it_claims_nothing_and_detects_what_can_be(tmp_path):
    options = {"radar__average_power_w": 0.002, "acquisitions": 4}
    run, most = (fly("steady", policy, out=tmp_path / policy, **options) for policy in ("learning", "fixed-max"))
    assert not any(entry.mission_met for entry in run.log)
    assert "short of 0.8; what binds is radar.limits.dwell_s, radar.limits.channels" in run.log[-1].notes[0]
    ours, best = (np.genfromtxt(each.folder / "scores.csv", delimiter=",", names=True)[-1] for each in (run, most))
    assert ours["reference_detection_probability"] >= best["reference_detection_probability"] - 0.03


def test_a_resolution_that_the_limits_rule_out_is_named():
    run = fly("steady", mission__range_resolution_m=0.5, acquisitions=2)
    assert "its resolution needs 299.8 MHz" in run.log[-1].notes[0]
    assert (run.log[-1].mission_met, run.metrics["mission_met_fraction"]) == (False, 0)


def test_a_second_flight_opens_with_what_will_do_and_another_radar_does_not(tmp_path):
    options = {"memory": tmp_path / "m.sqlite", "radar__dwell_s": 0.04, "acquisitions": 3}
    first, second = (fly("steady", seed=seed, **options) for seed in (1, 2))
    assert (first.log[0].mission_met, second.log[0].mission_met) == (False, True)
    other = fly("steady", radar__average_power_w=0.5, **options)
    assert other.log[0].setting.dwell_s == 0.04


def test_without_a_reference_target_the_log_says_that_detection_was_not_judged():
    run = fly("steady", mission={}, acquisitions=1)
    assert "detection was not judged" in run.log[0].notes[0] and "Detection was not judged" in run.log[0].explanation


def test_the_log_explains_a_decision_within_80_columns(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    run = fly("steady", radar__dwell_s=0.04, acquisitions=2, out=Path("run"))
    table, why = (cli("log", "run", *more).out for more in ((), ("--why", 0)))
    assert max(map(len, (table + why).splitlines())) <= 80
    assert "γ4: " in table and "50 MHz" in table and not re.search(r"\de\+0", table + why)
    words, (chosen, *losers) = " ".join(why.split()), run.log[0].weighed
    assert f"probability of {run.log[0].predicted_detection_probability:.2f}, and 0.8 is required" in words
    assert f"{chosen.detection_probability:.2f} for {chosen.samples:,}" in words
    assert {each.verdict.split()[0] for each in losers} >= {"detects", "costs"}
    assert (
        f"measured {run.log[1].predicted_detection_probability:.2f} where {chosen.detection_probability:.2f}" in words
    )
    assert json.loads(cli("log", "run", "--json").out) == json.loads(json.dumps(run.decisions))


def test_the_prf_keeps_the_missions_speeds_unambiguous():
    run = fly("steady", radar__azimuth_beamwidth_deg=3, radar__limits__prf_hz=[600, 3000], acquisitions=4)
    last = run.log[-1].setting
    assert last.wavelength_m * last.prf_hz / 4 >= 6.9  # the fastest target does 7 m/s


def test_the_drift_of_the_sea_is_not_taken_for_a_falling_gain():
    radar = {"carrier_hz": 5.4e9, "bandwidth_hz": 40e6, "prf_hz": 1200, "dwell_s": 0.15, "channel_spacing_m": 0.15}
    scenario = {
        "acquisitions": 10,
        "revisit_s": 5,
        "platform": {"altitude_m": 1500, "speed_mps": 60, "incidence_deg": 60},
        "radar": radar | {"channels": 4, "azimuth_beamwidth_deg": 6, "average_power_w": 0.05, "limits": {}},
        "mission": {"reference_rcs_dbsm": -3},
        "scene": {"swath_m": 500, "terrain": "sea"},
    }
    predicted = [entry.predicted_detection_probability for entry in cogradar.run(scenario).log]
    assert min(predicted) >= predicted[0] - 0.15


def test_a_fall_in_gain_is_followed_also_after_a_dip_by_chance():
    log = fly("failing-hardware", seed=63, acquisitions=17).log  # the image before the fall is 0.8 dB darker
    assert 10 * np.log10(log[16].setting.cost / log[14].setting.cost) == pytest.approx(3, abs=1.2)
