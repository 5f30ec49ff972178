"""A peak as a detection: its place, and how far that and its velocity may be off."""

import math

import numpy as np

from cogradar.model.aperture import Aperture
from cogradar.model.detection import Detection
from cogradar.model.units import Array, power_of, to_db
from cogradar.processing.detection.ground import GroundModel
from cogradar.processing.detection.peaks import Peak
from cogradar.processing.imaging.cube import Cube

_CELL_VARIANCE = 0.55
"""Over the SINR, that of a peak's place in cells squared. It is 3 / 2π² without a window, and more under Hann's."""
_INTERPOLATION_CELLS = 0.04
"""The error of the parabola through a peak, and the delay that ripple in the passband adds."""
_LEFT_BY_SHIFT = 0.5
"""The share of the channels' mismatch that is left once the patterns of the mover's own direction are allowed for."""


def reported(peak: Peak, ground: GroundModel, velocity_mps: float, sine: float) -> Detection:
    """With this reading of its velocity, and the direction that goes with it."""
    cube, aperture = ground.cube, ground.cube.aperture
    shift_mps = _pattern_shift_mps(peak, cube, sine)
    velocity_mps, sine = velocity_mps + shift_mps, sine + shift_mps / aperture.speed_mps
    range_m = float(cube.range_m[0] + peak.row * cube.range_step_m)
    cells = math.sqrt(_CELL_VARIANCE / max(peak.sinr, 1) + _INTERPOLATION_CELLS**2)
    # Each fold of its Doppler leaves a range walk, and shifts an FMCW echo by a cell.
    true_hz = aperture.doppler_hz(sine) - 2 * velocity_mps / aperture.wavelength_m
    walk_m = aperture.wavelength_m * cube.doppler_hz.size / 2
    folded_m = abs(round(float(true_hz - peak.doppler_hz) / cube.prf_hz)) * math.hypot(cube.range_step_m, walk_m / 4)
    velocity_std_mps = _velocity_std_mps(peak, ground, sine)
    sine_std = math.hypot(
        velocity_std_mps / aperture.speed_mps, cells * cube.doppler_step_hz / aperture.doppler_per_sine_hz
    )
    return Detection(
        range_m=range_m,
        radial_velocity_mps=velocity_mps,
        position_m=tuple(aperture.locate(range_m, sine).tolist()),
        sinr_db=float(to_db(peak.sinr)),
        doppler_hz=peak.doppler_hz,
        range_std_m=math.hypot(cells * cube.range_step_m, folded_m),
        radial_velocity_std_mps=velocity_std_mps,
        cross_range_std_m=range_m * sine_std / math.sqrt(max(1 - sine**2, 0.01)),
    )


def _pattern_shift_mps(peak: Peak, cube: Cube, sine: float) -> float:
    """The cell was balanced for the ground at its Doppler, but a mover meets the patterns in its own direction."""
    if cube.by_doppler is None or cube.aperture.lags_s.size == 1:
        return 0.0
    columns = np.searchsorted(cube.doppler_hz[:-1], [float(cube.aperture.doppler_hz(sine)), peak.doppler_hz])
    own, applied = cube.by_doppler[columns]
    weights, information = _velocity_weights(peak, cube.aperture)
    return -float(np.vdot(weights, cube.steering(peak.velocity_mps) * own / applied).real) / information


def _velocity_std_mps(peak: Peak, ground: GroundModel, sine: float) -> float:
    """The Cramér-Rao bound, with the channels' errors as further noise; but no more than the beam leaves open."""
    aperture = ground.cube.aperture
    in_beam_mps = aperture.speed_mps * ground.antenna.beamwidth_rad / math.sqrt(12)
    if aperture.lags_s.size == 1:
        return in_beam_mps
    weights, information = _velocity_weights(peak, aperture)
    error = float(ground.mismatch(aperture.azimuth_off_axis_rad(sine))) * _LEFT_BY_SHIFT
    variance = 1 / (2 * peak.power * information) + error * power_of(weights).sum() / (2 * information**2)
    return min(math.sqrt(variance), in_beam_mps)


def _velocity_weights(peak: Peak, aperture: Aperture) -> tuple[Array, float]:
    """Weights and the Fisher information, whose ratio turns an error in a unit echo into one in its velocity."""
    steering = aperture.steering(peak.velocity_mps)
    slope = 4j * np.pi / aperture.wavelength_m * aperture.lags_s * steering
    weights = peak.inverse @ slope - peak.weights * np.vdot(peak.weights, slope) / np.vdot(peak.weights, steering).real
    return weights, max(float(np.vdot(slope, weights).real), 1e-30)
