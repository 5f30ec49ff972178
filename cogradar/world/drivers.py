"""How one vehicle drives through a network, a second at a time. Vehicles do not see each other.

Each choice is a hash of the vehicle's key and of how many lanes it has left behind, so it can be looked ahead to.
"""

import math
from typing import Any

import numpy as np

from cogradar.model.units import Array
from cogradar.numerics.compiler import compiled
from cogradar.world.network import Lanes
from cogradar.world.noise import uniform_at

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
_SHARPEST_RIGHT_RAD = 3.0
"""A sharper turn goes to the left, across the road."""
_STOPPING_SHARE = 0.15
_SHORTEST_STOP_S, _LONGEST_STOP_S = 3.0, 15.0
_TURNING_BACK_S = 1.0
_AT_THE_LINE_M = 0.1


@compiled()
def _uniform(key: np.uint64, passed: int, purpose: int) -> float:
    return uniform_at(key, 3 * passed + purpose + 1, 0)


@compiled()
def _cosine(ahead: Array, lane: int, other: int) -> float:
    return ahead[lane, 0] * ahead[other, 0] + ahead[lane, 1] * ahead[other, 1]


@compiled()
def _next_lane(lanes: Lanes, lane: int, chance: float) -> int:
    """Straight on is about four times as likely as a right angle. A dead end leads back, or to -1 if it is one-way."""
    back, total = lanes.opposite[lane], 0.0
    for other in range(lanes.exits[lane, 0], lanes.exits[lane, 1]):
        if other != back:
            total += (1.1 + _cosine(lanes.ahead, lane, other)) ** 2
    chosen, left = back, chance * total
    for other in range(lanes.exits[lane, 0], lanes.exits[lane, 1]):
        if other != back and left >= 0:
            chosen, left = other, left - (1.1 + _cosine(lanes.ahead, lane, other)) ** 2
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


@compiled()
def _choose_speed(lanes: Lanes, vehicle: Any) -> None:
    """For the next second, allowing for each bend, stop and slower way within the braking distance."""
    lane, passed, waited_s = vehicle.lane, vehicle.passed, vehicle.waited_s
    speed_mps = min(vehicle.speed_mps + _ACCELERATION_MPS2, _cruise_mps(lanes.maxspeed_mps[lane], vehicle))
    distance_m = lanes.length_m[lane] - vehicle.along_m
    while _approach_mps(0.0, distance_m) < speed_mps:
        then = _next_lane(lanes, lane, _uniform(vehicle.key, passed, 0))
        if then < 0:
            break
        if waited_s < _stop_s(lanes.gives_way[lane], then == lanes.opposite[lane], _uniform(vehicle.key, passed, 1)):
            speed_mps = _approach_mps(0.0, distance_m)
            if distance_m < _AT_THE_LINE_M and passed == vehicle.passed:
                vehicle.waited_s += 1
            break
        turning_mps = _turning_mps(_cosine(lanes.ahead, lane, then), (lanes.length_m[lane] + lanes.length_m[then]) / 2)
        then_mps = min(turning_mps, _cruise_mps(lanes.maxspeed_mps[then], vehicle))
        speed_mps = min(speed_mps, _approach_mps(then_mps, distance_m))
        lane, passed, waited_s, distance_m = then, passed + 1, 0.0, distance_m + lanes.length_m[then]
    vehicle.speed_mps = speed_mps


@compiled()
def _move(lanes: Lanes, vehicle: Any, keeping_right_m: float) -> None:
    """By one second. A vehicle that leaves the network enters it again, on its next trip."""
    lane, settling = vehicle.lane, 1 - math.exp(-vehicle.speed_mps / _STEERING_M)
    vehicle.along_m += vehicle.speed_mps
    while vehicle.along_m > lanes.length_m[lane] + 1e-9:
        chance = _uniform(vehicle.key, vehicle.passed, 0)
        then = _next_lane(lanes, lane, chance)
        vehicle.along_m -= lanes.length_m[lane]
        vehicle.passed, vehicle.waited_s = vehicle.passed + 1, 0.0
        if then < 0:
            first, end = lanes.entries[lane]
            then = lanes.sources[first + int(chance * (end - first))]
            vehicle.trip, settling = vehicle.trip + 1, 1.0
            vehicle.along_m = min(vehicle.along_m, lanes.length_m[then] / 2)
            vehicle.speed_mps = _cruise_mps(lanes.maxspeed_mps[then], vehicle)
        lane = then
    turn_rad = math.atan2(lanes.ahead[lane, 1], lanes.ahead[lane, 0]) - vehicle.heading_rad
    vehicle.heading_rad += settling * ((turn_rad + _SHARPEST_RIGHT_RAD) % (2 * math.pi) - _SHARPEST_RIGHT_RAD)
    vehicle.aside_m += settling * (keeping_right_m * (lanes.opposite[lane] >= 0) - vehicle.aside_m)
    vehicle.lane = lane


@compiled(nogil=True)
def drive(lanes: Lanes, vehicles: Array, keeping_right_m: float, seconds: int, fixes: Array) -> None:
    """Moves the vehicles on, in place. `fixes` `[vehicle, second, FIX]` gets the last seconds, each at its start."""
    for number in range(len(vehicles)):
        vehicle = vehicles[number]
        for second in range(fixes.shape[1] - seconds, fixes.shape[1]):
            if second >= 0:
                fix, lane, heading_rad = fixes[number, second], vehicle.lane, vehicle.heading_rad
                for axis, right in enumerate((math.sin(heading_rad), -math.cos(heading_rad))):
                    middle_m = lanes.start_m[lane, axis] + vehicle.along_m * lanes.ahead[lane, axis]
                    fix[axis] = middle_m + vehicle.aside_m * right
                fix[2], fix[3], fix[4] = heading_rad, vehicle.trip, lanes.is_covered[lane]
            _choose_speed(lanes, vehicle)
            _move(lanes, vehicle, keeping_right_m)
