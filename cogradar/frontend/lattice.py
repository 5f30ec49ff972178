"""The echo of a lattice of scatterers in range and angle, by transforms.

On a straight track the echo is one function of frequency and phase-centre position. It is built by
the processor's steps in reverse: angle to position for each range, that range's curvature, range to
frequency, and an inverse keystone that samples the result where each channel's pulses lie.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy.fft

from cogradar.frontend.footprint import lobe_sines
from cogradar.model.antenna import Antenna
from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import Array
from cogradar.numerics.gridding import KERNEL, deapodization, gather_scaled, grid_length
from cogradar.numerics.phasors import phasor
from cogradar.numerics.threads import chunks, parallel_map, thread_count
from cogradar.numerics.vectors import TAPS

_NODES = 40
_MARGIN = 4
"""Spare columns on either side of the fields. Rows of a round length would all compete for one place in the cache."""
_SAMPLES_AT_ONCE = 30_000
_TERM_TOLERANCE = 3e-3


class Lattice:
    """One scatterer for each range cell and each resolvable angle within the main lobe and so many sidelobes."""

    def __init__(self, echoes: PhaseHistory, antenna: Antenna, sidelobes: int = 0) -> None:
        self._echoes, self._antenna, self.sidelobes = echoes, antenna, sidelobes
        self.aperture = aperture = Aperture.of(echoes)
        self._flown_m = aperture.speed_mps * (echoes.time_s - echoes.middle_s + aperture.lags_s[:, None])
        self._scale = echoes.frequency_hz / echoes.carrier_hz
        reach_m = float(np.abs(self._flown_m).max() * self._scale[-1])
        half_sine = lobe_sines(aperture, antenna, sidelobes, reach_m)[1] - aperture.center_sine
        margin_m = TAPS * echoes.wavelength_m / (4 * half_sine)
        period_m = 2 * (reach_m + margin_m)
        self.sine_step = echoes.wavelength_m / (2 * period_m)
        half_count = math.ceil(half_sine / self.sine_step)
        self._bins = np.arange(-half_count, half_count + 1)
        self.sine = aperture.center_sine + self._bins * self.sine_step
        self.range_m = echoes.range_m
        length = grid_length(self._bins.size)
        self._step_m = period_m / length
        self._position_m = (np.arange(length) - length // 2) * self._step_m

    @cached_property
    def pattern(self) -> Array:
        """`[angle]`: the two-way amplitude of the azimuth pattern in the middle of the dwell."""
        return self._antenna.azimuth_pattern(self.aperture.azimuth_off_axis_rad(self.sine)).astype(np.float32)

    def add_echoes(
        self,
        steady: Array,
        swaying: Array | None = None,
        responses: tuple[Array, Array] | None = None,
        height_cycles: tuple[Array, Array] | None = None,
    ) -> None:
        """Adds the scatterers' echoes to the phase history.

        `steady` is `[range, angle]`: amplitudes before the azimuth pattern. `swaying` is
        `[channel, range, angle]`: amplitudes with the pattern, as each channel finds them. Being
        blurred by their motion, these go without the terms that refine the focus. So does the small
        difference that `responses`, factors `[channel, range]` and `[channel, angle]`, make to each channel,
        and with them `height_cycles`, the factors `[channel]` and `[range, angle]` of a phase.
        """
        echoes, length = self._echoes, self._position_m.size
        centring = np.exp(-2j * np.pi * self._bins * (length // 2) / length).astype(np.complex64)
        weight = deapodization(self._bins, length) * centring
        by_angle, by_position = _separated_kernel(self._geometry())
        by_angle = (by_angle * weight).astype(np.complex64)
        alike = swaying is None and responses is None
        spectra = np.empty((1 if alike else len(echoes.samples), self.range_m.size, length + 2 * _MARGIN), np.complex64)
        fields = spectra[..., _MARGIN:-_MARGIN]

        def to_positions(amplitudes: Array) -> Array:
            padded = np.empty((*amplitudes.shape[:-1], length), np.complex64)
            half = self._bins.size // 2
            padded[..., : half + 1], padded[..., -half:] = amplitudes[..., half:], amplitudes[..., :half]
            padded[..., half + 1 : -half] = 0
            return scipy.fft.ifft(padded, norm="forward", overwrite_x=True)

        def focus(rows: slice) -> None:
            terms = to_positions(steady[rows] * by_angle[:, None])
            field = np.multiply(terms, by_position[:, None], out=terms).sum(axis=0)
            own = None if swaying is None else swaying[:, rows] * weight
            if responses is not None:
                by_channel = responses[1][:, None]
                if height_cycles:
                    by_channel = by_channel * phasor(
                        np.multiply.outer(height_cycles[0].astype(np.float32), height_cycles[1][rows])
                    )
                departure = steady[rows] * (weight * self.pattern * (by_channel - 1))
                own = departure if own is None else own * by_channel + departure
            if own is not None:
                field = field + to_positions(own)
            if responses is not None:
                field *= responses[0][:, rows, None]
            np.multiply(field, self._curvature(rows), out=fields[:, rows])

        parallel_map(focus, chunks(self.range_m.size, max(16, _SAMPLES_AT_ONCE // length)))
        transformed = scipy.fft.fft(fields, axis=1, overwrite_x=True, workers=thread_count())
        if not np.may_share_memory(transformed, fields):  # scipy works in place, but does not promise to
            fields[...] = transformed
        # The fields count range from the first cell, so the scene centre's path is moved there.
        path_m = echoes.path_m(echoes.scene_center_m) - 2 * (self.aperture.center_range_m - self.range_m[0])
        cycles = -path_m / echoes.wavelength_m

        def sample(channel: int) -> None:
            position = self._flown_m[channel] / self._step_m
            spectrum = spectra[channel % len(spectra)]
            gather_scaled(spectrum, position, self._scale, cycles[channel], KERNEL, echoes.samples[channel])

        parallel_map(sample, range(len(cycles)))

    def _curvature(self, rows: slice) -> Array:
        """`[range, position]`: each range's carrier phase, and its curvature beyond the scene centre's."""
        cells, sine = np.arange(rows.start, rows.stop)[:, None], self.aperture.center_sine
        range_m = self.range_m[cells]
        bend_m = (1 / range_m - 1 / self.aperture.center_range_m) * ((1 - sine**2) * self._position_m**2 / 2)
        centring = cells * (self.range_m.size // 2) / self.range_m.size
        return phasor(centring - (range_m - self.range_m[0] + bend_m) * (2 / self._echoes.wavelength_m))

    def _geometry(self) -> "_Geometry":
        """Rounded, so that the dwells of one setting share their kernel."""
        aperture = self.aperture
        return _Geometry(
            antenna=self._antenna,
            wavelength_m=aperture.wavelength_m,
            range_m=round(aperture.center_range_m, 4),
            sine=round(aperture.center_sine, 9),
            sines=(self._bins.size, float(f"{self.sine_step:.9g}")),
            positions=(self._position_m.size, float(f"{self._step_m:.9g}")),
        )


@dataclass(frozen=True, kw_only=True)
class _Geometry:
    """The scene centre's range and sine, and the number and the step of the lattice's sines and positions."""

    antenna: Antenna
    wavelength_m: float
    range_m: float
    sine: float
    sines: tuple[int, float]
    positions: tuple[int, float]

    def kernel(self, sine: Array, position_m: Array) -> Array:
        """`[angle, position]`: the moving pattern, and each angle's curvature beyond the scene centre's."""
        range_m, sine = self.range_m, sine[:, None]
        bend_m = self._bend_m(sine, position_m)
        distance_m = range_m - sine * position_m + bend_m
        off_axis_rad = np.arcsin(np.clip((range_m * sine - position_m) / distance_m, -1, 1)) - math.asin(self.sine)
        bend_m -= self._bend_m(self.sine, position_m)
        gain = self.antenna.azimuth_pattern(off_axis_rad) * (range_m / distance_m) ** 2
        return gain * np.exp(-4j * np.pi * bend_m / self.wavelength_m)

    def _bend_m(self, sine: Array | float, position_m: Array) -> Array:
        """How far the distance to a scatterer departs from a straight line in position."""
        distance_m = np.sqrt(self.range_m**2 - 2 * position_m * self.range_m * sine + position_m**2)
        return distance_m - self.range_m + sine * position_m


@lru_cache(maxsize=16)
def _separated_kernel(geometry: _Geometry) -> tuple[Array, Array]:
    """The kernel as a few products `[term, angle]` × `[term, position]`, from its SVD on a coarse grid."""
    sine, position_m = ((np.arange(count) - count // 2) * step for count, step in (geometry.sines, geometry.positions))
    sine += geometry.sine
    sines, positions_m = (np.linspace(axis[0], axis[-1], _NODES) for axis in (sine, position_m))
    left, values, right = np.linalg.svd(geometry.kernel(sines, positions_m))
    terms = np.count_nonzero(values > _TERM_TOLERANCE * values[0])
    by_angle = geometry.kernel(sine, positions_m) @ right[:terms].conj().T / values[:terms]
    by_position = left[:, :terms].conj().T @ geometry.kernel(sines, position_m)
    return by_angle.T.astype(np.complex64), by_position.astype(np.complex64)
