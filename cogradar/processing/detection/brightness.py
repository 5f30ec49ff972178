"""How bright the ground can be in a cube: by what the echoes show, and by the radar equation if the radar is known."""

import math

import numpy as np

from cogradar.model.antenna import HALF_POWER_WIDTH, Antenna
from cogradar.model.mission import Mission
from cogradar.model.sensor import Sensor
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array, from_db, power_of
from cogradar.processing.conditioning.calibration import band_covariances
from cogradar.processing.detection.ground import GroundModel
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.options import ProcessingOptions

GAIN_HEADROOM = 2.0
"""For an error in the radar's gain and in its sidelobe level."""
_SWAY_MPS = 1.0
"""Billingsley's spectrum of trees in a fresh breeze is 25 dB down at this speed."""
LEAST_CONTRAST = 100.0
"""Texture and speckle together can lift a cell of any ground this far over its surroundings."""

_TOWN = from_db(-1.0)
"""The γ of built-up ground, in which the brightest points stand. Darker ground holds fainter ones."""
_SEEN_HEADROOM = 4.0
"""The sidelobes light more ground than the main lobe does, and so hold brighter points."""
_DARKEST_LAND = from_db(-39.0)
"""The γ under which ground is calm water or nothing, and has no buildings."""
_LEAST_CNR = 0.5
_PROFILE_ERROR = 0.1
"""The mean power from beyond the main lobe is known to this share of the noise."""
_LIKE_MAIN_LOBE = 0.9
_SIDELOBES_DB = range(-14, -61, -2)
_USUAL_SIDELOBE_DB, _USUAL_ELEVATION_RAD = -20, math.radians(20)


def ground_model(
    cube: Cube, clutter_bandwidth_hz: float, sensor: Sensor | None, mission: Mission, options: ProcessingOptions
) -> GroundModel:
    """For a calibrated cube. Without a `sensor`, the pattern and the brightness are measured on the echoes alone."""
    aperture, channels = cube.aperture, cube.cells.shape[-1]
    antenna = sensor.antenna if sensor else _measured_antenna(cube, clutter_bandwidth_hz)
    off_axis_rad = np.abs(aperture.azimuth_off_axis_rad(aperture.sine(cube.doppler_hz)))
    beam = np.flatnonzero(off_axis_rad <= max(antenna.beamwidth_rad / 2, off_axis_rad.min()))
    still = power_of(cube.cells[:, beam[0] : beam[-1] + 1] @ np.full(channels, 1 / channels, np.complex64))
    pattern = antenna.azimuth_envelope(off_axis_rad[beam])
    cnr = (np.quantile(still[:: 1 + len(still) // 64], 0.75) / math.log(4) - 1 / channels) / pattern.mean()
    brightest = np.full(len(still), _SEEN_HEADROOM * (still.max(axis=0) / pattern).max() * (cnr > _LEAST_CNR))
    contrast = max(LEAST_CONTRAST, brightest[0] / max(cnr, _LEAST_CNR))
    if sensor:
        per_m2 = sensor.snr_per_m2(cube.range_m, aperture.wavelength_m, 1 / cube.doppler_step_hz)
        lit_m2 = cube.range_step_m * cube.cross_range_step_m * aperture.position_m[2] / aperture.center_range_m
        lit_m2 *= SPEED_OF_LIGHT_MPS / (10e9 * aperture.wavelength_m)  # γ is stated at 10 GHz
        if max(cnr, _LEAST_CNR) > _DARKEST_LAND * lit_m2 * per_m2.mean():
            point_m2 = GAIN_HEADROOM * float(from_db(options.brightest_ground_dbsm))
            brightest, contrast = np.maximum(brightest, point_m2 * per_m2), max(contrast, point_m2 / (_TOWN * lit_m2))
    return GroundModel(
        cube=cube,
        antenna=antenna,
        brightest=brightest,
        contrast=contrast,
        channel_error=float(from_db(options.channel_error_db)),
        texture_shape=options.texture_shape,
        false_alarm_probability=mission.false_alarm_probability,
        sway_mps=min(_SWAY_MPS, options.stationary_fraction * mission.min_speed_mps),
    )


def _measured_antenna(cube: Cube, clutter_bandwidth_hz: float) -> Antenna:
    """With the clutter's main lobe, and receive antennas that do not overlap.

    Its sidelobes are the usual ones, unless the clutter beyond the main lobe shows that they are higher or lower.
    """
    aperture = cube.aperture
    beam_rad = (clutter_bandwidth_hz or cube.prf_hz) / aperture.doppler_per_sine_hz
    spacing_m = 2 * aperture.speed_mps * np.diff(np.sort(aperture.lags_s)).min(initial=math.inf)
    receive_rad = max(beam_rad, HALF_POWER_WIDTH * aperture.wavelength_m / max(spacing_m, aperture.wavelength_m / 2))

    def with_sidelobes(level_db: float) -> Antenna:
        return Antenna(
            azimuth_beamwidth_rad=beam_rad,
            elevation_beamwidth_rad=_USUAL_ELEVATION_RAD,
            receive_beamwidth_rad=receive_rad,
            sidelobe_db=level_db,
        )

    sine, power, noise, peak = _beyond_main_lobe(cube, beam_rad / HALF_POWER_WIDTH)
    weight = noise**-2.0 / np.sum(noise**-2.0)
    for level_db in _SIDELOBES_DB:
        excess = peak * with_sidelobes(level_db).azimuth_pattern(sine) ** 2 - power
        if weight @ excess <= _PROFILE_ERROR * (weight @ noise) * (-1 if level_db > _USUAL_SIDELOBE_DB else 1):
            break
    return with_sidelobes(level_db)


def _beyond_main_lobe(cube: Cube, null_sine: float) -> tuple[Array, Array, Array, float]:
    """For each band of Doppler, the nearest direction beyond the main lobe that folds onto it.

    Also Capon's estimate of the clutter from there, the noise in that estimate, and the clutter on the beam's axis.
    """
    aperture, (covariances, _) = cube.aperture, band_covariances(cube.cells)
    width = max(cube.doppler_hz.size // len(covariances), 1)
    doppler_hz = cube.doppler_hz[: width * len(covariances)].reshape(-1, width).mean(axis=1)
    folds_hz = np.arange(-3, 4) * cube.prf_hz
    sines = np.abs(doppler_hz[:, None] + folds_hz) / aperture.doppler_per_sine_hz
    fold = np.where(sines > null_sine, sines, np.inf).argmin(axis=1)
    steering = np.exp(2j * np.pi * np.outer(folds_hz[fold], aperture.lags_s))
    weights = np.linalg.solve(covariances + 1e-6 * np.eye(steering.shape[1]), steering[..., None])[..., 0]
    gain = np.vecdot(weights, steering).real
    noise = power_of(weights).sum(axis=1) / gain**2
    # Where the channels cannot cancel the main lobe, it hides the sidelobes as noise would.
    hidden = (sines <= null_sine).any(axis=1) & (np.abs(steering.mean(axis=1)) > _LIKE_MAIN_LOBE)
    power = np.where(hidden, 0, 1 / gain - noise)
    peak = np.trace(covariances[np.abs(doppler_hz).argmin()]).real / steering.shape[1] - 1
    return sines[np.arange(fold.size), fold], power, np.where(hidden, 1 / gain / _PROFILE_ERROR, noise), float(peak)
