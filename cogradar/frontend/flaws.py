"""How each receive channel departs from the nominal one. The errors are drawn once a run."""

import math

import numpy as np

from cogradar.model.antenna import Antenna
from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import Array
from cogradar.numerics.random import stream
from cogradar.scenario.schema import Scenario

_NEPERS_PER_DB = math.log(10) / 20
_RIPPLE_TERMS = 6
"""The ripple is a sum of cosines of a half to three cycles over the tunable band."""
_NEAR_NULL = 0.02
"""Where the nominal field is this weak, a channel's ratio to it is kept from growing without bound."""


def passbands(scenario: Scenario, channels: int, frequency_hz: Array) -> Array:
    """`[channel, frequency]`: each channel's ripple and delay, as factors on the echo."""
    radar, (low_hz, high_hz) = scenario.radar, scenario.limits.band_hz
    draws = _draws(scenario, "passband", channels, 1 + 2 * _RIPPLE_TERMS)
    delay_s, (amplitude, phase) = draws[:, :1] * radar.delay_error_s, np.split(draws[:, 1:], 2, axis=1)
    terms = np.arange(1, _RIPPLE_TERMS + 1)
    shapes = np.cos(np.pi * np.outer(terms, (frequency_hz - low_hz) / (high_hz - low_hz)))
    ripple = sum(
        unit * math.sqrt(2) * (part / np.linalg.norm(part, axis=1, keepdims=True)) @ shapes
        for unit, part in ((1, amplitude), (1j, phase))
    )
    offset_hz = frequency_hz - (low_hz + high_hz) / 2
    return np.exp(radar.passband_ripple_db * _NEPERS_PER_DB * ripple - 2j * np.pi * delay_s * offset_hz)


def receive_fields(scenario: Scenario, antenna: Antenna, channels: int, off_axis_rad: Array) -> Array:
    """`[channel, angle]`: each receive antenna's own complex amplitude pattern in azimuth."""
    width, pointing, slope, curvature = (
        scenario.radar.pattern_error * _draws(scenario, "pattern", channels, 4).T[..., None]
    )
    beamwidths = off_axis_rad / antenna.receive_beamwidth_rad
    edges = np.clip(2 * beamwidths, -3, 3)
    return antenna.field((beamwidths - pointing) / (1 + width)) * np.exp(1j * (slope * edges + curvature * edges**2))


def pattern_ratios(scenario: Scenario, antenna: Antenna, channels: int, off_axis_rad: Array) -> Array:
    """`[channel, angle]`: `receive_fields` over the nominal pattern."""
    nominal, own = antenna.receive_field(off_axis_rad), receive_fields(scenario, antenna, channels, off_axis_rad)
    return 1 + (own - nominal) * nominal / (nominal**2 + _NEAR_NULL**2)


def ground_responses(
    scenario: Scenario, echoes: PhaseHistory, aperture: Aperture, sine: Array
) -> tuple[Array, Array] | None:
    """What pattern errors and crab do to the ground's echo, as factors `[channel, range]` and `[channel, angle]`.

    None where the channels all see the ground alike.
    """
    if not (scenario.radar.pattern_error or scenario.platform.crab_deg):
        return None
    by_range = np.exp(2j * np.pi * aperture.baseline_cycles(echoes.range_m, aperture.center_sine))
    by_angle = np.exp(2j * np.pi * aperture.baseline_cycles(aperture.center_range_m, sine))
    by_angle *= pattern_ratios(
        scenario, scenario.sensor(echoes).antenna, len(by_angle), aperture.azimuth_off_axis_rad(sine)
    )
    return by_range.astype(np.complex64), by_angle.astype(np.complex64)


def _draws(scenario: Scenario, purpose: str, channels: int, count: int) -> Array:
    """`[channel, count]`: normal draws, cut off at three deviations, that do not depend on the channels in use."""
    return stream(scenario.seed, purpose).standard_normal((channels, count)).clip(-3, 3)
