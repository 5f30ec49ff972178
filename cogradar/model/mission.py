"""What the radar is asked to find."""

from typing import Self

from pydantic import Field, model_validator

from cogradar.model.section import Section
from cogradar.model.units import SPEED_OF_LIGHT_MPS


class Mission(Section):
    """What the radar is asked to find."""

    min_speed_mps: float = Field(default=2.0, ge=0.01, le=1000)
    """The slowest radial speed that must be detectable."""
    max_speed_mps: float = Field(default=10.0, ge=0.01, le=1000)
    """The fastest radial speed that must be detectable."""
    false_alarm_probability: float = Field(default=1e-7, ge=1e-15, le=1e-2)
    """Per range-Doppler cell."""
    reference_rcs_dbsm: float | None = Field(default=None, ge=-80, le=70)
    """The mean cross-section of the point target that must be found. Left out, detection is not judged."""
    reference_swerling: int = Field(default=1, ge=0, le=4)
    """How it fluctuates, as a target's `swerling` does."""
    detection_probability: float = Field(default=0.8, gt=0, lt=1)
    """How surely it must be found, as a mean over the swath, the 3 dB beam and the mission's speeds."""
    range_resolution_m: float | None = Field(default=None, gt=0, le=1e4)
    """The coarsest that is acceptable. Left out, any is."""
    velocity_tolerance_mps: float = Field(default=1, gt=0, le=1000)
    """A detection has located its target if its radial velocity is right to within this,"""
    position_tolerance_m: float = Field(default=30, gt=0, le=1e6)
    """and its place on the ground to within this."""

    def resolves(self, bandwidth_hz: float) -> bool:
        return bandwidth_hz >= self.least_bandwidth_hz * (1 - 1e-9)

    @property
    def least_bandwidth_hz(self) -> float:
        return SPEED_OF_LIGHT_MPS / (2 * self.range_resolution_m) if self.range_resolution_m else 0.0

    @model_validator(mode="after")
    def _speeds_ascend(self) -> Self:
        if self.min_speed_mps > self.max_speed_mps:
            raise ValueError("min_speed_mps is above max_speed_mps; lower the one or raise the other")
        return self
