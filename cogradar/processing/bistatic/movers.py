"""From the cancelled image to one detection a mover, with the velocity and place that its phases give."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cogradar.model.detection import Detection
from cogradar.model.mission import Mission
from cogradar.model.units import Array, power_of, to_db
from cogradar.processing.ambiguity import SPEED_ALLOWANCE, folded
from cogradar.processing.bistatic.cancellation import local_covariance
from cogradar.processing.bistatic.focusing import Focuser
from cogradar.processing.bistatic.geometry import Geometry, steady_stretch
from cogradar.processing.detection.cfar import ca_cfar, os_cfar
from cogradar.processing.imaging.hann import MAIN_LOBE_CELLS, sidelobe_power
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.suppression.sdap import quadratic_form

_MOST_CANDIDATES = 1000
_TRIALS = 2001
_MISMATCH = 3e-4
"""The share of a still point's power that the channels do not have in common."""
_SIDELOBE_MARGIN = 100.0
_RESPONSE_MARGIN = 4.0


def crossings(power: Array, focuser: Focuser, mission: Mission, options: ProcessingOptions) -> list[tuple[int, int]]:
    """The peaks of `power` `[range, doppler]` that cross the CFAR threshold, strongest first.

    The weighting ties neighbouring pixels together, so a pixel's reference cells are every second one.
    """
    cfar, threshold = ca_cfar if options.detector == "ca-cfar" else os_cfar, np.empty(power.shape)
    window = options.cfar_reference_cells, options.cfar_guard_cells
    for row, column in np.ndindex(2, 2):
        threshold[row::2, column::2] = cfar(power[row::2, column::2], mission.false_alarm_probability, *window)
    threshold[:, focuser.seam] *= 2
    threshold[: focuser.wrapped_cells] = threshold[-focuser.wrapped_cells :] = np.inf
    peaks = np.argwhere((power > threshold) & (power == ndimage.maximum_filter(power, 3, mode="wrap")))
    return [(row, column) for row, column in peaks[np.argsort(-power[tuple(peaks.T)])[:_MOST_CANDIDATES]].tolist()]


@dataclass(frozen=True, eq=False)
class MoverEstimator:
    """Looks at crossings again in the co-registered `images` `[range, doppler, channel]` of the single channels."""

    images: Array
    focuser: Focuser
    geometry: Geometry
    mission: Mission
    options: ProcessingOptions

    def movers(self, pixels: list[tuple[int, int]]) -> list[Detection]:
        """Those that are neither still ground, nor made by the filters, nor part of a stronger one."""
        covariance = local_covariance(self.images)
        found = [self._measure(*pixel, covariance[pixel]) for pixel in pixels]
        least_db = to_db(-np.log(self.mission.false_alarm_probability))
        peaks: list[Detection] = []
        for peak in sorted(found, key=lambda each: -each.sinr_db):
            if peak.sinr_db > least_db and not any(self._explains(stronger, peak) for stronger in peaks):
                peaks.append(peak)
        slowest_mps = self.options.stationary_fraction * self.mission.min_speed_mps
        return [peak for peak in peaks if abs(peak.radial_velocity_mps) >= slowest_mps]

    def _measure(self, row: int, column: int, covariance: Array) -> Detection:
        """The likeliest place at the pixel's range. The Doppler that the ground there lacks is the mover's own."""
        focuser, (ranges, bins, channels) = self.focuser, self.images.shape
        snapshot, mps_per_hz = self.images[row, column], self.geometry.wavelength_m / 2
        inverse = np.linalg.inv(covariance + _MISMATCH * power_of(snapshot).mean() * np.eye(channels))
        step_m, step_hz = focuser.range_m[1] - focuser.range_m[0], focuser.doppler_hz[1] - focuser.doppler_hz[0]
        ground_hz, own_hz, phase_rad = self._places(row, column, bins * step_hz)
        steering = np.exp(1j * np.outer(phase_rad - focuser.phase_rad[row, column], np.arange(channels)))
        sinr = power_of(steering.conj() @ inverse @ snapshot) / quadratic_form(inverse, steering)
        best, likelihood = np.argmax(sinr), np.exp(sinr - sinr.max())
        weights, near = np.linalg.solve(covariance, steering[best]), np.arange(-MAIN_LOBE_CELLS, MAIN_LOBE_CELLS + 1)
        patch = self.images[(row + near[:, None]) % ranges, (column + near) % bins]
        power = power_of(patch @ weights.conj()) / np.vdot(weights, steering[best]).real
        range_m = float(focuser.range_m[row] + step_m * np.average(near, weights=power.sum(axis=1)))
        shift_hz = step_hz * np.average(near, weights=power.sum(axis=0))
        places_m = self.geometry.contour(range_m).point_at(ground_hz).T
        return Detection(
            range_m=range_m,
            radial_velocity_mps=float(-(own_hz[best] + shift_hz) * mps_per_hz),
            position_m=tuple(self.geometry.contour(range_m).point_at(ground_hz[best]).tolist()),
            sinr_db=float(to_db(power[MAIN_LOBE_CELLS, MAIN_LOBE_CELLS])),
            doppler_hz=float(folded(focuser.doppler_hz[column] + shift_hz, bins * step_hz)),
            range_std_m=float(step_m) / math.sqrt(12),
            radial_velocity_std_mps=mps_per_hz * _deviation(own_hz[:, None], best, likelihood, step_hz),
            cross_range_std_m=_deviation(places_m, best, likelihood, step_m),
        )

    def _places(self, row: int, column: int, prf_hz: float) -> tuple[Array, Array, Array]:
        """The ground's Doppler, the mover's own and the phase, at each place that the array can tell apart.

        Those are the places around the beam's middle, until the phase turns back or repeats, which need no speed
        far beyond the mission's. The pixel's own ground is always among them.
        """
        contour, seen_hz = self.geometry.contour(self.focuser.range_m[row]), self.focuser.doppler_hz[column]
        ground_hz = np.linspace(-prf_hz / 2, prf_hz / 2, _TRIALS)
        phase_rad = contour.phase_at(ground_hz)
        own_hz = folded(seen_hz - ground_hz, prf_hz)
        plausible = (
            np.isin(np.arange(_TRIALS), steady_stretch(phase_rad, _TRIALS // 2))
            & (ground_hz == ground_hz.clip(*contour.doppler_hz[[0, -1]]))
            & (np.abs(phase_rad - phase_rad[_TRIALS // 2]) < np.pi)
            & (np.abs(own_hz) * self.geometry.wavelength_m / 2 <= SPEED_ALLOWANCE * self.mission.max_speed_mps)
        )
        plausible[np.argmin(np.abs(own_hz))] = True
        return ground_hz[plausible], own_hz[plausible], phase_rad[plausible]

    def _explains(self, stronger: Detection, peak: Detection) -> bool:
        """Whether a peak is the body, the smear or a sidelobe of a stronger one."""
        focuser = self.focuser
        step_m, step_hz = focuser.range_m[1] - focuser.range_m[0], focuser.doppler_hz[1] - focuser.doppler_hz[0]
        rows = abs(folded((peak.range_m - stronger.range_m) / step_m, focuser.range_m.size))
        columns = abs(folded((peak.doppler_hz - stronger.doppler_hz) / step_hz, focuser.doppler_hz.size))
        # A mover's speed along the tracks changes its Doppler rate, and its body spans some of the ground's Doppler.
        span_hz = (self.options.cluster_m + self.mission.max_speed_mps / step_hz) * self.geometry.doppler_hz_per_m
        apart = max(rows - self.options.cluster_m / step_m, columns - span_hz / step_hz)
        if apart <= MAIN_LOBE_CELLS:
            return True
        level = _SIDELOBE_MARGIN * sidelobe_power(apart)
        if columns - span_hz / step_hz <= MAIN_LOBE_CELLS:
            level += _RESPONSE_MARGIN * focuser.range_response.take(int(rows) + np.arange(-1, 3), mode="wrap").max()
        return bool(peak.sinr_db - stronger.sinr_db < to_db(level))


def _deviation(values: Array, best: np.intp, likelihood: Array, step: float) -> float:
    """The RMS distance of `values` `[trial, axis]` from the best one by their likelihood, with that within a cell."""
    return math.sqrt(np.average(np.square(values - values[best]).sum(axis=1), weights=likelihood) + step**2 / 12)
