"""Channel gains, phases and the noise floor, measured on the clutter itself."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import Array
from cogradar.numerics.threads import chunks, parallel_map
from cogradar.processing.conditioning.balancing import DEAD, passband_mismatch, pattern_mismatch
from cogradar.processing.imaging.cube import Cube, form_cube
from cogradar.processing.suppression.covariance import mean_outer_product

_BANDS = 32
_MOST_RANGES = 128
_WHITE = 1.6
"""A band whose eigenvalues lie within this factor of each other holds noise alone."""
_LEAST_CNR = 3.0
_DYNAMIC_RANGE = 1e-7


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration:
    """How the channels were brought into line."""

    live: Array
    """The indices of the channels that hear the ground."""
    gains: Array
    """`[live channel]`: what each was divided by."""
    by_doppler: Array
    """`[doppler, live channel]`: what each was divided by besides."""
    noise_power: float
    """The noise of a cell before it was scaled to one."""


def calibrated_cube(echoes: PhaseHistory, block_bins: int = 1) -> tuple[Cube, Calibration]:
    """Focuses the live channels, balanced over frequency and over Doppler, with the noise at 1."""
    return calibrate(form_cube(echoes, block_bins, passband_mismatch), over_doppler=True)


def calibrate(cube: Cube, *, over_doppler: bool = False) -> tuple[Cube, Calibration]:
    """The cube after `equalise`, which scales its cells in place, and what was done."""
    cells, calibration = equalise(cube.cells, over_doppler=over_doppler)
    aperture = cube.aperture.of_channels(calibration.live)
    return replace(cube, cells=cells, aperture=aperture, by_doppler=calibration.by_doppler), calibration


def equalise(cells: Array, *, over_doppler: bool = False) -> tuple[Array, Calibration]:
    """Equalises `[range, doppler, channel]` on the clutter's dominant eigenvector, and scales the noise to 1.

    Dead channels are dropped.
    """
    covariances, snapshots = band_covariances(cells)
    values, vectors = np.linalg.eigh(covariances)
    strongest = float(values[:, -1].max())
    gains = np.ones(cells.shape[-1], complex)
    if strongest > (1 + _LEAST_CNR) * np.quantile(values[:, 0], 0.1) and gains.size > 1:
        gains = _clutter_response(values, vectors)
    live = np.flatnonzero(np.abs(gains) > DEAD * np.median(np.abs(gains)))
    gains = gains[live] / np.sqrt(np.mean(np.abs(gains[live]) ** 2))
    equalised = covariances[:, live[:, None], live] / np.outer(gains, gains.conj())
    noise_power = max(_noise_power(equalised, snapshots), _DYNAMIC_RANGE * strongest, 1e-60)
    by_doppler = np.ones((cells.shape[1], live.size))
    if over_doppler:
        values, vectors = np.linalg.eigh(covariances[:, live[:, None], live])
        by_doppler = pattern_mismatch(values / noise_power, vectors[..., -1] / gains, cells.shape[1])
    cells = cells if live.size == cells.shape[-1] else np.ascontiguousarray(cells[..., live])
    factors = (1 / (gains * by_doppler * np.sqrt(noise_power))).astype(np.complex64)
    parallel_map(lambda rows: np.multiply(cells[rows], factors, out=cells[rows]), chunks(len(cells), 256))
    return cells, Calibration(live=live, gains=gains, by_doppler=by_doppler, noise_power=noise_power)


def _noise_power(covariances: Array, snapshots: float) -> float:
    """From the quietest bands of Doppler, and in each from the lower eigenvalues, which clutter spares."""
    values = np.linalg.eigvalsh(covariances)
    channels = values.shape[1]
    lower = values[:, : max((channels - 1) // 2, 1)].mean(axis=1)
    quiet = lower <= np.quantile(lower, 0.1) * (1 + 4 / math.sqrt(snapshots))
    if (white := quiet & (values[:, -1] < _WHITE * values[:, 0])).any():
        return float(values[white].mean())
    # By the semicircle law, chance puts the lower eigenvalues about this far under the noise.
    return float(lower[quiet].mean() / max(1 - 1.25 * math.sqrt((channels - 1) / snapshots), 0.5))


def band_covariances(cells: Array) -> tuple[Array, float]:
    """`[band, channel, channel]` for bands of Doppler without their brightest range cells; and the snapshots in one."""
    bins, channels = cells.shape[1:]
    width = max(1, bins // _BANDS)
    bands = cells[:: 1 + len(cells) // _MOST_RANGES, : bins // width * width]
    bands = bands.reshape(len(bands), -1, width * channels).swapaxes(0, 1).astype(complex, order="C")
    power = np.vecdot(bands, bands).real
    usual = power <= 4 * np.quantile(power, 0.75, axis=1, keepdims=True)
    bands[~usual] = 0
    counts = usual.sum(axis=1) * width
    return mean_outer_product(bands.reshape(len(bands), -1, channels), counts), float(counts.mean())


def _clutter_response(values: Array, vectors: Array) -> Array:
    """The channels' common response to the ground: a median over the bands where it is strongest.

    Only the middle half of the bands is used, since aliased clutter gathers at the edges.
    """
    middle = np.arange(len(values) // 4, len(values) - len(values) // 4)
    excess = values[middle, -1] - values[middle, -2]
    responses = vectors[middle[excess >= 0.2 * excess.max()], :, -1]
    reference = np.argmax(np.abs(responses).sum(axis=0))
    responses = responses * np.exp(-1j * np.angle(responses[:, reference, None]))
    return np.median(responses.real, axis=0) + 1j * np.median(responses.imag, axis=0)
