"""What a policy knows when it decides, and what it answers."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from cogradar.cognition import functions
from cogradar.cognition.assessment import Assessment
from cogradar.cognition.briefing import Briefing
from cogradar.cognition.prediction.detection import Predictor
from cogradar.cognition.training.choice import Training
from cogradar.model.aperture import Aperture
from cogradar.model.atmosphere import horizon_m
from cogradar.model.detection import Detection
from cogradar.model.errors import InputError
from cogradar.model.sensor import Sensor
from cogradar.model.setting import Limits, Setting
from cogradar.model.units import Band, to_db
from cogradar.processing.conditioning.interference import frequencies_in, overlapping, usable_share, within


@dataclass(frozen=True, kw_only=True)
class Measures:
    """The numbers that the rules compare with their thresholds, for the area under test."""

    new_classes: int
    poorly_segmented_blocks: int
    unclassified_fraction: float | None
    training_cells: int
    training_cells_needed: int
    excised_cells: int
    """In the whole swath and beam."""
    prior_support: float
    """What a stored covariance was worth in the Bayesian blend, in training cells; 0 if there was none."""
    cnr_db: float
    notch_width_mps: float
    notch_width_ratio: float
    notch_depth_difference_db: float
    notch_position_mps: float
    ideal_channels: int
    live_channels: int
    clutter_bandwidth_hz: float
    predicted_detection_probability: float | None = None
    """Of the reference target in this acquisition, from its echoes alone; None without a reference target."""

    @classmethod
    def of(cls, training: Training, assessment: Assessment, needed: int, clutter_bandwidth_hz: float) -> "Measures":
        segmentation, lesson = training.segmentation, assessment.filter.lesson
        return cls(
            new_classes=len(segmentation.new_support) if segmentation else 0,
            poorly_segmented_blocks=segmentation.gamma1 if segmentation else 0,
            unclassified_fraction=segmentation.unclassified_fraction if segmentation else None,
            training_cells=lesson.trains_on.size,
            training_cells_needed=needed,
            excised_cells=sum(int((~test.kept).sum()) for test in training.excisions.values()),
            prior_support=lesson.prior.support if lesson.prior else 0.0,
            cnr_db=float(to_db(assessment.cnr)),
            notch_width_mps=assessment.notch.width_mps,
            notch_width_ratio=assessment.width_ratio,
            notch_depth_difference_db=assessment.depth_difference_db,
            notch_position_mps=assessment.notch.position_mps,
            ideal_channels=assessment.ideal_channels,
            live_channels=len(assessment.filter.spatial),
            clutter_bandwidth_hz=clutter_bandwidth_hz,
        )

    @classmethod
    def none(cls, channels: int) -> "Measures":
        """What a policy is shown of a chain that it does not train: each count is 0 and each other number NaN."""
        blank: dict[str, Any] = {each.name: 0 if each.type is int else math.nan for each in fields(cls)}
        blank.update(live_channels=channels, predicted_detection_probability=None)
        return cls(**blank)


@dataclass(frozen=True, kw_only=True, eq=False)
class Observation:
    """The outcome of one acquisition, as the radar can know it."""

    acquisition: int
    time_s: float
    setting: Setting
    limits: Limits
    briefing: Briefing
    measures: Measures
    detections: list[Detection]
    interference_hz: list[Band]
    """Every interfered band that was heard, within the transmitted band or beside it."""
    lit_swath_m: float
    """The depth in range of the ground that the elevation beam lights."""
    interference_duty: float | None = None
    """The share of the dwell for which emitters covered their part of the transmitted band. It is 1 for a steady one,
    and None if there was none, or if one merely came or went."""
    predictor: Predictor | None = None
    """For the ground of this acquisition. Absent where the chain chooses its own training cells."""

    def predict(self, **changes: Any) -> float | None:
        """The reference target's detection probability in the next dwell, if these fields of the setting change.

        As in `predict(channels=6, dwell_s=0.1)`. Emitters are taken to stay as they were heard. It is None without a
        reference target, and for the bistatic and maritime chains.
        """
        if unknown := set(changes) - set(vars(self.setting)):
            raise InputError(f"a setting has no {unknown.pop()!r}; choose from {', '.join(vars(self.setting))}")
        if wrong := [name for name, value in changes.items() if not 0 < value < math.inf]:
            raise InputError(f"{wrong[0]} is {changes[wrong[0]]}; give a positive number")
        if self.predictor_ahead is None or self.briefing.mission.reference_rcs_dbsm is None:
            return None
        setting = self.setting.changed(**changes)
        kept = ~within(frequencies_in(setting.band_hz), self.interference_hz)
        return self.predictor_ahead.probability(setting, float(usable_share(kept, self.interference_duty or 1)))

    @cached_property
    def predictor_ahead(self) -> Predictor | None:
        """For the dwell that this decision will set, whose ground the leading part of the beam already shows."""
        if self.predictor is None or "look-ahead" in self.briefing.thresholds.without:
            return self.predictor
        ahead_m = self.predictor.aperture.speed_mps * self.briefing.revisit_s * self.briefing.revisits_ahead
        return replace(self.predictor, ahead_m=ahead_m)

    @property
    def is_assessed(self) -> bool:
        """Whether the policy trained the filters, as in the main chain. If not, only interference is acted on."""
        return not math.isnan(self.measures.cnr_db)

    @property
    def lowest_prf_hz(self) -> float:
        """(48), for the clutter that was measured and the mission's fastest target."""
        setting, clutter_hz = self.setting, self.measures.clutter_bandwidth_hz
        fastest_mps = self.briefing.mission.max_speed_mps
        return functions.lowest_prf_hz(clutter_hz, fastest_mps, setting.wavelength_m, setting.virtual_channels)

    @cached_property
    def controlling(self) -> dict[str, int]:
        """The α functions, and F_SS as `interference`."""
        measures, interference = self.measures, int(bool(overlapping(self.interference_hz, self.setting.band_hz)))
        if not self.is_assessed:
            return {"alpha1": 0, "alpha2": 1, "alpha3": 0, "alpha4": interference, "interference": interference}
        offset = abs(measures.notch_position_mps) / self.briefing.mission.min_speed_mps
        return {
            "alpha1": int(measures.poorly_segmented_blocks > 0),
            "alpha2": functions.alpha2(measures.training_cells, measures.training_cells_needed),
            "alpha3": functions.alpha3(measures.prior_support > 0),
            "alpha4": functions.alpha4(
                measures.notch_depth_difference_db,
                measures.notch_width_ratio,
                offset if measures.notch_width_mps else 0.0,
                self.briefing.thresholds,
            ),
            "interference": interference,
        }

    @property
    def mission_met(self) -> bool:
        """Whether the reference target is predicted to be found surely enough; without one, `satisfies_rules`."""
        mission, predicted = self.briefing.mission, self.measures.predicted_detection_probability
        if predicted is None:
            return (
                self.satisfies_rules
                and mission.reference_rcs_dbsm is None
                and mission.resolves(self.setting.bandwidth_hz)
            )
        return predicted >= mission.detection_probability and mission.resolves(self.setting.bandwidth_hz)

    @property
    def satisfies_rules(self) -> bool:
        """Whether the filter is trained, its notch is within limits, the band is clean and the PRF keeps its bounds."""
        faults = self.actuating["gamma2"] or self.actuating["gamma3"] or self.controlling["interference"]
        within_bounds = self.lowest_prf_hz <= self.setting.prf_hz <= functions.highest_prf_hz(self.lit_swath_m)
        return not faults and (within_bounds or not self.is_assessed)

    @cached_property
    def actuating(self) -> dict[str, int]:
        """The γ functions."""
        alpha = self.controlling
        return {
            "gamma1": self.measures.poorly_segmented_blocks,
            "gamma2": functions.gamma2(alpha["alpha2"], alpha["alpha3"]),
            "gamma3": functions.gamma3(alpha["alpha4"], alpha["interference"]),
        }


@dataclass(frozen=True)
class Change:
    """A request to set one field of the `Setting`, with the rule that asks and why."""

    parameter: str
    to: float
    rule: str = "policy"
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """A setting that a policy weighed."""

    setting: Setting
    samples: int
    detection_probability: float | None
    """As predicted for the next dwell."""
    verdict: str
    """The word chosen, or why it lost."""


@dataclass(frozen=True)
class Decision:
    """The transmit half of a policy's answer. Of two changes to one parameter, the later holds."""

    changes: list[Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    recalled: list[str] = field(default_factory=list)
    overruled: list[str] = field(default_factory=list)
    weighed: list[Alternative] = field(default_factory=list)
    """The chosen setting, and then the best that lost."""


def lit_swath_m(aperture: Aperture, sensor: Sensor) -> float:
    """The depth in range between the elevation beam's 3 dB edges, or out to the radio horizon."""
    altitude_m, half_rad = aperture.position_m[2], sensor.antenna.elevation_beamwidth_rad / 2
    incidence_rad = math.acos(altitude_m / aperture.center_range_m)
    far_m = altitude_m / max(math.cos(incidence_rad + half_rad), altitude_m / horizon_m(altitude_m))
    return float(far_m - altitude_m / math.cos(max(incidence_rad - half_rad, 0)))
