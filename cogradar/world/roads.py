"""The surface of the user's roads."""

from collections.abc import Sequence

import numpy as np

from cogradar.model.relief import spans_of
from cogradar.model.units import Array
from cogradar.scenario.targets import Road


def on_roads(roads: Sequence[Road], points_m: Array) -> Array:
    """Whether each point `[point, 2]` lies on a road."""
    paved = np.zeros(len(points_m), bool)
    for road in roads:
        path_m = np.array(road.path_m)
        low_m, high_m = np.transpose(spans_of(points_m, road.width_m))
        near = (np.maximum(path_m[:-1], path_m[1:]) > low_m) & (np.minimum(path_m[:-1], path_m[1:]) < high_m)
        for start_m, leg_m in zip(path_m[:-1][near.all(1)], np.diff(path_m, axis=0)[near.all(1)], strict=True):
            share = ((points_m - start_m) @ leg_m / max(leg_m @ leg_m, 1e-12)).clip(0, 1)
            aside_m = np.linalg.norm(points_m - start_m - share[:, None] * leg_m, axis=-1)
            paved |= aside_m <= road.width_m / 2
    return paved
