"""One study, with a policy file, a module beside it and a map, gives the same rows however it is run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from small import small

import cogradar
from cogradar.cognition.policies.protocol import Policy
from cogradar.scenario.loader import to_toml
from cogradar.studies.comparison import compare
from cogradar.studies.study import load_study

TRIALS = 6
POLICY = """
import study_helper
from cogradar.cognition.observation import Change, Decision
from cogradar.cognition.policies.protocol import Policy

class Counting(Policy):
    calls = []

    def decide(self, observation):
        self.calls.append(1)
        print("deciding")
        return Decision([Change("channels", study_helper.channels(len(self.calls)))])
"""


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "mine.py").write_text(POLICY)
    (folder / "study_helper.py").write_text("def channels(calls):\n    return 2 if calls == 1 else 4\n")
    np.save(folder / "map.npy", np.random.default_rng(0).exponential(size=(32, 32)))
    scenario = small(radar__bandwidth_hz=50e6, radar__dwell_s=0.1, radar__limits={"channels": [2, 4]})
    (folder / "tiny.toml").write_text(to_toml(scenario) + '\n[scene.backscatter_map]\npath = "map.npy"\n')
    return folder


def study(folder, **options):
    return compare(
        folder / "tiny.toml", {"mine": f"{folder}/mine.py:Counting"}, trials=TRIALS, figures=False, **options
    )


def results(found):
    return [{key: value for key, value in row.items() if key not in ("name", "policy")} for row in found.rows]


@pytest.fixture(scope="module")
def expected(inputs):
    rows = results(study(inputs, jobs=1))
    assert [row["error"] for row in rows] == [None] * TRIALS
    assert len({row["samples_per_acquisition"] for row in rows}) == 1, "the class's state leaked between trials"
    return rows


def test_a_killed_study_resumes_on_two_processes_and_an_edited_policy_is_refused(inputs, expected, tmp_path):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    command = "compare tiny.toml --policies mine.py:Counting --trials 1000 --jobs 1 --out study"
    with subprocess.Popen(
        [sys.executable, "-m", "cogradar", *command.split()], cwd=tmp_path, stderr=subprocess.PIPE
    ) as process:
        next(line for line in process.stderr if b"left" in line)
        process.kill()
        process.stderr.read()  # ends once the worker has gone too
    assert load_study(tmp_path / "study").rows

    def resume():
        policies = {"mine.py:Counting": f"{tmp_path}/mine.py:Counting"}
        return compare(tmp_path / "tiny.toml", policies, trials=TRIALS, jobs=2, out=tmp_path / "study", figures=False)

    assert results(resume()) == expected
    (tmp_path / "mine.py").write_text(POLICY.replace("append(1)", "extend([1, 1])"))
    with pytest.raises(cogradar.InputError, match=r"the policy mine\.py:Counting"):
        resume()


def test_a_worker_ends_with_its_parent_where_it_is_not_given_a_new_one():
    """As on Windows. Here the watched process is not the worker's own parent, whose id therefore never changes."""
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent:
        code = f"from cogradar.studies.workers import _serve; _serve({parent.pid}); print(flush=True); input()"
        with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stderr=subprocess.PIPE) as worker:
            worker.stderr.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                worker.wait(timeout=0.7)
            parent.kill()
            assert worker.wait(timeout=30) == 1


def test_a_name_stays_text_in_the_warnings_of_matplotlib(cli):
    Path("a.toml").write_text(to_toml(small(name="a\x1b[2J\x07", acquisitions=1)))
    done = cli("compare", "a.toml", "--policies", "fixed", "--trials", 1, "--jobs", 1)
    assert done.status == 0 and "Glyph 27 (\\x1b)" in done.err and not {"\x1b", "\x07"} & set(done.err + done.out)


def test_dask_needs_no_files_and_survives_the_loss_of_a_worker(inputs, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    folder = Path(shutil.copytree(inputs, tmp_path / "inputs"))
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}, **local
    ) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)]

        def sabotage(done, total):
            if done == 0:
                shutil.rmtree(folder)
            if done == 1:
                workers[0].kill()

        try:
            with distributed.Client(address) as client:
                client.wait_for_workers(2, timeout=120)
            assert results(study(folder, scheduler=address, progress=sabotage)) == expected
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_trial_that_raises_or_dies_is_reported_and_the_others_go_on(tmp_path):
    class Raises(Policy):
        def start(self, setting, limits):
            raise KeyError("lost")

    class Dies(Policy):
        def start(self, setting, limits):
            os._exit(1)

    options = {"trials": 1, "jobs": 1, "out": tmp_path, "figures": False}
    found = compare(small(acquisitions=1), [Raises(), Dies(), "fixed"], **options)
    raised, died = found.summary["failures"]
    assert "KeyError: 'lost'" in raised["error"]
    assert "test_study_workers.py" in raised["error"]
    assert "died" in died["error"]
    assert raised["seed"] == found.rows[2]["seed"]
    assert found.mean("fixed", "sinr_loss_db").trials == 1
    mended = compare(small(acquisitions=1), {"Raises": "naive", "Dies": "naive", "fixed": "fixed"}, **options)
    assert not mended.summary["failures"]
