"""How often the mission's reference target would be reported in one acquisition, by the truth."""

import math
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from cogradar.frontend.flaws import pattern_ratios
from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import Array, from_db, power_of
from cogradar.processing.ambiguity import folded
from cogradar.processing.conditioning.interference import straddle_ratio
from cogradar.processing.detection.ground import REACH, surrounding_level
from cogradar.processing.detection.peaks import unloaded_gain, windowed
from cogradar.processing.detection.probability import MEAN_STRADDLE, ReferenceTargets, detection_probability, fold_loss
from cogradar.processing.imaging.topography import Topography
from cogradar.simulation.filters import FilterJudge, filter_sinr

_OVER_THRESHOLD = from_db(np.arange(0, 40, 1.5))[:, None]
"""The strengths at which a target is put to the test against the ground."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ReferenceEchoes:
    """The reference targets that are in sight, each in the cell of the cube in which it would show."""

    judge: FilterJudge
    rows: Array
    columns: Array
    apparent_mps: Array
    """Channels are co-registered by the folded Doppler, so a fold reads as another velocity."""
    snr: Array
    """In one channel of the nominal radar."""
    signal: Array
    """`[target, channel]`: how the true channels receive it."""
    interference: Array
    """`[target, channel, channel]`: the true covariance of its cell."""

    @classmethod
    def of(cls, judge: FilterJudge, echoes: PhaseHistory) -> Self:
        scenario, sensor, cube = judge.scenario, judge.sensor, judge.filtering.cube
        targets, aperture = ReferenceTargets.of(scenario.mission), cube.aperture
        range_m = aperture.center_range_m + targets.depth * scenario.scene.swath_m
        off_axis_rad = targets.azimuth * sensor.antenna.beamwidth_rad
        sine = np.sin(math.asin(aperture.center_sine) + off_axis_rad)
        doppler_hz = aperture.doppler_hz(sine) - 2 * targets.velocity_mps / aperture.wavelength_m
        rows = np.rint((range_m - cube.range_m[0]) / cube.range_step_m).astype(int).clip(0, cube.range_m.size - 1)
        columns = np.rint((folded(doppler_hz, cube.prf_hz) - cube.doppler_hz[0]) / cube.doppler_step_hz).astype(int)
        columns %= cube.doppler_hz.size
        apparent_mps = (
            targets.velocity_mps + np.rint(doppler_hz / cube.prf_hz) * cube.prf_hz * aperture.wavelength_m / 2
        )
        interference, response = judge.true_cells(rows, columns)
        patterns = pattern_ratios(scenario, sensor.antenna, len(judge.truth.gains), off_axis_rad)
        signal = cube.steering(apparent_mps) * response * patterns[judge.filtering.calibration.live].T
        snr = sensor.peak_snr(aperture, range_m, sine, cube.taper_gain / cube.doppler_step_hz)
        snr *= from_db(cast(float, scenario.mission.reference_rcs_dbsm)) * straddle_ratio(judge.kept.mean(axis=0))
        snr *= fold_loss(doppler_hz, cube.prf_hz, echoes.time_s.size * aperture.wavelength_m / 2 / cube.range_step_m)
        if judge.truth.relief:
            snr *= Topography(aperture, judge.truth.relief, cube.range_m).point_gains(sensor.antenna, range_m, sine)
        n = np.isfinite(snr)
        return cls(
            judge=judge,
            rows=rows[n],
            columns=columns[n],
            apparent_mps=apparent_mps[n],
            snr=snr[n],
            signal=signal[n],
            interference=interference[n],
        )

    def reported_probability(self) -> float:
        """The mean chance that a target crosses its filter's threshold, and that extraction then keeps it."""
        scenario, found, cube = self.judge.scenario, self.judge.filtering.found, self.judge.filtering.cube
        n = found.filter_index[self.rows, self.columns] >= 0
        if cube.cells.shape[-1] > 1:
            n &= np.abs(self.apparent_mps) >= scenario.processing.stationary_fraction * scenario.mission.min_speed_mps
        if not n.any():
            return 0.0
        rows, columns, steering = self.rows[n], self.columns[n], cube.steering(self.apparent_mps[n])
        trained = filter_sinr(found, rows, columns, self.interference[n], steering[:, None], self.signal[n, None])[:, 0]
        thresholds = found.threshold[rows, columns]
        gain = np.minimum(trained, self._gain_in_extraction(n, steering, thresholds))
        return float(detection_probability(self.snr[n] * gain, thresholds, self._swerling).sum() / n.size)

    def optimum_probability(self) -> float:
        """The same behind the filter of each cell's true covariance, with no test against the ground."""
        gain = np.vecdot(self.signal, np.linalg.solve(self.interference, self.signal[..., None])[..., 0]).real
        threshold = float(np.min(self.judge.filtering.found.threshold))
        return float(detection_probability(self.snr * gain, threshold, self._swerling).mean())

    def _gain_in_extraction(self, n: Array, steering: Array, thresholds: Array) -> Array:
        """The SINR per unit of SNR at which a plain threshold would ask as much of a target as extraction does.

        Extraction's own tests are put to each target, with the cells that really lie around it.
        """
        filtering, rows, columns = self.judge.filtering, self.rows[n], self.columns[n]
        ground, found = filtering.ground, filtering.found
        filters = [found.filters[index] for index in found.filter_index[rows, columns]]
        patches, signal = windowed(filtering.cube, rows, columns, REACH), self.signal[n]
        inverses = np.linalg.inv(ground.covariances(patches, filters, thresholds))
        weights = (inverses @ steering[..., None])[..., 0]
        expected = np.vecdot(weights, steering).real
        gain = unloaded_gain(expected, weights, np.array([each.loading for each in filters]))
        folds = ground.folds(rows, filtering.cube.doppler_hz[columns], inverses, steering, steering)
        is_ground = folds.explain(_OVER_THRESHOLD * thresholds, _OVER_THRESHOLD * thresholds / gain)
        # The test for points is made at the peak, between the cells, and so has no straddling loss.
        over_points = (is_ground * _OVER_THRESHOLD).max(axis=0) * math.sqrt(_OVER_THRESHOLD[1, 0]) * MEAN_STRADDLE
        received = power_of(np.vecdot(weights, signal) / expected)
        return received * gain / np.maximum(surrounding_level(patches, weights, steering), over_points)

    @property
    def _swerling(self) -> int:
        return self.judge.scenario.mission.reference_swerling
