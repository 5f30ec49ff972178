"""Other transmitters in the band, as the echoes and the listening receiver get them."""

import math

import numpy as np

from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.units import Array, Band, from_db
from cogradar.numerics.random import complex_normal
from cogradar.scenario.interferers import Interferer

_LISTENING_BINS = 600
_LISTENING_AVERAGES = 256


def add_interference(echoes: PhaseHistory, emitters: tuple[Interferer, ...], rng: np.random.Generator) -> Array:
    """Adds the emitters to `echoes`; returns `[frequency]`, their mean power over the noise."""
    mean_inr = np.zeros(echoes.frequency_hz.size)
    for emitter in emitters:
        inr, on = _inr(emitter, echoes.frequency_hz), _is_on(emitter, echoes.time_s)
        if inr.any() and on.any():
            pulses, bins = (slice(hit[0], hit[-1] + 1) for hit in map(np.flatnonzero, (on, inr)))
            hit = echoes.samples[:, pulses, bins]
            hit += complex_normal(rng, hit.shape) * np.sqrt(inr[bins], dtype=np.float32)
            mean_inr += inr * on.mean()
    return mean_inr


def listen(band_hz: Band, time_s: float, emitters: tuple[Interferer, ...], rng: np.random.Generator) -> Spectrum:
    """An averaged periodogram of the whole tunable band, taken with the transmitter silent."""
    frequency_hz = np.linspace(*band_hz, 2 * _LISTENING_BINS + 1)[1::2]
    power = np.ones(_LISTENING_BINS)
    for emitter in emitters:
        power += _inr(emitter, frequency_hz) * _is_on(emitter, np.array(time_s))
    power *= rng.gamma(_LISTENING_AVERAGES, 1 / _LISTENING_AVERAGES, power.size)
    return Spectrum(frequency_hz=frequency_hz, power=power, averages=_LISTENING_AVERAGES)


def _is_on(emitter: Interferer, time_s: Array) -> Array:
    start_s = -math.inf if emitter.start_s is None else emitter.start_s
    return (time_s >= start_s) & (time_s < (math.inf if emitter.stop_s is None else emitter.stop_s))


def _inr(emitter: Interferer, frequency_hz: Array) -> Array:
    """The emitter's power over the noise in each bin, by how much of the bin it covers."""
    step_hz = frequency_hz[1] - frequency_hz[0]
    low_hz = np.maximum(frequency_hz - step_hz / 2, emitter.center_hz - emitter.bandwidth_hz / 2)
    high_hz = np.minimum(frequency_hz + step_hz / 2, emitter.center_hz + emitter.bandwidth_hz / 2)
    return from_db(emitter.inr_db) * np.maximum(high_hz - low_hz, 0) / step_hz
