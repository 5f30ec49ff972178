"""The `[platform]` table."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from cogradar.model.section import AnyCase, Coordinate, Section
from cogradar.scenario.alternatives import SectionWithAlternatives

_INCIDENCES_DEG = (10, 89.5)


class Transmitter(Section):
    """A separate platform that transmits, with the same antenna, pointed where the receiver's is."""

    position_m: tuple[Coordinate, Coordinate, Annotated[float, Field(ge=1, le=1e7)]]
    """`[x, y, z]` at time 0."""
    velocity_mps: tuple[Coordinate, Coordinate, Coordinate] = (0, 0, 0)
    """`[x, y, z]`."""


class Platform(SectionWithAlternatives):
    """The aircraft that carries the radar."""

    replaces: ClassVar = {"slant_range_m": ("incidence_deg",)}

    altitude_m: float = Field(default=996, ge=10, le=1e5)
    """Height above the ground at the origin."""
    speed_mps: float = Field(default=45, ge=1, le=1000)
    """Ground speed."""
    incidence_deg: float = Field(default=55, ge=_INCIDENCES_DEG[0], le=_INCIDENCES_DEG[1])
    """The angle of the beam's axis from the vertical."""
    slant_range_m: float | None = Field(default=None, ge=10, le=1e7)
    """The distance to the scene centre, in place of `incidence_deg`."""
    course: Annotated[Literal["straight", "circular"], AnyCase] = "straight"
    """A circular flight goes round the origin and looks at it."""
    squint_deg: float = Field(default=0, ge=-90, le=90)
    """How far ahead of broadside the beam of a straight flight points, seen from above. Beyond ±45 it needs a
    separate transmitter; 90 looks straight ahead."""
    crab_deg: float = Field(default=0, ge=-30, le=30)
    """The angle between the array's axis and the track, positive with the front towards the scene. The beam is
    steered to where it would point without it."""
    navigation_error_m: float = Field(default=0, ge=0, le=10)
    """The RMS error of the reported position on each axis."""
    navigation_correlation_s: float = Field(default=10, ge=0.01, le=1e5)
    """The time over which that error changes."""
    transmitter: Transmitter | None = None

    def derived(self) -> dict[str, Any]:
        if self.slant_range_m is None:
            return {}
        least_m, most_m = (self.altitude_m / math.cos(math.radians(each)) for each in _INCIDENCES_DEG)
        if not least_m <= self.slant_range_m <= most_m:
            raise ValueError(
                f"slant_range_m = {self.slant_range_m:g} does not fit altitude_m = {self.altitude_m:g}; "
                f"keep it between {math.ceil(least_m)} and {math.floor(most_m)}, or change the altitude"
            )
        return {"incidence_deg": math.degrees(math.acos(self.altitude_m / self.slant_range_m))}

    @model_validator(mode="after")
    def _circles_look_inwards(self) -> Self:
        if self.course == "circular" and self.squint_deg:
            raise ValueError("a circular course looks at its centre; leave squint_deg out")
        return self

    @model_validator(mode="after")
    def _looks_ahead_only_in_a_pair(self) -> Self:
        if abs(self.squint_deg) > 45 and self.transmitter is None:
            raise ValueError("squint_deg beyond ±45 needs a separate transmitter; reduce it or add one")
        return self

    @property
    def is_straight_and_monostatic(self) -> bool:
        return self.course == "straight" and self.transmitter is None

    @property
    def center_range_m(self) -> float:
        return self.altitude_m / math.cos(math.radians(self.incidence_deg))
