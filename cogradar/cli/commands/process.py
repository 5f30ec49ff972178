from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import ChannelsOption, ConjugateOption, GroupOption, JsonOption, comma_separated
from cogradar.cli.terminal import print_json, print_table, print_text
from cogradar.model.errors import InputError
from cogradar.model.quantities import quantity
from cogradar.processing.methods import CHAINS, DETECTORS, SUPPRESSIONS

_OR_OWN = " Or your own, as file.py:name."
_SHOWN = {
    "range_m": ("Range", "{:,.1f} m"),
    "radial_velocity_mps": ("Velocity", "{:+.2f} m/s"),
    **{f"{axis}_m": (f"{axis} (m)", "{:z.1f}") for axis in "xyz"},
    "sinr_db": ("SINR", "{:.1f} dB"),
    "doppler_hz": ("Doppler", "{:z.0f} Hz"),
}


def _choices(table: dict[str, str]) -> str:
    return f"One of {', '.join(table)}; by default the first."


def _band(text: str) -> tuple[float, float]:
    try:
        low_hz, high_hz = sorted(map(float, text.split(",")))
    except ValueError:
        raise InputError(f"--notch {text} is not a band; write its two ends in Hz, as in 9.87e9,9.9e9") from None
    return low_hz, high_hz


def process(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A recording, or the files of one aperture.")],
    chain: Annotated[str | None, typer.Option(help=_choices(CHAINS))] = None,
    detector: Annotated[str | None, typer.Option(help=_choices(DETECTORS) + _OR_OWN)] = None,
    suppression: Annotated[str | None, typer.Option(help=_choices(SUPPRESSIONS) + _OR_OWN)] = None,
    min_speed_mps: Annotated[float | None, typer.Option(help="The slowest radial speed to find.")] = None,
    max_speed_mps: Annotated[float | None, typer.Option(help="The fastest radial speed to expect.")] = None,
    false_alarm_probability: Annotated[float | None, typer.Option(help="Per range-Doppler cell.")] = None,
    no_sensing: Annotated[bool, typer.Option("--no-sensing", help="Neither seek nor notch interference.")] = False,
    notch: Annotated[list[str] | None, typer.Option(metavar="LOW,HIGH", help="A band to notch, in Hz.")] = None,
    out: Annotated[Path | None, typer.Option(help="A new folder for the tables, the picture and the chips.")] = None,
    group: GroupOption = None,
    channels: ChannelsOption = "",
    conjugate: ConjugateOption = False,
    json: JsonOption = False,
) -> None:
    """Find the movers in a recording."""
    from cogradar.api.recordings import process
    from cogradar.formats.recordings import read_recording
    from cogradar.formats.run_folder import DETECTION_COLUMNS, UNCERTAINTY_COLUMNS, new_folder, place_row
    from cogradar.formats.run_movers import keep_chips
    from cogradar.formats.tables import append_csv

    keys = {
        "chain": chain,
        "sensing": not no_sensing,
        "detector": detector,
        "suppression": suppression,
        "min_speed_mps": min_speed_mps,
        "max_speed_mps": max_speed_mps,
        "false_alarm_probability": false_alarm_probability,
    }
    echoes = read_recording(*files, group=group, channels=comma_separated(channels), conjugate=conjugate)
    findings = process(
        echoes,
        interference_hz=list(map(_band, notch or [])),
        **{key: value for key, value in keys.items() if value is not None},
    )
    rows = [place_row(detection) for detection in findings.detections]
    if out:
        append_csv(new_folder(out, out) / "detections.csv", (*DETECTION_COLUMNS, "z_m", *UNCERTAINTY_COLUMNS), rows)
        keep_chips(out, 0, findings.refocused)
    if out and findings.maps:
        from cogradar.report.pictures import detections_figure  # matplotlib is slow to import

        detections_figure(findings.maps, findings.detections).savefig(out / "detections.png", dpi=170)
    if json:
        facts = {name: getattr(findings, name) for name in ("interference_hz", "notes", "warnings")}
        print_json(
            {"detections": list(map(asdict, findings.detections)), "geometry": asdict(findings.geometry)} | facts
        )
        return
    print_text("\n".join([f"{findings.geometry}.", *findings.notes]))
    if rows:
        columns = [name for name in _SHOWN if name != "z_m" or any(row["z_m"] for row in rows)]
        print_table(
            [_SHOWN[name][0] for name in columns],
            [[_SHOWN[name][1].format(row[name]) for name in columns] for row in rows],
        )
    else:
        print("There are no moving targets.")
    for low_hz, high_hz in findings.interference_hz:
        print(f"Interference from {quantity(low_hz, 'Hz', 5)} to {quantity(high_hz, 'Hz', 5)} was notched out.")
    if out:
        print_text(f"The table and the picture are in {out}")
