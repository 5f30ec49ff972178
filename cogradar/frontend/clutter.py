"""The ground's echo: random scatterers with the backscatter, texture and motion of the cover under them."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from cogradar.frontend.flaws import ground_responses
from cogradar.frontend.lattice import Lattice
from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.relief import Raster
from cogradar.model.units import Array, from_db
from cogradar.numerics.random import complex_normal
from cogradar.numerics.threads import chunks, parallel_map, thread_count
from cogradar.processing.imaging.topography import Topography
from cogradar.scenario.schema import Scenario
from cogradar.world.backscatter import WindMotion, motions, sigma0, sigma0_per_gamma
from cogradar.world.sea import SeaMotion
from cogradar.world.terrain import Ground
from cogradar.world.world import World

_TABLE_SIZE = 4096
_PATCHES_AT_ONCE = 40_000
_RELIEF_MARGIN_M = 10.0
_LEAST_SIDELOBE_CNR = 0.05
"""A sidelobe whose mean clutter stays under this share of the noise is left out."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ClutterLayer:
    """One part of the clutter, steady or moving, as it truly is."""

    cnr: Array
    """`[range, angle]`: its power over the noise in a range-Doppler cell."""
    doppler_hz: Array
    """`[angle]`: counted from the scene centre's, and not folded by the PRF."""
    coherence: Array
    """`[channel, channel]`: between co-registered channels."""
    response: Array
    """`[angle, channel]`: how each channel's pattern and baseline change the echo."""
    height_cycles: tuple[Array, Array] | None = None
    """Factors `[channel]` and `[range, angle]` of the phase that relief adds through a baseline across the track."""


def lattice_and_ground(echoes: PhaseHistory, world: World, reach_m: float = 0.0) -> tuple[Lattice, Ground]:
    """A lattice over the lobes whose clutter matters, and the ground under it as it slides this far either way.

    The ground always holds the first sidelobe, in which a building or a vehicle can still be seen.
    """
    scenario, antenna = world.scenario, world.scenario.radar.sensor.antenna
    lattice = Lattice(echoes, antenna)
    if antenna.sidelobe_db is None:
        return lattice, _ground_within(world, lattice, 0, reach_m)
    ground = _ground_within(world, lattice, 1, reach_m)
    power, *_ = scatterer_power(echoes, lattice.aperture, scenario, ground, lattice.sine[::8], lattice.sine_step)
    cnr = float(power.mean() * _cell_gain(echoes, lattice) * from_db(scenario.radar.calibration_error_db))
    if sidelobes := antenna.sidelobes_above(_LEAST_SIDELOBE_CNR / max(cnr, 1e-30)):
        lattice = Lattice(echoes, antenna, sidelobes)
        ground = _ground_within(world, lattice, sidelobes, reach_m)
    return lattice, ground


def _ground_within(world: World, lattice: Lattice, sidelobes: int, reach_m: float) -> Ground:
    half_sine = math.sin(min((1 + sidelobes) * world.scenario.radar.sensor.antenna.null_azimuth_rad, 1.4))
    sine = np.append(lattice.sine[::8], lattice.sine[-1])
    sine = np.append(sine, lattice.aperture.center_sine + np.array([-half_sine, 0, half_sine]))
    along_m, across_m = lattice.aperture.track_coordinates(lattice.range_m[[0, -1], None], sine)
    if relief := world.terrain.relief:
        lit_m = Topography(lattice.aperture, relief, lattice.range_m).trace(
            sine, np.resize([-reach_m, 0, reach_m], sine.size)
        )[1]
        if np.isfinite(lit_m).any():
            across_m = np.array([[np.nanmin(lit_m) - _RELIEF_MARGIN_M], [np.nanmax(lit_m) + _RELIEF_MARGIN_M]])
    x_m, y_m, _ = lattice.aperture.ground_point(along_m, across_m).T
    return world.terrain.ground((x_m.min() - reach_m, x_m.max() + reach_m), (y_m.min(), y_m.max()))


def clutter_layers(
    echoes: PhaseHistory, world: World, ground: Ground, lattice: Lattice
) -> tuple[list[ClutterLayer], Array]:
    """The statistics of the moving parts and then of the steady one; and the steady power before the pattern."""
    aperture, channels = lattice.aperture, len(echoes.samples)
    power, pixel, shift_m = scatterer_power(echoes, aperture, world.scenario, ground, lattice.sine, lattice.sine_step)
    steady, parts = power.copy(), []
    for share, motion in motions(world.scenario.scene, ground, aperture):
        moving = power * share.take(pixel)
        steady -= moving
        moving = _blur(moving * lattice.pattern**2, motion, lattice.sine_step * aperture.speed_mps)
        parts.append((moving, coherence_of(motion, aperture)))
    parts.append((steady * lattice.pattern**2, np.ones((channels, channels))))
    gain, doppler_hz = _cell_gain(echoes, lattice), aperture.doppler_hz(lattice.sine)
    responses = ground_responses(world.scenario, echoes, aperture, lattice.sine)
    response = responses[1].T if responses else np.ones((doppler_hz.size, channels))
    cycles = None
    if shift_m is not None and world.scenario.platform.crab_deg and aperture.baselines_m is not None:
        per_m = 2 * aperture.baselines_m @ aperture.ground_axes[1] / (aperture.wavelength_m * aperture.center_range_m)
        cycles = per_m, shift_m
    return [
        ClutterLayer(cnr=part * gain, doppler_hz=doppler_hz, coherence=shared, response=response, height_cycles=cycles)
        for part, shared in parts
    ], steady


def add_clutter(
    echoes: PhaseHistory, world: World, ground: Ground, lattice: Lattice, rng: np.random.Generator
) -> list[ClutterLayer]:
    """Adds the ground's echo to `echoes`, and returns the statistics that it was drawn with."""
    layers, steady = clutter_layers(echoes, world, ground, lattice)
    swaying = None
    for layer in layers[:-1]:
        drawn = correlated_draws(rng, layer.coherence, layer.cnr / _cell_gain(echoes, lattice), float(layer.cnr.max()))
        swaying = drawn if swaying is None else swaying + drawn
    responses = ground_responses(world.scenario, echoes, lattice.aperture, lattice.sine)
    lattice.add_echoes(complex_normal(rng, steady.shape) * np.sqrt(steady), swaying, responses, layers[0].height_cycles)
    return layers


def _cell_gain(echoes: PhaseHistory, lattice: Lattice) -> float:
    """A range-Doppler cell's power over that which one scatterer of the lattice adds to a sample."""
    return float(lattice.range_m.size * echoes.prf_hz / (lattice.sine_step * lattice.aperture.doppler_per_sine_hz))


def scatterer_power(
    echoes: PhaseHistory,
    aperture: Aperture,
    scenario: Scenario,
    ground: Ground,
    sine: Array | float,
    sine_step: float,
    flown_m: Array | float = 0.0,
) -> tuple[Array, Array, Array | None]:
    """`[range, n]`: a patch's mean power a sample before the azimuth pattern, its pixel of the ground, and how far any
    relief moves it across the track.

    The second axis is that of `sine`, or of `flown_m`, the distance along the track from which it is seen.
    """
    range_m, sensor = echoes.range_m[:, None], scenario.radar.sensor
    per_range = sensor.snr_per_m2(range_m, echoes.wavelength_m, echoes.dwell_s) / echoes.samples[0].size
    if ground.relief:
        power, pixel, shift_m = _on_relief(echoes, aperture, scenario, ground, sine, flown_m)
        return power * (per_range * range_m**2 * sine_step).astype(np.float32), pixel, shift_m
    # The area of a patch is r² Δr Δsine over its distance across the track.
    per_range = (per_range * range_m**2 * echoes.range_resolution_m * sine_step).astype(np.float32)
    across_table_m = np.linspace(0, max(aperture.track_coordinates(range_m[-1], sine)[1].max(), 1), _TABLE_SIZE)
    gain = sensor.antenna.elevation_pattern(aperture.elevation_off_axis_rad(across_table_m)) ** 2
    per_across = np.divide(gain, across_table_m, out=np.zeros_like(gain), where=across_table_m > 0).astype(np.float32)
    shape = range_m.size, np.broadcast(sine, flown_m).size
    power, pixel = np.empty(shape, np.float32), np.empty(shape, np.int32)

    def fill(rows: slice) -> None:
        along_m, across_m = aperture.track_coordinates(range_m[rows], sine)
        x_m, y_m = (
            aperture.position_m[axis] + along * (along_m + flown_m) + across * across_m
            for axis, (along, across) in enumerate(aperture.ground_axes.T[:2])
        )
        pixel[rows] = ground.index(x_m, y_m)
        entry = (across_m * ((_TABLE_SIZE - 1) / across_table_m[-1]) + 0.5).astype(np.int32)
        level = sigma0(scenario, ground, pixel[rows], aperture.position_m[2] / range_m[rows], echoes.carrier_hz)
        power[rows] = level * per_across.take(entry) * per_range[rows]

    parallel_map(fill, _row_chunks(shape))
    return power, pixel, None


def _on_relief(
    echoes: PhaseHistory,
    aperture: Aperture,
    scenario: Scenario,
    ground: Ground,
    sine: Array | float,
    flown_m: Array | float,
) -> tuple[Array, Array, Array]:
    """As `scatterer_power`, but with each patch's cross-section over r² Δsine, through the elevation pattern."""
    assert ground.relief
    range_m = echoes.range_m[:, None].astype(np.float32)
    gamma = Raster.around(ground.gamma, tuple(np.mean(ground.spans_m, axis=1)), ground.pixel_m)
    topography = Topography(aperture, ground.relief, echoes.range_m)
    angle, across_m = topography.trace(sine, flown_m, gamma, scenario.radar.sensor.antenna)
    along_m, level_m = (each.astype(np.float32) for each in aperture.track_coordinates(range_m, sine))
    shift_m = np.where(angle > 0, across_m - level_m, 0)
    x_m, y_m = (
        np.float32(aperture.position_m[axis]) + along * (along_m + np.float32(flown_m)) + across * (level_m + shift_m)
        for axis, (along, across) in enumerate(aperture.ground_axes.T[:2].tolist())
    )
    pixel, sine_of_grazing = ground.index(x_m, y_m), np.float32(aperture.position_m[2]) / range_m
    # The sea is level, so that it takes its backscatter from the grazing angle of level ground.
    per_gamma = sigma0_per_gamma(scenario, ground, pixel, sine_of_grazing, echoes.carrier_hz) / sine_of_grazing
    return angle * per_gamma, pixel, shift_m


def _row_chunks(shape: tuple[int, ...]) -> list[slice]:
    """Few enough rows at a time that they stay in the processor's cache."""
    return chunks(shape[0], 1 + _PATCHES_AT_ONCE // shape[1])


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

    parallel_map(mix, _row_chunks(power.shape))
    return drawn
