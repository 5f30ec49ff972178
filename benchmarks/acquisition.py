"""The cost of one whole acquisition under `learning`, in FFTs of its own data cube, and where the time goes."""

import cProfile
import pstats
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from timing import IDEAL, STUDY, TABLE_1, command, one_fft_s, settings

from cogradar.api.runs import fly
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.policies.learning import Learning
from cogradar.numerics.threads import threads
from cogradar.scenario.loader import load_scenario

CASES = {
    "The main paper's radar": ("airfield", TABLE_1 | {"acquisitions": 10}, (4, 1740, 1024), 2),
    "A study's acquisition": ("changing", STUDY | {"acquisitions": 24}, (4, 380, 270), 1),
}
STAGES = {
    "clutter": ("lattice_and_ground", "add_clutter"),
    "movers, buildings and noise": ("lit_sites", "add_points", "shape_and_add_noise", "targets_truth"),
    "focusing and calibration": ("calibrated_cube",),
    "segmentation and training": ("class_matched",),
    "the matched filter": ("amf_detector",),
    "extraction": ("extract_targets",),
    "deciding and scoring": ("_controller",),
}
ROUNDS = 5


def acquisition_s(name: str, overrides: dict[str, object]) -> float:
    """The median time to simulate, process, decide, score and store in a memory file."""
    ticks_s = []
    with tempfile.TemporaryDirectory() as folder, closing(Memory(Path(folder, "memory.sqlite"))) as memory:
        fly(
            load_scenario(name, overrides),
            "learning",
            Learning(),
            memory,
            None,
            lambda _: ticks_s.append(time.perf_counter()),
        )
    return statistics.median(np.diff(ticks_s))


def shares(name: str, overrides: dict[str, object]) -> str:
    with cProfile.Profile() as profile:
        acquisition_s(name, overrides)
    spent_s = {key[2]: value[3] for key, value in pstats.Stats(profile).stats.items() if "cogradar" in key[0]}
    return ", ".join(f"{stage} {sum(map(spent_s.get, parts)) / spent_s['fly']:.0%}" for stage, parts in STAGES.items())


if __name__ == "__main__":
    # This comes first, since a child's peak is never under the size of the process that started it.
    _, peak = command("run", "airfield", "--no-report", *settings(TABLE_1 | {"acquisitions": 4}))
    print(f"The main paper's radar with flaws peaks at {peak / 1e9:.2f} GB")
    for title, (name, overrides, shape, count) in CASES.items():
        with threads(count):
            variants = overrides | IDEAL, overrides, overrides | IDEAL | {"scene.relief_m": 30}
            rounds = [
                (one_fft_s(shape, count), *(acquisition_s(name, each) for each in variants)) for _ in range(ROUNDS)
            ]
            fft_s, ideal_s, flawed_s, hilly_s = np.median(rounds, axis=0)
            print(f"{title}: {ideal_s:.3f} s = {ideal_s / fft_s:.1f} FFTs of {fft_s * 1e3:.1f} ms")
            print(f"  with typical flaws: {flawed_s / ideal_s:.2f} times that; over hills: {hilly_s / ideal_s:.2f}")
            print(f"  {shares(name, overrides | IDEAL)}", flush=True)
