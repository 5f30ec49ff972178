"""A moving target as the radar reports it."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Detection:
    """One target, in the middle of the dwell."""

    range_m: float
    radial_velocity_mps: float
    """The target's own velocity along the line of sight, positive receding."""
    position_m: tuple[float, float, float]
    """Where it is on the ground, not where its Doppler displaces it to."""
    sinr_db: float
    doppler_hz: float
    """Where it shows in the range-Doppler map, counted from the scene centre's Doppler."""
    time_s: float | None = None
    """The middle of the dwell."""
    range_std_m: float | None = None
    radial_velocity_std_mps: float | None = None
    cross_range_std_m: float | None = None
    """The standard deviations of its errors, provided that the ambiguities in its velocity were resolved rightly."""
