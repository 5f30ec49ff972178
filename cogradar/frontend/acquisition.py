"""One dwell: the world, seen with one setting."""

from dataclasses import dataclass

import numpy as np

from cogradar.frontend.clutter import add_clutter, lit_ground
from cogradar.frontend.emitters import add_interference, listen
from cogradar.frontend.exact import add_point_echoes
from cogradar.frontend.lattice import Lattice
from cogradar.frontend.truth import InterferenceTruth, TargetTruth
from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.sensor import Sensor
from cogradar.model.setting import Setting
from cogradar.model.units import Array, to_db
from cogradar.numerics.random import complex_normal, stream
from cogradar.scenario.schema import Scenario
from cogradar.world.movers import Mover, movers_near
from cogradar.world.world import World


@dataclass(frozen=True, kw_only=True, eq=False)
class Acquisition:
    """What the radar receives, and beside it, for scoring alone, what was really there."""

    echoes: PhaseHistory
    listening: Spectrum
    targets: list[TargetTruth]
    interference: InterferenceTruth


def acquire(world: World, setting: Setting, index: int) -> Acquisition:
    """Simulates acquisition number `index`."""
    scenario = world.scenario
    sensor, time_s = scenario.radar.sensor, index * scenario.revisit_s
    echoes = thermal_noise(world, setting, index)
    lattice = Lattice(echoes, sensor.antenna)
    aperture, ground = lattice.aperture, lit_ground(world, lattice)
    clutter = add_clutter(echoes, world, ground, lattice, stream(scenario.seed, "clutter", index))

    x_m, y_m = (
        (low, low + size * ground.pixel_m) for low, size in zip(ground.corner_m, ground.cover.shape[::-1], strict=True)
    )
    near = movers_near(scenario, time_s, x_m, y_m)
    movers = [mover for mover in near if _is_lit(mover.position_m(time_s), echoes, aperture, sensor)]
    points = [mover.scatterers(echoes.time_s, index) for mover in movers]
    every_pulse = np.ones((echoes.time_s.size, 1))
    for building in ground.buildings:
        if _is_lit(place_m := building * [1, 1, 0], echoes, aperture, sensor):
            points.append((every_pulse[..., None] * place_m, every_pulse * np.sqrt(building[2])))
    if points:
        position_m, amplitude = (np.concatenate(part, axis=1) for part in zip(*points, strict=True))
        add_point_echoes(echoes, position_m, amplitude * _amplitude(position_m, echoes, aperture, sensor))

    inr = add_interference(echoes, scenario.interferers, stream(scenario.seed, "emitters", index))
    gains = _channel_gains(scenario, setting.channels)
    echoes.samples[:] *= gains[:, None, None]
    listening_rng = stream(scenario.seed, "listening", index)
    return Acquisition(
        echoes=echoes,
        listening=listen(scenario.limits.band_hz, echoes.time_s[-1], scenario.interferers, listening_rng),
        targets=[_truth(mover, time_s, aperture, scenario) for mover in movers],
        interference=InterferenceTruth(
            aperture=aperture, range_m=echoes.range_m, prf_hz=setting.prf_hz, clutter=clutter, inr=inr, gains=gains
        ),
    )


def thermal_noise(world: World, setting: Setting, index: int) -> PhaseHistory:
    """The dwell's sampling and navigation, holding nothing yet but noise of unit power."""
    scenario, radar = world.scenario, world.scenario.radar
    pulses, cells = setting.pulses(radar.dwell_s), setting.range_cells(scenario.scene.swath_m)
    middle_s = index * scenario.revisit_s
    time_s = middle_s + (np.arange(pulses) - (pulses - 1) / 2) / setting.prf_hz
    along_m = (np.arange(setting.channels) - (setting.channels - 1) / 2) * radar.channel_spacing_m
    tx_position_m = world.platform_m(time_s)
    return PhaseHistory(
        samples=complex_normal(stream(scenario.seed, "noise", index), (setting.channels, pulses, cells)),
        frequency_hz=setting.carrier_hz + (np.arange(cells) - cells // 2) * setting.bandwidth_hz / cells,
        time_s=time_s,
        tx_position_m=tx_position_m,
        rx_position_m=tx_position_m + along_m[:, None, None] * [1, 0, 0],
        reference_range_m=np.full(pulses, scenario.platform.center_range_m),
        scene_center_m=world.beam_center_m(middle_s),
    )


def _is_lit(point_m: Array, echoes: PhaseHistory, aperture: Aperture, sensor: Sensor) -> bool:
    range_m, sine = aperture.look(point_m)
    in_window = echoes.range_m[0] <= range_m <= echoes.range_m[-1]
    return bool(in_window and abs(aperture.azimuth_off_axis_rad(sine)) < sensor.antenna.null_azimuth_rad)


def _amplitude(position_m: Array, echoes: PhaseHistory, aperture: Aperture, sensor: Sensor) -> Array:
    """`[pulse, scatterer]`: the radar equation through the antenna pattern, as one sample of 1 m²."""
    offset_m = position_m - echoes.tx_position_m[:, None]
    range_m = np.linalg.norm(offset_m, axis=-1)
    along_m, across_m = np.moveaxis(offset_m @ aperture.ground_axes.T, -1, 0)
    pattern = sensor.antenna.azimuth_pattern(aperture.azimuth_off_axis_rad(along_m / range_m))
    pattern *= sensor.antenna.elevation_pattern(aperture.elevation_off_axis_rad(across_m))
    snr = sensor.snr_per_m2(range_m, echoes.wavelength_m, echoes.dwell_s)
    return pattern * np.sqrt(snr / echoes.samples[0].size)


def _channel_gains(scenario: Scenario, channels: int) -> Array:
    """Each receiver keeps its error for the whole run, however many are in use."""
    gain, phase = stream(scenario.seed, "hardware").standard_normal((channels, 2)).T
    gain_db, phase_deg = gain * scenario.radar.gain_error_db, phase * scenario.radar.phase_error_deg
    return (10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))).astype(np.complex64)


def _truth(mover: Mover, time_s: float, aperture: Aperture, scenario: Scenario) -> TargetTruth:
    position_m = mover.position_m(time_s)
    range_m, sine = aperture.look(position_m)
    half_beam_rad = scenario.radar.sensor.antenna.azimuth_beamwidth_rad / 2
    return TargetTruth(
        name=mover.name,
        range_m=float(range_m),
        radial_velocity_mps=float(mover.velocity_mps(time_s) @ (position_m - aperture.position_m) / range_m),
        position_m=tuple(position_m.tolist()),
        rcs_dbsm=float(to_db(mover.rcs_m2)),
        extent_m=mover.extent_m,
        in_view=bool(
            abs(aperture.azimuth_off_axis_rad(sine)) <= half_beam_rad
            and abs(range_m - aperture.center_range_m) <= scenario.scene.swath_m / 2
        ),
    )
