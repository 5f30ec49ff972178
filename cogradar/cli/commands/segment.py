import itertools
from pathlib import Path
from typing import Annotated

import typer

from cogradar.cli.options import JsonOption
from cogradar.cli.terminal import print_json, print_table
from cogradar.model.errors import InputError


def segment(
    image: Annotated[Path, typer.Argument(help="A .npy, PNG, TIFF, SICD or other raster file.")],
    scale: Annotated[str | None, typer.Option(help="What its values are: power, amplitude or db.")] = None,
    memory: Annotated[Path | None, typer.Option(help="A memory to use and add to; by default none is kept.")] = None,
    out: Annotated[Path | None, typer.Option(help="A .npy file for the labels; -1 is unclassified.")] = None,
    json: JsonOption = False,
) -> None:
    """Segment a SAR image, learning the classes that are missing, and draw them."""
    import numpy as np

    from cogradar.api.segments import segment_image
    from cogradar.report.pictures import classes_figure

    if out and (out.suffix != ".npy" or not out.parent.is_dir() or out.resolve() == image.resolve()):
        raise InputError(f"{out} cannot hold the labels; name another .npy file, in a folder that exists")
    found, read, names = segment_image(image, memory, scale and scale.lower())
    if out:
        np.save(out, found.labels.astype(np.int32))
    picture = _free_name((out or Path(image.name)).with_suffix(""))
    classes_figure(read.power, found.labels, names, top_down=read.top_down).savefig(picture)
    figures = {
        "classes": np.unique(found.labels[found.labels >= 0]).size,
        "new_classes": len(found.new_support),
        "unclassified_fraction": found.unclassified_fraction,
        "values_read_as": read.scale,
        "pixels_without_data": int(np.sum(read.power == 0)),
        "picture": picture,
    }
    if json:
        print_json(figures)
    else:
        print_table(["", ""], [(name.replace("_", " ").capitalize(), value) for name, value in figures.items()])


def _free_name(stem: Path) -> Path:
    """For the picture, so that it replaces no file."""
    names = (stem.with_name(f"{stem.name}-classes{f'-{n}' if n > 1 else ''}.png") for n in itertools.count(1))
    return next(name for name in names if not name.exists())
