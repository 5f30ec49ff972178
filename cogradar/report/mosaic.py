"""The ground of a whole flight as one picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image
from scipy.ndimage import map_coordinates

from cogradar.model.units import Array
from cogradar.report.output import embedded_picture
from cogradar.report.palette import NIGHT
from cogradar.report.panels import View, grey_span_db

_MOST_PIXELS = 2200


def mosaic(views: Sequence[View]) -> dict[str, Any] | None:
    """The mean in dB of the views' images, as the source of a picture and its extent; None if they hold no image.

    A jammed image shows the emitter and not the ground, and is left out.
    """
    if not (views := [view for view in views if "image_db" in view]):
        return None
    views = [view for view in views if not view.get("jammed")] or views
    extents_m = np.array([view["extent_m"] for view in views])
    low_m, high_m = extents_m[:, ::2].min(axis=0), extents_m[:, 1::2].max(axis=0)
    finest_m = min(np.ptp(view["extent_m"][:2]) / view["image_db"].shape[1] for view in views)
    pixel_m = max(finest_m / 2, (high_m - low_m).max() / _MOST_PIXELS)
    x_m, y_m = (np.arange(low + pixel_m / 2, high, pixel_m) for low, high in zip(low_m, high_m, strict=True))
    sums = np.zeros((3, y_m.size, x_m.size), np.float32)
    for view in views:
        _add(sums, view, x_m, y_m)
    looks, total_db, shadowed = sums
    seen = looks > 0.5
    level_db, shadow = total_db / np.maximum(looks, 0.5), shadowed > looks / 2
    grey = np.interp(level_db, grey_span_db(level_db[seen & ~shadow]), (0.05, 1))
    colours = np.where(shadow[..., None], to_rgb(NIGHT), grey[..., None])
    picture = Image.fromarray((255 * np.dstack([colours, seen])[::-1]).astype(np.uint8))
    extent_m = [low_m[0], low_m[0] + x_m.size * pixel_m, low_m[1], low_m[1] + y_m.size * pixel_m]
    return {"picture": embedded_picture(picture), "extent": extent_m, "hasShadow": bool(shadow.any())}


def _add(sums: Array, view: View, x_m: Array, y_m: Array) -> None:
    """Adds a view to the number of looks, the sum of levels and the number of looks in shadow."""
    level_db, (left, right, bottom, top) = view["image_db"].astype(np.float32), view["extent_m"]
    columns, rows = slice(*np.searchsorted(x_m, [left, right])), slice(*np.searchsorted(y_m, [bottom, top]))
    places = np.meshgrid(
        (y_m[rows] - bottom) / (top - bottom) * level_db.shape[0] - 0.5,
        (x_m[columns] - left) / (right - left) * level_db.shape[1] - 0.5,
        indexing="ij",
    )
    layers = np.isfinite(level_db), np.nan_to_num(level_db), view.get("shadow", np.zeros(level_db.shape))
    for total, layer in zip(sums, layers, strict=True):
        total[rows, columns] += map_coordinates(layer.astype(np.float32), places, order=1)
