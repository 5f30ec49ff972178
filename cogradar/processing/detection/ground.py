"""Could the ground have given this cell?

The ground is compound Gaussian clutter and bright still points. The clutter has the covariance of the cells around, and
a texture that varies from cell to cell. A point lies at one of the ranges and directions that fold onto the cell, and
is no brighter than the antenna's pattern and the ground around it allow. The test for points is an adaptive sidelobe
blanker, whose cone and whose limit in amplitude follow from what the radar knows.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cogradar.model.antenna import Antenna
from cogradar.model.atmosphere import horizon_m
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array, power_of
from cogradar.numerics.order import median
from cogradar.numerics.phasors import phasor
from cogradar.processing.detection.peaks import output_sinr
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.suppression.covariance import mean_outer_product
from cogradar.processing.suppression.sdap import BlockFilter

REACH = 6
"""The cells on each side of a cell whose clutter speaks for its own."""
_MAIN_LOBE_CELLS = 3
"""A point spreads this far under the Hann window."""
_RING = np.abs(np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1]).max(axis=0) >= _MAIN_LOBE_CELLS
_RING_SAMPLES = _RING.sum() / 3.3
"""The independent samples that the window leaves in that ring."""
_OUTLIER = 8.0
_RANK = 0.9
MEAN_LEVEL = 1 + math.sqrt(_RANK / (1 - _RANK) / (2 * math.pi * _RING_SAMPLES)) / -math.log(1 - _RANK)
"""Of `surrounding_level` over even ground, where chance alone raises it."""
_MOST_FOLDS = 8
_POINTS_PER_CELL = 1e-3
_MOST_MISMATCH = 0.15
"""Far in the sidelobes the channels differ by about this share, however low the pattern is."""
_BALANCED = 0.9
"""The share of the channels' errors that balancing on the clutter takes out on the beam's axis."""
_SPECKLE = 4.0
"""Nearly every cell of clutter stays under this many times its mean."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Folds:
    """For an echo in each of some cells, the ground that could pass for a mover there. Arrays are `[cell, fold]`."""

    power: Array
    """The power in one channel that this ground would need, over the mover's. In the main lobe it is measured."""
    unlike: Array
    """The share of the mover's SINR that is left once this ground is cancelled too."""
    residue: Array
    """What the channels' mismatch lets through the mover's filter, of a point of unit power."""
    brightest_point: Array
    brightest_swaying: Array
    """The most power of a still point, and of clutter that sways with the mover's velocity."""
    threshold: float

    def explain(self, sinr: Array, power: Array) -> Array:
        """Marks where some fold could give this SINR, for which a mover would need this power in one channel.

        The arguments are `[..., cell]`.
        """
        sinr, power = sinr[..., None], power[..., None]
        residue = self.residue * np.minimum(self.power * power, self.brightest_point)
        is_point = (sinr * self.unlike <= self.threshold * (1 + residue)) & (power <= self.brightest_point)
        return np.asarray((is_point | (power <= self.brightest_swaying)).any(axis=-1))


@dataclass(frozen=True, kw_only=True, eq=False)
class GroundModel:
    """The ground under one calibrated cube."""

    cube: Cube
    antenna: Antenna
    brightest: Array
    """`[range]`: one channel's SNR for the brightest still point on the beam's axis."""
    contrast: float
    """The most by which a still point in the sidelobes outshines the clutter and noise from its own direction."""
    channel_error: float
    """The power of the errors in each channel's pattern, relative to its peak."""
    texture_shape: float
    false_alarm_probability: float
    sway_mps: float
    """Ground may seem to move this fast."""

    def covariances(self, patches: Array, filters: list[BlockFilter], threshold: Array) -> Array:
        """`[cell, channel, channel]`: what each cell is tested against, with its filter's loading.

        `patches` are the cells within `REACH` under a Hann window. Where they hold more than the filter was trained on,
        they stand in for it. The clutter in it is then raised by the `texture_margin`.
        """
        roots = np.linalg.cholesky([each.spatial for each in filters])
        ring = patches[:, _RING] @ np.linalg.inv(roots).swapaxes(1, 2).astype(patches.dtype)
        energy = np.vecdot(ring, ring).real
        usual = energy <= _OUTLIER * median(energy)
        values, vectors = np.linalg.eigh(mean_outer_product(ring * usual[..., None], usual.sum(axis=1)))
        values = np.where(values > _by_chance(values, _RING_SAMPLES * self.cube.band_share), values, 1)
        values, vectors = np.linalg.eigh(_composed(values, roots @ vectors))
        support, loading = np.transpose([(each.support, each.loading) for each in filters])[..., None]
        clutter = np.maximum(values - loading - _by_chance(values, support), 0)
        return _composed(values + clutter * (texture_margin(threshold[:, None], self.texture_shape) - 1), vectors)

    def folds(self, rows: Array, doppler_hz: Array, inverses: Array, steering: Array, echoes: Array) -> Folds:
        """For `echoes` `[cell, channel]` that are taken for movers with `steering`, against inverse `covariances`."""
        ground, off_axis_rad, brightest = self._folded_points(rows, doppler_hz)
        vectors = np.concatenate([steering[:, None], ground], axis=1)
        weights = vectors @ inverses.swapaxes(1, 2)
        gains = np.vecdot(weights, vectors).real
        sinr = power_of(np.vecdot(weights, echoes[:, None])) / gains + 1e-30
        likeness, along = (power_of((ground.conj() * each[:, None]).mean(axis=-1)) for each in (steering, echoes))
        mismatch, aside = self.mismatch(off_axis_rad), in_sidelobes(self.antenna, self._pattern(off_axis_rad))
        # The transform mixes the two ends of the swath, whose ground has different phases if the array is crabbed.
        is_mixed = (np.minimum(rows, len(self.cube.cells) - 1 - rows) < _MAIN_LOBE_CELLS) & self._is_crabbed
        is_alike = likeness >= np.where(is_mixed[:, None], 0.5, 1 - mismatch)
        sways = likeness >= power_of(self.cube.steering(self.sway_mps).mean())
        return Folds(
            power=np.where(aside, 1, np.maximum(along * gains[:, :1] / sinr[:, :1], 1)),
            unlike=np.where(is_alike, 0, np.maximum(1 - sinr[:, 1:] / sinr[:, :1], 0)),
            residue=mismatch * power_of(weights[:, :1]).sum(axis=-1) / gains[:, :1],
            brightest_point=np.where(aside, np.minimum(brightest, self.contrast / gains[:, 1:]), brightest),
            threshold=point_threshold(self.false_alarm_probability),
            brightest_swaying=sways * _SPECKLE / gains[:, 1:],
        )

    def mismatch(self, off_axis_rad: Array) -> Array:
        return channel_mismatch(self.antenna, self.channel_error, off_axis_rad)

    def _folded_points(self, rows: Array, doppler_hz: Array) -> tuple[Array, Array, Array]:
        """The phases `[cell, fold, channel]` of the still points that fold onto each cell, their azimuth, and their
        most power. Channels are co-registered for the cell's own range and Doppler, so a fold looks like a mover."""
        cube, aperture, (offsets_m, folds_hz, brightest) = self.cube, self.cube.aperture, self._visible_folds
        sine, range_m = aperture.sine(doppler_hz[:, None] + folds_hz), cube.range_m[rows, None] + offsets_m
        cycles = aperture.baseline_cycles(range_m.ravel(), sine.clip(-1, 1).ravel()).T.reshape(*sine.shape, -1)
        cycles -= aperture.baseline_cycles(cube.range_m[rows], aperture.center_sine).T[:, None]
        off_axis_rad = np.abs(aperture.azimuth_off_axis_rad(sine))
        brightest = brightest[rows] * self._pattern(off_axis_rad) * (np.abs(sine) < 1)
        return phasor(cycles + np.outer(folds_hz, aperture.lags_s)), off_axis_rad, brightest

    def _pattern(self, off_axis_rad: Array) -> Array:
        """The antenna's envelope, widened by the two Doppler bins over which a point spreads."""
        spread_rad = 2 * self.cube.doppler_step_hz / self.cube.aperture.doppler_per_sine_hz
        return self.antenna.azimuth_envelope(np.maximum(off_axis_rad - spread_rad, 0))

    @cached_property
    def _is_crabbed(self) -> bool:
        aperture = self.cube.aperture
        cycles = aperture.baseline_cycles(self.cube.range_m[[0, -1]], aperture.center_sine)
        return bool(np.var(2 * np.pi * np.diff(cycles)) > self.channel_error * (1 - _BALANCED))

    @cached_property
    def _visible_folds(self) -> tuple[Array, Array, Array]:
        """The offsets in range and in Doppler of the folds that could show a point, and its power `[range, fold]`."""
        cube, aperture, channels = self.cube, self.cube.aperture, self.cube.cells.shape[-1]
        numbers, altitude_m = np.arange(-_MOST_FOLDS, _MOST_FOLDS + 1), aperture.position_m[2]
        offsets_m = numbers * SPEED_OF_LIGHT_MPS / (2 * cube.prf_hz)
        range_m = np.maximum(aperture.center_range_m + offsets_m, 1)
        elevation_rad = aperture.elevation_off_axis_rad(aperture.track_coordinates(range_m, aperture.center_sine)[1])
        levels = self.antenna.elevation_envelope(elevation_rad) * (aperture.center_range_m / range_m) ** 4
        levels = np.where(numbers == 0, 1, levels * (range_m > altitude_m) * (range_m < horizon_m(max(altitude_m, 0))))
        brightest = np.outer(self.brightest, levels)
        nearest_sine = np.maximum(np.abs(numbers) - 0.5, 0) * cube.prf_hz / aperture.doppler_per_sine_hz
        shows = np.outer(brightest.max(axis=0), self._pattern(nearest_sine) * (nearest_sine < 2)) * channels > _SPECKLE
        shows[_MOST_FOLDS, _MOST_FOLDS] = True
        in_range, in_doppler = np.nonzero(shows)
        return offsets_m[in_range], numbers[in_doppler] * cube.prf_hz, brightest[:, in_range]


def channel_mismatch(antenna: Antenna, channel_error: float, off_axis_rad: Array) -> Array:
    """The share of an echo's power by which the balanced channels differ. It grows as the receive pattern falls."""
    pattern = np.maximum(antenna.receive_envelope(off_axis_rad), 1e-9)
    return np.minimum(channel_error * (1 / pattern - _BALANCED), _MOST_MISMATCH)


def in_sidelobes(antenna: Antenna, envelope: Array) -> Array:
    """Marks the values of the antenna's envelope that lie beyond its main lobe."""
    return envelope <= antenna.azimuth_envelope(np.array(antenna.null_azimuth_rad))


def point_threshold(false_alarm_probability: float) -> float:
    """What is left of a cell beside a point must exceed this. Few cells hold a point, so it is under the detector's."""
    return max(math.log(_POINTS_PER_CELL / false_alarm_probability), 0.0)


def texture_margin(threshold: Array | float, shape: float) -> Array | float:
    """Texture of shape ν lengthens the tail of clutter as much as 1 + T / 4ν times its power would, at threshold T."""
    return 1 + threshold / (4 * shape)


def surrounding_level(patches: Array, weights: Array, steering: Array) -> Array:
    """`[cell]`: how far the filter's output around each cell exceeds what its covariance expects, or else 1.

    As in ordered-statistic CFAR it comes from a high rank, so that a small patch of other ground is enough to raise it.
    """
    power = np.sort(output_sinr(patches[:, _RING], weights[:, None], steering[:, None]))
    return np.maximum(power[:, int(_RANK * _RING.sum())] / -math.log(1 - _RANK), 1)


def _by_chance(values: Array, samples: Array | float) -> Array:
    """The largest eigenvalue that unit white noise gives with so many samples (Marchenko and Pastur)."""
    return np.square(1 + np.sqrt(values.shape[-1] / samples))


def _composed(values: Array, vectors: Array) -> Array:
    return (vectors * values[:, None]) @ vectors.conj().swapaxes(1, 2)
