"""The height of the ground, which the world has and of which the radar may carry a map."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from scipy.ndimage import map_coordinates

from cogradar.model.units import Array

Spans = tuple[tuple[float, float], tuple[float, float]]
"""The least and the most of x, and of y."""

_MOST_STEPS = 400
_CLEARANCE_M = 0.5
"""A point is looked at this far above itself, so that the ground on which it stands does not hide it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Raster:
    """Values `[y, x]` on a square grid. Beyond the grid, its edge goes on."""

    values: Array
    first_m: tuple[float, float]
    """Where the middle of pixel `[0, 0]` lies."""
    pixel_m: float

    @classmethod
    def around(cls, values: Array, center_m: tuple[float, float], pixel_m: float) -> Self:
        x_m, y_m = np.subtract(center_m, (np.array(values.shape[::-1]) - 1) / 2 * pixel_m).tolist()
        return cls(values=values, first_m=(x_m, y_m), pixel_m=pixel_m)

    @property
    def spans_m(self) -> Spans:
        """To the outer edges of the pixels."""
        (x_m, y_m), (rows, columns) = np.subtract(self.first_m, self.pixel_m / 2).tolist(), self.values.shape
        return (x_m, x_m + columns * self.pixel_m), (y_m, y_m + rows * self.pixel_m)

    @cached_property
    def bounds_m(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    def at(self, x_m: Array, y_m: Array, order: int = 1) -> Array:
        """Interpolated linearly; or with order 0, the nearest pixel's value."""
        row, column = np.broadcast_arrays(y_m - self.first_m[1], x_m - self.first_m[0])
        places = np.array([row.ravel(), column.ravel()]) / self.pixel_m
        return map_coordinates(self.values, places, float if order else None, order, "nearest").reshape(row.shape)

    def within(self, spans_m: Spans) -> Self:
        """The pixels that cover these spans, or else the nearest one."""
        (left, right), (bottom, top) = (
            np.clip([math.floor((low - first) / self.pixel_m), math.ceil((high - first) / self.pixel_m)], 0, size - 1)
            for (low, high), first, size in zip(spans_m, self.first_m, self.values.shape[::-1], strict=True)
        )
        first_m = float(self.first_m[0] + left * self.pixel_m), float(self.first_m[1] + bottom * self.pixel_m)
        return replace(self, values=self.values[bottom : top + 1, left : right + 1], first_m=first_m)


class Relief(Protocol):
    """Heights over the ground at the origin. A `Raster` is one."""

    @property
    def bounds_m(self) -> tuple[float, float]:
        """No ground is lower or higher."""

    def at(self, x_m: Array, y_m: Array) -> Array: ...

    def within(self, spans_m: Spans) -> Raster: ...


def on_ground(points_m: Array, relief: Relief | None) -> Array:
    """Points `[..., 3]` of the level plane, raised onto the relief."""
    if relief is None:
        return points_m
    return points_m + relief.at(points_m[..., 0], points_m[..., 1])[..., None] * [0, 0, 1]


def upward_normals(relief: Relief, points_m: Array) -> Array:
    """`[point, 3]`: at right angles to the ground, and as long as its area is over that of its plan."""
    x_m, y_m = points_m[:, 0], points_m[:, 1]
    falls = [relief.at(x_m - dx, y_m - dy) - relief.at(x_m + dx, y_m + dy) for dx, dy in np.eye(2) / 2]
    return np.column_stack([*falls, np.ones(len(points_m))])


def is_hidden(relief: Relief, antenna_m: Array, points_m: Array) -> Array:
    """Marks the points `[point, 3]` to which the ground blocks the line of sight."""
    if not len(points_m):
        return np.zeros(0, bool)
    sights_m = antenna_m - points_m
    # Above the highest ground nothing can be in the way.
    sights_m *= np.clip((relief.bounds_m[1] - points_m[:, 2:]) / np.maximum(sights_m[:, 2:], 1e-9), 0, 1)
    ends_m = np.vstack([points_m, points_m + sights_m])
    heights = relief.within(spans_of(ends_m))
    steps = int(np.clip(2 * np.hypot(*sights_m.T[:2]).max() / heights.pixel_m, 1, _MOST_STEPS))
    x_m, y_m, z_m = points_m.T[..., None] + sights_m.T[..., None] * np.arange(1, steps + 1) / steps
    return np.asarray((heights.at(x_m, y_m) > z_m + _CLEARANCE_M).any(axis=1))


def spans_of(points_m: Array, margin_m: float = 0.0) -> Spans:
    """Those that hold the points `[..., 2 or 3]`."""
    x_m, y_m = points_m[..., 0], points_m[..., 1]
    return (
        (float(x_m.min() - margin_m), float(x_m.max() + margin_m)),
        (float(y_m.min() - margin_m), float(y_m.max() + margin_m)),
    )


def overlaps(low_m: Array, high_m: Array, spans_m: Spans) -> Array:
    """Whether each rectangle, from a corner `[..., 2]` to the opposite one, meets these spans."""
    least_m, most_m = np.transpose(spans_m)
    return np.asarray(((high_m >= least_m) & (low_m <= most_m)).all(axis=-1))
