"""Vehicles that follow recorded fixes."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator

from cogradar.formats.fixes import Fixes
from cogradar.model.geodesy import TangentPlane
from cogradar.model.relief import Spans, overlaps
from cogradar.model.units import Array
from cogradar.scenario.targets import Trajectories
from cogradar.world.movers import Course, Mover

_INSTANT_S = 1e-6
_STANDING_MPS = 0.3
_SWERVE_M = 50.0
"""How far a course may lie outside the rectangle of its fixes."""
_KEPT_COURSES = 20_000
_GENERATED_NAMES = ("target-", "road-", "cross-road", "recorded-")


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """Fixes in the scenario's time and frame."""

    fixes: Fixes
    start_s: float
    """The file's time at time 0."""
    time_s: Array
    places_m: Array
    vehicles: Array
    """The numbers of those that have two fixes or more, and come near the flight while it lasts."""
    low: Array
    high: Array
    """`[vehicle, 3]`: the least and the most x, y and time of each of those."""

    @classmethod
    def of(
        cls,
        fixes: Fixes,
        start_s: float | None,
        origin_m: tuple[float, float],
        plane: TangentPlane,
        spans_m: Spans,
        end_s: float,
    ) -> Self:
        """The flight sees these spans from time 0 to `end_s`."""
        if start_s is None:
            start_s = 0.0 if fixes.time_s.min() <= end_s and fixes.time_s.max() >= 0 else float(fixes.time_s.min())
        time_s = fixes.time_s - start_s
        places_m = plane.to_level(fixes.places).round(4) if fixes.in_degrees else fixes.places - origin_m
        rows = np.column_stack([places_m, time_s])
        low, high = (bound.reduceat(rows, fixes.bounds[:-1]) for bound in (np.minimum, np.maximum))
        during = (low[:, 2] <= end_s + _INSTANT_S) & (high[:, 2] >= -_INSTANT_S) & (low[:, 2] < high[:, 2])
        near = np.flatnonzero(during & overlaps(low[:, :2], high[:, :2], spans_m))
        return cls(
            fixes=fixes,
            start_s=start_s,
            time_s=time_s,
            places_m=places_m,
            vehicles=near,
            low=low[near],
            high=high[near],
        )


class RecordedTraffic:
    """A vehicle exists from its first fix to its last."""

    def __init__(self, recording: Recording, body: Trajectories, seed: int) -> None:
        self._recording, self._body, self._seed = recording, body.at_rest(), seed
        self._mover = lru_cache(maxsize=_KEPT_COURSES)(self._new_mover)

    def near(self, time_s: float, spans_m: Spans) -> list[Mover]:
        """At least those that lie within these spans."""
        low, high = self._recording.low, self._recording.high
        exists = (low[:, 2] - _INSTANT_S <= time_s) & (time_s <= high[:, 2] + _INSTANT_S)
        near = self._recording.vehicles[exists & overlaps(low[:, :2] - _SWERVE_M, high[:, :2] + _SWERVE_M, spans_m)]
        return list(map(self._mover, near.tolist()))

    def _new_mover(self, number: int) -> Mover:
        recording = self._recording
        name, own = recording.fixes.names[number], recording.fixes.of_vehicle(number)
        name = "recorded-" * name.startswith(_GENERATED_NAMES) + name
        return Mover(
            name, self._body, self._seed, course=course_through(recording.time_s[own], recording.places_m[own])
        )


def course_through(time_s: Array, places_m: Array) -> Course:
    """A cubic spline through the fixes `[fix, 2]`, which goes straight on beyond them.

    The speed at a fix is held to three times the mean speed of the slower leg beside it, as in monotone
    interpolation, so that a vehicle neither rolls back at a stop nor swings out over a gap in its fixes.
    """
    legs_mps = np.diff(places_m, axis=0) / np.diff(time_s)[:, None]
    speeds_mps = np.hypot(*legs_mps.T)
    most_mps = 3 * np.minimum(np.append(speeds_mps[0], speeds_mps), np.append(speeds_mps, speeds_mps[-1]))
    velocity_mps = CubicSpline(time_s, places_m)(time_s, 1)
    onwards = np.vstack([legs_mps[:1], legs_mps]) + np.vstack([legs_mps, legs_mps[-1:]])
    velocity_mps[np.vecdot(velocity_mps, onwards) < 0] = 0
    velocity_mps *= np.minimum(most_mps / np.maximum(np.hypot(*velocity_mps.T), 1e-12), 1)[:, None]
    path = CubicHermiteSpline(time_s, places_m, velocity_mps)
    heading = PchipInterpolator(time_s, _headings_rad(time_s, onwards / 2))

    def course(at_s: Array) -> Array:
        within_s = np.clip(at_s, time_s[0], time_s[-1])
        place_m = path(within_s) + (at_s - within_s)[..., None] * path(within_s, 1)
        return np.concatenate([place_m, heading(within_s)[..., None]], axis=-1)

    return course


def _headings_rad(time_s: Array, velocity_mps: Array) -> Array:
    """At each fix. A vehicle that stands keeps the heading with which it came, or else that with which it leaves."""
    moving = np.flatnonzero(np.hypot(*velocity_mps.T) > _STANDING_MPS)
    if not moving.size:
        return np.zeros(time_s.size)
    latest = np.maximum(np.searchsorted(moving, np.arange(time_s.size), "right") - 1, 0)
    return np.unwrap(np.arctan2(*velocity_mps[moving].T[::-1]))[latest]
