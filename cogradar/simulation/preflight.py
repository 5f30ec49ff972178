"""What must be known of a scenario before it flies: that its maps can be read, and where it would mislead."""

import logging
import math
from collections.abc import Iterator

import numpy as np

from cogradar.frontend.acquisition import range_zones
from cogradar.frontend.sampling import sampling
from cogradar.model.errors import InputError
from cogradar.model.relief import on_ground
from cogradar.scenario.loader import scenario_stages
from cogradar.scenario.schema import Scenario
from cogradar.simulation.site_checks import map_warnings, site_warnings
from cogradar.world.movers import Mover
from cogradar.world.sea import STEEPEST_GRAZING_DEG
from cogradar.world.world import World

_MOST_DWELLS_TRIED = 2000
_LEAST_LAND_INCIDENCE_DEG = 40
_SEA_BAND_HZ = (0.5e9, 35e9)
_HIGHEST_SEA_STATE = 6
_HIGHEST_WIND_CARRIER_HZ = 12e9


def preflight(scenario: Scenario) -> list[str]:
    """Reads every map, which may raise `InputError`, and returns a sentence for each warning."""
    stages = scenario_stages(scenario)
    maps = {stage.scene.backscatter_map for _, stage in stages}
    warnings = [
        *(f"scene.backscatter_map: {note}" for each in maps if each for note in map_warnings(each)),
        *site_warnings(scenario),
        *_unlit_targets(stages),
        *(line for _, stage in stages for check in (_unheard_emitters, _model_limits) for line in check(stage)),
    ]
    return list(dict.fromkeys(warnings))


def clear_for_flight(scenario: Scenario) -> None:
    """Refuses a scenario that cannot be flown, and logs the warnings about one that can."""
    if scenario.platform.transmitter and scenario.processing.chain != "bistatic":
        raise InputError('platform.transmitter needs its own chain; set processing.chain = "bistatic"')
    for warning in preflight(scenario):
        logging.getLogger("cogradar").warning("Warning: %s", warning)


def _unlit_targets(stages: list[tuple[float, Scenario]]) -> Iterator[str]:
    """The listed targets that no dwell has in its main lobe and its receive window."""
    scenario = stages[0][1]
    if scenario.acquisitions > _MOST_DWELLS_TRIED:
        return
    relief = World.of(scenario).terrain.relief
    unlit = set(range(max(len(stage.scene.targets) for _, stage in stages)))
    for index in range(scenario.acquisitions):
        if not unlit:
            return
        time_s = index * scenario.revisit_s
        stage = next(stage for at_s, stage in reversed(stages) if at_s <= time_s)
        echoes = sampling(stage, stage.radar.setting, index)
        numbers = sorted(unlit & set(range(len(stage.scene.targets))))
        places_m = np.reshape([Mover("", stage.scene.targets[n], 0).position_m(time_s) for n in numbers], (-1, 3))
        places_m = on_ground(places_m, relief)
        for zone in range_zones(echoes, stage, relief):
            unlit -= set(np.compress(zone.is_lit(places_m) & ~zone.is_hidden(places_m), numbers).tolist())
    if unlit:
        names = ", ".join(f"scene.targets[{number}]" for number in sorted(unlit))
        hiding = " Higher ground may hide it." if relief else ""
        yield (
            f"{names} {'is' if len(unlit) == 1 else 'are'} never lit. A target's position counts from where the beam "
            f"meets the ground at time 0; move it nearer to there, widen scene.swath_m, or fly further.{hiding}"
        )


def _unheard_emitters(scenario: Scenario) -> Iterator[str]:
    low_hz, high_hz = scenario.limits.band_hz
    half_s = scenario.radar.dwell_s / 2
    end_s = (scenario.acquisitions - 1) * scenario.revisit_s + half_s
    for number, emitter in enumerate(scenario.interferers):
        half_hz = emitter.bandwidth_hz / 2
        if not any(low_hz - half_hz < at_hz < high_hz + half_hz for at_hz in (emitter.center_hz, *emitter.hops_hz)):
            yield (
                f"interferers[{number}] lies outside the tunable band, {low_hz / 1e9:g} to {high_hz / 1e9:g} GHz, "
                "and has no effect; set its center_hz."
            )
        if (emitter.start_s or 0) > end_s or (emitter.stop_s or 0) < -half_s:
            yield f"interferers[{number}] is off throughout the flight, which ends at {end_s:g} s; check its times."


def _model_limits(scenario: Scenario) -> Iterator[str]:
    scene, platform, carrier_hz = scenario.scene, scenario.platform, scenario.radar.carrier_hz
    nearest_deg = math.degrees(math.acos(platform.altitude_m / (platform.center_range_m - scene.swath_m / 2)))
    if scenario.mission.reference_rcs_dbsm is not None and scenario.processing.chain != "sdap":
        yield f"The {scenario.processing.chain} chain cannot judge the reference target, and never claims the mission."
    if scenario.mission.reference_rcs_dbsm is not None and scenario.radar.phase_noise_deg > 1:
        yield "The predicted detection leaves out the clutter that radar.phase_noise_deg spreads, and will be too high."
    if scene.terrain == "sea" and scenario.processing.chain == "sdap":
        yield (
            "The main chain takes the clutter to stand still, so the sea's drift goes into every velocity and place; "
            'set processing.chain = "maritime" for ships.'
        )
    if not scenario.mission.resolves(scenario.limits.bandwidth_hz[1]):
        yield "No allowed bandwidth reaches mission.range_resolution_m; raise radar.limits.bandwidth_hz."
    if scene.relief_m and scene.terrain in ("sea", "coast"):
        yield "scene.relief_m raises the sea with the land; give a coast its heights with scene.elevation."
    if scene.terrain != "sea" and nearest_deg < _LEAST_LAND_INCIDENCE_DEG:
        yield (
            f"The swath begins at {nearest_deg:.0f}° of incidence. Under {_LEAST_LAND_INCIDENCE_DEG}° the land model, "
            "which has no specular term, gives too little clutter: by 8 dB on farmland at 20°."
        )
    if scene.terrain != "sea" and scene.wind_mps and carrier_hz > _HIGHEST_WIND_CARRIER_HZ:
        yield "The model of wind-blown clutter was fitted from VHF to X band, and is extrapolated to this carrier."
    if scene.terrain in ("sea", "coast") or any(region.cover == "sea" for region in scene.regions):
        if 90 - nearest_deg > STEEPEST_GRAZING_DEG:
            yield f"The sea model ends at {STEEPEST_GRAZING_DEG:g}° of grazing; steeper sea gets that angle's value."
        if scene.sea_state > _HIGHEST_SEA_STATE or not _SEA_BAND_HZ[0] <= carrier_hz <= _SEA_BAND_HZ[1]:
            yield "The sea model was fitted from 0.5 to 35 GHz and up to sea state 6, and is extrapolated here."
