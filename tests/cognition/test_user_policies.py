import sys
import threading
from pathlib import Path

import pytest
from small import small

import cogradar
from cogradar.cognition.policies.protocol import Policy
from cogradar.cognition.policies.registry import load_policy
from cogradar.cognition.policies.supervision import Supervised
from cogradar.studies.payloads import pack_policy

HEAD = """from dataclasses import replace
from cogradar.cognition.observation import Change, Decision
from cogradar.cognition.policies.protocol import Policy
class Mine(Policy):
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(method, body):
        Path("mine.py").write_text(f"{HEAD}    def {method}(self, given, *more):\n        {body}\n")
        return "mine.py:Mine"

    yield write
    sys.modules.pop("mine", None)


def test_an_impossible_request_is_limited_and_logged(mine):
    policy = mine("decide", "return Decision([Change('channels', float('inf')), Change('prf_hz', float('nan'))])")
    first, second = cogradar.run(small(radar__limits={"channels": [2, 4]}), policy=policy).decisions
    assert (second["setting"]["channels"], second["setting"]["prf_hz"]) == (4, 1800)
    assert "limited to 4" in str(first["notes"])
    assert "prf_hz" in str(first["notes"])


@pytest.mark.parametrize(
    ("method", "body", "words"),
    [
        ("decide", "return 1 / 0", r"ZeroDivisionError.*\n.*mine.py:6, in decide: return 1 / 0"),
        ("decide", "return None", r"returned NoneType; return a Decision\n.*mine.py:5"),
        ("decide", "return Decision([Change('power_w', 2)])", "'power_w'; choose from"),
        ("decide", "return (", r"SyntaxError.*\n.*mine.py:6"),
        ("start", "return replace(given, prf_hz=None)", "finite number"),
        ("train", "t = super().train(given); return replace(t, lessons=[replace(t.lessons[0], block=-1)])", "block -1"),
    ],
)
def test_a_mistake_is_reported_at_the_users_line(mine, method, body, words):
    with pytest.raises(cogradar.InputError, match=words):
        cogradar.run(small(acquisitions=1), policy=mine(method, body))


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ("absent.py:Mine", "no policy file"),
        ("mine.py:Min", "its policies are: Policy, Mine"),
        ("mine.py:Change", "is not a policy"),
        ("absent_module:Mine", "No module named"),
        ("mine", "file.py:Class"),
        (Policy, "an instance"),
    ],
)
def test_a_wrong_reference_says_what_to_write(mine, reference, words):
    mine("decide", "pass")
    with pytest.raises(cogradar.InputError, match=words):
        load_policy(reference)


def test_a_module_is_found_in_the_working_directory(mine):
    mine("decide", "pass")
    assert load_policy("mine:Mine")[0] == "mine:Mine"


def test_every_part_of_the_protocol_reaches_the_users_policy():
    assert {name for name in vars(Policy) if name[0] != "_"} <= {*vars(Supervised), *vars(Supervised(Policy()))}


def test_an_objects_digest_follows_its_state():
    class Tuned(Policy):
        def __init__(self, gain):
            self.gain, self.rule, self.names = gain, lambda x: gain * x, {"a", "b"}

    assert pack_policy(Tuned(1)).digest == pack_policy(Tuned(1)).digest != pack_policy(Tuned(2)).digest
    with pytest.raises(cogradar.InputError, match="cannot be sent to a worker"):
        pack_policy(Tuned(threading.Lock()))


def test_a_dwell_too_short_to_focus_is_lengthened():
    scenario = small(radar__channels=6, radar__limits={"dwell_s": [0.013, 0.3]})
    allowed, (note,) = scenario.limits.enforce(scenario.radar.setting.changed(dwell_s=0.013))
    flown_s = 5 * scenario.radar.sensor.channel_spacing_m / (2 * scenario.platform.speed_mps)
    assert "the pulses that focusing needs" in note and allowed.dwell_s > flown_s
    assert cogradar.run(small(radar__channels=6, radar__dwell_s=allowed.dwell_s), policy="fixed").decisions


def test_a_setting_that_names_no_dwell_equals_the_one_that_was_flown():
    flown = small().radar.setting
    assert flown.changed(dwell_s=0) == flown != flown.changed(dwell_s=0.1)
    assert flown.changed(dwell_s=0) in {flown}
