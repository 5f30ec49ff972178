"""The predicted and the true detection probability, against closed forms and against counted detections."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small import small

import cogradar
from cogradar.cognition.memory.store import Memory
from cogradar.processing.conditioning.interference import straddle_ratio, usable_share
from cogradar.processing.detection.probability import detection_probability
from cogradar.scenario.loader import load_scenario
from cogradar.simulation.loop import Flight


def flown(problem, policy=None, **overrides):
    scenario = load_scenario(
        f"challenge/{problem}", {key.replace("__", "."): value for key, value in overrides.items()}
    )
    return list(Flight(scenario, policy or cogradar.Policy(), Memory()))


@pytest.fixture(scope="module")
def seen():
    return flown("steady", acquisitions=3, radar__channels=6, radar__dwell_s=0.08)[-1].observation


@pytest.mark.parametrize("swerling", [0, 1, 3])
def test_the_probability_is_that_of_drawn_targets_anywhere_in_their_cell(swerling):
    rng, count, sinr, threshold = np.random.default_rng(0), 40_000, 40, 16
    power = {0: np.ones(count), 1: rng.gamma(1, 1, count), 3: rng.gamma(2, 0.5, count)}[swerling]
    amplitude = np.sqrt(sinr * power) * np.sinc(rng.uniform(-0.5, 0.5, (2, count))).prod(axis=0)
    counted = np.mean(np.abs(amplitude + rng.normal(0, 0.5**0.5, (count, 2)) @ [1, 1j]) ** 2 > threshold)
    assert detection_probability(np.array([sinr]), threshold, swerling) == pytest.approx(counted, abs=2 / count**0.5)


@pytest.mark.parametrize(("problem", "channels", "dwell_s"), [("steady", 6, 0.05), ("crowded-band", 5, 0.15)])
def test_the_score_and_the_prediction_match_counted_detections(problem, channels, dwell_s):
    """The traffic is like the reference target, and there is an emitter in the crowded band's middle."""
    options = {"radar__channels": channels, "radar__dwell_s": dwell_s, "scene__traffic__density_per_km": 25}
    steps = [step for seed in range(1, 6) for step in flown(problem, seed=seed, **options)]
    targets = sum(sum(step.score.counted) for step in steps)
    counted = sum(step.score.hits for step in steps) / targets
    true = np.mean([step.score.reference_detection_probability for step in steps])
    predicted = np.mean([step.record["measures"]["predicted_detection_probability"] for step in steps])
    assert 0.5 < counted < 0.9
    assert counted == pytest.approx(true, abs=0.03 + 2 * math.sqrt(counted * (1 - counted) / targets))
    assert predicted == pytest.approx(true, abs=0.03)


@pytest.mark.parametrize(
    "change",
    [
        {"channels": 3},
        {"dwell_s": 0.2},
        {"bandwidth_hz": 150e6},
        {"prf_hz": 900},
        {"carrier_hz": 9.83e9, "channels": 4},
    ],
)
def test_another_setting_is_predicted_before_it_is_flown(seen, change):
    class Changed(cogradar.Policy):
        def start(self, setting, limits):
            return seen.setting.changed(**change)

    true = flown("steady", Changed(), acquisitions=4)[-1].score.reference_detection_probability
    assert seen.predict(**change) == pytest.approx(true, abs=0.04)


@given(dwell_s=st.floats(0.04, 0.25), channels=st.integers(3, 6))
def test_a_longer_dwell_is_never_predicted_to_detect_less(seen, dwell_s, channels):
    shorter, longer = (seen.predict(dwell_s=each, channels=channels) for each in (dwell_s, 1.2 * dwell_s))
    assert 0 < shorter <= longer < 1


def test_a_prediction_names_a_wrong_field_and_needs_a_reference_target(seen):
    with pytest.raises(cogradar.InputError, match="prf_hz is 0; give a positive number"):
        seen.predict(prf_hz=0)
    with pytest.raises(cogradar.InputError, match="no 'power_w'; choose from carrier_hz"):
        seen.predict(power_w=1)
    (step,) = Flight(small(acquisitions=1), cogradar.Policy(), Memory())
    assert step.observation.predict() is step.record["measures"]["predicted_detection_probability"] is None


def test_half_a_band_has_half_the_sinr_and_the_straddling_loss_of_a_cell_twice_as_long():
    kept, offsets = np.arange(256) < 128, np.linspace(0, 0.5, 500)
    expected = np.mean(np.sinc(offsets / 2) ** 2) / np.mean(np.sinc(offsets) ** 2)
    assert straddle_ratio(kept) == pytest.approx(expected, rel=0.01)
    assert usable_share(kept) == pytest.approx(expected / 2, rel=0.01)


def test_the_design_sheet_has_the_radar_equation_and_foresees_the_flight():
    options = {"radar.calibration_error_db": 0, "acquisitions": 2}
    sheet = cogradar.check("challenge/steady", overrides=options)
    gain, range_m = 4 * math.pi * 0.886**2 / math.radians(8) / math.radians(20), 996 / math.cos(math.radians(55))
    radar = load_scenario("challenge/steady").radar
    noise = 1.380649e-23 * 290 * 10 ** ((radar.noise_figure_db + radar.losses_db) / 10)
    snr = 0.05 * 0.15 * (gain * 299_792_458 / 9.9e9) ** 2 * 10**-0.6 / ((4 * math.pi) ** 3 * range_m**4 * noise)
    assert sheet["snr_db"] == pytest.approx(10 * math.log10(snr), abs=0.1)
    step = flown("steady", **options)[-1]
    assert sheet["predicted_detection_probability"] == pytest.approx(
        step.score.reference_detection_probability, abs=0.03
    )
    assert sheet["cnr_db"] == pytest.approx(step.observation.measures.cnr_db, abs=1)
    assert sheet["minimum_detectable_velocity_mps"] == pytest.approx(
        step.observation.measures.notch_width_mps / 2, rel=0.25
    )
