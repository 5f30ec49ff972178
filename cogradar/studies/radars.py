"""Ordinary radars drawn at random, on which a method is judged before it is trusted."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from cogradar.frontend.sampling import sampling
from cogradar.model.antenna import HALF_POWER_WIDTH
from cogradar.model.aperture import Aperture
from cogradar.model.errors import InputError
from cogradar.model.units import SPEED_OF_LIGHT_MPS, from_db
from cogradar.numerics.random import stream
from cogradar.scenario.loader import load_scenario
from cogradar.scenario.schema import Scenario

Span = tuple[float, float]


@dataclass(frozen=True)
class _Aircraft:
    """What one kind of aircraft and its radar are drawn from. Each pair is the least and the most."""

    name: str
    mode: str
    speed_mps: Span
    altitude_m: Span
    range_m: Span
    carriers_ghz: tuple[float, ...]
    beamwidth_deg: Span
    bandwidths_mhz: tuple[float, ...]
    longest_array_m: float


_AIRCRAFT = (
    _Aircraft("drone", "fmcw", (15, 35), (200, 900), (500, 2500), (9.6, 16.5, 24, 35), (5, 14), (75, 150), 1.0),
    _Aircraft("light aircraft", "fmcw", (45, 80), (800, 3e3), (2e3, 9e3), (5.4, 9.6, 16.5, 35), (3, 12), (50, 75), 2.0),
    _Aircraft("turboprop", "pulsed", (100, 150), (3e3, 7e3), (7e3, 30e3), (1.3, 3.2, 5.4, 9.6), (3, 16), (15, 25), 5.0),
    _Aircraft("jet", "pulsed", (170, 240), (7e3, 12e3), (20e3, 60e3), (3.2, 5.4, 9.6, 16.5), (1.2, 5), (15, 25), 7.0),
)  # fmt: skip
_TYPICAL_FLAWS = {"passband_ripple_db": 0.7, "delay_error_s": 0.4e-9, "pattern_error": 0.04, "sidelobe_db": -20}
_INCIDENCES_DEG = (50, 84)
_RANGE_CELLS = 120
_REFERENCE_DBSM = 5.0
_TARGETS = 6


def survey_radar(seed: int, acquisitions: int = 8) -> Scenario:
    """A flight over empty ground. Consecutive seeds go through the kinds of aircraft in turn."""
    rng = stream(seed, "survey")
    while True:
        with suppress(InputError):  # such as a swath that the pulses eclipse
            if tables := _drawn(_AIRCRAFT[seed % len(_AIRCRAFT)], rng):
                unit = load_scenario(tables | {"seed": seed, "acquisitions": acquisitions})
                setting = unit.radar.setting
                snr = unit.sensor(setting).snr_per_m2(
                    unit.platform.center_range_m, setting.wavelength_m, setting.dwell_s
                )
                power_w = float(f"{from_db(rng.uniform(22, 32) - _REFERENCE_DBSM) / snr:.3g}")
                return load_scenario(unit, {"radar.average_power_w": power_w})


def with_reference_targets(scenario: Scenario) -> Scenario:
    """Each acquisition gets reference targets of its own, anywhere in the beam and the mission, and apart in range."""
    rng, mission, events = stream(scenario.seed, "survey targets"), scenario.mission, []
    for index in range(scenario.acquisitions):
        aperture, time_s = Aperture.of(sampling(scenario, scenario.radar.setting, index)), index * scenario.revisit_s
        depth = (np.arange(_TARGETS) + rng.uniform(0.2, 0.8, _TARGETS)) / _TARGETS - 0.5
        azimuth_rad = rng.uniform(-0.5, 0.5, _TARGETS) * scenario.radar.sensor.antenna.beamwidth_rad
        places_m = aperture.locate(aperture.center_range_m + depth * scenario.scene.swath_m, np.sin(azimuth_rad))
        sights = (places_m - aperture.position_m) / aperture.look(places_m)[0][:, None]
        radial_mps = rng.uniform(mission.min_speed_mps, mission.max_speed_mps, _TARGETS) * rng.choice([-1, 1], _TARGETS)
        velocities_mps = sights[:, :2] * (radial_mps / np.square(sights[:, :2]).sum(axis=1))[:, None]
        body = {"rcs_dbsm": mission.reference_rcs_dbsm, "swerling": mission.reference_swerling}
        targets = [
            body | {"position_m": (place_m[:2] - velocity_mps * time_s).tolist(), "velocity_mps": velocity_mps.tolist()}
            for place_m, velocity_mps in zip(places_m, velocities_mps, strict=True)
        ]
        events.append({"at_s": time_s, "set": {"scene.targets": targets}})
    return load_scenario(scenario, {"events": events})


def _drawn(aircraft: _Aircraft, rng: np.random.Generator) -> dict[str, Any] | None:
    """The tables of a radar of 1 W; None if the aircraft could not carry it or look so far."""
    speed_mps, altitude_m, range_m, beamwidth_deg = (
        round(math.exp(rng.uniform(*np.log(span))), 1)
        for span in (aircraft.speed_mps, aircraft.altitude_m, aircraft.range_m, aircraft.beamwidth_deg)
    )
    carrier_hz, bandwidth_hz = 1e9 * rng.choice(aircraft.carriers_ghz), 1e6 * rng.choice(aircraft.bandwidths_mhz)
    wavelength_m, channels = SPEED_OF_LIGHT_MPS / carrier_hz, int(rng.integers(3, 9))
    length_m, height_m = (
        HALF_POWER_WIDTH * wavelength_m / math.radians(each) for each in (beamwidth_deg, rng.uniform(12, 25))
    )
    antenna: dict[str, Any] = {"antenna_m": [round(length_m, 3), round(height_m, 3)], "subarrays": channels}
    array_m = length_m
    if rng.random() < 0.5:  # separate antennas, edge to edge
        elevation_deg = round(math.degrees(HALF_POWER_WIDTH * wavelength_m / height_m), 1)
        antenna = {"azimuth_beamwidth_deg": beamwidth_deg, "elevation_beamwidth_deg": elevation_deg}
        antenna["channel_spacing_m"], array_m = math.ceil(length_m * 1e3) / 1e3, channels * length_m
    incidence_deg = math.degrees(math.acos(min(altitude_m / range_m, 1)))
    if array_m > aircraft.longest_array_m or not _INCIDENCES_DEG[0] <= incidence_deg <= _INCIDENCES_DEG[1]:
        return None
    fastest_mps, beam_rad = float(rng.choice([8, 14, 25])), math.radians(beamwidth_deg)
    prf_hz = round(rng.uniform(1, 1.25) * (2 * speed_mps * beam_rad + 4 * fastest_mps) / wavelength_m)
    return {
        "name": aircraft.name,
        "revisit_s": round(max(1.3 * range_m * beam_rad / speed_mps, 2), 1),
        "platform": {
            "speed_mps": speed_mps,
            "altitude_m": altitude_m,
            "slant_range_m": range_m,
            "crab_deg": round(rng.uniform(0, 4), 1),
        },
        "radar": {
            "mode": aircraft.mode,
            "carrier_hz": carrier_hz,
            "bandwidth_hz": bandwidth_hz,
            "prf_hz": prf_hz,
            "channels": channels,
            "pulses": max(int(rng.choice([192, 256])), math.ceil(2 * array_m / speed_mps * prf_hz)),
            **antenna,
            **_TYPICAL_FLAWS,
        },
        "mission": {
            "max_speed_mps": fastest_mps,
            "reference_rcs_dbsm": _REFERENCE_DBSM,
            "velocity_tolerance_mps": 1.5,
            "position_tolerance_m": round(max(2 * range_m / speed_mps, 30)),
        },
        "processing": {"refocused_movers": 0},
        "scene": {
            "swath_m": math.floor(_RANGE_CELLS * SPEED_OF_LIGHT_MPS / (2 * bandwidth_hz)),
            "terrain": str(rng.choice(["farmland", "suburb", "airfield"])),
            "wind_mps": round(rng.uniform(2, 10), 1),
        },
    }
