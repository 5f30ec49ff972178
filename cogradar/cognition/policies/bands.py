"""Where in the tunable band to transmit, given what the emitters may do."""

from dataclasses import dataclass

import numpy as np

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.memory.patterns import BINS
from cogradar.cognition.observation import Change, Observation
from cogradar.cognition.prediction.emitters import Forecast, occupancy
from cogradar.cognition.thresholds import Thresholds
from cogradar.model.setting import Limits, Setting
from cogradar.model.units import Array
from cogradar.processing.conditioning.interference import frequencies_in, overlapping, usable_share

_CARRIERS = 41
_CLEARANCE = 0.25
"""The least distance from an emitter, in bins."""


@dataclass(frozen=True, kw_only=True, eq=False)
class BandChoice:
    """A band, and what each of a forecast's spectra would leave of it."""

    carrier_hz: float
    bandwidth_hz: float
    clean: Array
    """The share of the band."""
    usable: Array
    """The share of a target's SINR."""
    probability: Array
    risk: float
    """The probability of the spectra for which no provision is made."""
    usable_in_hop: Array
    """As `usable`, for each of the forecast's hops."""
    hops_per_revisit: Array

    def outcomes(self, dwells_s: Array, revisit_s: float) -> tuple[Array, Array]:
        """The usable shares `[outcome]`, and their probabilities `[outcome, dwell]`."""
        hopping = np.outer(self.hops_per_revisit, dwells_s / np.maximum(dwells_s, revisit_s))
        staying = np.outer(self.probability, 1 - hopping.sum(axis=0))
        return np.append(self.usable, self.usable_in_hop), np.vstack([staying, hopping])

    @property
    def clean_probability(self) -> float:
        return float(self.probability @ (self.clean > 1 - 1e-9))

    @property
    def surely_clean(self) -> float:
        """The share that is clean but for the risk."""
        return float(_assured(self.clean[None], self.probability, self.risk)[0])

    @property
    def surely_usable(self) -> float:
        return float(_assured(self.usable[None], self.probability, self.risk)[0])


def best_band(
    forecast: Forecast, bandwidth_hz: float, limits: Limits, present_hz: float, thresholds: Thresholds
) -> BandChoice:
    """The carrier at which most of the band is surely clean, and then most on average.

    Of those that are equal, it prefers one a guard band away from the emitters, and then the middle of the tunable band
    if nothing is heard at all, or else the present carrier.
    """
    (low_hz, high_hz), half_hz = limits.band_hz, bandwidth_hz / 2
    edges_hz = np.linspace(low_hz, high_hz, BINS + 1)
    least_hz = half_hz + _CLEARANCE * (edges_hz[1] - edges_hz[0])
    changes_hz = edges_hz[1:-1][np.diff(forecast.busy, axis=1).any(axis=0)]
    beside_hz = np.add.outer(
        changes_hz, np.outer([-1, 1], [2 * least_hz - half_hz, half_hz + thresholds.guard_band_hz]).ravel()
    )
    carriers_hz = np.concatenate([[present_hz], np.linspace(low_hz, high_hz, _CARRIERS), beside_hz.ravel()])
    carriers_hz = carriers_hz.clip(low_hz + half_hz, high_hz - half_hz)
    busy_below_hz = np.pad(np.cumsum(forecast.busy, axis=1), [(0, 0), (1, 0)]) * (edges_hz[1] - edges_hz[0])

    def clean(reach_hz: float) -> Array:
        """`[carrier, spectrum]`."""
        busy_hz = [
            np.interp(carriers_hz + reach_hz, edges_hz, each) - np.interp(carriers_hz - reach_hz, edges_hz, each)
            for each in busy_below_hz
        ]
        return 1 - np.transpose(busy_hz) / (2 * reach_hz)

    shares, probability = clean(least_hz), forecast.probability
    wanted_hz = present_hz if forecast.busy.any() else (low_hz + high_hz) / 2
    merits = (
        -np.abs(carriers_hz - wanted_hz),
        (clean(half_hz + thresholds.guard_band_hz) @ probability).round(3),
        (shares @ probability).round(3),
        _assured(shares, probability, forecast.risk(thresholds)).round(2),
    )
    best = np.lexsort(merits)[-1]
    carrier_hz = float(carriers_hz[best])
    bins = np.searchsorted(edges_hz[1:-1], frequencies_in((carrier_hz - half_hz, carrier_hz + half_hz)))
    busy_in_hop, hops_per_revisit = forecast.hops()
    return BandChoice(
        carrier_hz=carrier_hz,
        bandwidth_hz=bandwidth_hz,
        clean=shares[best],
        usable=usable_share(~forecast.busy[:, bins], forecast.duty),
        probability=probability,
        risk=forecast.risk(thresholds),
        usable_in_hop=usable_share(~busy_in_hop[:, bins], forecast.duty),
        hops_per_revisit=hops_per_revisit,
    )


def clear_at_first(setting: Setting, limits: Limits, briefing: Briefing) -> Setting:
    """The first setting, moved out of what was heard before the flight."""
    if not overlapping(briefing.heard_before_hz, setting.band_hz):
        return setting
    busy = occupancy(briefing.heard_before_hz, limits.band_hz)
    heard = Forecast(busy=busy[None], probability=np.ones(1), basis="what was heard before the first dwell")
    band = best_band(heard, setting.bandwidth_hz, limits, setting.carrier_hz, briefing.thresholds)
    return setting.changed(carrier_hz=band.carrier_hz)


def _assured(shares: Array, probability: Array, risk: float) -> Array:
    """`[carrier]`: the quantile of `shares` `[carrier, spectrum]` under which the risk lies."""
    order = np.argsort(shares, axis=1)
    place = (np.cumsum(probability[order], axis=1) > risk).argmax(axis=1)
    return np.take_along_axis(shares, order, 1)[np.arange(len(shares)), place]


def changes_to(
    setting: Setting, seen: Observation, why: tuple[str, str], band: BandChoice, forecast: Forecast
) -> list[Change]:
    """What leads from the present setting to this one. `why` is the rule and the reason for all but the carrier."""
    moved = "return", "nothing is heard in the tunable band"
    if forecast.busy.any():
        moved = (
            "avoid",
            f"this band is clean with a probability of {band.clean_probability:.2f}, going by {forecast.basis}",
        )
    return [
        Change(name, value, *(moved if name == "carrier_hz" else why))
        for name, value in vars(setting).items()
        if value != getattr(seen.setting, name)
        or seen.briefing.revisits_ahead > 1  # an earlier change may be on its way
    ]
