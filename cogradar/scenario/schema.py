"""A whole scenario."""

import math
from dataclasses import replace
from typing import Any

from pydantic import Field

from cogradar.cognition.thresholds import Thresholds
from cogradar.model.atmosphere import Air
from cogradar.model.mission import Mission
from cogradar.model.section import Section
from cogradar.model.sensor import Sensor, Tuning
from cogradar.model.setting import Limits, Setting
from cogradar.processing.options import ProcessingOptions
from cogradar.scenario.interferers import Interferer
from cogradar.scenario.origin import Origin
from cogradar.scenario.platform import Platform
from cogradar.scenario.radar import Radar
from cogradar.scenario.scene import Scene


class Event(Section):
    """A scripted change, seen by every acquisition whose middle is at or after it."""

    at_s: float = Field(ge=0, le=1e7)
    """When it happens."""
    set: dict[str, Any]
    """Dotted keys and their new values."""


_EDGE_PULSES = 6
"""For the taper, and for what whole pulses leave of a dwell."""


class Scenario(Section):
    """A flight: the radar, the world and the mission."""

    name: str = Field(default="scenario", max_length=200)
    """A title."""
    description: str = Field(default="", max_length=2000)
    """What the scenario shows."""
    seed: int = Field(default=1, ge=0, lt=2**63)
    """Decides every random draw."""
    acquisitions: int = Field(default=12, ge=1, le=100_000)
    """How many dwells are flown."""
    revisit_s: float = Field(default=2.0, gt=0, le=3600)
    """The time from one dwell to the next."""
    latency_s: float = Field(default=0.5, ge=0, le=3600)
    """The time from the end of a dwell until its decision is ready."""
    platform: Platform = Field(default_factory=Platform)
    origin: Origin = Field(default_factory=Origin)
    radar: Radar = Field(default_factory=Radar)
    mission: Mission = Field(default_factory=Mission)
    processing: ProcessingOptions = Field(default_factory=ProcessingOptions)
    cognition: Thresholds = Field(default_factory=Thresholds)
    scene: Scene = Field(default_factory=Scene)
    interferers: tuple[Interferer, ...] = Field(default=(), max_length=100)
    events: tuple[Event, ...] = Field(default=(), max_length=1000)

    @property
    def ground_seed(self) -> int:
        return self.seed if self.scene.seed is None else self.scene.seed

    @property
    def limits(self) -> Limits:
        return replace(
            self.radar.hardware_limits(self.scene.swath_m),
            channel_lag_s=self.radar.sensor.channel_spacing_m / (2 * self.platform.speed_mps),
            least_shared_pulses=self.processing.block_bins + _EDGE_PULSES,
        )

    @property
    def air(self) -> Air:
        """As it truly is."""
        return Air(
            altitude_m=self.platform.altitude_m,
            has_gases=self.scene.atmosphere == "standard",
            rain_mm_h=self.scene.rain_mm_h,
            polarization=self.radar.polarization,
            grazing_rad=math.radians(90 - self.platform.incidence_deg),
        )

    def sensor(self, tuning: Tuning) -> Sensor:
        """The radar with this carrier and PRF, in the air as it truly is."""
        return replace(self.radar.sensor.at(tuning), air=self.air)

    def told_sensor(self, tuning: Tuning) -> Sensor:
        """The same as the radar is told it, which is without the rain."""
        return replace(self.radar.sensor.at(tuning), air=replace(self.air, rain_mm_h=0.0))

    def clutter_bandwidth_hz(self, setting: Setting) -> float:
        """The Doppler spread of the ground across the 3 dB beam, at broadside."""
        return self.sensor(setting).antenna.clutter_bandwidth_hz(self.platform.speed_mps, setting.wavelength_m)
