"""What must be known of a scenario before it flies: that its maps can be read, and where it would mislead."""

import logging
import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from cogradar.frontend.acquisition import range_zones
from cogradar.frontend.emitters import as_received
from cogradar.frontend.points import Illumination
from cogradar.frontend.sampling import sampling
from cogradar.frontend.truth import targets_truth
from cogradar.model.aperture import Aperture
from cogradar.model.errors import InputError
from cogradar.processing.methods import DETECTORS, SUPPRESSIONS, method
from cogradar.scenario.loader import scenario_stages
from cogradar.scenario.schema import Scenario
from cogradar.simulation.radar_checks import radar_warnings
from cogradar.simulation.site_checks import map_warnings, site_warnings
from cogradar.world.movers import Mover
from cogradar.world.sea import STEEPEST_GRAZING_DEG
from cogradar.world.world import World

_MOST_DWELLS_TRIED = 2000
_UNHEARD_DB = -100
_MEND_SPEEDS = "Such targets do not count; change mission.min_speed_mps or mission.max_speed_mps."
_LEAST_LAND_INCIDENCE_DEG = 40
_SEA_BAND_HZ = (0.5e9, 35e9)
_HIGHEST_SEA_STATE = 6
_HIGHEST_WIND_CARRIER_HZ = 12e9


def preflight(scenario: Scenario) -> list[str]:
    """Reads every map, which may raise `InputError`, and returns a sentence for each warning."""
    stages = scenario_stages(scenario)
    maps = {stage.scene.backscatter_map for _, stage in stages}
    checks = radar_warnings, _unheard_emitters, _traffic_speeds, _model_limits
    warnings = [
        *["The scenario sets no key, so every value is a default."] * (scenario.model_fields_set <= {"name"}),
        *(f"scene.backscatter_map: {note}" for each in maps if each for note in map_warnings(each)),
        *site_warnings(scenario),
        *_uncounted_targets(stages),
        *(line for _, stage in stages for check in checks for line in check(stage)),
    ]
    return list(dict.fromkeys(warnings))


def clear_for_flight(scenario: Scenario) -> None:
    """Refuses a scenario that cannot be flown, and logs the warnings about one that can."""
    if scenario.platform.transmitter and scenario.processing.chain != "bistatic":
        raise InputError('platform.transmitter needs its own chain; set processing.chain = "bistatic"')
    method(SUPPRESSIONS, scenario.processing.suppression)
    method(DETECTORS, scenario.processing.detector)
    for warning in preflight(scenario):
        logging.getLogger("cogradar").warning("Warning: %s", warning)


def _uncounted_targets(stages: list[tuple[float, Scenario]]) -> Iterator[str]:
    """The listed targets that no dwell lights, and those that move but never at the mission's speeds while lit."""
    scenario = stages[0][1]
    if scenario.acquisitions > _MOST_DWELLS_TRIED:
        return
    relief = World.of(scenario).terrain.relief
    unlit = set(range(max(len(stage.scene.targets) for _, stage in stages)))
    unsettled, speeds_mps = set(unlit), {}
    for index in range(scenario.acquisitions):
        if not unsettled:
            return
        time_s = index * scenario.revisit_s
        stage = next(stage for at_s, stage in reversed(stages) if at_s <= time_s)
        echoes, mission = sampling(stage, stage.radar.setting, index), stage.mission
        numbers = sorted(unsettled & set(range(len(stage.scene.targets))))
        movers = [Mover(str(number), stage.scene.targets[number], 0, relief=relief) for number in numbers]
        places_m = np.reshape([mover.position_m(time_s) for mover in movers], (-1, 3))
        for zone in range_zones(echoes, stage, relief):
            lit = list(compress(movers, zone.is_lit(places_m) & ~zone.is_hidden(places_m)))
            for mover, truth in zip(lit, targets_truth(lit, zone), strict=True):
                number, speed_mps = int(mover.name), abs(truth.radial_velocity_mps)
                unlit.discard(number)
                speeds_mps[number] = speed_mps
                if mission.min_speed_mps <= speed_mps <= mission.max_speed_mps or not mover.velocity_mps(time_s).any():
                    unsettled.discard(number)
    if unlit:
        hiding = " Higher ground may hide it." if relief else ""
        yield (
            f"{_named(unlit)} never lit. A target's position counts from where the beam "
            f"meets the ground at time 0; move it nearer to there, widen scene.swath_m, or fly further.{hiding}"
        )
    if outside := unsettled - unlit:
        speeds = ", ".join(f"{speeds_mps[number]:.1f}" for number in sorted(outside))
        yield f"{_named(outside)} outside the mission's speeds, at a radial speed of {speeds} m/s. {_MEND_SPEEDS}"


def _named(numbers: set[int]) -> str:
    return ", ".join(f"scene.targets[{number}]" for number in sorted(numbers)) + (" are" if len(numbers) > 1 else " is")


def _traffic_speeds(scenario: Scenario) -> Iterator[str]:
    """The generated roads run across the track."""
    traffic, mission, platform = scenario.scene.traffic, scenario.mission, scenario.platform
    radial = math.sin(math.radians(platform.incidence_deg)) * math.cos(math.radians(platform.squint_deg))
    least_mps, most_mps = (traffic.speed_mps * radial * (1 + side * traffic.speed_spread) for side in (-1, 1))
    misses = most_mps < mission.min_speed_mps or least_mps > mission.max_speed_mps
    if traffic.density_per_km and platform.is_straight_and_monostatic and misses:
        yield (
            f"scene.traffic is outside the mission's speeds, at radial speeds of {least_mps:.1f} to "
            f"{most_mps:.1f} m/s. {_MEND_SPEEDS}"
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
        if emitter.position_m and scenario.radar.sidelobe_db is None and not _is_ever_in_beam(scenario, number):
            yield (
                f"interferers[{number}] lies outside the main lobe of an antenna without sidelobes, and is never "
                "heard; set radar.sidelobe_db, or leave its position_m out."
            )
        if (emitter.start_s or 0) > end_s or (emitter.stop_s or 0) < -half_s:
            yield f"interferers[{number}] is off throughout the flight, which ends at {end_s:g} s; check its times."


def _is_ever_in_beam(scenario: Scenario, number: int) -> bool:
    for index in range(0, scenario.acquisitions, 1 + scenario.acquisitions // _MOST_DWELLS_TRIED):
        echoes = sampling(scenario, scenario.radar.setting, index)
        if as_received(Illumination(echoes, Aperture.of(echoes), scenario), echoes.time_s)[number].inr_db > _UNHEARD_DB:
            return True
    return False


def _model_limits(scenario: Scenario) -> Iterator[str]:
    scene, platform, carrier_hz = scenario.scene, scenario.platform, scenario.radar.carrier_hz
    nearest_deg = math.degrees(math.acos(platform.altitude_m / (platform.center_range_m - scene.swath_m / 2)))
    if scenario.mission.reference_rcs_dbsm is not None and scenario.processing.chain != "sdap":
        yield f"The {scenario.processing.chain} chain cannot judge the reference target, and never claims the mission."
    if scenario.mission.reference_rcs_dbsm is not None and scenario.radar.phase_noise_deg > 1:
        yield "The predicted detection leaves out the clutter that radar.phase_noise_deg spreads, and will be too high."
    if ":" in scenario.processing.detector + scenario.processing.suppression and scenario.processing.chain != "sdap":
        yield f"The {scenario.processing.chain} chain has its own filter and detector, and ignores yours."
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
