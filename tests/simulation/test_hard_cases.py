"""Targets that a blind speed or an emitter would hide, and detections that are misplaced."""

import csv

import numpy as np
import pytest
from small import small

import cogradar
from cogradar.cognition.memory.store import Memory
from cogradar.simulation.loop import Flight

TARGETS = [{"position_m": [10 * n, 35 * n], "velocity_mps": [0, 6 + 0.4 * n], "rcs_dbsm": -3} for n in range(-2, 3)]


def first_step(scenario, policy=None):
    return next(iter(Flight(scenario, policy or cogradar.Policy(), Memory())))


def test_a_target_at_the_arrays_blind_speed_is_found_outside_the_clutter_band():
    """The blind speed is λ v / d = 10 m/s, where the main lobe's clutter spans ±1 m/s."""
    radar = {"carrier_hz": 10e9, "bandwidth_hz": 4e7, "prf_hz": 2500, "channels": 4, "dwell_s": 0.06}
    radar |= {"channel_spacing_m": 0.3, "azimuth_beamwidth_deg": 1.2, "average_power_w": 1}
    speeds_mps = np.array([-10, 9.7, 10, 10.3]) / np.sin(np.radians(70))
    targets = [{"position_m": [0, 60 * n - 90], "velocity_mps": [0, v]} for n, v in enumerate(speeds_mps.tolist())]
    tables = {"radar": radar, "platform": {"altitude_m": 3000, "speed_mps": 100, "incidence_deg": 70}}
    tables |= {"mission": {"max_speed_mps": 14}, "scene": {"terrain": "grass", "swath_m": 400, "targets": targets}}
    found = cogradar.run(tables | {"acquisitions": 1}, policy="fixed").detections[0]
    assert sorted(each.radial_velocity_mps for each in found) == pytest.approx([-10, 9.7, 10, 10.3], abs=0.3)


def test_an_emitter_that_sweeps_the_whole_band_costs_only_the_samples_that_it_covers():
    options = {"scene__targets": TARGETS, "radar__average_power_w": 0.03}
    quiet = small(**options)
    low_hz = quiet.radar.setting.band_hz[0]
    emitter = {"center_hz": low_hz + 10e6, "bandwidth_hz": 20e6, "inr_db": 30, "hop_s": 0.013}
    emitter["hops_hz"] = [low_hz + step for step in (50e6, 90e6, 30e6, 70e6)]
    clean, jammed = (first_step(each).score for each in (quiet, small(interferers=[emitter], **options)))
    assert clean.hits == jammed.hits == len(TARGETS) and not jammed.false_alarms
    loss_db = np.mean([each.sinr_db for each in clean.detections]) - np.mean([e.sinr_db for e in jammed.detections])
    assert loss_db == pytest.approx(-10 * np.log10(0.8), abs=1.5)


def test_the_first_dwell_avoids_an_emitter_that_was_on_before_it():
    carrier_hz = small().radar.carrier_hz
    options = {"radar__bandwidth_hz": 50e6, "radar__limits": {"band_hz": [carrier_hz - 1e8, carrier_hz + 1e8]}}
    scenario = small(interferers=[{"center_hz": carrier_hz, "bandwidth_hz": 2e7}], **options)
    run = cogradar.run(scenario, policy="sense-and-avoid")
    assert abs(run.decisions[0]["setting"]["carrier_hz"] - carrier_hz) >= 35e6


def test_process_finds_an_emitter_under_clutter_that_fills_the_prf():
    options = {"radar__bandwidth_hz": 60e6, "radar__prf_hz": 1500, "radar__azimuth_beamwidth_deg": 24}
    center_hz = small().radar.carrier_hz + 8e6
    scenario = small(interferers=[{"center_hz": center_hz, "bandwidth_hz": 2e7, "inr_db": 13}], **options)
    (band_hz,) = cogradar.process(cogradar.simulate(scenario).echoes).interference_hz
    assert band_hz == pytest.approx((center_hz - 1e7, center_hz + 1e7), abs=2e6)


def test_a_band_that_the_user_names_is_notched():
    echoes = cogradar.simulate(small(radar__average_power_w=0.03)).echoes
    band_hz = float(echoes.frequency_hz[0]), float(echoes.frequency_hz.mean())
    whole, half = (cogradar.process(echoes, interference_hz=bands).detections[0] for bands in ([], [band_hz]))
    assert whole.sinr_db - half.sinr_db == pytest.approx(3, abs=1.5)


@pytest.mark.parametrize(("tolerance_m", "misplaced"), [(1e-3, 1), (1000, 0)])
def test_a_detection_beyond_the_position_tolerance_is_misplaced(tolerance_m, misplaced, tmp_path):
    run = cogradar.run(small(mission__position_tolerance_m=tolerance_m), policy="fixed", out=tmp_path / "run")
    assert run.metrics["misplaced_per_acquisition"] == misplaced
    rows = csv.DictReader((tmp_path / "run" / "detections.csv").read_text().splitlines())
    assert [int(row["misplaced"]) for row in rows] == [misplaced] * 2
