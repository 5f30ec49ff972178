"""Excises interference sample by sample, so that an emitter that comes and goes costs only what it covers."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_opening, binary_propagation, uniform_filter

from cogradar.model.echoes import PhaseHistory
from cogradar.model.looks import looks_of
from cogradar.model.units import Array, power_of
from cogradar.processing.conditioning.ground_echo import fitted_ground
from cogradar.processing.conditioning.interference import MOST_NOTCHED, clean_frequencies, notch

_WINDOW = 5
"""In pulses and in frequencies."""
_FLOOR_QUANTILE = 0.1
_OVER_ECHOES, _OVER_RESIDUE = 10.0, 4.0
"""By these factors a burst stands over the floor of the echoes, and over that of what the ground's echo leaves."""
_STEADY = 0.9
"""A frequency that is covered for this share of the pulses is notched whole."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Excised:
    """Echoes without other transmitters."""

    echoes: PhaseHistory
    kept: Array
    """`[pulse, frequency]`: marks the samples that were left as they came. It has one row if all pulses are alike."""
    duty: float | None
    """The share of the dwell for which the emitters that were heard covered their frequencies. It is 1 if one was on
    throughout, and None if none was heard or one merely came or went."""


def excise_interference(echoes: PhaseHistory, heard: Array) -> Excised:
    """`heard` marks the frequencies at which an emitter was heard. One that shows no bursts is notched whole.

    The gap that a burst leaves is filled with the ground's echo, since a gap would spread the clutter in Doppler.
    """
    kept = clean_frequencies(heard)
    whole = Excised(echoes=notch(echoes, kept), kept=kept[None], duty=1.0 if heard.any() else None)
    if not (heard.any() and echoes.is_monostatic and len(looks_of(echoes)) == 1):
        return whole
    covered = _bursts(power_of(echoes.samples).mean(axis=0), _OVER_ECHOES) & heard
    if (covered.mean(axis=0)[heard] > _STEADY).mean() > 0.5:
        return whole
    ground = fitted_ground(echoes, ~covered)
    more = _bursts(power_of(echoes.samples - ground).mean(axis=0), _OVER_RESIDUE) & heard
    if (more & ~covered).mean() > 1e-3:
        covered |= more
        ground = fitted_ground(echoes, ~covered)
    share = covered.mean(axis=0)
    brief = (share > 0) & (share <= _STEADY)
    kept = brief | ~heard
    if brief.sum() < 0.2 * heard.sum() or (kept & ~covered).mean() < 1 - MOST_NOTCHED:
        return whole
    passes = brief & ~covered[0] & ~covered[-1]
    return Excised(
        echoes=notch(replace(echoes, samples=np.where(covered, ground, echoes.samples)), kept),
        kept=kept & ~covered,
        duty=float(1 - (kept & ~covered)[:, heard].mean()) if passes.any() else None,
    )


def _bursts(power: Array, factor: float) -> Array:
    """Marks the samples `[pulse, frequency]` that stand out, as a patch, a run of pulses or a run of frequencies."""
    power = power.astype(float)
    floor = np.quantile(uniform_filter(power, _WINDOW, mode="nearest"), _FLOOR_QUANTILE)
    over = power > factor * floor
    sure = power > factor**2 * floor
    for shape in ((1, _WINDOW), (_WINDOW, 1)):
        sure |= binary_opening(over, np.ones(shape, bool))
    return np.asarray(binary_propagation(sure, mask=over))
