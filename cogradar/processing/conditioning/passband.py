"""Tells the receiver's passband from other transmitters, and flattens it.

Clutter fills only some Doppler bins, and cancels between channels, while noise and other transmitters do neither. A
passband scales the clutter and the floor of a frequency together; a transmitter raises the floor alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
import scipy.fft
from scipy.ndimage import binary_dilation, median_filter
from scipy.optimize import nnls

from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.units import Array, Band, from_db, power_of, to_db
from cogradar.numerics.threads import thread_count
from cogradar.processing.conditioning.ground_echo import cancelled_power
from cogradar.processing.conditioning.interference import within

_DYNAMIC_RANGE = 1e-5
"""Farther under the clutter than this, the floor may be the clutter's own leakage."""
_LEAST_CONTRAST = 2.5
"""Where the loud Doppler bins exceed the quiet ones by this factor, the clutter shows the passband."""
_EMPTY = from_db(-25.0)
_RAISED = 2.0
_KNOWN_RISE = 10.0
"""A transmitter that the user names is taken to stand at least this far over the floor."""
_MOST_CANCELLED_PULSES = 2048
_LEAST_FLOWN_M = 1.0
_EDGE_BINS = 3
_SMOOTHED_POWERS = 800
"""The passband is smoothed over this many independent powers, which leaves 0.15 dB of chance."""
_FLAT_DB = 1.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Passband:
    """What the echoes show of each frequency."""

    filled: slice
    """The frequencies between the empty edges. The other fields are for these."""
    floor: Spectrum
    """The floor, over what the passband explains of it."""
    response: Array
    """The floor without other transmitters, smoothed and with a median of 1."""
    shown_by_clutter: bool = False
    """Whether there was clutter to compare the floor with."""

    @property
    def variation_db(self) -> float:
        return float(np.ptp(to_db(self.response)))

    @property
    def is_flat(self) -> bool:
        return self.variation_db < _FLAT_DB


def measure_passband(echoes: PhaseHistory, known_hz: Sequence[Band] = ()) -> Passband:
    """From the quietest and the loudest quarter of the Doppler bins. `known_hz` are known to hold transmitters."""
    quiet, loud, averages = _quiet_and_loud(echoes)
    present = loud > 1e-12 * loud.max()
    if present.sum() < 4:
        flat = np.ones(loud.size)
        floor = Spectrum(frequency_hz=echoes.frequency_hz, power=flat, averages=averages)
        return Passband(filled=slice(0, loud.size), floor=floor, response=flat)
    width = max(5, loud.size // 100) | 1
    clutter = np.maximum(median_filter(loud - quiet, width), 0)
    shown = present & (clutter > (_LEAST_CONTRAST - 1) * median_filter(quiet, width))
    has_clutter = shown.sum() > present.sum() / 8
    if has_clutter:
        present &= median_filter(loud, width) > _EMPTY * np.median(clutter[shown])
    first, last = np.flatnonzero(present)[[0, -1]]
    filled = slice(int(first), int(last) + 1)
    quiet, clutter, present = quiet[filled], clutter[filled], present[filled]
    quiet = _bridged(np.maximum(quiet, _DYNAMIC_RANGE * np.maximum(clutter, 1e-7 * loud.max())), present)
    expected = _floor_under_clutter(quiet, clutter) if has_clutter else _floor_by_its_shape(quiet, width, averages)
    known = within(echoes.frequency_hz[filled], list(known_hz))
    expected = np.where(known, np.minimum(_bridged(expected, ~known), quiet / _KNOWN_RISE), expected)
    clean = ~binary_dilation(quiet > _RAISED * expected)
    level_db = to_db(_bridged(quiet, clean))
    window = max(9, round(_SMOOTHED_POWERS / averages)) | 1
    level_db = (
        scipy.signal.savgol_filter(level_db, 2 * window + 1, 2)
        if level_db.size > 2 * window
        else np.zeros(level_db.size)
    )
    return Passband(
        filled=filled,
        floor=Spectrum(frequency_hz=echoes.frequency_hz[filled], power=quiet / expected, averages=averages),
        response=from_db(level_db - np.median(level_db)),
        shown_by_clutter=bool(has_clutter),
    )


def equalise_passband(echoes: PhaseHistory, passband: Passband) -> PhaseHistory:
    """The echoes without their empty edges, and with white noise."""
    samples = echoes.samples[..., passband.filled]
    if not passband.is_flat:
        samples = samples * (passband.response**-0.5).astype(np.float32)
    return replace(echoes, samples=np.ascontiguousarray(samples), frequency_hz=echoes.frequency_hz[passband.filled])


def _quiet_and_loud(echoes: PhaseHistory) -> tuple[Array, Array, float]:
    """`[frequency]`: the mean power of each quarter, and how many independent powers such a mean holds."""
    taper = np.hanning(echoes.time_s.size).astype(np.float32)[:, None]
    channel = echoes.samples[echoes.strongest_channel]
    power = power_of(scipy.fft.fft(channel * taper, axis=0, overwrite_x=True, workers=thread_count()))
    quiet, loud, averages = _quarters(power)
    flown_m = np.linalg.norm(echoes.tx_position_m[-1, :2] - echoes.tx_position_m[0, :2])
    if len(echoes.samples) > 1 and echoes.is_monostatic and flown_m > _LEAST_FLOWN_M:
        part = echoes.during(slice(_MOST_CANCELLED_PULSES))
        floor, _, fewer = _quarters(cancelled_power(part) * (echoes.time_s.size / part.time_s.size))
        if np.quantile(floor / np.maximum(quiet, 1e-30), 0.2) < 1 / _RAISED:  # clutter fills even the quietest bins
            return floor, loud, fewer
    return quiet, loud, averages


def _quarters(power: Array) -> tuple[Array, Array, float]:
    mean = power.mean(axis=0)
    order = np.argsort(power @ np.divide(1, mean, out=np.zeros_like(mean), where=mean > 1e-30))
    count = max(4, len(power) // 4)
    quiet, loud = (power[bins].mean(axis=0, dtype=float) for bins in (order[:count], order[-count:]))
    return quiet, loud, count / 2  # the taper makes neighbouring bins alike


def _floor_under_clutter(floor: Array, clutter: Array) -> Array:
    """The floor as a part that passed the passband with the clutter, and a white part that was added after it."""
    ratio = floor / np.maximum(clutter, 1e-6 * floor)
    expected = np.maximum(np.quantile(ratio, 0.1) * clutter, np.quantile(floor, 0.1))
    parts = np.column_stack([clutter, np.ones(floor.size)])
    for _ in range(4):
        clean = floor < _RAISED * expected
        weighted = parts[clean] / expected[clean, None]
        size = np.maximum(np.linalg.norm(weighted, axis=0), 1e-300)
        shares = nnls(weighted / size, (floor / expected)[clean])[0] / size
        expected = np.maximum(parts @ shares, floor.min())
    return expected


def _floor_by_its_shape(floor: Array, width: int, averages: float) -> Array:
    """Without clutter to compare with, only sharp edges or a narrow peak mark a transmitter.

    The floor is taken to hold no transmitter after a sharp fall, and before a sharp rise.
    """
    smooth = median_filter(floor, width)
    level_db = to_db(np.pad(smooth, _EDGE_BINS, "edge"))
    slope_db = np.diff(level_db, prepend=level_db[0])
    slope_db = (slope_db - median_filter(slope_db, 4 * width + 1, mode="nearest"))[_EDGE_BINS:-_EDGE_BINS]
    least_db = max(to_db(_RAISED), 4 * 4.34 / math.sqrt(averages))
    steps_db = np.convolve(slope_db, np.ones(_EDGE_BINS), "same")
    edges = binary_dilation(np.abs(steps_db) > least_db)
    raised_db = np.cumsum(slope_db * edges)
    return _bridged(smooth, ~edges & (raised_db < raised_db.min() + least_db))


def _bridged(power: Array, known: Array) -> Array:
    """The power, with straight lines in dB across what is not known."""
    if known.all() or not known.any():
        return power
    return np.exp(np.interp(np.arange(power.size), np.flatnonzero(known), np.log(power[known])))
