"""The receive chain, from echoes to detections. The loop and `process` share it."""

from dataclasses import dataclass

import numpy as np

from cogradar.cognition.assessment import Assessment, assess
from cogradar.cognition.observation import Measures
from cogradar.cognition.policy import Policy
from cogradar.cognition.survey import Briefing, Survey, Training
from cogradar.model.detection import Detection
from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.units import Array, Band
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.chain import find_movers
from cogradar.processing.imaging.backscatter import clutter_bandwidth_hz
from cogradar.processing.imaging.cube import form_cube
from cogradar.processing.spectrum import clean_frequencies, echo_spectrum, interfered_bands, notch, overlapping
from cogradar.processing.suppression.calibration import Calibration, calibrate


@dataclass(frozen=True, kw_only=True, eq=False)
class Perception:
    """Everything that the receive chain made of one acquisition."""

    spectrum: Spectrum
    interference_hz: list[Band]
    kept_frequencies: Array
    calibration: Calibration
    survey: Survey
    training: Training
    found: DetectionMap
    detections: list[Detection]
    assessment: Assessment
    measures: Measures


def perceive(echoes: PhaseHistory, policy: Policy, briefing: Briefing, listening: Spectrum | None = None) -> Perception:
    """Senses, focuses, trains, filters and detects.

    `listening` is a spectrum taken with the transmitter silent; without one, the echoes' own floor serves.
    """
    options, mission, sensor = briefing.options, briefing.mission, briefing.sensor
    spectrum = listening or echo_spectrum(echoes)
    bands = interfered_bands(spectrum, options.sensing_threshold_db)
    in_band = overlapping(bands, (echoes.frequency_hz[0], echoes.frequency_hz[-1]))
    half_hz = echoes.frequency_step_hz / 2
    notched = [(low - half_hz, high + half_hz) for low, high in in_band] if policy.notches_interference else []
    kept = clean_frequencies(echoes.frequency_hz, notched)
    notched_inr = float(np.mean(np.interp(echoes.frequency_hz, spectrum.frequency_hz, spectrum.power - 1) * ~kept))

    cube = form_cube(notch(echoes, kept), options.block_bins)
    cube, calibration = calibrate(cube, noise_power=1.0 if sensor else None)
    survey = Survey(briefing=briefing, cube=cube, interfered=bool(in_band))
    training = policy.train(survey)

    clutter_hz = clutter_bandwidth_hz(cube)
    found, detections = find_movers(cube, training.lessons, clutter_hz, mission, options)
    spacing_m = sensor.channel_spacing_m if sensor else _spacing_m(echoes)
    assessment = assess(survey, found, spacing_m, max(notched_inr, 0.0))
    return Perception(
        spectrum=spectrum,
        interference_hz=bands,
        kept_frequencies=kept,
        calibration=calibration,
        survey=survey,
        training=training,
        found=found,
        detections=detections,
        assessment=assessment,
        measures=Measures.of(training, assessment, survey.training_cells_needed, clutter_hz),
    )


def _spacing_m(echoes: PhaseHistory) -> float:
    """The mean distance between receive antennas, or for one channel a wavelength."""
    length_m = np.linalg.norm(np.ptp(echoes.rx_position_m[:, 0], axis=0))
    return float(length_m / max(len(echoes.samples) - 1, 1)) or echoes.wavelength_m
