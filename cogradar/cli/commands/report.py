from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import JsonOption
from cogradar.cli.terminal import print_json, printable


def report(run: Annotated[Path, typer.Argument(help="A run folder.")], json: JsonOption = False) -> None:
    """Build a run's report.html again."""
    from cogradar.api.reporting import build_report

    path = build_report(run)
    if json:
        print_json({"report": path})
    else:
        print(printable(f"Wrote {path}"))
