"""The HTML report, in a real browser where there is one."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from browser import browse
from paths import FIXTURES
from scipy.ndimage import uniform_filter
from small import small

import cogradar
from cogradar.api.reports import build_report, run_figure
from cogradar.report.mosaic import mosaic
from cogradar.report.saved_run import SavedRun

NAME = "<script>alert(1)</script> $x_$"

DRIVING = """
  const shown = () => [...document.querySelectorAll("section")].findIndex(section => !section.hidden);
  const send = (selector, type, n = 0) => document.querySelectorAll(selector)[n].dispatchEvent(new Event(type));
  const tip = selector => send(selector, "pointerenter") && !byId("tip").hidden && byId("tip").textContent;
  const beam = () => document.querySelector("#map .beam").getAttribute("d");
  const views = [shown()], first = [beam(), byId("why").textContent];
  document.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
  views.push(shown());
  const followed = beam() !== first[0] && byId("why").textContent !== first[1];
  send(".strip", "click", 0);
  views.push(shown());
  const tips = [".now.detection", ".decision", "#weighed .chosen", ".strip"].map(tip);
  byId("play").click();
  const playing = byId("play").textContent;
  byId("play").click();
  return { views, followed, tips, playing, overflows: document.documentElement.scrollWidth > innerWidth };
"""


class Outspoken(cogradar.Learning):
    def decide(self, observation):
        decision = super().decide(observation)
        decision.changes[:] = [replace(change, reason=NAME) for change in decision.changes]
        return decision


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    mission = {"mission__reference_rcs_dbsm": -5, "radar__limits": {"dwell_s": [0.05, 0.3]}}
    scenario = small(name=NAME, scene__terrain=NAME, scene__covers=[{"name": NAME}], **mission)
    folder = cogradar.run(scenario, policy=Outspoken(), out=tmp_path_factory.mktemp("run"), report=False).folder
    build_report(folder)
    return folder


def test_the_page_tells_the_outcome_and_keeps_a_name_as_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "made 2 of 2 possible detections" in page
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>alert" not in page
    assert len(page) < 2 * 15e6 / 20


def test_the_timeline_drives_the_page_and_hovering_gives_the_numbers(folder, tmp_path):
    seen = browse(folder / "report.html", tmp_path, DRIVING)
    answer, (detection, decision, chosen, strip) = seen["answer"], seen["answer"]["tips"]
    assert (answer["views"], answer["followed"], answer["playing"], answer["overflows"]) == (
        [0, 1, 0],
        True,
        "Pause",
        False,
    )
    assert re.search(r"target-0 .*\nx = (3[6-9]|4[0-4]) m, y = -(19|20|21) m\n.*\nSINR", detection)
    assert "dwell from 200 ms to" in decision and NAME in decision
    assert "samples\nchosen" in chosen and "required 0.80" in strip
    assert (seen["scripts"], seen["text"].startswith(NAME)) == (1, True)


def test_the_ground_is_drawn_in_the_scenarios_coordinates(tmp_path):
    wood = {"cover": "forest", "polygon_m": [[100, 20], [160, 20], [160, 80], [100, 80]]}
    run = cogradar.run(small(scene__regions=[wood], scene__terrain="soil"), out=tmp_path / "run", report=False)
    view = SavedRun.read(run.folder).view(1)
    over_soil_db = view["image_db"].astype(float) - np.nanmedian(view["image_db"])
    rows, columns = np.nonzero(uniform_filter(np.nan_to_num(over_soil_db), 5) > 5)
    (left, right, bottom, top), (height, width) = view["extent_m"], view["image_db"].shape
    middle_m = (
        left + (columns.mean() + 0.5) / width * (right - left),
        bottom + (rows.mean() + 0.5) / height * (top - bottom),
    )
    assert middle_m == pytest.approx((130, 50), abs=4)


def test_over_a_measured_map_its_backscatter_stands_for_the_true_cover(tmp_path):
    np.save(tmp_path / "map.npy", np.random.default_rng(0).random((9, 9)))
    scenario = small(scene__backscatter_map={"path": str(tmp_path / "map.npy")}, acquisitions=1)
    page = (cogradar.run(scenario, policy="fixed", out=tmp_path / "run").folder / "report.html").read_text()
    assert 'alt="True backscatter"' in page
    assert not any(empty in page for empty in ('alt="True cover"', 'alt="Classes"', "<h2>Changes"))


@pytest.mark.parametrize("source", ["bistatic", "maritime", "run-v1", "run-v2"])
def test_other_chains_and_stored_folders_have_a_map_and_a_timeline(source, tmp_path):
    folder = tmp_path / "run"
    if source.startswith("run-"):
        shutil.copytree(FIXTURES / source, folder)
    else:
        cogradar.run(source, overrides={"acquisitions": 1}, out=folder, report=False)
    drawn = 'return ["#map image", "#map .beam", "#timeline .sent"].map(each => document.querySelectorAll(each).length)'
    assert browse(build_report(folder), tmp_path, drawn)["answer"] == [1, 1, 1]


def test_a_figure_is_saved_for_a_paper(folder, tmp_path):
    run_figure(folder).savefig(tmp_path / "timeline.pdf")
    assert (tmp_path / "timeline.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(cogradar.InputError, match="it has 0, 1"):
        run_figure(folder, 7)


def test_the_command_writes_every_figure_of_a_run(cli, folder):
    shutil.copytree(folder, "run", ignore=shutil.ignore_patterns("000000.npz"))
    assert cli("report", "run", "--figures", "pdf").status == 0
    paths = sorted(Path("run/figures").iterdir())
    assert [path.name for path in paths] == ["acquisition-001.pdf", "movers-001.pdf", "timeline.pdf"]
    assert not any(b"/Type3" in path.read_bytes() for path in paths)


def test_a_folder_that_is_no_run_is_named(cli):
    done = cli("report", "nowhere")
    assert (done.status, "there is no folder nowhere" in done.err) == (2, True)
    assert ". is not a whole run folder" in cli("report", ".").err


def test_a_jammed_image_is_left_out_of_the_map():
    level_db = np.random.default_rng(0).normal(size=(20, 20))
    clean = {"image_db": level_db, "extent_m": np.array([0, 100, 0, 100])}
    jammed = {"image_db": level_db + 30, "extent_m": np.array([50, 150, 0, 100]), "jammed": True}
    assert mosaic([clean, jammed]) == mosaic([clean]) != mosaic([jammed]) is not None
