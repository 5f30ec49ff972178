"""Foreseeing emitters from what was heard, without any echoes."""

import numpy as np
import pytest

from cogradar.cognition.memory.patterns import EmitterPattern
from cogradar.cognition.policies.bands import best_band
from cogradar.cognition.prediction.emitters import EmitterTracker, occupancy
from cogradar.cognition.thresholds import Thresholds
from cogradar.scenario.loader import load_scenario

LIMITS = load_scenario("challenge/steady").limits
CENTERS_HZ = np.array([9.835e9, 9.965e9, 9.9e9])


def in_turn(revisits_per_hop, count=40, order=(0, 1, 2), phase=0.3):
    return CENTERS_HZ[np.take(order, (phase + np.arange(count) / revisits_per_hop).astype(int), mode="wrap")]


def followed(centers_hz, tracker=None):
    """Whether each dwell's band was clean and whether it was thought sure to be; and the tracker."""
    tracker, carrier_hz, thought, dwells = tracker or EmitterTracker(), 9.9e9, False, []
    for revisit, center_hz in enumerate(centers_hz):
        dwells.append((abs(carrier_hz - center_hz) >= 70e6, thought))
        tracker.hear(revisit, occupancy([(center_hz - 45e6, center_hz + 45e6)], LIMITS.band_hz))
        band = best_band(tracker.forecast(revisit + 1), 50e6, LIMITS, carrier_hz, Thresholds())
        carrier_hz, thought = band.carrier_hz, band.surely_clean > 0.999
    return *np.transpose(dwells), tracker


@pytest.mark.parametrize("revisits_per_hop", [1, 1.35, 1.57, 2.3, 0.8])
def test_a_pattern_is_foreseen_in_or_out_of_step_with_the_revisits(revisits_per_hop):
    assert followed(in_turn(revisits_per_hop, 60))[0][30:].mean() >= 0.9


def test_random_hops_are_seldom_gambled_on():
    rng = np.random.default_rng(0)
    flights = [followed(rng.choice(CENTERS_HZ, 24)) for _ in range(10)]
    assert np.mean([(sure & ~clean)[6:] for clean, sure, _ in flights]) <= 0.1
    assert not any(tracker.pattern() for *_, tracker in flights)


def test_a_dwell_holds_a_hop_as_often_as_its_share_of_the_revisit_says():
    """Among three places drawn anew in each revisit, two draws in three are a change. Any change spoils this band."""
    tracker = followed(np.random.default_rng(0).choice(CENTERS_HZ, 48))[2]
    band = best_band(tracker.forecast(48), 200e6, LIMITS, 9.9e9, Thresholds())
    usable, chances = band.outcomes(np.array([0.1, 0.3]), 2)
    assert chances.sum(axis=0) == pytest.approx(1)
    assert chances[usable < 0.9 * band.usable.min()].sum(axis=0) == pytest.approx(
        np.array([0.05, 0.15]) * 2 / 3, rel=0.1
    )


def test_the_log_claims_a_pattern_only_once_one_has_shown():
    come_up, patterned = followed([9.5e9, 9.5e9, 9.9e9])[2], followed(in_turn(1.35))[2]
    assert come_up.forecast(3).basis == "the spectrum last heard"
    assert patterned.forecast(40).basis == "a pattern that repeats"


def test_a_pattern_that_changes_is_learned_anew():
    clean, *_ = followed([*in_turn(1.35, 30), *in_turn(2.3, 60, order=(2, 1, 0))])
    assert clean[-25:].mean() >= 0.85


def remembered():
    cycles, phases, busy = followed(in_turn(1.35))[2].pattern()
    return EmitterPattern(band_hz=LIMITS.band_hz, revisit_s=2, cycles=cycles, phases=phases, busy=busy, trust=1)


def test_a_remembered_pattern_serves_sooner_at_any_phase():
    flights = [in_turn(1.35, 9, phase=phase) for phase in np.arange(0, 3, 0.37)]
    new, known = (
        np.mean([followed(each, EmitterTracker(pattern))[0][2:] for each in flights])
        for pattern in (None, remembered())
    )
    assert known >= max(0.8, new + 0.1)


def test_a_remembered_pattern_that_no_longer_holds_is_distrusted():
    assert followed(in_turn(3.3, 12, order=(2, 1, 0)), EmitterTracker(remembered()))[2].trust["memory"] < 0.2


def test_a_hop_within_the_first_dwell_leaves_no_third_place_to_fear():
    low, high = ((center_hz - 45e6, center_hz + 45e6) for center_hz in CENTERS_HZ[:2])
    tracker = EmitterTracker()
    for revisit, bands in enumerate([[low, high], *[[high], [high], [low], [low]] * 6]):
        tracker.hear(revisit, occupancy(bands, LIMITS.band_hz))
    assert len(np.unique(tracker.pattern()[2], axis=0)) == 2
