"""What a radar knows of its own hardware: the radar equation, and how a setting changes it."""

import math
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

import numpy as np

from cogradar.model.antenna import Antenna
from cogradar.model.aperture import Aperture
from cogradar.model.atmosphere import Air
from cogradar.model.units import SPEED_OF_LIGHT_MPS, THERMAL_NOISE_W_PER_HZ, Array, from_db


class Tuning(Protocol):
    """A setting, or the echoes that were made with it."""

    @property
    def carrier_hz(self) -> float: ...

    @property
    def prf_hz(self) -> float: ...


@dataclass(frozen=True, kw_only=True)
class Pulse:
    """A pulse of fixed power and width. It is shortened only where it would exceed the transmitter's duty cycle."""

    peak_power_w: float
    width_s: float
    most_duty_cycle: float

    def average_power_w(self, prf_hz: float) -> float:
        return self.peak_power_w * min(self.width_s * prf_hz, self.most_duty_cycle)


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """The constants of the radar equation, for one carrier and PRF. These are nominal: the true gains may differ."""

    antenna: Antenna
    average_power_w: float
    noise_figure_db: float
    losses_db: float
    channel_spacing_m: float
    air: Air = field(default_factory=Air)
    pulse: Pulse | None = None
    """With one, the average power follows the PRF."""
    aperture_carrier_hz: float | None = None
    """The carrier at which `antenna` holds, if its beamwidths follow the wavelength."""

    def at(self, tuning: Tuning) -> Self:
        """The same hardware at another carrier and PRF."""
        tuned = self
        if self.pulse:
            tuned = replace(tuned, average_power_w=self.pulse.average_power_w(tuning.prf_hz))
        if self.aperture_carrier_hz:
            antenna = self.antenna.widened(self.aperture_carrier_hz / tuning.carrier_hz)
            tuned = replace(tuned, antenna=antenna, aperture_carrier_hz=tuning.carrier_hz)
        return tuned

    def peak_snr(self, aperture: Aperture, range_m: Array, sine: Array, dwell_s: float) -> Array:
        """`snr_per_m2` for points of the ground, through the antenna's pattern."""
        elevation_rad = aperture.elevation_off_axis_rad(aperture.track_coordinates(range_m, sine)[1])
        pattern = self.antenna.azimuth_pattern(aperture.azimuth_off_axis_rad(sine)) * self.antenna.elevation_pattern(
            elevation_rad
        )
        return self.snr_per_m2(range_m, aperture.wavelength_m, dwell_s) * pattern**2

    def snr_per_m2(self, range_m: Array | float, wavelength_m: float, dwell_s: float) -> Array:
        """One channel's coherently integrated SNR for 1 m² on the beam's axis."""
        range_m, antenna = np.asarray(range_m), self.antenna
        energy = self.average_power_w * dwell_s * antenna.peak_gain * antenna.receive_gain * wavelength_m**2
        air_db = 2 * range_m * self.air.loss_db_per_m(SPEED_OF_LIGHT_MPS / wavelength_m)
        noise = THERMAL_NOISE_W_PER_HZ * from_db(self.noise_figure_db + self.losses_db)
        return energy * from_db(-air_db) / ((4 * math.pi) ** 3 * range_m**4 * noise)
