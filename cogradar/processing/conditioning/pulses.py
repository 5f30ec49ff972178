"""Evens out the pulses' timing, and replaces those that are missing or bad."""

from dataclasses import replace

import numpy as np
import scipy.fft
from scipy.interpolate import CubicSpline
from scipy.ndimage import find_objects, gaussian_filter1d, label, maximum_filter1d, median_filter

from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import Array, power_of, to_db
from cogradar.numerics.phasors import phasor

_JITTER = 0.05
"""Pulses that lie within this share of an interval from their place count as evenly spaced."""
_MOST_REPLACED = 0.15
_LEAST_STRETCH = 0.25
_NEIGHBOURS = 31
_LEAST_STRAY_DB = 3.0
_STRAY_DEVIATIONS = 8
_PADDING = 32
_PASSES = 4
_ROUNDS = 6
_MOST_FREQUENCIES = 128
_MOST_LISTED = 10


def even_pulses(echoes: PhaseHistory) -> tuple[PhaseHistory, list[str]]:
    """Echoes at one PRF, and a sentence on what that took. Pulses that were dropped come back as zeros."""
    intervals_s = np.diff(echoes.time_s)
    usual_s = float(np.median(intervals_s))
    steps = intervals_s / usual_s
    if np.abs(steps - 1).max() <= _JITTER:
        return echoes, []
    slots = np.append(0, np.cumsum(np.rint(steps))).astype(int)
    on_grid = np.abs(steps - np.maximum(np.rint(steps), 1)).max() <= _JITTER
    if on_grid and slots[-1] + 1 <= slots.size / (1 - _MOST_REPLACED):
        samples = np.zeros((len(echoes.samples), slots[-1] + 1, echoes.frequency_hz.size), np.complex64)
        samples[:, slots] = echoes.samples
        return _at_times(echoes, np.interp(np.arange(slots[-1] + 1), slots, echoes.time_s), samples), []
    change = f"The PRF changes between {1 / intervals_s.max():.4g} and {1 / intervals_s.min():.4g} Hz."
    steady = [run for (run,) in find_objects(label(np.abs(np.diff(steps)) <= _JITTER * steps[1:])[0])]
    steady = [run for run in steady if np.ptp(steps[run.start : run.stop + 1]) <= 2 * _JITTER * steps[run.start]]
    longest = max(steady, key=lambda run: run.stop - run.start, default=slice(0, 0))
    if longest.stop - longest.start >= _LEAST_STRETCH * steps.size:
        part = echoes.during(slice(longest.start, longest.stop + 2))
        return part, [
            f"{change} Only pulses {longest.start} to {longest.stop + 1}, at {part.prf_hz:.4g} Hz, were used; "
            f"results are for their middle, {part.middle_s - echoes.middle_s:+.3g} s from that of the dwell."
        ]
    even = _at_times(echoes, np.linspace(echoes.time_s[0], echoes.time_s[-1], echoes.time_s.size), echoes.samples)
    deramped = CubicSpline(echoes.time_s, echoes.samples * _deramp(echoes), axis=1)(even.time_s)
    return replace(even, samples=(deramped * _deramp(even).conj()).astype(np.complex64)), [
        f"{change} The pulses were resampled to {even.prf_hz:.4g} Hz, which weakens fast movers and the cancellation."
    ]


def replace_bad_pulses(echoes: PhaseHistory) -> tuple[PhaseHistory, list[str]]:
    """Blanks the pulses that are empty or stray from their neighbours, and predicts them from the others.

    A gap that was left open would spread the clutter over all Doppler bins.
    """
    power = np.array([np.vecdot(channel, channel).real for channel in echoes.samples])
    live = power.any(axis=1)
    empty = (power[live] == 0).any(axis=0)
    stray = (np.abs(_strays(power[live])) > 1).any(axis=0) & ~empty
    bad = empty | stray
    if bad.mean() > _MOST_REPLACED:
        return echoes, [
            f"{bad.sum()} of {bad.size} pulses are empty or bad, too many to replace; expect false targets."
        ]
    deramp, every = _deramp(echoes), 1 + echoes.frequency_hz.size // _MOST_FREQUENCIES
    incoherent = _incoherent(echoes.samples[live, :, ::every] * deramp[live], bad)
    if not (bad := bad | incoherent).any():
        return echoes, []
    filled = np.array([_predicted(channel, bad)[0] for channel in echoes.samples * deramp])
    return replace(echoes, samples=filled * deramp.conj()), [
        f"{kind} pulses were replaced by prediction from their neighbours: {_listed(np.flatnonzero(found))}."
        for kind, found in (("Empty or missing", empty), ("Too strong or weak", stray), ("Incoherent", incoherent))
        if found.any()
    ]


def _strays(power: Array) -> Array:
    """`[channel, pulse]`: how far each lies over its neighbours in dB, as a share of what is allowed."""
    stray_db = to_db(power) - median_filter(to_db(power), (1, _NEIGHBOURS), mode="mirror")
    spread_db = 1.48 * np.median(np.abs(stray_db), axis=1, keepdims=True)
    return stray_db / np.maximum(_LEAST_STRAY_DB, _STRAY_DEVIATIONS * spread_db)


def _incoherent(samples: Array, bad: Array) -> Array:
    """Marks the other pulses that are far from what their neighbours predict, as after a jump of the phase.

    Such a pulse spoils the prediction of its neighbours too, so each round takes only the worst of a stretch.
    """
    found = np.zeros_like(bad)
    for _ in range(_ROUNDS if len(samples) and bad.size >= 2 * _NEIGHBOURS else 0):
        strays = _strays(np.array([_predicted(channel, bad | found)[1] for channel in samples])).max(axis=0)
        worst = (strays > 1) & (strays == maximum_filter1d(strays, _NEIGHBOURS // 2)) & ~bad
        if not worst.any() or (bad | found | worst).mean() > _MOST_REPLACED:
            break
        found |= worst
    return found


def _predicted(samples: Array, missing: Array) -> tuple[Array, Array]:
    """Deramped `[pulse, frequency]` with the missing pulses at their conditional mean, given the Doppler spectrum.

    Also returns the power of each pulse's error against its own prediction, to a common scale.
    """
    pulses = len(samples)
    length = scipy.fft.next_fast_len(pulses + _PADDING)
    unknown = np.append(np.flatnonzero(missing), np.arange(pulses, length))
    known = np.zeros((length, samples.shape[1]), np.complex64)
    known[:pulses] = samples
    known[unknown] = 0
    if not known.any():
        return samples, np.zeros(pulses)
    filled, taper = known.copy(), np.hanning(pulses)[:, None]
    for _ in range(_PASSES):
        some = filled[:pulses, :: 1 + samples.shape[1] // _MOST_FREQUENCIES]
        spectrum = gaussian_filter1d(
            power_of(scipy.fft.fft(some * taper, length, 0)).mean(axis=1), length / 200, mode="wrap"
        )
        inverse = 1 / (spectrum / spectrum.max() + 1e-6)
        weighted = _filtered(known, inverse)
        filled[unknown] = -np.linalg.solve(scipy.fft.ifft(inverse)[unknown[:, None] - unknown], weighted[unknown])
    return filled[:pulses], power_of(_filtered(filled, inverse)[:pulses]).mean(axis=1)


def _filtered(samples: Array, response: Array) -> Array:
    return scipy.fft.ifft(scipy.fft.fft(samples, axis=0) * response[:, None], axis=0)


def _deramp(echoes: PhaseHistory) -> Array:
    """`[channel, pulse, 1]`: what takes the scene centre's phase history out, so that the spectrum stands still."""
    return phasor(echoes.path_m(echoes.scene_center_m) / echoes.wavelength_m)[..., None]


def _at_times(echoes: PhaseHistory, time_s: Array, samples: Array) -> PhaseHistory:
    """Other samples, with the navigation interpolated to their times."""

    def moved(values: Array, axis: int = 0) -> Array:
        return CubicSpline(echoes.time_s, values, axis=axis)(time_s)

    return replace(
        echoes,
        samples=samples,
        time_s=time_s,
        tx_position_m=moved(echoes.tx_position_m),
        rx_position_m=moved(echoes.rx_position_m, 1),
        reference_range_m=moved(echoes.reference_range_m),
    )


def _listed(numbers: Array) -> str:
    more = f" and {numbers.size - _MOST_LISTED} more" if numbers.size > _MOST_LISTED else ""
    return ", ".join(map(str, numbers[:_MOST_LISTED])) + more
