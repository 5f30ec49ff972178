"""Learns the places that give false alarms again and again, and discounts them on later flights.

The radar is not told which alarms are false. But what reads as a mover and is still in the same place a revisit later,
and again after that, is a turbine, a fan or a building's residue.
"""

import math
from dataclasses import replace

import numpy as np

from cogradar.cognition.memory.places import Site, Spot
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.training.survey import Survey
from cogradar.model.detection import Detection
from cogradar.model.units import Array

_LEAST_GATE_M = 4.0
_LEAST_SHARE = 0.6
"""Of the looks at a place, so many must show something. Traffic that happens to pass does so far less often."""
_LIKE_VELOCITY_MPS = 0.7
_LIKE_SINR_DB = 4.0


class FalseAlarmMap:
    """`least_sightings` must have been made of a place before it is discounted."""

    def __init__(self, memory: Memory, site: Site, least_sightings: int) -> None:
        self._memory, self._site, self._least_sightings = memory, site, least_sightings
        self._spots = memory.spots(site)
        self._remembered = {spot.id for spot in self._spots}
        self._last: list[Detection] = []
        self._last_m = np.zeros(3)
        """The last dwell's detections, and where the radar was."""

    def screen(self, detections: list[Detection], survey: Survey) -> list[Detection]:
        """Leaves out what is like a known false alarm.

        A target that passes there is kept if it was seen on its way, or has more SINR or another velocity.
        """
        aperture, gate_m = survey.cube.aperture, max(survey.cube.range_step_m, _LEAST_GATE_M)
        elapsed_s = math.dist(aperture.position_m, self._last_m) / aperture.speed_mps
        follows = self._follows(detections, survey, elapsed_s, gate_m)
        moved_on = {self._last[n].position_m for n in np.flatnonzero(follows.any(axis=1))}
        unexplained = [detections[n] for n in np.flatnonzero(~follows.any(axis=0))]
        self._spots = [spot for spot in self._spots if spot.id is not None or spot.position_m not in moved_on]
        self._last, self._last_m = detections, aperture.position_m
        near, in_beam = self._near(unexplained, survey, gate_m)
        discounted, spots = set(), [self._first(unexplained[n]) for n in np.flatnonzero(~near.any(axis=0))]
        for spot, marks, looked in zip(self._spots, near, in_beam, strict=True):
            there = [unexplained[n] for n in np.flatnonzero(marks)]
            if spot.id in self._remembered and spot.sightings >= max(self._least_sightings, _LEAST_SHARE * spot.looks):
                there = [each for each in there if _is_like(each, spot)]
                discounted.update(there)
            spots += self._after_look(spot, there) if there or looked else [spot] * (spot.id is not None)
        self._spots = spots
        return [each for each in detections if each not in discounted]

    def _follows(self, detections: list[Detection], survey: Survey, elapsed_s: float, gate_m: float) -> Array:
        """`[last detection, detection]`: marks those that lie where the velocity of an earlier one has taken it."""
        mission, both = survey.briefing.mission, (self._last, detections)
        then_m, now_m = (np.reshape([each.position_m for each in some], (-1, 3)) for some in both)
        then_mps, now_mps = (np.array([each.radial_velocity_mps for each in some]) for some in both)
        moved_m = np.array([each.range_m for each in detections]) - survey.cube.aperture.look(then_m)[0][:, None]
        follows = np.abs(moved_m - then_mps[:, None] * elapsed_s) <= np.minimum(gate_m, np.abs(moved_m))
        follows &= np.abs(then_mps[:, None] - now_mps) <= _LIKE_VELOCITY_MPS
        reach_m = mission.position_tolerance_m + mission.max_speed_mps * elapsed_s
        return follows & (np.linalg.norm(then_m[:, None] - now_m, axis=-1) <= reach_m)

    def _near(self, detections: list[Detection], survey: Survey, gate_m: float) -> tuple[Array, Array]:
        """`[spot, detection]`: marks those at each spot. And `[spot]`: marks those in the swath and the 3 dB beam."""
        cube, briefing = survey.cube, survey.briefing
        assert briefing.sensor
        spots_m, found_m = (
            np.reshape([each.position_m for each in all_], (-1, 3)) for all_ in (self._spots, detections)
        )
        range_m, sine = cube.aperture.look(spots_m)
        near = np.abs(range_m[:, None] - [each.range_m for each in detections]) <= gate_m
        near &= np.linalg.norm(spots_m[:, None] - found_m, axis=-1) <= 2 * briefing.mission.position_tolerance_m
        in_beam = np.abs(cube.aperture.azimuth_off_axis_rad(sine)) <= briefing.sensor.antenna.beamwidth_rad / 2
        return near, in_beam & (range_m >= cube.range_m[0]) & (range_m <= cube.range_m[-1])

    def _first(self, seen: Detection) -> Spot:
        velocity_mps = seen.radial_velocity_mps
        return Spot(
            site=self._site, position_m=seen.position_m, velocities_mps=(velocity_mps,) * 2, sinr_db=seen.sinr_db
        )

    def _after_look(self, spot: Spot, there: list[Detection]) -> list[Spot]:
        """The spot as it now stands in the memory; none if it has been empty too often."""
        velocities_mps = [*spot.velocities_mps, *(each.radial_velocity_mps for each in there)]
        spot = replace(
            spot,
            position_m=tuple(
                np.mean([spot.position_m] * spot.sightings + [each.position_m for each in there[:1]], axis=0).tolist()
            ),
            velocities_mps=(min(velocities_mps), max(velocities_mps)),
            sinr_db=max([spot.sinr_db, *(each.sinr_db for each in there)]),
            sightings=spot.sightings + bool(there),
            looks=spot.looks + 1,
        )
        if spot.sightings > 1 and spot.sightings >= _LEAST_SHARE * (spot.looks - 1):
            return [replace(spot, id=self._memory.store_spot(spot))]
        if spot.id is not None:
            self._memory.drop("spots", spot.id)
        return []


def _is_like(seen: Detection, spot: Spot) -> bool:
    least_mps, most_mps = np.add(spot.velocities_mps, [-_LIKE_VELOCITY_MPS, _LIKE_VELOCITY_MPS])
    return least_mps <= seen.radial_velocity_mps <= most_mps and seen.sinr_db <= spot.sinr_db + _LIKE_SINR_DB
