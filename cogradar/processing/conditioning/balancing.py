"""Makes the channels alike over frequency and over Doppler, from the clutter."""

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from cogradar.model.units import Array, power_of
from cogradar.numerics.order import median
from cogradar.processing.suppression.covariance import mean_outer_product

DEAD = 0.25
"""A channel that hears the ground with less than this share of the usual amplitude is dead."""
_MOST_FREQUENCIES = 64
_RIPPLE_DEGREE = 14
_PATTERN_DEGREE = 4
_LEAST_DOMINANCE = 2.0
_LIKENESS = 0.8


def passband_mismatch(grid: Array) -> Array:
    """`[channel, frequency]`: each channel's smooth departure from the channels' mean passband.

    `grid` is `[channel, frequency, time]`, co-registered. No Doppler bin counts for more than one of ordinary clutter,
    so a bright mover counts for little. Frequencies that an emitter rules are bridged.
    """
    channels, frequencies, times = grid.shape
    flat = np.ones((channels, frequencies))
    if channels < 2 or frequencies < 8:
        return flat
    chosen = np.unique(np.linspace(0, frequencies - 1, _MOST_FREQUENCIES).round().astype(int))
    spectra = scipy.fft.fft(
        grid[:, chosen] * scipy.fft.ifftshift(np.hanning(times)).astype(np.float32), overwrite_x=True
    )
    power = power_of(spectra).sum(axis=0)
    by_doppler = (power / np.maximum(median(power), 1e-30)).mean(axis=0)
    loud = np.argsort(by_doppler)[-max(times // 4, 4) :]
    weight = np.minimum(np.quantile(by_doppler[loud], 0.8) / np.maximum(by_doppler[loud], 1e-30), 1)
    covariances = mean_outer_product((spectra[..., loud] * weight).transpose(1, 2, 0))
    values, vectors = np.linalg.eigh(covariances)
    power = values.sum(axis=1)
    usable = values[:, -1] > _LEAST_DOMINANCE * values[:, -2] + 1e-9 * power.max()
    usable &= power < 4 * np.quantile(power[usable], 0.3) if usable.any() else False
    if usable.sum() < max(chosen.size / 4, 4):
        return flat
    responses = vectors[usable, :, -1]
    size = np.median(np.abs(responses), axis=0)
    live = size > DEAD * np.median(size)
    logarithm = _logarithm(responses[:, live] / responses[:, [size.argmax()]])
    degree = min(_RIPPLE_DEGREE, usable.sum() // 4)
    fitted = _smooth(chosen[usable], logarithm, degree, np.arange(frequencies))
    fitted -= fitted[chosen[usable]].mean(axis=0)
    fitted -= fitted.mean(axis=1, keepdims=True)
    mismatch = flat.astype(complex)
    mismatch[live] = np.exp(fitted).T
    return mismatch


def pattern_mismatch(values: Array, responses: Array, bins: int) -> Array:
    """`[doppler, channel]`: each channel's smooth departure from its response at the middle of the beam.

    For each band of Doppler, `values` are the eigenvalues over the noise, and `responses` the dominant eigenvector
    over that response. Bands that a mover or folded clutter rules are left out. Beyond the clutter the departure fades,
    since a mover there comes from the middle of the beam.
    """
    bands, channels = responses.shape
    likeness = power_of(responses.sum(axis=1)) / (channels * power_of(responses).sum(axis=1))
    usable = (likeness > _LIKENESS) & (values[:, -1] > 2 * _LEAST_DOMINANCE * values[:, -min(2, channels)])
    if usable.sum() < 3:
        return np.ones((bins, channels))
    logarithm = np.log(responses[usable] / responses[usable].mean(axis=1, keepdims=True))
    centers, place = (np.arange(bands) + 0.5) * (bins // bands), np.arange(bins) + 0.5
    weight, degree = np.minimum(values[usable, -1], 100) ** 0.5, min(_PATTERN_DEGREE, usable.sum() // 3)
    for _ in range(3):
        miss = np.linalg.norm(logarithm - _smooth(centers[usable], logarithm, degree, centers[usable], weight), axis=1)
        weight = weight * np.minimum(1, (3 * np.median(miss) + 1e-9) / (miss + 1e-9)) ** 2
    present = np.interp(place, centers, uniform_filter1d(usable.astype(float), 3, mode="nearest").clip(0, 2 / 3) * 1.5)
    return np.exp(_smooth(centers[usable], logarithm, degree, place, weight) * present[:, None])


def _logarithm(ratios: Array) -> Array:
    return np.log(np.abs(ratios)) + 1j * np.unwrap(np.angle(ratios), axis=0)


def _smooth(known: Array, values: Array, degree: int, wanted: Array, weight: Array | None = None) -> Array:
    """`[wanted, channel]`: a polynomial through `values` `[known, channel]`, with straight lines across wide gaps."""
    place = (known - known[0]) / (known[-1] - known[0]) * 2 - 1
    basis = np.polynomial.chebyshev.chebvander(place, degree)
    weight = np.ones((known.size, 1)) if weight is None else weight[:, None]
    fitted = basis @ np.linalg.lstsq(basis * weight, values * weight, rcond=1e-6)[0]
    return np.column_stack([np.interp(wanted, known, column) for column in fitted.T])
