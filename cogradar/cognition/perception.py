"""Runs a receive chain under a policy, and measures what the rules read. The loop and `process` share it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from cogradar.cognition.assessment import Assessment, assess
from cogradar.cognition.briefing import Briefing
from cogradar.cognition.observation import Measures
from cogradar.cognition.policies.protocol import Policy
from cogradar.cognition.prediction.clutter import ClutterMap
from cogradar.cognition.prediction.detection import FilterQuality, Predictor
from cogradar.cognition.training.choice import Training
from cogradar.cognition.training.survey import Survey
from cogradar.model.aperture import Aperture
from cogradar.model.detection import Detection
from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.sensor import Sensor
from cogradar.model.setting import Setting
from cogradar.model.units import Array, Band
from cogradar.processing.chains.protocol import Chain, Filtering, Outcome, Task
from cogradar.processing.conditioning.bursts import excise_interference
from cogradar.processing.conditioning.interference import (
    interfered_bands,
    overlapping,
    usable_share,
    within,
)
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.imaging.topography import Topography
from cogradar.processing.methods import CHAINS, method
from cogradar.processing.refocusing.sdap_isar import Refocused
from cogradar.processing.suppression.sdap import Lesson


@dataclass(frozen=True, eq=False)
class _Selection:
    """What a policy was shown, and the training cells that it chose."""

    survey: Survey
    training: Training

    @property
    def lessons(self) -> list[Lesson]:
        return self.training.lessons


@dataclass(frozen=True, kw_only=True, eq=False)
class Appraisal:
    """The filters that a policy trained, and how well they work."""

    survey: Survey
    training: Training
    filtering: Filtering
    assessment: Assessment
    measures: Measures
    predictor: Predictor | None
    """Absent for a recording, whose radar is not known."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Perception:
    """All that the radar made of one acquisition."""

    briefing: Briefing
    spectrum: Spectrum
    interference_hz: list[Band]
    kept_samples: Array
    """`[pulse, frequency]`, or one row for all pulses: marks those that were not excised."""
    interference_duty: float | None
    outcome: Outcome
    appraisal: Appraisal | None
    """Absent where the chain chooses its own training cells."""
    measures: Measures
    """The appraisal's, or else those of `Measures.none`."""

    @property
    def detections(self) -> list[Detection]:
        return self.outcome.detections

    @property
    def kept_frequencies(self) -> Array:
        """Marks those that were not notched whole."""
        return np.asarray(self.kept_samples.any(axis=0))

    @cached_property
    def refocused(self) -> list[Refocused]:
        return self.outcome.refocused()

    if not TYPE_CHECKING:  # or a type checker would pass any misspelt attribute

        def __getattr__(self, name: str) -> Any:
            """A user's reward may also read `survey`, `training`, `assessment`, `calibration` and `found` from here."""
            for part in (vars(self).get("appraisal"), getattr(vars(self).get("outcome"), "filtering", None)):
                if part and name in vars(part):
                    return getattr(part, name)
            raise AttributeError(f"this perception has no {name}")


def perceive(
    echoes: PhaseHistory, policy: Policy, briefing: Briefing, spectrum: Spectrum, setting: Setting | None = None
) -> Perception:
    """Excises interference and runs the chain.

    `spectrum` was heard with the transmitter silent, or is the floor under the echoes. Predictions need the `setting`.
    """
    options, sensor = briefing.options, briefing.sensor
    bands = interfered_bands(spectrum, options.sensing_threshold_db) if options.sensing else []
    half_hz = echoes.frequency_step_hz / 2
    in_band = overlapping(bands, (echoes.frequency_hz[0] - half_hz, echoes.frequency_hz[-1] + half_hz))
    widened = [(low - half_hz, high + half_hz) for low, high in in_band]
    interfered = within(echoes.frequency_hz, widened)
    excised = excise_interference(echoes, interfered & policy.notches_interference)
    clean_share = 0.0 if in_band and excised.kept.all() else float(excised.kept.mean())

    def train(cube: Cube) -> _Selection:
        survey = Survey(briefing=briefing, cube=cube, interfered=bool(in_band), clean_share=clean_share)
        return _Selection(survey, policy.train(survey))

    chain: Chain = method(CHAINS, options.chain)
    outcome = chain(
        excised.echoes, Task(mission=briefing.mission, options=options, train=train, sensor=sensor, kept=excised.kept)
    )
    outcome = replace(outcome, detections=_reported(outcome, echoes, policy, briefing))
    heard = np.interp(echoes.frequency_hz, spectrum.frequency_hz, spectrum.power - 1)
    inr = max(float(np.mean(heard * interfered)), 0.0)
    spacing_m = sensor.channel_spacing_m if sensor else _spacing_m(echoes)
    appraisal = _appraise(outcome.filtering, spacing_m, inr, excised.kept, setting) if outcome.filtering else None
    return Perception(
        briefing=briefing,
        spectrum=spectrum,
        interference_hz=bands,
        kept_samples=excised.kept,
        interference_duty=excised.duty,
        outcome=outcome,
        appraisal=appraisal,
        measures=appraisal.measures if appraisal else Measures.none(len(echoes.samples)),
    )


def _reported(outcome: Outcome, echoes: PhaseHistory, policy: Policy, briefing: Briefing) -> list[Detection]:
    """The detections with their time, placed on the height map, without those that the policy discounts."""
    detections = [replace(each, time_s=echoes.middle_s) for each in outcome.detections]
    if briefing.relief and echoes.is_monostatic:
        detections = Topography(Aperture.of(echoes), briefing.relief, echoes.range_m).placed(detections)
    if outcome.filtering:
        return policy.screen(detections, cast(_Selection, outcome.filtering.training).survey)
    return detections


def _appraise(filtering: Filtering, spacing_m: float, inr: float, kept: Array, setting: Setting | None) -> Appraisal:
    selection = cast(_Selection, filtering.training)
    survey, training = selection.survey, selection.training
    assessment = assess(survey, filtering.found, spacing_m, inr)
    # A structured filter has a weight for each channel, and not for each bin besides.
    needed = survey.training_cells_needed // (survey.blocks.shape[2] if assessment.filter.lesson.structured else 1)
    measures = Measures.of(training, assessment, needed, filtering.clutter_bandwidth_hz)
    predictor = None
    if setting and survey.briefing.sensor:
        predictor = _predictor(survey, filtering, setting, survey.briefing.sensor)
        if survey.briefing.mission.reference_rcs_dbsm is not None:
            share = float(usable_share(kept.mean(axis=0))) if survey.clean_share else 1 / (1 + inr)
            measures = replace(measures, predicted_detection_probability=predictor.probability(setting, share))
    return Appraisal(
        survey=survey,
        training=training,
        filtering=filtering,
        assessment=assessment,
        measures=measures,
        predictor=predictor,
    )


def _predictor(survey: Survey, filtering: Filtering, setting: Setting, sensor: Sensor) -> Predictor:
    briefing, cube = survey.briefing, filtering.cube
    briefing.dead_channels.difference_update(range(setting.channels))
    briefing.dead_channels.update(set(range(setting.channels)) - set(filtering.calibration.live.tolist()))
    if briefing.mission.reference_rcs_dbsm is not None:
        _ = survey.features  # they give the radar's gain, also under a policy that does not segment
    return Predictor(
        setting=setting,
        aperture=cube.aperture,
        sensor=sensor,
        mission=briefing.mission,
        options=briefing.options,
        swath_m=briefing.swath_m,
        clutter=ClutterMap.measure(cube, sensor, setting.bandwidth_hz),
        filters=FilterQuality.of(filtering.found),
        topography=survey.topography,
        contrast=filtering.ground.contrast,
        gain_db=briefing.gain.error_db,
        dead_channels=frozenset(briefing.dead_channels),
    )


def _spacing_m(echoes: PhaseHistory) -> float:
    """The mean distance between receive antennas, or for one channel a wavelength."""
    length_m = np.linalg.norm(np.ptp(echoes.rx_position_m[:, 0], axis=0))
    return float(length_m / max(len(echoes.samples) - 1, 1)) or echoes.wavelength_m
