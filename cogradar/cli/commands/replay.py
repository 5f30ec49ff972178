from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import JsonOption
from cogradar.cli.terminal import print_json


def replay(run: Annotated[Path, typer.Argument(help="A run folder.")], json: JsonOption = False) -> None:
    """Fly a run again from its own folder, and compare the decisions. A user's policy kept there is executed."""
    from cogradar.api.replaying import first_difference

    index = first_difference(run)
    if json:
        print_json({"identical": index is None, "first_difference": index})
    else:
        print("The decisions are identical." if index is None else f"The decisions differ from acquisition {index} on.")
    raise typer.Exit(int(index is not None))
