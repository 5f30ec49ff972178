from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import JsonOption
from cogradar.cli.terminal import print_json, print_text, printable


def replay(run: Annotated[Path, typer.Argument(help="A run folder.")], json: JsonOption = False) -> None:
    """Fly a run again from its own folder, and compare the decisions. A user's policy kept there is executed."""
    from dataclasses import asdict

    from cogradar.api.replay import replay_run

    found = replay_run(run)
    identical = found.first_difference is None
    if json:
        print_json({"identical": identical} | asdict(found))
    else:
        logged, flown = found.acquisitions
        if not identical:
            print_text(f"The decisions differ from acquisition {found.first_difference} on: {found.what_differs}.")
            print_text("Another release of cogradar may measure or decide differently.")
        elif logged < flown:
            print_text(f"The log ends after {logged} of {flown} acquisitions. Up to there the decisions are identical.")
        else:
            print("The decisions are identical.")
        if found.rounding_differs:
            print("Some logged numbers differ in their rounding.")
        for name, version in found.versions.items():
            print(printable(f"The run used {name} {version['then']}, and this is {version['now']}."))
    raise typer.Exit(int(not identical))
