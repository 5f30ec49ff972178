"""A few radars of the survey, flown over empty ground and with isolated targets."""

import math

import numpy as np
import pytest
from scipy.stats import binom, poisson

from cogradar import Policy
from cogradar.cognition.memory.store import Memory
from cogradar.scenario.loader import load_scenario
from cogradar.simulation.loop import Flight
from cogradar.studies.radars import survey_radar, with_reference_targets

SEEDS, ACQUISITIONS = range(8), 5


def scores(scenario):
    return [step.score for step in Flight(scenario, Policy(), Memory())]


@pytest.fixture(scope="module")
def with_targets():
    return [score for seed in SEEDS for score in scores(with_reference_targets(survey_radar(seed, ACQUISITIONS)))]


def test_ground_in_calm_air_gives_under_a_twentieth_of_a_false_alarm_an_acquisition():
    calm = (load_scenario(survey_radar(seed, ACQUISITIONS), {"scene.wind_mps": 0}) for seed in SEEDS)
    false_alarms = sum(score.false_alarms for scenario in calm for score in scores(scenario))
    assert false_alarms <= poisson.ppf(0.99, 0.05 * len(SEEDS) * ACQUISITIONS)


def test_the_true_detection_probability_is_the_counted_one(with_targets):
    targets = sum(sum(score.counted) for score in with_targets)
    true = np.mean([score.reference_detection_probability for score in with_targets])
    assert true > 0.85
    counted = sum(score.hits for score in with_targets) / targets
    assert counted == pytest.approx(true, abs=3 * math.sqrt(true * (1 - true) / targets))


@pytest.mark.parametrize("name", ["range", "velocity", "cross-range"])
def test_nineteen_errors_in_twenty_lie_within_the_stated_region(with_targets, name):
    def error(found, true):
        if name == "range":
            return (found.range_m - true.range_m) / found.range_std_m
        if name == "velocity":
            return (found.radial_velocity_mps - true.radial_velocity_mps) / found.radial_velocity_std_mps
        return (found.position_m[0] - true.position_m[0]) / found.cross_range_std_m

    errors = np.abs([error(s.detections[d], s.targets[t]) for s in with_targets for d, t in s.matches.items()])
    assert (errors < 1.96).sum() >= binom.ppf(0.001, errors.size, 0.95)
    assert np.median(errors) > 0.674 / 3, "the stated region is over three times too wide"
