"""The report of a study, and the words in which its results are told."""

import csv
import itertools
import json
import math
import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from browser import browse
from paths import FIXTURES
from small import small

import cogradar
from cogradar.scenario.loader import to_toml
from cogradar.studies.findings import cautions, differences, outcome
from cogradar.studies.results import METRICS
from cogradar.studies.study import Study

SCRIPT, FORMULA = "<script>alert(1)</script> $x_$", "=1+1"


def tiny(**overrides):
    return small(acquisitions=1, radar__bandwidth_hz=50e6, radar__dwell_s=0.1, **overrides)


def made_up(**detection):
    """A study in which each policy has the given share detected and located, and 1 for every other metric."""
    rows = [
        {"trial": trial, "seed": trial, "name": name, "error": None}
        | dict.fromkeys(METRICS, 1)
        | {"detection_probability": value, "location_probability": value}
        for name, values in detection.items()
        for trial, value in enumerate(values)
    ]
    arms = {name: {"policy": name, "point": {}} for name in detection}
    description = {"name": "made up", "seed": 1, "carry_memory": False, "arms": arms}
    return Study(description=description, trials=max(map(len, detection.values())), rows=rows, folder=None)


@pytest.fixture
def stored(tmp_path):
    """The study of format 1, with a failed trial and names that a browser or a spreadsheet would run."""
    script = (FIXTURES / "study-v1.sql").read_text()
    for plain, hostile in (("small", SCRIPT), ("rules", FORMULA), ("MemoryError: ", SCRIPT)):
        script = script.replace(plain, hostile)
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as file:
        file.executescript(script)
    return tmp_path


def test_the_interval_of_a_difference_of_shares_stays_within_what_it_can_be():
    found = made_up(one=[1, 0], other=[0, 0.5]).difference("one", "other", "location_probability")
    assert (found.low, found.mean, found.high) == (-1, 0.25, 1)


def test_the_outcome_names_the_leader_and_whom_it_beats():
    study = made_up(poor=[0.1, 0.25, 0.3] * 2, good=[0.7, 0.8, 0.9] * 2, close=[0.8, 0.6, 0.9] * 2, late=[0.5] * 5)
    assert outcome(study) == (
        "In 6 trials good located 80.0 % of the targets with 1 false alarms and 1 samples per acquisition; this share "
        "is significantly higher than that of poor, and not significantly different from that of close, and from too "
        "few trials to be compared with that of late."
    )
    remarks = {each.name: each.remark for each in differences(study, "detection_probability")}
    assert remarks["good - poor"] == "better"
    assert remarks["close - good"] == "not significant"
    assert remarks["late - good"] == "too few trials to tell (5 of 6 trials)"
    assert "still lacks 1 flight" in cautions(study)[0]


def test_a_study_without_targets_says_so():
    assert outcome(made_up(fixed=[None, None])) == "In 2 trials no target that counts came into view."


def test_the_page_opens_offline_and_keeps_names_and_causes_as_text(stored):
    seen = browse(cogradar.build_report(stored), stored)
    assert (seen["pictures"], seen["scripts"]) == (4, 0)  # this study has no costs to draw
    assert seen["text"].startswith(SCRIPT)
    assert f"{FORMULA} detected 100.0 % of the targets" in seen["text"]
    assert f"{FORMULA} - fixed\t0.25\t" in seen["text"]
    assert f"{FORMULA}\t2\t13\t{SCRIPT}" in seen["text"]


def test_names_stay_text_in_the_terminal_and_the_table(cli):
    names = [FORMULA, "<script>", "[bold]\x1b[2j"]
    Path("tiny.toml").write_text(to_toml(tiny(scene__covers=[{"name": name} for name in names])))
    sweep = "scene.terrain=" + json.dumps(names)[1:-1]
    done = cli("compare", "tiny.toml", "--policies=fixed", "--trials=1", "--jobs=1", "--sweep", sweep, "--out=study")
    assert all(name in done.out for name in (FORMULA, "<script>", r"[bold]\x1b[2j"))
    assert "\x1b" not in done.out + done.err
    rows = csv.DictReader(Path("study/trials.csv").read_text().splitlines())
    assert [row["scene.terrain"] for row in rows] == [f"'{FORMULA}", *names[1:]]
    assert "<script>" not in Path("study/report.html").read_text(encoding="utf-8")


def test_the_command_writes_the_figures_for_a_paper(cli, stored):
    written = json.loads(cli("report", stored, "--figures", "svg", "--json").out)
    assert Path(written["report"]).is_file()
    assert [ElementTree.parse(path).getroot().tag[-3:] for path in written["figures"]] == ["svg"] * 4


def test_a_figure_holds_the_trials_and_needs_no_folder(stored):
    fixed, other = cogradar.load_study(stored).figure("sinr-loss").axes[0].lines
    assert (*fixed.get_ydata(), *other.get_ydata()) == pytest.approx((7 / 3, 1))
    study = cogradar.compare(tiny(), ["fixed"], trials=1)
    assert list(study.figure("sinr-loss").axes[0].lines[0].get_ydata()) == [study.rows[0]["sinr_loss_db"]]
    with pytest.raises(cogradar.InputError, match="choose from detection-by-cost"):
        study.figure("ROC curve")


def test_three_trials_that_agree_give_no_verdict_and_an_interval_of_some_width():
    study = made_up(poor=[0.25] * 3, good=[0.75] * 3)
    (row,) = differences(study, "location_probability")
    assert (row.remark, row.significant) == ("too few trials to tell", False)
    for found in (study.mean("good", "location_probability"), study.mean("good", "false_alarms_per_acquisition")):
        assert found.low < found.mean < found.high


@pytest.mark.parametrize("trials", [6, 20])
def test_a_table_of_tied_policies_seldom_holds_a_verdict(trials):
    rng, tables = np.random.default_rng(3), 150
    wrong = 0
    for _ in range(tables):
        study = made_up(**{name: (rng.binomial(12, 0.8, trials) / 12).tolist() for name in "abcd"})
        verdicts = {study.verdict(*pair, "location_probability") for pair in itertools.combinations("abcd", 2)}
        wrong += verdicts != {"not significant"}
    # Without the correction for six pairs, about a fifth of the tables would.
    assert wrong / tables <= 0.05 + 2 * math.sqrt(0.05 * 0.95 / tables)
