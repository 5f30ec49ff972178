from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer

from cogradar.cli.options import JsonOption
from cogradar.cli.terminal import print_json, print_text
from cogradar.model.errors import InputError


def log(
    run: Annotated[Path, typer.Argument(help="A run folder.")],
    why: Annotated[int | None, typer.Option(metavar="N", help="Explain the decision after acquisition N.")] = None,
    rule: Annotated[str | None, typer.Option(help="Only the decisions in which this rule acted.")] = None,
    json: JsonOption = False,
) -> None:
    """Show the detections and decisions of a run, or explain one."""
    from cogradar.report.explanation import explain_in
    from cogradar.report.lines import LOG_HEADING, log_lines
    from cogradar.report.saved_run import SavedRun
    from cogradar.report.words import RULE_TITLES

    saved = SavedRun.read(run)
    records = saved.decisions
    if why is not None:
        if not 0 <= why < len(records):
            raise InputError(f"{run} has no acquisition {why}; choose from 0 to {len(records) - 1}")
        explanation = explain_in(records, why, saved.column("reference_detection_probability").tolist())
        if json:
            print_json([records[why] | {"explanation": explanation}])
        else:
            print_text("\n".join([explanation, *_detections(saved.table("detections"), why)]))
        return
    if rule is not None:
        records = [
            each for each in records if any(rule in (c["rule"], RULE_TITLES.get(c["rule"])) for c in each["changes"])
        ]
    if json:
        print_json(records)
        return
    targets = defaultdict(list)
    for row in saved.table("truth"):
        targets[int(row["acquisition"])].append(row)
    false_alarms, achieved = saved.column("false_alarms"), saved.column("reference_detection_probability")
    print(LOG_HEADING)
    for record in records:
        scored = min(record["acquisition"], len(false_alarms) - 1)
        print_text(log_lines(record, targets[record["acquisition"]], int(false_alarms[scored]), achieved[scored]))


def _detections(rows: list[dict[str, Any]], acquisition: int) -> list[str]:
    lines = [
        f"  x = {row['x_m']:z.0f} m, y = {row['y_m']:z.0f} m, {row['radial_velocity_mps']:+.1f} m/s, "
        f"{row['sinr_db']:.0f} dB: {row['target'] or 'a false alarm'}"
        for row in rows
        if row["acquisition"] == acquisition
    ]
    return ["", "The detections, with what each truly was:", *lines] if lines else []
