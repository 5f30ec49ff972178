"""One dwell: the world, seen with one setting."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cogradar.frontend.clutter import LEAST_CNR, ClutterLayer, add_clutter, clutter_layers, lattice_and_ground, mean_cnr
from cogradar.frontend.emitters import add_interference, as_received, listen
from cogradar.frontend.points import Illumination
from cogradar.frontend.receiver import receive, shape_and_add_noise
from cogradar.frontend.sampling import sampling
from cogradar.frontend.scattered import add_scattered_clutter, footprint
from cogradar.frontend.sites import Sites, add_points, lit_sites
from cogradar.frontend.strip import add_strip_clutter
from cogradar.frontend.truth import InterferenceTruth, TargetTruth, targets_truth
from cogradar.frontend.waveforms import ambiguous_offsets_m
from cogradar.model.aperture import Aperture
from cogradar.model.atmosphere import horizon_m
from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.looks import looks_of
from cogradar.model.relief import Relief
from cogradar.model.setting import Setting
from cogradar.model.units import Array, from_db
from cogradar.numerics.random import stream
from cogradar.scenario.schema import Scenario
from cogradar.world import flight
from cogradar.world.movers import Mover
from cogradar.world.world import World

_BRIGHT_DBSM = 50.0
"""No cell of the ground, and no building, is brighter."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Acquisition:
    """What the radar receives, and beside it, for scoring alone, what was really there."""

    echoes: PhaseHistory
    listening: Spectrum
    raw: Array | None
    """`[channel, pulse, sample]` from the ADC, if they were asked for."""
    targets: list[TargetTruth]
    interference: InterferenceTruth


def acquire(world: World, setting: Setting, index: int, *, keep_raw: bool = False) -> Acquisition:
    """Simulates acquisition number `index`."""
    scenario, seed = world.scenario, world.scenario.seed
    empty = sampling(scenario, setting, index)
    reported = replace(empty, samples=np.zeros(empty.samples.shape, np.complex64))
    drift_m = flight.navigation_error_m(scenario, reported.time_s)
    echoes = replace(
        reported,
        rx_position_m=reported.rx_position_m + drift_m,
        tx_position_m=reported.tx_position_m + drift_m * (scenario.platform.transmitter is None),
    )
    aperture, rng = Aperture.of(echoes), stream(seed, "clutter", index)
    clutter: list[ClutterLayer] = []
    targets: list[TargetTruth] = []
    for number, zone in enumerate(range_zones(echoes, scenario, world.terrain.relief)):
        layers, movers = _add_zone(zone, world, index, rng, is_ambiguous=number > 0)
        clutter += layers
        targets += targets_truth(movers, zone)
    listed = {f"target-{number}": number for number in range(len(scenario.scene.targets))}
    targets.sort(key=lambda target: listed.get(target.name, len(listed)))
    responses = shape_and_add_noise(echoes, scenario, index)
    emitters = as_received(Illumination(echoes, aperture, scenario), echoes.time_s)
    emissions = add_interference(echoes, emitters, stream(seed, "emitters", index))
    gains, raw = receive(echoes, scenario, index, keep_raw)
    return Acquisition(
        echoes=reported,
        listening=listen(
            scenario.limits.band_hz,
            echoes.time_s,
            scenario.radar.listening_s,
            emitters,
            stream(seed, "listening", index),
        ),
        raw=raw,
        targets=targets,
        interference=InterferenceTruth(
            aperture=aperture,
            prf_hz=setting.prf_hz,
            relief=world.terrain.relief,
            clutter=clutter,
            emissions=emissions,
            passbands=responses,
            gains=gains,
            phase_noise_rad=math.radians(scenario.radar.phase_noise_deg),
        ),
    )


def listen_before(scenario: Scenario) -> Spectrum:
    """What the radar hears in a silent period that ends where the longest first dwell would begin."""
    radar, echoes = scenario.radar, sampling(scenario, scenario.radar.setting, 0)
    time_s = -radar.dwells_s[1] / 2 - np.linspace(radar.listening_s, 0, 8)
    emitters = as_received(Illumination(echoes, Aperture.of(echoes), scenario), time_s)
    return listen(radar.band_hz, time_s, radar.listening_s, emitters, stream(scenario.seed, "listening", -1))


def range_zones(echoes: PhaseHistory, scenario: Scenario, relief: Relief | None) -> Iterator[Illumination]:
    """The receive window, and then each ambiguous one that holds lit ground."""
    aperture = Aperture.of(echoes)
    for offset_m in ambiguous_offsets_m(echoes.prf_hz):
        zone = Illumination(
            replace(echoes, reference_range_m=echoes.reference_range_m + offset_m), aperture, scenario, relief
        )
        if not offset_m or _reaches_ground(zone):
            yield zone


def _reaches_ground(zone: Illumination) -> bool:
    """Whether the elevation beam lights ground at these ranges, short of the horizon, well enough to show anything."""
    aperture, range_m = zone.aperture, zone.echoes.range_m
    if not aperture.position_m[2] < range_m[0] < horizon_m(aperture.position_m[2]):
        return False
    sensor, points_m = zone.sensor, aperture.locate(range_m, aperture.center_sine)
    largest_dbsm = max([_BRIGHT_DBSM, *(each.rcs_dbsm for each in zone.scenario.scene.targets)])
    snr = sensor.snr_per_m2(range_m, aperture.wavelength_m, zone.echoes.dwell_s) * from_db(largest_dbsm)
    snr *= sensor.antenna.elevation_pattern(zone.off_axis_rad(points_m)[1]) ** 2
    return bool((zone.is_lit(points_m) & (snr > 1)).any())


def _add_zone(
    zone: Illumination, world: World, index: int, rng: np.random.Generator, *, is_ambiguous: bool
) -> tuple[list[ClutterLayer], list[Mover]]:
    """Adds the ground, buildings and movers of one receive window."""
    echoes, scenario, looks = zone.echoes, world.scenario, looks_of(zone.echoes)
    layers: list[ClutterLayer] = []
    if not scenario.platform.is_straight_and_monostatic or scenario.radar.has_cross_track_offsets:
        spans_m = footprint(zone)
        add_scattered_clutter(zone, world.terrain.ground(*spans_m), spans_m, rng)
        sites = Sites(buildings=world.terrain.buildings([spans_m]), roads_m=[spans_m])
    elif len(looks) == 1 or scenario.platform.squint_deg:
        sites, faint = lit_sites(zone, world).without_faint_buildings(zone)
        if (cnr := mean_cnr(echoes, zone.aperture, world)) > LEAST_CNR or not is_ambiguous:
            lattice, ground = lattice_and_ground(echoes, world, cnr)
            layers = add_clutter(echoes, world, ground, lattice, faint, rng)
    else:
        middle, reach_m = looks[len(looks) // 2], scenario.platform.speed_mps * echoes.dwell_s / 2
        sites = lit_sites(zone, world, reach_m)
        if (cnr := mean_cnr(middle, zone.aperture, world)) > LEAST_CNR or not is_ambiguous:
            lattice, ground = lattice_and_ground(middle, world, cnr, reach_m)
            layers, _ = clutter_layers(middle, world, ground, lattice)
            add_strip_clutter(echoes, world, ground, lattice.sidelobes, rng)
    lit = [add_points(replace(zone, echoes=look), world, sites, index) for look in looks]
    return layers, list({mover.name: mover for movers in lit for mover in movers}.values())
