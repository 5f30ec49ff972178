from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import ChannelsOption, ConjugateOption, GroupOption, JsonOption, comma_separated
from cogradar.cli.terminal import number, print_json, print_table, print_text

_SHOWN = {
    "radial_velocity_mps": ("Radial velocity", "m/s"),
    "radial_acceleration_mps2": ("Radial acceleration", "m/s²"),
    "rotation_rate_rad_s": ("Rate of rotation", "rad/s"),
    "length_m": ("Length", "m"),
    "width_m": ("Width", "m"),
    "contrast_before": ("Contrast before focusing", ""),
    "contrast_after": ("Contrast after focusing", ""),
}


def refocus(
    file: Annotated[Path, typer.Argument(help="A recording of one mover.")],
    method: Annotated[str, typer.Option(help="The method: isar, sdap-isar, wavenumber or circular.")] = "isar",
    out: Annotated[Path | None, typer.Option(help="A new .npz, .mat, .h5, .png or .ply file.")] = None,
    group: GroupOption = None,
    channels: ChannelsOption = "",
    conjugate: ConjugateOption = False,
    json: JsonOption = False,
) -> None:
    """Focus the mover in a recording, and measure its motion and size."""
    from cogradar.api.chips import refocus
    from cogradar.formats.recordings import read_recording

    echoes = read_recording(file, group=group, channels=comma_separated(channels), conjugate=conjugate)
    measured = asdict(refocus(echoes, method, out).measurements)
    if json:
        print_json(measured)
    else:
        rows = [
            (title, f"{number(measured[name])} {unit}")
            for name, (title, unit) in _SHOWN.items()
            if measured[name] is not None
        ]
        print_table(["", ""], rows)
        if measured["reason"]:
            print_text(f"Note: {measured['reason']}.")
