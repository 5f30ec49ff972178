"""What users stored: memories and run folders."""

import json
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from paths import FIXTURES
from PIL import Image
from small import small

import cogradar
from cogradar.api.memory import export_memory
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.policies.protocol import Policy
from cogradar.report.saved_run import SavedRun
from cogradar.scenario.loader import to_toml

MARKING = """
import cogradar
from cogradar.cognition.memory.episodes import Episode

class Marking(cogradar.Policy):
    def decide(self, observation):
        ballast = {str(n): 0.5 for n in range(8000)}
        observation.briefing.memory.store_episode(Episode(context={}, setting={}, outcome=ballast, trust=1, visits=1))
        return cogradar.Decision()
"""


def test_export_then_import_loses_nothing(cli, tmp_path):
    shutil.copyfile(FIXTURES / "memory-v2.sqlite", "a.sqlite")
    assert cli("memory", "rename", 1, "x'); DROP TABLE classes; --", "--memory", "a.sqlite").status == 0
    assert cli("memory", "forget", "class", 2, "--memory", "a.sqlite").status == 0
    assert cli("memory", "export", "a.json", "--memory", "a.sqlite").status == 0
    assert [cli("memory", "import", "a.json", "--memory", "b.sqlite").status for _ in range(2)] == [0, 2]
    content = export_memory(tmp_path / "b.sqlite")
    assert content == export_memory(tmp_path / "a.sqlite")
    assert all(content.values()) and 2 not in [each["id"] for each in content["classes"]]
    assert "DROP" in cli("memory", "show", "--memory", "b.sqlite").out
    assert "forgot" in cli("memory", "history", "--memory", "b.sqlite").out


@pytest.mark.parametrize("word", ["damaged", "another program", "newer"])
def test_a_file_that_is_not_ours_is_named_and_left_alone(cli, tmp_path, word):
    path = tmp_path / "m.sqlite"
    Memory(path).close()
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA application_id = 7" if word == "another program" else "PRAGMA user_version = 9")
    if word == "damaged":
        path.write_bytes(path.read_bytes()[:5000])
    before, done = path.read_bytes(), cli("run", "low-prf", "--memory", path)
    assert (done.status, word in done.err, path.read_bytes()) == (2, True, before)


def test_an_interrupted_acquisition_leaves_the_completed_ones(cli, tmp_path):
    class Interrupted(Policy):
        def decide(self, observation):
            observation.briefing.memory.add_class(np.zeros(5), 1, f"at {observation.acquisition}")
            if observation.acquisition:
                raise KeyboardInterrupt
            return super().decide(observation)

    with pytest.raises(KeyboardInterrupt):
        cogradar.run(small(), policy=Interrupted(), memory="m.sqlite", out="run")
    assert export_memory(tmp_path / "m.sqlite")["classes"][-1]["name"] == "at 0"
    assert len(json.loads(cli("log", "run", "--json").out)) == 1


def fly(folder, name, *options, **popen):
    (folder / "small.toml").write_text(to_toml(small(radar__prf_hz=900, radar__channels=2)))
    command = [sys.executable, "-m", "cogradar", "run", "small.toml", "--memory", "m.sqlite", "--no-report"]
    command += ["--out", name, "--set", f"name={name}", "--policy", "marking.py:Marking", *options]
    (folder / "marking.py").write_text(MARKING)
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True, **popen)


def marks(folder, name):
    """The acquisitions that a run left in the memory, and those in its log."""
    rows = export_memory(folder / "m.sqlite")["episodes"]
    return [row["acquisition"] for row in rows if row["scenario"] == name], list(
        range(len(SavedRun.read(folder / name).decisions))
    )


def test_two_runs_on_one_file_lose_nothing_when_a_third_is_killed(tmp_path):
    first, second, killed = (
        fly(tmp_path, name, "--set", f"acquisitions={n}") for name, n in {"a": 3, "b": 3, "c": 400}.items()
    )
    next(line for line in killed.stderr if line.startswith("  2/"))
    killed.kill()
    assert [each.wait() for each in (first, second, killed)] == [0, 0, -signal.SIGKILL]
    assert marks(tmp_path, "a") == marks(tmp_path, "b") == ([0, 1, 2],) * 2
    stored, logged = marks(tmp_path, "c")
    assert len(logged) >= 3 and stored[: len(logged)] == logged and len(stored) <= len(logged) + 1


def test_a_full_disk_keeps_the_completed_acquisitions(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    run = fly(tmp_path, "a", "--set", "acquisitions=50", preexec_fn=limit)
    message = run.communicate()[1]
    assert (run.returncode, "Traceback" in message, "is kept" in message) == (1, False, True)
    stored, logged = marks(tmp_path, "a")
    assert stored == logged and 0 < len(stored) < 50


def test_near_duplicate_classes_merge_and_growth_is_bounded():
    memory = Memory()
    with memory.transaction():
        for features, support, name in (([20, 1, 1], 300, ""), ([21, 1, 1], 100, "glass"), ([21.1, 1, 1], 1, "tin")):
            memory.add_class(np.array([*features, 1, 0], float), support, name)
        memory.merge_classes(1.05)
        assert [(each.name, each.features[0]) for each in memory.classes()[7:]] == [("glass", 20.25), ("tin", 21.1)]
        for level_db in range(100):
            memory.add_class(np.array([30.0 + 5 * level_db, 1, 1, 1, 0]), 1)
        memory.merge_classes(1.5)
        assert len(memory.classes()) == 63 and sum(bool(each.name) for each in memory.classes()) == 9


def test_a_run_replays_from_its_folder_alone(cli, tmp_path):
    np.save("map.npy", np.ones((4, 4)))
    cogradar.run(small(scene__backscatter_map={"path": "map.npy"}), memory="m.sqlite", out="run", report=False)
    for name in ("map.npy", "m.sqlite"):
        (tmp_path / name).unlink()
    assert json.loads(cli("replay", "run", "--json").out)["identical"] is True
    log = tmp_path / "run/decisions.jsonl"
    log.write_text(log.read_text().replace('"time_s": 2.0', '"time_s": 3.0'))
    assert json.loads(cli("replay", "run", "--json").out).items() >= {"identical": False, "first_difference": 1}.items()
    assert "time_s was 3.0, and is now 2.0" in " ".join(cli("replay", "run").out.split())
    log.write_text(log.read_text().splitlines(keepends=True)[0])
    assert "ends after 1 of 2" in cli("replay", "run").out


def test_replay_tells_rounding_from_a_decision_and_names_the_versions(cli, tmp_path):
    run = cogradar.run(small(acquisitions=1), out="run", report=False)
    run.decisions[0]["measures"]["cnr_db"] *= 1.0001
    (tmp_path / "run/decisions.jsonl").write_text(json.dumps(run.decisions[0]) + "\n")
    (tmp_path / "run/summary.json").write_text(json.dumps(run.summary | {"versions": {"numpy": "1.0"}}))
    done = cli("replay", "run")
    assert done.status == 0 and all(words in done.out for words in ("identical", "rounding", "numpy 1.0"))


@pytest.mark.parametrize(
    ("table", "name", "value", "words"),
    [
        ("classes", "features", [None, 1, 1, 1, 0], "class 1 (water): features must be"),
        ("classes", "support", "many", "support must be a whole number"),
        ("classes", "id", 2, "class 2 is there twice"),
        ("covariances", "class_id", 99, "no such class"),
        ("covariances", "lags_s", [0.0] * 9, "9 rows and columns"),
        ("episodes", "setting", {}, "setting must be"),
        ("episodes", "trust", float("nan"), "from 0 to 1"),
        ("history", "date", None, "date must be text"),
        ("classes", "date", "2026-02-30T10:00:00+00:00", "date must be text such as"),
        ("classes", "name", "\ud800", "name must be text"),
    ],
)
def test_import_names_a_spoilt_field_and_writes_nothing(cli, tmp_path, table, name, value, words):
    content = export_memory(FIXTURES / "run-v1/starting-memory.sqlite")
    content[table][0][name] = value
    (tmp_path / "a.json").write_text(json.dumps(content))
    done = cli("memory", "import", "a.json", "--memory", "new.sqlite")
    assert (done.status, words in done.err, (tmp_path / "new.sqlite").exists()) == (2, True, False), done.err


@pytest.mark.parametrize(
    ("table", "count", "words"),
    [("classes", 65, "at most 64"), ("covariances", 13, "at most 12 for a class"), ("episodes", 501, "at most 500")],
)
def test_import_keeps_to_the_bounds_of_a_memory(cli, tmp_path, table, count, words):
    content = export_memory(FIXTURES / "memory-v2.sqlite") | {"covariances": [], "patches": []}
    first = export_memory(FIXTURES / "memory-v2.sqlite")[table][0]
    for size, status in ((count, 2), (count - 1, 0)):
        content[table] = [first | {"id": number + 1} for number in range(size)]
        (tmp_path / "a.json").write_text(json.dumps(content))
        done = cli("memory", "import", "a.json", "--memory", "new.sqlite")
        assert (done.status, words in done.err) == (status, bool(status)), done.err


def test_only_a_command_that_succeeds_migrates_and_it_says_so_and_keeps_a_copy(cli, tmp_path):
    old = shutil.copyfile(FIXTURES / "run-v1/starting-memory.sqlite", tmp_path / "old.sqlite")
    before = old.read_bytes()
    for command in (["memory", "forget", "class", 99], ["run", "low-prf", "--out", "."]):
        assert cli(*command, "--memory", old).status == 2
    assert (old.read_bytes(), list(tmp_path.iterdir())) == (before, [old])
    (tmp_path / "old.v1.sqlite").write_text("mine")
    first, second = (cli("memory", "rename", 1, name, "--memory", old) for name in ("lake", "pond"))
    assert "Migrated" in first.err and "old.v1-2.sqlite" in first.err and not second.err
    assert (tmp_path / "old.v1-2.sqlite").read_bytes() == before and (tmp_path / "old.v1.sqlite").read_text() == "mine"
    assert export_memory(old)["classes"][0]["name"] == "pond"


def test_reading_needs_no_write_lock_and_a_wait_is_announced_and_can_be_ended(cli, tmp_path):
    with closing(Memory(tmp_path / "m.sqlite")) as held, held.transaction():
        assert "grass" in cli("memory", "show", "--memory", "m.sqlite").out
        command = [sys.executable, "-m", "cogradar", "memory", "forget", "class", "1", "--memory", "m.sqlite"]
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        ) as waiting:
            assert "Waiting for m.sqlite" in waiting.stderr.readline()
            waiting.send_signal(signal.SIGINT)
            assert waiting.wait(timeout=60) != 0
    assert len(export_memory(tmp_path / "m.sqlite")["classes"]) == 7


def test_version_1_opens(cli):
    shown = json.loads(cli("memory", "show", "--memory", FIXTURES / "run-v1/starting-memory.sqlite", "--json").out)
    assert all(shown[table] for table in ("classes", "covariances", "episodes"))
    assert "PRF from 900 Hz to 1.88 kHz" in cli("log", FIXTURES / "run-v1", "--why", 0).out
    assert len(json.loads(cli("log", FIXTURES / "run-v1", "--rule", "recall", "--json").out)) == 1
    assert cogradar.run_figure(FIXTURES / "run-v1", 0).axes[0].get_title() == "True cover"


def test_a_version_1_memory_migrates_and_so_does_its_export(cli, tmp_path):
    old = shutil.copyfile(FIXTURES / "run-v1/starting-memory.sqlite", tmp_path / "old.sqlite")
    with closing(sqlite3.connect(old)) as db, db:
        db.execute("INSERT INTO classes VALUES (90, 'glass', '[4.0, 1.2, 1.7]', 50, 'mine', 2, '2026-01-01')")
    before, content = old.read_bytes(), export_memory(old)
    assert old.read_bytes() == before
    features = {row["name"]: row["features"] for row in content["classes"]}
    assert features["glass"] == [4.0, 1.2, 1.7, 1.7, 0.0]
    assert features["crops"] == Memory().classes()[4].features.tolist()
    with closing(Memory(old)) as memory, memory.transaction():
        pass
    assert export_memory(old) == content and old.read_bytes() != before
    assert cli("memory", "import", FIXTURES / "export-v1.json", "--memory", "new.sqlite").status == 0
    assert export_memory(tmp_path / "new.sqlite") == export_memory(FIXTURES / "run-v1/starting-memory.sqlite")


def test_segment_makes_no_class_of_a_boundary_and_tells_small_fields_apart(cli):
    rng = np.random.default_rng(0)
    np.save("strips.npy", np.repeat([1, 6, 40], [70, 90, 60]) * rng.gamma(3, size=(180, 220)))
    assert json.loads(cli("segment", "strips.npy", "--json").out)["classes"] == 3
    crop = rng.integers(5, size=(10, 10)).repeat(32, axis=0).repeat(40, axis=1)
    np.save("fields.npy", 10 ** (0.2 * crop) * rng.gamma(4, size=crop.shape))
    cli("segment", "fields.npy", "--out", "labels.npy")
    labels = np.load("labels.npy")
    assert sum(np.bincount(crop[labels == n]).max() for n in np.unique(labels)) >= 0.8 * crop.size


def test_version_1_with_movers_replays_and_reports(cli):
    for name in ("run-v1", "movers-v1"):
        shutil.copytree(FIXTURES / name, "run", dirs_exist_ok=True)
    assert "identical" in json.loads(cli("replay", "run", "--json").out)
    page = cogradar.build_report("run").read_text(encoding="utf-8")
    assert "m/s at 1." in page and "no longer used; was 300 MHz at 9.9 GHz, 2.589 kHz, 4 ch" in page


def test_raw_samples_keep_the_arrays_of_version_1(cli):
    cli(
        "simulate",
        "low-prf",
        "--set",
        "radar.adc_rate_hz=2e5",
        "--set",
        "radar.limits={}",
        "--out",
        "e.npz",
        "--raw",
        "raw.npz",
    )
    with np.load("raw.npz") as now, np.load(FIXTURES / "raw-v1.npz") as then:
        assert {name: now[name].ndim for name in now} == {name: then[name].ndim for name in then}


def test_segment_separates_the_covers_of_san_francisco(cli, test_data):
    folder = test_data / "measured/airsar"
    command = "segment", folder / "san-francisco-power.npy", "--memory", "m.sqlite", "--out", "labels.npy", "--json"
    first, second = (json.loads(cli(*command).out) for _ in range(2))
    labels, truth = np.load("labels.npy"), np.asarray(Image.open(folder / "labels.png"))
    common = sum(np.bincount(truth[(labels == n) & (truth > 0)], minlength=1).max() for n in np.unique(labels))
    assert common >= 0.82 * np.count_nonzero(truth)
    assert (first["classes"] <= 16, second["new_classes"]) == (True, 0)
