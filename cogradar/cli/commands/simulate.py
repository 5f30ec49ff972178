from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import JsonOption, ScenarioArgument, SeedOption, SetOption
from cogradar.cli.terminal import print_json, print_text
from cogradar.model.errors import InputError


def simulate(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(help="The recording to write.")],
    raw: Annotated[Path | None, typer.Option(help="An .npz file for the raw ADC samples.")] = None,
    seed: SeedOption = None,
    assignments: SetOption = None,
    json: JsonOption = False,
) -> None:
    """Write the first acquisition as a recording."""
    import numpy as np

    from cogradar.api.simulations import simulate
    from cogradar.formats.recordings import recording_suffix, write_recording
    from cogradar.report.words import count
    from cogradar.scenario.loader import parse_assignments

    if raw and (raw.suffix != ".npz" or raw == out or not raw.parent.is_dir()):
        raise InputError(f"{raw} cannot hold the raw samples; name a new .npz file in a folder that exists")
    if taken := [path for path in (out, raw) if path and path.exists()]:
        raise InputError(f"{taken[0]} exists; name a new file")
    recording_suffix(out)
    made = simulate(scenario, seed=seed, overrides=parse_assignments(assignments or []), raw=bool(raw))
    write_recording(out, made.echoes, made.origin)
    if raw and made.raw is not None:
        np.savez(raw, format_version=1, adc_samples=made.raw, adc_rate_hz=made.adc_rate_hz, time_s=made.echoes.time_s)
    if json:
        print_json({"targets": [asdict(target) for target in made.targets]})
    else:
        sizes = " × ".join(map(count, made.echoes.samples.shape, ("channel", "pulse", "sample")))
        print_text(f"Wrote {out}: {sizes}, with {count(len(made.targets), 'lit target')}")
