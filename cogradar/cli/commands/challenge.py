import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cogradar.cli.options import JobsOption, JsonOption, SchedulerOption, comma_separated
from cogradar.cli.progress import Progress, finish_studies, resumable
from cogradar.cli.terminal import print_json, print_table, print_text
from cogradar.model.errors import InputError

if TYPE_CHECKING:
    from cogradar.studies.study import Study


def challenge(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="By default all problems.")] = None,
    policies: Annotated[
        str, typer.Option(metavar="A,B", help="Built-in names or file.py:Class; by default all built-in.")
    ] = "",
    trials: Annotated[int, typer.Option(help="How many worlds each policy flies through in a problem.")] = 10,
    seed: Annotated[int, typer.Option(help="Decides those worlds.")] = 1,
    ablation: Annotated[
        bool,
        typer.Option("--ablation", help="Fly learning without each of its parts in turn, in place of the policies."),
    ] = False,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    out: Annotated[Path | None, typer.Option(help="The folder for the results; by default one in runs/.")] = None,
    json: JsonOption = False,
) -> None:
    """Score policies on the standard problems, beside the best fixed settings. The same command resumes."""
    from zlib import crc32

    if ablation and policies:
        raise InputError("--ablation flies learning alone; leave --policies out")
    kind = "ablation" if ablation else "challenge"
    folder = out or Path("runs") / f"{kind}-{crc32(repr((policies, seed)).encode()):08x}"
    options = {
        "trials": trials,
        "seed": seed,
        "jobs": jobs,
        "scheduler": scheduler,
        "out": folder,
        "watch": lambda name: print(f"Flying {name}", file=sys.stderr),
        "progress": Progress(),
    }
    with resumable(folder):
        if ablation:
            studies = _ablate(names or [], options, json)
        else:
            studies = _score(names or [], options | {"policies": comma_separated(policies) or None}, json)
    finish_studies(list(studies.values()))


def _score(names: list[str], options: dict[str, Any], json: bool) -> dict[str, "Study"]:
    from cogradar.studies import challenge as standard
    from cogradar.studies import findings

    result = standard.challenge(*names, **options)
    if json:
        print_json(result.summary)
        return result.studies
    for name, study in result.studies.items():
        print(f"\n{name}")
        print_table(findings.SCORE_HEADINGS, findings.score_rows(study))
        print_text(findings.best_fixed_in_words(study))
    print_text(f"\nThis is version {standard.VERSION} of the set. The report is {options['out'] / 'report.html'}")
    return result.studies


def _ablate(names: list[str], options: dict[str, Any], json: bool) -> dict[str, "Study"]:
    from cogradar.studies.ablation import HEADINGS, ablation_rows, ablation_table
    from cogradar.studies.challenge import ablation

    studies = ablation(*names, **options)
    if json:
        print_json({"results": ablation_rows(studies)})
    else:
        table = ablation_table(ablation_rows(studies))
        print_table(HEADINGS[:-1], [row[:-1] for row in table])
        print(f"\n{HEADINGS[-1]}:")
        print_text("\n".join(f"  {row[0]}: {row[-1]}" for row in table))
        print_text(
            f"\nThe numbers are mean changes over the problems. Each problem's are in {options['out'] / 'ablation.csv'}"
        )
    return studies
