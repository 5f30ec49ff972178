from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import ChannelsOption, ConjugateOption, GroupOption, JsonOption, comma_separated
from cogradar.cli.terminal import number, print_json, print_table, printable
from cogradar.model.errors import InputError

_POINT_HEADINGS = ("Position x, y (m)", "Peak (dB)", "Width (m)", "PSLR (dB)", "ISLR (dB)")


def image(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A recording; several are one aperture.")],
    out: Annotated[Path, typer.Option(help="A .png picture, or .npz, .mat or .h5 with image, x_m and y_m.")],
    method: Annotated[str, typer.Option(help="backprojection, range-doppler or wavenumber.")] = "backprojection",
    center: Annotated[str | None, typer.Option(metavar="X,Y", help="In metres; else the scene centre.")] = None,
    size_m: Annotated[float | None, typer.Option(help="The square's side; else all that is unambiguous.")] = None,
    spacing_m: Annotated[float | None, typer.Option(help="Between pixels; else half the resolution.")] = None,
    window: Annotated[str, typer.Option(help="none, taylor, hamming or hann.")] = "none",
    channel: Annotated[int, typer.Option(help="The channel to image, from 0.")] = 0,
    sweep_s: Annotated[float, typer.Option(help="Corrects the motion within an FMCW sweep this long.")] = 0.0,
    multilook: Annotated[int | None, typer.Option(min=1, metavar="N", help="Averages N × N pixels' power.")] = None,
    lee: Annotated[int | None, typer.Option(min=1, metavar="N", help="Lee-filters power over N × N pixels.")] = None,
    point: Annotated[list[str] | None, typer.Option(metavar="X,Y", help="Measures the peak here; repeatable.")] = None,
    group: GroupOption = None,
    channels: ChannelsOption = "",
    conjugate: ConjugateOption = False,
    json: JsonOption = False,
) -> None:
    """Form a ground image from a recording."""
    from cogradar.api.images import form_image
    from cogradar.formats.ground_images import image_suffix, write_image
    from cogradar.formats.recordings import read_recording
    from cogradar.model.units import power_of
    from cogradar.processing.imaging import speckle
    from cogradar.processing.imaging.point_response import measure_point

    image_suffix(out)
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise InputError(f"{out} is the recording itself; name another file with --out")
    places_m = [_position("--point", text) for text in point or ()]
    ground = form_image(
        read_recording(*files, group=group, channels=comma_separated(channels), conjugate=conjugate),
        method=method,
        center_m=None if center is None else _position("--center", center),
        size_m=size_m,
        spacing_m=spacing_m,
        window=window,
        channel=channel,
        sweep_s=sweep_s,
    )
    power = speckle.multilook(power_of(ground.image), multilook or 1) if multilook or lee else None
    write_image(out, ground, speckle.lee_filter(power, lee) if lee and power is not None else power)
    points = [asdict(measure_point(ground, place_m)) for place_m in places_m]
    shape, step_m = ground.image.shape, float(ground.x_m[1] - ground.x_m[0])
    if json:
        print_json({"shape": shape, "spacing_m": step_m, "out": str(out), "points": points})
        return
    print(printable(f"Wrote {out}: {shape[1]} × {shape[0]} pixels, {number(step_m)} m apart."))
    if points:
        print_table(_POINT_HEADINGS, [list(map(_cell, measures.values())) for measures in points])


def _position(option: str, text: str) -> tuple[float, float]:
    try:
        x_m, y_m = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{option} is {text!r}; give X,Y in metres, such as {option} 10,-25") from None
    return x_m, y_m


def _cell(value: float | tuple[float, ...]) -> str:
    return ", ".join(map(_cell, value)) if isinstance(value, tuple) else f"{value:.3f}"
