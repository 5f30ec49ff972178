"""Flies radars drawn at random, once over empty ground and once with isolated reference targets."""

import argparse
import resource
import time

import numpy as np
from timing import one_fft_s

from cogradar.cognition.memory.store import Memory
from cogradar.cognition.policies.registry import load_policy
from cogradar.numerics.threads import threads
from cogradar.scenario.schema import Scenario
from cogradar.simulation.loop import Flight, Step
from cogradar.simulation.reference import ReferenceEchoes
from cogradar.simulation.scoring import judge_of
from cogradar.studies.radars import survey_radar, with_reference_targets

COLUMNS = ("false", "asked", "predicted", "true", "counted", "optimum", "FFTs")


def measured(scenario: Scenario, policy: str) -> list[float]:
    """The values of `COLUMNS`. The false alarms and the time are those of an acquisition over empty ground."""
    setting, ticks_s, false = scenario.radar.setting, [time.perf_counter()], []
    for step in Flight(scenario, load_policy(policy)[1], Memory()):
        ticks_s.append(time.perf_counter())
        false.append(step.score.false_alarms)
    shape = setting.channels, setting.pulses(), setting.range_cells(scenario.scene.swath_m)
    ffts = np.median(np.diff(ticks_s)) / one_fft_s(shape, 1)
    rows = [
        (
            step.observation.measures.predicted_detection_probability,
            step.score.reference_detection_probability,
            step.score.hits / max(sum(step.score.counted), 1),
            optimum(step),
        )
        for step in Flight(with_reference_targets(scenario), load_policy(policy)[1], Memory())
    ]
    asked = scenario.mission.false_alarm_probability * shape[1] * shape[2]
    return [np.mean(false), asked, *np.mean(rows, axis=0), ffts]


def optimum(step: Step) -> float:
    """The reference target's detection probability behind the optimum filter."""
    acquisition, scenario = step.dwell.acquisition, step.dwell.world.scenario
    return ReferenceEchoes.of(
        judge_of(acquisition, step.perception, scenario), acquisition.echoes
    ).optimum_probability()


def described(scenario: Scenario) -> str:
    radar, range_km = scenario.radar, scenario.platform.center_range_m / 1e3
    return (
        f"{scenario.seed:5} {scenario.name:14} {radar.carrier_hz / 1e9:4.1f} GHz {range_km:4.1f} km {radar.channels} "
        f"{'subarrays' if radar.subarrays else 'antennas':9} {scenario.scene.terrain:8} "
        f"{scenario.mission.max_speed_mps:2.0f} m/s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--radars", type=int, default=40)
    parser.add_argument("--seed", type=int, default=2000, help="that of the first radar")
    parser.add_argument("--acquisitions", type=int, default=20)
    parser.add_argument("--policy", default="fixed")
    given, table = parser.parse_args(), []
    print(" " * 65 + "".join(f"{name:>10}" for name in COLUMNS))
    with threads(1):
        for seed in range(given.seed, given.seed + given.radars):
            scenario = survey_radar(seed, given.acquisitions)
            table.append(measured(scenario, given.policy))
            print(f"{described(scenario):65}" + "".join(f"{value:10.3f}" for value in table[-1]), flush=True)
    for title, summary in (("Mean", np.mean), ("Least", np.min), ("Most", np.max)):
        print(f"{title:65}" + "".join(f"{value:10.3f}" for value in summary(table, axis=0)))
    print(f"The peak memory was {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB.")
