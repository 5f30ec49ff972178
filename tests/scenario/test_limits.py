"""What lies past a limit is refused with a message."""

import resource
import subprocess
import sys
import tracemalloc

import psutil
import pytest
from small import small

import cogradar
from cogradar import InputError
from cogradar.api import design_sheet
from cogradar.model import machine
from cogradar.scenario.memory_guard import memory_bytes


def test_the_guard_counts_the_samples_of_the_adc():
    slow, fast = (small(radar__adc_bits=8, radar__adc_rate_hz=rate_hz, radar__dwell_s=0.05) for rate_hz in (1e6, 4e7))
    cogradar.simulate(slow)
    tracemalloc.start()
    cogradar.simulate(fast)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert memory_bytes(fast) - memory_bytes(slow) == pytest.approx(peak, rel=0.3)
    with pytest.raises(InputError, match=r"reduce radar\.adc_rate_hz"):
        small(radar__adc_bits=8, radar__adc_rate_hz=1e11)
    with pytest.raises(InputError, match=r"reduce radar\.adc_rate_hz"):
        cogradar.simulate(small(radar__adc_rate_hz=1e11), raw=True)


def test_the_guard_knows_of_ulimit():
    done = subprocess.run(
        [sys.executable, "-m", "cogradar", "check", "full-aperture"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "within any ulimit" in done.stderr


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/jobs/7", {"jobs/7/memory.max": "max", "jobs/memory.max": "3000"}),
        ("5:cpu:/\n4:memory:/docker/1a", {"memory/memory.limit_in_bytes": "3000"}),
    ],
)
def test_the_guard_knows_of_containers(tmp_path, groups, files):
    for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert list(machine._container_limits(tmp_path)) == [3000]


def test_the_guard_needs_nothing_that_only_linux_has(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(machine, "Path", lambda _: tmp_path)
    assert machine.machine_memory_bytes() == psutil.virtual_memory().total


def test_running_out_of_memory_is_a_message(cli, monkeypatch):
    monkeypatch.setattr(design_sheet, "design_sheet", lambda _: bytearray(2**62))
    done = cli("check", "low-prf")
    assert done.status == 2 and "the memory ran out" in done.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[scene.targets]]\n" * 60_000, "at most 10,000 entries, not 60,000"),
        ("scene.targets = [" + "{}, " * 60_000, "60,000 tables"),
        ("[[scene.roads]]\npath_m = [" + "[0, 0], " * 300_000, "300,001 lists"),
    ],
    ids=["headings", "tables", "lists"],
)
def test_a_scenario_that_is_too_long_is_refused_unparsed(tmp_path, text, words):
    (tmp_path / "a.toml").write_text(text + "this is not TOML")
    with pytest.raises(InputError, match=words):
        cogradar.check(tmp_path / "a.toml")
