"""What a recording's navigation implies, and whether its echoes agree."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.fft
from scipy.ndimage import gaussian_filter1d

from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array, Band, power_of
from cogradar.numerics.phasors import phasor
from cogradar.processing.imaging.cube import form_cube

_SLOWEST_MPS, _FASTEST_MPS = 0.5, 12e3
_HIGHEST_RAIL_M = 50
"""A radar on a rail may be as slow as it likes."""
_MOST_FREQUENCIES, _MOST_PULSES = 64, 2048
_FEWEST_PULSES = 16
_LEAST_CONTRAST = 4.0
_LEAST_COHERENCE = 0.3
_SHARPER = 1.3


@dataclass(frozen=True, kw_only=True)
class FlightGeometry:
    """A recording in a few numbers."""

    band_hz: Band
    prf_hz: float
    speed_mps: float
    height_m: float
    """Of the receiver, above the scene centre."""
    range_m: float
    """Half the path by way of the scene centre."""

    @classmethod
    def of(cls, echoes: PhaseHistory) -> Self:
        """From levelled echoes. The speed is that of the faster of transmitter and receiver."""
        middle, tracks_m = echoes.time_s.size // 2, np.array([echoes.tx_position_m, echoes.rx_position_m[0]])
        flown_m = np.linalg.norm(np.diff(tracks_m, axis=1), axis=-1).sum(axis=1).max()
        return cls(
            band_hz=(float(echoes.frequency_hz[0]), float(echoes.frequency_hz[-1])),
            prf_hz=echoes.prf_hz,
            speed_mps=float(flown_m / np.ptp(echoes.time_s)),
            height_m=float(tracks_m[1, middle, 2]),
            range_m=float(np.linalg.norm(tracks_m[:, middle] - echoes.scene_center_m, axis=-1).mean()),
        )

    def __str__(self) -> str:
        return (
            f"{self.band_hz[0] / 1e9:.4g} to {self.band_hz[1] / 1e9:.4g} GHz at a PRF of {self.prf_hz:,.0f} Hz, "
            f"flown at {self.speed_mps:,.1f} m/s, {self.height_m:,.0f} m above the scene "
            f"and {self.range_m:,.0f} m from it"
        )


def refuse_absurd(geometry: FlightGeometry) -> None:
    """Raises `InputError` for a flight that no radar makes. One that stands still is left to the chain."""
    if geometry.speed_mps > _FASTEST_MPS or (
        0 < geometry.speed_mps < _SLOWEST_MPS and geometry.height_m > _HIGHEST_RAIL_M
    ):
        raise InputError(
            f"time_s and the positions imply a speed of {geometry.speed_mps:.3g} m/s and a PRF of "
            f"{geometry.prf_hz:.3g} Hz; save time_s in seconds and the positions in metres"
        )
    if geometry.height_m < 0:
        raise InputError(
            f"the radar is {-geometry.height_m:,.0f} m under scene_center_m; save positions with z up, or Earth-centred"
        )


def misfits(echoes: PhaseHistory, geometry: FlightGeometry) -> list[str]:
    """A sentence for each way in which conditioned echoes contradict their navigation."""
    found = []
    if 0 < geometry.speed_mps < _SLOWEST_MPS:
        found.append(
            f"The radar moves at only {geometry.speed_mps:.3g} m/s; check that time_s is in seconds and the positions "
            "in metres."
        )
    near_m, far_m = echoes.range_m[[0, -1]]
    if far_m < geometry.height_m or abs(geometry.range_m - (near_m + far_m) / 2) > 1.5 * (far_m - near_m):
        found.append(
            f"The receive window, {near_m:,.0f} to {far_m:,.0f} m, is far from the scene centre at "
            f"{geometry.range_m:,.0f} m; check reference_range_m and scene_center_m."
        )
    if len(echoes.samples) == 1:
        found.append("One channel cannot tell a mover from bright ground, or from its ambiguities.")
    elif not np.ptp(echoes.rx_position_m[:, 0], axis=0).any():
        found.append("All channels have one position, so they cannot cancel clutter; check rx_position_m.")
    if geometry.speed_mps and echoes.is_monostatic and echoes.time_s.size >= _FEWEST_PULSES:
        first = max(echoes.time_s.size - _MOST_PULSES, 0) // 2
        found += _doppler_misfits(echoes.during(slice(first, first + _MOST_PULSES)))
    return found


def holds_range_profiles(echoes: PhaseHistory) -> bool:
    """Ground varies in brightness along range, but within a Doppler bin it is mere speckle along frequency."""
    spectra = scipy.fft.fft(echoes.samples[echoes.strongest_channel, :_MOST_PULSES], axis=0)
    loud = spectra[np.argsort(power_of(spectra).mean(axis=1))[-max(len(spectra) // 4, 1) :]].astype(complex)
    loud = loud[loud.any(axis=1)]
    if not loud.size:
        return False
    filled = loud[:, loud.any(axis=0)]
    # The mean logarithm of speckle lies Euler's constant under the logarithm of its mean, and that of ground further.
    as_given, transformed = (
        np.mean(np.log(power.mean(axis=1)) - np.log(power + 1e-6 * power.mean()).mean(axis=1)) - np.euler_gamma
        for power in (power_of(filled), power_of(scipy.fft.ifft(loud)))
    )
    return bool(as_given > max(0.15, 3 * transformed))


def _doppler_misfits(echoes: PhaseHistory) -> Iterator[str]:
    """Still ground has its centroid at the scene centre's Doppler, and the same phase in co-registered channels."""
    every = 1 + echoes.frequency_hz.size // _MOST_FREQUENCIES
    samples, lags_s = echoes.samples[..., ::every], Aperture.of(echoes).lags_s
    weights = phasor(
        np.multiply.outer(echoes.path_m(echoes.scene_center_m), echoes.frequency_hz[::every] / SPEED_OF_LIGHT_MPS)
    )
    weights *= np.hanning(echoes.time_s.size)[:, None]
    spectra = scipy.fft.fft(samples * weights, axis=1).astype(complex)
    profile = gaussian_filter1d(power_of(spectra).mean(axis=(0, 2)), echoes.time_s.size / 30, mode="wrap")
    own = echoes.of_channels([echoes.strongest_channel])
    if _sharpness(replace(own, samples=own.samples.conj())) > _SHARPER * _sharpness(own):
        yield "The ground focuses better with the other phase sign; read the data with --conjugate."
        return
    if not profile.max() > _LEAST_CONTRAST * profile.min():
        return
    doppler_hz = scipy.fft.fftfreq(echoes.time_s.size, 1 / echoes.prf_hz)
    centroid = np.angle(profile @ np.exp(2j * np.pi * doppler_hz / echoes.prf_hz)) / (2 * np.pi)
    if _coherence(spectra, doppler_hz, lags_s) < _LEAST_COHERENCE:
        yield "The data do not fit their geometry: the channels do not line up as rx_position_m says."
    elif abs(centroid) > 0.2:
        yield (
            f"The clutter's Doppler centroid lies {centroid * echoes.prf_hz:+.0f} Hz from the scene centre's; "
            "check that scene_center_m is where the beam points."
        )


def _sharpness(echoes: PhaseHistory) -> float:
    """The mean square of the image's power, relative to that of each Doppler bin's mean over range."""
    power = power_of(form_cube(echoes).cells.astype(complex))
    return float(np.mean(power**2) / (np.mean(power.mean(axis=0) ** 2) or 1))


def _coherence(spectra: Array, doppler_hz: Array, lags_s: Array) -> float:
    """Of `[channel, doppler, frequency]`: how steady over Doppler the phase between co-registered channels is."""
    live = np.flatnonzero(spectra.any(axis=(1, 2)))
    if live.size < 2:
        return 1.0
    aligned = spectra[live] * np.exp(-2j * np.pi * np.outer(lags_s[live], doppler_hz))[..., None]
    cross = np.einsum("pdf,qdf->pqd", aligned, aligned.conj())[np.triu_indices(live.size, 1)]
    return float(np.abs(cross.sum(axis=1)).sum() / np.abs(cross).sum())
