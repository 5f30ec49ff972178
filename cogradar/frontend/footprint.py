"""Where on the ground a straight track's receive window lies."""

import math

import numpy as np

from cogradar.model.antenna import Antenna
from cogradar.model.aperture import Aperture
from cogradar.model.relief import Relief, Spans, spans_of
from cogradar.model.units import Array

_WIDEST_RAD = 1.4
_LEAST_STRETCH_M = 2000.0
_CONES_PER_STRETCH = 8


def lobe_sines(aperture: Aperture, antenna: Antenna, sidelobes: int, flown_m: float = 0.0) -> tuple[float, float]:
    """The directions between which the main lobe and so many sidelobes lie, as they slide this far either way."""
    half = math.sin(min((1 + sidelobes) * antenna.null_azimuth_rad + flown_m / aperture.center_range_m, _WIDEST_RAD))
    return aperture.center_sine - half, aperture.center_sine + half


def ring_stretches(
    aperture: Aperture, range_m: Array, sines: tuple[float, float], relief: Relief | None, reach_m: float = 0.0
) -> list[Spans]:
    """Rectangles that together hold the ground at these ranges and directions, as it slides this far along the track.

    At long range that ground is a thin ring, and one rectangle around it would be nearly all unlit.
    """
    ends_m, angles_rad = range_m[[0, -1], None, None], np.arcsin(np.clip(sines, -1, 1))
    count = math.ceil(np.ptp(angles_rad) * range_m[-1] / max(_LEAST_STRETCH_M, 2 * (range_m[-1] - range_m[0])))
    cones = np.sin(np.linspace(angles_rad[0], angles_rad[1], max(count, 1) * _CONES_PER_STRETCH + 1))
    depths_m = np.maximum(aperture.position_m[2] - np.array(relief.bounds_m if relief else [0.0]), 0)[:, None]
    along_m = aperture.track_coordinates(ends_m, cones)[0]
    corners_m = aperture.ground_point(along_m, np.sqrt(np.maximum(ends_m**2 - depths_m**2 - along_m**2, 0)))
    margin_m = range_m[1] - range_m[0] + range_m[-1] * (np.ptp(angles_rad) / (cones.size - 1)) ** 2 / 8
    stretches = [
        spans_of(corners_m[:, :, first : first + _CONES_PER_STRETCH + 1], margin_m)
        for first in range(0, cones.size - 1, _CONES_PER_STRETCH)
    ]
    return [((left_m - reach_m, right_m + reach_m), y_m) for (left_m, right_m), y_m in stretches]
