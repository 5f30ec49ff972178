"""Judges the filters that a policy trained against the interference that was really there."""

import math
from dataclasses import dataclass

import numpy as np

from cogradar.frontend.flaws import pattern_ratios
from cogradar.frontend.truth import InterferenceTruth
from cogradar.model.echoes import PhaseHistory
from cogradar.model.sensor import Sensor
from cogradar.model.units import Array, from_db, power_of, to_db
from cogradar.processing.ambiguity import folded
from cogradar.processing.chains.protocol import Filtering
from cogradar.processing.conditioning.interference import straddle_ratio
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.probability import (
    ReferenceTargets,
    detection_probability,
    fold_loss,
    passes_for_ground,
)
from cogradar.processing.detection.rejection import CLUTTER_BAND_LEVEL
from cogradar.processing.imaging.topography import Topography
from cogradar.processing.suppression.sdap import quadratic_form
from cogradar.scenario.schema import Scenario

_LOSS_SAMPLES = 12
_LOSS_SPEEDS = 5


@dataclass(frozen=True, eq=False)
class FilterJudge:
    """The truth of one acquisition, as the processor's notching and balancing have left it."""

    truth: InterferenceTruth
    filtering: Filtering
    kept_frequencies: Array
    scenario: Scenario
    sensor: Sensor

    def sinr_loss_db(self) -> float | None:
        """How far the filters fall short of those built from the true covariance of each cell.

        It is the mean in dB over a grid of cells across the swath and the 3 dB beam, and over the
        mission's speeds in both directions.
        """
        cube, mission = self.filtering.cube, self.scenario.mission
        half_beam_hz = cube.aperture.doppler_per_sine_hz * math.sin(self.sensor.antenna.beamwidth_rad / 2)
        spread = (np.arange(_LOSS_SAMPLES) + 0.5) / _LOSS_SAMPLES
        columns = np.searchsorted(cube.doppler_hz[:-1], (2 * spread - 1) * min(half_beam_hz, cube.prf_hz / 2))
        rows, columns = (grid.ravel() for grid in np.meshgrid((spread * cube.range_m.size).astype(int), columns))
        speeds_mps = np.linspace(mission.min_speed_mps, mission.max_speed_mps, _LOSS_SPEEDS)
        assumed = cube.steering(np.concatenate([speeds_mps, -speeds_mps]))
        true, response = self._true(rows, columns)
        actual, found = assumed * response[:, None], self.filtering.found
        losses = quadratic_form(np.linalg.inv(true), actual) / _filter_sinr(found, rows, columns, true, assumed, actual)
        served = found.filter_index[rows, columns] >= 0
        return float(np.mean(to_db(losses[served]))) if served.any() else None

    def reference_detection_probability(self, echoes: PhaseHistory) -> float | None:
        """The mean over the swath, the 3 dB beam and the mission's speeds; None without a reference target."""
        scenario, cube, found = self.scenario, self.filtering.cube, self.filtering.found
        mission, sensor, aperture = scenario.mission, self.sensor, cube.aperture
        if mission.reference_rcs_dbsm is None:
            return None
        targets = ReferenceTargets.of(mission)
        range_m = aperture.center_range_m + targets.depth * scenario.scene.swath_m
        off_axis_rad = targets.azimuth * sensor.antenna.beamwidth_rad
        sine = np.sin(math.asin(aperture.center_sine) + off_axis_rad)
        doppler_hz = aperture.doppler_hz(sine) - 2 * targets.velocity_mps / aperture.wavelength_m
        rows = np.rint((range_m - cube.range_m[0]) / cube.range_step_m).astype(int).clip(0, cube.range_m.size - 1)
        columns = np.rint((folded(doppler_hz, cube.prf_hz) - cube.doppler_hz[0]) / cube.doppler_step_hz).astype(int)
        columns %= cube.doppler_hz.size
        # Channels are co-registered by the folded Doppler, so a fold reads as another velocity.
        apparent_mps = (
            targets.velocity_mps + np.rint(doppler_hz / cube.prf_hz) * cube.prf_hz * aperture.wavelength_m / 2
        )
        true, response = self._true(rows, columns)
        patterns = pattern_ratios(scenario, sensor.antenna, len(self.truth.gains), off_axis_rad)
        patterns = patterns[self.filtering.calibration.live].T
        assumed = cube.steering(apparent_mps)[:, None]
        gain = _filter_sinr(found, rows, columns, true, assumed, assumed * (response * patterns)[:, None])[:, 0]
        snr = sensor.peak_snr(aperture, range_m, sine, cube.taper_gain / cube.doppler_step_hz) * from_db(
            mission.reference_rcs_dbsm
        )
        snr *= straddle_ratio(self.kept_frequencies)
        snr *= fold_loss(doppler_hz, cube.prf_hz, echoes.time_s.size * aperture.wavelength_m / 2 / cube.range_step_m)
        if self.truth.relief:
            snr *= Topography(aperture, self.truth.relief, cube.range_m).point_gains(sensor.antenna, range_m, sine)
        in_sight = np.isfinite(snr)
        reported = in_sight & (found.filter_index[rows, columns] >= 0)
        if aperture.lags_s.size > 1:
            reported &= ~passes_for_ground(
                apparent_mps, aperture, scenario.processing.stationary_fraction * mission.min_speed_mps
            )
        else:
            reported &= true[:, 0, 0].real < CLUTTER_BAND_LEVEL**2
        if not reported.any():
            return 0.0
        thresholds = found.threshold[rows, columns][reported]
        return float(
            detection_probability((snr * gain)[reported], thresholds, mission.reference_swerling).sum() / in_sight.sum()
        )

    def _true(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The covariances `[cell, channel, channel]` of these cells, and the responses `[cell, channel]` to a point."""
        cube, calibration, kept = self.filtering.cube, self.filtering.calibration, self.kept_frequencies
        weights = kept / np.sqrt(kept.mean()) / np.broadcast_to(cube.passbands, self.truth.passbands.shape)
        live, balance = calibration.live, 1 / (calibration.gains * calibration.by_doppler[columns])
        true = self.truth.covariance(rows, cube.doppler_hz[columns], weights)[:, live[:, None], live]
        return true * balance[:, :, None] * balance[:, None].conj(), self.truth.point_response(weights)[live] * balance


def _filter_sinr(found: DetectionMap, rows: Array, columns: Array, true: Array, assumed: Array, actual: Array) -> Array:
    """`[cell, velocity]`: the SINR that these cells' filters, steered as `assumed`, give the signals `actual`.

    `true` `[cell, channel, channel]` is the interference in each bin of a cell's block.
    """
    filters = [found.filters[index] for index in found.filter_index[rows, columns]]
    sizes, sinr = np.array([each.inverse.shape[1] for each in filters]), np.empty(actual.shape[:2])
    for bins in np.unique(sizes):
        cells = np.flatnonzero(sizes == bins)
        own, count = columns[cells] % bins, np.arange(cells.size)
        inverses = np.array([filters[cell].inverse[:, bin_] for cell, bin_ in zip(cells, own, strict=True)])
        weights = (assumed if assumed.ndim == 2 else assumed[cells]) @ inverses.swapaxes(1, 2)
        weights = weights.reshape(*weights.shape[:2], bins, -1).swapaxes(1, 2)
        signal = power_of(np.vecdot(weights[count, own], actual[cells]))
        sinr[cells] = signal / quadratic_form(true[cells, None], weights).sum(axis=1)
    return sinr
