"""SICD images, written by sarkit."""

import json

import numpy as np
import pytest
from mapped import sicd
from small import small

import cogradar
from cogradar import InputError
from cogradar.formats.images import read_power_image
from cogradar.world.world import World

sarkit = pytest.importorskip("sarkit.sicd")


def test_each_pixel_type_gives_its_power(tmp_path):
    integers = np.array([[(3, -4), (0, 300)]], sarkit.PIXEL_TYPES["RE16I_IM16I"]["dtype"])
    polar = np.array([[(1, 77), (60, 200)]], sarkit.PIXEL_TYPES["AMP8I_PHS8I"]["dtype"])
    for path in (
        sicd(tmp_path / "a.nitf", np.array([[3 - 4j, 300j]], "c8")),
        sicd(tmp_path / "b.ntf", integers, "RE16I_IM16I"),
        sicd(tmp_path / "c.sicd", polar, "AMP8I_PHS8I", AmpTable=5.0 * np.arange(256)),
    ):
        assert read_power_image(path).power == pytest.approx(np.array([[25, 90_000]]), rel=1e-5)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="cut off or damaged"):
        read_power_image(path)


def test_segment_finds_two_fields_in_single_look_speckle(tmp_path, cli):
    speckle = np.random.default_rng(0).normal(size=(160, 200, 2)) @ [1, 1j]
    sicd(tmp_path / "a.nitf", (speckle * np.repeat([1, 4], 100)).astype("c8"))
    assert json.loads(cli("segment", "a.nitf", "--out", "labels.npy", "--json").out)["classes"] == 2
    labels = np.load("labels.npy")
    assert np.mean(labels[:, :100] == labels[80, 20]) > 0.95 and np.mean(labels[:, 100:] == labels[80, 180]) > 0.95


def test_as_a_backscatter_map_it_keeps_its_size_on_the_ground_and_its_range_runs_along_y(tmp_path, cli):
    pixels = np.ones((200, 100), "c8")  # 400 m by 400 m on the ground
    pixels[150:170, 10:20] = 10
    scenario = small(acquisitions=1, scene__backscatter_map={"path": sicd(tmp_path / "a.nitf", pixels)})
    x_m, y_m = np.meshgrid(np.arange(-199, 200, 2), np.arange(-199, 200, 2))
    gamma = World.of(scenario).terrain.at(x_m, y_m).gamma
    assert np.array_equal(gamma > 50 * gamma.min(), (abs(x_m - 140) < 20) & (abs(y_m - 120) < 20))
    cogradar.run(scenario, policy="fixed", out="run", report=False)
    assert cli("replay", "run").status == 0
