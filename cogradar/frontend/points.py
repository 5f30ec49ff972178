"""Point scatterers through the antennas and the radar equation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline

from cogradar.frontend.exact import add_point_echoes
from cogradar.frontend.flaws import pattern_ratios
from cogradar.frontend.waveforms import waveform
from cogradar.model.aperture import Aperture
from cogradar.model.atmosphere import Air
from cogradar.model.echoes import PhaseHistory
from cogradar.model.relief import Relief, is_hidden
from cogradar.model.sensor import Sensor
from cogradar.model.units import Array, from_db
from cogradar.scenario.schema import Scenario
from cogradar.world.flight import beam_center_m

_KNOTS_PER_BEAMWIDTH = 64
LEAST_PATTERN = 1e-3
"""The two-way amplitude pattern, relative to the axis, under which a point counts as unlit."""


@dataclass(frozen=True, eq=False)
class Illumination:
    """One dwell's view of points `[pulse, scatterer, 3]`, or `[scatterer, 3]` for those that stand still."""

    echoes: PhaseHistory
    aperture: Aperture
    scenario: Scenario
    relief: Relief | None = None

    @cached_property
    def sensor(self) -> Sensor:
        return self.scenario.sensor(self.echoes)

    def is_hidden(self, point_m: Array) -> Array:
        """Whether the ground hides each point `[scatterer, 3]` from either antenna in mid-dwell."""
        if self.relief is None:
            return np.zeros(len(point_m), bool)
        echoes, middle = self.echoes, self.echoes.time_s.size // 2
        ends_m = [echoes.tx_position_m[middle], *[echoes.rx_position_m[0, middle]] * (not echoes.is_monostatic)]
        return np.any([is_hidden(self.relief, end_m, point_m) for end_m in ends_m], axis=0)

    def is_lit(self, point_m: Array) -> Array:
        """Whether each point `[scatterer, 3]` is in a lobe of the beam and in the receive window in mid-dwell."""
        middle = self.echoes.time_s.size // 2
        pattern, _, range_m = self._propagation(point_m, slice(middle, middle + 1))
        return (
            (np.abs(pattern[0]) > LEAST_PATTERN)
            & (range_m[0] >= self.echoes.range_m[0])
            & (range_m[0] <= self.echoes.range_m[-1])
        )

    def snr_per_m2(self, point_m: Array) -> Array:
        """One channel's SNR for 1 m² at each point `[scatterer, 3]` in mid-dwell."""
        middle = self.echoes.time_s.size // 2
        pattern, spreading, _ = self._propagation(point_m, slice(middle, middle + 1))
        return (pattern[0] * spreading[0]) ** 2 * self._snr_at_1_m

    def is_within_beamwidth(self, point_m: Array) -> Array:
        """Whether each point `[scatterer, 3]` lies within the 3 dB azimuth beam of both antennas in mid-dwell."""
        echoes, middle = self.echoes, self.echoes.time_s.size // 2
        if self.scenario.platform.transmitter is None:
            azimuth_rad = self.aperture.azimuth_off_axis_rad(self.aperture.look(point_m)[1])[None]
        else:
            ends_m = np.array([echoes.tx_position_m[middle], echoes.rx_position_m[:, middle].mean(axis=0)])
            sight = point_m - ends_m[:, None]
            sight /= np.linalg.norm(sight, axis=-1, keepdims=True)
            azimuth_rad, _ = _about_axis(sight, echoes.scene_center_m - ends_m)
        return np.abs(azimuth_rad).max(axis=0) <= self.sensor.antenna.beamwidth_rad / 2

    def add(self, position_m: Array, amplitude: Array) -> None:
        """Adds the echoes of scatterers whose `amplitude` has its power in m²."""
        echoes, radar = self.echoes, self.scenario.radar
        pulses = np.arange(echoes.time_s.size)
        knots = self._knots(position_m)
        pattern, spreading, range_m = self._propagation(
            position_m if position_m.ndim == 2 else position_m[knots], knots
        )
        gain = pattern * spreading
        if knots.size < pulses.size:
            gain = make_interp_spline(knots, gain, k=1)(pulses)
        snr = self._snr_at_1_m / echoes.samples[0].size
        doppler_hz = -2 * np.gradient(range_m, echoes.time_s[knots], axis=0).mean(axis=0) / echoes.wavelength_m
        shift_m = waveform(echoes, radar).range_shift_m(doppler_hz)
        response = None
        if radar.pattern_error:
            middle_m = position_m if position_m.ndim == 2 else position_m[pulses.size // 2]
            response = pattern_ratios(
                self.scenario, self.sensor.antenna, len(echoes.samples), self.off_axis_rad(middle_m)[0]
            )
        add_point_echoes(echoes, position_m, amplitude * gain * np.sqrt(snr), shift_m, response)

    def off_axis_rad(self, point_m: Array) -> tuple[Array, Array]:
        """The azimuth and elevation of points `[scatterer, 3]` from the receiver's axis in mid-dwell."""
        antenna_m = self.echoes.rx_position_m[:, self.echoes.time_s.size // 2].mean(axis=0)
        sight = (point_m - antenna_m) / np.linalg.norm(point_m - antenna_m, axis=-1, keepdims=True)
        if self.scenario.platform.is_straight_and_monostatic:
            return self._about_track(sight)
        azimuth, elevation = _about_axis(sight[None], self.echoes.scene_center_m - antenna_m[None])
        return azimuth[0], elevation[0]

    @cached_property
    def _snr_at_1_m(self) -> Array:
        return replace(self.sensor, air=Air()).snr_per_m2(1.0, self.echoes.wavelength_m, self.echoes.dwell_s)

    def _knots(self, position_m: Array) -> Array:
        """Pulses between which the gain on these points is linear to −70 dB."""
        echoes, antenna = self.echoes, self.sensor.antenna
        tracks_m = np.array([echoes.tx_position_m, echoes.rx_position_m[0]])
        aim_m = beam_center_m(self.scenario, echoes.time_s)
        moved_m = np.linalg.norm(np.ptp(tracks_m, axis=1), axis=-1) + np.linalg.norm(np.ptp(aim_m, axis=0))
        if position_m.ndim == 3:
            moved_m += np.linalg.norm(np.ptp(position_m[:: 1 + len(position_m) // 16], axis=0), axis=-1).max(initial=0)
        turn_rad = np.max(moved_m / np.linalg.norm(tracks_m - aim_m, axis=-1).min(axis=1))
        beamwidths = turn_rad / min(antenna.beamwidth_rad, antenna.elevation_beamwidth_rad)
        count = 3 + math.ceil(_KNOTS_PER_BEAMWIDTH * beamwidths)
        return np.unique(np.linspace(0, echoes.time_s.size - 1, count).round().astype(int))

    def _propagation(self, position_m: Array, pulses: slice | Array) -> tuple[Array, Array, Array]:
        """The two-way amplitude pattern, the amplitude after spreading (1 at 1 m) and the air, and half the path."""
        echoes, straight = self.echoes, self.scenario.platform.is_straight_and_monostatic
        aim_m = beam_center_m(self.scenario, echoes.time_s[pulses])
        ends_m = [echoes.tx_position_m[pulses], echoes.rx_position_m[:, pulses].mean(axis=0)]
        antenna, angles, ranges_m, air_db = self.sensor.antenna, [], [], []
        for antenna_m in ends_m[: 1 if straight else 2]:
            offset_m = position_m - antenna_m[:, None]
            ranges_m.append(np.linalg.norm(offset_m, axis=-1))
            sight = offset_m / ranges_m[-1][..., None]
            angles.append(self._about_track(sight) if straight else _about_axis(sight, aim_m - antenna_m))
            air = replace(self.sensor.air, altitude_m=round(float(antenna_m[:, 2].mean())))
            air_db.append(ranges_m[-1] * air.loss_db_per_m(echoes.carrier_hz))
        pattern = antenna.transmit_field(angles[0][0]) * antenna.receive_field(angles[-1][0])
        elevations = [antenna.field(elevation_rad / antenna.elevation_beamwidth_rad) for _, elevation_rad in angles]
        spreading = from_db(-(air_db[0] + air_db[-1]) / 2) / (ranges_m[0] * ranges_m[-1])
        return pattern * elevations[0] * elevations[-1], spreading, np.mean(ranges_m, axis=0)

    def _about_track(self, sight: Array) -> tuple[Array, Array]:
        """Angles off the axis of an antenna that lies along the track, as the fast path has them."""
        along, across = np.moveaxis(sight @ self.aperture.ground_axes.T, -1, 0)
        elevation_rad = np.arctan2(across, -sight[..., 2]) + self.aperture.elevation_off_axis_rad(np.zeros(()))
        return self.aperture.azimuth_off_axis_rad(along), elevation_rad


def _about_axis(sight: Array, axis: Array) -> tuple[Array, Array]:
    """Angles off the axis `[pulse, 3]` of a steered antenna."""
    axis = axis / np.linalg.norm(axis, axis=-1, keepdims=True)
    right = np.cross(axis, [0, 0, 1])
    right /= np.maximum(np.linalg.norm(right, axis=-1, keepdims=True), 1e-12)
    ahead, aside, above = (np.vecdot(sight, unit[:, None]) for unit in (axis, right, np.cross(right, axis)))
    return np.arcsin(aside.clip(-1, 1)), np.arctan2(above, ahead)
