"""Searches a radar's limits for the fixed settings that an adaptive policy must beat.

The search flies trials of its own. It tries a spread of settings once each, then the neighbours of the best for a few
rounds, and gives further trials only to those that are still near the best.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from cogradar.model.setting import Limits, Setting
from cogradar.model.units import Array
from cogradar.studies.design import MET_SHARE

_SPREAD_SETTINGS = 16
_ROUNDS = 4
_PARENTS = 3
_MOST_ON_FRONT = 5
_FINAL_TRIALS = 3
_MISSION_TRIALS = 8
_NEAR_FRONT = 0.03
_MOST_REFLOWN = 9
_DWELL_FACTORS = (0.5, 0.7, 1, 1.4)
_MORE_CHANNELS = 2
_KNEE = 0.85
"""Without a mission, the front is filled in around the cheapest setting that locates this share of the most."""


@dataclass(frozen=True, kw_only=True)
class Sample:
    """What some trials showed of one setting."""

    samples: float
    location_probability: float
    met_share: float | None
    """None without a reference target."""
    shortfalls: Array
    """For each acquisition, the factor by which its SINR should rise to meet the mission."""

    @classmethod
    def of(cls, flights: list[tuple[dict[str, Any], dict[str, Any]]]) -> Self:
        """From each flight's metrics and evidence."""

        def mean(metric: str) -> float | None:
            values = [metrics[metric] for metrics, _ in flights if metrics[metric] is not None]
            return float(np.mean(values)) if values else None

        pairs = [pair for _, each in flights for pair in zip(each["reference"], each["required"], strict=True)]
        reached, required = np.reshape([pair for pair in pairs if pair[0] is not None], (-1, 2)).T
        return cls(
            samples=mean("samples_per_acquisition") or math.inf,
            location_probability=mean("location_probability") or 0.0,
            met_share=mean("mission_met_fraction"),
            shortfalls=np.log(reached.clip(1e-6, 1 - 1e-6)) / np.log(required),  # as for a Swerling 1 target
        )


Fly = Callable[[list[Setting], int], list[Sample]]
"""Flies each setting through so many of the search's trials, or recalls that it has."""


@dataclass(frozen=True, kw_only=True)
class BestFixed:
    """The outcome of the search."""

    front: list[Setting]
    chosen: Setting
    """The cheapest that meets the mission often enough, or else most often. Without a mission, the best locator."""
    meets_mission: bool | None


class FixedSearch:
    """`least_bandwidth_hz` is what the mission's resolution asks. The carrier matters only where there are emitters."""

    def __init__(self, limits: Limits, start: Setting, least_bandwidth_hz: float, has_emitters: bool, fly: Fly) -> None:
        self._limits, self._start, self._has_emitters, self._fly = limits, start, has_emitters, fly
        self._least_hz = min(max(math.ceil(least_bandwidth_hz), limits.bandwidth_hz[0]), limits.bandwidth_hz[1])
        self._tried: dict[Setting, Sample] = {}

    def run(self) -> BestFixed:
        self._try(self._spread(), 1)
        has_mission = any(each.met_share is not None for each in self._tried.values())
        for round_ in range(_ROUNDS):
            reach = 0.5 ** (round_ / 2)
            self._try([child for parent in self._front(_PARENTS) for child in self._neighbours(parent, reach)], 1)
            if has_mission:
                (best,) = self._promising(1)
                self._try([best, *self._neighbours(best, reach)], 1)
        near = dict.fromkeys([*self._front(_MOST_ON_FRONT), *self._front(_MOST_REFLOWN, _NEAR_FRONT)])
        reflown = self._try(near, _FINAL_TRIALS)
        front = _thinned(_on_front(reflown, 0), _MOST_ON_FRONT)
        if not has_mission:
            enough = _KNEE * reflown[front[-1]].location_probability
            knee = next(each for each in front if reflown[each].location_probability >= enough)
            return BestFixed(front=self._filled_in(front, knee, _FINAL_TRIALS), chosen=front[-1], meets_mission=None)
        chosen, meets = self._cheapest_that_meets()
        return BestFixed(front=self._filled_in(front, chosen, _MISSION_TRIALS), chosen=chosen, meets_mission=meets)

    def _filled_in(self, front: list[Setting], around: Setting, trials: int) -> list[Setting]:
        """Adds dwells in close steps where the front bends, since a straight line there would flatter a policy.

        The same samples spread over more channels may locate better, so that is tried first.
        """
        counts = range(around.channels, min(around.channels + _MORE_CHANNELS, self._limits.channels[1]) + 1)
        rivals = self._try(
            (around.changed(channels=count, dwell_s=around.dwell_s * around.channels / count) for count in counts),
            trials,
        )
        best = max(rivals, key=lambda each: rivals[each].location_probability)
        steps = (self._allowed(best.changed(dwell_s=best.dwell_s * factor)) for factor in _DWELL_FACTORS)
        return sorted(dict.fromkeys([*front, *steps]), key=lambda each: each.cost)

    def _try(self, settings: Iterable[Setting], trials: int) -> dict[Setting, Sample]:
        unique = list(dict.fromkeys(map(self._allowed, settings)))
        found = dict(zip(unique, self._fly(unique, trials), strict=True))
        self._tried |= found
        return found

    def _allowed(self, setting: Setting) -> Setting:
        """Rounded, so that a setting which is reached twice is flown once, and then brought within the limits."""
        rounded = {name: float(f"{getattr(setting, name):.3g}") for name in ("bandwidth_hz", "prf_hz", "dwell_s")}
        if abs(rounded["bandwidth_hz"] / self._least_hz - 1) < 0.01:
            rounded["bandwidth_hz"] = self._least_hz
        step_hz = 10 ** math.floor(math.log10(self._limits.bandwidth_hz[0] / 20))
        carrier_hz = round(setting.carrier_hz / step_hz) * step_hz if self._has_emitters else self._start.carrier_hz
        return self._limits.enforce(setting.changed(carrier_hz=float(carrier_hz), **rounded))[0]

    def _spread(self) -> list[Setting]:
        """The scenario's, an even spread over the limits, and the many channels and narrow band that are often best."""
        limits = self._limits
        shares = scipy.stats.qmc.Halton(5, scramble=False).random(_SPREAD_SETTINGS + 1)[1:]
        settings = [
            Setting(
                bandwidth_hz=_between(limits.bandwidth_hz, bandwidth**2),
                prf_hz=_between(limits.prf_hz, prf),
                channels=round(_between(limits.channels, channels**0.5)),
                dwell_s=_between(limits.dwell_s, dwell),
                carrier_hz=limits.band_hz[0] + carrier * (limits.band_hz[1] - limits.band_hz[0]),
            )
            for dwell, prf, carrier, bandwidth, channels in shares
        ]
        narrow = self._start.changed(
            bandwidth_hz=self._least_hz, channels=limits.channels[1], prf_hz=_between(limits.prf_hz, 0.3)
        )
        return [
            self._start,
            limits.largest().changed(prf_hz=narrow.prf_hz, dwell_s=_between(limits.dwell_s, 0.6)),
            *settings,
            *(narrow.changed(dwell_s=_between(limits.dwell_s, share)) for share in (0, 0.35, 0.7, 1)),
            *(narrow.changed(carrier_hz=carrier_hz) for carrier_hz in np.linspace(*limits.band_hz, 7)),
        ]

    def _neighbours(self, setting: Setting, reach: float) -> Iterator[Setting]:
        """Each parameter a step either way, with the dwell changed to keep the energy on the target."""
        for way in (-1, 1):
            yield setting.changed(dwell_s=setting.dwell_s * 1.6 ** (way * reach))
            yield setting.changed(prf_hz=setting.prf_hz * 1.3 ** (way * reach))
            yield setting.changed(bandwidth_hz=setting.bandwidth_hz * 2 ** (way * reach))
            yield setting.changed(carrier_hz=setting.carrier_hz + way * reach * setting.bandwidth_hz / 3)
            channels = setting.channels + way * max(round(reach * setting.channels / 4), 1)
            if self._limits.channels[0] <= channels <= self._limits.channels[1]:
                yield setting.changed(channels=channels, dwell_s=setting.dwell_s * setting.channels / channels)

    def _front(self, most: int, slack: float = 0.0) -> list[Setting]:
        return _thinned(_on_front(self._tried, slack), most)

    def _promising(self, count: int) -> list[Setting]:
        """The settings that should meet the mission most cheaply once their dwell is right, with that dwell."""

        def rank(setting: Setting) -> tuple[float, float]:
            wanted_s = self._needed_dwell_s(setting)
            return max(wanted_s / self._limits.dwell_s[1], 1), setting.changed(
                dwell_s=max(wanted_s, self._limits.dwell_s[0])
            ).cost

        usable = [
            each for each in self._tried if each.bandwidth_hz >= self._least_hz and self._tried[each].shortfalls.size
        ]
        shapes = {each.changed(dwell_s=0): each for each in sorted(usable or self._tried, key=rank, reverse=True)}
        return [
            self._allowed(each.changed(dwell_s=self._needed_dwell_s(each)))
            for each in sorted(shapes.values(), key=rank)[:count]
        ]

    def _needed_dwell_s(self, setting: Setting) -> float:
        shortfalls = self._tried[setting].shortfalls
        return setting.dwell_s * float(np.quantile(shortfalls, MET_SHARE)) if shortfalls.size else math.inf

    def _cheapest_that_meets(self) -> tuple[Setting, bool]:
        """Confirms the three most promising, and then settles the best one's dwell on more trials."""
        confirmed = self._try(self._promising(3), _FINAL_TRIALS)
        self._tried = dict(confirmed)
        (setting,) = self._promising(1)
        settled: dict[Setting, Sample] = {}
        for attempt in range(5):
            settled |= self._try([setting], _MISSION_TRIALS)
            wanted_s, meets = self._needed_dwell_s(setting), (settled[setting].met_share or 0) >= MET_SHARE
            following = self._allowed(setting.changed(dwell_s=wanted_s * (1.01 if meets else 1.03**2**attempt)))
            if following in settled or (meets and wanted_s > 0.96 * setting.dwell_s):
                break
            setting = following
        if meeting := [each for each, sample in settled.items() if (sample.met_share or 0) >= MET_SHARE]:
            return min(meeting, key=lambda each: settled[each].samples), True
        return max(settled, key=lambda each: settled[each].met_share or 0), False


def _between(span: tuple[float, float], share: float) -> float:
    return float(span[0] * (span[1] / span[0]) ** share)


def _on_front(tried: Mapping[Setting, Sample], slack: float) -> list[Setting]:
    """Cheapest first: those that locate more than any cheaper one does, less the slack."""
    front, most = [], -math.inf
    for setting, sample in sorted(tried.items(), key=lambda entry: (entry[1].samples, -entry[1].location_probability)):
        if sample.location_probability > most - slack:
            front.append(setting)
        most = max(most, sample.location_probability)
    # What locates under half as much as the best is no opponent.
    return [each for each in front if tried[each].location_probability >= most / 2]


def _thinned(front: list[Setting], most: int) -> list[Setting]:
    """Evenly spread ones, with the two ends."""
    return [front[n] for n in np.unique(np.linspace(0, len(front) - 1, most).round().astype(int))]
