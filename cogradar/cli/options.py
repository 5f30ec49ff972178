"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_MEMORY = Path("memory_store/memory.sqlite")

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the name of a bundled scenario.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
SeedOption = Annotated[int | None, typer.Option(help="Replaces the scenario's seed.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Overrides a scenario key; repeatable.")
]
