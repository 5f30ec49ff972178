"""The HTML report, in a real browser where there is one."""

import os
import re
import shutil
import subprocess

import pytest
from small import small

import cogradar
from cogradar.api.reporting import build_report, run_figure

NAME = "<script>alert(1)</script> $x_$"

PROBE = """<script>
  const shown = () => [...document.querySelectorAll("section")].findIndex(section => !section.hidden);
  const seen = [shown()];
  document.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
  seen.push(shown());
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  seen.push(shown());
  addEventListener("load", () => {
    const drawn = [...document.images].filter(image => image.naturalWidth).length;
    document.body.dataset.probe = [...seen, drawn, performance.getEntriesByType("resource").length];
  });
</script>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    scenario = small(name=NAME, scene__terrain=NAME, scene__covers=[{"name": NAME}])
    folder = cogradar.run(scenario, policy="rules", out=tmp_path_factory.mktemp("run"), report=False).folder
    build_report(folder)
    return folder


def test_the_page_tells_the_outcome_and_keeps_a_name_as_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "made 2 of 2 possible detections" in page
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>alert" not in page
    assert len(page) < 2 * 15e6 / 20


def test_the_slider_and_the_keys_step_through_it_offline(folder, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("chromium is not installed")
    page = tmp_path / "probed.html"
    page.write_bytes((folder / "report.html").read_bytes().replace(b"</body>", PROBE.encode() + b"</body>"))
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync enable-logging=stderr dump-dom" + (" no-sandbox" if os.geteuid() == 0 else "")
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/profile", page.as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert re.search(r'data-probe="([\d,]+)"', done.stdout)[1] == "0,1,0,3,0"
    assert ":CONSOLE" not in done.stderr


def test_a_figure_is_saved_for_a_paper(folder, tmp_path):
    run_figure(folder).savefig(tmp_path / "timeline.pdf")
    assert (tmp_path / "timeline.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(cogradar.InputError, match="it has 0, 1"):
        run_figure(folder, 7)


def test_a_folder_that_is_no_run_is_named(cli):
    done = cli("report", "nowhere")
    assert (done.status, "nowhere is not a whole run folder" in done.err) == (2, True)
