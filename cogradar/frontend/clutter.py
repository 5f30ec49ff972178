"""The ground's echo: random scatterers with the backscatter, texture and motion of the cover under them."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from cogradar.frontend.flaws import ground_responses
from cogradar.frontend.footprint import lobe_sines, ring_stretches
from cogradar.frontend.lattice import Lattice
from cogradar.frontend.patches import lattice_power, power_per_sigma0, row_chunks
from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.relief import on_ground, spans_of
from cogradar.model.units import Array, from_db
from cogradar.numerics.random import complex_normal
from cogradar.numerics.threads import parallel_map, thread_count
from cogradar.world.backscatter import WindMotion, motions, sigma0
from cogradar.world.ground import Cell, Ground
from cogradar.world.sea import SeaMotion
from cogradar.world.world import World

LEAST_CNR = 0.05
"""A sidelobe or an ambiguous range whose mean clutter stays under this share of the noise is left out."""

_PROBED_RANGES, _PROBED_DIRECTIONS, _PROBED_SIDELOBES = 12, 48, 2


@dataclass(frozen=True, kw_only=True, eq=False)
class ClutterLayer:
    """One part of the clutter, steady or moving, as it truly is."""

    cnr: Array
    """`[range, angle]`: its power over the noise in a range-Doppler cell."""
    doppler_hz: Array
    """`[angle]`: counted from the scene centre's, and not folded by the PRF."""
    coherence: Array
    """`[channel, channel]`: between co-registered channels."""
    responses: tuple[Array, Array] | None
    """`ground_responses`: how each channel's pattern and baseline change the echo."""
    height_cycles: tuple[Array, Array] | None = None
    """Factors `[channel]` and `[range, angle]` of the phase that relief adds through a baseline across the track."""

    @property
    def response(self) -> Array:
        """`[angle, channel]`."""
        return self.responses[1].T if self.responses else np.ones((self.doppler_hz.size, len(self.coherence)))


def mean_cnr(echoes: PhaseHistory, aperture: Aperture, world: World) -> float:
    """A cell's CNR on the beam's axis for the mean ground of the main lobe and the nearer sidelobes, were it level."""
    scenario = world.scenario
    sensor, range_m = scenario.sensor(echoes), echoes.range_m[:: 1 + echoes.range_m.size // _PROBED_RANGES, None]
    sine = np.linspace(*lobe_sines(aperture, sensor.antenna, _PROBED_SIDELOBES), _PROBED_DIRECTIONS)
    along_m, across_m = aperture.track_coordinates(range_m, sine)
    x_m, y_m, _ = np.moveaxis(aperture.ground_point(along_m, across_m)[None], -1, 0)
    level = sigma0(scenario, world.terrain.at(x_m, y_m), aperture.position_m[2] / range_m, echoes.carrier_hz, Cell())
    sine_step = 1 / (aperture.doppler_per_sine_hz * echoes.dwell_s)
    cnr = level.total * power_per_sigma0(echoes, aperture, sensor, range_m, across_m, sine_step)
    return float(cnr.mean() * echoes.samples[0].size * from_db(scenario.radar.calibration_error_db))


def lattice_and_ground(echoes: PhaseHistory, world: World, cnr: float, reach_m: float = 0.0) -> tuple[Lattice, Ground]:
    """A lattice over the lobes that matter at this `mean_cnr`, and the ground under it as it slides so far."""
    antenna = world.scenario.sensor(echoes).antenna
    lattice = Lattice(echoes, antenna, antenna.sidelobes_above(LEAST_CNR / max(cnr, 1e-30)))
    sines = lattice.sine[0], lattice.sine[-1]
    stretches = ring_stretches(lattice.aperture, lattice.range_m, sines, world.terrain.relief, reach_m)
    x_m, y_m = spans_of(np.swapaxes(stretches, 1, 2))
    return lattice, world.terrain.ground(x_m, y_m, math.inf if reach_m else lattice.range_m.size * lattice.sine.size)


def clutter_layers(
    echoes: PhaseHistory, world: World, ground: Ground, lattice: Lattice, buildings: Array | None = None
) -> tuple[list[ClutterLayer], Array]:
    """The statistics of the moving parts and then of the steady one; and the steady power before the pattern.

    `buildings` `[building, 3]`, as the terrain gives them, add to the steady power of the cells that they stand in.
    """
    aperture, channels = lattice.aperture, len(echoes.samples)
    power, shift_m = lattice_power(echoes, world, ground, lattice)
    steady, parts = power.total, []
    for moving, motion in motions(world.scenario.scene, power, aperture):
        steady -= moving
        moving = _blur(moving * lattice.pattern**2, motion, lattice.sine_step * aperture.speed_mps)
        parts.append((moving, coherence_of(motion, aperture)))
    np.maximum(steady, 0, out=steady)
    if buildings is not None and len(buildings):
        _add_buildings(steady, buildings, echoes, world, lattice)
    parts.append((steady * lattice.pattern**2, np.ones((channels, channels))))
    gain, doppler_hz = _cell_gain(echoes, lattice), aperture.doppler_hz(lattice.sine)
    responses = ground_responses(world.scenario, echoes, aperture, lattice.sine)
    cycles = None
    if shift_m is not None and world.scenario.platform.crab_deg and aperture.baselines_m is not None:
        per_m = 2 * aperture.baselines_m @ aperture.ground_axes[1] / (aperture.wavelength_m * aperture.center_range_m)
        cycles = per_m, shift_m
    return [
        ClutterLayer(
            cnr=part * gain, doppler_hz=doppler_hz, coherence=shared, responses=responses, height_cycles=cycles
        )
        for part, shared in parts
    ], steady


def add_clutter(
    echoes: PhaseHistory, world: World, ground: Ground, lattice: Lattice, buildings: Array, rng: np.random.Generator
) -> list[ClutterLayer]:
    """Adds the ground's echo to `echoes`, and returns the statistics that it was drawn with."""
    layers, steady = clutter_layers(echoes, world, ground, lattice, buildings)
    swaying = None
    for layer in layers[:-1]:
        drawn = correlated_draws(rng, layer.coherence, layer.cnr / _cell_gain(echoes, lattice), float(layer.cnr.max()))
        swaying = drawn if swaying is None else swaying + drawn
    amplitudes = complex_normal(rng, steady.shape) * np.sqrt(steady)
    lattice.add_echoes(amplitudes, swaying, layers[0].responses, layers[0].height_cycles)
    return layers


def _cell_gain(echoes: PhaseHistory, lattice: Lattice) -> float:
    """A range-Doppler cell's power over that which one scatterer of the lattice adds to a sample."""
    return float(lattice.range_m.size * echoes.prf_hz / (lattice.sine_step * lattice.aperture.doppler_per_sine_hz))


def _add_buildings(power: Array, buildings: Array, echoes: PhaseHistory, world: World, lattice: Lattice) -> None:
    aperture, sensor = lattice.aperture, world.scenario.sensor(echoes)
    sites_m = on_ground(buildings * [1, 1, 0], world.terrain.relief)
    range_m, sine = aperture.look(sites_m)
    row = np.rint((range_m - lattice.range_m[0]) / echoes.range_resolution_m).astype(int).clip(0, len(power) - 1)
    column = np.rint((sine - lattice.sine[0]) / lattice.sine_step).astype(int)
    gain = sensor.antenna.elevation_pattern(
        aperture.elevation_off_axis_rad(aperture.track_coordinates(range_m, sine)[1])
    )
    added = buildings[:, 2] * gain**2 * sensor.snr_per_m2(range_m, echoes.wavelength_m, echoes.dwell_s)
    inside = (column >= 0) & (column < lattice.sine.size)
    np.add.at(power, (row[inside], column[inside]), added[inside] / echoes.samples[0].size)


def coherence_of(motion: WindMotion | SeaMotion, aperture: Aperture) -> Array:
    """`[channel, channel]`: between co-registered channels, for ground that moves so."""
    return motion.correlation(aperture.lags_s[:, None] - aperture.lags_s, aperture.wavelength_m)


def _blur(power: Array, motion: WindMotion | SeaMotion, step_mps: float) -> Array:
    """Moves power along the angle axis to the Doppler that its own velocity gives it."""
    reach = min(math.ceil((abs(motion.mean_mps) + 8 * motion.spread_mps) / step_mps), power.shape[1])
    level = motion.log_spectrum(-np.arange(-reach, reach + 1) * step_mps)
    spectrum = np.exp(level - level.max()).astype(np.float32)
    length = scipy.fft.next_fast_len(power.shape[1] + 2 * reach, real=True)
    with scipy.fft.set_workers(thread_count()):
        product = scipy.fft.rfft(power, length) * scipy.fft.rfft(spectrum / spectrum.sum(), length)
        return np.maximum(scipy.fft.irfft(product, length)[:, reach : reach + power.shape[1]], 0)


def correlated_draws(rng: np.random.Generator, coherence: Array, power: Array, cnr: float) -> Array:
    """`[channel, row, column]`: a Gaussian process of this power, sampled as each channel passes one place.

    Directions that stay 30 dB under the noise at this clutter-to-noise ratio are left out.
    """
    values, vectors = np.linalg.eigh(coherence)
    kept = values >= np.clip(1e-3 / max(cnr, 1e-30), 1e-7 * values[-1], values[-1])
    factor = (vectors[:, kept] * np.sqrt(values[kept])).astype(np.complex64)
    white, drawn = (
        complex_normal(rng, (factor.shape[1], *power.shape)),
        np.empty((len(factor), *power.shape), np.complex64),
    )

    def mix(rows: slice) -> None:
        scaled = white[:, rows] * np.sqrt(power[rows], dtype=np.float32)
        np.matmul(factor, scaled.swapaxes(0, 1), out=drawn[:, rows].swapaxes(0, 1))

    parallel_map(mix, row_chunks(power.shape))
    return drawn
