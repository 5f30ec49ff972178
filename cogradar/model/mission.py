"""What the radar is asked to find."""

from typing import Self

from pydantic import Field, model_validator

from cogradar.model.section import Section


class Mission(Section):
    """What the radar is asked to find."""

    min_speed_mps: float = Field(default=2.0, ge=0.01, le=1000)
    """The slowest radial speed that must be detectable."""
    max_speed_mps: float = Field(default=10.0, ge=0.01, le=1000)
    """The fastest radial speed that must be detectable."""
    false_alarm_probability: float = Field(default=1e-7, ge=1e-15, le=1e-2)
    """Per range-Doppler cell."""

    @model_validator(mode="after")
    def _speeds_ascend(self) -> Self:
        if self.min_speed_mps > self.max_speed_mps:
            raise ValueError("min_speed_mps is above max_speed_mps; lower the one or raise the other")
        return self
