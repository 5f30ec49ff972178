"""A coarse radar meets the same ground as a fine one, averaged over its cells."""

import numpy as np
import pytest
from small import small

import cogradar
from cogradar.world.ground import Cell
from cogradar.world.noise import correlated_normal
from cogradar.world.world import World


def test_the_gaussian_field_has_its_variance_and_correlation_length():
    x, y = np.random.default_rng(1).uniform(-1e4, 1e4, (2, 40_000))
    field = correlated_normal(7, x, y)
    found = [np.mean(field * correlated_normal(7, x + 0.6 * apart, y + 0.8 * apart)) for apart in (0, 0.5, 1, 2)]
    assert found == pytest.approx(np.exp(-np.square([0, 0.5, 1, 2])), abs=0.03)


def test_the_raster_and_the_terrain_give_the_same_ground():
    terrain = World.of(small(scene__terrain="suburb")).terrain
    x_m, y_m = np.random.default_rng(2).uniform(-300, 300, (2, 1000))
    raster = terrain.ground((-300, 300), (-300, 300))
    assert raster is not terrain
    assert np.array_equal(raster.at(x_m, y_m).gamma, terrain.at(x_m, y_m).gamma)


@pytest.mark.parametrize("terrain", ["forest", "urban", "crops", "suburb"])
@pytest.mark.parametrize(("width_m", "depth_m"), [(24, 4), (64, 8)])
def test_a_cell_has_the_mean_and_the_variance_of_its_pixels_mean(terrain, width_m, depth_m):
    ground, cell = World.of(small(scene__terrain=terrain)).terrain, Cell(width_m, depth_m)
    x_m, y_m = 2.0 * np.random.default_rng(3).integers(-10_000, 10_000, (2, 6000))
    across_m, down_m = (np.arange(1 - size / 2, size / 2, 2) for size in (width_m, depth_m))
    fine = ground.at(x_m + across_m[:, None, None], y_m + down_m[:, None]).gamma.mean(axis=(0, 1))
    probes_m = cell.probes * [width_m, depth_m]
    coarse = cell.averaged(ground.at(x_m + probes_m[:, :1], y_m + probes_m[:, 1:]), ground.covers).mean(axis=0)
    assert coarse.mean() == pytest.approx(fine.mean(), rel=0.03)
    assert coarse.std() == pytest.approx(fine.std(), rel=0.15)
    assert np.corrcoef(coarse, fine)[0, 1] > 0.7


def test_buildings_have_their_density_whatever_is_asked_for():
    terrain = World.of(small(scene__terrain="urban")).terrain
    whole, part = (terrain.buildings([((0, size_m), (0, size_m))]) for size_m in (2047, 255))
    assert len(whole) == pytest.approx(400 * 2.048**2, abs=15)
    assert set(map(tuple, part)) < set(map(tuple, whole))


def test_buildings_too_many_for_the_exact_kernel_keep_their_mean_power():
    def power(**cover):
        radar = {"radar__bandwidth_hz": 10e6, "radar__average_power_w": 1e3, "radar__dwell_s": 0.05}
        far = {"platform__altitude_m": 5000, "platform__incidence_deg": 70, "scene__swath_m": 900, "scene__targets": []}
        scenario = small(**radar, **far, scene__terrain="x", scene__covers=[{"name": "x", **cover}])
        return np.var(cogradar.simulate(scenario).echoes.samples)

    mean_m2 = (10**2.5 - 10) / (1.5 * np.log(10))
    gamma_db = 10 * np.log10(1000e-6 * mean_m2 / (np.cos(np.radians(70)) * 0.99))
    assert power(gamma_db=-100, buildings_per_km2=1000) == pytest.approx(power(gamma_db=gamma_db), rel=0.1)


def test_fmcw_and_pulsed_radars_have_the_same_ambiguous_clutter():
    far = {"platform__altitude_m": 6000, "platform__incidence_deg": 80, "radar__average_power_w": 1e4}
    keys = far | {"radar__bandwidth_hz": 20e6, "radar__dwell_s": 0.03, "radar__elevation_beamwidth_deg": 40}
    fmcw, pulsed, unambiguous = (
        np.var(cogradar.simulate(small(**keys, radar__mode=mode, radar__prf_hz=prf_hz)).echoes.samples) * prf_hz
        for mode, prf_hz in (("fmcw", 8000), ("pulsed", 8000), ("fmcw", 2000))
    )
    assert fmcw == pytest.approx(pulsed, rel=0.01)
    assert fmcw > 4 * unambiguous


@pytest.mark.parametrize("position_m", [[0, 0, 0], [300, 0, 0], [2000, 0, 0], [0, -9000, 0]])
def test_lower_sidelobes_never_make_an_emitter_louder(position_m):
    emitter = {"bandwidth_hz": 1e9, "inr_db": 70, "position_m": position_m}
    powers = [
        np.var(cogradar.simulate(small(interferers=[emitter], radar__sidelobe_db=each)).echoes.samples)
        for each in (-15, -30, None)
    ]
    assert powers[0] * 1.02 > powers[1] > powers[2] / 1.02
