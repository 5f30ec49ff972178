"""Finds the cheapest setting that is predicted to meet the mission."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from cogradar.cognition import functions
from cogradar.cognition.observation import Observation
from cogradar.cognition.policies.bands import BandChoice, best_band
from cogradar.cognition.prediction.detection import Predictor
from cogradar.cognition.prediction.emitters import Forecast
from cogradar.model.setting import Setting
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array, from_db

_DWELLS = 10
_PRF_STEP = 1.06
_WIDENINGS = (1, 1.25, 1.6, 2.2, 3.2, 5, 8, 1e6)
_MOST_CHANNEL_COUNTS = 16
_MOST_TRIMMED = 4
_PASSES = 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """A setting for the next dwell, and what is expected of it."""

    setting: Setting
    samples: int
    band: BandChoice
    expected: float
    """The reference target's detection probability, as a mean over what the emitters may do."""
    assured: float
    """The same with the margin taken off, and with the emitters at their worst but for the accepted risk."""
    meets: bool
    locates: bool
    """Whether it has the channels and the PRF to place what it detects, or as much of them as there is."""


class Planner:
    """Searches bandwidth, PRF and channels one at a time, and gives each choice the shortest dwell that will do."""

    def __init__(
        self, seen: Observation, predictor: Predictor, forecast: Forecast, bias_db: float, margin_db: float
    ) -> None:
        self._seen, self._predictor, self._forecast = seen, predictor, forecast
        self._bias, self._margin = float(from_db(bias_db)), float(from_db(-margin_db))
        self._limits, self._thresholds, self._mission = seen.limits, seen.briefing.thresholds, seen.briefing.mission
        self._band = cache(
            lambda bandwidth_hz: best_band(
                forecast, bandwidth_hz, self._limits, seen.setting.carrier_hz, self._thresholds
            )
        )
        self._dwells_s = np.unique(np.geomspace(*self._limits.dwell_s, _DWELLS))
        self._plans: dict[Setting, Plan] = {}

    def best(self) -> Plan:
        """The cheapest that meets the mission. If none does, the cheapest that detects about as much as any."""
        choices = self._choices()
        start = self._seen.setting.changed(bandwidth_hz=choices["bandwidth_hz"][0], channels=choices["channels"][-1])
        best = self._shortest(start)
        for _ in range(_PASSES):
            for name, values in choices.items():
                best = min(
                    [best, *(self._shortest(best.setting.changed(**{name: value})) for value in values)], key=rank
                )
        if best.meets:
            return self._cheapest_trimmed()
        near = [
            plan
            for plan in self.plans
            if plan.locates >= best.locates and plan.expected >= best.expected - self._thresholds.shortfall_slack
        ]
        return min(near, key=lambda plan: plan.samples)

    def held(self) -> Plan:
        """The present setting on the best carrier, with half the margin: that is enough to leave it as it is."""
        setting = self._seen.setting
        return self._plan(setting, np.array([setting.dwell_s]), math.sqrt(self._margin))

    @property
    def plans(self) -> list[Plan]:
        """All that were weighed."""
        return list(self._plans.values())

    @cached_property
    def _prf_span_hz(self) -> tuple[float, float]:
        """From the lowest PRF at which enough of the mission's speeds are unambiguous, up to the bound (49)."""
        (lowest_hz, highest_hz), mission = self._limits.prf_hz, self._mission
        highest_hz = max(min(highest_hz, functions.highest_prf_hz(self._seen.lit_swath_m)), lowest_hz)
        share = self._thresholds.least_located_share
        speed_mps = (1 - share) * mission.min_speed_mps + share * mission.max_speed_mps
        needed_hz = math.ceil(4 * speed_mps * self._limits.band_hz[1] / SPEED_OF_LIGHT_MPS) * (share > 0)
        return min(max(lowest_hz, needed_hz), highest_hz), highest_hz

    def _choices(self) -> dict[str, list[Any]]:
        limits, seen = self._limits, self._seen
        least_hz = min(max(limits.bandwidth_hz[0], math.ceil(self._mission.least_bandwidth_hz)), limits.bandwidth_hz[1])
        lowest_hz, highest_hz = self._prf_span_hz
        # Beyond the paper's bound (48) a higher PRF gains nothing, and far under it the clutter covers every target.
        antenna, aperture = self._predictor.sensor.antenna, self._predictor.aperture
        unfolded_hz = self._thresholds.least_prf_factor * antenna.clutter_bandwidth_hz(
            aperture.speed_mps, aperture.wavelength_m
        )
        span_hz = np.maximum(np.array([0.4, 1.25]) * seen.lowest_prf_hz, unfolded_hz)
        if self._predictor.sensor.pulse:  # but with a fixed pulse it gives more power
            span_hz[1] = highest_hz
        first, last = (math.ceil(math.log(each / lowest_hz, _PRF_STEP)) for each in span_hz.clip(lowest_hz, highest_hz))
        steps = np.arange(first, last + 1)
        return {
            "prf_hz": np.unique(np.ceil(lowest_hz * _PRF_STEP**steps).clip(max=highest_hz)).tolist(),
            "channels": np.unique(np.geomspace(*limits.channels, _MOST_CHANNEL_COUNTS).round()).astype(int).tolist(),
            "bandwidth_hz": sorted({float(min(round(least_hz * each), limits.bandwidth_hz[1])) for each in _WIDENINGS}),
        }

    def _shortest(self, setting: Setting) -> Plan:
        key = self._limits.enforce(
            setting.changed(
                carrier_hz=sum(self._limits.band_hz) / 2, dwell_s=self._limits.dwell_s[1], virtual_channels=1
            )
        )[0]
        if key not in self._plans:
            self._plans[key] = self._plan(key, self._dwells_s, self._margin, between=True)
        return self._plans[key]

    def _cheapest_trimmed(self) -> Plan:
        """Of the few best. Changing the dwell alone is preferred, unless more would save something worth having."""
        like_present = self._trimmed(self._shortest(self._seen.setting))
        best = min(map(self._trimmed, sorted(self.plans, key=rank)[:_MOST_TRIMMED]), key=rank)
        will_do = like_present.meets and best.samples > (1 - self._thresholds.least_saving) * like_present.samples
        return like_present if will_do else best

    def _trimmed(self, plan: Plan) -> Plan:
        """With the fewest whole pulses that will do, since Doppler bins are processed only in whole blocks."""
        setting, (shortest_s, longest_s) = plan.setting, self._limits.dwell_s
        pulses = np.unique(np.ceil(setting.dwell_s * setting.prf_hz * np.geomspace(0.88, 1.2, 20)))
        dwells_s = np.unique(
            np.append(np.ceil(pulses / setting.prf_hz * 1e5) / 1e5, longest_s).clip(shortest_s, longest_s)
        )
        return self._plan(setting, dwells_s, self._margin)

    def _plan(self, setting: Setting, dwells_s: Array, margin: float, *, between: bool = False) -> Plan:
        """With the first dwell that meets the mission, or one `between` it and the one before; else the best."""
        band, required = self._band(setting.bandwidth_hz), self._mission.detection_probability
        setting = setting.changed(carrier_hz=band.carrier_hz)
        usable, chances = band.outcomes(dwells_s, self._seen.briefing.revisit_s)
        shares, which = np.unique(usable.round(4), return_inverse=True)
        factors = self._bias * np.append(shares, band.surely_usable * margin)
        *by_share, assured = self._predictor.probabilities(setting, dwells_s, factors)
        expected = (chances * np.array(by_share)[which]).sum(axis=0)
        enough = functions.alpha5(assured, required, self._mission.resolves(setting.bandwidth_hz))
        place = int(enough.argmax() if enough.any() else expected.argmax())
        share = 1.0
        if between and enough.any() and place:
            share = (required - assured[place - 1]) / (assured[place] - assured[place - 1])
        dwell_s, expected_here, assured_here = (
            float(each[place] - (1 - share) * (each[place] - each[place - 1])) for each in (dwells_s, expected, assured)
        )
        setting = setting.changed(dwell_s=dwell_s)
        locates = setting.channels >= self._limits.channels[1]
        locates = locates or self._predictor.located_share(setting) >= self._thresholds.least_located_share
        locates = locates and setting.prf_hz >= self._prf_span_hz[0]
        return Plan(
            setting=setting,
            samples=setting.samples(self._seen.briefing.swath_m),
            band=band,
            expected=expected_here,
            assured=assured_here,
            meets=bool(enough.any()) and locates,
            locates=locates,
        )


def rank(plan: Plan) -> tuple[bool, bool, float]:
    return not plan.meets, not plan.locates, plan.samples if plan.meets else -plan.expected
