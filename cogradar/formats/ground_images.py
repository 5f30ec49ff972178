"""Ground images on disk, as arrays or as a picture."""

from pathlib import Path

import numpy as np

from cogradar.formats import array_files
from cogradar.model.errors import InputError
from cogradar.model.units import Array, power_of, to_db
from cogradar.processing.imaging.ground import GroundImage

FORMAT_VERSION = 1
SUFFIXES = (*array_files.SUFFIXES, ".png")

_DYNAMIC_RANGE_DB = 45
_WHITE_PERCENTILE = 99.9
"""The few brightest pixels saturate, so that the ground shows."""


def image_suffix(path: Path) -> str:
    """The suffix in lower case, which must be that of an image."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path} is not named as an image; use one of {', '.join(SUFFIXES)}")
    return path.suffix.lower()


def write_image(path: Path | str, ground: GroundImage, power: Array | None = None) -> None:
    """Writes arrays or a picture, by the suffix. `power` is a filtered image, to draw or to keep beside the other."""
    path = Path(path)
    if image_suffix(path) == ".png":
        _draw(path, ground, power_of(ground.image) if power is None else power)
        return
    arrays = {"format_version": FORMAT_VERSION, "image": ground.image, "x_m": ground.x_m, "y_m": ground.y_m}
    array_files.save_arrays(path, arrays if power is None else arrays | {"power": power})


def _draw(path: Path, ground: GroundImage, power: Array) -> None:
    from matplotlib.figure import Figure

    left, right, bottom, top = (
        axis_m[end] + side * (axis_m[1] - axis_m[0]) / 2
        for axis_m in (ground.x_m, ground.y_m)
        for end, side in ((0, -1), (-1, 1))
    )
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)")
    level_db = to_db(power / (power.max() or 1))
    white_db = np.percentile(level_db, _WHITE_PERCENTILE)
    picture = axes.imshow(
        level_db,
        cmap="gray",
        origin="lower",
        extent=(left, right, bottom, top),
        vmin=white_db - _DYNAMIC_RANGE_DB,
        vmax=white_db,
    )
    figure.colorbar(picture, label="Power over the peak (dB)", shrink=0.8, extend="both")
    with array_files.replacing(path) as draft:
        figure.savefig(draft, dpi=np.clip(max(power.shape) / 6, 120, 400))
