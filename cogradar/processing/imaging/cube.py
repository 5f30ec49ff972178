"""The multichannel range-Doppler image of one dwell: deramp, keystone and transform."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter, maximum_filter1d

from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.model.frame import GroundFrame
from cogradar.model.units import Array
from cogradar.numerics.gridding import grid_length
from cogradar.numerics.phasors import phasor
from cogradar.numerics.threads import chunks, parallel_map, thread_count
from cogradar.processing.imaging.keystone import doppler_bins, spread_keystoned

_ROLL_OFF = 0.05
_LEAST_ROLL_OFF_PULSES = 4
_LEAST_WINDOW_GAIN = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class Cube:
    """Co-registered complex images: still ground has the same phase in every channel.

    White noise keeps its power and is independent from cell to cell.
    """

    cells: Array
    """Complex64 `[range, doppler, channel]`."""
    range_m: Array
    doppler_hz: Array
    """Counted from the scene centre's Doppler."""
    aperture: Aperture
    prf_hz: float
    frame: GroundFrame = field(default_factory=GroundFrame)
    """That of `aperture`, within the recording's."""
    passbands: Array | float = 1.0
    """`[channel, frequency]`: what the echoes of all channels, live or dead, were divided by to balance them."""
    by_doppler: Array | None = None
    """`[doppler, channel]`: what the cells were divided by to balance the channels' patterns."""
    range_response: Array | None = None
    """`[cells apart]`: a point's amplitude over its peak, where notches in the band have widened it."""
    gap_response: Array | None = None
    """`[cells apart, share of the PRF apart]`: the same, where samples were excised from some pulses."""
    taper_gain: float = 1.0
    """The time over which a point's echo adds up, times the width of a Doppler bin."""
    band_share: float = 1.0
    """The share of the band that notches have left."""
    window_gain: float = 1.0
    """The power that `hann` along the range keeps. It depends on where the notches lie in the band."""

    @property
    def range_step_m(self) -> float:
        return float(self.range_m[1] - self.range_m[0])

    @property
    def doppler_step_hz(self) -> float:
        return float(self.doppler_hz[1] - self.doppler_hz[0])

    @property
    def cross_range_step_m(self) -> float:
        return self.aperture.center_range_m * self.doppler_step_hz / self.aperture.doppler_per_sine_hz

    def steering(self, radial_velocity_mps: Array | float) -> Array:
        """`[..., channel]`: the phases of a mover with this velocity."""
        return self.aperture.steering(radial_velocity_mps)

    def blocks(self, bins: int) -> Array:
        """A view `[block, range, bin, channel]` of consecutive blocks of Doppler bins."""
        ranges, _, channels = self.cells.shape
        return self.cells.reshape(ranges, -1, bins, channels).swapaxes(0, 1)


def form_cube(echoes: PhaseHistory, block_bins: int = 1, mismatch: Callable[[Array], Array] | None = None) -> Cube:
    """Focuses still ground in every channel, over whole blocks of Doppler bins that span the PRF.

    `mismatch` measures the channels' passbands on the keystoned echoes `[channel, frequency, time]`.
    """
    aperture = Aperture.of(echoes)
    channels, _, ranges = echoes.samples.shape
    time_s = echoes.time_s - echoes.middle_s + aperture.lags_s[:, None]
    weight, period_s, integrated_s = _common_taper(time_s, echoes.prf_hz, block_bins)
    count = round(period_s * echoes.prf_hz)
    bins, length = np.arange(count) - count // 2, grid_length(count)

    # Deramping leaves the scene centre at its range in the middle of the dwell, with no Doppler.
    rest_m = aperture.center_range_m - echoes.range_m[0]
    cycles = (echoes.path_m(echoes.scene_center_m) - 2 * rest_m) / echoes.wavelength_m
    scale = echoes.frequency_hz / echoes.carrier_hz
    grid = np.empty((channels, ranges, length), np.complex64)

    def keystone(channel: int) -> None:
        periods = time_s[channel] / period_s
        spread_keystoned(echoes.samples[channel], periods, scale, weight[channel], cycles[channel], grid[channel])

    parallel_map(keystone, range(channels))
    passbands = mismatch(grid) if mismatch else np.ones((channels, ranges))
    if mismatch:
        balance = (1 / passbands[..., None]).astype(np.complex64)
        parallel_map(lambda n: np.multiply(grid[n], balance[n], out=grid[n]), range(channels))
    profiles = scipy.fft.ifft(grid, axis=1, norm="ortho", overwrite_x=True, workers=thread_count())

    flown_m = scipy.fft.fftfreq(length) * period_s * aperture.speed_mps
    bend = flown_m**2 * (1 - aperture.center_sine**2) / echoes.wavelength_m
    excess = 1 / np.maximum(echoes.range_m, echoes.range_resolution_m) - 1 / aperture.center_range_m
    centring = -np.arange(ranges) * (ranges // 2) / ranges
    # A baseline across the track, such as crab gives, turns the ground's phase with its range.
    levelling = phasor(-aperture.baseline_cycles(echoes.range_m, aperture.center_sine))[..., None]
    cells = np.empty((ranges, count, channels), np.complex64)

    def focus(rows: slice) -> None:
        curved = profiles[:, rows]
        curved *= phasor(excess[rows, None] * bend + centring[rows, None])
        for channel, spectrum in enumerate(doppler_bins(curved, count)):
            np.multiply(spectrum, levelling[channel, rows], out=cells[rows, :, channel])

    parallel_map(focus, chunks(ranges, 32))
    kept = np.asarray(echoes.samples[:, echoes.time_s.size // 2].any(axis=0))
    notched = kept.any() and not kept.all()
    return Cube(
        cells=cells,
        range_m=echoes.range_m,
        doppler_hz=bins / period_s,
        aperture=aperture,
        prf_hz=echoes.prf_hz,
        taper_gain=integrated_s / period_s,
        passbands=passbands,
        range_response=_range_response(kept) if notched else None,
        band_share=float(kept.mean()) if notched else 1.0,
        window_gain=_window_gain(kept) if notched else 1.0,
    )


def _range_response(kept: Array) -> Array:
    return maximum_filter1d(np.abs(scipy.fft.ifft(kept)) / kept.mean(), 3, mode="wrap")


def gap_response(kept: Array) -> Array:
    """For the samples `[pulse, frequency]` that were kept."""
    gaps = scipy.fft.fft(scipy.fft.ifft(kept.T - 1.0, axis=0, norm="forward"), axis=1)
    return maximum_filter(np.abs(gaps) / kept.sum(), 3, mode="wrap")


def _window_gain(kept: Array) -> float:
    window = 2 + 2 * np.cos(2 * np.pi * (np.arange(kept.size) - kept.size // 2) / kept.size)
    return max(float(np.mean(window[kept] ** 2)) / 6, _LEAST_WINDOW_GAIN)


def hann(cells: Array, axis: int) -> Array:
    """The cells as a Hann window before the transform along `axis` would leave them, at equal noise power."""
    windowed = 2 * cells
    along, source = np.moveaxis(windowed, axis, 0), np.moveaxis(cells, axis, 0)
    along[1:] += source[:-1]
    along[:-1] += source[1:]
    along[[0, -1]] += source[[-1, 0]]
    windowed *= np.float32(6**-0.5)
    return windowed


def focused_times_s(shared_s: Array | float, prf_hz: float, block_bins: int) -> tuple[Array, Array]:
    """One over the width of a Doppler bin, and the time over which a point's echo adds up under the taper.

    All channels fly the same stretch of track for `shared_s`. What whole blocks leave of it goes to the taper's edges.
    """
    usable_s = shared_s - np.maximum(np.multiply(shared_s, _ROLL_OFF), _LEAST_ROLL_OFF_PULSES / prf_hz)
    period_s = np.maximum((usable_s * prf_hz + 1e-6) // block_bins * block_bins / prf_hz, 1e-12)
    edge_s = np.clip(shared_s - period_s, 0, period_s)
    return period_s, (period_s + (4 / np.pi - 1) * edge_s) ** 2 / period_s


def _common_taper(time_s: Array, prf_hz: float, block_bins: int) -> tuple[Array, float, float]:
    """`[channel, pulse]` weights over the stretch of track that all channels fly, and their `focused_times_s`.

    The edges are root-raised-cosine: smooth, so that the channels see the same aperture although their
    pulses lie at different places, and such that neighbouring Doppler bins are uncorrelated.
    """
    half_s = min(-time_s[:, 0].max(), time_s[:, -1].min()) + 0.5 / prf_hz
    if half_s * prf_hz < _LEAST_ROLL_OFF_PULSES:
        raise InputError("the channels share too little of the track; record a longer dwell")
    period_s, integrated_s = map(float, focused_times_s(2 * half_s, prf_hz, block_bins))
    if period_s * prf_hz < 1.5:
        raise InputError(f"the dwell has too few pulses for blocks of {block_bins} Doppler bins; use fewer")
    half_s = min(half_s, period_s)
    weight = np.sin(np.pi / 2 * np.clip((half_s - np.abs(time_s)) / (2 * half_s - period_s), 0, 1))
    return weight / np.sqrt(period_s * prf_hz), period_s, integrated_s
