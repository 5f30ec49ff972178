"""The policy `learning`: it predicts what each setting would achieve, and takes the cheapest that will do."""

from dataclasses import replace

import numpy as np

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.observation import Decision, Observation
from cogradar.cognition.policies.bands import best_band, changes_to, clear_at_first
from cogradar.cognition.policies.by_detection import decide_by_detection
from cogradar.cognition.policies.by_rules import RuleKeeper
from cogradar.cognition.policies.experience import Experience
from cogradar.cognition.policies.rules import Rules
from cogradar.cognition.prediction.emitters import Forecast
from cogradar.cognition.training.choice import Training
from cogradar.cognition.training.class_matched import class_matched
from cogradar.cognition.training.survey import Survey
from cogradar.model.detection import Detection
from cogradar.model.setting import Limits, Setting
from cogradar.model.units import Array

_NOTHING_CLASSIFIED = np.zeros((0, 3)), np.zeros(0)


class Learning(Rules):
    """Predicts, chooses, anticipates the emitters, and keeps in the memory what makes its predictions better."""

    _briefing: Briefing | None = None
    _experience: Experience | None = None
    _classified: tuple[Array, Array] = _NOTHING_CLASSIFIED
    _rules: RuleKeeper | None = None
    _discounted = 0

    def before_flight(self, briefing: Briefing) -> None:
        self._briefing = briefing

    def start(self, setting: Setting, limits: Limits) -> Setting:
        self._rules = None
        self._experience = Experience(self._briefing, setting, limits) if self._briefing else None
        first = (self._experience and self._experience.opening) or setting
        return clear_at_first(first, limits, self._briefing) if self._briefing else first

    def train(self, survey: Survey) -> Training:
        training = class_matched(survey, structured=True)
        self._classified = _classified(survey, training)
        return training

    def screen(self, detections: list[Detection], survey: Survey) -> list[Detection]:
        kept = self._experience.false_alarms.screen(detections, survey) if self._experience else detections
        self._discounted = len(detections) - len(kept)
        return kept

    def decide(self, observation: Observation) -> Decision:
        seen, predictor = observation, observation.predictor_ahead
        experience = self._experience = self._experience or Experience(seen.briefing, seen.setting, seen.limits)
        self._rules = self._rules or RuleKeeper()
        experience.listen(seen)
        due = seen.acquisition + seen.briefing.revisits_ahead
        forecast = replace(experience.emitters.forecast(due), duty=experience.emitter_duty)
        if predictor is None:
            return _avoid_emitters(seen, forecast, experience.start.bandwidth_hz)
        recalled = self._consult_site(seen, experience)
        predictor = experience.site_map.recalled(experience.unjammed(seen, predictor))
        if seen.briefing.mission.reference_rcs_dbsm is None or "prediction" in seen.briefing.thresholds.without:
            decision = self._rules.decide(seen, predictor, forecast)
        else:
            experience.compare(seen)
            plan, decision = decide_by_detection(seen, predictor, forecast, experience.correction)
            experience.expect(due, plan.setting, predictor)
        decision.recalled.extend(recalled)
        if seen.acquisition == 0:
            asked = {change.parameter: change.to for change in decision.changes if change.parameter != "carrier_hz"}
            raised = any(change.rule == "gamma4" for change in decision.changes)
            decision.recalled.extend(experience.review_opening(seen, seen.setting.changed(**asked), raised=raised))
        return decision

    def _consult_site(self, seen: Observation, experience: Experience) -> list[str]:
        """Adds this dwell to the site's map. Returns, for the log, what the memory of the site has contributed."""
        lines = []
        if self._discounted:
            lines.append(
                f"places known for false alarms explain {self._discounted} of the detections, which were left out"
            )
        if seen.predictor and not seen.controlling["interference"]:
            lines += experience.site_map.observe(seen.predictor, *self._classified)
        return lines


def _classified(survey: Survey, training: Training) -> tuple[Array, Array]:
    """Places `[place, 3]` spread over the image, and the id of the class at each."""
    if training.segmentation is None:
        return _NOTHING_CLASSIFIED
    every = survey.briefing.thresholds.window_pixels // 2 + 1
    labels = training.segmentation.labels[::every, ::every]
    ids = np.array([each.id for each in survey.briefing.memory.classes()])
    return survey.image.ground_m(every)[labels >= 0], ids[labels[labels >= 0]]


def _avoid_emitters(seen: Observation, forecast: Forecast, wanted_hz: float) -> Decision:
    """All that can be decided for a chain that chooses its own training cells: the widest band that will be clean."""
    limits, thresholds = seen.limits, seen.briefing.thresholds
    widths_hz = np.geomspace(wanted_hz, limits.bandwidth_hz[0], 8).round().tolist()
    bands = [best_band(forecast, width_hz, limits, seen.setting.carrier_hz, thresholds) for width_hz in widths_hz]
    band = next((each for each in bands if each.surely_clean > 1 - 1e-9), bands[0])
    setting = seen.setting.changed(carrier_hz=band.carrier_hz, bandwidth_hz=band.bandwidth_hz)
    return Decision(changes_to(setting, seen, ("gamma3", "this much fits between the emitters"), band, forecast))
