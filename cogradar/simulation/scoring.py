"""Compares what the radar made of an acquisition with the truth."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from cogradar.cognition.perception import Perception
from cogradar.frontend.acquisition import Acquisition
from cogradar.frontend.truth import TargetTruth
from cogradar.model.aperture import Aperture
from cogradar.model.detection import Detection
from cogradar.model.mission import Mission
from cogradar.processing.ambiguity import folded
from cogradar.scenario.schema import Scenario
from cogradar.simulation.filters import FilterJudge
from cogradar.simulation.reference import ReferenceEchoes

_RANGE_GATE_M = 5.0
_SPEED_GATE_MPS = 0.4
_GATE_CELLS = 2


@dataclass(frozen=True, kw_only=True)
class Score:
    """One acquisition against the truth."""

    targets: list[TargetTruth]
    counted: list[bool]
    """For each target: whether it is within the swath, the 3 dB beam and the mission's speeds."""
    detections: list[Detection]
    matches: dict[int, int]
    """The index of each detection that is a target, and that target's index."""
    sinr_loss_db: float | None
    samples: int
    energy_j: float
    mission: Mission
    reference_detection_probability: float | None
    """How often the mission's reference target would be reported; None where that cannot be known."""
    bandwidth_hz: float

    @property
    def mission_met(self) -> bool | None:
        """By the truth. None where the reference target's detection probability is."""
        if self.reference_detection_probability is None:
            return None
        resolved = self.mission.resolves(self.bandwidth_hz)
        return resolved and self.reference_detection_probability >= self.mission.detection_probability

    @property
    def position_errors_m(self) -> list[float]:
        """Of the detected targets that count, in the order of `velocity_errors_mps`."""
        return [
            math.dist(self.detections[detection].position_m, self.targets[target].position_m)
            for detection, target in self.matches.items()
            if self.counted[target]
        ]

    @property
    def located_targets(self) -> list[int]:
        """Those that count and were found within both of the mission's tolerances."""
        found = [target for target in self.matches.values() if self.counted[target]]
        return [
            target
            for target, mps, m in zip(found, self.velocity_errors_mps, self.position_errors_m, strict=True)
            if abs(mps) <= self.mission.velocity_tolerance_mps and m <= self.mission.position_tolerance_m
        ]

    @property
    def located(self) -> int:
        return len(self.located_targets)

    @property
    def hits(self) -> int:
        return sum(self.counted[target] for target in self.matches.values())

    @property
    def false_alarms(self) -> int:
        return len(self.detections) - len(self.matches)

    @property
    def misplaced(self) -> list[int]:
        """The detections of any target, counted or not, that lie beyond the position tolerance."""
        return [
            detection
            for detection, target in self.matches.items()
            if math.dist(self.detections[detection].position_m, self.targets[target].position_m)
            > self.mission.position_tolerance_m
        ]

    @property
    def velocity_errors_mps(self) -> list[float]:
        return [
            self.detections[detection].radial_velocity_mps - self.targets[target].radial_velocity_mps
            for detection, target in self.matches.items()
            if self.counted[target]
        ]


def score(acquisition: Acquisition, perception: Perception, scenario: Scenario) -> Score:
    """Scores one acquisition."""
    mission, echoes, targets = scenario.mission, acquisition.echoes, acquisition.targets
    aperture, judge = acquisition.interference.aperture, judge_of(acquisition, perception, scenario)
    reported = None
    if judge and mission.reference_rcs_dbsm is not None:
        reported = ReferenceEchoes.of(judge, echoes).reported_probability()
    return Score(
        targets=targets,
        counted=[
            target.in_view and mission.min_speed_mps <= abs(target.radial_velocity_mps) <= mission.max_speed_mps
            for target in targets
        ],
        detections=perception.detections,
        matches=match(
            perception.detections, targets, aperture, echoes.prf_hz, echoes.range_resolution_m, echoes.dwell_s
        ),
        sinr_loss_db=judge.sinr_loss_db() if judge else None,
        samples=echoes.samples.size,
        energy_j=scenario.sensor(echoes).average_power_w * echoes.dwell_s,
        mission=mission,
        reference_detection_probability=reported,
        bandwidth_hz=echoes.bandwidth_hz,
    )


def judge_of(acquisition: Acquisition, perception: Perception, scenario: Scenario) -> FilterJudge | None:
    """None where the true covariance is unknown, or the chain chooses its own filters."""
    truth, filtering = acquisition.interference, perception.outcome.filtering
    if not (truth.clutter and filtering):
        return None
    return FilterJudge(truth, filtering, perception.kept_samples, scenario, scenario.sensor(acquisition.echoes))


def match(
    detections: list[Detection],
    targets: list[TargetTruth],
    aperture: Aperture,
    prf_hz: float,
    range_resolution_m: float,
    dwell_s: float,
) -> dict[int, int]:
    """Pairs detections with targets, one to one, by range and by Doppler as folded at the PRF.

    A wrong velocity is therefore no miss; it counts in the velocity error.
    """
    cost = np.zeros((len(detections), len(targets)))
    range_m, doppler_hz = np.reshape([(each.range_m, each.doppler_hz) for each in detections], (-1, 2)).T
    hz_per_mps = 2 / aperture.wavelength_m
    for column, target in enumerate(targets):
        true_hz = target.doppler_hz
        walk_m = abs(np.rint(true_hz / prf_hz)) * prf_hz / hz_per_mps * dwell_s / 2
        range_gate_m = _RANGE_GATE_M + _GATE_CELLS * range_resolution_m + target.extent_m + walk_m
        doppler_gate_hz = _SPEED_GATE_MPS * hz_per_mps + _GATE_CELLS / dwell_s
        doppler_gate_hz += target.extent_m / target.range_m * aperture.doppler_per_sine_hz
        apart_hz = np.abs(folded(doppler_hz - true_hz, prf_hz))
        cost[:, column] = np.maximum(np.abs(range_m - target.range_m) / range_gate_m, apart_hz / doppler_gate_hz)
    cost[:, [target.hidden for target in targets]] = np.inf
    pairs = zip(*linear_sum_assignment(np.where(cost <= 1, cost, 1e6)), strict=True)
    return {int(row): int(column) for row, column in pairs if cost[row, column] <= 1}


def metrics(scores: list[Score]) -> dict[str, float | None]:
    """The figures of merit of a run; None where there was nothing to measure."""

    def mean(values: list[float]) -> float | None:
        return float(np.mean(values)) if values else None

    counted = sum(sum(each.counted) for each in scores)
    mean_square = mean([error**2 for each in scores for error in each.velocity_errors_mps])
    errors_m = [error for each in scores for error in each.position_errors_m]
    return {
        "location_probability": sum(each.located for each in scores) / counted if counted else None,
        "mission_met_fraction": mean([each.mission_met for each in scores if each.mission_met is not None]),
        "detection_probability": sum(each.hits for each in scores) / counted if counted else None,
        "false_alarms_per_acquisition": mean([each.false_alarms for each in scores]),
        "misplaced_per_acquisition": mean([len(each.misplaced) for each in scores]),
        "sinr_loss_db": mean([each.sinr_loss_db for each in scores if each.sinr_loss_db is not None]),
        "velocity_rmse_mps": None if mean_square is None else math.sqrt(mean_square),
        "position_error_m": float(np.median(errors_m)) if errors_m else None,
        "samples_per_acquisition": mean([each.samples for each in scores]),
        "energy_j_per_acquisition": mean([each.energy_j for each in scores]),
    }
