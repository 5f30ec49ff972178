"""What users stored: memories and run folders."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from small import small

import cogradar
from cogradar.api.remembering import export_memory
from cogradar.cognition.memory import Memory
from cogradar.cognition.policy import Policy

FIXTURES = Path(__file__).parent / "fixtures"


def test_export_then_import_loses_nothing(cli, tmp_path):
    cogradar.run(small(), memory="a.sqlite")
    assert cli("memory", "rename", 1, "x'); DROP TABLE classes; --", "--memory", "a.sqlite").status == 0
    assert cli("memory", "forget", "class", 2, "--memory", "a.sqlite").status == 0
    assert cli("memory", "export", "a.json", "--memory", "a.sqlite").status == 0
    assert [cli("memory", "import", "a.json", "--memory", "b.sqlite").status for _ in range(2)] == [0, 2]
    content = export_memory(tmp_path / "b.sqlite")
    assert content == export_memory(tmp_path / "a.sqlite")
    assert all(content.values()) and len(content["classes"]) == 6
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
            observation.briefing.memory.add_class(np.zeros(3), 1, f"at {observation.acquisition}")
            if observation.acquisition:
                raise KeyboardInterrupt
            return super().decide(observation)

    with pytest.raises(KeyboardInterrupt):
        cogradar.run(small(), policy=Interrupted(), memory="m.sqlite", out="run")
    assert export_memory(tmp_path / "m.sqlite")["classes"][-1]["name"] == "at 0"
    assert len(json.loads(cli("log", "run", "--json").out)) == 1


def test_a_run_replays_from_its_folder_alone(cli, tmp_path):
    np.save("map.npy", np.ones((4, 4)))
    cogradar.run(small(scene__backscatter_map={"path": "map.npy"}), memory="m.sqlite", out="run", report=False)
    for name in ("map.npy", "m.sqlite"):
        (tmp_path / name).unlink()
    assert json.loads(cli("replay", "run", "--json").out)["identical"] is True
    log = tmp_path / "run/decisions.jsonl"
    log.write_text(log.read_text().replace('"time_s": 2.0', '"time_s": 3.0'))
    assert json.loads(cli("replay", "run", "--json").out) == {"identical": False, "first_difference": 1}


def test_version_1_opens(cli):
    shown = json.loads(cli("memory", "show", "--memory", FIXTURES / "run-v1/starting-memory.sqlite", "--json").out)
    assert all(shown[table] for table in ("classes", "covariances", "episodes"))
    assert "Changed prf_hz from 900" in cli("log", FIXTURES / "run-v1", "--why", 0).out
    assert len(json.loads(cli("log", FIXTURES / "run-v1", "--rule", "recall", "--json").out)) == 1
    assert cogradar.run_figure(FIXTURES / "run-v1", 0).axes[0].get_title() == "True cover"


def test_segment_separates_the_covers_of_san_francisco(cli, test_data):
    folder = test_data / "measured/airsar"
    command = "segment", folder / "san-francisco-power.npy", "--memory", "m.sqlite", "--out", "labels.npy", "--json"
    first, second = (json.loads(cli(*command).out) for _ in range(2))
    labels, truth = np.load("labels.npy"), np.asarray(Image.open(folder / "labels.png"))
    common = sum(np.bincount(truth[(labels == n) & (truth > 0)], minlength=1).max() for n in np.unique(labels))
    assert common > 1.5 * np.bincount(truth[truth > 0]).max()  # what one class for all would reach
    assert (first["classes"] <= 12, second["new_classes"]) == (True, 0)
