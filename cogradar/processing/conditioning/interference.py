"""Finds other transmitters in the band, and takes them out of the echoes."""

from dataclasses import replace

import numpy as np
from scipy.special import gammainccinv

from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.units import Array, Band, from_db

_FALSE_BIN_PROBABILITY = 1e-8
MOST_NOTCHED = 0.9
_STRADDLES = np.arange(0.05, 0.5, 0.1)


def interfered_bands(spectrum: Spectrum, threshold_db: float = 3.0) -> list[Band]:
    """The bands where the spectrum stands over the floor by the threshold and by more than chance."""
    chance = gammainccinv(spectrum.averages, _FALSE_BIN_PROBABILITY) / spectrum.averages
    over = spectrum.power > max(from_db(threshold_db), chance)
    edges = np.flatnonzero(np.diff(over, prepend=False, append=False)).reshape(-1, 2)
    step_hz = spectrum.frequency_hz[1] - spectrum.frequency_hz[0]
    bands: list[Band] = []
    for low_hz, high_hz in (spectrum.frequency_hz[0] + (edges - 0.5) * step_hz).tolist():
        if bands and low_hz - bands[-1][1] < 2.5 * step_hz:
            low_hz = bands.pop()[0]
        bands.append((low_hz, high_hz))
    return bands


def overlapping(bands: list[Band], band: Band) -> list[Band]:
    """Those of `bands` that reach into `band`."""
    return [(low, high) for low, high in bands if low < band[1] and high > band[0]]


def widest_clean_band(bands: list[Band], within: Band, guard_hz: float = 0.0) -> Band:
    """The widest stretch of `within` that stays `guard_hz` away from all of `bands`; it may be empty."""
    gaps, start_hz = [], within[0]
    for low_hz, high_hz in sorted(bands):
        gaps.append((start_hz, min(low_hz - guard_hz, within[1])))
        start_hz = max(start_hz, high_hz + guard_hz)
    low_hz, high_hz = max([*gaps, (start_hz, within[1])], key=lambda gap: gap[1] - gap[0])
    return low_hz, max(low_hz, high_hz)


def within(frequency_hz: Array, bands: list[Band]) -> Array:
    """Marks the frequencies that lie in any of the bands."""
    low_hz, high_hz = np.reshape(bands, (-1, 2)).T[..., None]
    return ((frequency_hz >= low_hz) & (frequency_hz <= high_hz)).any(axis=0)


def clean_frequencies(interfered: Array) -> Array:
    """Marks the frequencies to keep. All are kept when notching would leave next to nothing."""
    kept = ~interfered
    return kept if kept.mean() > 1 - MOST_NOTCHED else np.ones_like(kept)


def usable_share(kept: Array, duty: float = 1.0) -> Array:
    """The share of a target's SINR that these frequencies `[..., frequency]` leave.

    Where too few are clean, none is notched and the interference stays. An emitter with a `duty` under 1 costs
    only that share of the frequencies that it visits.
    """
    kept = 1 - duty * (1 - kept) if duty < 1 else kept
    share = kept.mean(axis=-1)
    return np.where(share > 1 - MOST_NOTCHED, share * straddle_ratio(kept), 1e-4)


def straddle_ratio(kept: Array) -> Array:
    """The mean power of a point between two range cells, over that without notches, for equal peaks.

    A notch in the middle of the band narrows the main lobe, and one at its edge widens it.
    """
    count = kept.shape[-1]
    turns = np.exp(2j * np.pi * np.outer(np.arange(count) / count, _STRADDLES))
    response = np.abs(kept @ turns) / np.maximum(kept.sum(axis=-1, keepdims=True), 1)
    return np.square(response).mean(axis=-1) / np.square(np.abs(turns.mean(axis=0))).mean()


def notch(echoes: PhaseHistory, kept: Array) -> PhaseHistory:
    """Zeroes the frequencies that are not `kept`, and restores the noise power of a range cell."""
    if kept.all():
        return echoes
    return replace(echoes, samples=echoes.samples * (kept / np.sqrt(kept.mean())).astype(np.float32))


def frequencies_in(band: Band) -> Array:
    """Enough of them, evenly spread, to tell what notches would cost."""
    return np.linspace(*band, 257)[1::2]
