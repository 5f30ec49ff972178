"""The clutter in the beam, in terms that hold for any setting."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from cogradar.model.aperture import Aperture
from cogradar.model.sensor import Sensor
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array, power_of
from cogradar.numerics.order import median
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.imaging.topography import Topography

_STRETCHES = 8
_LEAST_SNAPSHOTS = 48
_MOST_RANGES = 128
USABLE_BEAMWIDTHS = 0.75
"""The ground is measured this far to either side of the axis, where the two-way pattern is 14 dB down."""
_CUT_OFF = 4.0
USUAL_RESIDUE = 3e-4
LEAF_SPREAD_MPS = 0.17
"""Billingsley's 1 / β in a fresh breeze. It changes little with the wind, unlike the share of the ground that moves."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ClutterMap:
    """Patches `[stretch of range, direction]` of the ground around the beam's axis."""

    sine: Array
    """`[direction]`, counted from the axis's."""
    cnr_hz: Array
    """A cell's clutter-to-noise ratio in one channel on the axis, times the bandwidth. The dwell does not change it."""
    motion: Array
    """The share of the clutter that sways with `LEAF_SPREAD_MPS`. Above 1 all of it does, and faster."""
    residue: float
    """The share that no filter cancels, since the channels differ."""

    @classmethod
    def measure(cls, cube: Cube, sensor: Sensor, bandwidth_hz: float) -> Self:
        """From the power of each patch of a calibrated cube in each of `clutter_modes`, with movers cut off."""
        aperture, antenna = cube.aperture, sensor.antenna
        off_axis_rad = aperture.azimuth_off_axis_rad(aperture.sine(cube.doppler_hz))
        usable = np.flatnonzero(
            np.abs(off_axis_rad) <= max(USABLE_BEAMWIDTHS * antenna.beamwidth_rad, np.abs(off_axis_rad).min())
        )
        cells = cube.cells[:: 1 + len(cube.cells) // _MOST_RANGES]
        stretches = min(_STRETCHES, len(cells))
        rows = len(cells) // stretches
        bins = min(max(math.ceil(_LEAST_SNAPSHOTS / rows), usable.size // 16), usable.size)
        columns = usable[usable.size % bins // 2 :][: usable.size // bins * bins]
        modes, moving = clutter_modes(aperture.lags_s, aperture.wavelength_m)
        power = power_of(cells[: rows * stretches, columns] @ modes.astype(np.complex64))
        power = power.reshape(stretches, rows, -1, bins, len(modes)).transpose(4, 0, 2, 1, 3)
        power = power.reshape(*power.shape[:3], -1)
        # Texture makes the mean of the ground exceed its median, so only what is far above the median is cut off.
        limit = median(power) * _CUT_OFF / math.log(2)
        excess = np.minimum(power, limit).mean(axis=-1) / (1 - math.exp(-_CUT_OFF)) - 1
        cnr = np.maximum(excess[0], 1e-3) / len(modes)
        motion, residue = np.zeros_like(cnr), USUAL_RESIDUE
        if len(modes) > 1:
            motion = np.maximum(excess[1], 0) / np.maximum(cnr * moving[1], 0.05)
        if len(modes) > 2:
            left = excess[-1] - cnr * mode_powers(moving, motion)[..., -1]
            residue = max(float(np.sum(left * cnr) / np.sum(cnr**2 + 100)), 0)
            motion = np.maximum(motion - residue / max(moving[1], 1e-9), 0)
        pattern = (antenna.azimuth_pattern(off_axis_rad[columns]) ** 2).reshape(-1, bins).mean(axis=1)
        return cls(
            sine=cube.doppler_hz[columns].reshape(-1, bins).mean(axis=1) / aperture.doppler_per_sine_hz,
            cnr_hz=cnr / np.maximum(pattern, 1e-2) * bandwidth_hz,
            motion=motion,
            residue=residue,
        )

    def at(self, depth: Array, sine: Array) -> tuple[Array, Array]:
        """`cnr_hz` and `motion` at depths from −½ to ½ of the swath. Beyond the map, its edge goes on."""
        row = ((depth + 0.5) * len(self.cnr_hz)).astype(int).clip(0, len(self.cnr_hz) - 1)
        column = np.searchsorted((self.sine[1:] + self.sine[:-1]) / 2, sine)
        return self.cnr_hz[row, column], self.motion[row, column]


def clutter_modes(lags_s: Array, wavelength_m: float) -> tuple[Array, Array]:
    """Orthonormal polynomials `[channel, mode]` along the array, and the power of swaying clutter in each.

    Still ground lies in the first. Slow motion turns the phase along the array, and so reaches the next ones.
    """
    modes = _polynomials(tuple((2 * (lags_s - lags_s.mean()) / (np.ptp(lags_s) or 1)).round(6).tolist()))
    coherence = 1 / (1 + (4 * np.pi * LEAF_SPREAD_MPS * (lags_s[:, None] - lags_s) / wavelength_m) ** 2)
    return modes, np.maximum(np.einsum("pm,pq,qm->m", modes, coherence, modes), 0)


@lru_cache(maxsize=64)
def _polynomials(places: tuple[float, ...]) -> Array:
    return np.linalg.qr(np.polynomial.legendre.legvander(places, len(places) - 1))[0]


def mode_powers(moving: Array, motion: Array) -> Array:
    """`[..., mode]`: the power of unit clutter in each mode, where `moving` is that of swaying clutter."""
    motion = motion[..., None]
    powers = np.minimum(
        moving * motion * np.maximum(motion, 1) ** (np.arange(moving.size).clip(1, 6) - 1), moving.size / 2
    )
    powers[..., 0] = moving.size
    return powers


def cnr_hz_per_gamma(
    sensor: Sensor, aperture: Aperture, topography: Topography | None, range_m: Array, sine: Array
) -> tuple[Array, Array]:
    """`ClutterMap.cnr_hz` for ground with a γ of 1 at 10 GHz, by the radar equation; and where that ground lies."""
    range_m, sine = np.broadcast_arrays(range_m, sine)
    across_m, wavelength_m = aperture.track_coordinates(range_m, sine)[1], aperture.wavelength_m
    sight = topography.sight(range_m, sine) if topography else None
    elevation_rad = sight.elevation_rad if sight else aperture.elevation_off_axis_rad(across_m)
    # A cell is c / 2B deep and λ r / 2vT wide, and the SNR grows with T.
    area = range_m * aperture.position_m[2] * SPEED_OF_LIGHT_MPS / (2 * aperture.doppler_per_sine_hz * across_m.clip(1))
    cnr_hz = sensor.snr_per_m2(range_m, wavelength_m, 1.0) * area * SPEED_OF_LIGHT_MPS / (10e9 * wavelength_m)
    cnr_hz *= sensor.antenna.elevation_pattern(elevation_rad) ** 2
    return (cnr_hz * sight.slope_gain, sight.position_m) if sight else (cnr_hz, aperture.locate(range_m, sine))
