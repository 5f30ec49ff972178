"""Learns from listening when each part of the band is busy, and foresees the next dwell's spectrum.

Several models offer a forecast: hops at random, a Markov chain, a period, and a pattern from an earlier flight. Bayes'
rule weighs each by how well it has foreseen what was heard.
"""

from dataclasses import dataclass

import numpy as np

from cogradar.cognition.memory.patterns import BINS, EmitterPattern
from cogradar.cognition.prediction import hopping
from cogradar.cognition.thresholds import Thresholds
from cogradar.model.units import Array, Band

_MOST_HEARD = 48
_LEAST_FOR_PATTERN = 12
_ALIKE = 0.03
"""Spectra that differ in less than this share of the band count as the same."""
_RENEWAL = 0.005
"""The probability that the emitters change their ways between two revisits."""
_NEW_PLACES = 8
_RULED_OUT = 0.03
_LEAST_RETURN = 0.08
"""An emitter that hops in no pattern returns to each of its places with at least this probability."""
_RAREST_HOP = 0.01
_SURE = 0.9
_LAST_HEARD = "the spectrum last heard"
_BASES = {
    "random": "how often the spectrum has changed",
    "chain": "the order in which the spectrum has changed",
    "period": "a pattern that repeats",
    "memory": "a pattern from an earlier flight",
}


@dataclass(frozen=True, eq=False)
class Forecast:
    """The spectra that the next dwell may meet."""

    busy: Array
    """`[spectrum, bin]` over the tunable band."""
    probability: Array
    """`[spectrum]`."""
    basis: str
    """In words, what it mostly rests on."""
    erratic: bool = False
    """Whether an emitter hops, and no pattern has been found in that."""
    duty: float = 1.0
    """The share of a dwell for which a busy bin is covered."""

    def risk(self, thresholds: Thresholds) -> float:
        """The probability of the spectra for which no provision is made."""
        return thresholds.hopping_risk if self.erratic else thresholds.emitter_risk

    def hops(self) -> tuple[Array, Array]:
        """What is busy `[hop, bin]` in a dwell within which the spectrum changes, and how often a revisit each comes.

        The less sure it is which of two spectra the dwell will meet, the likelier the change falls near the dwell.
        """
        rates = np.triu(2 * np.outer(self.probability, self.probability), 1)
        first, second = np.nonzero(rates > _RAREST_HOP)
        return self.busy[first] | self.busy[second], rates[first, second]


def occupancy(bands: list[Band], within: Band) -> Array:
    """`[bin]`: marks those that any of the bands reaches into."""
    edges_hz = np.linspace(*within, BINS + 1)
    low_hz, high_hz = np.reshape(bands, (-1, 2)).T[..., None]
    slack_hz = 1e-3 * (edges_hz[1] - edges_hz[0])
    return ((low_hz < edges_hz[1:] - slack_hz) & (high_hz > edges_hz[:-1] + slack_hz)).any(axis=0)


class EmitterTracker:
    """`remembered` is a pattern from the memory. Without `patterns`, the last spectrum is taken to stay."""

    def __init__(self, remembered: EmitterPattern | None = None, *, patterns: bool = True) -> None:
        self._remembered, self._patterns = remembered, patterns
        self._revisits: list[int] = []
        self._heard: list[int] = []
        """Indices into `_spectra`."""
        self._spectra = np.zeros((0, BINS), bool)
        self._template = [self._index(busy) for busy in remembered.busy] if remembered else []
        self._prior = {
            "random": np.full(hopping.STAYS.size, 0.4 / hopping.STAYS.size),
            "chain": np.full(1, 0.1),
            "period": np.full(hopping.CYCLES.size, 0.5 / hopping.CYCLES.size),
        }
        if remembered:
            self._prior["memory"] = np.full(hopping.OFFSETS.size, 2 * remembered.trust / hopping.OFFSETS.size)
        self._weights = dict(self._prior)
        self._surprises = 0

    def hear(self, revisit: int, busy: Array) -> None:
        """Weighs each hypothesis by what was heard in this revisit, and adds that to the history."""
        known, spectrum = len(self._spectra), self._index(busy)
        spectra = self._parts(spectrum) if spectrum == known else [spectrum]
        trusted = self.trust
        chances = {name: each[:, spectra].mean(axis=1) for name, each in self._models(revisit, known + 1).items()}
        weights = {name: each * chances.get(name, 1 / (known + 1)) for name, each in self._weights.items()}
        total = sum(each.sum() for each in weights.values())
        self._weights = {name: each / total + _RENEWAL * self._prior[name] for name, each in weights.items()}
        failed = (trusted["period"] > _SURE or self._surprises) and total < 0.1
        self._surprises = (self._surprises + 1) * failed
        keep = 1 if self._surprises >= 2 else _MOST_HEARD  # two surprises in a row end a pattern
        self._revisits = [*self._revisits[-keep:], *[revisit] * len(spectra)]
        self._heard = [*self._heard[-keep:], *spectra]
        if spectra == [known]:
            self._split_earlier()
        self._forget_unused()

    def forecast(self, revisit: int) -> Forecast:
        if not self._patterns or len(self._spectra) == 1:
            return Forecast(self._spectra[self._heard[-1:]], np.ones(1), _LAST_HEARD)
        trust, models = self.trust, self._models(revisit, len(self._spectra) + 1)
        known = np.sum([self._weights[name] @ each[:, :-1] for name, each in models.items()], axis=0)
        # Good and Turing: something new comes about as often as the spectra that were heard only once have.
        counts = np.bincount([*self._heard, *self._template])
        new = np.sum(counts == 1) / (counts.sum() + 1) * self._hops
        erratic = self._hops and bool(new > 0 or trust["random"] > _RULED_OUT)
        known = np.maximum(known / known.sum(), _LEAST_RETURN * erratic)
        shifts = np.arange(1, _NEW_PLACES + 1) * BINS // (_NEW_PLACES + 1)
        elsewhere = [np.roll(self._spectra[self._heard[-1]], shift) for shift in shifts] if new else []
        return Forecast(
            np.vstack([self._spectra, *elsewhere]),
            np.append((1 - new) * known / known.sum(), np.full(len(elsewhere), new / _NEW_PLACES)),
            self._basis(trust),
            erratic=erratic,
        )

    @property
    def trust(self) -> dict[str, float]:
        """The probability of each model."""
        total = sum(each.sum() for each in self._weights.values())
        return {name: float(each.sum() / total) for name, each in self._weights.items()}

    def pattern(self) -> tuple[float, Array, Array] | None:
        """The cycles a revisit, and the phase and spectrum of what was heard; None unless the hops have a period."""
        trust = self.trust
        if len(self._heard) < _LEAST_FOR_PATTERN or len(set(self._heard)) < 2 or trust["period"] < _SURE:
            return None
        cycles = float(hopping.CYCLES[self._weights["period"].argmax()])
        return cycles, np.array(self._revisits) * cycles % 1, self._spectra[self._heard]

    def _basis(self, trust: dict[str, float]) -> str:
        """In words, what the forecast rests on. No pattern is claimed before the hops have shown it."""
        model = max(trust, key=trust.__getitem__)
        if model != "memory" and np.count_nonzero(np.diff(self._heard)) < 2:
            return _LAST_HEARD
        return _BASES[model if model == "memory" or trust[model] > _SURE else "random"]

    def _models(self, revisit: int, count: int) -> dict[str, Array]:
        """The probabilities `[hypothesis, spectrum]` for this revisit, from each model that has something to go by.

        The last of the `count` spectra stands for any that has not been heard yet.
        """
        heard, models = np.array(self._heard), {}
        if self._heard:
            steps = max(revisit - self._revisits[-1], 1)
            models["random"] = hopping.at_random(heard, count, steps)
            models["chain"] = hopping.as_markov_chain(heard, count, steps)
            unpatterned = np.average(models["random"], axis=0, weights=self._weights["random"])
            models["period"] = hopping.periodic(np.array(self._revisits), heard, revisit, unpatterned)
        if pattern := self._remembered:
            template = np.array(self._template)
            models["memory"] = hopping.as_remembered(pattern.cycles, pattern.phases, template, count, revisit)
        return models

    def _index(self, busy: Array) -> int:
        """That of a known spectrum like this one, which is widened to hold it; or of a new one."""
        apart = (self._spectra != busy).mean(axis=1)
        if apart.size and apart.min() < _ALIKE and self._spectra[apart.argmin()].any() == busy.any():
            self._spectra[apart.argmin()] |= busy
            return int(apart.argmin())
        self._spectra = np.vstack([self._spectra, busy])
        return len(self._spectra) - 1

    def _parts(self, spectrum: int) -> list[int]:
        """The two known spectra that make up this one, as in a dwell during which the emitter hopped; else itself."""
        others = np.delete(np.arange(len(self._spectra)), spectrum)
        known = self._spectra[others]
        alike = ((known[:, None] | known) != self._spectra[spectrum]).mean(axis=2) < _ALIKE
        return others[np.argwhere(alike)[0]].tolist() if alike.any() else [spectrum]

    def _split_earlier(self) -> None:
        """A hop may have been heard within a dwell before both of its places were known."""
        once = np.bincount([*self._heard, *self._template]) == 1
        history = [
            (revisit, part)
            for revisit, spectrum in zip(self._revisits, self._heard, strict=True)
            for part in (self._parts(spectrum) if once[spectrum] else [spectrum])
        ]
        self._revisits, self._heard = map(list, zip(*history, strict=True))

    def _forget_unused(self) -> None:
        used, places = np.unique([*self._template, *self._heard], return_inverse=True)
        self._spectra, count = self._spectra[used], len(self._template)
        self._template, self._heard = places[:count].tolist(), places[count:].tolist()

    @property
    def _hops(self) -> bool:
        """Whether an emitter has left one part of the band and come up in another in the same revisit."""
        spectra = self._spectra[self._heard]
        left, came = spectra[:-1] & ~spectra[1:], spectra[1:] & ~spectra[:-1]
        return bool((np.minimum(left.mean(axis=1), came.mean(axis=1)) > _ALIKE).any())
