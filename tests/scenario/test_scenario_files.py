"""Scenario files as people save them, and as they get them wrong."""

import json
import tomllib

import pytest

from cogradar.scenario.loading import bundled_scenarios, load_scenario, to_toml

CLEAN = 'name = "Zürich"\n[radar]\nmode = "fmcw"\nprf_hz = 2900\nchannels = 3\n'


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("fmcw", "FMCW").encode(),
        CLEAN.replace("2900", "2900.0").replace("= 3", "= 3.0").encode(),
        CLEAN.replace("2900", '"2900"').encode(),
    ],
)
def test_spellings_of_one_file_give_one_scenario(tmp_path, content):
    (tmp_path / "clean.toml").write_bytes(CLEAN.encode())
    (tmp_path / "été.toml").write_bytes(content)
    assert load_scenario(tmp_path / "été.toml") == load_scenario(tmp_path / "clean.toml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[radar]\nchanels = 2", ["radar.chanels", "did you mean 'channels'"]),
        ("[radar]\nchannels = 0\nprf = 3", ["radar.channels", "at least 1", "did you mean 'prf_hz'"]),
        ("[radar]\ncarrier_hz = 9.9", ["radar.carrier_hz", "9.9e9"]),
        ("[radar]\ndwell_s = 0,6", ["dwell_s", "decimal point"]),
        ("[radar]\ndwell_s = nan", ["radar.dwell_s", "finite"]),
        ("[radar.limits]\nchannels = [3, 4]", ["channels = 2 is outside"]),
        ("[radar]\nfailed_channels = [2]", ["failed_channels", "from 0"]),
        ("[scene]\nswath_m = 5000", ["scene.swath_m", "incidence_deg"]),
        ("[scene]\nterrain = 'farmlnd'", ["did you mean 'farmland'"]),
        ("[scene.backscatter_map]\npath = 'gone.png'", ["scene.backscatter_map.path", "gone.png"]),
        ("[[events]]\nat_s = 1\nset = { 'scene.wind' = 8 }", ["events[0]", "did you mean 'wind_mps'"]),
        ("acquisitions = 1\n[radar]\ndwell_s = 100\nchannels = 64\nbandwidth_hz = 2e9", ["GB of memory"]),
    ],
)
def test_a_mistake_is_named_before_any_work_starts(cli, tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    done = cli("run", "bad.toml")
    assert done.status == 2
    assert all(word in done.err for word in ["bad.toml", *words]), done.err
    assert [path.name for path in tmp_path.iterdir()] == ["bad.toml"]


def test_a_missing_scenario_is_named(cli):
    done = cli("check", "airfeld")
    assert (done.status, "did you mean 'airfield'" in done.err) == (2, True)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_scenario_written_out_reads_back_the_same(name):
    scenario = load_scenario(name)
    assert load_scenario(tomllib.loads(to_toml(scenario))) == scenario


def test_a_copied_scenario_takes_overrides(cli):
    assert cli("scenarios", "--copy", "airfield", "mine.toml").status == 0
    assert cli("scenarios", "--copy", "airfield", "mine.toml").status == 2
    assert json.loads(cli("check", "mine.toml", "--set", "radar.prf_hz=2000", "--json").out)["pulses"] == 1200
