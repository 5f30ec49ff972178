"""The two signal models, between one channel's phase history and the samples of its ADC."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft

from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array
from cogradar.scenario.radar import Radar


@dataclass(frozen=True, eq=False)
class Fmcw:
    """A sweep fills the time between pulses, and is mixed with a copy delayed to the reference range."""

    echoes: PhaseHistory
    radar: Radar

    @property
    def adc_rate_hz(self) -> float:
        return self._adc_samples * self.echoes.prf_hz

    def range_shift_m(self, doppler_hz: Array) -> Array:
        """Motion during the sweep is undone for Doppler within the PRF; each fold beyond leaves one cell."""
        folds = np.rint((doppler_hz - self._center_doppler_hz) / self.echoes.prf_hz)
        return -folds * self.echoes.range_resolution_m

    def to_adc(self, samples: Array) -> Array:
        """`[pulse, sample]`: the beat signal, with motion during the sweep and the residual video phase."""
        tones = scipy.fft.fft(self._moved(samples, 1), norm="forward") * self._video_phase
        spectrum = np.zeros((len(samples), self._adc_samples), np.complex64)
        spectrum[:, self._beat_bins] = tones
        return scipy.fft.ifft(spectrum, norm="forward")

    def from_adc(self, raw: Array) -> Array:
        """Keeps the beat band, deskews it, and undoes the motion during the sweep."""
        tones = scipy.fft.fft(raw, norm="forward")[:, self._beat_bins] / self._video_phase
        return self._moved(scipy.fft.ifft(tones, norm="forward"), -1)

    @property
    def _adc_samples(self) -> int:
        return max(int(self.radar.fmcw_adc_rate_hz / self.echoes.prf_hz + 1e-6), self.echoes.frequency_hz.size)

    @property
    def _beat_bins(self) -> Array:
        cells = self.echoes.frequency_hz.size
        return (np.arange(cells) + cells // 2) % cells - cells // 2

    @property
    def _video_phase(self) -> Array:
        """exp(j π f² / K) at each beat frequency f, for the sweep rate K."""
        return np.exp(1j * np.pi * self._beat_bins**2 * self.echoes.prf_hz / self.echoes.bandwidth_hz)

    @property
    def _center_doppler_hz(self) -> float:
        path_m = self.echoes.path_m(self.echoes.scene_center_m)[0] + 2 * self.echoes.reference_range_m
        return float(-np.diff(path_m).mean() * self.echoes.prf_hz / self.echoes.wavelength_m)

    def _moved(self, samples: Array, sign: int) -> Array:
        """Shifts each frequency in slow time by when it is swept."""
        echoes, pulses = self.echoes, len(samples)
        swept = (echoes.frequency_hz - echoes.carrier_hz) / echoes.bandwidth_hz
        center = self._center_doppler_hz / echoes.prf_hz
        doppler = center + (scipy.fft.fftfreq(pulses) - center + 0.5) % 1 - 0.5
        return scipy.fft.ifft(
            scipy.fft.fft(samples, axis=0) * np.exp(2j * np.pi * sign * np.outer(doppler, swept)), axis=0
        )


@dataclass(frozen=True, eq=False)
class Pulsed:
    """An up-chirp lasts a share of the time between pulses, and is sampled at its bandwidth."""

    echoes: PhaseHistory
    radar: Radar

    @property
    def adc_rate_hz(self) -> float:
        return self.echoes.bandwidth_hz

    def range_shift_m(self, doppler_hz: Array) -> Array:
        """The chirp's coupling of range and Doppler."""
        return -doppler_hz * self._width_s * self.echoes.range_resolution_m

    def to_adc(self, samples: Array) -> Array:
        """`[pulse, sample]`: the receive window, from the first cell's echo to the end of the last's."""
        profiles = scipy.fft.fftshift(scipy.fft.ifft(scipy.fft.ifftshift(samples, -1), norm="ortho"), -1)
        return self._filtered(profiles, self._chirp)

    def from_adc(self, raw: Array) -> Array:
        """The matched filter."""
        length = self._chirp.size
        profiles = self._filtered(raw, self._chirp[::-1].conj())[:, length - 1 : raw.shape[1]]
        return scipy.fft.fftshift(scipy.fft.fft(scipy.fft.ifftshift(profiles, -1), norm="ortho"), -1)

    @property
    def _width_s(self) -> float:
        return self.radar.duty_cycle_at(self.echoes.prf_hz) / self.echoes.prf_hz

    @property
    def _chirp(self) -> Array:
        """Of unit energy and limited to the band, so its skirts reach a little beyond the pulse's ends."""
        length = self._width_s * self.echoes.bandwidth_hz
        frequency = scipy.fft.fftfreq(round(length) + 2 * math.ceil(3 * math.sqrt(length)))
        return scipy.fft.fftshift(scipy.fft.ifft(np.exp(-1j * np.pi * length * frequency**2)))

    @staticmethod
    def _filtered(rows: Array, response: Array) -> Array:
        length = rows.shape[1] + response.size - 1
        fast = scipy.fft.next_fast_len(length)
        return scipy.fft.ifft(scipy.fft.fft(rows, fast) * scipy.fft.fft(response, fast))[:, :length]


def waveform(echoes: PhaseHistory, radar: Radar) -> Fmcw | Pulsed:
    return (Fmcw if radar.mode == "fmcw" else Pulsed)(echoes, radar)


def ambiguous_offsets_m(prf_hz: float, most: int = 4) -> list[float]:
    """The shifts in range whose echoes fall in the receive window. An earlier sweep's echo beats as this one's."""
    return [fold * SPEED_OF_LIGHT_MPS / (2 * prf_hz) for fold in sorted(range(-most, most + 1), key=abs)]
