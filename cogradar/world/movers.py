"""Moving targets: rigid sets of scatterers on a course."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from cogradar.model.relief import Relief, on_ground
from cogradar.model.units import Array, from_db
from cogradar.numerics.random import stream
from cogradar.scenario.targets import Target

SIZES_M = {"car": (4.4, 1.8, 1.5), "truck": (12, 2.5, 3.6), "ferry": (68, 13.4, 11.5), "ship": (120, 18, 24)}
"""Length, width and height."""

Course = Callable[[Array], Array]
"""Gives x, y and the heading, anticlockwise from x in radians, as `[..., 3]` for times `[...]`."""

_STEP_S = 1e-3


def shape_points_m(shape: str) -> Array:
    """`[scatterer, 3]` as forward, left and up: an outline, and a roof or superstructure."""
    if shape == "point":
        return np.zeros((1, 3))
    vessel = shape in ("ferry", "ship")
    stations = (-0.5, -0.36, -0.18, -0.03, 0.15, 0.3) if vessel else (-0.5, 0.05, 0.5)
    outline = [(along, side, 0.25) for along in stations for side in (-0.5, 0.5)]
    top = [(-0.25, 0.3, 0.7), (-0.25, -0.3, 0.7), (0.1, 0, 1)]
    return np.array(outline + top + [(0.5, 0, 0.3)] * vessel) * SIZES_M[shape]


@dataclass(frozen=True, eq=False)
class Mover:
    """A target of the scenario, or a vehicle of its traffic."""

    name: str
    target: Target
    seed: int
    identity: str = ""
    """What its fluctuation is drawn from, in place of the name, which may be only its place in a list."""
    relief: Relief | None = None
    course: Course | None = None
    """In place of the target's own."""

    @property
    def points_m(self) -> Array:
        return np.array(self.target.points_m, float) if self.target.points_m else shape_points_m(self.target.shape)

    @property
    def extent_m(self) -> float:
        """How far its scatterers lie from its position."""
        return float(np.linalg.norm(self.points_m, axis=1).max())

    def position_m(self, time_s: Array | float) -> Array:
        """`[..., 3]`. The first and last legs between waypoints go on without end."""
        target, time_s = self.target, np.asarray(time_s)[..., None]
        if self.course:
            place_m = self.course(time_s[..., 0])[..., :2]
        elif target.waypoints:
            knots = np.array([(0, *target.position_m), *target.waypoints])
            leg = np.searchsorted(knots[1:-1, 0], time_s[..., 0])
            start, change = knots[leg], knots[leg + 1] - knots[leg]
            place_m = start[..., 1:] + change[..., 1:] * (time_s - start[..., :1]) / change[..., :1]
        else:
            place_m = target.position_m + time_s * (target.velocity_mps + time_s / 2 * target.acceleration_mps2)
        return on_ground(np.concatenate([place_m, np.zeros_like(time_s)], axis=-1), self.relief)

    def velocity_mps(self, time_s: Array | float) -> Array:
        """`[..., 3]`."""
        return (self.position_m(time_s + _STEP_S) - self.position_m(time_s - _STEP_S)) / (2 * _STEP_S)

    def heading_rad(self, time_s: Array) -> Array:
        """Anticlockwise from x. A vehicle on a course keeps its heading while it stands."""
        if self.course:
            return self.course(time_s)[..., 2]
        east, north, _ = self.velocity_mps(time_s).T
        return np.arctan2(north, east)

    def scatterers(self, time_s: Array, acquisition: int) -> tuple[Array, Array]:
        """Positions `[pulse, scatterer, 3]`, and amplitudes `[pulse, scatterer]` whose power is in m²."""
        target, points_m = self.target, self.points_m
        position_m = self.position_m(time_s)[:, None]
        if points_m.any():
            angles = np.outer(np.sin(2 * np.pi * time_s / target.swing_period_s), np.radians(target.swing_deg))
            angles[:, 0] += self.heading_rad(time_s) + target.yaw_rate_rad_s * time_s
            position_m = position_m + points_m @ Rotation.from_euler("ZYX", angles).as_matrix().swapaxes(1, 2)
        amplitude = np.full((time_s.size, len(points_m)), np.sqrt(from_db(target.rcs_dbsm) / len(points_m)), complex)
        if target.swerling:
            rng = stream(self.seed, "fluctuation", zlib.crc32((self.identity or self.name).encode()), acquisition)
            shape, draws = (target.swerling + 1) // 2, 1 if target.swerling % 2 else time_s.size
            amplitude *= np.sqrt(rng.gamma(shape, 1 / shape, (draws, 1)))
        return position_m, amplitude
