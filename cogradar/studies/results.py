"""A study's results: the rows, their means and the paired differences."""

import itertools
import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from cogradar.formats.tables import write_results
from cogradar.model.errors import InputError
from cogradar.simulation.scoring import metrics
from cogradar.studies.curves import Curves
from cogradar.studies.design import BEST_FIXED
from cogradar.studies.intervals import FEWEST_TRIALS, Interval, interval, is_significant
from cogradar.studies.store import FORMAT_VERSION, Store

METRICS = tuple(metrics([]))

PROPORTIONS = ("location_probability", "mission_met_fraction", "detection_probability")
"""The metrics of which more is better."""
_COUNTED = (*PROPORTIONS, "false_alarms_per_acquisition", "misplaced_per_acquisition")
_RANGES = dict.fromkeys(PROPORTIONS, (0.0, 1.0)) | {"sinr_loss_db": (-math.inf, math.inf)}


@dataclass(frozen=True, kw_only=True)
class Results:
    """The results of a comparison. A policy goes by its name, followed in a sweep by its point in brackets."""

    description: dict[str, Any]
    """The design: the seed, and each policy's scenario with every default written out."""
    trials: int
    rows: list[dict[str, Any]]
    """Those of `trials.csv`: one a trial and policy."""
    folder: Path | None
    curves: dict[str, Curves] = field(default_factory=dict, repr=False, compare=False)
    """What the figures show of each contender."""
    settings: dict[str, dict[int, Any]] = field(default_factory=dict, repr=False, compare=False)
    """For each policy and trial, a digest of the settings that it flew."""

    @classmethod
    def read(cls, store: Store, trials: int, folder: Path | None) -> Self:
        arms = store.description["arms"]
        swept = dict.fromkeys(key for arm in arms.values() for key in arm["point"])
        rows = [
            {"trial": trial, "seed": seed, "name": name, "policy": arm["policy"]}
            | (swept | arm["point"])
            | {metric: measured.get(metric) for metric in METRICS}
            | {"error": error}
            for name, arm in arms.items()
            for trial, seed, measured, error in store.flights(name, trials)
        ]
        rows.sort(key=lambda row: row["trial"])
        study = cls(description=store.description, trials=trials, rows=rows, folder=folder)
        study.curves.update({name: Curves.of(store.evidence(name, trials)) for name in study.contenders})
        for name in arms:
            flights = store.flights(name, trials)
            study.settings[name] = {
                n: each.get("settings", each.get("samples_per_acquisition")) for n, _, each, _ in flights if each
            }
        return study

    @property
    def names(self) -> list[str]:
        return list(self.description["arms"])

    def values(self, name: str, metric: str) -> dict[int, float]:
        """A metric by trial, without the trials that failed or had nothing to measure."""
        for word, known in ((name, self.names), (metric, METRICS)):
            if word not in known:
                raise InputError(f"the study has no {word!r}; choose from {', '.join(known)}")
        return {row["trial"]: row[metric] for row in self._rows_by_name[name] if row[metric] is not None}

    def mean(self, name: str, metric: str) -> Interval:
        """The mean over the trials, with its 95 % interval."""
        return interval(
            self.values(name, metric).values(), *_RANGES.get(metric, (0, math.inf)), step=self._step(metric)
        )

    def difference(self, name: str, baseline: str, metric: str) -> Interval:
        """`name` less `baseline`, trial by trial, with its 95 % interval."""
        least, most = _RANGES.get(metric, (0, math.inf))
        return interval(self._paired(name, baseline, metric), least - most, most - least, step=self._step(metric))

    def verdict(self, name: str, baseline: str, metric: str, *, comparisons: int | None = None) -> str:
        """`better`, `worse`, or in words why neither. It allows for so many comparisons, or all pairs of a table."""
        paired, contenders = self._paired(name, baseline, metric), self.contenders
        if metric == "sinr_loss_db" and not self._flew_alike(name, baseline):
            return "different settings"
        pairs = math.comb(len(contenders), 2) if {name, baseline} <= set(contenders) else len(self._pairs())
        return _verdict(paired, metric, comparisons or max(pairs, 1), self._step(metric))

    @cached_property
    def front(self) -> list[str]:
        """The fixed settings that the search found and that no other, nor a mix of two, outdoes; cheapest first."""
        points = []
        for name, arm in self.description["arms"].items():
            samples, located = (
                self.mean(name, metric).mean for metric in ("samples_per_acquisition", "location_probability")
            )
            if arm["policy"] == BEST_FIXED and samples is not None and located is not None:
                points.append((samples, located, name))
        return _upper_hull(points)

    def against_front(self, name: str) -> tuple[Interval, str]:
        """A policy's location probability less the front's at the same samples, and the verdict on that.

        Between two fixed settings the front is what sharing the time between them gives.
        """
        costs = [0, *(self.mean(each, "samples_per_acquisition").mean or 0 for each in self.front)]
        cost = self.mean(name, "samples_per_acquisition").mean or 0
        fixed = [self.values(each, "location_probability") for each in self.front]
        paired = [
            value - float(np.interp(cost, costs, [0, *(each[trial] for each in fixed)]))
            for trial, value in self.values(name, "location_probability").items()
            if all(trial in each for each in fixed)
        ]
        step = self._step("location_probability")
        return interval(paired, -1, 1, step=step), _verdict(paired, "location_probability", len(self.challengers), step)

    @property
    def challengers(self) -> list[str]:
        """The contenders that are set against the front; none if there is no front."""
        arms = self.description["arms"]
        return [name for name in self.contenders if self.front and arms[name]["policy"] != BEST_FIXED]

    @cached_property
    def best(self) -> dict[str, str]:
        """For each swept policy, the point that detects most; then that with fewest false alarms; then the cheapest.

        Of the best fixed settings it is the one that the search chose.
        """

        def merit(name: str) -> tuple[float, ...]:
            alarms, samples = (self.mean(name, f"{what}_per_acquisition").mean for what in ("false_alarms", "samples"))
            if alarms is None or samples is None:
                return (-math.inf,)
            return round(self.mean(name, "detection_probability").mean or 0, 12), -alarms, -samples

        points: dict[str, list[str]] = {}
        for name, arm in self.description["arms"].items():
            if arm["point"]:
                points.setdefault(arm["policy"], []).append(name)
        chosen = {BEST_FIXED: self.description["best_fixed"]["chosen"]} if BEST_FIXED in points else {}
        return {policy: chosen.get(policy) or max(names, key=merit) for policy, names in points.items()}

    @property
    def contenders(self) -> list[str]:
        """Each policy once: if it was swept, at its best point."""
        arms = self.description["arms"]
        return [name for name, arm in arms.items() if self.best.get(arm["policy"], name) == name]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return {
            "format_version": FORMAT_VERSION,
            "scenario": self.description["name"],
            "seed": self.description["seed"],
            "trials": self.trials,
            "carry_memory": self.description["carry_memory"],
            "policies": {name: {metric: asdict(self.mean(name, metric)) for metric in METRICS} for name in self.names},
            "differences": [
                {"policy": name, "baseline": baseline, "metric": metric}
                | asdict(self.difference(name, baseline, metric))
                | _judged(self.verdict(name, baseline, metric))
                for baseline, name in self._pairs()
                for metric in METRICS
            ],
            "best": self.best,
            "best_fixed": self.description.get("best_fixed") and self.description["best_fixed"] | {"front": self.front},
            "against_front": {
                name: asdict(found) | _judged(verdict)
                for name in self.challengers
                for found, verdict in [self.against_front(name)]
            },
            "failures": [
                {"policy": row["name"], "trial": row["trial"], "seed": row["seed"], "error": row["error"]}
                for row in self.rows
                if row["error"]
            ],
        }

    def write(self, folder: Path) -> None:
        """Replaces `trials.csv` and `summary.json`, each in one step."""
        write_results(folder, "trials.csv", self.rows, self.summary)

    @cached_property
    def _rows_by_name(self) -> dict[str, list[dict[str, Any]]]:
        grouped: dict[str, list[dict[str, Any]]] = {name: [] for name in self.names}
        for row in self.rows:
            grouped[row["name"]].append(row)
        return grouped

    def _paired(self, name: str, baseline: str, metric: str) -> list[float]:
        ours, theirs = self.values(name, metric), self.values(baseline, metric)
        return [ours[trial] - theirs[trial] for trial in ours if trial in theirs]

    def _step(self, metric: str) -> float:
        """One event in a trial. Targets are taken as one an acquisition, which errs on the wide side."""
        scenario = next(iter(self.description["arms"].values())).get("scenario", {})
        return (metric in _COUNTED) / scenario.get("acquisitions", 1)

    def _flew_alike(self, name: str, baseline: str) -> bool:
        ours, theirs = (self.settings.get(each, {}) for each in (name, baseline))
        return all(ours[trial] == theirs[trial] for trial in ours if trial in theirs)

    def _pairs(self) -> list[tuple[str, str]]:
        """All of them; but in a sweep, those at one point, the contenders, and each point with its policy's best."""
        arms, contenders = self.description["arms"], set(self.contenders)
        return [
            (first, second)
            for first, second in itertools.combinations(arms, 2)
            if arms[first]["point"] == arms[second]["point"]
            or {first, second} <= contenders
            or (arms[first]["policy"] == arms[second]["policy"] != BEST_FIXED and {first, second} & contenders)
        ]


def _verdict(paired: list[float], metric: str, comparisons: int, step: float) -> str:
    if len(paired) < FEWEST_TRIALS:
        return "too few trials to tell"
    if not is_significant(paired, comparisons, step):
        return "not significant"
    return "better" if (np.mean(paired) > 0) == (metric in PROPORTIONS) else "worse"


def _judged(verdict: str) -> dict[str, Any]:
    return {"significant": verdict in ("better", "worse"), "verdict": verdict}


def _upper_hull(points: list[tuple[float, float, str]]) -> list[str]:
    """From no samples and nothing located, each step goes to the point that gains most for the samples that it adds."""
    hull, cost, located = [], 0.0, 0.0
    while better := [each for each in points if each[0] > cost and each[1] > located]:
        slopes = [(each[1] - located) / (each[0] - cost) for each in better]
        cost, located, name = better[int(np.argmax(slopes))]
        hull.append(name)
    return hull or [name for *_, name in sorted(points)[:1]]
