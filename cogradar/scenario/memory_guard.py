"""The memory that an acquisition needs, and whether this machine has it."""

from collections.abc import Iterator

from cogradar.model.looks import look_count
from cogradar.model.machine import machine_memory_bytes
from cogradar.scenario.schema import Scenario

_BASE_BYTES = 320e6
_BYTES_PER_SAMPLE = 18
_BYTES_PER_SCATTERER = 20
_BYTES_PER_SCATTERER_AND_CHANNEL = 16
_BYTES_PER_ADC_SAMPLE = 52
_BYTES_PER_KEPT_ADC_SAMPLE = 16
"""Fitted to the peaks that `benchmarks/memory.py` measures."""


def memory_bytes(scenario: Scenario, *, raw: bool = False) -> int:
    """The peak memory of an acquisition at the largest setting that a policy may ask for.

    With `raw`, the ADC's samples are kept.
    """
    setting, dwell_s = scenario.limits.largest(), scenario.radar.dwells_s[1]
    cells = setting.range_cells(scenario.scene.swath_m)
    samples = setting.channels * setting.pulses(dwell_s) * cells
    platform, scatterers = scenario.platform, 2.4 * scenario.clutter_bandwidth_hz(setting) * dwell_s * cells
    if not platform.is_straight_and_monostatic or scenario.radar.has_cross_track_offsets:
        scatterers = 0  # they are strewn a few at a time
    elif not platform.squint_deg:
        scatterers /= look_count(platform.speed_mps * dwell_s, platform.center_range_m, setting.wavelength_m)
    each = _BYTES_PER_SCATTERER + _BYTES_PER_SCATTERER_AND_CHANNEL * setting.channels
    return int(_BASE_BYTES + _BYTES_PER_SAMPLE * samples + max(each * scatterers, _adc_bytes(scenario, raw)))


def _adc_bytes(scenario: Scenario, raw: bool) -> float:
    """The ADC is simulated only if it rounds or its samples are kept, and then for one channel at a time."""
    radar, setting, dwell_s = scenario.radar, scenario.limits.largest(), scenario.radar.dwells_s[1]
    if not (raw or radar.adc_bits):
        return 0
    in_swath_hz = setting.range_cells(scenario.scene.swath_m) * setting.prf_hz
    in_pulse_hz = radar.duty_cycle_at(setting.prf_hz) * setting.bandwidth_hz
    rate_hz = radar.fmcw_adc_rate_hz if radar.mode == "fmcw" else in_swath_hz + 2 * in_pulse_hz
    return rate_hz * dwell_s * (_BYTES_PER_ADC_SAMPLE + raw * _BYTES_PER_KEPT_ADC_SAMPLE * setting.channels)


def memory_shortage(scenario: Scenario, *, raw: bool = False) -> Iterator[str]:
    """A sentence, if the machine has too little."""
    needed, available = memory_bytes(scenario, raw=raw), machine_memory_bytes()
    if needed > available:
        is_adc = scenario.radar.mode == "fmcw" and _adc_bytes(scenario, raw) > needed / 2
        advice = "scene.swath_m, radar.dwell_s, or the bandwidth, PRF or channels"
        yield (
            f"an acquisition at the upper limits needs {needed / 1e9:,.1f} GB of memory and this machine has "
            f"{available / 1e9:.1f} for it, within any ulimit or container; "
            f"reduce {'radar.adc_rate_hz or radar.dwell_s' if is_adc else advice}"
        )
