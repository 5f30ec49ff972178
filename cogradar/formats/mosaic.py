"""Joins the georeferenced tiles of a map on one grid, which may reach across 180° of longitude."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy.ndimage import find_objects

from cogradar.formats.rasters import RasterFile, Window, open_raster
from cogradar.model.errors import InputError
from cogradar.model.units import Array

MOST_PIXELS = 60e6
"""Of a map under one flight. More are thinned as they are read."""

_RIM_PIXELS = 4
_FAR = 1e12


@dataclass(frozen=True, kw_only=True, eq=False)
class Mosaic:
    """The part of a map that lies around some places."""

    values: Array
    """`[row, column]`, with NaN for no data."""
    covered: Array
    """`[row, column]`: marks what lies on a tile."""
    places: Array
    """`[2, ...]`: the rows and columns of those places, counted from the grid's corner."""


@dataclass(frozen=True, kw_only=True, eq=False)
class _Tile:
    """Where some places lie on one file's grid."""

    path: Path
    crs: Any
    transform: Any
    shape: tuple[int, int]
    circuit: float
    """The easting that a turn about the Earth adds; 0 unless the projection is cylindrical."""
    projected: Array
    """`[2, ...]`: the places' eastings, which go on smoothly across the projection's edge, and their northings."""

    @classmethod
    def of(cls, path: Path, places_deg: Array) -> Self:
        with open_raster(path) as file:
            if not file.is_georeferenced:
                raise InputError(
                    f"{path} has no projection; give its pixel_m, and its center_m unless that is the origin, "
                    "or use a georeferenced file"
                )
            crs, transform = file.dataset.crs, file.dataset.transform
        projected, circuit = _projected(crs, places_deg), _circuit(crs)
        if circuit:
            projected[0] -= circuit * np.rint((projected[0] - projected[0].flat[0]) / circuit)
        return cls(path=path, crs=crs, transform=transform, shape=file.shape, circuit=circuit, projected=projected)

    def pixels(self, shift: float = 0) -> Array:
        """`[2, ...]`: the places' rows and columns, once the tile has been moved east by `shift`."""
        inverse, east, north = ~self.transform, self.projected[0] - shift, self.projected[1]
        return np.array(
            [inverse.d * east + inverse.e * north + inverse.f, inverse.a * east + inverse.b * north + inverse.c]
        )

    def shifts(self) -> list[float]:
        """The whole turns about the Earth, as eastings, after which the tile lies near the places."""
        turns = {self.circuit * turn for turn in (-1, 0, 1)}
        return [shift for shift in sorted(turns) if all(self.window(shift))]

    def window(self, shift: float, step: int = 1) -> Window:
        rows, columns = (
            range(max(low, 0), min(high, size), step)
            for (low, high), size in zip(_limits(self.pixels(shift)), self.shape, strict=True)
        )
        return rows, columns

    def transform_from(self, row: int, column: int, shift: float = 0) -> Any:
        """That of the thinned grid whose corner is this pixel's, moved east by `shift`."""
        matrix = np.reshape(self.transform[:6], (2, 3)) @ [[self.step, 0, column], [0, self.step, row], [0, 0, 1]]
        matrix[0, 2] += shift
        return type(self.transform)(*matrix.flat)

    @property
    def pixels_spanned(self) -> float:
        """How many pixels of its size the rectangle about the places would hold."""
        return math.prod(high - low for low, high in _limits(self.pixels()))

    @property
    def step(self) -> int:
        return math.ceil(math.sqrt(self.pixels_spanned / MOST_PIXELS))


def read_mosaic(
    paths: Sequence[Path], places_deg: Array, read: Callable[[RasterFile, Window], Array], *, codes: bool
) -> Mosaic:
    """The tiles around longitudes and latitudes `[..., 2]`, on the grid of the finest, which prevails in an overlap.

    `read` gives a window of a tile, with NaN for no data. Codes are never interpolated.
    """
    from rasterio.warp import Resampling, reproject

    tiles = [_Tile.of(path, places_deg) for path in paths]
    near = sorted((tile for tile in tiles if tile.shifts()), key=lambda tile: tile.pixels_spanned)
    if not near:
        others = f" and the {len(paths) - 1} other tiles" * (len(paths) > 1)
        raise InputError(f"the flight lies outside {paths[0]}{others}, {_extent(tiles)}; set [origin] to a place on it")
    finest = near[-1]
    (top, bottom), (left, right) = _limits(finest.pixels())
    grid = finest.transform_from(top, left)
    shape = math.ceil((bottom - top) / finest.step), math.ceil((right - left) / finest.step)
    values, covered = np.full(shape, np.nan, np.float32), np.zeros(shape, np.uint8)
    target = {"dst_crs": finest.crs, "dst_transform": grid, "init_dest_nodata": False}
    for tile in near:
        with open_raster(tile.path) as file:
            for shift in tile.shifts():
                window = tile.window(shift, tile.step)
                part = read(file, window)
                source = tile.transform_from(window[0].start, window[1].start, shift * (tile.crs == finest.crs))
                paste = partial(reproject, src_crs=tile.crs, src_transform=source, **target)
                resampling = Resampling.nearest if codes else Resampling.bilinear
                paste(part, values, src_nodata=np.nan, dst_nodata=np.nan, resampling=resampling)
                paste(np.ones(part.shape, np.uint8), covered, src_nodata=0, dst_nodata=0)
    box = with_rim(next(iter(find_objects(covered)), np.s_[0:1, 0:1]))
    places = [
        (each - first) / finest.step - cut.start
        for each, first, cut in zip(finest.pixels(), (top, left), box, strict=True)
    ]
    return Mosaic(values=values[box], covered=covered[box].astype(bool), places=np.array(places))


def with_rim(box: tuple[slice, ...]) -> tuple[slice, ...]:
    """One pixel wider on each side."""
    return tuple(slice(max(each.start - 1, 0), each.stop + 1) for each in box)


def _limits(pixels: Array) -> list[tuple[int, int]]:
    return [(math.floor(each.min()) - _RIM_PIXELS, math.ceil(each.max()) + _RIM_PIXELS) for each in pixels]


def _projected(crs: Any, places_deg: Array) -> Array:
    """`[2, ...]`: eastings and northings. Places that the projection cannot show are very far away."""
    from rasterio.warp import transform

    try:
        projected = np.array(transform("EPSG:4326", crs, *places_deg.reshape(-1, 2).T))
    except Exception:  # GDAL has no public type for such a failure
        projected = np.full((2, places_deg[..., 0].size), np.inf)
    return np.where(np.isfinite(projected).all(), projected, _FAR).reshape(2, *places_deg.shape[:-1])


def _circuit(crs: Any) -> float:
    if crs.is_geographic:
        return round(2 * math.pi / crs.units_factor[1], 6)
    east, north = _projected(crs, np.array([[[longitude, 20], [longitude, 50]] for longitude in (-130, -10, 110)]))
    is_cylindrical = np.ptp(east, axis=1).max() < 1e-3 and np.ptp(north, axis=0).max() < 1e-3
    return 3 * float(np.abs(np.diff(east[:, 0])).min()) if is_cylindrical else 0.0


def _extent(tiles: Sequence[_Tile]) -> str:
    from rasterio.transform import array_bounds
    from rasterio.warp import transform_bounds

    try:
        bounds = [transform_bounds(each.crs, "EPSG:4326", *array_bounds(*each.shape, each.transform)) for each in tiles]
    except Exception:  # as in `_projected`
        return "whose reference system is not tied to the Earth"
    west, south, east, north = np.transpose(bounds)
    return (
        f"which cover{'s' * (len(tiles) == 1)} latitudes {min(*south, *north):.3f} to {max(*south, *north):.3f} "
        f"and longitudes {west.min():.3f} to {east.max():.3f}"
    )
