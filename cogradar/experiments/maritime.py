"""§4 of Li, Liao, Xu and Lan (2022): output SCNR of full-band and sub-band STAP, and the pictures of a ship."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.fft
from matplotlib.figure import Figure
from scipy import ndimage

from cogradar.experiments.claims import Assumption, Claim, Experiment, Rerun
from cogradar.frontend.exact import add_point_echoes
from cogradar.frontend.lattice import Lattice
from cogradar.model.antenna import Antenna
from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.mission import Mission
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array, from_db, power_of, to_db
from cogradar.numerics.phasors import phasor
from cogradar.numerics.random import complex_normal, stream
from cogradar.processing.detection.ship_search import SUB_BAND_HZ, find_ships
from cogradar.processing.detection.ships import Ship
from cogradar.processing.imaging.sub_bands import form_looks
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.refocusing.isar import Chip
from cogradar.processing.refocusing.ships import ship_chip
from cogradar.processing.suppression.fullband import (
    beamformed,
    full_dimension_weights,
    localised_stap,
    sliding_window_stap,
    training_cells,
)
from cogradar.processing.suppression.subband import sub_band_stap
from cogradar.scenario.targets import Target
from cogradar.world.movers import SIZES_M, Mover, shape_points_m

CARRIER_HZ, BANDWIDTH_HZ, PRF_HZ, CHANNELS = 10e9, 50e6, 6000.0, 8
RANGE_M, HEIGHT_M, SPEED_MPS, OFF_TRACK_DEG = 250e3, 10e3, 150.0, 30.0
CNR_DB, SNR_DB, SHIP_MPS, ROTATION_RAD_S = 40.0, -10.0, 19.5, 0.0175

_BEAMWIDTH_RAD = 0.886 / (CHANNELS / 2 * math.sin(math.radians(OFF_TRACK_DEG)))
_GUARD_LENGTHS = 0.6
_STANDS_OUT_DB = 15.0
_MISSION = Mission(min_speed_mps=5, max_speed_mps=25)
_OPTIONS = ProcessingOptions()
_LOADING = float(from_db(_OPTIONS.loading_db))

SUB_BAND = Claim(quantity="sub-band output SCNR (dB)", published=9.63, matches=(6.63, 12.63))
FULL_BAND = Claim(
    quantity="full-band output SCNR, as (11) and (12) print it (dB)", published=1.42, matches=(-1.58, 4.42)
)
GAIN = Claim(
    quantity="gain over full-band STAP as printed (dB)",
    published=8.21,
    matches=(6, math.inf),
    agreement="same direction",
    reproduced_within=0.15,
)
LIKE_GAIN = Claim(
    quantity="gain over full-band STAP with the sub-band's filter and training (dB)",
    published=8.21,
    matches=(6, math.inf),
    cause="the gain over the printed method comes from training: its 4096 weights have 380 range cells to learn from. "
    "With equal training the full band wins, as one sub-band holds a fifth of the energy, and range walk spoils no "
    "clutter null of an array along the track. The chain sums all five sub-bands",
)
FOCUSED = Claim(
    quantity="share of the ship's scatterers in place in its picture",
    published="focused",
    matches=(0.9, 1),
    cause="where weak scatterers are missed, a gap of over 60 m splits the ship in two, and the picture shows one half",
)
SHARPER = Claim(
    quantity="contrast over that of sliding-window STAP",
    published="higher",
    matches=(1.05, math.inf),
    cause="amply trained, a window of 24 pulses also takes steady clutter down to the noise, so both are as sharp",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Output:
    """What a filter makes of one sub-interval near the ship."""

    power: Array
    """`[range, doppler]`, over the mean of the clutter and noise that is left."""
    range_m: Array
    doppler_hz: Array
    scnr_db: float = math.nan
    """The peak that the ship's echo alone gives."""


def _run(quick: bool) -> Rerun:
    pulses, cells, interval, length_m, seeds = (1024, 160, 256, 120, 1) if quick else (4200, 500, 512, 300, 4)
    empty = _empty_dwell(pulses, cells)
    mover, guard_m = _carrier(empty, length_m), _GUARD_LENGTHS * length_m
    ship = replace(empty, samples=empty.samples.copy())
    add_point_echoes(ship, mover.scatterers(empty.time_s, 0)[0], np.full(len(mover.points_m), _amplitude(cells)))
    gated_ship = _in_fixed_gate(ship)
    values: dict[Claim, list[float]] = {each: [] for each in (SUB_BAND, FULL_BAND, GAIN, LIKE_GAIN, FOCUSED, SHARPER)}
    for seed in range(seeds):
        echoes = replace(empty, samples=_sea_and_noise(empty, seed) + ship.samples)
        gated = _in_fixed_gate(echoes)
        unfiltered, sub_band = _reduced(gated, gated_ship, round(BANDWIDTH_HZ / SUB_BAND_HZ), interval, guard_m)
        _, like = _reduced(gated, gated_ship, 1, interval, guard_m)
        printed = _as_printed(gated, gated_ship, interval, guard_m)
        found, chips = _pictures(echoes)
        sliding, localised = (chip.measurements.contrast_after for chip in chips[1:])
        gains_db = sub_band.scnr_db - printed.scnr_db, sub_band.scnr_db - like.scnr_db
        share = _share_in_place(chips[2], found, mover, empty)
        measured = sub_band.scnr_db, printed.scnr_db, *gains_db, share, localised / sliding
        for each, value in zip(values.values(), measured, strict=True):
            each.append(value)
    return Rerun(values, _figure([unfiltered, printed, like, sub_band], chips))


def _empty_dwell(pulses: int, cells: int) -> PhaseHistory:
    """Table 1's radar, with a receive window that follows the scene centre at the origin."""
    time_s = (np.arange(pulses) - (pulses - 1) / 2) / PRF_HZ
    behind_m = RANGE_M * math.cos(math.radians(OFF_TRACK_DEG))
    middle_m = np.array([-behind_m, -math.sqrt(RANGE_M**2 - behind_m**2 - HEIGHT_M**2), HEIGHT_M])
    track_m = middle_m + np.outer(time_s, [SPEED_MPS, 0, 0])
    ahead_m = (np.arange(CHANNELS) - (CHANNELS - 1) / 2) * SPEED_OF_LIGHT_MPS / CARRIER_HZ / 2
    return PhaseHistory(
        samples=np.zeros((CHANNELS, pulses, cells), np.complex64),
        frequency_hz=CARRIER_HZ + (np.arange(cells) - cells // 2) * BANDWIDTH_HZ / cells,
        time_s=time_s,
        tx_position_m=track_m,
        rx_position_m=track_m + np.outer(ahead_m, [1, 0, 0])[:, None],
        reference_range_m=np.linalg.norm(track_m, axis=1),
        scene_center_m=np.zeros(3),
    )


def _carrier(dwell: PhaseHistory, length_m: float) -> Mover:
    away_m = -Aperture.of(dwell).position_m[:2]
    target = Target(
        points_m=(length_m / SIZES_M["ship"][0] * shape_points_m("ship")).tolist(),
        velocity_mps=(SHIP_MPS * away_m / np.linalg.norm(away_m)).tolist(),
        yaw_rate_rad_s=ROTATION_RAD_S,
    )
    return Mover("carrier", target, seed=0)


def _amplitude(cells: int) -> float:
    """That of one frequency sample, which range compression raises to the SNR."""
    return math.sqrt(from_db(SNR_DB) / cells)


def _sea_and_noise(empty: PhaseHistory, seed: int) -> Array:
    """Steady Gaussian patches (4) across the beam's main lobe, and noise of unit power."""
    sea = replace(empty, samples=empty.samples.copy())
    lattice = Lattice(sea, Antenna(azimuth_beamwidth_rad=_BEAMWIDTH_RAD, elevation_beamwidth_rad=_BEAMWIDTH_RAD))
    lattice.add_echoes(complex_normal(stream(seed, "clutter"), (lattice.range_m.size, lattice.sine.size)))
    scale = np.float32(np.sqrt(from_db(CNR_DB) / power_of(sea.samples).mean(dtype=float)))
    return scale * sea.samples + complex_normal(stream(seed, "noise"), sea.samples.shape)


def _in_fixed_gate(echoes: PhaseHistory) -> PhaseHistory:
    """With the platform's range walk put back into the envelope, as the paper has it (9)."""
    walk = np.outer(echoes.reference_range_m - RANGE_M, echoes.frequency_hz - CARRIER_HZ) * 2 / SPEED_OF_LIGHT_MPS
    return replace(echoes, samples=echoes.samples * phasor(-walk))


def _reduced(
    echoes: PhaseHistory, ship: PhaseHistory, bands: int, pulses: int, guard_m: float
) -> tuple[_Output, _Output]:
    """One channel, and the chain's filter on this many bands. The SCNR is one look's, as a mean over the looks."""
    looks, alone = form_looks(echoes, bands, pulses), form_looks(ship, bands, pulses)
    steering = looks.cube.aperture.steering(np.array([SHIP_MPS]))
    covariance = sub_band_stap(looks, steering, _MISSION.false_alarm_probability, _LOADING).covariance
    near, weights = np.abs(looks.range_m - RANGE_M) <= guard_m, np.linalg.solve(covariance, steering[0])
    output, signal = (np.vecdot(weights, each.cells[near]) for each in (looks, alone))
    level = power_of(output - signal).mean(axis=(0, 1))
    shown = slice(None), looks.count // bands // 2 * bands + bands // 2
    unfiltered = _Output(
        power=power_of(looks.cells[near, ..., 0][shown]), range_m=looks.range_m[near], doppler_hz=looks.cube.doppler_hz
    )
    scnr_db = float(to_db((power_of(signal) / level).max(axis=(0, 2)).mean()))
    return unfiltered, replace(unfiltered, power=power_of(output[shown]) / level, scnr_db=scnr_db)


def _as_printed(echoes: PhaseHistory, ship: PhaseHistory, pulses: int, guard_m: float) -> _Output:
    """A weight for each channel and pulse of the middle sub-interval, trained on all range cells beside the ship."""
    aperture, first = Aperture.of(echoes), (echoes.time_s.size - pulses) // 2
    during = slice(first, first + pulses)
    deramp = phasor(echoes.path_m(echoes.scene_center_m)[:, during, None] * echoes.frequency_hz / SPEED_OF_LIGHT_MPS)
    profiles = (scipy.fft.ifft(each.samples[:, during] * deramp, norm="ortho") for each in (echoes, ship))
    cells, alone = (scipy.fft.fftshift(each, axes=2).reshape(CHANNELS * pulses, -1).T for each in profiles)
    doppler_hz = (np.arange(pulses) - pulses // 2) * PRF_HZ / pulses
    time_s = echoes.time_s[during] + aperture.lags_s[:, None]
    steering = phasor(np.multiply.outer(doppler_hz, time_s)) * aperture.steering(SHIP_MPS)[:, None]
    near = np.abs(echoes.range_m - RANGE_M) <= guard_m
    weights = full_dimension_weights(cells[~near], steering.reshape(pulses, -1), _LOADING)
    output, signal = cells[near] @ weights.conj().T, alone[near] @ weights.conj().T
    level = power_of(output - signal).mean(axis=0)
    return _Output(
        power=power_of(output) / level,
        range_m=echoes.range_m[near],
        doppler_hz=doppler_hz,
        scnr_db=float(to_db((power_of(signal) / level).max())),
    )


def _pictures(echoes: PhaseHistory) -> tuple[Ship, list[Chip]]:
    """The strongest ship that the chain finds: unfiltered, after sliding-window STAP, and after localised STAP."""
    search = find_ships(echoes, _MISSION, _OPTIONS)
    echoes, ship = search.echoes, search.ships[0]
    training = training_cells(echoes, ship, search.ships)
    filtered = [stap(echoes, ship, training, _OPTIONS) for stap in (sliding_window_stap, localised_stap)]
    return ship, [ship_chip(signal, echoes, ship, _MISSION) for signal in (beamformed(echoes, ship), *filtered)]


def _share_in_place(chip: Chip, found: Ship, mover: Mover, dwell: PhaseHistory) -> float:
    """The share of scatterers with a peak that stands out within one resolution cell of where they belong."""
    time_s, aperture = np.array([-1, 1]) / (2 * PRF_HZ), Aperture.of(dwell)
    radar_m = aperture.position_m + np.outer(time_s, aperture.velocity_mps)
    followed_m = np.linalg.norm(found.detection.position_m - radar_m, axis=1)
    followed_m += found.detection.radial_velocity_mps * time_s
    range_m = np.linalg.norm(mover.scatterers(time_s, 0)[0] - radar_m[:, None], axis=2) - followed_m[:, None]
    rows = np.abs(chip.range_rate_mps - (range_m[1] - range_m[0])[:, None] * PRF_HZ).argmin(axis=1)
    columns = np.abs(chip.range_m - range_m.mean(axis=0)[:, None]).argmin(axis=1)
    power = power_of(chip.image)
    peaks = (power == ndimage.maximum_filter(power, 3)) & (power > from_db(_STANDS_OUT_DB) * np.median(power))
    return float(ndimage.maximum_filter(peaks, 5)[rows, columns].mean())


def _figure(outputs: list[_Output], chips: list[Chip]) -> Figure:
    """Figures 3 and 4."""
    figure = Figure(figsize=(14, 8), layout="constrained")
    above, below = np.ravel(figure.subfigures(2, squeeze=False))
    titles = "One channel, sub-band", "Full-band STAP as printed", "Full-band, the sub-band's filter", "Sub-band STAP"
    for axes, output, title in zip(above.subplots(1, 4, sharey=True), outputs, titles, strict=True):
        filtered = math.isfinite(output.scnr_db)
        mesh = axes.pcolormesh(
            output.doppler_hz, output.range_m - RANGE_M, to_db(output.power), vmin=0, vmax=15 if filtered else None
        )
        axes.set(title=title + f"\nSCNR {output.scnr_db:.1f} dB" * filtered, xlabel="Doppler (Hz)")
        axes.set(xlim=(-1700, -900) if filtered else None, ylim=(output.range_m[[0, -1]] - RANGE_M))
        axes.locator_params(axis="x", nbins=4)
        above.colorbar(mesh, label=f"Power over the {'residue' if filtered else 'noise'} (dB)")
    above.axes[0].set_ylabel("Range from 250 km (m)")
    names = "No suppression", "Sliding-window STAP", "Localised full-band STAP"
    for axes, chip, name in zip(below.subplots(1, 3, sharey=True), chips, names, strict=True):
        power = power_of(chip.image)
        mesh = axes.pcolormesh(chip.range_rate_mps, chip.range_m, to_db(power / power.max()).T, vmin=-40, vmax=0)
        axes.set(title=f"{name}\ncontrast {chip.measurements.contrast_after:.1f}", xlabel="Range rate (m/s)")
        below.colorbar(mesh, label="Power under the peak (dB)")
    below.axes[0].set_ylabel("Range from the detection (m)")
    return figure


EXPERIMENT = Experiment(
    source="Li, Liao, Xu and Lan, Remote Sensing 2022, 14, 193, §4",
    flight_data=False,
    assumptions=(
        Assumption(
            "range ambiguity",
            "only the ship's zone is simulated, with the whole clutter-to-noise ratio; eclipsing is left out",
            "250 km is ten pulse intervals away at 6 kHz. Other zones lie on the same clutter ridge of this array, so "
            "they add only power. A real radar would receive this ship while it sends, and would not know its zone",
        ),
        Assumption("element spacing", "half a wavelength", "the usual choice for omnidirectional elements"),
        Assumption("transmit beam", "the main lobe of all eight elements, 25° wide", "that of the array at 60° squint"),
        Assumption("clutter", "steady and Gaussian", "the paper's (4); the scenarios' sea moves and has texture"),
        Assumption("CNR and SNR", "for one element, pulse and 3 m cell; the SNR is each scatterer's", "not defined"),
        Assumption("ship", "16 equal scatterers over 300 × 45 m, in a level turn", "the length of an aircraft carrier"),
        Assumption("course", "straight away from the radar", "approaching, it would be at the edge of the clutter"),
        Assumption(
            "swath",
            "1.5 km, of which 380 cells train full-band STAP",
            "the length of the pulse. The gain over the printed method falls as the swath grows, to about 2 dB at 3 km",
        ),
        Assumption("diagonal loading", "3 dB under the noise, for every filter", "the product's default"),
        Assumption(
            "sub-band filter",
            "eight weights a Doppler bin after Hann windows, trained on 5 sub-bands × 8 sub-intervals",
            "the paper gives no size for its direct-data-domain windows",
        ),
        Assumption(
            "output SCNR",
            "the ship's peak in one look of 512 pulses over the mean residue, with no correction of range walk",
            "not defined. The chain itself follows the scene centre and sums all looks",
        ),
        Assumption("sliding-window training", "40 snapshots a weight, from the whole dwell", "not given; ample"),
        Assumption("trials", "4 in place of 200", "the ship is steady, so the SCNR varies little"),
    ),
    run=_run,
)
