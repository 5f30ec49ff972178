"""The self-contained HTML report of a run. The scripts in `templates/` draw what this gathers."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from cogradar.cognition.memory.database import KINDS
from cogradar.cognition.memory.descriptions import in_words
from cogradar.formats.run_movers import read_movers
from cogradar.formats.tables import to_json
from cogradar.model.quantities import PARAMETERS, parameter_value, quantity, setting_in_words
from cogradar.report.explanation import explain_in
from cogradar.report.mosaic import mosaic
from cogradar.report.movers import movers_sheet
from cogradar.report.output import write_page
from cogradar.report.panels import View, acquisition_sheet
from cogradar.report.saved_run import SavedRun
from cogradar.report.words import RULE_TITLES, change_words, count, metric_rows

Row = dict[str, Any]


def write_report(saved: SavedRun) -> Path:
    """Writes `report.html` into the run's folder."""
    views = {record["acquisition"]: saved.view(record["acquisition"]) for record in saved.viewed()}
    movers, learned = read_movers(saved.folder), saved.learned() or {}
    panels = {
        number: [*acquisition_sheet(view).pictures(), *(chips.pictures() if chips else [])]
        for number, view in views.items()
        for chips in [movers_sheet(saved.folder, movers, number)]
    }
    flight = {"steps": _steps(saved, views), "resources": _resources(saved), "ground": mosaic(list(views.values()))}
    return write_page(
        saved.folder / "report.html",
        "run.html",
        summary=saved.summary,
        outcome=outcome(saved),
        metrics=metric_rows(saved.summary["metrics"]),
        flight=json.loads(to_json(flight)),
        panels=panels,
        changes=[(record["acquisition"], *row) for record in saved.decisions for row in _changes(record)],
        learned=[
            (row["acquisition"], f"{kind} {row['id']}", in_words(table, row))
            for table, kind in KINDS.items()
            for row in learned.get(table, [])
        ],
    )


def outcome(saved: SavedRun) -> str:
    """The run in two sentences."""
    detected, targets, false = (int(saved.column(name).sum()) for name in ("detected", "targets", "false_alarms"))
    met, changes = saved.column("mission_met"), sum(bool(record["changes"]) for record in saved.decisions)
    found = f"made {detected} of {targets} possible detections" if targets else "had no target in view,"
    mission = f" met its mission in {int(np.nansum(met))} of them," if np.isfinite(met).any() else ""
    changed = (
        f"changed its setting {'once' if changes == 1 else count(changes, 'time')}, and ended at"
        if changes
        else "kept its setting of"
    )
    return (
        f"In {count(len(saved.decisions), 'acquisition')} the radar {found} with {count(false, 'false alarm')}. "
        f"It{mission} {changed} {setting_in_words(saved.decisions[-1]['setting'])}."
    )


def _steps(saved: SavedRun, views: dict[int, View]) -> list[Row]:
    marks, achieved = _marks(saved), saved.column("reference_detection_probability").tolist()
    counts = np.column_stack([saved.column(name) for name in ("targets", "detected", "false_alarms")]).tolist()
    return [
        {
            "title": f"Acquisition {number}, at {record['time_s']:g} s: {setting_in_words(setting)}",
            "band": setting["carrier_hz"] + np.array([-0.5, 0.5]) * setting["bandwidth_hz"],
            "emitters": record["measures"]["interference_hz"],
            "predicted": record["measures"].get("predicted_detection_probability"),
            "required": record.get("required_detection_probability"),
            "achieved": achieved[number],
            "counts": counts[number],
            "decision": [
                f"{rule}: {what}, since {why}" if why else f"{rule}: {what}" for rule, what, why in _changes(record)
            ],
            "weighed": [each | {"setting": setting_in_words(each["setting"])} for each in record.get("weighed", [])],
            "why": explain_in(saved.decisions, number, achieved),
            "marks": marks[number],
            "view": view,
            "beam": None if view is None else _beam(saved, views[view], number, view),
        }
        for number, record in enumerate(saved.decisions[: len(counts)])
        for setting, view in [(record["setting"], min(views, key=lambda kept: abs(kept - number), default=None))]
    ]


def _beam(saved: SavedRun, view: View, number: int, viewed: int) -> Any:
    """The outline in the nearest view, moved along a straight track to this acquisition."""
    if "extent_m" not in view:
        return None
    left, right, bottom, top = view["extent_m"]
    outline_m = view.get("beam_m", np.array([[left, bottom], [right, bottom], [right, top], [left, top]]))
    later_s = saved.decisions[number]["time_s"] - saved.decisions[viewed]["time_s"]
    flown_m = saved.platform.speed_mps * later_s * (saved.platform.course == "straight")
    return (
        (outline_m.astype(float) + np.array([flown_m, 0])).round(1)
        if number == viewed or len(saved.decisions) < 500
        else None
    )


def _resources(saved: SavedRun) -> list[Row]:
    """The parameters that change in this flight, but for the carrier, which the band shows."""
    settings = [record["setting"] for record in saved.decisions]
    return [
        {
            "title": title[0].upper() + title[1:],
            "values": values,
            "words": [parameter_value(name, each) for each in values],
        }
        for name, title in PARAMETERS.items()
        for values in [[setting.get(name, 0) for setting in settings]]
        if name != "carrier_hz" and len(set(values)) > 1
    ]


def _changes(record: Row) -> list[tuple[str, str, str]]:
    """Each as its rule, what changed and why."""
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    if new := record["measures"]["new_classes"]:
        why = f"{count(record['actuating']['gamma1'], 'sub-block')} could not be segmented"
        groups["gamma1", why].append(f"{count(new, 'new class')} in memory")
    for change in record["changes"]:
        groups[change["rule"], change["reason"]].append(change_words(change))
    return [(RULE_TITLES.get(rule, rule), ", ".join(words), why) for (rule, why), words in groups.items()]


def _marks(saved: SavedRun) -> dict[int, list[Row]]:
    """For each acquisition, what the map shows: its kind, its place and the lines that hovering gives."""
    marks: dict[int, list[Row]] = defaultdict(list)

    def add(row: Row, kind: str, title: str, last: str) -> None:
        height = f", z = {row['z_m']:.0f} m" if abs(row.get("z_m", 0)) >= 0.5 else ""
        lines = [
            f"{title} in acquisition {row['acquisition']:.0f}",
            f"x = {row['x_m']:z.0f} m, y = {row['y_m']:z.0f} m{height}",
            f"range {quantity(row['range_m'], 'm')}, radial velocity {row['radial_velocity_mps']:+.1f} m/s",
            last,
        ]
        marks[int(row["acquisition"])].append(
            {"kind": kind, "x": round(row["x_m"], 1), "y": round(row["y_m"], 1), "lines": lines}
        )

    for row in saved.table("truth"):
        kind, words = _standing(row)
        add(row, kind, row["target"], f"{row['rcs_dbsm']:g} dBsm; {words}")
    for row in saved.table("detections"):
        title = f"Detection of {row['target']}" if row["target"] else "False alarm"
        kind = "misplaced" if row.get("misplaced") else "detection" if row["target"] else "false"
        add(
            row,
            kind,
            title,
            f"SINR {row['sinr_db']:.1f} dB" + "; beyond the position tolerance" * (kind == "misplaced"),
        )
    return marks


def _standing(target: Row) -> tuple[str, str]:
    if target["counted"]:
        return ("target", "detected") if target["detected"] else ("miss", "missed")
    if target.get("hidden"):
        return "other", "hidden by the ground, so it does not count"
    where = {1: "the mission's speeds", 0: "the swath or the 3 dB beam"}.get(
        target.get("in_view", -1), "the beam or speeds"
    )
    return "other", f"outside {where}, so it does not count"
