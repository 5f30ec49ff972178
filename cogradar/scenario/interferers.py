"""The `[[interferers]]` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cogradar.model.section import AnyCase, Coordinate, Section


class Interferer(Section):
    """A transmitter that shares the band."""

    kind: Annotated[Literal["noise", "narrowband"], AnyCase] = "noise"
    """`noise` fills its band; `narrowband` is a carrier of constant amplitude with the same total power."""
    center_hz: float = Field(default=9.9e9, ge=1e8, le=3e11)
    """The centre of its band."""
    bandwidth_hz: float = Field(default=60e6, ge=1, le=1e10)
    """The width of its band."""
    inr_db: float = Field(default=30, ge=-30, le=90)
    """Its power over the noise, within its own band."""
    start_s: float | None = None
    """When it comes up; left out, it is on from the start."""
    stop_s: float | None = None
    """When it goes off; left out, never."""
    position_m: tuple[Coordinate, Coordinate, Coordinate] | None = None
    """`[x, y, z]`, from which it arrives; left out, it is independent in each channel. With a place,
    `inr_db` is the level on the beam's axis, and the receive pattern towards that place lowers it."""
    hops_hz: tuple[Annotated[float, Field(ge=1e8, le=3e11)], ...] = Field(default=(), max_length=1000)
    """Further centres, visited in turn after `center_hz`."""
    hop_s: float = Field(default=1, ge=1e-6, le=1e6)
    """The time spent on each."""
    hop_order: Annotated[Literal["cyclic", "random"], AnyCase] = "cyclic"
    """`random` draws each hop from all the centres anew, by the scenario's seed."""

    @model_validator(mode="after")
    def _starts_first(self) -> Self:
        if self.start_s is not None and self.stop_s is not None and self.stop_s <= self.start_s:
            raise ValueError("stop_s is not after start_s; swap them")
        return self
