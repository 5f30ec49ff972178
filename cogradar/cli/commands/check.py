from typing import Any

from cogradar.cli.options import JsonOption, ScenarioArgument, SetOption
from cogradar.cli.terminal import print_json, print_table, print_text
from cogradar.model.quantities import quantity

_SHEET = {
    "Geometry": {
        "center_range_m": "Range to the scene centre",
        "horizon_m": "Range to the horizon",
        "origin_height_m": "Height of the origin on the map",
        "origin_cover": "Ground at the origin",
    },
    "Antenna": {
        "azimuth_beamwidth_deg": "Transmit beamwidth in azimuth",
        "receive_beamwidth_deg": "Receive beamwidth in azimuth",
        "elevation_beamwidth_deg": "Beamwidth in elevation",
        "channel_spacing_m": "Spacing of the channels",
    },
    "Transmitter": {"peak_power_w": "Peak power", "pulse_width_s": "Pulse width", "average_power_w": "Average power"},
    "Link budget": {
        "energy_dbj": "  Energy of a dwell",
        "antenna_gain_db": "+ Transmit gain",
        "receive_gain_db": "+ Receive gain of one channel",
        "target_rcs_dbsm": "+ Target",
        "spreading_loss_db": "− Spreading, (4π)³R⁴/λ²",
        "gas_loss_db": "− Gases, both ways",
        "rain_loss_db": "− Rain, both ways",
        "losses_db": "− Other losses",
        "noise_dbj": "− Noise density, kT₀F",
        "snr_db": "= SNR in one channel",
    },
    "Resolution": {"range_resolution_m": "In range", "cross_range_resolution_m": "In cross-range"},
    "Ambiguities": {
        "unambiguous_range_m": "Unambiguous range",
        "unambiguous_velocity_mps": "Unambiguous velocity, either way",
        "blind_speed_mps": "First blind speed of the array",
        "clutter_bandwidth_hz": "Clutter bandwidth",
    },
    "Detection": {
        "cnr_db": "CNR in one channel",
        "minimum_detectable_velocity_mps": "Minimum detectable velocity",
        "predicted_detection_probability": "Predicted detection probability",
        "required_detection_probability": "Required detection probability",
    },
    "Size": {"pulses": "Pulses", "range_cells": "Range cells", "memory_bytes": "Memory, at the upper limits"},
}
_PREFIXED = {"m": "m", "hz": "Hz", "bytes": "B", "w": "W", "s": "s"}
_PLAIN = {
    "mps": "{:.3g} m/s",
    "db": "{:.1f} dB",
    "dbsm": "{:g} dBsm",
    "probability": "{:.2f}",
    "dbj": "{:.1f} dBJ",
    "deg": "{:.3g}°",
}


def check(scenario: ScenarioArgument, assignments: SetOption = None, json: JsonOption = False) -> None:
    """Validate a scenario and print its design sheet."""
    from cogradar.api.design_sheet import design_sheet
    from cogradar.model.quantities import setting_in_words
    from cogradar.scenario.loader import load_scenario, parse_assignments

    loaded = load_scenario(scenario, parse_assignments(assignments or []))
    figures = design_sheet(loaded)
    if json:
        print_json(figures)
        return
    print_text(f"{loaded.name}: {setting_in_words(vars(loaded.radar.setting))}\n")
    rows: list[list[str]] = []
    for heading, titles in _SHEET.items():
        known = [name for name in titles if figures[name] is not None]
        rows += [[heading * (name == known[0]), titles[name], _shown(name, figures[name])] for name in known]
    print_table(["", "", ""], rows)
    if figures["required_detection_probability"] is None:
        print_text("\nSet mission.reference_rcs_dbsm to have detection predicted.")
    for warning in figures["warnings"]:
        print_text(f"Warning: {warning}")


def _shown(name: str, value: Any) -> Any:
    unit = name.rpartition("_")[2]
    if unit in _PREFIXED:
        return quantity(value, _PREFIXED[unit], 4 if name.startswith(("origin", "center")) else 3)
    return _PLAIN[unit].format(value) if unit in _PLAIN else value
