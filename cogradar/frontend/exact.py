"""The echo of point scatterers on any path, from their exact distances."""

import numpy as np

from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array
from cogradar.numerics.compiler import compiled
from cogradar.numerics.gridding import KERNEL, PHASE_BITS, PHASES, centred_bins, deapodization, grid_length
from cogradar.numerics.phasors import cosine_and_sine, phasor
from cogradar.numerics.threads import chunks, parallel_map
from cogradar.numerics.vectors import TAPS, add_taps

_BATCH = 512
_SAMPLES_AT_ONCE = 100_000


def add_point_echoes(
    echoes: PhaseHistory,
    position_m: Array,
    amplitude: Array,
    shift_m: Array | float = 0.0,
    response: Array | None = None,
) -> None:
    """Adds scatterers to `echoes.samples`, to within −60 dB of the direct sum.

    `position_m` is `[scatterer, 3]` or `[pulse, scatterer, 3]`; `amplitude` is `[scatterer]` or
    `[pulse, scatterer]`, the value of one sample. `shift_m` moves each in range and leaves its phase.
    `response` `[channel, scatterer]` multiplies its echo in each channel.
    """
    channels, pulses, cells = echoes.samples.shape
    count = position_m.shape[-2]
    places_m = np.ascontiguousarray(np.reshape(position_m, (-1, max(count, 1), 3)).swapaxes(1, 2), np.float64)
    amplitudes = np.atleast_2d(np.asarray(amplitude, np.complex64))
    amplitudes = np.broadcast_to(amplitudes, (len(amplitudes), count)).copy()
    shifts_m = np.full(count, shift_m, float)
    responses = np.ones((channels, count), np.complex64) * np.complex64(1 if response is None else response)
    length = grid_length(cells)
    bins = np.arange(cells) - cells // 2
    correction = deapodization(bins, length) * phasor(bins * (TAPS // 2 - 1) / length)  # the taps start late
    cycles_per_m = np.array([echoes.carrier_hz, echoes.frequency_step_hz]) / SPEED_OF_LIGHT_MPS

    def add(span: slice) -> None:
        profiles = np.zeros((channels, span.stop - span.start, length + TAPS), np.complex64)
        antennas_m = np.concatenate([echoes.tx_position_m[None, span], echoes.rx_position_m[:, span]], dtype=float)
        reference_m = np.array(echoes.reference_range_m[span], float)
        moving = (each if len(each) == 1 else each[span] for each in (places_m, amplitudes))
        _spread(antennas_m, reference_m, *moving, responses, shifts_m, cycles_per_m, KERNEL, profiles)
        profiles[..., :TAPS] += profiles[..., length:]
        echoes.samples[:, span] += centred_bins(profiles[..., :length], correction)

    if count:
        parallel_map(add, chunks(pulses, max(16, _SAMPLES_AT_ONCE // (channels * length))))


@compiled(nogil=True, fastmath=True, error_model="numpy")
def _distances(places_m: Array, first: int, antenna_m: Array, out_m: Array) -> None:
    x_m, y_m, z_m = places_m[0, first:], places_m[1, first:], places_m[2, first:]
    x, y, z = antenna_m[0], antenna_m[1], antenna_m[2]
    for n in range(min(out_m.size, x_m.size)):
        out_m[n] = np.sqrt((x_m[n] - x) ** 2 + (y_m[n] - y) ** 2 + (z_m[n] - z) ** 2)


@compiled(nogil=True, fastmath=True, error_model="numpy")
def _spread(
    antennas_m: Array,
    reference_m: Array,
    places_m: Array,
    amplitudes: Array,
    responses: Array,
    shifts_m: Array,
    cycles_per_m: Array,
    kernel: Array,
    profiles: Array,
) -> None:
    """Lays each scatterer, with its carrier phase, on the oversampled range profile of each pulse.

    The geometry has loops to itself, which run on whole vectors.
    """
    channels, pulses, size = profiles.shape
    steps, carrier, step = (size - TAPS) * PHASES, cycles_per_m[0], cycles_per_m[1]
    out_m, back_m, fine = np.empty(_BATCH), np.empty(_BATCH), np.empty(_BATCH, np.int64)
    cycles, real, imag = np.empty(_BATCH, np.float32), np.empty(_BATCH, np.float32), np.empty(_BATCH, np.float32)
    for pulse in range(pulses):
        places, twice_m = places_m[pulse % len(places_m)], 2 * reference_m[pulse]
        for first in range(0, shifts_m.size, _BATCH):
            count = min(_BATCH, shifts_m.size - first)
            amplitude, shift_m = amplitudes[pulse % len(amplitudes), first:], shifts_m[first:]
            _distances(places, first, antennas_m[0, pulse], out_m)
            for channel in range(channels):
                _distances(places, first, antennas_m[channel + 1, pulse], back_m)
                for n in range(count):
                    path_m = out_m[n] + back_m[n] - twice_m
                    cycles[n] = np.rint(path_m * carrier) - path_m * carrier
                    place = (path_m + 2 * shift_m[n]) * step
                    back_m[n] = (place - np.floor(place)) * steps
                response = responses[channel, first:]
                for n in range(count):
                    cosine, sine = cosine_and_sine(cycles[n])
                    value = amplitude[n] * response[n]
                    real[n] = value.real * cosine - value.imag * sine
                    imag[n] = value.real * sine + value.imag * cosine
                for n in range(count):
                    fine[n] = min(np.int64(back_m[n]), steps - 1)
                first_tap = (channel * pulses + pulse) * size
                for n in range(count):
                    add_taps(
                        profiles, first_tap + (fine[n] >> PHASE_BITS), kernel, fine[n] & (PHASES - 1), real[n], imag[n]
                    )
