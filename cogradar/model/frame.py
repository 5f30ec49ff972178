"""The level frame in which the chains work, within the frame of a recording."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from cogradar.model.detection import Detection
from cogradar.model.echoes import PhaseHistory
from cogradar.model.geodesy import EQUATORIAL_RADIUS_M, POLAR_RADIUS_M
from cogradar.model.units import Array

_HIGHEST_GROUND_M = 12e3
_LEAST_EASTING_M = 100e3
_STEEPEST_CLIMB = 0.2


def is_earth_centred(echoes: PhaseHistory) -> bool:
    """Whether the positions are Earth-centred.

    An easting and a northing can lie as far from their origin as the equator does. They are both large, and under the
    radar z is then the better vertical.
    """
    center_m = echoes.scene_center_m
    radii_m = np.array([EQUATORIAL_RADIUS_M, EQUATORIAL_RADIUS_M, POLAR_RADIUS_M])
    if abs(np.linalg.norm(center_m / radii_m) - 1) * EQUATORIAL_RADIUS_M > _HIGHEST_GROUND_M:
        return False
    if abs(center_m[2]) > _HIGHEST_GROUND_M or center_m[:2].min() < _LEAST_EASTING_M:
        return True
    first_m, last_m = echoes.tx_position_m[[0, -1]] - center_m
    return bool(first_m[2] <= 0 or abs(last_m[2] - first_m[2]) > _STEEPEST_CLIMB * np.linalg.norm(last_m - first_m))


@dataclass(frozen=True, eq=False)
class GroundFrame:
    """A frame with z up, and z = 0 at the scene centre's height. Earth-centred positions become east, north and up."""

    origin_m: Array = field(default_factory=lambda: np.zeros(3))
    axes: Array = field(default_factory=lambda: np.eye(3))
    """`[axis, 3]`: unit vectors in the recording's frame."""

    @classmethod
    def of(cls, echoes: PhaseHistory) -> Self:
        center_m = echoes.scene_center_m
        if not is_earth_centred(echoes):
            return cls(center_m * [0, 0, 1])
        up = center_m / np.array([EQUATORIAL_RADIUS_M, EQUATORIAL_RADIUS_M, POLAR_RADIUS_M]) ** 2
        up /= np.linalg.norm(up)
        longitude = math.atan2(center_m[1], center_m[0])
        east = np.array([-math.sin(longitude), math.cos(longitude), 0])
        return cls(center_m, np.array([east, np.cross(up, east), up]))

    def level(self, echoes: PhaseHistory) -> PhaseHistory:
        """The echoes with their positions in this frame."""
        if not self.origin_m.any():
            return echoes
        tx_m, rx_m, center_m = (
            (position_m - self.origin_m) @ self.axes.T
            for position_m in (echoes.tx_position_m, echoes.rx_position_m, echoes.scene_center_m)
        )
        return replace(echoes, tx_position_m=tx_m, rx_position_m=rx_m, scene_center_m=center_m)

    def restore(self, detection: Detection) -> Detection:
        """A detection made in this frame, with its position in the recording's."""
        return replace(detection, position_m=tuple((self.origin_m + detection.position_m @ self.axes).tolist()))
