"""What `learning` takes from the memory before a flight, and what it leaves there for the next."""

import math
from dataclasses import asdict, astuple, replace

import numpy as np

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.memory.corrections import Correction
from cogradar.cognition.memory.episodes import Episode
from cogradar.cognition.memory.patterns import EmitterPattern
from cogradar.cognition.observation import Observation
from cogradar.cognition.policies.false_alarms import FalseAlarmMap
from cogradar.cognition.prediction.clutter import ClutterMap
from cogradar.cognition.prediction.detection import Predictor
from cogradar.cognition.prediction.emitters import EmitterTracker, occupancy
from cogradar.cognition.prediction.site_map import SiteMap
from cogradar.model.mission import Mission
from cogradar.model.setting import Limits, Setting
from cogradar.model.units import from_db, to_db
from cogradar.processing.conditioning.interference import frequencies_in, usable_share, within

_CNR = "cnr_at_100_mhz_db"
_MOST_SINR_ERROR_DB = 10.0
_LEAST_USABLE = 0.01
_JUDGED_AFTER = 8
"""The acquisitions after which a recalled pattern is trusted further, or less."""


class Experience:
    """The opening setting, the correction of the predictions, the emitters' pattern and the maps of the site."""

    def __init__(self, briefing: Briefing, setting: Setting, limits: Limits) -> None:
        self._memory, self._thresholds = briefing.memory, briefing.thresholds
        self._band_hz, self._revisit_s = limits.band_hz, briefing.revisit_s
        radar = _radar_constants(briefing, limits)
        self._context = (
            radar
            | _mission_constants(briefing.mission)
            | {f"start_{name}": value for name, value in vars(setting).items()}
        )
        self.start = setting
        self.episode = next((each for each in self._memory.episodes() if self._fits(self._context, each.context)), None)
        unknown = Correction(radar=radar, bias_db=0, spread_db=self._thresholds.first_spread_db, comparisons=0)
        self.correction = next((each for each in self._memory.corrections() if self._fits(radar, each.radar)), unknown)
        heard = [
            each
            for each in self._memory.patterns()
            if (each.band_hz, each.revisit_s) == (self._band_hz, self._revisit_s)
        ]
        self._recalled = max(filter(self._is_trusted, heard), key=lambda each: (each.trust, each.id), default=None)
        self._learned_id: int | None = None
        self.emitters = EmitterTracker(self._recalled, patterns="emitter-patterns" not in self._thresholds.without)
        self.emitter_duty = 1.0
        """As last measured within the band."""
        site = astuple(briefing.site) if briefing.site else (0.0, 0.0, 0.0)
        self.site_map = SiteMap(self._memory, site, self._thresholds.map_fit_db)
        self.false_alarms = FalseAlarmMap(self._memory, site, self._thresholds.false_alarm_sightings)
        self._clutter: ClutterMap | None = None
        self._predicted: dict[int, tuple[Setting, Predictor]] = {}

    @property
    def opening(self) -> Setting | None:
        """What met the mission in an earlier flight, in which the scenario's first setting did not."""
        if self.episode is None or not self._is_trusted(self.episode):
            return None
        return self.start.changed(
            **{name: type(value)(self.episode.setting.get(name, value)) for name, value in vars(self.start).items()}
        )

    def review_opening(self, seen: Observation, wanted: Setting, *, raised: bool) -> list[str]:
        """After the first acquisition, stores the setting `wanted` next, or judges the one that was recalled.

        `raised` says that the first setting lacked the margin, though it may have seemed to meet the mission.
        """
        cnr_db = seen.measures.cnr_db + float(to_db(seen.setting.bandwidth_hz / 100e6))
        episode, outcome = self.episode, {"notch_width_ratio": seen.measures.notch_width_ratio}
        if episode is not None and self.opening is not None:
            holds = (
                seen.mission_met and abs(cnr_db - episode.context.get(_CNR, cnr_db)) <= self._thresholds.context_cnr_db
            )
            self._memory.store_episode(
                replace(episode, trust=1.0 if holds else episode.trust / 2, visits=episode.visits + 1)
            )
            return [
                f"episode {episode.id} gave the first setting, and " + ("still holds" if holds else "is now distrusted")
            ]
        if (raised or not seen.mission_met) and wanted != seen.setting:
            new = Episode(
                context=self._context | {_CNR: cnr_db}, setting=asdict(wanted), outcome=outcome, trust=1.0, visits=1
            )
            self._memory.store_episode(replace(new, id=episode.id if episode else None))
        return []

    def unjammed(self, seen: Observation, predictor: Predictor) -> Predictor:
        """Interference that could not be notched hides the clutter, so the last that was measured stands in for it."""
        clean = ~within(frequencies_in(seen.setting.band_hz), seen.interference_hz)
        if usable_share(clean, self.emitter_duty) > _LEAST_USABLE:
            self._clutter = predictor.clutter
        return replace(predictor, clutter=self._clutter or predictor.clutter)

    def expect(self, acquisition: int, setting: Setting, predictor: Predictor) -> None:
        """Keeps what a later acquisition's prediction rests on."""
        self._predicted[acquisition] = setting, predictor

    def compare(self, seen: Observation) -> None:
        """Corrects later predictions by how far the SINR measured now is from that which was predicted."""
        setting, earlier = self._predicted.pop(seen.acquisition, (None, None))
        if (
            earlier is None
            or seen.predictor is None
            or setting != seen.setting
            or earlier.mission != seen.briefing.mission
        ):
            return
        if seen.controlling["interference"] or earlier.dead_channels != seen.predictor.dead_channels:
            return
        errors_db = np.linspace(-_MOST_SINR_ERROR_DB, _MOST_SINR_ERROR_DB, 11)
        curve = earlier.probabilities(seen.setting, np.array([seen.setting.dwell_s]), from_db(errors_db))[:, 0]
        if np.ptp(curve[4:7]) > 0.01:  # a probability near 0 or 1 says nothing of the SINR
            error_db = float(np.interp(seen.predictor.probability(seen.setting), curve, errors_db))
            self.correction = self.correction.after(error_db)
            self.correction = replace(self.correction, id=self._memory.store_correction(self.correction))

    def listen(self, seen: Observation) -> None:
        """Adds to what is known of the emitters, and keeps their pattern in the memory once it has foreseen them."""
        self.emitter_duty = seen.interference_duty or self.emitter_duty
        self.emitters.hear(seen.acquisition, occupancy(seen.interference_hz, self._band_hz))
        found = self.emitters.pattern()
        if self._recalled and seen.acquisition == _JUDGED_AFTER:
            holds = self.emitters.trust["memory"] > 0.5
            self._memory.store_pattern(
                replace(
                    self._recalled, trust=1.0 if holds else self._recalled.trust / 2, uses=self._recalled.uses + holds
                )
            )
            self._learned_id = self._recalled.id if holds else None
        if found:
            cycles, phases, busy = found
            uses = self._recalled.uses + 1 if self._recalled and self._learned_id == self._recalled.id else 0
            self._learned_id = self._memory.store_pattern(
                EmitterPattern(
                    id=self._learned_id,
                    band_hz=self._band_hz,
                    revisit_s=self._revisit_s,
                    cycles=cycles,
                    phases=phases,
                    busy=busy,
                    trust=1.0,
                    uses=uses,
                )
            )

    def _is_trusted(self, entry: Episode | EmitterPattern) -> bool:
        return entry.trust > self._thresholds.least_trust

    def _fits(self, now: dict[str, float], stored: dict[str, float]) -> bool:
        tolerance = self._thresholds.context_tolerance
        return all(
            name in stored and math.isclose(value, stored[name], rel_tol=tolerance) for name, value in now.items()
        )


def _radar_constants(briefing: Briefing, limits: Limits) -> dict[str, float]:
    constants = {
        "home_carrier_hz": sum(limits.band_hz) / 2,
        "swath_m": briefing.swath_m,
        "revisit_s": briefing.revisit_s,
    }
    if sensor := briefing.sensor:
        constants |= {
            "beamwidth_rad": sensor.antenna.beamwidth_rad,
            "channel_spacing_m": sensor.channel_spacing_m,
            "snr_at_1_km": float(sensor.snr_per_m2(1e3, 1, 1)),
        }
    return constants


def _mission_constants(mission: Mission) -> dict[str, float]:
    return {
        "min_speed_mps": mission.min_speed_mps,
        "max_speed_mps": mission.max_speed_mps,
        "reference_rcs_m2": 0.0 if mission.reference_rcs_dbsm is None else float(from_db(mission.reference_rcs_dbsm)),
        "miss_probability": 1 - mission.detection_probability,
        "least_bandwidth_hz": mission.least_bandwidth_hz,
    }
