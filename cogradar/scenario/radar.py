"""The `[platform]` and `[radar]` tables."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cogradar.model.section import AnyCase, Section
from cogradar.model.sensor import Antenna, Sensor
from cogradar.model.setting import Limits, Setting
from cogradar.model.units import SPEED_OF_LIGHT_MPS

Bandwidth = Annotated[float, Field(ge=1e5, le=1e10)]
Prf = Annotated[float, Field(ge=10, le=1e6)]
Channels = Annotated[int, Field(ge=1, le=64)]


class Platform(Section):
    """The aircraft that carries the radar."""

    altitude_m: float = Field(default=996, ge=10, le=1e5)
    """Height above the flat ground."""
    speed_mps: float = Field(default=45, ge=1, le=1000)
    """Ground speed."""
    incidence_deg: float = Field(default=55, ge=10, le=89.5)
    """The angle of the beam's axis from the vertical."""

    @property
    def center_range_m(self) -> float:
        return self.altitude_m / math.cos(math.radians(self.incidence_deg))


class RadarLimits(Section):
    """What a policy may ask for, each as `[least, most]`. Left out, a parameter stays as it is."""

    bandwidth_hz: tuple[Bandwidth, Bandwidth] | None = None
    """The band may lie anywhere within the carrier ± half the largest bandwidth."""
    prf_hz: tuple[Prf, Prf] | None = None
    """Pulses or sweeps a second."""
    channels: tuple[Channels, Channels] | None = None
    """Receive channels in use."""


class Radar(Section):
    """The hardware, and its setting at the start."""

    mode: Annotated[Literal["fmcw", "pulsed"], AnyCase] = "fmcw"
    """The waveform."""
    carrier_hz: float = Field(default=9.9e9, ge=1e8, le=3e11)
    """The centre of the band."""
    bandwidth_hz: Bandwidth = 300e6
    """The transmitted bandwidth."""
    prf_hz: Prf = 2900
    """Pulses or sweeps a second."""
    channels: Channels = 2
    """Receive channels in use."""
    dwell_s: float = Field(default=0.6, ge=1e-3, le=120)
    """The length of an acquisition."""
    channel_spacing_m: float = Field(default=0.08, ge=1e-3, le=20)
    """The distance between receive antennas; the phase centres are half as far apart."""
    azimuth_beamwidth_deg: float = Field(default=20, ge=0.1, le=60)
    """One-way, at half power."""
    elevation_beamwidth_deg: float = Field(default=20, ge=0.1, le=90)
    """One-way, at half power."""
    average_power_w: float = Field(default=1.0, ge=1e-6, le=1e6)
    """Transmitted power, averaged over the dwell."""
    noise_figure_db: float = Field(default=4, ge=0, le=60)
    """Of each receiver."""
    losses_db: float = Field(default=3, ge=0, le=60)
    """All other losses of the radar equation."""
    adc_rate_hz: float = Field(default=25e6, ge=1e3, le=1e11)
    """Complex samples a second. An FMCW beat band, 2 × swath × bandwidth × PRF / c, must fit it."""
    gain_error_db: float = Field(default=0.3, ge=0, le=6)
    """Standard deviation of the channels' gains, drawn once a run."""
    phase_error_deg: float = Field(default=3, ge=0, le=180)
    """Standard deviation of the channels' phases, drawn once a run."""
    limits: RadarLimits = Field(default_factory=RadarLimits)

    @model_validator(mode="after")
    def _starts_within_limits(self) -> Self:
        problems = []
        for name, span in self.limits:
            value = getattr(self, name)
            if span and span[0] > span[1]:
                problems.append(f"limits.{name} descends; write it as [least, most]")
            elif span and not span[0] <= value <= span[1]:
                problems.append(
                    f"{name} = {value:g} is outside limits.{name} = [{span[0]:g}, {span[1]:g}]; "
                    "start within the limits or widen them"
                )
        if max(self.limits.bandwidth_hz or [self.bandwidth_hz]) > self.carrier_hz / 2:
            problems.append("bandwidth_hz may be at most half of carrier_hz; narrow it or raise the carrier")
        if problems:
            raise ValueError("\n".join(problems))
        return self

    @property
    def setting(self) -> Setting:
        return Setting(
            carrier_hz=float(self.carrier_hz),
            bandwidth_hz=float(self.bandwidth_hz),
            prf_hz=float(self.prf_hz),
            channels=self.channels,
        )

    @property
    def sensor(self) -> Sensor:
        return Sensor(
            antenna=Antenna(
                azimuth_beamwidth_rad=math.radians(self.azimuth_beamwidth_deg),
                elevation_beamwidth_rad=math.radians(self.elevation_beamwidth_deg),
            ),
            average_power_w=self.average_power_w,
            noise_figure_db=self.noise_figure_db,
            losses_db=self.losses_db,
            channel_spacing_m=self.channel_spacing_m,
        )

    def hardware_limits(self, swath_m: float) -> Limits:
        """The stated limits, together with those that follow from the hardware."""
        start = self.setting
        bandwidth_hz = self.limits.bandwidth_hz or (start.bandwidth_hz, start.bandwidth_hz)
        fastest_sweep = self.adc_rate_hz * SPEED_OF_LIGHT_MPS / (2 * swath_m)
        return Limits(
            band_hz=(self.carrier_hz - bandwidth_hz[1] / 2, self.carrier_hz + bandwidth_hz[1] / 2),
            bandwidth_hz=bandwidth_hz,
            prf_hz=self.limits.prf_hz or (start.prf_hz, start.prf_hz),
            channels=self.limits.channels or (start.channels, start.channels),
            sweep_rate_hz_per_s=fastest_sweep if self.mode == "fmcw" else math.inf,
        )
