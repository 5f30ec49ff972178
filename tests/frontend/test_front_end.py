"""The front end against closed forms and direct sums, in both modes."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample
from small import small

from cogradar.api.simulations import simulate
from cogradar.formats.recordings import read_recording
from cogradar.frontend.exact import add_point_echoes
from cogradar.frontend.lattice import Lattice
from cogradar.frontend.points import Illumination
from cogradar.frontend.sampling import sampling
from cogradar.frontend.waveforms import waveform
from cogradar.model.errors import InputError
from cogradar.numerics.random import complex_normal, stream
from cogradar.processing.imaging.cube import form_cube

C = 299_792_458.0
RANGE_M = 996 / np.cos(np.radians(55))
IDEAL = {"radar__gain_error_db": 0, "radar__phase_error_deg": 0, "scene__wind_mps": 0, "scene__targets": []}
BARE = {"scene__terrain": "bare", "scene__covers": [{"name": "bare", "gamma_db": -100}]}
both_modes = pytest.mark.parametrize("mode", ["fmcw", "pulsed"])


def scenario_of(mode="fmcw", **keys):
    return small(**{"radar__mode": mode, **IDEAL, **keys})


def echoes_of(mode="fmcw", **keys):
    return simulate(scenario_of(mode, **keys)).echoes


def error_db(found, expected):
    return 10 * np.log10(np.sum(abs(found - expected) ** 2) / np.sum(abs(expected) ** 2))


def direct_sum(echoes, point_m):
    return np.exp(-2j * np.pi * echoes.path_m(point_m)[..., None] * echoes.frequency_hz / C)


def silence(scenario):
    echoes = sampling(scenario, scenario.radar.setting, 0)
    return replace(echoes, samples=echoes.samples.copy())


@both_modes
@pytest.mark.parametrize("keys", [{}, {"bandwidth_hz": 200e6}, {"prf_hz": 3600}, {"adc_bits": 14}])
def test_snr_follows_the_radar_equation_whatever_the_setting(mode, keys):
    radar = {f"radar__{key}": value for key, value in keys.items()}
    echoes = echoes_of(mode, **BARE, **radar, scene__targets=[{"rcs_dbsm": 10}], radar__channels=1)
    gain = 4 * np.pi * 0.886**2 / np.radians(8) / np.radians(20)
    expected = 10 * 0.2 * (gain * C / 9.9e9) ** 2 / ((4 * np.pi) ** 3 * RANGE_M**4 * 1.38e-23 * 290 * 10**0.7)
    matched = direct_sum(echoes, np.zeros(3))
    amplitude = np.vdot(matched, echoes.samples) / matched.size
    snr = abs(amplitude) ** 2 * matched.size / np.var(echoes.samples - amplitude * matched)
    assert 10 * np.log10(snr / expected) == pytest.approx(0, abs=0.3)


@both_modes
def test_clutter_per_cell_halves_with_twice_the_bandwidth(mode):
    narrow, wide = (np.var(echoes_of(mode, radar__bandwidth_hz=hz).samples) - 1 for hz in (100e6, 200e6))
    assert 10 * np.log10(narrow / wide) == pytest.approx(3, abs=0.3)


@both_modes
def test_resolution_and_sidelobes_through_the_adc(mode):
    echoes = echoes_of(mode, **BARE, scene__targets=[{"rcs_dbsm": 50}], radar__channels=1, radar__adc_bits=16)
    deramped = (echoes.samples * direct_sum(echoes, np.zeros(3)).conj())[0]
    for cut in (deramped.mean(axis=0), deramped.mean(axis=1)):
        power = abs(np.fft.fft(cut, 400 * cut.size)) ** 2
        assert np.sum(power > power.max() / 2) / 400 == pytest.approx(0.886, rel=0.03)
        assert 10 * np.log10(power[400:-400].max() / power.max()) == pytest.approx(-13.26, abs=0.2)


@both_modes
@pytest.mark.parametrize(("closing_mps", "prf_hz", "doppler_hz"), [(3, 1e3, 200), (10, 1e3, -333.3), (10, 2e3, 666.7)])
def test_doppler_and_its_aliasing(mode, closing_mps, prf_hz, doppler_hz):
    target = {"velocity_mps": [0, -closing_mps / np.sin(np.radians(55))], "rcs_dbsm": 20}
    radar = {"radar__carrier_hz": C / 0.03, "radar__prf_hz": prf_hz, "radar__dwell_s": 1, "radar__channels": 1}
    echoes = echoes_of(mode, **BARE, **radar, scene__targets=[target], scene__swath_m=40)
    assert echoes.time_s.size == prf_hz
    step = np.vdot(echoes.samples[0, :-1], echoes.samples[0, 1:])
    assert np.angle(step) / (2 * np.pi) * prf_hz == pytest.approx(doppler_hz, abs=1)


@both_modes
def test_phase_of_a_slow_target_at_20_km(mode):
    scenario = scenario_of(mode, platform__altitude_m=20e3 * np.cos(np.radians(55)))
    echoes = silence(scenario)
    path_m = np.array([3.0, 7.0, 0]) + np.outer(echoes.time_s, [0, 0.1, 0])
    Illumination(echoes, form_cube(echoes).aperture, scenario).add(path_m[:, None], np.ones(1))
    assert abs(np.angle(np.sum(echoes.samples * direct_sum(echoes, path_m).conj(), axis=-1))).max() < 1e-3


def test_the_exact_kernel_is_the_direct_sum():
    echoes, points_m = silence(scenario_of()), stream(1, "test").uniform(-60, 60, (5, 3))
    add_point_echoes(echoes, points_m, np.ones(5))
    assert error_db(echoes.samples, sum(direct_sum(echoes, point_m) for point_m in points_m)) < -60


@both_modes
@pytest.mark.parametrize("squint_deg", [0, 5])
def test_the_fast_path_is_the_exact_sum_for_the_papers_radar(mode, squint_deg):
    radar = {"radar__bandwidth_hz": 600e6, "radar__dwell_s": 0.6, "radar__azimuth_beamwidth_deg": 20}
    scenario = scenario_of(mode, **radar, radar__channels=2, radar__prf_hz=600, platform__squint_deg=squint_deg)
    fast, exact, antenna = silence(scenario), silence(scenario), scenario.radar.sensor.antenna
    lattice, rng = Lattice(fast, antenna), stream(2, "test")
    aperture = lattice.aperture
    beam = np.flatnonzero(abs(aperture.azimuth_off_axis_rad(lattice.sine)) < np.radians(10))
    rows, columns = rng.choice(lattice.range_m.size, 200, replace=False), rng.choice(beam, 200)
    steady = np.zeros((lattice.range_m.size, lattice.sine.size), np.complex64)
    steady[rows, columns] = complex_normal(rng, (200,))
    lattice.add_echoes(steady)
    points_m = aperture.locate(lattice.range_m[rows], lattice.sine[columns])
    offset_m = points_m - exact.tx_position_m[:, None]
    range_m = np.linalg.norm(offset_m, axis=-1)
    gain = antenna.azimuth_pattern(aperture.azimuth_off_axis_rad(offset_m[..., 0] / range_m))
    add_point_echoes(exact, points_m, steady[rows, columns] * gain * (lattice.range_m[rows] / range_m) ** 2)
    assert error_db(fast.samples, exact.samples) < -30


@both_modes
@pytest.mark.parametrize("pulses_apart", [1, 2])
def test_dpca_cancels_and_the_rank_follows_brennan(mode, pulses_apart):
    keys = {"radar__average_power_w": 1e6, "radar__azimuth_beamwidth_deg": 60, "radar__channel_spacing_m": 0.04}
    samples = echoes_of(mode, **keys, radar__prf_hz=2250 * pulses_apart, radar__dwell_s=0.03).samples
    assert error_db(samples[0, pulses_apart:], samples[1, :-pulses_apart]) < -50
    snapshots = samples[:, 20:26].reshape(18, -1).astype(complex)
    values = np.linalg.eigvalsh(snapshots @ snapshots.conj().T)
    assert np.sum(values > 1e-5 * values.max()) == 6 + pulses_apart * (3 - 1)


def test_the_beat_signal_has_video_phase_and_motion_during_the_sweep():
    scenario = scenario_of(radar__channels=1, radar__adc_rate_hz=1800 * 720)
    echoes = silence(scenario)
    point_m = form_cube(echoes).aperture.locate(echoes.range_m[170], 0.12)
    taper = np.hanning(360)
    raw = waveform(echoes, scenario.radar).to_adc(direct_sum(echoes, point_m)[0] * taper[:, None])
    fast_s, rate = (np.arange(720) / 720 - 0.5) / 1800, 100e6 * 1800
    antenna_m = echoes.tx_position_m[180] + np.outer(fast_s, [45, 0, 0])
    delay_s = 2 * (np.linalg.norm(antenna_m - point_m, axis=-1) - echoes.reference_range_m[180]) / C
    expected = np.exp(-2j * np.pi * (9.9e9 + rate * fast_s) * delay_s + 1j * np.pi * rate * delay_s**2)
    assert error_db(raw[180, 150:-150], expected[150:-150]) < -30


def test_the_pulsed_echo_is_a_chirp_in_the_middle_of_the_window():
    raw = simulate(scenario_of("pulsed", **BARE, scene__targets=[{"rcs_dbsm": 60}]), raw=True).raw[1, 180]
    length = round(0.005 / 1800 * 100e6)
    first, last = np.flatnonzero(abs(raw) > abs(raw).max() / 2)[[0, -1]]
    assert ((first + last) / 2, last - first) == pytest.approx((raw.size / 2, length), abs=6)
    fine = resample(raw, 4 * raw.size)[4 * (first + length // 4) : 4 * (last - length // 4)]
    assert np.polyfit(np.arange(fine.size) / 4, np.unwrap(np.angle(fine)), 2)[0] == pytest.approx(np.pi / length, 0.02)


@both_modes
def test_both_modes_are_ambiguous_in_range(mode):
    far_m = np.sqrt((RANGE_M + C / 2e5) ** 2 - 996**2) - 996 * np.tan(np.radians(55))
    keys = {"radar__prf_hz": 1e5, "radar__dwell_s": 0.005, "radar__adc_rate_hz": 1e8, **BARE}
    keys |= {"scene__targets": [{"position_m": [0, far_m], "rcs_dbsm": 60}], "radar__elevation_beamwidth_deg": 40}
    profile = abs(np.fft.ifft(echoes_of(mode, **keys).samples[0, 250]))
    assert (np.argmax(profile), profile.max() > 30 * np.median(profile)) == (0, True)


def test_quantisation_and_clipping():
    keys = {"radar__adc_rate_hz": 1800 * 180, "radar__channels": 1}
    ideal = echoes_of(**keys).samples
    assert error_db(echoes_of(**keys, radar__adc_bits=6, radar__adc_headroom_db=18).samples, ideal) == pytest.approx(
        18 - 6.02 * 6 - 4.77, abs=0.3
    )
    raw = simulate(scenario_of(**keys, radar__adc_bits=8, radar__adc_headroom_db=0), raw=True).raw.real
    assert np.mean(abs(raw) == abs(raw).max()) == pytest.approx(0.32, abs=0.03)


def test_phase_noise_navigation_error_and_a_failed_channel():
    keys = {**BARE, "scene__targets": [{"rcs_dbsm": 50}]}
    clean = echoes_of(**keys)

    def turn(**more):
        return np.angle(np.sum(echoes_of(**keys, **more).samples * clean.samples.conj(), axis=(0, 2)))

    assert np.degrees(turn(radar__phase_noise_deg=5).std()) == pytest.approx(5, rel=4 / np.sqrt(720))
    drift = turn(platform__navigation_error_m=1e-3, platform__navigation_correlation_s=0.01)
    assert drift.std() == pytest.approx(4e-3 * np.pi / clean.wavelength_m, rel=0.4)
    assert np.var(echoes_of(**keys, radar__failed_channels=[1]).samples[1]) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    "keys",
    [
        {"platform__course": "circular"},
        {"radar__channel_offsets_m": [[0, 0], [0.1, 0.2], [0.3, 0]]},
        {"platform__transmitter": {"position_m": [1, -1422, 996], "velocity_mps": [45, 0, 0]}},
    ],
)
def test_the_exact_path_gives_the_fast_paths_clutter_power_and_a_points_phase(keys):
    size = {"radar__dwell_s": 0.1, "radar__prf_hz": 500, "scene__swath_m": 100, **keys}
    exact, fast = (np.var(echoes_of(**k).samples) for k in (size, {k: v for k, v in size.items() if k not in keys}))
    assert 10 * np.log10(exact / fast) == pytest.approx(0, abs=0.5)
    echoes = echoes_of(**size, **BARE, scene__targets=[{"position_m": [9, 5], "rcs_dbsm": 50}])
    assert error_db(np.exp(1j * np.angle(echoes.samples)), direct_sum(echoes, np.array([9, 5, 0]))) < -40


def test_emitters_arrive_from_their_place_at_their_times():
    hopper = {"kind": "narrowband", "center_hz": 9.88e9, "hops_hz": [9.92e9], "hop_s": 0.05, "start_s": 0}
    placed = hopper | {"bandwidth_hz": 1e6, "inr_db": 90, "position_m": [1e5, 1e5, 996]}
    echoes = echoes_of(**BARE, interferers=[placed], radar__sidelobe_db=-13)
    loudest = echoes.frequency_hz[np.argmax(abs(echoes.samples[0]), axis=1)]
    assert (loudest[200], loudest[300]) == (9.88e9, 9.92e9)
    assert np.var(echoes.samples[:, :180]) == pytest.approx(1, abs=0.02)
    step = np.angle(np.vdot(echoes.samples[0], echoes.samples[1]) * np.exp(-2j * np.pi * 0.08 * 0.7021 * 9.9e9 / C))
    assert step == pytest.approx(0, abs=0.03)


def test_what_the_hardware_cannot_do_is_refused_or_limited():
    with pytest.raises(InputError, match="while a pulse is being sent"):
        scenario_of("pulsed", radar__duty_cycle=0.2)
    with pytest.raises(InputError, match="beat band"):
        scenario_of(radar__adc_rate_hz=1e5)
    for mode, rate_hz, widest_hz in (("fmcw", 6e5, 6e5 * C / 500 / 1800), ("pulsed", 150e6, 150e6)):
        scenario = scenario_of(mode, radar__adc_rate_hz=rate_hz, radar__limits__bandwidth_hz=[50e6, 600e6])
        allowed, (note,) = scenario.limits.enforce(replace(scenario.radar.setting, bandwidth_hz=600e6))
        assert (allowed.bandwidth_hz, "adc_rate_hz" in note) == (pytest.approx(widest_hz), True)


def test_simulate_writes_the_recording_and_the_raw_samples(cli):
    done = cli("simulate", "airfield", "--set", "radar.dwell_s=0.02", "--out", "a.npz", "--raw", "raw.npz", "--json")
    assert json.loads(done.out)["targets"][0]["position_m"] == pytest.approx([-60, -110, 0])
    assert read_recording("a.npz").samples.shape == (2, 30, 128)
    assert np.load("raw.npz")["adc_samples"].shape == (2, 30, int(25e6 / 1500))
    assert cli("simulate", "airfield", "--out", "a.npz").status == 2
