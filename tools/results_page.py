"""Writes docs/results.md and its figure from the folders that `make results` has flown, and from a few small studies.

Its argument is the folder that holds `challenge` and `ablation`.
"""

import itertools
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import cogradar
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.policies.learning import Learning
from cogradar.model.units import Array
from cogradar.numerics.threads import threads
from cogradar.scenario.loader import load_scenario
from cogradar.simulation.loop import Flight
from cogradar.studies.ablation import HEADINGS, ablation_rows, ablation_table
from cogradar.studies.challenge import PROBLEMS, VERSION
from cogradar.studies.challenge_report import challenge_figure
from cogradar.studies.findings import SCORE_HEADINGS, best_fixed_in_words, score_rows
from cogradar.studies.intervals import interval
from cogradar.studies.store import Store
from cogradar.studies.study import Study

DOCS = Path(__file__).parent.parent / "docs"
SAMPLES, MET, ALARMS = "samples_per_acquisition", "mission_met_fraction", "false_alarms_per_acquisition"
MINUS = re.compile(r"-(?=\d)")
SITE = "challenge/hilly-site"
EARLIER: dict[str, dict[str, Any] | None] = {
    "Nothing": None,
    "The same site": {},
    "Another site": {"scene.seed": 2},
    "Another radar": {"radar.average_power_w": 1, "radar.azimuth_beamwidth_deg": 12},
}
"""How the flight that the memory holds differs from the one that is scored."""
SWEPT_PROBLEMS, SWEPT_ERRORS_DB, SWEPT_TRIALS = ("steady", "ground-and-wind"), (-4, -3, 0, 3), 10
TWO_PERIODS = 9
"""The first acquisition of `patterned-emitter` that comes after two of its periods."""

PAGE = """\
# Results

`make results` flies version {version} of [the challenge](challenge.md) with {trials} trials and seed {seed}, and writes
this page. [What the results mean](challenge.md#what-the-results-mean) explains it.

![Each policy's location probability against its samples, over the front of the best fixed settings](results.webp)

## `learning` against its opponents

The best fixed setting is the cheapest that meets the mission in 90 % of the acquisitions of the search. The last two
columns are differences in location probability; a verdict follows where one is significant.

{opponents}

{alarms} On `patterned-emitter`, {clean:.0%} of the dwells after the first two periods are clean.

## How good the predictions are

*Counted* is the share of the vehicles that was detected; they are like the reference target. *True* is the probability
that [the score](metrics.md) computes for that target. The last column has no value for the first acquisition.

{predictions}

With 2 mW in place of 50 mW on `steady`, `learning` claims the mission in {claims} of {claimable} acquisitions.
From the second on, its true detection probability is {starved:.3f}, and that of `fixed-max` is {most:.3f}.

## An error in calibration

The radar finds its own gain from the ground, and the problems all have an error of −2 dB. These are {swept} trials of
`learning` for each of several errors. *Claimed* is the share of the acquisitions in which it predicts that the
mission is met.

{calibration}

## A second flight

`hilly-site`, {trials} trials. Each trial starts from a new memory, or from one that holds a single earlier flight
with a seed of its own. In brackets is the 95 % interval of the change from a new memory.

{flights}

## Ablation

`learning` without one part at a time, less `learning` whole: the mean over the problems, of {ablated} trials
each, with the memory carried from trial to trial. A part earns something where leaving it out is significantly
worse.

{ablation}

## Every policy

{problems}
"""


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(MINUS.sub('−', cell) for cell in line)} |" for line in lines)


def evidence(study: Study, name: str = "learning") -> list[dict[str, Any]]:
    with closing(Store(study.folder)) as store:
        return list(store.evidence(name, study.trials))


def judged(mean: float, verdict: str) -> str:
    return f"{mean:+z.3f}" + f" {verdict}" * (verdict in ("better", "worse"))


def opponent_row(problem: str, study: Study) -> list[str]:
    fixed, front = study.best["best-fixed"], study.summary["against_front"]["learning"]
    ours, theirs = (study.mean(name, SAMPLES).mean for name in ("learning", fixed))
    pair = "learning", "sense-and-avoid", "location_probability"
    return [
        f"`{problem}`",
        *(f"{study.mean(name, MET).mean:.3f}" for name in ("learning", fixed)),
        f"{ours / theirs:.0%}" if study.summary["best_fixed"]["meets_mission"] else "no fixed setting meets it",
        judged(front["mean"], front["verdict"]),
        judged(study.difference(*pair).mean, study.verdict(*pair)),
    ]


def prediction_row(problem: str, study: Study) -> list[str]:
    flights = evidence(study)
    counted = np.mean([sinr is not None for each in flights for *_, counts, sinr in each["targets"] if counts])
    parts = (("reference", np.s_[:]), ("predicted", np.s_[:]), ("foreseen", np.s_[:-1]))
    return [
        f"`{problem}`",
        f"{counted:.3f}",
        *(f"{np.mean([each[key][part] for each in flights]):.3f}" for key, part in parts),
    ]


def alarms_in_words(studies: dict[str, Study]) -> str:
    worse = [
        f"`{other.partition('[')[0]}` on `{problem}`"
        for problem, study in studies.items()
        for other in ("fixed", "sense-and-avoid", study.best["best-fixed"])
        if study.verdict("learning", other, ALARMS) == "worse"
    ]
    if worse:
        return f"It has significantly more false alarms than {', '.join(worse)}."
    return "Nowhere has it significantly more false alarms than `fixed`, `sense-and-avoid` or the best fixed setting."


def second_flight(seed: int, earlier: dict[str, Any] | None) -> list[float]:
    """The acquisitions until the mission is met, the share that meet it, the samples and the false alarms."""
    with closing(Memory()) as memory, threads(1):
        if earlier is not None:
            list(Flight(load_scenario(SITE, earlier | {"seed": seed + 1}), Learning(), memory))
        scores = [step.score for step in Flight(load_scenario(SITE, {"seed": seed}), Learning(), memory)]
    met = [bool(score.mission_met) for score in scores]
    means = np.mean([(score.mission_met, score.samples, score.false_alarms) for score in scores], axis=0)
    return [[*met, True].index(True), *means]


def flight_rows(trials: int, seed: int) -> Iterator[list[str]]:
    seeds = range(1000 * seed, 1000 * seed + 2 * trials, 2)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = [np.array(list(pool.map(second_flight, seeds, [each] * trials))) for each in EARLIER.values()]
    for title, values in zip(EARLIER, found, strict=True):
        cells = []
        for ours, first, form in zip(values.T, found[0].T, ("z.2f", "z.3f", "z,.0f", "z.3f"), strict=True):
            change = interval(ours - first)
            span = f" ({change.low:+{form}} to {change.high:+{form}})" * (values is not found[0])
            cells.append(format(ours.mean(), form) + span)
        yield [title, *cells]


def claims_of(flights: list[dict[str, Any]]) -> Array:
    """`[trial, acquisition]`: marks those in which the radar predicted that the mission was met."""
    return np.array([each["predicted"] for each in flights]) >= [each["required"] for each in flights]


def calibration_rows(folder: Path, seed: int) -> Iterator[list[str]]:
    for problem, error_db in itertools.product(SWEPT_PROBLEMS, SWEPT_ERRORS_DB):
        study = cogradar.compare(
            f"challenge/{problem}",
            ["learning"],
            trials=SWEPT_TRIALS,
            seed=seed,
            overrides={"radar.calibration_error_db": error_db},
            out=folder / "calibration" / f"{problem}{error_db:+}",
            figures=False,
        )
        flights = evidence(study)
        shares = claims_of(flights).mean(), study.mean("learning", MET).mean
        probabilities = (np.mean([each[key] for each in flights]) for key in ("predicted", "reference"))
        yield [f"`{problem}`", f"{error_db:+} dB", *(f"{each:.2f}" for each in (*shares, *probabilities))]


def starved(folder: Path, trials: int, seed: int) -> dict[str, float]:
    overrides = {"radar.average_power_w": 0.002, "acquisitions": 4}
    options = {"trials": trials, "seed": seed, "overrides": overrides, "out": folder / "starved", "figures": False}
    study = cogradar.compare("challenge/steady", ["learning", "fixed-max"], **options)
    ours, most = (evidence(study, name) for name in study.names)
    claims = claims_of(ours)
    reached = [np.mean([each["reference"][1:] for each in flights]) for flights in (ours, most)]
    return {"claims": claims.sum(), "claimable": claims.size, "starved": reached[0], "most": reached[1]}


if __name__ == "__main__":
    root = Path(sys.argv[1])
    scored, ablated = (
        {name: cogradar.load_study(root / part / name) for name in PROBLEMS} for part in ("challenge", "ablation")
    )
    count, first_seed = scored["steady"].trials, scored["steady"].description["seed"]
    challenge_figure(scored).savefig(DOCS / "results.webp", pil_kwargs={"quality": 85})
    page = PAGE.format(
        version=VERSION,
        trials=count,
        seed=first_seed,
        opponents=table(
            (
                "Problem",
                "Mission met",
                "By the best fixed setting",
                "Samples, over that setting's",
                "Less the front",
                "Less `sense-and-avoid`",
            ),
            [opponent_row(*each) for each in scored.items()],
        ),
        alarms=alarms_in_words(scored),
        clean=np.mean([each["clean"][TWO_PERIODS:] for each in evidence(scored["patterned-emitter"])]),
        predictions=table(
            ("Problem", "Counted", "True", "Predicted for the setting in use", "Predicted a dwell ahead"),
            [prediction_row(*each) for each in scored.items()],
        ),
        swept=SWEPT_TRIALS,
        calibration=table(
            ("Problem", "Error", "Claimed", "Mission met", "Predicted detection", "True detection"),
            calibration_rows(root, first_seed),
        ),
        flights=table(
            (
                "The memory is of",
                "Acquisitions until the mission is met",
                "Mission met",
                "Samples",
                "False alarms",
            ),
            flight_rows(count, first_seed),
        ),
        ablated=ablated["steady"].trials,
        ablation=table(HEADINGS, ablation_table(ablation_rows(ablated))),
        problems="\n\n".join(
            f"### `{name}`\n\n{best_fixed_in_words(study)}\n\n{table(SCORE_HEADINGS, score_rows(study))}"
            for name, study in scored.items()
        ),
        **starved(root, count, first_seed),
    )
    (DOCS / "results.md").write_text(page, encoding="utf-8")
