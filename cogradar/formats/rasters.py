"""The one reader of rasters, for maps and images alike: a .npy file through NumPy, and any other through GDAL."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cogradar.formats.array_files import reading
from cogradar.formats.local_datasets import local_dataset
from cogradar.model.errors import InputError
from cogradar.model.units import Array

Window = tuple[range, range]
"""Rows and columns in the file's order. A step of n reads one pixel of each n."""

_PICTURES = ("PNG", "JPEG", "GIF", "BIGGIF", "WEBP")
_MOST_PICTURE_PIXELS = 1e9
"""A picture is decoded from its start, however little of it is wanted."""
_BYTES_MAPPED_AT_ONCE = 2**26


@dataclass(frozen=True, kw_only=True, eq=False)
class Pixels:
    """A window of a raster, as it is stored."""

    values: Array
    """`[row, column]`: the first band."""
    blank: Array
    """`[row, column]`: marks what the file itself declares to hold no data."""
    colours: Array | None = None
    """`[row, column, 3]`: red, green and blue, if the file has such bands or a palette."""

    @property
    def is_coloured(self) -> bool:
        """Whether some pixel is not grey."""
        return self.colours is not None and bool(np.ptp(self.colours, axis=-1)[~self.blank].any())


@dataclass(frozen=True, kw_only=True, eq=False)
class RasterFile:
    """An open raster, of which only the header has been read."""

    path: Path
    shape: tuple[int, int]
    dataset: Any = None
    """From rasterio; None for a .npy file."""

    @property
    def top_down(self) -> bool:
        """Whether the first row has the largest y, as in a picture."""
        return bool(self.dataset and (self.dataset.transform.is_identity or self.dataset.transform.e < 0))

    @property
    def is_georeferenced(self) -> bool:
        return bool(self.dataset and self.dataset.crs and not self.dataset.transform.is_identity)

    @property
    def bands(self) -> int:
        """Without an alpha band."""
        return sum(each.name != "alpha" for each in self.dataset.colorinterp) if self.dataset else 1

    @property
    def has_colour_bands(self) -> bool:
        return self.bands >= 3 and (self.dataset.colorinterp[0].name == "red" or self.dataset.dtypes[0] == "uint8")

    def scaled(self, values: Array) -> Array:
        """Stored values after the file's scale and offset."""
        return values * self.dataset.scales[0] + self.dataset.offsets[0] if self.dataset else values

    def read(self, window: Window) -> Pixels:
        with reading(self.path):
            if self.dataset:
                return self._read_dataset(window)
            values = _read_npy(self.path, self.shape, window)
            return Pixels(values=values, blank=np.zeros(values.shape, bool))

    def _read_dataset(self, window: Window) -> Pixels:
        indexes = [1, 2, 3] if self.has_colour_bands else [1]
        limits = tuple((each.start, min(each.stop, size)) for each, size in zip(window, self.shape, strict=True))
        bands = self.dataset.read(indexes, window=limits, out_shape=(len(indexes), *map(len, window)), masked=True)
        values, blank = bands.data[0], np.logical_and.reduce(np.ma.getmaskarray(bands))
        if self.dataset.colorinterp[0].name == "palette":
            palette = np.array(list(self.dataset.colormap(1).values()), np.uint8).take(values, axis=0, mode="clip")
            return Pixels(values=values, blank=blank | (palette[..., 3] == 0), colours=palette[..., :3])
        return Pixels(values=values, blank=blank, colours=np.moveaxis(bands.data, 0, -1) if len(bands) > 1 else None)


@contextmanager
def open_raster(path: Path, **options: str) -> Iterator[RasterFile]:
    """The content tells the format. `options` are GDAL's configuration options."""
    with reading(path), path.open("rb") as file:
        header = _npy_header(file) if file.read(6) == np.lib.format.MAGIC_PREFIX else None
    if header:
        shape, _, dtype = header
        sides = shape if len(shape) == 2 else tuple(side for side in shape if side != 1)
        if len(sides) != 2 or dtype.kind not in "buifc" or not math.prod(sides):
            raise InputError(f"{path} holds {dtype.name} of shape {shape}; save one array of numbers, rows by columns")
        yield RasterFile(path=path, shape=sides)
        return
    with local_dataset(path, **options) as dataset:
        if not dataset.count or (dataset.subdatasets and not dataset.crs):
            first = dataset.subdatasets[0] if dataset.subdatasets else path
            raise InputError(
                f"{path} holds {len(dataset.subdatasets)} rasters; save one of them, as in "
                f"`gdal_translate {first} one.tif`"
            )
        if dataset.driver in _PICTURES and math.prod(dataset.shape) > _MOST_PICTURE_PIXELS:
            raise InputError(
                f"{path} has {math.prod(dataset.shape) / 1e6:,.0f} million pixels, and a picture may have "
                f"{_MOST_PICTURE_PIXELS / 1e6:,.0f} million; crop it, or convert it to TIFF"
            )
        yield RasterFile(path=path, shape=dataset.shape, dataset=dataset)


def open_unplaced(path: Path) -> AbstractContextManager[RasterFile]:
    """As `open_raster`, for a file of which only the order of the rows counts, and not its place."""
    return open_raster(path, GTIFF_HONOUR_NEGATIVE_SCALEY="YES")


def _npy_header(file: Any) -> tuple[Any, bool, np.dtype]:
    file.seek(0)
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    return (np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0)(file)


def _read_npy(path: Path, shape: tuple[int, int], window: Window) -> Array:
    """Maps a few rows at a time, since the whole file may be larger than the address space that is allowed."""
    with path.open("rb") as file:
        _, by_columns, dtype = _npy_header(file)
        start = file.tell()
    (lines, within), (count, length) = (window[::-1], shape[::-1]) if by_columns else (window, shape)
    line_bytes, parts = length * dtype.itemsize, []
    if path.stat().st_size < start + count * line_bytes:
        raise ValueError("it is shorter than its header says")
    at_once = max(_BYTES_MAPPED_AT_ONCE // (line_bytes * lines.step), 1)
    for first in range(0, len(lines), at_once):
        some = lines[first : first + at_once]
        mapped = np.memmap(path, dtype, "r", start + some[0] * line_bytes, (some[-1] - some[0] + 1, length))
        parts.append(np.array(mapped[:: some.step, within.start : within.stop : within.step]))
    return np.concatenate(parts).T if by_columns else np.concatenate(parts)
