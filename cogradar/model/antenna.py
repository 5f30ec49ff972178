"""The antenna's gains and patterns, on transmit and on receive."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cogradar.model.units import Array

HALF_POWER_WIDTH = 0.885893
"""The 3 dB beamwidth of a uniformly lit aperture, in wavelengths over its length."""
_SINC_SIDELOBE = 0.217234
_MOST_SIDELOBES = 2000


@dataclass(frozen=True, kw_only=True)
class Antenna:
    """Uniformly lit apertures with their sidelobes scaled to a stated level. Beamwidths are one-way, at half power.

    The transmitter and the receive channels share the pattern in elevation, and each has its own in azimuth.
    """

    azimuth_beamwidth_rad: float
    """The transmitter's."""
    elevation_beamwidth_rad: float
    receive_beamwidth_rad: float = 0.0
    """One channel's, in azimuth. Left at 0, it is the transmitter's."""
    sidelobe_db: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "receive_beamwidth_rad", self.receive_beamwidth_rad or self.azimuth_beamwidth_rad)

    def widened(self, factor: float) -> Self:
        """The same apertures at a wavelength that is so many times as long."""
        return replace(
            self,
            azimuth_beamwidth_rad=self.azimuth_beamwidth_rad * factor,
            elevation_beamwidth_rad=self.elevation_beamwidth_rad * factor,
            receive_beamwidth_rad=self.receive_beamwidth_rad * factor,
        )

    @property
    def peak_gain(self) -> float:
        """The transmitter's, 4πA / λ²."""
        return 4 * math.pi * HALF_POWER_WIDTH**2 / self.azimuth_beamwidth_rad / self.elevation_beamwidth_rad

    @property
    def receive_gain(self) -> float:
        """One channel's."""
        return self.peak_gain * self.azimuth_beamwidth_rad / self.receive_beamwidth_rad

    @property
    def beamwidth_rad(self) -> float:
        """The 3 dB beam, within which targets count: the narrower of the two in azimuth."""
        return min(self.azimuth_beamwidth_rad, self.receive_beamwidth_rad)

    @property
    def null_azimuth_rad(self) -> float:
        """The azimuth of the first null."""
        return self.beamwidth_rad / HALF_POWER_WIDTH

    @property
    def sidelobe_amplitude(self) -> float:
        return 0.0 if self.sidelobe_db is None else 10 ** (self.sidelobe_db / 20)

    def clutter_bandwidth_hz(self, speed_mps: float, wavelength_m: float) -> float:
        """The Doppler spread of the ground across the 3 dB beam, at broadside."""
        return 4 * speed_mps * math.sin(self.beamwidth_rad / 2) / wavelength_m

    def transmit_field(self, azimuth_rad: Array) -> Array:
        return self.field(azimuth_rad / self.azimuth_beamwidth_rad)

    def receive_field(self, azimuth_rad: Array) -> Array:
        return self.field(azimuth_rad / self.receive_beamwidth_rad)

    def azimuth_pattern(self, off_axis_rad: Array) -> Array:
        """The two-way amplitude pattern. It is negative where the two fields are in lobes of opposite sign."""
        sent = self.transmit_field(off_axis_rad)
        alike = self.receive_beamwidth_rad == self.azimuth_beamwidth_rad
        return sent * (sent if alike else self.receive_field(off_axis_rad))

    def elevation_pattern(self, off_axis_rad: Array) -> Array:
        """The two-way amplitude pattern, which is also the one-way power pattern."""
        return self.field(off_axis_rad / self.elevation_beamwidth_rad) ** 2

    def field(self, beamwidths: Array) -> Array:
        """The one-way amplitude pattern, this many beamwidths off the axis."""
        nulls = np.abs(beamwidths) * HALF_POWER_WIDTH
        return np.sinc(nulls) * np.where(nulls < 1, 1, self.sidelobe_amplitude / _SINC_SIDELOBE)

    def azimuth_envelope(self, off_axis_rad: Array) -> Array:
        """The two-way power pattern with its nulls filled in, so that it never rises away from the axis."""
        sent, received = (
            self._envelope(np.abs(off_axis_rad) / each * HALF_POWER_WIDTH)
            for each in (self.azimuth_beamwidth_rad, self.receive_beamwidth_rad)
        )
        return (sent * received) ** 2

    def receive_envelope(self, off_axis_rad: Array) -> Array:
        """The same for one channel, one way."""
        return self._envelope(np.abs(off_axis_rad) / self.receive_beamwidth_rad * HALF_POWER_WIDTH) ** 2

    def elevation_envelope(self, off_axis_rad: Array) -> Array:
        return self._envelope(np.abs(off_axis_rad) / self.elevation_beamwidth_rad * HALF_POWER_WIDTH) ** 4

    def sidelobes_above(self, two_way_power: float) -> int:
        """How many sidelobes on each side peak above this level. Number n lies n + ½ nulls off the axis."""
        peaks_rad = np.arange(1.5, min(math.pi / 2 / self.null_azimuth_rad, _MOST_SIDELOBES)) * self.null_azimuth_rad
        return int(np.count_nonzero(self.azimuth_envelope(peaks_rad) > two_way_power))

    def _envelope(self, nulls: Array) -> Array:
        sidelobes = self.sidelobe_amplitude * 1.5 / np.maximum(nulls, 1.5)
        return np.maximum(np.sinc(nulls) * (nulls < 1), sidelobes)
