"""Checks what a user's policy answers, so that a mistake is reported where it was made."""

import math
from dataclasses import fields, replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.observation import Change, Decision, Observation
from cogradar.cognition.policies.protocol import Policy
from cogradar.cognition.training.choice import Training
from cogradar.cognition.training.survey import Survey
from cogradar.model.detection import Detection
from cogradar.model.errors import InputError
from cogradar.model.setting import Limits, Setting
from cogradar.model.user_code import blamed

Answer = TypeVar("Answer")

_PARAMETERS = [field.name for field in fields(Setting)]
_BEYOND_ANY_LIMIT = 1e30


class Supervised(Policy):
    """Stands in for a user's policy. An error in it is an `InputError` that names the user's line."""

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.notches_interference = policy.notches_interference

    def before_flight(self, briefing: Briefing) -> None:
        self._ask("before_flight", object, briefing)

    def start(self, setting: Setting, limits: Limits) -> Setting:
        first = self._ask("start", Setting, setting, limits)
        if not all(isinstance(value, Real) and math.isfinite(value) for value in vars(first).values()):
            raise self._fault("start", f"returned {first}; each parameter must be a finite number")
        return Setting(
            carrier_hz=float(first.carrier_hz),
            bandwidth_hz=float(first.bandwidth_hz),
            prf_hz=float(first.prf_hz),
            channels=round(first.channels),
            virtual_channels=round(first.virtual_channels),
            dwell_s=float(first.dwell_s),
        )

    def train(self, survey: Survey) -> Training:
        training = self._ask("train", Training, survey)
        blocks, ranges = survey.blocks.shape[:2]
        if not training.lessons:
            raise self._fault("train", "returned no lessons; give one for each block of Doppler bins")
        for lesson in training.lessons:
            if not 0 <= lesson.block < blocks:
                raise self._fault("train", f"named block {lesson.block}; the blocks are 0 to {blocks - 1}")
            if not all(_are_cells(cells, ranges) for cells in (lesson.serves, lesson.trains_on)):
                raise self._fault("train", f"must give serves and trains_on as integer arrays within 0 to {ranges - 1}")
        return training

    def screen(self, detections: list[Detection], survey: Survey) -> list[Detection]:
        kept = self._ask("screen", list, list(detections), survey)
        if not all(each in detections for each in kept):
            raise self._fault("screen", "must return some of the detections that it was given")
        return [each for each in detections if each in kept]

    def decide(self, observation: Observation) -> Decision:
        decision = self._ask("decide", Decision, observation)
        if not (isinstance(decision.changes, list | tuple) and all(isinstance(c, Change) for c in decision.changes)):
            raise self._fault("decide", "must put a list of Change in its Decision")
        changes: list[Change] = []
        notes = list(decision.notes)
        for change in decision.changes:
            if change.parameter not in _PARAMETERS:
                raise self._fault("decide", f"asked for {change.parameter!r}; choose from {', '.join(_PARAMETERS)}")
            if not isinstance(change.to, Real):
                raise self._fault("decide", f"asked for {change.parameter} = {change.to!r}; give a number")
            if math.isnan(change.to):
                notes.append(f"{change.parameter} stays as it is: the request is not a number")
            else:
                changes.append(replace(change, to=min(max(float(change.to), -_BEYOND_ANY_LIMIT), _BEYOND_ANY_LIMIT)))
        return replace(decision, changes=changes, notes=notes)

    def _ask(self, method: str, kind: type[Answer], *arguments: Any) -> Answer:
        with blamed(f"{type(self.policy).__name__}.{method} failed"):
            answer = getattr(self.policy, method)(*arguments)
        if not isinstance(answer, kind):
            raise self._fault(method, f"returned {type(answer).__name__}; return a {kind.__name__}")
        return answer

    def _fault(self, method: str, problem: str) -> InputError:
        code = getattr(getattr(self.policy, method), "__code__", None)
        place = f"\n  at {code.co_filename}:{code.co_firstlineno}" if code else ""
        return InputError(f"{type(self.policy).__name__}.{method} {problem}{place}")


def _are_cells(cells: Any, ranges: int) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "iu" and bool(((cells >= 0) & (cells < ranges)).all())
