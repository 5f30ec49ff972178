"""The mean power of each patch of ground at one range and direction: the radar equation for clutter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cogradar.frontend.lattice import Lattice
from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.sensor import Sensor
from cogradar.model.units import Array
from cogradar.numerics.threads import chunks, parallel_map
from cogradar.processing.imaging.topography import Topography
from cogradar.world.backscatter import Backscatter, sigma0
from cogradar.world.ground import Cell, Ground
from cogradar.world.world import World

_TABLE_SIZE = 4096
_PATCHES_AT_ONCE = 40_000


def lattice_power(
    echoes: PhaseHistory, world: World, ground: Ground, lattice: Lattice
) -> tuple[Backscatter, Array | None]:
    """`patch_power` of a lattice. In sidelobes and at ambiguous ranges, a patch has the cover of its middle."""
    aperture, sine = lattice.aperture, lattice.sine
    cell = _cell(echoes, aperture, lattice.sine_step)
    coarse = replace(cell, most_probes=1)
    is_ambiguous = not echoes.range_m[0] <= aperture.center_range_m <= echoes.range_m[-1]
    if is_ambiguous or not lattice.sidelobes or len(cell.probes) == 1:
        return patch_power(echoes, aperture, world, ground, sine, lattice.sine_step, coarse if is_ambiguous else cell)
    in_lobe = np.abs(sine - aperture.center_sine) * (1 + lattice.sidelobes) <= sine[-1] - aperture.center_sine
    (near, near_m), (far, far_m) = (
        patch_power(echoes, aperture, world, ground, sine[chosen], lattice.sine_step, each)
        for chosen, each in ((in_lobe, cell), (~in_lobe, coarse))
    )

    def side_by_side(parts: Sequence[Array]) -> Array:
        left, right = np.hsplit(parts[1], [in_lobe.argmax()])
        return np.hstack([left, parts[0], right])

    shift_m = None if near_m is None or far_m is None else side_by_side([near_m, far_m])
    return Backscatter.joined([near, far], side_by_side), shift_m


def patch_power(
    echoes: PhaseHistory,
    aperture: Aperture,
    world: World,
    ground: Ground,
    sine: Array | float,
    sine_step: float,
    cell: Cell,
    flown_m: Array | float = 0.0,
) -> tuple[Backscatter, Array | None]:
    """`[range, n]`: the mean power a sample before the azimuth pattern, and how far relief moves it across the track.

    The second axis is that of `sine`, or of `flown_m`, the distance along the track from which it is seen.
    """
    range_m, sensor, relief = echoes.range_m[:, None], world.scenario.sensor(echoes), world.terrain.relief
    sine_of_grazing, shift_m = np.minimum(aperture.position_m[2] / range_m, 1), None
    aside, beyond = (cell.probes * [sine_step, echoes.range_resolution_m]).T[..., None, None]
    per_range = _per_range(echoes, sensor, range_m, sine_step)
    if relief:
        # The sea is level, so that all ground takes its backscatter from the grazing angle of level ground.
        angle, lit_m = Topography(aperture, relief, echoes.range_m).trace(sine, flown_m, sensor.antenna)
        shift_m = np.where(angle > 0, lit_m - aperture.track_coordinates(range_m, sine)[1].astype(np.float32), 0)
        on_relief = angle * (per_range / (echoes.range_resolution_m * sine_of_grazing)).astype(np.float32)
    else:
        table_m = np.linspace(0, max(aperture.track_coordinates(range_m[-1], sine)[1].max(), 1), _TABLE_SIZE)
        per_across = _per_across(aperture, sensor, table_m).astype(np.float32)

    def of_rows(rows: slice) -> Backscatter:
        along_m, across_m = aperture.track_coordinates(range_m[rows] + beyond, sine + aside)
        if shift_m is None:
            middle_m = across_m[0] if len(across_m) == 1 else aperture.track_coordinates(range_m[rows], sine)[1]
            factor = per_across.take((middle_m * ((_TABLE_SIZE - 1) / table_m[-1]) + 0.5).astype(np.int32))
            factor *= per_range[rows].astype(np.float32)
        else:
            across_m, factor = across_m + shift_m[rows], on_relief[rows]
        x_m, y_m = (
            aperture.position_m[axis] + along * (along_m + flown_m) + across * across_m
            for axis, (along, across) in enumerate(aperture.ground_axes.T[:2])
        )
        return sigma0(world.scenario, ground.at(x_m, y_m), sine_of_grazing[rows], echoes.carrier_hz, cell).times(factor)

    shape = range_m.size, np.broadcast(sine, flown_m).size * len(aside)
    return Backscatter.joined(parallel_map(of_rows, row_chunks(shape)), np.vstack), shift_m


def power_per_sigma0(
    echoes: PhaseHistory, aperture: Aperture, sensor: Sensor, range_m: Array, across_m: Array, sine_step: float
) -> Array:
    """`patch_power` for level ground with a σ⁰ of 1."""
    return _per_range(echoes, sensor, range_m, sine_step) * _per_across(aperture, sensor, across_m)


def row_chunks(shape: tuple[int, ...]) -> list[slice]:
    """Few enough rows at a time that they stay in the processor's cache."""
    return chunks(shape[0], 1 + _PATCHES_AT_ONCE // shape[1])


def _cell(echoes: PhaseHistory, aperture: Aperture, sine_step: float) -> Cell:
    """The size of a patch in the middle of these ranges, on the beam's axis."""
    range_m = float(echoes.range_m.mean())
    across_m = max(float(aperture.track_coordinates(range_m, aperture.center_sine)[1]), 0.1 * range_m)
    return Cell(range_m * sine_step, echoes.range_resolution_m * range_m / across_m)


def _per_range(echoes: PhaseHistory, sensor: Sensor, range_m: Array, sine_step: float) -> Array:
    """The area of a level patch is r² Δr Δsine over its distance across the track."""
    per_m2 = sensor.snr_per_m2(range_m, echoes.wavelength_m, echoes.dwell_s) / echoes.samples[0].size
    return per_m2 * range_m**2 * echoes.range_resolution_m * sine_step


def _per_across(aperture: Aperture, sensor: Sensor, across_m: Array) -> Array:
    gain = sensor.antenna.elevation_pattern(aperture.elevation_off_axis_rad(across_m)) ** 2
    return np.divide(gain, across_m, out=np.zeros_like(gain), where=across_m > 0)
