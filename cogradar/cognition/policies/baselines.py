"""The opponents of a cognitive policy, besides `fixed`."""

from collections.abc import Sequence

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.observation import Change, Decision, Observation
from cogradar.cognition.policies.protocol import Policy
from cogradar.cognition.training.choice import Training
from cogradar.cognition.training.conventional import random_interval
from cogradar.cognition.training.survey import Survey
from cogradar.model.quantities import quantity
from cogradar.model.setting import Limits, Setting
from cogradar.model.units import Band
from cogradar.processing.conditioning.interference import widest_clean_band


class Naive(Policy):
    """The paper's non-cognitive baseline."""

    notches_interference = False

    def train(self, survey: Survey) -> Training:
        return random_interval(survey)


class FixedMax(Policy):
    """Conventional processing with everything that the hardware has."""

    def start(self, setting: Setting, limits: Limits) -> Setting:
        return limits.largest()


class FixedAt(Policy):
    """Conventional processing at one stated setting."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    def start(self, setting: Setting, limits: Limits) -> Setting:
        return self.setting


class SenseAndAvoid(Policy):
    """`fixed`, with its carrier in the widest band that was last heard clean."""

    _heard_before_hz: Sequence[Band] = ()

    def before_flight(self, briefing: Briefing) -> None:
        self._heard_before_hz = briefing.heard_before_hz

    def start(self, setting: Setting, limits: Limits) -> Setting:
        moves = _avoiding(list(self._heard_before_hz), setting, limits) if self._heard_before_hz else []
        return setting.changed(**{move.parameter: move.to for move in moves})

    def decide(self, observation: Observation) -> Decision:
        return Decision(_avoiding(observation.interference_hz, observation.setting, observation.limits))


def _avoiding(heard_hz: list[Band], setting: Setting, limits: Limits) -> list[Change]:
    low_hz, high_hz = widest_clean_band(heard_hz, limits.band_hz)
    if low_hz == high_hz:
        return []
    half_hz, (bottom_hz, top_hz) = setting.bandwidth_hz / 2, limits.band_hz
    carrier_hz = min(max(round((low_hz + high_hz) / 2), bottom_hz + half_hz), top_hz - half_hz)
    reason = f"the widest clean band was {quantity(low_hz, 'Hz')} to {quantity(high_hz, 'Hz')}"
    return [Change("carrier_hz", carrier_hz, "avoid", reason)]
