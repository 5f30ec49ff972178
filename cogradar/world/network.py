"""Joins the ways of a file into a network of lanes."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cogradar.formats.ways import Ways
from cogradar.model.errors import InputError
from cogradar.model.units import Array
from cogradar.scenario.targets import Road

_JOINED_WITHIN_M = 0.01
_SHORTEST_M = 1.0
"""A way's bends are thinned to one in this length."""
_MOST_LENGTH_KM = 100_000
_MOST_VEHICLES = 200_000


class Lanes(NamedTuple):
    """Each lane is one direction of a straight segment. The arrays are `[lane]` or `[lane, 2]`."""

    start_m: Array
    ahead: Array
    """Its unit vector."""
    length_m: Array
    exits: Array
    """The lanes that start at its end, as the limits of a range."""
    opposite: Array
    """The lane that runs back along it, or -1."""
    maxspeed_mps: Array
    """0 if it has none."""
    is_covered: Array
    gives_way: Array
    """Whether it ends at a junction where a vehicle may have to stop."""
    entries: Array
    """Where a vehicle that leaves the network at its end is replaced, as the limits of a range of `sources`."""
    sources: Array
    """`[source]`: the one-way lanes that no other leads to."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """Ways are joined wherever they share a position."""

    lanes: Lanes
    surface_m: Array
    """`[segment, end, 2]`: the roads that lie under the open sky."""

    @classmethod
    def of(cls, ways: Ways, ends_m: Array) -> Self:
        """`ends_m` `[segment, end, 2]` are the ways' segments in the scenario's frame."""
        _, nodes = np.unique(np.rint(ends_m / _JOINED_WITHIN_M) @ [1, 1j], return_inverse=True)
        nodes = nodes.reshape(-1, 2)
        first, last = _thinned(ends_m, nodes, ways.goes_on)
        ends_m, nodes = (np.stack([each[first, 0], each[last, 1]], axis=1) for each in (ends_m, nodes))
        rules = [(each.direction, each.maxspeed_mps, each.is_covered, each.has_priority) for each in ways.rules]
        direction, maxspeed_mps, is_covered, has_priority = np.reshape(rules, (-1, 4))[ways.kinds[first]].T
        segment, route = _directed(nodes, direction)
        course_m = np.where((route == nodes[segment])[..., None], ends_m[segment], ends_m[segment, ::-1])
        length_m, opposite = _lengths_m(course_m), _opposites(route)
        arms = np.bincount(route[(opposite < 0) | (route[:, 0] < route[:, 1])].ravel())
        sources, entries = _entries(route, opposite)
        lanes = Lanes(
            start_m=np.ascontiguousarray(course_m[:, 0]),
            ahead=(course_m[:, 1] - course_m[:, 0]) / length_m[:, None],
            length_m=length_m,
            exits=np.searchsorted(route[:, 0], route[:, 1:] + [0, 1]),
            opposite=opposite,
            maxspeed_mps=maxspeed_mps[segment].astype(float),
            is_covered=is_covered[segment] > 0,
            gives_way=(arms[route[:, 1]] > 2) & (has_priority[segment] == 0),
            entries=entries,
            sources=sources,
        )
        return cls(lanes=lanes, surface_m=ends_m[is_covered == 0])


def require_within_limits(road: Road, ends_m: Array) -> None:
    """`ends_m` `[segment, end, 2]` are the segments of its file that pass near the flight."""
    length_km = _lengths_m(ends_m).sum() / 1000
    if length_km > _MOST_LENGTH_KM:
        raise InputError(
            f"{road.path} has {length_km:,.0f} km of road near the flight, and the limit is {_MOST_LENGTH_KM:,}; "
            "leave out the minor roads, or shorten the flight"
        )
    if (vehicles := length_km * road.density_per_km) > _MOST_VEHICLES:
        raise InputError(
            f"the roads of {road.path} near the flight would hold {vehicles:,.0f} vehicles, and the limit is "
            f"{_MOST_VEHICLES:,}; lower density_per_km, or leave out the minor roads"
        )


def _lengths_m(ends_m: Array) -> Array:
    return np.hypot(*(ends_m[:, 1] - ends_m[:, 0]).T)


def _thinned(ends_m: Array, nodes: Array, goes_on: Array) -> tuple[Array, Array]:
    """The first and the last of each run of very short segments that becomes one. Junctions and ends stay."""
    stretch = np.cumsum(_lengths_m(ends_m)) // _SHORTEST_M
    arms = np.bincount(nodes[nodes[:, 0] != nodes[:, 1]].ravel(), minlength=nodes.size)
    is_last = np.ones(len(nodes), bool)
    is_last[:-1] = ~goes_on | (arms[nodes[:-1, 1]] > 2) | (np.diff(stretch, prepend=-1)[:-1] > 0)
    return np.flatnonzero(np.roll(is_last, 1)), np.flatnonzero(is_last)


def _directed(nodes: Array, direction: Array) -> tuple[Array, Array]:
    """Each lane's segment, and its two nodes `[lane, 2]`, in order of those. A lane that is drawn twice counts once."""
    forward, backward = (np.flatnonzero((sign * direction >= 0) & (nodes[:, 0] != nodes[:, 1])) for sign in (1, -1))
    route = np.vstack([nodes[forward], nodes[backward, ::-1]])
    _, kept = np.unique(route @ [2**32, 1], return_index=True)
    return np.append(forward, backward)[kept], route[kept]


def _opposites(route: Array) -> Array:
    there, back = route @ [2**32, 1], route @ [1, 2**32]
    found = np.searchsorted(there, back)
    return np.where(np.append(there, -1)[found] == back, found, -1)


def _entries(route: Array, opposite: Array) -> tuple[Array, Array]:
    """The sources, and for each lane the range of those in its own connected part of the network.

    In a part that no lane leads into, every lane serves as one.
    """
    count = route.max(initial=0) + 1
    _, parts = connected_components(coo_array((np.ones(len(route)), route.T), (count, count)), directed=False)
    part = parts[route[:, 0]]
    is_source = (opposite < 0) & (np.bincount(route[:, 1], minlength=count)[route[:, 0]] == 0)
    sources = np.flatnonzero(is_source | ~np.isin(part, part[is_source]))
    sources = sources[np.argsort(part[sources], kind="stable")]
    return sources, np.searchsorted(part[sources], part[:, None] + [0, 1])
