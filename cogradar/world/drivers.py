"""How one vehicle drives through a network, a second at a time. Vehicles do not see each other.

Each choice is a hash of the vehicle's key and of how many lanes it has left behind, so it can be looked ahead to.
"""

import math
from typing import Any

import numpy as np

from cogradar.model.units import Array
from cogradar.numerics.compiler import compiled
from cogradar.world.network import Lanes

VEHICLE = np.dtype(
    [
        ("key", np.uint64),
        ("usual_mps", float),  # its speed on a way without maxspeed
        ("pace", float),  # the share of a maxspeed at which it drives
        ("lane", np.int64),
        ("passed", np.int64),  # lanes left behind
        ("trip", np.int64),  # how often it has left the network and been replaced
        ("waited_s", float),  # at the end of this lane
        ("along_m", float),
        ("speed_mps", float),
        ("heading_rad", float),
        ("aside_m", float),  # to the right of the road's middle
    ]
)
FIX = ("x_m", "y_m", "heading_rad", "trip", "is_covered")

_ACCELERATION_MPS2, _BRAKING_MPS2, _SIDEWAYS_MPS2 = 1.5, 2.0, 3.0
_SLOWEST_TURN_MPS = 2.5
_STEERING_M = 4.0
"""The distance in which the heading, and the place across the road, settle after a bend."""
_STOPPING_SHARE = 0.15
_SHORTEST_STOP_S, _LONGEST_STOP_S = 3.0, 15.0
_TURNING_BACK_S = 1.0
_AT_THE_LINE_M = 0.1


@compiled()
def _uniform(key: np.uint64, passed: int, purpose: int) -> float:
    """By the SplitMix64 finaliser."""
    state = key + np.uint64(3 * passed + purpose + 1) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((state ^ (state >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@compiled()
def _cosine(ahead: Array, lane: int, other: int) -> float:
    return ahead[lane, 0] * ahead[other, 0] + ahead[lane, 1] * ahead[other, 1]


@compiled()
def _next_lane(exits: Array, opposite: Array, ahead: Array, lane: int, chance: float) -> int:
    """Straight on is four times as likely as a right angle. A dead end leads back, or to -1 if it is one-way."""
    chosen, total = opposite[lane], 0.0
    for other in range(exits[lane, 0], exits[lane, 1]):
        if other != opposite[lane]:
            total += (1.1 + _cosine(ahead, lane, other)) ** 2
    left = chance * total
    for other in range(exits[lane, 0], exits[lane, 1]):
        if other != opposite[lane] and left >= 0:
            chosen, left = other, left - (1.1 + _cosine(ahead, lane, other)) ** 2
    return chosen


@compiled()
def _stop_s(gives_way: bool, turns_back: bool, chance: float) -> float:
    """How long a vehicle stands at the end of a lane."""
    if gives_way and chance < _STOPPING_SHARE:
        return _SHORTEST_STOP_S + (_LONGEST_STOP_S - _SHORTEST_STOP_S) * chance / _STOPPING_SHARE
    return _TURNING_BACK_S if turns_back else 0.0


@compiled()
def _turning_mps(cosine: float, length_m: float) -> float:
    """The speed at a bend, which is taken within a second, or as part of a curve whose segments have this length."""
    turn = max(math.sqrt(max(2 - 2 * cosine, 0.0)), 1e-9)
    return max(min(_SIDEWAYS_MPS2 / turn, math.sqrt(_SIDEWAYS_MPS2 * length_m / turn)), _SLOWEST_TURN_MPS)


@compiled()
def _approach_mps(then_mps: float, distance_m: float) -> float:
    """The highest speed for this second from which braking still reaches `then_mps` within the distance."""
    return max(math.sqrt(_BRAKING_MPS2**2 + then_mps**2 + 2 * _BRAKING_MPS2 * distance_m) - _BRAKING_MPS2, then_mps)


@compiled()
def _cruise_mps(maxspeed_mps: float, vehicle: Any) -> float:
    return maxspeed_mps * vehicle.pace if maxspeed_mps else vehicle.usual_mps


@compiled(nogil=True)
def drive(lanes: Lanes, vehicles: Array, keeping_right_m: float, seconds: int, fixes: Array) -> None:
    """Moves the vehicles on, in place. `fixes` `[vehicle, second, FIX]` gets the last seconds, each at its start."""
    start_m, ahead, length_m, exits, opposite, maxspeed_mps, is_covered, gives_way, entries, sources = lanes
    for number in range(len(vehicles)):
        vehicle = vehicles[number]
        for second in range(fixes.shape[1] - seconds, fixes.shape[1]):
            lane, heading_rad = vehicle.lane, vehicle.heading_rad
            if second >= 0:
                fix = fixes[number, second]
                fix[0] = start_m[lane, 0] + vehicle.along_m * ahead[lane, 0] + vehicle.aside_m * math.sin(heading_rad)
                fix[1] = start_m[lane, 1] + vehicle.along_m * ahead[lane, 1] - vehicle.aside_m * math.cos(heading_rad)
                fix[2], fix[3], fix[4] = heading_rad, vehicle.trip, is_covered[lane]

            # The speed allows for each bend, stop and slower way within the braking distance.
            speed_mps = min(vehicle.speed_mps + _ACCELERATION_MPS2, _cruise_mps(maxspeed_mps[lane], vehicle))
            passed, waited_s, distance_m = vehicle.passed, vehicle.waited_s, length_m[lane] - vehicle.along_m
            while _approach_mps(0.0, distance_m) < speed_mps:
                then = _next_lane(exits, opposite, ahead, lane, _uniform(vehicle.key, passed, 0))
                if then < 0:
                    break
                if waited_s < _stop_s(gives_way[lane], then == opposite[lane], _uniform(vehicle.key, passed, 1)):
                    speed_mps = min(speed_mps, _approach_mps(0.0, distance_m))
                    if distance_m < _AT_THE_LINE_M and passed == vehicle.passed:
                        vehicle.waited_s += 1
                    break
                turning_mps = _turning_mps(_cosine(ahead, lane, then), (length_m[lane] + length_m[then]) / 2)
                then_mps = min(turning_mps, _cruise_mps(maxspeed_mps[then], vehicle))
                speed_mps = min(speed_mps, _approach_mps(then_mps, distance_m))
                lane, passed, waited_s, distance_m = then, passed + 1, 0.0, distance_m + length_m[then]

            lane, settling = vehicle.lane, 1 - math.exp(-speed_mps / _STEERING_M)
            vehicle.speed_mps, vehicle.along_m = speed_mps, vehicle.along_m + speed_mps
            while vehicle.along_m > length_m[lane] + 1e-9:
                chance = _uniform(vehicle.key, vehicle.passed, 0)
                then = _next_lane(exits, opposite, ahead, lane, chance)
                vehicle.along_m, vehicle.passed, vehicle.waited_s = (
                    vehicle.along_m - length_m[lane],
                    vehicle.passed + 1,
                    0.0,
                )
                if then < 0:
                    then = sources[entries[lane, 0] + int(chance * (entries[lane, 1] - entries[lane, 0]))]
                    vehicle.trip, settling = vehicle.trip + 1, 1.0
                    vehicle.along_m = min(vehicle.along_m, length_m[then] / 2)
                    vehicle.speed_mps = _cruise_mps(maxspeed_mps[then], vehicle)
                lane = then
            vehicle.lane = lane
            # A turn back goes to the left, across the road.
            turn_rad = (math.atan2(ahead[lane, 1], ahead[lane, 0]) - heading_rad + 3.0) % (2 * math.pi) - 3.0
            vehicle.heading_rad += settling * turn_rad
            vehicle.aside_m += settling * (keeping_right_m * (opposite[lane] >= 0) - vehicle.aside_m)
