"""A user's detector and clutter filter, in every command that processes echoes."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from rough_ground import record
from small import small

import cogradar
from cogradar.scenario.loader import to_toml

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_methods.py"
OWN = {"processing.detector": "own_methods.py:dpca_cfar", "processing.suppression": "own_methods.py:eigencanceller"}
POOR = """
import numpy as np
def blind(images, steering, probability): return np.zeros(images.shape[:2]), 1.0
def short(images, steering, probability): return np.zeros(3), 1.0
def singular(snapshots): return np.zeros((4, 4))
def broken(snapshots): return 1 / 0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE, tmp_path)
    Path("poor.py").write_text(POOR)
    Path("tiny.toml").write_text(to_toml(small(radar__bandwidth_hz=50e6, radar__dwell_s=0.1)))


@pytest.mark.parametrize("key", OWN)
def test_the_examples_find_the_movers_that_the_built_in_methods_find(key):
    echoes = record()[0]
    usual, own = (
        sorted(each.range_m for each in cogradar.process(echoes, **options).detections)
        for options in ({}, {key.split(".")[1]: OWN[key]})
    )
    assert len(usual) == 4 and own == pytest.approx(usual, abs=1)


def test_only_the_crossings_of_the_users_detector_are_reported():
    assert not cogradar.process(record()[0], detector="poor.py:blind").detections


@pytest.mark.parametrize(
    ("flag", "name", "words"),
    [
        ("--detector", "short", "each of shape"),
        ("--detector", "missing", "it defines: blind"),
        ("--suppression", "singular", "positive definite"),
        ("--suppression", "broken", "ZeroDivisionError"),
    ],
)
def test_a_faulty_method_is_named(cli, flag, name, words):
    cogradar.write_recording("echoes.npz", record()[0])
    result = cli("process", "echoes.npz", flag, f"poor.py:{name}")
    assert result.status == 2 and words in " ".join(result.err.split())


def test_a_run_replays_after_the_file_has_gone(cli):
    settings = [word for key, value in OWN.items() for word in ("--set", f"{key}={value}")]
    assert cli("run", "tiny.toml", *settings, "--out", "run").status == 0
    Path("own_methods.py").unlink()
    assert cli("replay", "run").status == 0


def test_workers_and_dask_give_the_same_trials():
    distributed = pytest.importorskip("distributed")

    def detected(overrides, **options):
        study = cogradar.compare("tiny.toml", ["fixed"], trials=2, overrides=overrides, figures=False, **options)
        return np.array([[row["detection_probability"], row["sinr_loss_db"]] for row in study.rows], float)

    here = detected(OWN, jobs=1)
    assert not np.array_equal(here, detected({}, jobs=1), equal_nan=True)
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "threads_per_worker": 1}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, scheduler_kwargs=quiet, **local) as cluster:
        np.testing.assert_array_equal(detected(OWN, scheduler=cluster.scheduler_address), here)
