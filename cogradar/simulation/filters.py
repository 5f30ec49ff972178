"""Judges the filters that a policy trained against the interference that was really there."""

import math
from dataclasses import dataclass

import numpy as np

from cogradar.frontend.truth import InterferenceTruth
from cogradar.model.sensor import Sensor
from cogradar.model.units import Array, power_of, to_db
from cogradar.processing.chains.protocol import Filtering
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.suppression.sdap import quadratic_form
from cogradar.scenario.schema import Scenario

_LOSS_SAMPLES = 12
_LOSS_SPEEDS = 5


@dataclass(frozen=True, eq=False)
class FilterJudge:
    """The truth of one acquisition, as the processor's notching and balancing have left it."""

    truth: InterferenceTruth
    filtering: Filtering
    kept: Array
    """`[pulse, frequency]`, or one row for all pulses: marks the samples that were not excised."""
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
        true, response = self.true_cells(rows, columns)
        actual, found = assumed * response[:, None], self.filtering.found
        losses = quadratic_form(np.linalg.inv(true), actual) / filter_sinr(found, rows, columns, true, assumed, actual)
        served = found.filter_index[rows, columns] >= 0
        return float(np.mean(to_db(losses[served]))) if served.any() else None

    def true_cells(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The covariances `[cell, channel, channel]` of these cells, and the responses `[cell, channel]` to a point."""
        cube, calibration, kept = self.filtering.cube, self.filtering.calibration, self.kept
        weights = 1 / np.sqrt(kept.mean()) / np.broadcast_to(cube.passbands, self.truth.passbands.shape)
        live, balance = calibration.live, 1 / (calibration.gains * calibration.by_doppler[columns])
        true = self.truth.covariance(rows, cube.doppler_hz[columns], weights, kept)[:, live[:, None], live]
        return true * balance[:, :, None] * balance[:, None].conj(), self.truth.point_response(
            weights * kept.mean(axis=0)
        )[live] * balance


def filter_sinr(found: DetectionMap, rows: Array, columns: Array, true: Array, assumed: Array, actual: Array) -> Array:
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
