"""The ground's echo: random scatterers with the backscatter, texture and motion of the cover under them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import fftconvolve

from cogradar.frontend.lattice import Lattice
from cogradar.model.echoes import PhaseHistory
from cogradar.model.sensor import Sensor
from cogradar.model.units import Array
from cogradar.numerics.random import complex_normal
from cogradar.world.backscatter import WindMotion, motions, sigma0_per_gamma
from cogradar.world.sea import SeaMotion
from cogradar.world.terrain import Ground
from cogradar.world.world import World


@dataclass(frozen=True, kw_only=True, eq=False)
class ClutterLayer:
    """One part of the clutter, steady or moving, as it truly is."""

    cnr: Array
    """`[range, angle]`: its power over the noise in a range-Doppler cell."""
    doppler_hz: Array
    """`[angle]`: counted from the scene centre's, and not folded by the PRF."""
    coherence: Array
    """`[channel, channel]`: between co-registered channels."""


def lit_ground(world: World, lattice: Lattice) -> Ground:
    """The ground that holds the lattice."""
    x_m, y_m, _ = lattice.aperture.locate(lattice.range_m[[0, -1], None], lattice.sine).T
    return world.terrain.ground((x_m.min(), x_m.max()), (y_m.min(), y_m.max()))


def add_clutter(
    echoes: PhaseHistory, world: World, ground: Ground, lattice: Lattice, rng: np.random.Generator
) -> list[ClutterLayer]:
    """Adds the ground's echo to `echoes`, and returns the statistics that it was drawn with."""
    aperture, channels = lattice.aperture, len(echoes.samples)
    power, pixel = _scatterer_power(echoes, world.scenario.radar.sensor, ground, lattice)
    steady, swaying, parts = power.copy(), None, []
    for share, motion in motions(world.scenario.scene, ground, aperture):
        moving = power * share.take(pixel)
        steady -= moving
        moving = _blur(moving * lattice.pattern**2, motion, lattice.sine_step * aperture.speed_mps)
        coherence = motion.correlation(aperture.lags_s[:, None] - aperture.lags_s, echoes.wavelength_m)
        drawn = _correlated_draws(rng, coherence, moving.shape) * np.sqrt(moving)
        swaying = drawn if swaying is None else swaying + drawn
        parts.append((moving, coherence))
    parts.append((steady * lattice.pattern**2, np.ones((channels, channels))))
    lattice.add_echoes(complex_normal(rng, steady.shape) * np.sqrt(steady), swaying)
    gain = power.shape[0] * echoes.prf_hz / (lattice.sine_step * aperture.doppler_per_sine_hz)
    doppler_hz = aperture.doppler_hz(lattice.sine)
    return [ClutterLayer(cnr=part * gain, doppler_hz=doppler_hz, coherence=shared) for part, shared in parts]


def _scatterer_power(echoes: PhaseHistory, sensor: Sensor, ground: Ground, lattice: Lattice) -> tuple[Array, Array]:
    """`[range, angle]`: mean power a sample before the azimuth pattern, and the pixel of the ground."""
    aperture, range_m = lattice.aperture, lattice.range_m[:, None]
    along_m, across_m = aperture.track_coordinates(range_m, lattice.sine)
    x_m, y_m = (
        aperture.position_m[axis] + along * along_m + across * across_m
        for axis, (along, across) in enumerate(aperture.ground_axes.T[:2])
    )
    pixel = ground.index(x_m, y_m)
    per_range = (
        sensor.snr_per_m2(range_m, echoes.wavelength_m, echoes.dwell_s)
        / echoes.samples[0].size
        * sigma0_per_gamma(aperture.position_m[2] / range_m, echoes.carrier_hz)
        * (range_m**2 * echoes.range_resolution_m * lattice.sine_step)
    )
    # The area of a patch is r² Δr Δsine over its distance across the track.
    across_table_m = np.linspace(0, across_m.max(), 4096)
    gain = sensor.antenna.elevation_pattern(aperture.elevation_off_axis_rad(across_table_m)) ** 2
    per_across = np.divide(gain, across_table_m, out=np.zeros_like(gain), where=across_table_m > 0)
    entry = (across_m * (4095 / across_table_m[-1]) + 0.5).astype(np.int32)
    power = ground.gamma.take(pixel) * per_across.astype(np.float32).take(entry) * per_range.astype(np.float32)
    return power, pixel


def _blur(power: Array, motion: WindMotion | SeaMotion, step_mps: float) -> Array:
    """Moves power along the angle axis to the Doppler that its own velocity gives it."""
    reach = min(math.ceil((abs(motion.mean_mps) + 8 * motion.spread_mps) / step_mps), power.shape[1])
    level = motion.log_spectrum(-np.arange(-reach, reach + 1) * step_mps)
    spectrum = np.exp(level - level.max()).astype(np.float32)
    return np.maximum(fftconvolve(power, spectrum[None] / spectrum.sum(), "same", axes=1), 0)


def _correlated_draws(rng: np.random.Generator, coherence: Array, shape: tuple[int, ...]) -> Array:
    """`[channel, ...]`: a Gaussian process, sampled at the instants when the channels pass one place."""
    values, vectors = np.linalg.eigh(coherence)
    kept = values > 1e-7 * values[-1]
    factor = (vectors[:, kept] * np.sqrt(values[kept])).astype(np.complex64)
    return np.tensordot(factor, complex_normal(rng, (factor.shape[1], *shape)), axes=1)
