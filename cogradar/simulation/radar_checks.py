"""Says where a scenario's radar could not be built, or lies beyond what the models describe."""

import itertools
import math
from collections.abc import Iterator

from cogradar.model.antenna import HALF_POWER_WIDTH
from cogradar.model.atmosphere import grazing_on_sphere_rad
from cogradar.scenario.radar import Radar
from cogradar.scenario.schema import Scenario

_ROUNDING = 0.02
"""Antennas may overlap by this share of their length, as rounded figures make them do."""
_MOST_GRAZING_ERROR = 0.2


def radar_warnings(scenario: Scenario) -> Iterator[str]:
    yield from _overlapping_antennas(scenario.radar)
    yield from _ignored_keys(scenario.radar)
    platform = scenario.platform
    flat_deg = 90 - platform.incidence_deg
    true_deg = math.degrees(grazing_on_sphere_rad(platform.altitude_m, platform.center_range_m))
    if flat_deg > (1 + _MOST_GRAZING_ERROR) * true_deg:
        yield (
            f"The flat Earth gives a grazing angle of {flat_deg:.2g}° where the real one gives {true_deg:.2g}°, "
            "so the clutter is too strong and the shadows are too short; fly higher or look nearer."
        )


def _overlapping_antennas(radar: Radar) -> Iterator[str]:
    length_m = HALF_POWER_WIDTH * radar.setting.wavelength_m / radar.sensor.antenna.receive_beamwidth_rad
    offsets_m = radar.offsets_m(radar.most_channels)
    apart_m = min(itertools.starmap(math.dist, itertools.combinations(offsets_m, 2)), default=math.inf)
    if apart_m < (1 - _ROUNDING) * length_m:
        yield (
            f"The receive antennas are {length_m:.3g} m long and only {apart_m:.3g} m apart, so they overlap and "
            "have more gain than an array of that size can. Give radar.antenna_m and radar.subarrays, "
            "or widen radar.receive_beamwidth_deg or the spacing."
        )


def _ignored_keys(radar: Radar) -> Iterator[str]:
    if radar.mode == "fmcw":
        usual = Radar.model_fields["duty_cycle"].default
        for key in ("pulse_width_s",) * bool(radar.pulse_width_s) + ("duty_cycle",) * (radar.duty_cycle != usual):
            yield f'radar.{key} is ignored, since an FMCW radar transmits all the time; set radar.mode = "pulsed".'
        if radar.peak_power_w:
            yield (
                "radar.peak_power_w is taken as the average power, since an FMCW radar transmits all the time; "
                'set radar.mode = "pulsed" if it does not.'
            )
