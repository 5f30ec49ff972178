"""What follows from a scenario's values, and whether they can hold together."""

import math

from cogradar.model.atmosphere import horizon_m
from cogradar.model.setting import Setting
from cogradar.model.units import SPEED_OF_LIGHT_MPS
from cogradar.scenario.memory_guard import memory_shortage
from cogradar.scenario.schema import Scenario

_FEWEST_SAMPLES = 16


def infeasibilities(scenario: Scenario) -> list[str]:
    """A sentence for each way in which values that are valid alone do not fit together."""
    radar, platform, swath_m, limits = scenario.radar, scenario.platform, scenario.scene.swath_m, scenario.limits
    least = Setting(
        carrier_hz=radar.carrier_hz, bandwidth_hz=limits.bandwidth_hz[0], prf_hz=limits.prf_hz[0], channels=1
    )
    (shortest_s, longest_s), apart = radar.dwells_s, platform.transmitter
    dwell = "radar.pulses" if radar.pulses else "radar.dwell_s"
    look = "slant_range_m" if platform.slant_range_m else "incidence_deg"
    array_s = (limits.channels[1] - 1) * radar.sensor.channel_spacing_m / (2 * platform.speed_mps)
    checks = [
        (
            longest_s > scenario.revisit_s and scenario.acquisitions > 1,
            f"radar.dwell_s = {longest_s:g} is longer than revisit_s = {scenario.revisit_s:g}; "
            "shorten the dwell or revisit less often",
        ),
        (
            platform.center_range_m - swath_m / 2 <= platform.altitude_m,
            f"scene.swath_m = {swath_m:g} begins above the ground; keep it under "
            f"{2 * (platform.center_range_m - platform.altitude_m):.0f} or raise platform.{look}",
        ),
        (
            platform.center_range_m + swath_m / 2 > horizon_m(platform.altitude_m),
            f"the swath ends {(platform.center_range_m + swath_m / 2) / 1e3:.1f} km away, beyond the horizon at "
            f"{horizon_m(platform.altitude_m) / 1e3:.1f} km; raise platform.altitude_m, or reduce platform.{look}",
        ),
        (
            bool(apart and math.hypot(*apart.position_m) > horizon_m(apart.position_m[2])),
            "the scene lies beyond the horizon of platform.transmitter; raise it or bring it nearer",
        ),
        (
            least.pulses(shortest_s) < _FEWEST_SAMPLES,
            f"{dwell} holds fewer than {_FEWEST_SAMPLES} pulses at {least.prf_hz:g} Hz; "
            "lengthen it or raise the lowest prf_hz",
        ),
        (
            least.range_cells(swath_m) < _FEWEST_SAMPLES,
            f"scene.swath_m holds fewer than {_FEWEST_SAMPLES} range cells at {least.bandwidth_hz:g} Hz; "
            "widen it or raise the lowest bandwidth_hz",
        ),
        (
            shortest_s < max(2 * array_s, 2 * least.wavelength_m / platform.speed_mps),
            f"{dwell} ends before the platform has flown the length of the array and two wavelengths; "
            "lengthen it, fly faster or reduce radar.channel_spacing_m",
        ),
        (
            radar.bandwidth_hz * radar.prf_hz > limits.sweep_rate_hz_per_s,
            f"radar.adc_rate_hz = {radar.fmcw_adc_rate_hz:g} is below the FMCW beat band, 2 × swath × bandwidth × "
            f"PRF / c = {radar.fmcw_adc_rate_hz * radar.bandwidth_hz * radar.prf_hz / limits.sweep_rate_hz_per_s:g};"
            " raise it or reduce one of the three",
        ),
        (
            radar.mode == "pulsed" and platform.transmitter is None and _is_eclipsed(scenario),
            "at some allowed PRF the swath's echoes arrive while a pulse is being sent; "
            f"reduce radar.{'pulse_width_s' if radar.pulse_width_s else 'duty_cycle'} or scene.swath_m, "
            "or change the PRF and its limits",
        ),
    ]
    return [*(message for failed, message in checks if failed), *memory_shortage(scenario)]


def _is_eclipsed(scenario: Scenario) -> bool:
    """Whether the receive window meets a transmitted pulse anywhere between the lowest and the highest PRF."""
    (lowest_hz, highest_hz), duty = scenario.limits.prf_hz, scenario.radar.duty_cycle_at
    range_m, half_m = scenario.platform.center_range_m, scenario.scene.swath_m / 2
    opens = 2 * (range_m - half_m) / SPEED_OF_LIGHT_MPS * lowest_hz - duty(lowest_hz)
    closes = 2 * (range_m + half_m) / SPEED_OF_LIGHT_MPS * highest_hz + duty(highest_hz)
    return math.floor(opens) != math.floor(closes)
