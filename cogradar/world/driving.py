"""The vehicles on a network of roads."""

import math
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline

from cogradar.model.relief import Spans, overlaps
from cogradar.model.units import Array
from cogradar.scenario.targets import Road
from cogradar.world.drivers import FIX, VEHICLE, drive
from cogradar.world.movers import Mover
from cogradar.world.network import Lanes, Network
from cogradar.world.noise import lattice_uniform

_FIRST_S = -120
"""The vehicles set out this long before the flight, so that by then some are stopping and turning."""
_KEEPING_RIGHT_M = 2.0
_GOLDEN = (math.sqrt(5) - 1) / 2


class NetworkTraffic:
    """A vehicle's course depends only on the seed and the roads, and not on the times for which it is asked."""

    def __init__(self, name: str, network: Network, road: Road, key: int, seed: int, dwell_s: float) -> None:
        self._name, self._lanes, self._body, self._seed = name, network.lanes, road.at_rest(), seed
        self._keeping_right_m = min(_KEEPING_RIGHT_M, road.width_m / 4)
        self._half_window_s = math.ceil(dwell_s) + 3
        self._first, self._places = _set_out(network.lanes, road, key)
        self._latest = _FIRST_S, self._first
        self._window = lru_cache(maxsize=1)(self._fixes)  # one dwell asks for many rectangles

    def near(self, time_s: float, spans_m: Spans) -> list[Mover]:
        """Those under the open sky within these spans. Their courses hold for a dwell before and after this time."""
        now_s = max(math.floor(time_s + 1e-6), _FIRST_S + 2)
        first_s = max(now_s - self._half_window_s, _FIRST_S)
        fixes, now = self._window(first_s, now_s + self._half_window_s + 2), now_s - first_s
        before, after = fixes[:, now], fixes[:, now + 1]
        inside = overlaps(np.minimum(before, after)[:, :2], np.maximum(before, after)[:, :2], spans_m)
        knots_s = np.arange(first_s - 2, first_s + fixes.shape[1] + 2.0)
        movers = []
        for number in np.flatnonzero(inside & (before[:, 3] == after[:, 3]) & (before[:, 4] + after[:, 4] == 0)):
            trip = int(before[number, 3])
            # With the fixes as its control points, a cubic B-spline rounds each corner and eases each change of speed.
            course = BSpline.construct_fast(knots_s, _one_trip(fixes[number], trip), 3)
            name = "{}-vehicle-{}.{}".format(self._name, *self._places[number]) + f".{trip}" * (trip > 0)
            movers.append(Mover(name, self._body, self._seed, f"{self._first['key'][number]} {trip}", course=course))
        return movers

    def _fixes(self, first_s: int, end_s: int) -> Array:
        """`[vehicle, second, FIX]`. The vehicles are kept as they were a little earlier, to go on from there."""
        since_s, vehicles = self._latest if self._latest[0] <= first_s else (_FIRST_S, self._first)
        kept_s, vehicles = max(since_s, first_s - self._half_window_s), vehicles.copy()
        drive(self._lanes, vehicles, self._keeping_right_m, kept_s - since_s, np.zeros((len(vehicles), 0, len(FIX))))
        self._latest = kept_s, vehicles.copy()
        fixes = np.zeros((len(vehicles), end_s - first_s, len(FIX)))
        drive(self._lanes, vehicles, self._keeping_right_m, end_s - kept_s, fixes)
        return fixes


def _set_out(lanes: Lanes, road: Road, key: int) -> tuple[Array, Array]:
    """The vehicles, and the lane `[vehicle, 2]` on which each starts with its number there.

    They are drawn from where their lanes lie, so that a longer flight, which reads more roads, meets the same ones.
    """
    expected = lanes.length_m * road.density_per_km / np.where(lanes.opposite >= 0, 2000, 1000)
    start, ahead = np.rint(lanes.start_m * 100).astype(np.int64), np.rint(lanes.ahead * 1000).astype(np.int64)
    places = (lattice_uniform(key, start @ [2**31, 1], ahead @ [2**31, 1]) * 2**53).astype(np.int64)
    counts = (expected + lattice_uniform(key + 1, places, 0)).astype(int)
    lane = np.repeat(np.arange(counts.size), counts)
    rank = np.arange(lane.size) - (np.cumsum(counts) - counts)[lane]
    haste = lattice_uniform(key + 2, places[lane], rank)
    vehicles = np.zeros(lane.size, VEHICLE)
    vehicles["key"] = lattice_uniform(key + 3, places[lane], rank) * 2**53
    vehicles["usual_mps"] = road.speed_mps * (1 + road.speed_spread * (2 * haste - 1))
    vehicles["pace"] = 1 - road.speed_spread * (1 - haste)
    vehicles["lane"] = lane
    vehicles["along_m"] = (lattice_uniform(key + 4, places[lane], 0) + _GOLDEN * rank) % 1 * lanes.length_m[lane]
    vehicles["heading_rad"] = np.arctan2(*lanes.ahead[lane].T[::-1])
    return vehicles, np.column_stack([lane, rank])


def _one_trip(fixes: Array, trip: int) -> Array:
    """`[second, 3]`: place and heading, going straight on before the vehicle enters and after it leaves."""
    course, seconds = fixes[:, :3].copy(), np.arange(len(fixes))[:, None]
    if fixes[0, 3] != fixes[-1, 3]:
        first, last = np.flatnonzero(fixes[:, 3] == trip)[[0, -1]]
        course[:first] = course[first] + (seconds[:first] - first) * (course[first + 1] - course[first])
        course[last:] = course[last] + (seconds[last:] - last) * (course[last] - course[last - 1])
    return course
