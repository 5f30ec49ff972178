"""The closed loop: five simpy processes on one clock."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any

import simpy

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.observation import Observation, lit_swath_m
from cogradar.cognition.perception import Perception, perceive
from cogradar.cognition.policies.protocol import Policy
from cogradar.frontend.acquisition import Acquisition, acquire, listen_before
from cogradar.model.aperture import Aperture
from cogradar.model.setting import Setting
from cogradar.model.units import Band
from cogradar.numerics.random import stream
from cogradar.numerics.threads import threads
from cogradar.processing.conditioning.interference import interfered_bands
from cogradar.scenario.loader import after_event
from cogradar.scenario.schema import Scenario
from cogradar.simulation.decisions import command, decision_record
from cogradar.simulation.scoring import Score, score
from cogradar.world.world import World

Process = Generator[simpy.Event, Any, None]

_INSTANT_S = 1e-9
"""Makes what is due at the very start or middle of a dwell count for that dwell, despite rounding."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Dwell:
    """One acquisition on its way from the front end to the processor."""

    index: int
    world: World
    setting: Setting
    acquisition: Acquisition
    ended_s: float
    notes: list[str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Step:
    """One acquisition, from the truth to the decision."""

    dwell: Dwell
    perception: Perception
    observation: Observation
    record: dict[str, Any]
    """Its line of `decisions.jsonl`."""
    score: Score


class Flight:
    """Iterating flies the scenario and yields each acquisition once it has been decided on.

    The clock stands still between steps, so a caller can look before the flight goes on.
    Without `predicts`, no detection probability is predicted, which saves time under a fixed setting.
    """

    def __init__(self, scenario: Scenario, policy: Policy, memory: Memory, *, predicts: bool = True) -> None:
        self._scenario, self._policy, self._predicts = scenario, policy, predicts
        self._world = World.of(scenario)
        # What the radar learns of itself in flight is kept in this first briefing, from which the later ones are made.
        known = Memory() if "memory" in scenario.cognition.without else memory
        relief = self._world.terrain.relief if scenario.processing.use_height_map else None
        first_briefing = Briefing(
            memory=known,
            rng=stream(scenario.seed, "policy"),
            relief=relief,
            site=scenario.origin.plane,
            heard_before_hz=_heard_before(scenario),
        )
        self._memory, self._briefing = known, _brief(first_briefing, scenario, scenario.radar.setting)
        known.begin_run()
        policy.before_flight(self._briefing)
        first = policy.start(scenario.radar.setting, scenario.limits)
        self._commanded = first.changed(dwell_s=first.dwell_s or scenario.radar.dwell_s)
        self._clock = simpy.Environment(initial_time=-scenario.radar.dwells_s[1])
        self._triggers, self._echoes, self._results = (simpy.Store(self._clock) for _ in range(3))
        self._finished: list[Step] = []
        for process in (self._script, self._platform, self._front_end, self._processor, self._controller):
            self._clock.process(process())

    def __iter__(self) -> Iterator[Step]:
        for index in range(self._scenario.acquisitions):
            with threads(), self._memory.transaction(self._scenario.name, index):
                while not self._finished:
                    self._clock.step()
            yield self._finished.pop()

    def _until(self, time_s: float) -> simpy.Timeout:
        return self._clock.timeout(max(time_s - self._clock.now, 0))

    def _script(self) -> Process:
        """Plays the events. Interferers switch themselves, pulse by pulse, at their own times."""
        for event in sorted(self._scenario.events, key=lambda event: event.at_s):
            yield self._until(event.at_s - _INSTANT_S)
            self._world = World.of(after_event(self._world.scenario, event))

    def _platform(self) -> Process:
        """Flies on, and calls for a dwell centred on each revisit."""
        for index in range(self._scenario.acquisitions):
            middle_s = index * self._scenario.revisit_s
            yield self._until(middle_s - self._world.scenario.radar.dwells_s[1] / 2 + _INSTANT_S)
            yield self._triggers.put(index)

    def _front_end(self) -> Process:
        """Latches the setting as a dwell starts, and hands on the echoes as it ends."""
        while True:
            index = yield self._triggers.get()
            latched, middle_s = self._commanded, index * self._scenario.revisit_s
            yield self._until(middle_s)
            world = self._world
            if not world.scenario.radar.limits.dwell_s:  # it is then the scenario's, which an event may change
                self._commanded, latched = (
                    each.changed(dwell_s=world.scenario.radar.dwell_s) for each in (self._commanded, latched)
                )
            setting, notes = world.scenario.limits.enforce(latched)
            acquisition = acquire(world, setting, index)
            ended_s = middle_s + setting.dwell_s / 2
            yield self._until(ended_s)
            yield self._echoes.put(
                Dwell(index=index, world=world, setting=setting, acquisition=acquisition, ended_s=ended_s, notes=notes)
            )
            del acquisition

    def _processor(self) -> Process:
        """A pipeline: each result is ready one latency after its dwell, however many are under way."""
        while True:
            dwell = yield self._echoes.get()
            yield self._until(dwell.ended_s + self._scenario.latency_s)
            briefing = _brief(self._briefing, dwell.world.scenario, dwell.setting)
            briefing = replace(briefing, rng=stream(self._scenario.seed, "policy", dwell.index))
            echoes, listening = dwell.acquisition.echoes, dwell.acquisition.listening
            setting = dwell.setting if self._predicts else None
            yield self._results.put((dwell, perceive(echoes, self._policy, briefing, listening, setting)))
            del dwell, echoes

    def _controller(self) -> Process:
        while True:
            dwell, perception = yield self._results.get()
            observation = _observe(dwell, perception)
            decision = self._policy.decide(observation)
            self._commanded, changes, notes = command(self._commanded, decision, observation.limits)
            record = decision_record(observation, decision, changes, dwell.notes + notes)
            result = score(dwell.acquisition, perception, dwell.world.scenario)
            self._finished.append(
                Step(dwell=dwell, perception=perception, observation=observation, record=record, score=result)
            )
            del dwell, perception


def _heard_before(scenario: Scenario) -> list[Band]:
    options = scenario.processing
    if not (options.sensing and scenario.interferers):
        return []
    return interfered_bands(listen_before(scenario), options.sensing_threshold_db)


def _brief(earlier: Briefing, scenario: Scenario, setting: Setting) -> Briefing:
    """With the part of a scenario that the radar may know."""
    virtual_channels = setting.virtual_channels
    virtual = {"suppression": "virtual-sdap", "virtual_channels": virtual_channels} if virtual_channels > 1 else {}
    return replace(
        earlier,
        mission=scenario.mission,
        options=scenario.processing.model_copy(update=virtual),
        thresholds=scenario.cognition,
        sensor=scenario.told_sensor(setting),
        swath_m=scenario.scene.swath_m,
        revisit_s=scenario.revisit_s,
        revisits_ahead=math.ceil((scenario.latency_s + scenario.radar.dwells_s[1]) / scenario.revisit_s - _INSTANT_S),
    )


def _observe(dwell: Dwell, perception: Perception) -> Observation:
    scenario = dwell.world.scenario
    return Observation(
        acquisition=dwell.index,
        time_s=dwell.index * scenario.revisit_s,
        setting=dwell.setting,
        limits=scenario.limits,
        briefing=perception.briefing,
        measures=perception.measures,
        predictor=perception.appraisal.predictor if perception.appraisal else None,
        detections=perception.detections,
        interference_hz=perception.interference_hz,
        interference_duty=perception.interference_duty,
        lit_swath_m=lit_swath_m(Aperture.of(dwell.acquisition.echoes), scenario.told_sensor(dwell.setting)),
    )
