"""Measures how well the filter of the area under test works (§5.2.4)."""

import math
from dataclasses import dataclass

import numpy as np

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.training.survey import Survey
from cogradar.model.aperture import Aperture
from cogradar.model.units import Array
from cogradar.processing.detection.amf import DetectionMap, output_level
from cogradar.processing.suppression.notch import Notch, channels_needed, ideal_response
from cogradar.processing.suppression.sdap import BlockFilter

_POINTS = 161


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment:
    """The filter that serves most of the area under test, beside the ideal one."""

    filter: BlockFilter
    cnr: float
    notch: Notch
    ideal: Notch
    ideal_channels: int
    width_ratio: float
    """Over the width that the ideal notch has in strong clutter."""

    @property
    def depth_difference_db(self) -> float:
        return abs(self.notch.depth_db - self.ideal.depth_db)


def assess(survey: Survey, found: DetectionMap, channel_spacing_m: float, inr: float) -> Assessment:
    """The notch is measured on held-out cells, and as received: `inr` is interference, whether notched out or not."""
    briefing, aperture = survey.briefing, survey.cube.aperture
    slowest_mps = briefing.mission.min_speed_mps
    rad_per_mps = _rad_per_mps(aperture, channel_spacing_m)
    span_mps, needed, ideal_mps = ideal_notch(aperture, channel_spacing_m, briefing)
    velocity_mps = np.linspace(-span_mps, span_mps, _POINTS)

    serving = found.filter_index[:, :: briefing.options.block_bins].T
    served = serving[survey.test_area & (serving >= 0)]
    numbers, cells = np.unique(served if served.size else [0], return_counts=True)
    tested = found.filters[numbers[cells.argmax()]]
    if aperture.lags_s.size > 1:
        response = _response(survey, tested, velocity_mps)
    else:
        response = _response_along_doppler(survey, velocity_mps)
    power = np.average([found.filters[number].spatial.trace().real for number in numbers], weights=cells)
    cnr = max(float(power) / len(tested.spatial) - 1, 1e-3)
    notch = Notch.of(velocity_mps, 1 / (1 / response + inr), slowest_mps)
    return Assessment(
        filter=tested,
        cnr=cnr,
        notch=notch,
        ideal=Notch.of(velocity_mps, ideal_response(rad_per_mps * velocity_mps, needed, cnr), slowest_mps),
        ideal_channels=needed,
        width_ratio=notch.width_mps / ideal_mps,
    )


def ideal_notch(aperture: Aperture, channel_spacing_m: float, briefing: Briefing) -> tuple[float, int, float]:
    """The velocity up to which notches are measured, the ideal filter's channels, and its width in strong clutter."""
    slowest_mps, rad_per_mps = briefing.mission.min_speed_mps, _rad_per_mps(aperture, channel_spacing_m)
    channels = channels_needed(rad_per_mps * slowest_mps, briefing.thresholds.ideal_loss_db)
    span_mps = min(4 * slowest_mps, math.pi / rad_per_mps)
    velocity_mps = np.linspace(-span_mps, span_mps, _POINTS)
    return (
        span_mps,
        channels,
        Notch.of(velocity_mps, ideal_response(rad_per_mps * velocity_mps, channels), slowest_mps).width_mps,
    )


def _rad_per_mps(aperture: Aperture, channel_spacing_m: float) -> float:
    return 2 * math.pi * channel_spacing_m / (aperture.wavelength_m * aperture.speed_mps)


def _response(survey: Survey, tested: BlockFilter, velocity_mps: Array) -> Array:
    """From the power that the filter lets through of cells that it was not fitted to."""
    lesson, steering = tested.lesson, survey.cube.aperture.steering(velocity_mps)
    gains = tested.gains(steering)
    level, _ = output_level(tested.apply(survey.blocks[lesson.block], lesson.serves), gains, steering)
    return gains.mean(axis=0) / level / steering.shape[1]


def _response_along_doppler(survey: Survey, velocity_mps: Array) -> Array:
    """One channel filters nothing: a target on the beam's axis meets whatever lies at its Doppler."""
    cube = survey.cube
    power = np.median(np.abs(cube.cells[survey.test_area.any(axis=0), :, 0]) ** 2, axis=0) / math.log(2)
    power = np.maximum(power.reshape(len(survey.blocks), -1).mean(axis=1), 1)
    doppler_hz = -2 * velocity_mps / cube.aperture.wavelength_m
    return 1 / np.interp(doppler_hz, survey.block_doppler_hz, power, period=cube.prf_hz)
