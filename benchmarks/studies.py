"""How a study scales: two workers against one, and its memory at few and at many trials.

Run it on an idle Linux machine with two cores or more. Times are those of the whole command.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory


def measure(scenario: str, trials: int, jobs: int) -> tuple[float, float]:
    """The seconds that a study takes with one thread a worker, and the peak MB of its largest process."""
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cogradar", "compare", scenario, "--policies", "rules", "--out", folder]
        command += ["--trials", str(trials), "--jobs", str(jobs)]
        began_s = time.perf_counter()
        process = subprocess.Popen(command, env=os.environ | {"COGRADAR_THREADS": str(jobs)}, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit("the study failed")
        return time.perf_counter() - began_s, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed-scenario", default="airfield")
    parser.add_argument("--speed-trials", type=int, default=12)
    parser.add_argument("--memory-scenario", default=str(Path(__file__).parent.parent / "examples" / "jammed.toml"))
    parser.add_argument("--memory-trials", type=int, nargs=2, default=[20, 200])
    options = parser.parse_args()

    measure(options.memory_scenario, 1, 1)  # fills numba's cache
    one_s, two_s = (measure(options.speed_scenario, options.speed_trials, jobs)[0] for jobs in (1, 2))
    print(
        f"{options.speed_trials} trials: one worker {one_s:.1f} s, two {two_s:.1f} s, {one_s / two_s:.2f} times as fast"
    )
    for trials in options.memory_trials:
        print(f"{trials} trials: {measure(options.memory_scenario, trials, 1)[1]:.0f} MB at the peak")


if __name__ == "__main__":
    main()
