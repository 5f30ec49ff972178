"""The echo of still ground, which every channel receives alike once it has flown to the same place.

What a fit of that echo leaves is noise, movers and other transmitters, even where clutter fills all Doppler bins.
"""

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array, power_of
from cogradar.numerics.phasors import phasor
from cogradar.processing.suppression.covariance import mean_outer_product

_ITERATIONS = 12
_SMOOTHED_BINS = 9
_NOISE_QUANTILE = 0.1
_LIMITED_QUANTILE = 0.9


def cancelled_power(echoes: PhaseHistory) -> Array:
    """`[doppler, frequency]`: a channel's mean power beside still ground, under a Hann window over the pulses."""
    taper = np.hanning(echoes.time_s.size).astype(np.float32)[:, None]
    spectra = scipy.fft.fft(echoes.samples * _deramping(echoes) * taper, axis=1, overwrite_x=True)
    spectra *= _delays(echoes, len(taper)).conj()
    along = (spectra * _responses(spectra).conj()).sum(axis=0)
    return np.maximum(power_of(spectra).sum(axis=0) - power_of(along), 0) / (len(spectra) - 1)


def fitted_ground(echoes: PhaseHistory, known: Array) -> Array:
    """`[channel, pulse, frequency]`: the conditional mean of the ground's echo, given the samples that are `known`.

    It has the mean Doppler spectrum of the echoes. Within a long gap it fades, but alike in all channels, so that it
    cancels as the ground does.
    """
    pulses, deramping = echoes.time_s.size, _deramping(echoes)
    length = scipy.fft.next_fast_len(pulses + pulses // 8 + 16)
    delays, weight = _delays(echoes, length), np.pad(known, [(0, length - pulses), (0, 0)]).astype(np.float32)
    spectra = scipy.fft.fft(echoes.samples * deramping * known, length, axis=1, norm="ortho") * delays.conj()
    responses = _responses(spectra)
    channels, wanted = responses * delays, (spectra * responses.conj()).sum(axis=0)
    power = power_of(wanted).mean(axis=1)
    noise = np.quantile(power, _NOISE_QUANTILE)
    if len(spectra) > 1:
        noise = np.quantile(power_of(spectra).sum(axis=0).mean(axis=1) - power, _NOISE_QUANTILE) / (len(spectra) - 1)
    cnr = uniform_filter1d(power, _SMOOTHED_BINS, mode="wrap")[:, None] / max(noise, 1e-6 * power.max(), 1e-30)
    prior = 1 / np.maximum(cnr - 1, 1e-3).astype(np.float32)

    def echo(ground: Array) -> Array:
        return scipy.fft.ifft(ground * channels, axis=1, norm="ortho", overwrite_x=True)

    def normal(ground: Array) -> Array:
        return (scipy.fft.fft(echo(ground) * weight, axis=1, norm="ortho") * channels.conj()).sum(
            axis=0
        ) + prior * ground

    # Conjugate gradients for each frequency, preconditioned by the Wiener filter for a dwell without gaps.
    ground, left, step, size = np.zeros_like(wanted), wanted, np.zeros_like(wanted), np.ones(1, np.float32)
    for _ in range(_ITERATIONS):
        towards = left / (1 + prior)
        before, size = size, np.vecdot(left.T, towards.T).real + np.float32(1e-30)
        step = towards + size / before * step
        change = normal(step)
        share = size / (np.vecdot(step.T, change.T).real + np.float32(1e-20))
        ground, left = ground + share * step, left - share * change
    return echo(ground)[:, :pulses] * deramping.conj()


def _deramping(echoes: PhaseHistory) -> Array:
    """`[channel, pulse, frequency]`: the factors that give the scene centre a steady phase."""
    return phasor(np.multiply.outer(echoes.path_m(echoes.scene_center_m), echoes.frequency_hz / SPEED_OF_LIGHT_MPS))


def _delays(echoes: PhaseHistory, length: int) -> Array:
    """`[channel, doppler, 1]`: the phases of still ground in a transform of this length."""
    return phasor(np.outer(Aperture.of(echoes).lags_s, scipy.fft.fftfreq(length, 1 / echoes.prf_hz)))[..., None]


def _responses(spectra: Array) -> Array:
    """`[channel, 1, frequency]`: each frequency's dominant eigenvector, over the Doppler bins that do not fold.

    The loudest bins are limited, so that a strong mover in a few of them cannot pass for the ground.
    """
    snapshots = spectra[:, np.abs(scipy.fft.fftfreq(spectra.shape[1])) < 0.25].T
    norms = np.linalg.norm(snapshots, axis=-1, keepdims=True) + np.float32(1e-30)
    limit = np.quantile(norms, _LIMITED_QUANTILE, axis=1, keepdims=True)
    vectors = np.linalg.eigh(mean_outer_product(snapshots * np.minimum(limit / norms, 1)))[1]
    return vectors[..., -1].T[:, None].astype(np.complex64)
