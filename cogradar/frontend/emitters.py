"""Other transmitters in the band, as the echoes and the listening receiver get them."""

import math
from dataclasses import dataclass

import numpy as np

from cogradar.frontend.points import Illumination
from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.units import Array, Band, from_db, to_db
from cogradar.numerics.random import complex_normal, stream
from cogradar.scenario.interferers import Interferer
from cogradar.world.noise import lattice_uniform

_LISTENING_BINS = (16, 600)
_WANTED_AVERAGES = 32


@dataclass(frozen=True, eq=False)
class Emission:
    """An emitter as it truly arrived."""

    hops: list[tuple[Array, Array]]
    """For each of its centres, the pulses `[pulse]` that it was on for, and its power `[frequency]` over the noise."""
    steering: Array | None
    """`[channel]`: its phases relative to the scene centre's; None if it is independent in each channel."""

    def inr(self, kept: Array) -> Array | float:
        """`[frequency]`: its mean power in the samples that are `kept`, which may have one row for all pulses."""
        return sum(
            inr * (kept & on[:, None] if len(kept) > 1 else kept * on.mean()).mean(axis=0) for on, inr in self.hops
        )


def as_received(view: Illumination, time_s: Array) -> tuple[Interferer, ...]:
    """The emitters at the levels that the receive pattern lets in. No null lies 20 dB under the peak sidelobe.

    One that hops at random comes with the hops that were drawn for these times, in their turn.
    """
    scenario, antenna = view.scenario, view.sensor.antenna

    def drawn(number: int, emitter: Interferer) -> Interferer:
        if emitter.hop_order == "cyclic":
            return emitter
        first, last = ((time_s[[0, -1]] - (emitter.start_s or 0)) // emitter.hop_s).astype(int)
        turns, centers_hz = np.arange(first, last + 1), np.array([emitter.center_hz, *emitter.hops_hz])
        key = int(stream(scenario.seed, "hops", number).integers(2**62))
        center_hz, *hops_hz = np.roll(centers_hz[(lattice_uniform(key, turns, 0) * centers_hz.size).astype(int)], first)
        return emitter.model_copy(update={"center_hz": center_hz, "hops_hz": tuple(hops_hz)})

    def received(emitter: Interferer) -> Interferer:
        if emitter.position_m is None:
            return emitter
        azimuth_rad, elevation_rad = view.off_axis_rad(np.array([emitter.position_m]))
        gain = antenna.receive_field(azimuth_rad) ** 2 * antenna.elevation_pattern(elevation_rad)
        gain_db = float(to_db(max(gain[0], antenna.sidelobe_amplitude**2 / 100)))
        return emitter.model_copy(update={"inr_db": emitter.inr_db + gain_db})

    return tuple(received(drawn(*entry)) for entry in enumerate(scenario.interferers))


def add_interference(
    echoes: PhaseHistory, emitters: tuple[Interferer, ...], rng: np.random.Generator
) -> list[Emission]:
    """Adds the emitters to `echoes`."""
    emissions = []
    for emitter in emitters:
        centers_hz, steering, wavefront = _centers_hz(emitter, echoes.time_s), None, None
        if emitter.position_m is not None:
            range_m = np.linalg.norm(echoes.rx_position_m - emitter.position_m, axis=-1)
            wavefront = (range_m - range_m.mean(axis=0)) / echoes.wavelength_m
            center = np.linalg.norm(echoes.rx_position_m - echoes.scene_center_m, axis=-1) / echoes.wavelength_m
            steering = np.exp(-2j * np.pi * (wavefront - center)[:, echoes.time_s.size // 2])
        hops = []
        for center_hz in np.unique(centers_hz[centers_hz > 0]):
            inr, on = _inr(emitter, center_hz, echoes.frequency_hz), centers_hz == center_hz
            pulses, bins = np.ix_(on, inr > 0)
            wave = complex_normal(rng, (len(echoes.samples) if wavefront is None else 1, pulses.size, bins.size))
            if emitter.kind == "narrowband":
                wave = np.exp(1j * np.angle(wave))
            if wavefront is not None:
                wave = wave * np.exp(-2j * np.pi * wavefront[:, pulses] * echoes.frequency_hz[bins] / echoes.carrier_hz)
            echoes.samples[:, pulses, bins] += wave * np.sqrt(inr[bins])
            hops.append((on, inr))
        emissions.append(Emission(hops, steering))
    return emissions


def listen(
    band_hz: Band, time_s: Array, listening_s: float, emitters: tuple[Interferer, ...], rng: np.random.Generator
) -> Spectrum:
    """An averaged periodogram of the whole tunable band, from silent gaps that are spread over these times.

    The gaps add up to `listening_s`, and so hold that time × the band's width of independent samples.
    """
    samples = listening_s * (band_hz[1] - band_hz[0])
    bins = int(np.clip(samples / _WANTED_AVERAGES, *_LISTENING_BINS))
    averages = max(samples / bins, 1)
    frequency_hz = np.linspace(*band_hz, 2 * bins + 1)[1::2]
    power = np.ones(bins)
    for emitter in emitters:
        centers_hz = _centers_hz(emitter, time_s)
        for center_hz in np.unique(centers_hz[centers_hz > 0]):
            power += _inr(emitter, center_hz, frequency_hz) * np.mean(centers_hz == center_hz)
    power *= rng.gamma(averages, 1 / averages, power.size)
    return Spectrum(frequency_hz=frequency_hz, power=power, averages=averages)


def _centers_hz(emitter: Interferer, time_s: Array) -> Array:
    """Where it is at each time; 0 while it is off."""
    start_s = -math.inf if emitter.start_s is None else emitter.start_s
    on = (time_s >= start_s) & (time_s < (math.inf if emitter.stop_s is None else emitter.stop_s))
    hops_hz = np.array([emitter.center_hz, *emitter.hops_hz])
    return on * hops_hz[((time_s - (emitter.start_s or 0)) // emitter.hop_s).astype(int) % hops_hz.size]


def _inr(emitter: Interferer, center_hz: float, frequency_hz: Array) -> Array:
    """The emitter's power over the noise in each bin. A narrowband one has it all in one."""
    step_hz = frequency_hz[1] - frequency_hz[0]
    if emitter.kind == "narrowband":
        covered_hz = emitter.bandwidth_hz * (np.rint((frequency_hz - center_hz) / step_hz + 1e-6) == 0)
    else:
        low_hz = np.maximum(frequency_hz - step_hz / 2, center_hz - emitter.bandwidth_hz / 2)
        covered_hz = np.maximum(
            np.minimum(frequency_hz + step_hz / 2, center_hz + emitter.bandwidth_hz / 2) - low_hz, 0
        )
    return from_db(emitter.inr_db) * covered_hz / step_hz
