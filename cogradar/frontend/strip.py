"""The ground's echo over a long broadside dwell, in which the beam sweeps a strip.

Along a straight track the echo has a spectrum in along-track wavenumber, K·sine. Random scatterers give each narrow
band of that spectrum an independent field, so each band gets scatterers of its own: a row for each range cell, on
the ground that it sees as the platform flies. The range history is exact at the middle range, and elsewhere to
first order across a band, which blurs the map of backscatter by about a metre.
"""

import math

import numpy as np
import scipy.fft

from cogradar.frontend.clutter import coherence_of, correlated_draws
from cogradar.frontend.flaws import ground_responses
from cogradar.frontend.patches import patch_power
from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array
from cogradar.numerics.phasors import phasor
from cogradar.numerics.random import complex_normal
from cogradar.numerics.threads import chunks, parallel_map, thread_count
from cogradar.world.backscatter import motions
from cogradar.world.ground import Cell, Ground
from cogradar.world.world import World

_BAND_SINE = 0.015


def add_strip_clutter(
    echoes: PhaseHistory, world: World, ground: Ground, sidelobes: int, rng: np.random.Generator
) -> None:
    """Adds the ground's echo to `echoes`."""
    aperture, sensor = Aperture.of(echoes), world.scenario.sensor(echoes)
    (channels, pulses, cells), range_m = echoes.samples.shape, aperture.center_range_m
    step_m, scale = aperture.speed_mps / echoes.prf_hz, echoes.frequency_hz / echoes.carrier_hz
    widest = math.sin(min((1 + sidelobes) * sensor.antenna.null_azimuth_rad, 1.2)) * scale[-1]
    # The track is one period of the field, with room for what a band sees to either side of its middle direction.
    margin_m = range_m * (_BAND_SINE + widest * np.ptp(scale)) + np.ptp(aperture.lags_s) * aperture.speed_mps
    length = scipy.fft.next_fast_len(pulses + math.ceil(margin_m / step_m), real=True)
    sine_step = echoes.wavelength_m / (2 * length * step_m)
    width = scipy.fft.next_fast_len(math.ceil(_BAND_SINE / sine_step), real=True)
    offsets = np.arange(width) - width // 2
    flown_m = scipy.fft.fftfreq(width) * length * step_m
    centring = (np.arange(cells)[:, None] - cells // 2) * (cells // 2) / cells
    first_m = aperture.speed_mps * (echoes.time_s[0] - echoes.middle_s + aperture.lags_s)

    def band(job: tuple[int, np.random.Generator]) -> tuple[Array, Array]:
        bins, child = job[0] * width + offsets, job[1]
        sine = float(np.clip(job[0] * width * sine_step, -0.99, 0.99))
        power, _ = patch_power(echoes, aperture, world, ground, sine, width * sine_step, Cell(), flown_m)
        moving = motions(world.scenario.scene, power, aperture)
        steady = np.maximum(power.total - sum(part for part, _ in moving), 0)
        field = complex_normal(child, (1, *steady.shape)) * np.sqrt(steady)
        for part, motion in moving:
            field = field + correlated_draws(child, coherence_of(motion, aperture), part, math.inf)
        responses = ground_responses(world.scenario, echoes, aperture, (bins * sine_step).clip(-0.99, 0.99))
        if responses:
            field = field * responses[0][..., None]
        spectra = scipy.fft.fft2(field, overwrite_x=True)
        spectra = np.roll(spectra, (cells // 2, width // 2), (1, 2))
        if responses:
            spectra *= responses[1][:, None]
        along = np.clip(bins * sine_step / scale[:, None], -1, 1)
        beyond_m = range_m * scale[:, None] * (np.sqrt((1 - along**2) * (1 - sine**2)) + along * sine - 1)
        pattern = sensor.antenna.azimuth_pattern(np.arcsin(along)).astype(np.float32) / np.float32(width)
        response = pattern * phasor(centring - 2 * beyond_m / echoes.wavelength_m)
        return bins % length, spectra * response * phasor(np.outer(first_m, bins) / (length * step_m))[:, None]

    total = np.zeros((channels, length, cells), np.complex64)
    bands = range(-(half := math.ceil(widest / (width * sine_step))), half + 1)
    jobs = list(zip(bands, rng.spawn(len(bands)), strict=True))
    for batch in chunks(len(jobs), thread_count()):
        for rows, spectra in parallel_map(band, jobs[batch]):
            for part in chunks(width, length):  # a band wider than the PRF folds onto itself
                total[:, rows[part]] += spectra[..., part].swapaxes(1, 2)

    # Ranges count from the window's middle on a straight track; the scene centre's path holds what differs from that.
    straight_m = np.hypot(range_m, first_m[:, None] + step_m * np.arange(pulses)) - echoes.range_m[cells // 2]
    excess_m = echoes.path_m(echoes.scene_center_m) - 2 * straight_m
    for channel, spectrum in enumerate(total):
        field = scipy.fft.ifft(spectrum, axis=0, norm="forward", overwrite_x=True, workers=thread_count())

        def add(rows: slice, channel: int = channel, field: Array = field) -> None:
            cycles = np.outer(excess_m[channel, rows], echoes.frequency_hz / -SPEED_OF_LIGHT_MPS)
            echoes.samples[channel, rows] += field[rows] * phasor(cycles)

        parallel_map(add, chunks(pulses, 256))
