"""The cost of one whole acquisition of the main paper's radar, in FFTs of its own data cube."""

import resource
import statistics
import sys
import time
from collections.abc import Iterable

import numpy as np
import scipy.fft

from cogradar.cognition.memory import Memory
from cogradar.cognition.registry import load_policy
from cogradar.scenario.loading import load_scenario
from cogradar.simulation.loop import Flight

TABLE_1 = {
    "acquisitions": 8,
    "interferers": [],
    "radar.bandwidth_hz": 600e6,
    "radar.prf_hz": 2900,
    "radar.channels": 4,
    "radar.limits": {},
}
WARM_UP = 2


def median_seconds(steps: Iterable[object]) -> float:
    """The median time that the iterable takes to give an item, once it is warm."""
    ticks = [time.perf_counter() for _ in map(bool, steps)]
    return statistics.median(np.diff(ticks[WARM_UP - 1 :]))


def main(policy: str = "learning") -> None:
    cube = np.ones((4, 1024, 1740), np.complex64)
    fft_s = median_seconds(scipy.fft.fft2(cube, workers=2).size for _ in range(20))
    acquisition_s = median_seconds(Flight(load_scenario("airfield", TABLE_1), load_policy(policy)[1], Memory()))
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"one FFT: {fft_s * 1e3:.0f} ms")
    print(f"one acquisition under {policy}: {acquisition_s:.2f} s = {acquisition_s / fft_s:.1f} FFTs, {peak_gb:.2f} GB")


if __name__ == "__main__":
    main(*sys.argv[1:])
