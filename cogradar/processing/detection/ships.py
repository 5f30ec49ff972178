"""From the crossings of sub-band STAP to one sighting a ship."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from cogradar.model.aperture import Aperture
from cogradar.model.detection import Detection
from cogradar.model.mission import Mission
from cogradar.model.units import Array, to_db
from cogradar.processing.ambiguity import folded
from cogradar.processing.detection.velocity import resolve_velocity
from cogradar.processing.imaging.hann import is_sidelobe
from cogradar.processing.imaging.sub_bands import Looks
from cogradar.processing.suppression.sdap import quadratic_form
from cogradar.processing.suppression.subband import SubBandMap, output_power

_SWING_MPS = 1.0
_BODY_LEVEL = 3e-3
_REFINEMENT = 16


@dataclass(frozen=True, kw_only=True)
class Ship:
    """A detection in the middle of a ship's echoes, and how far they reach on either side."""

    detection: Detection
    reach_m: float
    reach_hz: float


def extract_ships(looks: Looks, found: SubBandMap, velocities_mps: Array, mission: Mission, gap_m: float) -> list[Ship]:
    """Strongest first. Crossings within `gap_m` of one another, in range and across, are one ship."""
    aperture, shape, steps = looks.cube.aperture, found.crossed.shape, looks.steps
    gap_hz = gap_m / aperture.center_range_m * aperture.doppler_per_sine_hz + 2 * _SWING_MPS / aperture.wavelength_m
    ships = []
    crossed = found.crossed & ~is_sidelobe(found.statistic, axis=0)
    for places in _groups(crossed, np.ceil([gap_m, gap_hz] / steps).astype(int)):
        rows, columns = (places % shape).T
        power = found.statistic[rows, columns] - 1
        body = power >= _BODY_LEVEL * power.max()
        center = (places[body].min(axis=0) + places[body].max(axis=0)) / 2
        reach_m, reach_hz = (np.abs(places[body] - center).max(axis=0) + 1) * steps
        range_m, doppler_hz = [looks.range_m[0], looks.cube.doppler_hz[0]] + center % shape * steps
        apparent_mps = _apparent_velocity(looks, found, rows[body], columns[body], center[1], velocities_mps)
        velocity_mps, sine = resolve_velocity(apparent_mps, doppler_hz, looks.cube, mission.max_speed_mps)
        detection = Detection(
            range_m=float(range_m),
            radial_velocity_mps=velocity_mps,
            position_m=tuple(aperture.locate(range_m, sine).tolist()),
            sinr_db=float(to_db(power.max())),
            doppler_hz=float(folded(doppler_hz, looks.cube.prf_hz)),
            **_uncertainties(aperture, range_m, reach_m, reach_hz),
        )
        ships.append(Ship(detection=detection, reach_m=float(reach_m), reach_hz=float(reach_hz)))
    return sorted(ships, key=lambda ship: -ship.detection.sinr_db)


def _uncertainties(aperture: Aperture, range_m: float, reach_m: float, reach_hz: float) -> dict[str, Any]:
    """A ship's middle may lie anywhere within its echoes, and the sea and the ship's own swing move its velocity."""
    velocity_std_mps = math.hypot(reach_hz * aperture.wavelength_m / 2, _SWING_MPS) / math.sqrt(3)
    return {
        "range_std_m": float(reach_m) / math.sqrt(3),
        "radial_velocity_std_mps": velocity_std_mps,
        "cross_range_std_m": float(range_m) * velocity_std_mps / aperture.speed_mps,
    }


def _groups(crossed: Array, gaps: Array) -> list[Array]:
    """Each group's cells `[cell, 2]`. Both axes wrap, so the indices run on past the end where a group does."""
    grown = ndimage.maximum_filter(crossed, gaps, mode="wrap")
    cut = np.array([np.argmin(grown.sum(axis=1)), np.argmin(grown.sum(axis=0))])
    labels = ndimage.label(np.roll(grown, -cut, (0, 1)), np.ones((3, 3)))[0] * np.roll(crossed, -cut, (0, 1))
    return [np.argwhere(labels == label) + cut for label in np.unique(labels[labels > 0])]


def _apparent_velocity(
    looks: Looks, found: SubBandMap, rows: Array, columns: Array, center: float, velocities_mps: Array
) -> float:
    """The velocity at Doppler bin `center` that best fits all of a ship's cells, which share one direction."""
    aperture, step_mps = looks.cube.aperture, velocities_mps[1] - velocities_mps[0]
    bins = np.unique(columns)
    center_hz = looks.cube.doppler_hz[0] + center % looks.cube.doppler_hz.size * looks.steps[1]
    faster_mps = (center_hz - looks.cube.doppler_hz[bins]) * aperture.wavelength_m / 2
    within = np.zeros(found.crossed.shape)
    within[rows, columns] = 1
    summed = np.einsum("rd,drpq->dpq", within[:, bins], looks.covariances(bins))
    inverse = np.linalg.inv(found.covariance[bins])
    trials_mps = np.arange(velocities_mps[0] - step_mps / 2, velocities_mps[-1] + step_mps, step_mps / _REFINEMENT)
    for _ in range(2):
        steering = aperture.steering(faster_mps[:, None] + trials_mps)
        power = output_power(summed[:, None], steering @ inverse.swapaxes(1, 2))[:, 0]
        best_mps = trials_mps[np.argmax((power / quadratic_form(inverse, steering)).sum(axis=0))]
        trials_mps = best_mps + np.linspace(-1, 1, 2 * _REFINEMENT + 1) * step_mps / _REFINEMENT
    return float(best_mps)
