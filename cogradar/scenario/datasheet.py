"""Turns the keys of a radar's datasheet into the beamwidths, average power and dwell that the simulation reads."""

import math
from typing import TYPE_CHECKING, Any

from cogradar.model.antenna import HALF_POWER_WIDTH
from cogradar.model.units import SPEED_OF_LIGHT_MPS

if TYPE_CHECKING:
    from cogradar.scenario.radar import Radar

OF_THE_RECEIVE_ANTENNAS = ("receive_beamwidth_deg", "channel_spacing_m", "channel_offsets_m")
WIDEST_RECEIVE_DEG = 120
"""That of an element about half a wavelength long."""
MOST_DUTY_CYCLE = 0.5


def antenna_keys(radar: "Radar") -> dict[str, Any]:
    if not (radar.antenna_m or radar.subarrays):
        return {}
    degree_metres = math.degrees(HALF_POWER_WIDTH * SPEED_OF_LIGHT_MPS / radar.carrier_hz)
    length_m, height_m = radar.antenna_m or (
        degree_metres / radar.azimuth_beamwidth_deg,
        degree_metres / radar.elevation_beamwidth_deg,
    )
    parts = radar.subarrays or radar.most_channels
    keys = {
        "subarrays": parts,
        "channels": radar.channels if radar.is_given("channels") else max(radar.limits.channels or [parts]),
        "channel_spacing_m": length_m / parts,
        "receive_beamwidth_deg": degree_metres * parts / length_m,
    }
    if radar.antenna_m:
        beams = {"azimuth_beamwidth_deg": degree_metres / length_m, "elevation_beamwidth_deg": degree_metres / height_m}
        keys |= _within_bounds(radar, "antenna_m", beams, "give its length and height in metres")
    return _within_bounds(radar, "subarrays", keys, "use fewer, or a longer antenna")


def power_keys(radar: "Radar") -> dict[str, Any]:
    """An FMCW radar transmits all the time, so its peak power is its average power."""
    if not (radar.peak_power_w or radar.pulse_width_s):
        return {}
    if radar.is_given("mode") and radar.mode == "fmcw":
        return {"average_power_w": radar.peak_power_w or radar.average_power_w}
    if not (radar.pulse_width_s or radar.is_given("duty_cycle")):
        raise ValueError("peak_power_w does not give the average power by itself; add pulse_width_s or duty_cycle")
    most = radar.duty_cycle if radar.is_given("duty_cycle") else MOST_DUTY_CYCLE
    duty = (radar.pulse_width_s or math.inf) * radar.prf_hz
    if duty > most and not radar.is_given("duty_cycle"):
        raise ValueError(
            f"pulse_width_s = {radar.pulse_width_s:g} fills over half the time between pulses; "
            "shorten it (write 10e-6 for 10 µs) or lower prf_hz"
        )
    average_w = radar.peak_power_w * min(duty, most) if radar.peak_power_w else radar.average_power_w
    return {"mode": "pulsed", "duty_cycle": most, "average_power_w": average_w}


def dwell_keys(radar: "Radar") -> dict[str, Any]:
    if radar.pulses is None:
        return {}
    return _within_bounds(radar, "pulses", {"dwell_s": radar.pulses / radar.prf_hz}, "change it or prf_hz")


def _within_bounds(radar: "Radar", source: str, keys: dict[str, Any], mend: str) -> dict[str, Any]:
    """The keys, unless one has a value that could not be written in the file."""
    for key, value in keys.items():
        rules = type(radar).model_fields[key].metadata
        least, most = (
            next((getattr(rule, end) for rule in rules if hasattr(rule, end)), value) for end in ("ge", "le")
        )
        if not least <= value <= most:
            raise ValueError(f"{source} gives {key} = {value:.3g}, which must be from {least:g} to {most:g}; {mend}")
    return keys
