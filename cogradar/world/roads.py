"""The surface of the user's roads."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from cogradar.model.units import Array
from cogradar.numerics.compiler import compiled

_PIECE_M = 32.0
_MOST_PIECES = 500_000
"""Long segments are cut into pieces, whose boxes hold little else. The pieces grow if there would be more than this."""
_DEEPEST = 64


class Pavement:
    """Roads in a binary tree of bounding boxes, so that a point is tried only on the few pieces that lie near it."""

    def __init__(self, roads: Iterable[tuple[Array, float]] = ()) -> None:
        """Each road is its segments `[segment, end, 2]` and its width."""
        rows = [np.column_stack([ends_m.reshape(-1, 4), np.full(len(ends_m), width / 2)]) for ends_m, width in roads]
        self.pieces = _cut(np.vstack([np.zeros((0, 5)), *rows]))
        """`[piece, 5]`: x and y of its start and of its end, and half its width. Neighbours stand together."""
        self.boxes = _boxes(self.pieces)
        """`[node, 4]`: the least x and y, and the most. Node 1 is the root, and node n holds nodes 2n and 2n + 1."""


def on_roads(roads: Pavement, points_m: Array) -> Array:
    """Whether each point `[point, 2]` lies on a road."""
    paved = np.zeros(len(points_m), bool)
    if len(roads.pieces):
        _mark_paved(roads.pieces, roads.boxes, np.ascontiguousarray(points_m, float), paved)
    return paved


def _cut(segments: Array) -> Array:
    starts_m, legs_m = segments[:, :2], segments[:, 2:4] - segments[:, :2]
    lengths_m = np.hypot(*legs_m.T)
    counts = (lengths_m // max(_PIECE_M, lengths_m.sum() / _MOST_PIECES)).astype(int) + 1
    segment = np.repeat(np.arange(counts.size), counts)
    legs_m = (legs_m / counts[:, None])[segment]
    starts_m = starts_m[segment] + (np.arange(segment.size) - (np.cumsum(counts) - counts)[segment])[:, None] * legs_m
    order = KDTree(starts_m + legs_m / 2, leafsize=4, balanced_tree=False, compact_nodes=False).indices
    return np.column_stack([starts_m, starts_m + legs_m, segments[segment, 4]])[order]


def _boxes(pieces: Array) -> Array:
    leaves = 2 ** math.ceil(math.log2(max(len(pieces), 1)))
    low, high = np.full((2 * leaves, 2), np.inf), np.full((2 * leaves, 2), -np.inf)
    low[leaves : leaves + len(pieces)] = np.minimum(pieces[:, :2], pieces[:, 2:4]) - pieces[:, 4:]
    high[leaves : leaves + len(pieces)] = np.maximum(pieces[:, :2], pieces[:, 2:4]) + pieces[:, 4:]
    while leaves := leaves // 2:
        left, right = np.s_[2 * leaves : 4 * leaves : 2], np.s_[2 * leaves + 1 : 4 * leaves : 2]
        low[leaves : 2 * leaves] = np.minimum(low[left], low[right])
        high[leaves : 2 * leaves] = np.maximum(high[left], high[right])
    return np.hstack([low, high])


@compiled(nogil=True)
def _mark_paved(pieces: Array, boxes: Array, points_m: Array, paved: Array) -> None:
    leaves, waiting = len(boxes) // 2, np.empty(_DEEPEST, np.int64)
    for point in range(len(points_m)):
        x_m, y_m = points_m[point, 0], points_m[point, 1]
        waiting[0], count = 1, 1
        while count and not paved[point]:
            node, count = waiting[count - 1], count - 1
            if not (boxes[node, 0] <= x_m <= boxes[node, 2] and boxes[node, 1] <= y_m <= boxes[node, 3]):
                continue
            if node < leaves:
                waiting[count], waiting[count + 1], count = 2 * node, 2 * node + 1, count + 2
                continue
            piece = pieces[node - leaves]
            from_x_m, from_y_m, leg_x_m, leg_y_m = (
                x_m - piece[0],
                y_m - piece[1],
                piece[2] - piece[0],
                piece[3] - piece[1],
            )
            share = (from_x_m * leg_x_m + from_y_m * leg_y_m) / max(leg_x_m**2 + leg_y_m**2, 1e-12)
            share = min(max(share, 0.0), 1.0)
            paved[point] = math.hypot(from_x_m - share * leg_x_m, from_y_m - share * leg_y_m) <= piece[4] + 1e-9


NO_ROADS = Pavement()
