"""What was really in a dwell. Only scoring reads this."""

import math
from dataclasses import dataclass

import numpy as np

from cogradar.frontend.clutter import ClutterLayer
from cogradar.frontend.emitters import Emission
from cogradar.frontend.points import Illumination
from cogradar.model.aperture import Aperture
from cogradar.model.relief import Relief
from cogradar.model.units import Array, power_of
from cogradar.processing.suppression.covariance import mean_outer_product
from cogradar.world import flight
from cogradar.world.movers import Mover

_STEP_S = 1e-4


@dataclass(frozen=True, kw_only=True)
class TargetTruth:
    """A lit target in the middle of the dwell."""

    name: str
    range_m: float
    radial_velocity_mps: float
    position_m: tuple[float, float, float]
    doppler_hz: float
    """Counted from the scene centre's, and not folded by the PRF."""
    rcs_dbsm: float
    in_view: bool
    """Within the swath and the 3 dB beam, and not hidden."""
    hidden: bool = False
    """Behind higher ground."""
    extent_m: float = 0.0
    """How far its scatterers lie from its position."""


def targets_truth(movers: list[Mover], zone: Illumination) -> list[TargetTruth]:
    """With a separate transmitter, range and radial velocity are the means of those from the two platforms."""
    if not movers:
        return []
    scenario, center_m = zone.scenario, zone.echoes.scene_center_m
    time_s = zone.echoes.middle_s + np.array([-_STEP_S, 0, _STEP_S])
    ends_m = np.array([flight.transmitter_m(scenario, time_s), flight.platform_m(scenario, time_s)])
    courses_m = np.reshape([mover.position_m(time_s) for mover in movers], (-1, 1, 3, 3))
    ranges_m = np.linalg.norm(courses_m - ends_m, axis=-1).mean(axis=1)
    beyond_m = ranges_m - np.linalg.norm(center_m - ends_m, axis=-1).mean(axis=0)
    own_m = np.linalg.norm(courses_m - ends_m[:, 1:2], axis=-1).mean(axis=1)
    in_view = zone.is_within_beamwidth(courses_m[:, 0, 1]) & (np.abs(beyond_m[:, 1]) <= scenario.scene.swath_m / 2)
    hidden = zone.is_hidden(courses_m[:, 0, 1])
    return [
        TargetTruth(
            name=mover.name,
            range_m=float(ranges_m[n, 1]),
            radial_velocity_mps=float(own_m[n, 2] - own_m[n, 0]) / (2 * _STEP_S),
            position_m=tuple(courses_m[n, 0, 1].tolist()),
            doppler_hz=float(beyond_m[n, 0] - beyond_m[n, 2]) / (_STEP_S * zone.echoes.wavelength_m),
            rcs_dbsm=mover.target.rcs_dbsm,
            extent_m=mover.extent_m,
            in_view=bool(in_view[n] and not hidden[n]),
            hidden=bool(hidden[n]),
        )
        for n, mover in enumerate(movers)
    ]


@dataclass(frozen=True, kw_only=True, eq=False)
class InterferenceTruth:
    """The statistics with which clutter, emitters and noise were drawn."""

    aperture: Aperture
    prf_hz: float
    relief: Relief | None = None
    clutter: list[ClutterLayer]
    """Empty where the exact kernel made the clutter, whose covariance is then unknown."""
    emissions: list[Emission]
    passbands: Array
    """`[channel, frequency]`: what the echoes, but not the noise, were multiplied by."""
    gains: Array
    """`[channel]`: the receivers' complex gains, without that which all share."""
    phase_noise_rad: float = 0.0

    def covariance(self, range_cell: Array, doppler_hz: Array, weights: Array, kept: Array | None = None) -> Array:
        """`[cell, channel, channel]`: the covariance of co-registered range-Doppler cells, over the thermal noise.

        `weights` `[channel, frequency]` are what the processor multiplied the samples by, and `kept` marks the
        samples that it did not excise.
        """
        lags_s, weights = self.aperture.lags_s, weights * self.gains[:, None]
        kept = np.ones((1, weights.shape[1]), bool) if kept is None else kept
        echo = weights * self.passbands * np.sqrt(kept.mean(axis=0))
        white = (power_of(weights) * kept.mean(axis=0)).mean(axis=1) + (self.gains == 0)
        total = np.tile(np.diag(white).astype(complex), (range_cell.size, 1, 1))
        for emission in self.emissions:
            shared = (weights * emission.inr(kept)) @ weights.conj().T / weights.shape[1]
            if emission.steering is None:
                total += np.diag(shared.diagonal())
            else:
                steering = emission.steering * np.exp(-2j * np.pi * np.outer(doppler_hz, lags_s))
                total += shared * steering[:, :, None] * steering[:, None].conj()
        for layer in self.clutter:
            first_hz, step_hz = layer.doppler_hz[0], layer.doppler_hz[1] - layer.doppler_hz[0]
            coherence = layer.coherence * mean_outer_product(echo.T)
            if self.phase_noise_rad:
                total += (1 - self._coherent) * coherence * self._spread(layer, range_cell, doppler_hz)
                coherence = coherence * self._coherent
            folds = math.floor(np.abs(layer.doppler_hz).max() / self.prf_hz + 0.5)
            for fold in range(-folds, folds + 1):
                angle = np.rint((doppler_hz + fold * self.prf_hz - first_hz) / step_hz).astype(int)
                lit = (angle >= 0) & (angle < layer.doppler_hz.size)
                response = layer.response[angle[lit]] * np.exp(2j * np.pi * fold * self.prf_hz * lags_s)
                if layer.height_cycles:
                    per_m, shift_m = layer.height_cycles
                    response *= np.exp(2j * np.pi * np.outer(shift_m[range_cell[lit], angle[lit]], per_m))
                response *= np.sqrt(layer.cnr[range_cell[lit], angle[lit], None])
                total[lit] += coherence * response[:, :, None] * response[:, None].conj()
        return total

    def point_response(self, weights: Array) -> Array:
        """`[channel]`: the peak of a point on the beam's axis after these `weights`, over the nominal radar's."""
        return (weights * self.passbands).mean(axis=1) * self.gains * math.sqrt(self._coherent)

    @property
    def _coherent(self) -> float:
        """The share of an echo's power that the oscillator's phase noise leaves at its own Doppler."""
        return math.exp(-(self.phase_noise_rad**2))

    def _spread(self, layer: ClutterLayer, range_cell: Array, doppler_hz: Array) -> Array:
        """`[cell, channel, channel]`: the layer spread evenly over Doppler, with each direction's own phases."""
        lags_s, step_hz = self.aperture.lags_s, layer.doppler_hz[1] - layer.doppler_hz[0]
        response = layer.response * np.exp(2j * np.pi * np.outer(layer.doppler_hz, lags_s))
        summed = np.tensordot(layer.cnr[range_cell], response[:, :, None] * response[:, None].conj(), 1)
        turn = np.exp(-2j * np.pi * np.outer(doppler_hz, lags_s))
        return summed * (step_hz / self.prf_hz) * turn[:, :, None] * turn[:, None].conj()
