"""The hardware's flaws against their definitions, and the fast clutter path against the exact sum with them on."""

from dataclasses import replace

import numpy as np
import pytest
from small import FLAWS, small

import cogradar
from cogradar import simulate
from cogradar.frontend.acquisition import acquire
from cogradar.frontend.emitters import listen
from cogradar.frontend.exact import add_point_echoes
from cogradar.frontend.flaws import ground_responses, passbands, receive_fields
from cogradar.frontend.lattice import Lattice
from cogradar.frontend.sampling import sampling
from cogradar.numerics.random import complex_normal, stream
from cogradar.processing.imaging.cube import form_cube
from cogradar.world.world import World

BARE = {"scene__terrain": "bare", "scene__covers": [{"name": "bare", "gamma_db": -100}], "radar__gain_error_db": 0}


def test_ripple_and_delay_have_their_stated_sizes():
    frequency_hz = np.linspace(9.85e9, 9.95e9, 500)
    ripple = passbands(small(radar__passband_ripple_db=1), 4, frequency_hz)
    assert np.std(20 * np.log10(abs(ripple)), axis=1) == pytest.approx(1, rel=0.01)
    assert np.std(np.degrees(np.angle(ripple)), axis=1) == pytest.approx(6.6, rel=0.01)
    delayed = passbands(small(radar__delay_error_s=1e-9), 400, frequency_hz[:2])
    delays_s = np.angle(delayed[:, 0] / delayed[:, 1]) / (2 * np.pi * np.diff(frequency_hz)[0])
    assert delays_s.std() == pytest.approx(1e-9, rel=3 / np.sqrt(800))


def test_ripple_and_calibration_act_before_the_noise_and_the_receivers_gain_after_it():
    keys = {"radar__passband_ripple_db": 2, "radar__calibration_error_db": 3, "radar__receiver_gain_db": -10}
    noise = simulate(small(**BARE, **keys, scene__targets=[])).echoes.samples
    assert np.var(noise, axis=1) == pytest.approx(0.1, rel=5 / np.sqrt(360))
    bright = {"scene__targets": [{"rcs_dbsm": 60}]}
    ideal, flawed = (simulate(small(**BARE, **bright, **each)).echoes for each in ({}, keys))
    expected = 10 ** (-7 / 20) * passbands(small(**keys), 3, ideal.frequency_hz)
    assert (flawed.samples / ideal.samples).mean(axis=1) == pytest.approx(expected, abs=0.01)


def test_a_target_in_the_first_sidelobe_is_twice_the_sidelobe_level_down():
    def power(x_m, **keys):
        y_m = np.sqrt(1736.5**2 - 996**2 - x_m**2) - 1422.4
        targets = [{"position_m": [x_m, y_m], "rcs_dbsm": 70}]
        return np.mean(abs(simulate(small(**BARE, **keys, scene__targets=targets)).echoes.samples) ** 2)

    peak_m = 1736.5 * np.sin(1.4303 / 0.886 * np.radians(8))
    assert 10 * np.log10(power(peak_m, radar__sidelobe_db=-20) / power(0)) == pytest.approx(-40, abs=0.3)
    assert power(peak_m) == pytest.approx(1, rel=0.02)


def test_an_emitter_off_the_axis_comes_in_through_the_sidelobes():
    def inr_db(x_m):
        emitter = {"bandwidth_hz": 1e9, "inr_db": 60, "position_m": [x_m, np.sqrt(1422.4**2 - x_m**2) - 1422.4, 0]}
        keys = {"radar__sidelobe_db": -20, "scene__targets": []}
        return 10 * np.log10(np.var(simulate(small(**BARE, **keys, interferers=[emitter])).echoes.samples))

    assert (inr_db(0), inr_db(1736.5 * np.sin(1.4303 / 0.886 * np.radians(8)))) == pytest.approx((60, 40), abs=0.3)


def test_the_fast_path_is_the_exact_sum_with_pattern_errors_crab_and_sidelobes():
    scenario = small(**FLAWS, radar__channels=4)
    empty, antenna, rng = (
        sampling(scenario, scenario.radar.setting, 0),
        scenario.radar.sensor.antenna,
        stream(2, "test"),
    )
    fast, exact = (replace(empty, samples=empty.samples.copy()) for _ in range(2))
    lattice = Lattice(fast, antenna, sidelobes=1)
    rows, columns = rng.choice(lattice.range_m.size, 150, replace=False), rng.choice(lattice.sine.size, 150)
    steady = np.zeros((lattice.range_m.size, lattice.sine.size), np.complex64)
    steady[rows, columns] = complex_normal(rng, (150,))
    lattice.add_echoes(steady, None, ground_responses(scenario, fast, lattice.aperture, lattice.sine))
    points_m = lattice.aperture.locate(lattice.range_m[rows], lattice.sine[columns])
    offset_m = points_m - exact.tx_position_m[:, None]
    off_axis_rad = np.arcsin(offset_m[..., 0] / np.linalg.norm(offset_m, axis=-1))
    fields = receive_fields(scenario, antenna, 4, off_axis_rad.ravel()).reshape(4, *off_axis_rad.shape)
    for channel, own in enumerate(fields):
        one = exact.of_channels([channel])
        add_point_echoes(one, points_m, steady[rows, columns] * own * antenna.field(off_axis_rad / np.radians(8)))
        exact.samples[channel] = one.samples[0]
    assert 10 * np.log10(np.var(fast.samples - exact.samples) / np.var(exact.samples)) < -35


@pytest.mark.parametrize(("phase_noise_deg", "doppler_hz"), [(0, 220), (25, 220), (25, 750)])
def test_the_true_covariance_is_that_of_the_echoes(phase_noise_deg, doppler_hz):
    keys = {"scene__targets": [], "scene__terrain": "soil", "radar__dwell_s": 0.4, "radar__pattern_error": 0.1}
    scenario = small(**FLAWS | keys, radar__phase_noise_deg=phase_noise_deg)
    made = acquire(World.of(scenario), scenario.radar.setting, 0)
    cube = form_cube(made.echoes)
    columns = np.flatnonzero(abs(cube.doppler_hz - doppler_hz) < 50)
    rows, columns = (grid.ravel() for grid in np.meshgrid(np.arange(10, 170), columns))
    true = made.interference.covariance(rows, cube.doppler_hz[columns], np.ones((3, cube.range_m.size)))
    whitened = np.linalg.solve(np.linalg.cholesky(true), cube.cells[rows, columns, :, None])[..., 0] * 10 ** (6 / 20)
    assert np.linalg.eigvalsh(whitened.T @ whitened.conj() / rows.size) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("listening_s", [1e-5, 1e-3])
def test_listening_is_as_noisy_as_its_time_makes_it(listening_s):
    spectra = [listen((9.85e9, 9.95e9), np.zeros(1), listening_s, (), stream(n, "test")).power for n in range(40)]
    assert np.mean(spectra, axis=1).std() == pytest.approx((listening_s * 100e6) ** -0.5, rel=3 / np.sqrt(80))


def test_wind_on_the_exact_path_gives_no_moving_targets():
    keys = {"scene__terrain": "forest", "scene__wind_mps": 8, "scene__targets": [], "radar__dwell_s": 0.1}
    antennas = {"radar__channel_offsets_m": [[-0.08, 0], [0, 1e-4], [0.08, 0]], "radar__prf_hz": 1200}
    run = cogradar.run(small(**keys, **antennas, scene__swath_m=120, acquisitions=3), policy="fixed")
    assert run.metrics["false_alarms_per_acquisition"] == 0
