"""Validates a scenario and says what follows from it."""

from collections.abc import Mapping
from typing import Any

from cogradar.scenario.feasibility import clutter_bandwidth_hz, memory_bytes
from cogradar.scenario.loading import ScenarioSource, load_scenario


def check(scenario: ScenarioSource, *, overrides: Mapping[str, Any] | None = None) -> dict[str, float]:
    """Figures for the starting setting; `memory_bytes` is for the largest that a policy may ask for."""
    loaded = load_scenario(scenario, overrides)
    radar, platform, setting = loaded.radar, loaded.platform, loaded.radar.setting
    flown_m = platform.speed_mps * radar.dwell_s
    return {
        "center_range_m": platform.center_range_m,
        "range_resolution_m": setting.range_resolution_m,
        "cross_range_resolution_m": setting.wavelength_m * platform.center_range_m / (2 * flown_m),
        "clutter_bandwidth_hz": clutter_bandwidth_hz(loaded, setting),
        "blind_speed_mps": setting.wavelength_m * platform.speed_mps / radar.channel_spacing_m,
        "pulses": setting.pulses(radar.dwell_s),
        "range_cells": setting.range_cells(loaded.scene.swath_m),
        "memory_bytes": memory_bytes(loaded),
    }
