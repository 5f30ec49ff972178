"""The width of the clutter in Doppler, measured on the echoes."""

import math

import numpy as np

from cogradar.model.antenna import Antenna
from cogradar.model.sensor import Sensor
from cogradar.model.units import Array, power_of
from cogradar.processing.imaging.cube import Cube

_BANDS = 48
_LEAST_CNR = 3.0
_WIDTHS = np.geomspace(0.01, 1.5, 110)
"""Those that are tried, as shares of the PRF."""
_NOMINAL_TOLERANCE = 0.25


def clutter_bandwidth_hz(cube: Cube, sensor: Sensor | None) -> float:
    """The Doppler spread of the 3 dB beam.

    Uneven ground moves the measurement by up to a quarter, so the nominal value stands unless it is further off.
    """
    measured_hz = measured_bandwidth_hz(cube)
    if sensor is None:
        return measured_hz
    nominal_hz = sensor.antenna.clutter_bandwidth_hz(cube.aperture.speed_mps, cube.aperture.wavelength_m)
    contradicts = 0 < measured_hz < cube.prf_hz / 2 and abs(math.log(measured_hz / nominal_hz)) > _NOMINAL_TOLERANCE
    return measured_hz if contradicts else nominal_hz


def measured_bandwidth_hz(cube: Cube) -> float:
    """That of the main lobe which, folded at the PRF, best fits a calibrated cube in dB; 0 if it shows no clutter."""
    size = max(cube.doppler_hz.size // _BANDS, 1)
    used = cube.doppler_hz.size // size * size
    cells = cube.cells[:: 1 + len(cube.cells) // 64, :used, 0]
    power = np.exp(np.log(power_of(cells) + 1e-6).reshape(len(cells), -1, size).mean(axis=(0, 2)) + np.euler_gamma)
    if power.max() < 1 + _LEAST_CNR:
        return 0.0
    cycles = cube.doppler_hz[:used].reshape(-1, size).mean(axis=1) / cube.prf_hz
    shapes = main_lobe((cycles + np.arange(-1, 2)[:, None]) / _WIDTHS[:, None, None]).sum(axis=1)
    peaks = power.max() * np.geomspace(0.1, 1.5, 8)[:, None, None]
    misfit = np.abs(np.log((1 + peaks * shapes) / power)).sum(axis=-1).min(axis=0)
    return float(_WIDTHS[misfit.argmin()] * cube.prf_hz)


def main_lobe(beamwidths: Array) -> Array:
    """The two-way power pattern of a uniformly lit aperture without sidelobes."""
    return Antenna(azimuth_beamwidth_rad=1, elevation_beamwidth_rad=1).azimuth_pattern(beamwidths) ** 2
