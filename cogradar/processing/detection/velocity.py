"""A mover's radial velocity from its phases across the channels, and the direction that follows from it."""

import numpy as np

from cogradar.model.aperture import Aperture
from cogradar.model.units import Array, power_of
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.suppression.sdap import quadratic_form

_REFINEMENT = 41
_SPEED_ALLOWANCE = 1.25
_SAME_RESPONSE = 0.999


def apparent_velocity(snapshot: Array, inverse: Array, aperture: Aperture, velocities_mps: Array) -> float:
    """The maximum-likelihood velocity of a cell `[channel]`, given the inverse covariance of what surrounds it."""
    if velocities_mps.size == 1:
        return float(velocities_mps[0])
    step_mps, filtered = velocities_mps[1] - velocities_mps[0], inverse @ snapshot
    trials_mps = np.arange(velocities_mps[0] - step_mps / 2, velocities_mps[-1] + step_mps, step_mps / 8)
    for reach_mps in (step_mps / 8, 0):
        steering = aperture.steering(trials_mps)
        best_mps = trials_mps[np.argmax(power_of(steering.conj() @ filtered) / quadratic_form(inverse, steering))]
        trials_mps = best_mps + np.linspace(-reach_mps, reach_mps, _REFINEMENT)
    return float(best_mps)


def resolve_velocity(apparent_mps: float, doppler_hz: float, cube: Cube, fastest_mps: float) -> tuple[float, float]:
    """The radial velocity, and the sine of the direction in which the target really lies.

    The array's response repeats in velocity, and Doppler folds at the PRF. Of the readings that fit
    both, the one nearest to the beam's axis is taken, unless it is much faster than `fastest_mps`.
    One channel measures no direction, so its target is taken to be on the axis.
    """
    aperture = cube.aperture
    mps_per_hz = aperture.wavelength_m / 2
    if aperture.lags_s.size == 1:
        return -doppler_hz * mps_per_hz, aperture.center_sine
    period_mps = mps_per_hz / max(np.diff(np.sort(aperture.lags_s)).min(), 1e-9)
    repeats = abs(np.mean(aperture.steering(period_mps))) > _SAME_RESPONSE
    readings_mps = apparent_mps + period_mps * (np.arange(-4, 5) if repeats else np.zeros(1))
    off_axis_mps = readings_mps + doppler_hz * mps_per_hz
    fold_mps = cube.prf_hz * mps_per_hz
    speeds_mps = readings_mps[:, None] + fold_mps * np.array([0, -1, 1])
    too_fast_mps = np.maximum(np.abs(speeds_mps) - _SPEED_ALLOWANCE * fastest_mps, 0)
    cost = np.abs(off_axis_mps)[:, None] + too_fast_mps + 1e-3 * np.abs(speeds_mps)
    reading, fold = np.unravel_index(np.argmin(cost), cost.shape)
    return float(speeds_mps[reading, fold]), float(aperture.sine(off_axis_mps[reading] / mps_per_hz))
