from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import JsonOption
from cogradar.cli.terminal import print_json, print_table


def process(
    file: Annotated[Path, typer.Argument(help="A recording.")],
    out: Annotated[Path | None, typer.Option(help="A new folder for detections.csv.")] = None,
    json: JsonOption = False,
) -> None:
    """Find the movers in a recording."""
    from cogradar.api.processing import process
    from cogradar.formats.run_folder import DETECTION_COLUMNS, new_folder, place_row
    from cogradar.formats.tables import append_csv

    findings = process(file)
    rows = [place_row(detection) for detection in findings.detections]
    if out:
        append_csv(new_folder(out, out) / "detections.csv", DETECTION_COLUMNS, rows)
    if json:
        print_json(asdict(findings))
        return
    print_table(DETECTION_COLUMNS, [[row[column] for column in DETECTION_COLUMNS] for row in rows])
    for low_hz, high_hz in findings.interference_hz:
        print(f"Interference at {low_hz / 1e9:.4f}-{high_hz / 1e9:.4f} GHz was notched out.")
