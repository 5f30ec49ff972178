"""Validates a scenario and says what follows from it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cogradar.api.link_budget import link_budget
from cogradar.model.atmosphere import horizon_m
from cogradar.model.units import SPEED_OF_LIGHT_MPS, to_db
from cogradar.processing.bistatic.geometry import Geometry
from cogradar.scenario.loader import ScenarioSource, load_scenario, scenario_stages
from cogradar.scenario.memory_guard import memory_bytes
from cogradar.scenario.schema import Scenario
from cogradar.simulation.nominal import nominal_predictor
from cogradar.simulation.preflight import preflight
from cogradar.world.flight import platform_m, transmitter_m
from cogradar.world.ground import MEASURED
from cogradar.world.site import read_map
from cogradar.world.world import World

_TRIED_DOPPLERS = 20_001
_NEGLIGIBLE = 1e-6


def check(scenario: ScenarioSource, *, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Figures for the starting setting; `memory_bytes` is for the largest that a policy may ask for.

    With a separate transmitter range is half the path, and a figure that the geometry does not have is None.
    """
    return design_sheet(load_scenario(scenario, overrides))


def design_sheet(loaded: Scenario) -> dict[str, Any]:
    setting, warnings = loaded.radar.setting, preflight(loaded)
    first = next(stage for at_s, stage in reversed(scenario_stages(loaded)) if at_s <= 0)
    return {
        **(_bistatic(loaded) if loaded.platform.transmitter else _monostatic(loaded)),
        "range_resolution_m": setting.range_resolution_m,
        "unambiguous_range_m": SPEED_OF_LIGHT_MPS / (2 * setting.prf_hz),
        "unambiguous_velocity_mps": setting.wavelength_m * setting.prf_hz / 4,
        "horizon_m": horizon_m(loaded.platform.altitude_m),
        **_beams(first),
        **link_budget(first),
        **_detection(first),
        **_origin(first),
        "pulses": setting.pulses(loaded.radar.dwell_s),
        "range_cells": setting.range_cells(loaded.scene.swath_m),
        "memory_bytes": memory_bytes(loaded),
        "warnings": warnings,
    }


def _beams(scenario: Scenario) -> dict[str, float]:
    radar = scenario.radar
    return {
        "azimuth_beamwidth_deg": radar.azimuth_beamwidth_deg,
        "receive_beamwidth_deg": radar.receive_beamwidth_deg or radar.azimuth_beamwidth_deg,
        "elevation_beamwidth_deg": radar.elevation_beamwidth_deg,
        "channel_spacing_m": radar.sensor.channel_spacing_m,
    }


def _detection(scenario: Scenario) -> dict[str, float | None]:
    """The CNR is one channel's, in a range-Doppler cell."""
    setting, mission, platform = scenario.radar.setting, scenario.mission, scenario.platform
    has_reference = mission.reference_rcs_dbsm is not None
    figures: dict[str, float | None] = {
        **dict.fromkeys(("cnr_db", "minimum_detectable_velocity_mps", "predicted_detection_probability")),
        "required_detection_probability": mission.detection_probability if has_reference else None,
    }
    if platform.transmitter:
        return figures
    predictor = nominal_predictor(scenario, setting)
    figures["cnr_db"] = float(to_db(predictor.clutter.at(np.zeros(1), np.zeros(1))[0][0] / setting.bandwidth_hz))
    if scenario.processing.chain == "sdap":
        span_mps = (
            min(setting.prf_hz / 2, platform.speed_mps / scenario.radar.channel_spacing_m) * setting.wavelength_m / 2
        )
        figures["minimum_detectable_velocity_mps"] = predictor.notch(setting, span_mps).width_mps / 2
        figures["predicted_detection_probability"] = predictor.probability(setting) if has_reference else None
    return figures


def _origin(scenario: Scenario) -> dict[str, Any]:
    """What the maps hold there."""
    terrain, elevation, zero = World.of(scenario).terrain, scenario.scene.elevation, np.zeros(1)
    cover = terrain.cover_at(zero, zero).item()
    return {
        "origin_height_m": float(read_map(scenario, elevation).raster.at(zero, zero)[0]) if elevation else None,
        "origin_cover": None if cover == MEASURED else terrain.covers[cover].name,
    }


def _monostatic(scenario: Scenario) -> dict[str, float | None]:
    radar, platform, setting = scenario.radar, scenario.platform, scenario.radar.setting
    sine = math.sin(math.radians(platform.squint_deg)) * math.sin(math.radians(platform.incidence_deg))
    cosine = math.sqrt(1 - sine**2) if platform.course == "straight" else 1
    across_m = platform.speed_mps * radar.dwell_s * cosine
    return {
        "center_range_m": platform.center_range_m,
        "clutter_bandwidth_hz": scenario.clutter_bandwidth_hz(setting) * cosine,
        "blind_speed_mps": setting.wavelength_m * platform.speed_mps / radar.channel_spacing_m,
        "cross_range_resolution_m": setting.wavelength_m * platform.center_range_m / (2 * across_m),
    }


def _bistatic(scenario: Scenario) -> dict[str, float | None]:
    """Along the line of equal range through the scene centre, as far as both 3 dB beams light it."""
    radar, geometry = scenario.radar, _geometry(scenario)
    range_m = float(geometry.range_m(geometry.center_m))
    contour = geometry.contour(range_m)
    doppler_hz = np.linspace(contour.doppler_hz[0], contour.doppler_hz[-1], _TRIED_DOPPLERS)
    sight_m = contour.point_at(doppler_hz).T[:, None] - geometry.position_m
    bearings = -geometry.position_m @ [1, 1j, 0]
    aside_m = (sight_m @ [1, 1j, 0] * np.exp(-1j * np.angle(bearings))).imag
    off_axis_rad = np.arcsin(np.abs(aside_m) / np.linalg.norm(sight_m, axis=-1)).max(axis=1)
    dark_hz = doppler_hz[off_axis_rad > radar.sensor.antenna.beamwidth_rad / 2]
    lit_hz = dark_hz[dark_hz < 0].max(initial=doppler_hz[0]), dark_hz[dark_hz > 0].min(initial=doppler_hz[-1])
    cells_per_m = radar.dwell_s * geometry.doppler_hz_per_m * math.sin(geometry.crossing_rad)
    resolved, rad_per_mps = cells_per_m * range_m > 1, abs(geometry.phase_rad_per_mps)
    return {
        "center_range_m": range_m,
        "clutter_bandwidth_hz": float(np.ptp(lit_hz)) if resolved else None,
        "blind_speed_mps": 2 * math.pi / rad_per_mps if resolved and rad_per_mps > _NEGLIGIBLE else None,
        "cross_range_resolution_m": 1 / cells_per_m if resolved else None,
    }


def _geometry(scenario: Scenario) -> Geometry:
    """At time 0, for the first pair of channels."""
    time_s = np.array([-0.5, 0, 0.5]) * scenario.radar.dwell_s
    tracks_m = np.stack([transmitter_m(scenario, time_s), platform_m(scenario, time_s)], axis=1)
    pair = scenario.radar.offsets_m(2)
    spacing_m = platform_m(scenario, time_s, *pair[-1])[1] - platform_m(scenario, time_s, *pair[0])[1]
    return Geometry(
        position_m=tracks_m[1],
        velocity_mps=(tracks_m[2] - tracks_m[0]) / scenario.radar.dwell_s,
        acceleration_mps2=np.zeros((2, 3)),
        order=np.arange(2),
        spacing_m=spacing_m,
        center_m=np.zeros(3),
        wavelength_m=scenario.radar.setting.wavelength_m,
    )
