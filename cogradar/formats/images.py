"""Reads a user's SAR image."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from cogradar.formats.array_files import reading
from cogradar.model.errors import InputError
from cogradar.model.machine import machine_memory_bytes
from cogradar.model.units import Array, from_db

SCALES = ("power", "amplitude", "db")
_BYTES_PER_PIXEL = 40
_NODATA_TAG, _PIXEL_SCALE_TAG, _TRANSFORM_TAG = 42113, 33550, 34264
_LEAST_ROUNDED = 1e30
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@dataclass(frozen=True, kw_only=True, eq=False)
class PowerImage:
    """An image as linear power."""

    power: Array
    """`[row, column]` in the file's order. Pixels without data are zero."""
    scale: str
    """How the file's values were read: one of `SCALES`."""
    top_down: bool
    """Whether the first row has the largest y, as in a picture."""

    @property
    def ascending(self) -> Array:
        """`[y, x]`, with both axes ascending."""
        return self.power[::-1] if self.top_down else self.power


def read_power_image(path: Path, scale: str | None = None, bytes_per_pixel: int = _BYTES_PER_PIXEL) -> PowerImage:
    """Reads a .npy, PNG or TIFF file, unless work of `bytes_per_pixel` on it would not fit the memory.

    Without a `scale`, complex values are amplitude, mostly negative ones are decibels, and all others are power.
    """
    if scale is not None and scale not in SCALES:
        raise InputError(f"there is no scale {scale!r}; choose from {', '.join(SCALES)}")
    with reading(path):
        values, top_down = read_values(path, int(machine_memory_bytes() / bytes_per_pixel))
    if values.ndim != 2 or values.dtype.kind not in "buifc":
        raise InputError(
            f"{path} holds {values.dtype.name} of shape {values.shape}; save one image, as rows by columns"
        )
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
    return PowerImage(power=power, scale=scale, top_down=top_down)


def read_values(path: Path, most_pixels: int) -> tuple[Array, bool]:
    """The file's numbers, with NaN for no data, and whether its first row is the top. The size is checked first."""

    def admit(shape: tuple[int, ...]) -> None:
        if math.prod(shape) > most_pixels:
            raise InputError(
                f"{path} has {math.prod(shape) / 1e6:,.0f} million pixels, and this machine's memory allows "
                f"{most_pixels / 1e6:,.0f} million; crop it or average its pixels"
            )

    with path.open("rb") as file:
        start = file.read(6)
    if start == b"\x93NUMPY":
        mapped = np.load(path, mmap_mode="r", allow_pickle=False)
        admit(mapped.shape)
        return np.squeeze(np.array(mapped)), False
    if start.startswith(_TIFF_STARTS):
        return _tiff_values(path, admit)
    with _any_size(), Image.open(path) as picture:
        admit(picture.size)
        values = np.asarray(picture.convert("F"))
        if picture.has_transparency_data:
            values = np.where(np.asarray(picture.convert("RGBA").getchannel("A")), values, np.nan)
        return values, True


def _tiff_values(path: Path, admit: Callable[[tuple[int, ...]], None]) -> tuple[Array, bool]:
    import tifffile

    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # it logs what is then reported here, in other words
    with tifffile.TiffFile(path) as tiff:
        page, series = tiff.pages.first, tiff.series[0]
        admit(series.shape)
        values = series.asarray()
        nodata, steps, transform = (page.tags.valueof(tag) for tag in (_NODATA_TAG, _PIXEL_SCALE_TAG, _TRANSFORM_TAG))
        bands = np.moveaxis(values, series.axes.index("S"), -1) if "S" in series.axes else values[..., None]
        blank = np.zeros(bands.shape[:-1], bool) if nodata is None else _equals(bands, float(nodata)).all(axis=-1)
        if page.extrasamples and page.extrasamples[-1] != tifffile.EXTRASAMPLE.UNSPECIFIED:
            bands, blank = bands[..., :-1], blank | (bands[..., -1] == 0)
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.colormap is not None:
            bands = page.colormap.mean(axis=0)[bands]
        elif page.photometric in (tifffile.PHOTOMETRIC.RGB, tifffile.PHOTOMETRIC.YCBCR) and bands.shape[-1] >= 3:
            bands = bands[..., :3] @ [[0.299], [0.587], [0.114]]
    south_up = np.ravel(transform)[5] > 0 if transform is not None else steps is not None and steps[1] < 0
    return np.squeeze(np.where(np.expand_dims(blank, -1), np.nan, bands) if blank.any() else bands), not south_up


def _equals(values: Array, nodata: float) -> Array:
    """The tag is text, which may round the extreme of a floating-point type."""
    with np.errstate(over="ignore", invalid="ignore"):
        rounded = values.dtype.kind == "f" and abs(nodata) > _LEAST_ROUNDED
        return np.abs(values / np.float64(nodata) - 1) < 1e-4 if rounded else values == nodata


@contextmanager
def _any_size() -> Iterator[None]:
    """Lifts Pillow's own limit, whose message blames the file."""
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        yield
    finally:
        Image.MAX_IMAGE_PIXELS = limit
