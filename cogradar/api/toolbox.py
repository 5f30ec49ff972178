"""The toolbox's forms of those steps that the loop runs with its own types. Each checks what it is given."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cogradar.model.detection import Detection
from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.model.frame import GroundFrame
from cogradar.model.mission import Mission
from cogradar.model.units import Array, Band, from_db
from cogradar.processing.arrays import check_probability, checked, noise_floor, training_mask
from cogradar.processing.conditioning.calibration import calibrated_cube, equalise
from cogradar.processing.conditioning.clutter_spectrum import clutter_bandwidth_hz
from cogradar.processing.conditioning.interference import clean_frequencies, interfered_bands, notch, within
from cogradar.processing.conditioning.passband import measure_passband
from cogradar.processing.detection.amf import DetectionMap, amf_map, filter_thresholds, velocities_to_search
from cogradar.processing.detection.brightness import ground_model
from cogradar.processing.detection.targets import extract_targets
from cogradar.processing.detection.velocity import sinr_by_velocity
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.suppression.excision import Excision, excise
from cogradar.processing.suppression.groups import CellGroups
from cogradar.processing.suppression.loss import sinr_loss_db
from cogradar.processing.suppression.notch import Notch
from cogradar.processing.suppression.sdap import Lesson, train_filters

_IMAGES = ("images", "range", "doppler", "channel")


def find_interference(echoes: PhaseHistory, threshold_db: float = 3.0) -> list[Band]:
    """The bands, as lowest and highest frequency, in which another transmitter stands over the noise floor."""
    return interfered_bands(measure_passband(echoes).floor, threshold_db)


def notch_interference(echoes: PhaseHistory, bands_hz: Sequence[Band]) -> PhaseHistory:
    """The echoes without these bands, at the same noise power in a range cell."""
    return notch(echoes, clean_frequencies(within(echoes.frequency_hz, list(bands_hz))))


def focus_channels(echoes: PhaseHistory) -> Cube:
    """Images of the live channels, balanced over frequency and Doppler, in which the noise is 1.

    The result has `cells` `[range, doppler, channel]`, `range_m`, `doppler_hz` and `steering(radial_velocity_mps)`.
    """
    frame = GroundFrame.of(echoes)
    return replace(calibrated_cube(frame.level(echoes))[0], frame=frame)


def calibrate_channels(images: Array) -> tuple[Array, Array]:
    """The live channels' images, equalised on the clutter with the noise at 1; and all gains, 0 for a dead channel."""
    images = checked(images, *_IMAGES)
    cells, found = equalise((images / (np.abs(images).max() or 1)).astype(np.complex64, order="C"))
    gains = np.zeros(images.shape[-1], complex)
    gains[found.live] = found.gains
    return cells, gains


def excise_outliers(images: Array, false_alarm_probability: float = 0.005) -> Excision:
    """The GIP test of each range cell of a block of Doppler bins. The result has `kept`, `statistic`, `threshold`."""
    check_probability(false_alarm_probability)
    images = checked(images, *_IMAGES).astype(complex)
    everything = CellGroups.of([0], [np.arange(len(images))])
    return excise(images[None] / np.sqrt(noise_floor(images)), everything, false_alarm_probability)[0][0]


def measure_notch(covariance: Array, steering: Array, velocity_mps: Array, estimate: Array | None = None) -> Notch:
    """The filter's `response_db` at ascending velocities, and its notch's `depth_db`, `width_mps` and `position_mps`.

    The arguments are those of `sinr_loss_db`, with the noise at 1.
    """
    loss_db = sinr_loss_db(covariance, steering, estimate)
    if checked(velocity_mps, "velocity_mps", "vector").shape != loss_db.shape:
        raise InputError(f"velocity_mps needs {loss_db.size} values, one for each row of steering")
    return Notch.of(np.asarray(velocity_mps), from_db(-loss_db))


def amf(
    images: Array, steering: Array, false_alarm_probability: float, block_bins: int = 10, training: Array | None = None
) -> tuple[Array, Array]:
    """The statistic and the threshold `[range, doppler]` of the adaptive matched filter behind block SDAP.

    `steering` `[velocity, channel]` ascends in velocity. `training` `[range]` marks the cells to learn from.
    """
    images, steering = checked(images, *_IMAGES).astype(complex), checked(steering, "steering", "velocity", "channel")
    ranges, bins, channels = images.shape
    check_probability(false_alarm_probability)
    if steering.shape[1] != channels:
        raise InputError(f"steering has shape {steering.shape}; give it as [velocity, {channels} channels]")
    if block_bins < 1:
        raise InputError(f"block_bins is {block_bins}; give 1 or more")
    images /= np.sqrt(noise_floor(images))
    lesson = _lesson(0, ranges, np.flatnonzero(training_mask(training, (ranges,))))
    maps = [
        amf_map(images[None, :, first : first + block_bins], [lesson], steering, false_alarm_probability)
        for first in range(0, bins, block_bins)
    ]
    return np.hstack([each.statistic for each in maps]), np.hstack([each.threshold for each in maps])


def locate_movers(cube: Cube, detected: Array, min_speed_mps: float = 2, max_speed_mps: float = 10) -> list[Detection]:
    """Clusters the cells of `focus_channels` that a detector marked; resolves each mover's velocity and place."""
    ranges, bins, _ = cube.cells.shape
    if np.shape(detected) != (ranges, bins):
        raise InputError(f"detected has shape {np.shape(detected)}; give one truth value a cell, {(ranges, bins)}")
    if not 0.01 <= min_speed_mps <= max_speed_mps <= 1000:
        raise InputError("min_speed_mps and max_speed_mps must ascend, between 0.01 and 1000")
    detected = np.asarray(detected, bool)
    lessons = [_lesson(column, ranges, np.flatnonzero(~detected[:, column])) for column in range(bins)]
    mission = Mission(min_speed_mps=min_speed_mps, max_speed_mps=max_speed_mps)
    clutter_hz = clutter_bandwidth_hz(cube, None)
    velocities_mps, options = velocities_to_search(cube, clutter_hz), ProcessingOptions()
    filters, steering = train_filters(cube.blocks(1), lessons), cube.steering(velocities_mps)
    rows, columns = np.nonzero(detected)
    inverses, statistic = np.linalg.inv([each.spatial for each in filters]), np.zeros(detected.shape)
    statistic[rows, columns] = sinr_by_velocity(cube.cells[rows, columns], inverses[columns], steering).max(axis=1)
    threshold = filter_thresholds(filters, steering, np.full(bins, ranges), mission.false_alarm_probability)
    threshold, filter_index, _ = np.broadcast_arrays(threshold, np.arange(bins), detected)
    marked = DetectionMap(statistic=statistic, threshold=threshold, filter_index=filter_index, filters=filters)
    ground = ground_model(cube, clutter_hz, None, mission, options)
    movers, _ = extract_targets(ground, marked.crossing_at(detected), velocities_mps, mission, options)
    return list(map(cube.frame.restore, movers))


def _lesson(block: int, ranges: int, trains_on: Array) -> Lesson:
    loading = float(from_db(ProcessingOptions().loading_db))
    return Lesson(block=block, serves=np.arange(ranges), trains_on=trains_on, loading=loading)
