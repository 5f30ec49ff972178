"""Echoes without the loop."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cogradar.api.runs import with_seed
from cogradar.frontend.acquisition import acquire
from cogradar.frontend.truth import TargetTruth
from cogradar.frontend.waveforms import waveform
from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.model.units import Array
from cogradar.numerics.threads import threads
from cogradar.scenario.loader import ScenarioSource, after_event, load_scenario
from cogradar.scenario.memory_guard import memory_shortage
from cogradar.scenario.origin import Origin
from cogradar.world.site import origin_on_map
from cogradar.world.world import World


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """One acquisition and its truth."""

    echoes: PhaseHistory
    targets: list[TargetTruth]
    raw: Array | None
    """`[channel, pulse, sample]` from the ADC, if they were asked for."""
    adc_rate_hz: float
    origin: Origin


def simulate(
    scenario: ScenarioSource, *, seed: int | None = None, overrides: Mapping[str, Any] | None = None, raw: bool = False
) -> Simulation:
    """The first acquisition of a scenario."""
    loaded = load_scenario(scenario, with_seed(overrides, seed))
    for event in loaded.events:
        loaded = loaded if event.at_s else after_event(loaded, event)
    if shortage := next(memory_shortage(loaded, raw=raw), None):
        raise InputError(shortage)
    with threads():
        acquired = acquire(World.of(loaded), loaded.radar.setting, 0, keep_raw=raw)
    adc_rate_hz = waveform(acquired.echoes, loaded.radar).adc_rate_hz
    return Simulation(
        echoes=acquired.echoes,
        targets=acquired.targets,
        raw=acquired.raw,
        adc_rate_hz=adc_rate_hz,
        origin=origin_on_map(loaded),
    )
