import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cogradar.cli.options import DEFAULT_MEMORY, JsonOption, ScenarioArgument, SeedOption, SetOption
from cogradar.cli.terminal import print_json, print_table, print_text
from cogradar.model.errors import InputError

if TYPE_CHECKING:
    from cogradar.simulation.loop import Step


def run(
    scenario: ScenarioArgument,
    policy: Annotated[
        str, typer.Option(help="naive, fixed, fixed-max, sense-and-avoid, rules, learning, or file.py:Class.")
    ] = "learning",
    seed: SeedOption = None,
    assignments: SetOption = None,
    out: Annotated[Path | None, typer.Option(help="The run folder; by default a new one in runs/.")] = None,
    memory: Annotated[Path | None, typer.Option(help="The memory file; by default memory_store/memory.sqlite.")] = None,
    no_memory: Annotated[
        bool, typer.Option("--no-memory", help="Start from the a priori classes and keep nothing.")
    ] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Do not build report.html.")] = False,
    json: JsonOption = False,
) -> None:
    """Fly the closed loop."""
    from cogradar.api.runs import fly, truth_rows, with_seed
    from cogradar.cognition.memory.store import Memory
    from cogradar.cognition.policies.registry import load_policy
    from cogradar.formats.run_folder import RunFolder
    from cogradar.report.lines import LOG_HEADING, log_lines
    from cogradar.report.words import LOSS_NOTE, metric_rows
    from cogradar.scenario.loader import load_scenario, parse_assignments
    from cogradar.simulation.preflight import clear_for_flight

    if memory and no_memory:
        raise InputError("--memory and --no-memory contradict each other; give one of them")
    loaded = load_scenario(scenario, with_seed(parse_assignments(assignments or []), seed))
    name, instance = load_policy(policy)
    clear_for_flight(loaded)

    def show(step: "Step") -> None:
        score, last = step.score, loaded.acquisitions - 1
        scored = truth_rows(score), score.false_alarms, score.reference_detection_probability
        print_text(log_lines(step.record, *scored, of=last), file=sys.stderr)

    path = None if no_memory else memory or DEFAULT_MEMORY
    with closing(Memory(path)) as opened:
        folder = RunFolder.create(out, f"{loaded.name}-{name}")
        kept = f"with the memory {path}" if path else "keeping no memory"
        print_text(f"Flying {loaded.name} under {name}, seed {loaded.seed}, {kept}\n{LOG_HEADING}", file=sys.stderr)
        result = fly(loaded, name, instance, opened, folder, show, report=not no_report)
    if json:
        print_json(result.summary)
    else:
        print_table(["", ""], metric_rows(result.metrics))
        print_text(f"{LOSS_NOTE}\n" * (result.metrics["sinr_loss_db"] is not None) + f"The run is in {result.folder}")
        if not no_report:
            print_text(f"Open {folder.path / 'report.html'} in a browser.")
