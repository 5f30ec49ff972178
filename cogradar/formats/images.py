"""Reads a user's SAR image."""

import io
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from cogradar.formats.rasters import RasterFile, open_unplaced
from cogradar.formats.sicd import is_sicd, open_sicd
from cogradar.model.errors import InputError
from cogradar.model.machine import machine_memory_bytes
from cogradar.model.units import Array, from_db

SCALES = ("power", "amplitude", "db")
_BYTES_PER_PIXEL = 40
_LUMINANCE = (0.299, 0.587, 0.114)
_SELF_CONTAINED = ("GTiff", "PNG", "JPEG")


@dataclass(frozen=True, kw_only=True, eq=False)
class PowerImage:
    """An image as linear power."""

    power: Array
    """`[row, column]` in the file's order. Pixels without data are zero."""
    scale: str
    """How the file's values were read: one of `SCALES`."""
    top_down: bool
    """Whether the first row has the largest y, as in a picture."""
    spacings_m: tuple[float, float] | None = None
    """Of a SICD image: the distance on the ground between its rows, and between its columns."""

    @property
    def ascending(self) -> Array:
        """`[y, x]`, with both axes ascending. A SICD image is turned so that its shadows fall along y."""
        if self.spacings_m:
            return self.power[:, ::-1]
        return self.power[::-1] if self.top_down else self.power

    def on_ground(self, pixel_m: float) -> Array:
        """As `ascending`. An image that knows its own size is averaged onto square pixels of this size."""
        if not self.spacings_m:
            return self.ascending
        rows, columns = np.maximum(np.rint(np.multiply(self.power.shape, self.spacings_m) / pixel_m), 1).astype(int)
        if rows * columns > machine_memory_bytes() / _BYTES_PER_PIXEL:
            raise InputError(f"pixels of {pixel_m:g} m are too small for the memory to hold the image; raise pixel_m")
        picture = Image.fromarray((self.ascending / self.power.max()).astype(np.float32))
        return np.asarray(picture.resize((columns, rows), Image.Resampling.BOX), float) * self.power.max()


def read_power_image(path: Path, scale: str | None = None, bytes_per_pixel: int = _BYTES_PER_PIXEL) -> PowerImage:
    """Reads a raster or a SICD file, unless work of `bytes_per_pixel` on it would not fit the memory.

    Without a `scale`, complex values are amplitude, mostly negative ones are decibels, and all others are power.
    """
    if scale is not None and scale not in SCALES:
        raise InputError(f"there is no scale {scale!r}; choose from {', '.join(SCALES)}")
    if is_sicd(path):
        with open_sicd(path) as sicd:
            _admit(path, sicd.shape, bytes_per_pixel)
            values, top_down, spacings_m = sicd.read(), True, sicd.spacings_m
    else:
        with open_unplaced(path) as file:
            _admit(path, file.shape, bytes_per_pixel)
            values, top_down, spacings_m = _values(file), file.top_down, None
    if values.dtype.kind == "c":
        if scale not in (None, "amplitude"):
            raise InputError(f"{path} is complex, so its values are amplitudes; leave the scale out")
        values, scale = np.abs(values), "amplitude"
    values = values.astype(np.float64)
    known = np.isfinite(values)
    scale = scale or ("db" if 2 * np.count_nonzero(known & (values < 0)) > known.sum() else "power")
    if scale != "db" and (values[known] < 0).any():
        raise InputError(f"{path} holds negative values, which are no {scale}; set the scale to db, or make them NaN")
    if scale == "db" and (np.abs(values[known]) > 300).any():
        raise InputError(f"{path} holds values beyond ±300, which are no decibels; check the scale and the nodata tag")
    power = np.where(known, from_db(values) if scale == "db" else values ** (1 + (scale == "amplitude")), 0)
    if not power.any():
        raise InputError(f"{path} is zero or without data everywhere; save an image with some power in it")
    return PowerImage(power=power, scale=scale, top_down=top_down, spacings_m=spacings_m)


def standalone_copy(path: Path) -> tuple[str, bytes]:
    """The suffix and the content of one file that gives the same image, though this one may need others beside it."""
    if not is_sicd(path):
        with open_unplaced(path) as file:
            if file.dataset and (file.dataset.driver not in _SELF_CONTAINED or len(file.dataset.files) > 1):
                content = io.BytesIO()
                np.save(content, _values(file)[:: -1 if file.top_down else 1])
                return ".npy", content.getvalue()
    return path.suffix, path.read_bytes()


def _values(file: RasterFile) -> Array:
    """With NaN for no data. Colours count by their luminance."""
    if file.bands > 1 and not file.has_colour_bands:
        raise InputError(f"{file.path} holds {file.bands} bands; save one of them, as with `gdal_translate -b 1`")
    pixels = file.read((range(file.shape[0]), range(file.shape[1])))
    values = pixels.values if pixels.colours is None else pixels.colours @ _LUMINANCE
    return file.scaled(np.where(pixels.blank, np.nan, values))


def _admit(path: Path, shape: tuple[int, int], bytes_per_pixel: int) -> None:
    if math.prod(shape) > (most_pixels := machine_memory_bytes() / bytes_per_pixel):
        raise InputError(
            f"{path} has {math.prod(shape) / 1e6:,.0f} million pixels, and this machine's memory allows "
            f"{most_pixels / 1e6:,.0f} million; crop it or average its pixels"
        )
