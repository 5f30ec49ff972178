"""What the cognitive block promises, for one seed. `make validation` runs twenty and prints the figures."""

import os

import numpy as np
import pytest
from scipy.ndimage import maximum_filter, minimum_filter
from scipy.stats import binom, poisson

import cogradar
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.policies.rules import Rules
from cogradar.scenario.loader import load_scenario
from cogradar.simulation.loop import Flight

SEEDS = range(15000, 15020) if os.environ.get("COGRADAR_VALIDATION") else range(1, 2)
FEW_SEEDS = range(SEEDS.start, max(SEEDS.stop, SEEDS.start + 4))
"""For figures that one flight gives too roughly."""
CHEAP = {"radar.prf_hz": 900, "radar.channels": 2, "radar.limits": {}, "scene.traffic.density_per_km": 0}


def named_and_true(scenario):
    """The name that each pixel of the first image is given and its cover's, away from boundaries."""
    (step,) = Flight(load_scenario(scenario, {"acquisitions": 1}), Rules(), Memory())
    appraisal, ground = step.perception.appraisal, step.dwell.world.terrain
    image, training = appraisal.survey.image, appraisal.training
    x_m, y_m, _ = np.moveaxis(image.aperture.ground_point(image.along_m, image.across_m[:, None]), -1, 0)
    cover = ground.cover_at(x_m, y_m)
    counted = image.valid & (maximum_filter(cover, 9) == minimum_filter(cover, 9))
    named = np.array([*training.class_names, ""])[training.segmentation.labels]
    return named[counted], np.array([each.name for each in ground.covers])[cover][counted]


@pytest.mark.parametrize("error_db", [-3, 0, 3])
def test_land_is_named_rightly_away_from_boundaries(error_db):
    shares = {}
    for terrain in ("farmland", "airfield", "suburb", "coast"):
        overrides = CHEAP | {"scene.terrain": terrain, "radar.calibration_error_db": error_db}
        named, true = np.hstack(
            [named_and_true(load_scenario("low-prf", overrides | {"seed": seed})) for seed in FEW_SEEDS]
        )
        shares[terrain] = round(float(np.mean((named == true)[true != "sea"])), 3)
    print(f"\nland named rightly at a calibration error of {error_db} dB: {shares}")
    assert np.mean(list(shares.values())) >= (0.85 if error_db else 0.9)


@pytest.mark.parametrize(
    "texture",
    [
        {"row_spacing_m": 14, "row_direction_deg": 90},
        {"row_spacing_m": 10, "row_direction_deg": 0},
        {"block_m": 14, "contrast_db": 6},
    ],
)
def test_texture_alone_separates_two_covers_of_equal_backscatter(texture):
    covers = [{"name": "plain", "gamma_db": -15, "texture_shape": 30}, {"name": "rough", "gamma_db": -15} | texture]
    half = {"cover": "rough", "polygon_m": [[0, -900], [900, -900], [900, 900], [0, 900]]}
    overrides = CHEAP | {"scene.terrain": "plain", "scene.covers": covers, "scene.regions": [half]}

    def accuracy(seed, wavelets):
        named, true = named_and_true(
            load_scenario("low-prf", overrides | {"seed": seed, "cognition.without": [] if wavelets else ["wavelets"]})
        )
        return (
            sum(max(np.sum((named == name) & (true == cover)) for cover in set(true)) for name in set(named))
            / true.size
        )

    with_wavelets, without = (np.mean([accuracy(seed, wavelets) for seed in SEEDS]) for wavelets in (True, False))
    print(f"\n{texture}: separated to {with_wavelets:.3f} with the wavelet features, and {without:.3f} without")
    assert with_wavelets >= 0.9 and without < 0.75


@pytest.mark.parametrize(
    ("platform", "radar", "swath_m"),
    [
        ((6000, 120), (1.5e9, 25e6, 900, 0.2, 0.25, 200), 1500),
        ((250, 15), (33e9, 250e6, 2000, 0.12, 0.02, 0.5), 110),
    ],
)
def test_grass_is_grass_in_another_band(platform, radar, swath_m):
    names = ("carrier_hz", "bandwidth_hz", "prf_hz", "dwell_s", "channel_spacing_m", "average_power_w")
    scenario = {
        "platform": dict(zip(("altitude_m", "speed_mps"), platform, strict=True)),
        "radar": dict(zip(names, radar, strict=True)) | {"azimuth_beamwidth_deg": 10},
        "scene": {"terrain": "grass", "swath_m": swath_m},
    }
    assert np.mean(named_and_true(scenario)[0] == "grass") >= 0.9


STEADY = {"radar.bandwidth_hz": 100e6, "radar.prf_hz": 1900, "radar.channels": 4, "radar.limits": {}}
IDEAL = {"radar.passband_ripple_db": 0, "radar.delay_error_s": 0, "radar.pattern_error": 0, "radar.sidelobe_db": None}
IDEAL |= {"radar.calibration_error_db": 0, "radar.receiver_gain_db": 0, "platform.crab_deg": 0}


def mean_metrics(policy, overrides, seeds=SEEDS):
    runs = [cogradar.run("changing", policy=policy, seed=seed, overrides=overrides).metrics for seed in seeds]
    return {name: np.mean([run[name] for run in runs]) for name in runs[0] if runs[0][name] is not None}


@pytest.mark.parametrize("policy", ["fixed", "learning"])
@pytest.mark.parametrize("error_db", [-3, 3])
def test_typical_flaws_cost_little(policy, error_db):
    """The vehicles are weak, so that detection does not saturate. A calibration error also changes their echoes."""
    town = STEADY | {"scene.terrain": "suburb", "scene.traffic.rcs_dbsm": -12, "acquisitions": 4, "interferers": []}
    error = {"radar.calibration_error_db": error_db}
    ideal, as_strong, flawed = (mean_metrics(policy, town | more, FEW_SEEDS) for more in (IDEAL, IDEAL | error, error))
    lost, by_flaws = (each["detection_probability"] - flawed["detection_probability"] for each in (ideal, as_strong))
    alarms = flawed["false_alarms_per_acquisition"]
    print(f"\n{policy}, {error_db} dB: {alarms:.3f} false alarms, {lost:.3f} less found, {by_flaws:.3f} at equal power")
    assert alarms * 4 * len(FEW_SEEDS) <= poisson.ppf(0.95, 0.2 * 4 * len(FEW_SEEDS)) and by_flaws <= 0.1


def test_the_structured_covariance_loses_little():
    loss_db = mean_metrics("fixed", STEADY | IDEAL | {"acquisitions": 24 if len(SEEDS) > 1 else 6})["sinr_loss_db"]
    print(f"\nfixed loses {loss_db:.3f} dB")
    assert loss_db <= 0.3


def test_a_second_flight_learns_nothing_at_any_bandwidth(tmp_path):
    learned = []
    for seed in SEEDS:
        for bandwidth_hz in (100e6, 100e6, 50e6, 200e6):
            overrides = CHEAP | {"radar.bandwidth_hz": bandwidth_hz, "acquisitions": 3, "revisit_s": 4}
            run = cogradar.run("new-terrain", seed=seed, overrides=overrides, memory=tmp_path / str(seed))
            learned.append(sum(record["measures"]["new_classes"] for record in run.decisions))
    first, *later = np.reshape(learned, (-1, 4)).T
    print(f"\nclasses learned: {first.sum()} at first, then {np.sum(later, axis=1)}")
    assert first.all() and not np.any(later)


def test_gip_excises_movers_and_keeps_clean_cells():
    caught, lost = [], []

    class Contaminated(Rules):
        def train(self, survey):
            blocks, rng = survey.blocks, survey.briefing.rng
            holds, power = rng.random(blocks.shape[:2]) < 0.02, np.abs(blocks) ** 2
            for block, cell in zip(*np.nonzero(holds), strict=True):
                level = power[block, max(cell - 2, 0) : cell + 3].mean()
                steering = survey.cube.aperture.steering(rng.choice([-1, 1]) * rng.uniform(2, 10))
                blocks[block, cell, rng.integers(blocks.shape[2])] += np.sqrt(level * 10**1.5) * steering
            training = super().train(survey)
            for lesson, excision in training.excisions.items():
                caught.extend(~excision.kept[holds[lesson.block, lesson.serves]])
                lost.extend(~excision.kept[~holds[lesson.block, lesson.serves]])
            return training

    for seed in SEEDS:
        overrides = CHEAP | {"acquisitions": 1, "radar.channels": 3}
        cogradar.run("low-prf", policy=Contaminated(), seed=seed, overrides=overrides)
    print(f"\nGIP excises {np.mean(caught):.3f} of {len(caught)} movers and {np.mean(lost):.4f} of the clean cells")
    assert sum(caught) >= binom.ppf(0.01, len(caught), 0.95) and np.mean(lost) <= 0.02


@pytest.mark.parametrize("policy", ["rules", "learning"])
def test_the_band_is_clear_of_an_emitter_within_three_acquisitions(policy):
    overrides = {"acquisitions": 5, "radar.prf_hz": 900, "radar.limits.prf_hz": [900, 900]}
    hit = []
    for seed in SEEDS:
        settings = [
            each["setting"] for each in cogradar.run("emitter", policy=policy, seed=seed, overrides=overrides).decisions
        ]
        hit.append([abs(each["carrier_hz"] - 9.92e9) < (each["bandwidth_hz"] + 60e6) / 2 for each in settings[2:]])
    print(f"\n{policy}: share of flights in the emitter's band, from when it comes up: {np.mean(hit, axis=0)}")
    assert not np.all(hit, axis=1).any()
    assert policy == "rules" or not np.any(hit, axis=0)[-1]  # the paper's γ2 can widen the band back into the emitter


def test_in_a_steady_scene_the_setting_settles():
    overrides = {"acquisitions": 16, "scene.terrain": "grass", "interferers": [], "events": []}
    overrides |= {"scene.traffic.density_per_km": 0}
    late = []
    for seed in SEEDS:
        decisions = cogradar.run("changing", seed=seed, overrides=overrides).decisions
        late.append(sum(bool(record["changes"]) for record in decisions[10:]))
    print(f"\nchanges in the last 6 of 16 acquisitions: {sum(late)} in {len(late)} flights")
    assert max(late) <= 1


def test_experience_meets_the_mission_sooner(tmp_path):
    def acquisitions_to_meet(seed, memory):
        overrides = {"acquisitions": 6, "mission.min_speed_mps": 0.9}
        decisions = cogradar.run("slow-target", seed=seed, overrides=overrides, memory=memory).decisions
        return [record["mission_met"] for record in decisions].index(True) + 1

    new, used = np.transpose(
        [[acquisitions_to_meet(n, tmp_path / str(seed)) for n in (seed, seed + 100)] for seed in SEEDS]
    )
    print(f"\nacquisitions to meet the mission: {new.mean():.2f} with a new memory, {used.mean():.2f} with a used one")
    assert used.mean() < new.mean()
