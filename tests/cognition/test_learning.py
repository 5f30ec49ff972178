"""The policy `learning`, on the bundled scenarios."""

from small import small

import cogradar


def column(run, name):
    return [record["setting"][name] for record in run.decisions]


def test_it_steps_aside_from_an_emitter_and_keeps_its_bandwidth():
    run = cogradar.run("emitter", seed=11, overrides={"scene.terrain": "grass", "cognition.release_margin": 100})
    assert [record["controlling"]["interference"] for record in run.decisions] == [0, 0, 1] + [0] * 7
    assert column(run, "carrier_hz")[3] < 9.89e9 - 50e6
    assert set(column(run, "bandwidth_hz")) == {100e6}


def test_it_gives_back_and_then_holds_still():
    limits = {"channels": [2, 5], "prf_hz": [900, 3000]}
    radar = {"radar__average_power_w": 0.05, "radar__channels": 5, "radar__prf_hz": 3000, "radar__limits": limits}
    run = cogradar.run(small(acquisitions=14, **radar))
    assert (column(run, "channels")[-1], column(run, "prf_hz")[-1] < 2200) == (3, True)
    assert all(record["mission_met"] for record in run.decisions)
    assert not any(record["changes"] for record in run.decisions[-4:])


def test_it_replaces_a_dead_channel():
    run = cogradar.run("failing-channel", overrides={"scene.terrain": "grass"})
    assert [record["measures"]["live_channels"] for record in run.decisions] == [3, 3, 2, 3, 3, 3]


def test_it_says_when_the_mission_cannot_be_met():
    last = cogradar.run("single-channel", overrides={"acquisitions": 4}).decisions[-1]
    assert (last["changes"], "cannot be met" in last["notes"][-1]) == ([], True)


def test_virtual_channels_serve_speeds_outside_the_clutter_band():
    run = cogradar.run("single-channel", overrides={"radar.prf_hz": 900, "acquisitions": 8})
    last = run.decisions[-1]
    assert last["setting"]["virtual_channels"] > 1
    assert (
        last["setting"]["prf_hz"]
        >= last["setting"]["virtual_channels"] * cogradar.check("single-channel")["clutter_bandwidth_hz"] * 0.9
    )
    assert run.metrics["detection_probability"] > 0.5


def test_virtual_channels_are_not_tried_for_speeds_within_it():
    run = cogradar.run("single-channel", overrides={"mission.max_speed_mps": 2.5, "acquisitions": 2})
    assert column(run, "virtual_channels") == [1, 1]
    assert any("cannot help" in note for note in run.decisions[0]["notes"])
