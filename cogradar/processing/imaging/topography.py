"""Which ground a dwell sees at each range and Doppler, where the ground has relief.

Still ground of one Doppler lies on a cone about the track, and so does every line of sight to it. So the ground is
followed outwards along each cone. A stretch of it is lit as far as it raises the look angle above all before it, and
under the constant-γ model its echo is γ times the solid angle that it fills. That gives slope, shadow and layover.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt

from cogradar.model.antenna import Antenna
from cogradar.model.aperture import Aperture
from cogradar.model.detection import Detection
from cogradar.model.relief import Raster, Relief, on_ground, spans_of
from cogradar.model.units import Array
from cogradar.numerics.compiler import compiled
from cogradar.numerics.threads import chunks, parallel_map

SHADOW_GAIN = 0.1
"""Ground whose slope gain is under this counts as shadow."""

_GAIN_ANGLES_RAD = np.linspace(0, np.pi, 8192)
_LONGEST_STEP = 0.004
"""As a share of the range."""
_MOST_CONES = 160


@dataclass(frozen=True, kw_only=True, eq=False)
class Sight:
    """What lies at some ranges and sines. Where several slopes do, place and angle are those of the brightest."""

    slope_gain: Array
    """The ground's echo over that of level ground: 0 in shadow, and far above 1 in layover."""
    position_m: Array
    """`[..., 3]`. In shadow it is that of the nearest lit ground."""
    elevation_rad: Array
    """From the beam's axis."""


@dataclass(frozen=True, eq=False)
class Topography:
    """The relief as seen from one aperture, over evenly spaced ranges."""

    aperture: Aperture
    relief: Relief
    range_m: Array

    def trace(
        self,
        sine: Array | float,
        flown_m: Array | float = 0.0,
        antenna: Antenna | None = None,
    ) -> tuple[Array, Array]:
        """`[range, cone]`: the look angle that the lit ground fills, times the two-way pattern in elevation.

        Also how far across the track its brightest part lies, or NaN in shadow. A cone is given by its sine, and by the
        distance along the track from which it is seen.
        """
        aperture, range_m = self.aperture, self.range_m
        sine, flown_m = (each.astype(float) for each in np.broadcast_arrays(np.atleast_1d(sine), flown_m))
        sine = sine.clip(-0.999, 0.999)
        span_m = self._across_span_m(np.abs(sine))
        corners_m = aperture.ground_point(
            np.outer(range_m[[0, -1]], sine)[..., None] * [span_m[0] / span_m[1], 1] + flown_m[:, None],
            np.array(span_m),
        )
        heights = self.relief.within(spans_of(corners_m))
        gains = np.ones(1)
        if antenna:
            gains = antenna.elevation_pattern(_GAIN_ANGLES_RAD + aperture.elevation_off_axis_rad(np.zeros(1))) ** 2
        march_m = np.arange(*span_m, min(heights.pixel_m / 2, _LONGEST_STEP * range_m[0]))
        angle, across_m = np.zeros((2, sine.size, range_m.size), np.float32)
        parallel_map(
            lambda cones: _trace(
                _parts(heights),
                (aperture.position_m, np.ascontiguousarray(aperture.ground_axes)),
                (sine[cones], flown_m[cones]),
                march_m,
                (float(range_m[0]), float(range_m[1] - range_m[0])),
                gains,
                angle[cones],
                across_m[cones],
            ),
            chunks(sine.size, max(64, 100_000 // range_m.size)),
        )
        return angle.T, np.where(angle > 0, across_m, np.float32(np.nan)).T

    def sight(self, range_m: Array, sine: Array) -> Sight:
        """For any number of places, from as many cones as the relief calls for."""
        range_m, sine = np.broadcast_arrays(range_m, sine)
        count = min(math.ceil(np.ptp(sine) * self.range_m[0] / self._detail_m) + 2, _MOST_CONES)
        cones, cone = sine.ravel(), np.arange(sine.size)
        if sine.size > count:
            cones = np.linspace(sine.min(), sine.max() + 1e-9, count)
            cone = np.rint((sine - cones[0]) / (cones[1] - cones[0])).astype(int)
        angle, across_m = self.trace(cones)
        level_m = self.aperture.track_coordinates(self.range_m[:, None], cones)[1]
        if not angle.any():
            across_m = level_m
        elif not angle.all():
            # The cones need not be in order, so one that has any lit ground does not borrow from the next.
            apart = 1, self.range_m.size
            nearest = distance_transform_edt(angle == 0, apart, return_distances=False, return_indices=True)
            across_m = across_m[tuple(nearest)]
        step_m, altitude_m = self.range_m[1] - self.range_m[0], self.aperture.position_m[2]
        cell = np.rint((range_m - self.range_m[0]) / step_m).astype(int).clip(0, self.range_m.size - 1)
        place = cell, cone.reshape(sine.shape)
        along_m, flat_m = self.aperture.track_coordinates(range_m, sine)
        across_m = np.where(angle[place] > 0, flat_m - level_m[place], 0) + across_m[place]
        position_m = on_ground(self.aperture.ground_point(along_m, across_m), self.relief)
        return Sight(
            slope_gain=(angle * self.range_m[:, None] * level_m / (altitude_m * step_m))[place],
            position_m=position_m,
            elevation_rad=np.arctan2(across_m, altitude_m - position_m[..., 2])
            + self.aperture.elevation_off_axis_rad(np.zeros(1)),
        )

    def point_gains(self, antenna: Antenna, range_m: Array, sine: Array) -> Array:
        """The echo of points on the ground over that on level ground, through the elevation pattern.

        It is NaN in shadow, unless all of the points lie there.
        """
        sight = self.sight(range_m, sine)
        level_rad = self.aperture.elevation_off_axis_rad(self.aperture.track_coordinates(range_m, sine)[1])
        ratio = antenna.elevation_pattern(sight.elevation_rad) / np.maximum(antenna.elevation_pattern(level_rad), 1e-9)
        return np.where(sight.slope_gain > 0, ratio**2, np.nan) if sight.slope_gain.any() else np.zeros(ratio.shape)

    def placed(self, detections: list[Detection]) -> list[Detection]:
        """Detections that were placed on level ground, moved along their cones onto the relief."""
        if not detections:
            return []
        places_m = self.sight(*self.aperture.look(np.array([each.position_m for each in detections]))).position_m
        return [replace(each, position_m=tuple(at)) for each, at in zip(detections, places_m.tolist(), strict=True)]

    @cached_property
    def _detail_m(self) -> float:
        return self.relief.within(spans_of(self.aperture.scene_center_m)).pixel_m / 2

    def _across_span_m(self, sine: Array) -> tuple[float, float]:
        """From the nearest ground that can cast a shadow into the ranges, to the furthest that can lie in them."""
        deepest_m, shallowest_m = np.maximum(self.aperture.position_m[2] - np.array(self.relief.bounds_m), 1e-3)
        step_m = self.range_m[1] - self.range_m[0]
        near_m, far_m = (self.range_m[[0, -1]] + [-step_m, step_m]) * np.sqrt(1 - np.square([sine.max(), sine.min()]))
        first_m = math.sqrt(max(near_m**2 - deepest_m**2, 0)) * shallowest_m / deepest_m
        margin_m = 2 * _LONGEST_STEP * self.range_m[0]
        return max(first_m - margin_m, 0), math.sqrt(max(far_m**2 - shallowest_m**2, 1)) + margin_m


def _parts(raster: Raster) -> tuple[Array, float, float, float]:
    """As the kernel takes it."""
    x_m, y_m = raster.first_m
    return np.ascontiguousarray(raster.values, np.float32), float(x_m), float(y_m), 1 / raster.pixel_m


@compiled(nogil=True, fastmath=True, inline="always")
def _interpolated(raster: tuple[Array, float, float, float], x_m: float, y_m: float) -> float:
    values, first_x_m, first_y_m, per_m = raster
    rows, columns = values.shape
    y, x = min(max((y_m - first_y_m) * per_m, 0.0), rows - 1.0), min(max((x_m - first_x_m) * per_m, 0.0), columns - 1.0)
    row, column = int(y), int(x)
    above, right = min(row + 1, rows - 1), min(column + 1, columns - 1)
    low = values[row, column] + (x - column) * (values[row, right] - values[row, column])
    high = values[above, column] + (x - column) * (values[above, right] - values[above, column])
    return low + (y - row) * (high - low)


@compiled(nogil=True, fastmath=True)
def _trace(
    heights: tuple[Array, float, float, float],
    track: tuple[Array, Array],
    cones: tuple[Array, Array],
    march_m: Array,
    ranges: tuple[float, float],
    gains: Array,
    angle: Array,
    brightest_m: Array,
) -> None:
    """Follows each cone through the distances `march_m` across the track, and fills the last two `[cone, range]`."""
    (position_m, axes), (first_m, step_m), cells = track, ranges, angle.shape[1]
    densest = np.empty(cells)
    for cone in range(len(angle)):
        sine, flown_m = cones[0][cone], cones[1][cone]
        secant, densest[:] = 1 / math.sqrt(1 - sine**2), 0
        depth_m, horizon = position_m[2], (0.0, 1.0)
        before = (0.0, 0.0, 0.0)
        for number, across_m in enumerate(march_m):
            for _ in range(1 if number else 4):  # the cone's place along the track depends a little on the height
                along_m = flown_m + sine * secant * math.sqrt(across_m**2 + depth_m**2)
                x_m = position_m[0] + axes[0, 0] * along_m + axes[1, 0] * across_m
                y_m = position_m[1] + axes[0, 1] * along_m + axes[1, 1] * across_m
                depth_m = position_m[2] - _interpolated(heights, x_m, y_m)
            radius_m = math.sqrt(across_m**2 + depth_m**2)
            look, cell = (across_m / radius_m, depth_m / radius_m), (radius_m * secant - first_m) / step_m + 0.5
            (last_sin, last_cos, last_cell), before = before, (*look, cell)
            lit_rad = look[0] * horizon[1] - look[1] * horizon[0]
            if lit_rad <= 0:
                continue
            horizon = look
            if not number or max(cell, last_cell) < 0 or min(cell, last_cell) >= cells:
                continue
            # Only the share of the step beyond the shadow's end is lit.
            share = min(lit_rad / max(look[0] * last_cos - look[1] * last_sin, 1e-15), 1.0)
            extent = (cell - last_cell) + 1e-9
            low, high = min(cell, cell - share * extent), max(cell, cell - share * extent)
            density = lit_rad / (high - low + 1e-12)
            density *= gains[int((math.atan2(*look) - lit_rad / 2) / math.pi * (gains.size - 1) + 0.5)]
            for index in range(max(math.floor(low), 0), min(math.floor(high) + 1, cells)):
                start, stop = max(low, index), min(high, index + 1.0)
                back = (cell - (start + stop) / 2) / extent
                part = density * (stop - start + 1e-12)
                angle[cone, index] += part
                if part > densest[index]:
                    densest[index], brightest_m[cone, index] = part, across_m - back * (across_m - march_m[number - 1])
