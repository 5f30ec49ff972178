"""What the controller may change between dwells, and how far."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from cogradar.model.units import SPEED_OF_LIGHT_MPS, Band

MOST_VIRTUAL_CHANNELS = 8


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The parameters of one dwell."""

    carrier_hz: float
    bandwidth_hz: float
    prf_hz: float
    channels: int
    virtual_channels: int = 1
    """How many channels the processor makes of each physical one; 1 is none."""
    dwell_s: float = field(default=0.0, hash=False)
    """The coherent processing interval. Left at 0, it is the scenario's, and compares equal to any."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Setting):
            return NotImplemented
        unnamed = {} if self.dwell_s and other.dwell_s else {"dwell_s": 0}
        return vars(self) | unnamed == vars(other) | unnamed

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_MPS / self.carrier_hz

    @property
    def range_resolution_m(self) -> float:
        return SPEED_OF_LIGHT_MPS / (2 * self.bandwidth_hz)

    @property
    def band_hz(self) -> Band:
        return self.carrier_hz - self.bandwidth_hz / 2, self.carrier_hz + self.bandwidth_hz / 2

    def changed(self, **values: Any) -> Self:
        """A copy with other values for some parameters."""
        return replace(self, **values)

    @property
    def cost(self) -> float:
        """Proportional to the samples of an acquisition, whatever the swath."""
        return self.channels * self.prf_hz * self.dwell_s * self.bandwidth_hz

    def samples(self, swath_m: float) -> int:
        """Channels × pulses × range cells."""
        return self.channels * self.pulses() * self.range_cells(swath_m)

    def pulses(self, dwell_s: float | None = None) -> int:
        """The whole pulses that fit its dwell, or another."""
        return math.floor((self.dwell_s if dwell_s is None else dwell_s) * self.prf_hz + 1e-6)

    def range_cells(self, swath_m: float) -> int:
        """The cells that cover a swath, rounded up to a length with no prime factor above five."""
        cells = max(1, math.ceil(swath_m / self.range_resolution_m - 1e-6))
        while 30 ** cells.bit_length() % cells:
            cells += 1
        return cells


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What the hardware can do. Each pair is the least and the most."""

    band_hz: Band
    """The spectrum within which the transmitted band must lie."""
    bandwidth_hz: tuple[float, float]
    prf_hz: tuple[float, float]
    channels: tuple[int, int]
    sweep_rate_hz_per_s: float = math.inf
    """The largest bandwidth × PRF whose beat band fits the ADC of an FMCW radar."""
    sample_rate_hz: float = math.inf
    """The largest bandwidth that the ADC of a pulsed radar can sample."""
    dwell_s: tuple[float, float] = (0.0, math.inf)
    usual_dwell_s: float = 0.0
    """The scenario's dwell, which a setting gets if it names none."""
    channel_lag_s: float = 0.0
    """The time in which one channel's phase centre reaches the place of the next."""
    least_shared_pulses: int = 0
    """The pulses that focusing needs on the stretch of track that all channels fly."""

    def enforce(self, wanted: Setting) -> tuple[Setting, list[str]]:
        """The possible setting nearest to `wanted`, and a sentence for each limit that it met."""
        setting, notes = wanted.changed(dwell_s=wanted.dwell_s or self.usual_dwell_s), []

        def clip(name: str, low: float, high: float, limit: str) -> None:
            nonlocal setting
            value = getattr(setting, name)
            allowed = min(max(value, low), high)
            if not math.isclose(allowed, value, rel_tol=1e-12):
                notes.append(f"{name} {value:g} is limited to {allowed:g} by {limit}")
                setting = setting.changed(**{name: allowed})

        for name in ("bandwidth_hz", "prf_hz", "channels", "dwell_s"):
            low, high = getattr(self, name)
            clip(name, low, high, f"radar.limits.{name}")
        clip("virtual_channels", 1, MOST_VIRTUAL_CHANNELS, "the processor")
        clip("bandwidth_hz", 0, self.sample_rate_hz, "radar.adc_rate_hz")
        beat_band = "the beat band that radar.adc_rate_hz allows"
        widest_hz = max(self.bandwidth_hz[0], self.sweep_rate_hz_per_s / setting.prf_hz)
        clip("bandwidth_hz", 0, widest_hz, beat_band)
        clip("prf_hz", 0, self.sweep_rate_hz_per_s / setting.bandwidth_hz, beat_band)
        focused_s = (setting.channels - 1) * self.channel_lag_s + self.least_shared_pulses / setting.prf_hz
        clip("dwell_s", min(focused_s, self.dwell_s[1]), math.inf, "the pulses that focusing needs")
        half_hz = setting.bandwidth_hz / 2
        clip("carrier_hz", self.band_hz[0] + half_hz, self.band_hz[1] - half_hz, "the tunable band")
        return setting, notes

    def largest(self) -> Setting:
        """Every parameter at its upper limit, as far as the ADC allows."""
        return self.enforce(
            Setting(
                carrier_hz=sum(self.band_hz) / 2,
                bandwidth_hz=self.bandwidth_hz[1],
                prf_hz=self.prf_hz[1],
                channels=self.channels[1],
                dwell_s=self.dwell_s[1] if math.isfinite(self.dwell_s[1]) else 0.0,
            )
        )[0]
