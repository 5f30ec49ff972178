"""Warnings about a scenario that cannot show what it seems to."""

import pytest
from small import SMALL, small

import cogradar
from cogradar.scenario.loader import to_toml

BUILDABLE = {"radar.receive_beamwidth_deg": 20}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"scene.targets.0.position_m": [0, 1400]}, "scene.targets[0] is never lit"),
        ({"interferers": [{"center_hz": 3e9}]}, "outside the tunable band"),
        ({"interferers": [{"start_s": 60}]}, "off throughout"),
        ({"platform.incidence_deg": 35, "scene.swath_m": 100}, "specular"),
        ({"scene.terrain": "sea"}, "the sea's drift"),
        ({"scene.terrain": "coast", "scene.sea_state": 7}, "sea state 6"),
        ({"events": [{"at_s": 1, "set": {"scene.terrain": "coast", "scene.sea_state": 7}}]}, "sea state 6"),
        ({"mission.reference_rcs_dbsm": 0, "radar.phase_noise_deg": 5}, "phase_noise_deg spreads"),
        ({"mission.range_resolution_m": 0.01}, "No allowed bandwidth"),
        ({"radar.carrier_hz": 35e9}, "wind-blown"),
    ],
)
def test_each_warning(overrides, words):
    (warning,) = cogradar.check(SMALL, overrides=BUILDABLE | overrides)["warnings"]
    assert words in warning


def test_a_target_that_comes_into_view_later_gets_none():
    overrides = {"scene.targets.0.position_m": [900, -100], "acquisitions": 12}
    assert cogradar.check(SMALL, overrides=BUILDABLE | overrides)["warnings"] == []


def test_run_warns_too(cli, tmp_path):
    (tmp_path / "a.toml").write_text(to_toml(small(acquisitions=1, interferers=[{"center_hz": 3e9}])))
    assert "Warning: interferers[0]" in cli("run", "a.toml", "--no-report").err
