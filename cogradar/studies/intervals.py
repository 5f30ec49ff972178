"""Means with 95 % intervals, from one value a trial."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from cogradar.numerics.random import stream
from cogradar.numerics.threads import chunks

_RESAMPLES = 2000
_AT_ONCE = 100


@dataclass(frozen=True)
class Interval:
    """There is no mean without a trial, and no interval with fewer than two."""

    mean: float | None
    low: float | None
    high: float | None
    trials: int

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)


def interval(values: Iterable[float], least: float = -math.inf, most: float = math.inf) -> Interval:
    """The mean, and the union of Student's interval with a bootstrap's, within what the quantity can be.

    Student's is exact for normal values however few. The bootstrap's reaches further on the long side
    of skewed ones, such as false alarms; its percentiles are Φ(± t √(n / (n − 1))), which undoes
    the narrowness of a small sample's resamples.
    """
    sample = np.fromiter(values, float)
    count = sample.size
    if count == 0:
        return Interval(None, None, None, 0)
    if np.ptp(sample) == 0:
        only = float(sample[0])
        return Interval(only, only, only, count) if count > 1 else Interval(only, None, None, 1)
    mean, student = float(sample.mean()), stdtrit(count - 1, 0.975)
    half = student * sample.std(ddof=1) / math.sqrt(count)
    rng, tail = stream(0, "bootstrap"), ndtr(-student * math.sqrt(count / (count - 1)))
    means = [rng.choice(sample, (part.stop - part.start, count)).mean(axis=1) for part in chunks(_RESAMPLES, _AT_ONCE)]
    low, high = np.quantile(np.concatenate(means), [tail, 1 - tail])
    return Interval(mean, float(max(min(low, mean - half), least)), float(min(max(high, mean + half), most)), count)
