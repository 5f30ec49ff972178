"""The surface of the user's roads."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from cogradar.model.relief import overlaps, spans_of
from cogradar.model.units import Array

_MOST_PIECES = 500_000
"""Roads are cut into pieces about as long as they are wide, or into longer ones if there would be more than this."""
_POINTS_AT_ONCE = 2048


class _Pieces:
    """Roads of like width as short straight pieces, whose middles are in a k-d tree."""

    def __init__(self, ends_m: Array, half_widths_m: Array) -> None:
        legs_m = ends_m[:, 1] - ends_m[:, 0]
        lengths_m = np.hypot(*legs_m.T)
        longest_m = max(2 * half_widths_m.max(), lengths_m.sum() / _MOST_PIECES)
        counts = np.maximum(np.ceil(lengths_m / longest_m), 1).astype(int)
        segment = np.repeat(np.arange(counts.size), counts)
        within = np.arange(segment.size) - (np.cumsum(counts) - counts)[segment]
        self._legs_m, self._half_widths_m = (legs_m / counts[:, None])[segment], half_widths_m[segment]
        self._tree = KDTree(ends_m[segment, 0] + (within[:, None] + 0.5) * self._legs_m, balanced_tree=False)
        self._reach_m = half_widths_m.max() + (lengths_m / counts).max() / 2 + 1e-6
        self.spans_m = spans_of(ends_m, self._reach_m)

    def cover(self, points_m: Array) -> Array:
        """The piece with the nearest middle settles most points. The others are tried on every piece within reach."""
        distances_m, nearest = self._tree.query(points_m, distance_upper_bound=self._reach_m)
        near, paved = np.flatnonzero(np.isfinite(distances_m)), np.zeros(len(points_m), bool)
        paved[near] = self._lie_on(nearest[near], points_m[near])
        doubtful = near[~paved[near]]
        for first in range(0, doubtful.size, _POINTS_AT_ONCE):
            some = doubtful[first : first + _POINTS_AT_ONCE]
            pairs = KDTree(points_m[some]).sparse_distance_matrix(self._tree, self._reach_m, output_type="ndarray")
            tried = some[pairs["i"]]
            paved[tried[self._lie_on(pairs["j"], points_m[tried])]] = True
        return paved

    def _lie_on(self, pieces: Array, points_m: Array) -> Array:
        offsets_m, legs_m = points_m - self._tree.data[pieces], self._legs_m[pieces]
        share = (np.vecdot(offsets_m, legs_m) / np.maximum(np.vecdot(legs_m, legs_m), 1e-12)).clip(-0.5, 0.5)
        return np.hypot(*(offsets_m - share[:, None] * legs_m).T) <= self._half_widths_m[pieces] + 1e-9


class Pavement:
    """Roads, indexed so that the time to look up a point grows only with the logarithm of their number."""

    def __init__(self, roads: Iterable[tuple[Array, float]] = ()) -> None:
        """Each road is its segments `[segment, end, 2]` and its width."""
        by_octave = defaultdict(list)
        for ends_m, width_m in roads:
            if len(ends_m):
                by_octave[round(math.log2(width_m))].append((ends_m, np.full(len(ends_m), width_m / 2)))
        self.parts = [_Pieces(*map(np.concatenate, zip(*alike, strict=True))) for alike in by_octave.values()]


NO_ROADS = Pavement()


def on_roads(roads: Pavement, points_m: Array) -> Array:
    """Whether each point `[point, 2]` lies on a road."""
    paved = np.zeros(len(points_m), bool)
    for part in roads.parts:
        inside = np.flatnonzero(overlaps(points_m, points_m, part.spans_m) & ~paved)
        paved[inside] = part.cover(points_m[inside])
    return paved
