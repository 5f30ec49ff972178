"""Clutter by the exact kernel, for the geometries that the lattice cannot serve."""

import math

import numpy as np
import scipy.fft

from cogradar.frontend.points import Illumination
from cogradar.model.errors import InputError
from cogradar.model.relief import Spans, on_ground, upward_normals
from cogradar.model.units import Array
from cogradar.numerics.random import complex_normal
from cogradar.world.backscatter import Backscatter, motions, sigma0
from cogradar.world.ground import Cell, Ground

_SCATTERERS_PER_CELL = 2
_LONGEST_CELL_M = 20.0
_PROBES = 300
_MOST_ECHOES = 2e10
_ECHOES_AT_ONCE = 1_000_000
_NEGLIGIBLE_CNR = 1e-3
"""Ground whose brightest cell stays this far below the noise of a focused image is left out."""


def footprint(zone: Illumination) -> Spans:
    """The spans in x and y that hold all the lit ground, found by probing ever more closely."""
    echoes = zone.echoes
    low_m, high_m = (echoes.scene_center_m[:2] + side * echoes.range_m[-1] for side in (-1, 1))
    for _ in range(3):
        x_m, y_m = np.meshgrid(*np.linspace(low_m, high_m, _PROBES + 1).T)
        probes_m = np.stack([x_m.ravel(), y_m.ravel(), np.zeros(x_m.size)], axis=-1)
        probes_m = on_ground(probes_m, zone.relief)
        lit_m = np.vstack([probes_m[zone.is_lit(probes_m)], echoes.scene_center_m])[:, :2]
        margin_m = 2 * (high_m - low_m) / _PROBES
        low_m, high_m = lit_m.min(axis=0) - margin_m, lit_m.max(axis=0) + margin_m
    return (low_m[0], high_m[0]), (low_m[1], high_m[1])


def add_scattered_clutter(zone: Illumination, ground: Ground, spans_m: Spans, rng: np.random.Generator) -> None:
    """Strews scatterers at random. Each has a steady part, and a part that sways as its cover does."""
    echoes, aperture = zone.echoes, zone.aperture
    cross_range_m = _cross_range_m(zone)
    x_m, y_m = (np.linspace(*span_m, _PROBES) for span_m in spans_m)
    probed = ground.at(x_m[None, None], y_m[None, :, None])
    brightest = sigma0(zone.scenario, probed, np.ones(1), echoes.carrier_hz, Cell()).total.max()
    snr = zone.sensor.snr_per_m2(echoes.range_m[0], echoes.wavelength_m, echoes.dwell_s)
    if brightest * cross_range_m * echoes.range_resolution_m * snr < _NEGLIGIBLE_CNR:
        return
    area_m2 = min(cross_range_m, _LONGEST_CELL_M) * echoes.range_resolution_m / _SCATTERERS_PER_CELL
    count = math.ceil(np.prod(np.ptp(spans_m, axis=1)) / area_m2)
    if count * echoes.samples[..., 0].size > _MOST_ECHOES:
        raise InputError(
            f"this path needs the exact sum over {count:,} scatterers, which would take hours; "
            "reduce scene.swath_m, radar.dwell_s, the bandwidth or the beamwidth"
        )
    low_m, high_m = np.transpose([*spans_m, (0, 0)])
    batch = max(1, _ECHOES_AT_ONCE // echoes.time_s.size)
    for first in range(0, count, batch):
        places_m = on_ground(rng.uniform(low_m, high_m, (min(batch, count - first), 3)), zone.relief)
        places_m = places_m[zone.is_lit(places_m)]
        places_m = places_m[~zone.is_hidden(places_m)]
        surface = ground.at(places_m[None, :, 0], places_m[None, :, 1])
        normals = upward_normals(zone.relief, places_m) if zone.relief else np.array([0, 0, 1])
        stretch = np.linalg.norm(normals, axis=-1)
        sine_of_grazing = np.vecdot(normals, aperture.position_m - places_m) / (stretch * aperture.look(places_m)[0])
        level = sigma0(zone.scenario, surface, sine_of_grazing.clip(1e-6), echoes.carrier_hz, Cell())
        zone.add(places_m, _amplitudes(zone, level.times(area_m2 * stretch), rng))


def _cross_range_m(zone: Illumination) -> float:
    """The length of a Doppler bin along the ground of one range. Looking ahead, it is far longer than abeam."""
    echoes, aperture = zone.echoes, zone.aperture
    if zone.scenario.platform.transmitter is None:
        return echoes.wavelength_m * aperture.center_range_m / (2 * aperture.speed_mps * echoes.dwell_s)
    center_m = echoes.scene_center_m
    slopes = np.array([(echoes.path_m(center_m + step_m) - echoes.path_m(center_m))[0] for step_m in np.eye(3)[:2]])
    across = slopes.mean(axis=1) @ [[0, 1], [-1, 0]]
    return float(echoes.wavelength_m * np.linalg.norm(across) / max(np.ptp(across @ slopes), 1e-12))


def _amplitudes(zone: Illumination, rcs_m2: Backscatter, rng: np.random.Generator) -> Array:
    """`[pulse, scatterer]`. The swaying part is a Gaussian process with the motion's whole spectrum.

    A scatterer stands for many leaves. With one velocity of its own, it would be a moving target.
    """
    echoes, pulses = zone.echoes, zone.echoes.time_s.size
    parts = motions(zone.scenario.scene, rcs_m2, zone.aperture)
    steady = np.maximum(rcs_m2.total - sum(part for part, _ in parts), 0)
    amplitudes = np.tile(complex_normal(rng, steady.shape) * np.sqrt(steady, dtype=np.float32), (pulses, 1))
    length = scipy.fft.next_fast_len(pulses + pulses // 4)
    doppler_hz = scipy.fft.fftfreq(length, 1 / echoes.prf_hz) + echoes.prf_hz * np.arange(-2, 3)[:, None]
    for part, motion in parts:
        level, sways = motion.log_spectrum(-doppler_hz * echoes.wavelength_m / 2), np.flatnonzero(part)
        spectrum = np.exp(level - level.max()).sum(axis=0)
        drawn = complex_normal(rng, (sways.size, length)) * np.sqrt(spectrum / spectrum.sum(), dtype=np.float32)
        amplitudes[:, sways] += scipy.fft.ifft(drawn, norm="forward")[:, :pulses].T * np.sqrt(part[sways])
    return amplitudes
