"""Flies a scenario."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from cogradar.api.memory import learned_since
from cogradar.api.results import Run
from cogradar.cognition.memory.database import KINDS
from cogradar.cognition.memory.entries import entries
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.policies.protocol import Policy
from cogradar.cognition.policies.registry import load_policy
from cogradar.formats.geojson import feature, write_features
from cogradar.formats.run_folder import DETECTION_COLUMNS, FORMAT_VERSION, RunFolder, place_row
from cogradar.formats.run_movers import keep_chips
from cogradar.formats.tables import to_json
from cogradar.model.machine import versions
from cogradar.numerics.threads import threads
from cogradar.report.views import keep_score, keep_view
from cogradar.scenario.loader import ScenarioSource, load_scenario
from cogradar.scenario.schema import Scenario
from cogradar.simulation.loop import Flight, Step
from cogradar.simulation.portable import portable_tables
from cogradar.simulation.preflight import clear_for_flight
from cogradar.simulation.scoring import Score, metrics
from cogradar.world.site import track_m

_MAPPED = (*DETECTION_COLUMNS, "z_m", "target")


def run(
    scenario: ScenarioSource,
    *,
    policy: str | Policy = "learning",
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: Path | str | None = None,
    memory: Path | str | None = None,
    report: bool = True,
) -> Run:
    """Flies the closed loop.

    `overrides` maps dotted scenario keys to values. Nothing is written unless `out` names a run
    folder or `memory` a memory file; without the latter, the radar starts from the a priori classes.
    """
    loaded = load_scenario(scenario, with_seed(overrides, seed))
    name, instance = load_policy(policy)
    clear_for_flight(loaded)
    with closing(Memory(Path(memory) if memory else None)) as opened:
        folder = RunFolder.create(Path(out), loaded.name) if out else None
        return fly(loaded, name, instance, opened, folder, report=report)


def with_seed(overrides: Mapping[str, Any] | None, seed: int | None) -> dict[str, Any]:
    """The overrides, and the seed as one more."""
    return dict(overrides or {}) | ({} if seed is None else {"seed": seed})


def fly(
    scenario: Scenario,
    policy_name: str,
    policy: Policy,
    memory: Memory,
    folder: RunFolder | None,
    watch: Callable[[Step], None] = lambda step: None,
    *,
    report: bool = False,
) -> Run:
    """Flies, keeps the folder up to date, and shows each step to `watch`."""
    decisions: list[dict[str, Any]] = []
    scores: list[Score] = []

    def summary() -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "scenario": scenario.name,
            "policy": policy_name,
            "seed": scenario.seed,
            "acquisitions": len(scores),
            "metrics": metrics(scores),
            "versions": versions(),
        }

    if folder:
        folder.scenario_path.write_text(tomli_w.dumps(portable_tables(scenario, folder.keep_map)), encoding="utf-8")
        memory.copy_to(folder.starting_memory_path)
        if (source := policy_name.rpartition(":")[0]).endswith(".py") and Path(source).is_file():
            shutil.copyfile(source, folder.policy_path)
        folder.write_summary(summary())
    try:
        for step in Flight(scenario, policy, memory):
            if folder:
                folder.append(step.record, _detection_rows(step.score), truth_rows(step.score))
                keep_score(folder.path, step)
                keep_view(folder.path, step)
                with threads():
                    keep_chips(folder.path, step.dwell.index, step.perception.refocused)
            decisions.append(step.record)
            scores.append(step.score)
            watch(step)
            del step
    finally:
        if folder:
            folder.write_summary(summary())
            _write_geojson(folder.path, scenario, scores)
    if folder:
        learned = {"format_version": FORMAT_VERSION} | learned_since(folder.starting_memory_path, memory)
        folder.learned_path.write_text(to_json(learned, indent=1) + "\n", encoding="utf-8")
    if folder and report:
        from cogradar.api.reports import build_report  # matplotlib is slow to import

        build_report(folder.path)
    detections = [score.detections for score in scores]
    known = entries({table: memory.rows(table) for table in (*KINDS, "uses")})
    return Run(
        summary=summary(),
        decisions=decisions,
        detections=detections,
        folder=folder.path if folder else None,
        memory=known,
    )


def _write_geojson(folder: Path, scenario: Scenario, scores: list[Score]) -> None:
    plane = scenario.origin.plane
    points = (
        feature(np.array(row["position_m"][:2]), plane, when | {name: row[name] for name in _MAPPED})
        for index, score in enumerate(scores)
        for when in [{"acquisition": index, "time_s": index * scenario.revisit_s}]
        for row in _detection_rows(score)
    )
    write_features(folder / "detections.geojson", points)
    flown = scenario.model_copy(update={"acquisitions": max(len(scores), 1)})
    about = {"name": scenario.name, "altitude_m": scenario.platform.altitude_m}
    write_features(folder / "track.geojson", [feature(track_m(flown)[:, :2], plane, about)])


def _detection_rows(score: Score) -> list[dict[str, Any]]:
    """The rows of `detections.csv`."""
    names = {detection: score.targets[target].name for detection, target in score.matches.items()}
    misplaced = set(score.misplaced)
    return [
        place_row(each) | {"target": names.get(n, ""), "misplaced": int(n in misplaced)}
        for n, each in enumerate(score.detections)
    ]


def truth_rows(score: Score) -> list[dict[str, Any]]:
    """The rows of `truth.csv`."""
    return [
        place_row(each)
        | {"target": each.name, "counted": int(score.counted[n]), "detected": int(n in score.matches.values())}
        | {"in_view": int(each.in_view), "hidden": int(each.hidden), "located": int(n in score.located_targets)}
        for n, each in enumerate(score.targets)
    ]
