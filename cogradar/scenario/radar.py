"""The `[radar]` table."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from cogradar.model.antenna import Antenna
from cogradar.model.section import AnyCase, Section
from cogradar.model.sensor import Pulse, Sensor
from cogradar.model.setting import Limits, Setting
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Band
from cogradar.scenario import datasheet
from cogradar.scenario.alternatives import SectionWithAlternatives

Carrier = Annotated[float, Field(ge=1e8, le=3e11)]
Length = Annotated[float, Field(ge=1e-3, le=100)]
Bandwidth = Annotated[float, Field(ge=1e5, le=1e10)]
Prf = Annotated[float, Field(ge=10, le=1e6)]
Offset = Annotated[float, Field(ge=-100, le=100)]
Dwell = Annotated[float, Field(ge=1e-3, le=120)]
Channels = Annotated[int, Field(ge=1, le=64)]


class RadarLimits(Section):
    """What a policy may ask for, each as `[least, most]`. Left out, a parameter stays as it is."""

    band_hz: tuple[Carrier, Carrier] | None = None
    """The tunable band, within which the transmitted band must lie. Left out, it is the carrier ± half the largest
    bandwidth."""
    bandwidth_hz: tuple[Bandwidth, Bandwidth] | None = None
    """The transmitted bandwidth."""
    prf_hz: tuple[Prf, Prf] | None = None
    """Pulses or sweeps a second."""
    channels: tuple[Channels, Channels] | None = None
    """Receive channels in use."""
    dwell_s: tuple[Dwell, Dwell] | None = None
    """The length of an acquisition. A decision must be ready by the time that the longest would start."""


class Radar(SectionWithAlternatives):
    """The hardware, and its setting at the start. A key that stands in place of others excludes them."""

    replaces: ClassVar = {
        "antenna_m": ("azimuth_beamwidth_deg", "elevation_beamwidth_deg", *datasheet.OF_THE_RECEIVE_ANTENNAS),
        "subarrays": datasheet.OF_THE_RECEIVE_ANTENNAS,
        "peak_power_w": ("average_power_w",),
        "pulses": ("dwell_s",),
    }

    mode: Annotated[Literal["fmcw", "pulsed"], AnyCase] = "fmcw"
    """The waveform. Left out, it is `pulsed` if `peak_power_w` or `pulse_width_s` is given."""
    polarization: Annotated[Literal["hh", "vv"], AnyCase] = "vv"
    """It sets the sea's backscatter and the attenuation by rain, and nothing else."""
    carrier_hz: Carrier = 9.9e9
    """The centre of the band."""
    bandwidth_hz: Bandwidth = 300e6
    """The transmitted bandwidth."""
    prf_hz: Prf = 2900
    """Pulses or sweeps a second."""
    channels: Channels = 2
    """Receive channels in use. Left out, they are all of any `subarrays`."""
    dwell_s: Dwell = 0.6
    """The length of an acquisition."""
    pulses: int | None = Field(default=None, ge=1, le=10**8)
    """The pulses or sweeps of an acquisition at `prf_hz`, in place of `dwell_s`. At another PRF the dwell stays."""
    antenna_m: tuple[Length, Length] | None = None
    """The aperture as `[length, height]`, in place of the beamwidths and the spacing. All of it transmits."""
    subarrays: Channels | None = None
    """The equal parts along its length in which the aperture receives, in place of the spacing and the receive
    beamwidth. `channels` uses the first of them. With `antenna_m`, there are otherwise as many as the most channels."""
    channel_spacing_m: float = Field(default=0.08, ge=1e-3, le=20)
    """The distance between receive antennas; the phase centres are half as far apart."""
    azimuth_beamwidth_deg: float = Field(default=20, ge=0.1, le=60)
    """The transmit antenna's, one-way, at half power."""
    receive_beamwidth_deg: float | None = Field(default=None, ge=0.1, le=datasheet.WIDEST_RECEIVE_DEG)
    """One receive channel's, in azimuth. Left out, it is `azimuth_beamwidth_deg`."""
    elevation_beamwidth_deg: float = Field(default=20, ge=0.1, le=90)
    """That of all antennas, one-way, at half power."""
    average_power_w: float = Field(default=1.0, ge=1e-6, le=1e6)
    """Transmitted power, averaged over the dwell."""
    peak_power_w: float | None = Field(default=None, ge=1e-6, le=1e8)
    """The power during a pulse, in place of `average_power_w`. It needs `pulse_width_s` or `duty_cycle`."""
    pulse_width_s: float | None = Field(default=None, ge=1e-10, le=1e-2)
    """The length of a pulse, before compression. With it, the average power follows the PRF."""
    noise_figure_db: float = Field(default=4, ge=0, le=60)
    """Of each receiver."""
    losses_db: float = Field(default=3, ge=0, le=60)
    """All other losses of the radar equation."""
    adc_rate_hz: float | None = Field(default=None, ge=1e3, le=1e11)
    """Complex samples a second. FMCW: 25e6 if left out, and 2 × swath × bandwidth × PRF / c must fit it.
    Pulsed: as fast as needed if left out, and the bandwidth must fit it."""
    adc_bits: int = Field(default=0, ge=0, le=24)
    """For each of I and Q; 0 is an ideal converter."""
    adc_headroom_db: float = Field(default=12, ge=-20, le=80)
    """Full scale over the RMS of the signal; what is beyond it clips."""
    duty_cycle: float = Field(default=0.005, gt=0, le=datasheet.MOST_DUTY_CYCLE)
    """The share of the time that a pulsed radar transmits. With `pulse_width_s`, it is the most that the transmitter
    allows, if it is given: at a higher PRF the pulse is shortened."""
    channel_offsets_m: tuple[tuple[Offset, Offset], ...] = Field(default=(), max_length=64)
    """Each receive antenna as `[ahead, towards the scene]`, in place of even spacing. The first are used first."""
    failed_channels: tuple[Annotated[int, Field(ge=0, le=63)], ...] = ()
    """Channels, counted from 0, that give only noise."""
    phase_noise_deg: float = Field(default=0, ge=0, le=180)
    """The RMS phase of the shared oscillator, independent from pulse to pulse."""
    gain_error_db: float = Field(default=0.3, ge=0, le=6)
    """Standard deviation of the channels' gains, drawn once a run."""
    phase_error_deg: float = Field(default=3, ge=0, le=180)
    """Standard deviation of the channels' phases, drawn once a run."""
    passband_ripple_db: float = Field(default=0, ge=0, le=6)
    """RMS of each channel's own smooth ripple over the tunable band. 1 dB comes with 6.6° of phase ripple."""
    delay_error_s: float = Field(default=0, ge=0, le=1e-6)
    """Standard deviation of the channels' delays."""
    pattern_error: float = Field(default=0, ge=0, le=0.2)
    """Standard deviation of each receive antenna's beamwidth and pointing in azimuth, as a share of that beamwidth.
    Its phase pattern has this many radians of slope and of curvature at the beam's edge."""
    sidelobe_db: float | None = Field(default=None, ge=-80, le=-10)
    """The peak one-way sidelobe level, such as −20. Left out, there are no sidelobes."""
    calibration_error_db: float = Field(default=0, ge=-30, le=30)
    """The true two-way gain less the nominal one, which is all that the processor is told."""
    receiver_gain_db: float = Field(default=0, ge=-100, le=100)
    """Scales echoes and noise alike. The processor is not told."""
    listening_s: float = Field(default=2.5e-4, ge=1e-6, le=60)
    """The time in each dwell for which the radar is silent and listens for emitters."""
    limits: RadarLimits = Field(default_factory=RadarLimits)

    def derived(self) -> dict[str, Any]:
        return datasheet.antenna_keys(self) | datasheet.power_keys(self) | datasheet.dwell_keys(self)

    def unstated(self) -> set[str]:
        unlimited = self.is_given("pulse_width_s") and not self.is_given("duty_cycle")
        return super().unstated() | ({"duty_cycle"} if unlimited else set())

    @model_validator(mode="after")
    def _starts_within_limits(self) -> Self:
        problems = []
        for name, span in self.limits:
            value = getattr(self, name)
            if span and span[0] > span[1]:
                problems.append(f"limits.{name} descends; write it as [least, most]")
            elif span and name != "band_hz" and not span[0] <= value <= span[1]:
                problems.append(
                    f"{name} = {value:g} is outside limits.{name} = [{span[0]:g}, {span[1]:g}]; "
                    "start within the limits or widen them"
                )
        widest_hz, (low_hz, high_hz) = max(self.limits.bandwidth_hz or [self.bandwidth_hz]), self.band_hz
        if widest_hz > self.carrier_hz / 2:
            problems.append("bandwidth_hz may be at most half of carrier_hz; narrow it or raise the carrier")
        if self.limits.band_hz and low_hz <= high_hz:
            if widest_hz > high_hz - low_hz:
                problems.append("the largest bandwidth_hz is wider than limits.band_hz; narrow it or widen the band")
            elif not low_hz <= self.setting.band_hz[0] <= high_hz - self.bandwidth_hz:
                problems.append("carrier_hz ± half the bandwidth leaves limits.band_hz; move the carrier into the band")
        if self.subarrays and self.subarrays < self.most_channels:
            problems.append(f"subarrays = {self.subarrays} is fewer than the channels that may be used; raise it")
        if 0 < len(self.channel_offsets_m) < max(self.limits.channels or [self.channels]):
            problems.append("channel_offsets_m lists fewer antennas than may be used; list one for each channel")
        if max(self.failed_channels, default=0) >= max(self.limits.channels or [self.channels]):
            problems.append("failed_channels names a channel that the radar lacks; count them from 0")
        if self.mode == "pulsed" and self.bandwidth_hz > (self.adc_rate_hz or math.inf):
            problems.append("adc_rate_hz is below a pulsed radar's bandwidth_hz; raise it or leave it out")
        if self.listening_s > self.dwells_s[0] / 2:
            problems.append("listening_s takes over half of dwell_s; shorten it")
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
            dwell_s=float(self.dwell_s),
        )

    @property
    def dwells_s(self) -> tuple[float, float]:
        """The shortest and the longest dwell."""
        return self.limits.dwell_s or (self.dwell_s, self.dwell_s)

    @property
    def most_channels(self) -> int:
        return max(self.limits.channels or [self.channels])

    @property
    def band_hz(self) -> Band:
        """The tunable band."""
        half_hz = max(self.limits.bandwidth_hz or [self.bandwidth_hz]) / 2
        return self.limits.band_hz or (self.carrier_hz - half_hz, self.carrier_hz + half_hz)

    @property
    def pulse(self) -> Pulse | None:
        """That of a pulsed radar whose pulse width is fixed."""
        if self.mode != "pulsed" or self.pulse_width_s is None:
            return None
        return Pulse(
            peak_power_w=self.average_power_w / self.duty_cycle_at(self.prf_hz),
            width_s=self.pulse_width_s,
            most_duty_cycle=self.duty_cycle,
        )

    def duty_cycle_at(self, prf_hz: float) -> float:
        """The share of the time that a pulsed radar transmits."""
        return min((self.pulse_width_s or math.inf) * prf_hz, self.duty_cycle)

    @property
    def sensor(self) -> Sensor:
        """At the starting setting, and without the air."""
        along_m = [along_m for along_m, _ in self.channel_offsets_m] or [0]
        spacing_m = (max(along_m) - min(along_m)) / max(len(along_m) - 1, 1)
        return Sensor(
            antenna=Antenna(
                azimuth_beamwidth_rad=math.radians(self.azimuth_beamwidth_deg),
                elevation_beamwidth_rad=math.radians(self.elevation_beamwidth_deg),
                receive_beamwidth_rad=math.radians(self.receive_beamwidth_deg or 0),
                sidelobe_db=self.sidelobe_db,
            ),
            average_power_w=self.average_power_w,
            noise_figure_db=self.noise_figure_db,
            losses_db=self.losses_db,
            channel_spacing_m=spacing_m or self.channel_spacing_m,
            pulse=self.pulse,
            aperture_carrier_hz=self.carrier_hz if self.antenna_m else None,
        )

    @property
    def fmcw_adc_rate_hz(self) -> float:
        return self.adc_rate_hz or 25e6

    @property
    def has_cross_track_offsets(self) -> bool:
        return any(across_m for _, across_m in self.channel_offsets_m)

    def offsets_m(self, channels: int) -> list[tuple[float, float]]:
        """Where the receive antennas in use are, ahead of the transmitter and towards the scene."""
        middle = ((self.subarrays or channels) - 1) / 2
        even = [((channel - middle) * self.channel_spacing_m, 0.0) for channel in range(channels)]
        return list(self.channel_offsets_m[:channels]) or even

    def hardware_limits(self, swath_m: float) -> Limits:
        """The stated limits, together with those that follow from the hardware."""
        start = self.setting
        fastest_sweep = self.fmcw_adc_rate_hz * SPEED_OF_LIGHT_MPS / (2 * swath_m)
        return Limits(
            band_hz=self.band_hz,
            bandwidth_hz=self.limits.bandwidth_hz or (start.bandwidth_hz, start.bandwidth_hz),
            prf_hz=self.limits.prf_hz or (start.prf_hz, start.prf_hz),
            sample_rate_hz=(self.mode == "pulsed" and self.adc_rate_hz) or math.inf,
            channels=self.limits.channels or (start.channels, start.channels),
            dwell_s=self.dwells_s,
            usual_dwell_s=start.dwell_s,
            sweep_rate_hz_per_s=fastest_sweep if self.mode == "fmcw" else math.inf,
        )
