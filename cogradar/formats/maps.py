"""Reads the part of a height map or a land-cover map that lies under a flight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import distance_transform_edt, find_objects, map_coordinates, uniform_filter

from cogradar.formats.heights import height_warnings, heights_m, unit_warnings
from cogradar.formats.mosaic import MOST_PIXELS, read_mosaic, with_rim
from cogradar.formats.rasters import RasterFile, Window, open_unplaced
from cogradar.model.errors import InputError
from cogradar.model.geodesy import TangentPlane
from cogradar.model.relief import Raster, Spans
from cogradar.model.units import Array

_NODES = 17
_MOST_RESAMPLED_PIXELS = 6e6
_PIXELS_PER_SOURCE_PIXEL = 4
_FINEST_M = 2.0
_MOST_STRETCH = 5
_SMOOTHING_PASSES = 60


@dataclass(frozen=True, kw_only=True, eq=False)
class MapPart:
    """What was read of one map, with its voids filled."""

    raster: Raster
    on_map: Raster
    """Marks the pixels that the map holds. It may reach beyond `raster`."""
    warnings: list[str]


@dataclass
class _Reading:
    """Reads the files of one map, and collects what would mislead in them."""

    codes: bool
    warnings: list[str] = field(default_factory=list)

    def values(self, file: RasterFile, window: Window) -> Array:
        """Heights in metres or class codes, with NaN for no data."""
        pixels = file.read(window)
        if pixels.values.dtype.kind == "c":
            raise InputError(f"{file.path} holds complex values; a map needs real ones")
        if not self.codes:
            self.warnings += unit_warnings(file)
            return heights_m(file, pixels)
        if file.has_colour_bands and pixels.is_coloured:  # a palette's indices are the codes
            raise InputError(f"{file.path} holds colours, not class codes; download the map as one band of codes")
        return np.where(pixels.blank | ~np.isfinite(pixels.values), np.nan, pixels.values).astype(np.float32)

    def filled(self, values: Array, covered: Array, path: Path) -> Array:
        """Each void is filled from its rim. Beyond what is covered, the edge goes on."""
        blank = np.isnan(values)
        if blank.all():
            raise InputError(f"{path} holds no data under the flight; set [origin] to a place that it covers")
        if blank.any():
            values = values[tuple(distance_transform_edt(blank, return_distances=False, return_indices=True))]
        void = blank & covered
        for around in map(with_rim, find_objects(void.astype(np.uint8))):
            self.warnings.append(
                f"{void.sum():,} pixels near the flight hold no data, and were filled from those around."
            )
            for _ in range(0 if self.codes else _SMOOTHING_PASSES):
                np.copyto(values[around], uniform_filter(values[around], 3), where=void[around])
        if not self.codes:
            self.warnings += height_warnings(values)
        return values


def read_placed(path: Path, pixel_m: float, center_m: tuple[float, float], spans_m: Spans, *, codes: bool) -> MapPart:
    """A file that the scenario places, within these spans."""
    reading = _Reading(codes)
    with open_unplaced(path) as file:
        whole = Raster.around(np.broadcast_to(True, file.shape), center_m, pixel_m)
        part = whole.within(spans_m)
        left, bottom = np.rint(np.subtract(part.first_m, whole.first_m) / pixel_m).astype(int).tolist()
        step = min(math.ceil(math.sqrt(part.values.size / MOST_PIXELS)), *part.values.shape)
        rows, columns = (size - size % step for size in part.values.shape)
        first = file.shape[0] - bottom - rows if file.top_down else bottom
        values = reading.values(file, (range(first, first + rows, step), range(left, left + columns, step)))
        values = reading.filled(values[::-1] if file.top_down else values, np.ones(values.shape, bool), path)
    x_m, y_m = (each + (step - 1) / 2 * pixel_m for each in part.first_m)
    raster = Raster(values=values, first_m=(x_m, y_m), pixel_m=pixel_m * step)
    return MapPart(raster=raster, on_map=whole, warnings=reading.warnings)


def read_georeferenced(paths: Sequence[Path], plane: TangentPlane, spans_m: Spans, *, codes: bool) -> MapPart:
    """The tiles of one map, resampled onto the scenario's frame within these spans."""
    reading, (x_m, y_m) = _Reading(codes), (np.linspace(*span, _NODES) for span in spans_m)
    nodes_deg = plane.to_geographic(np.stack(np.meshgrid(x_m, y_m), axis=-1))
    mosaic = read_mosaic(paths, nodes_deg, reading.values, codes=codes)
    strides = np.linalg.norm(np.diff(mosaic.places), axis=0), np.linalg.norm(np.diff(mosaic.places, axis=1), axis=0)
    if any(each.max() > _MOST_STRETCH * np.median(each) for each in strides):
        raise InputError(
            f"the flight crosses the edge of the projection of {paths[0]}; convert it with `gdalwarp -t_srs EPSG:4326`"
        )
    source_m = (x_m[1] - x_m[0]) / strides[0][0, 0]
    coarsest_m = math.sqrt(np.prod(np.ptp(spans_m, axis=1)) / _MOST_RESAMPLED_PIXELS)
    pixel_m = float(round(max(source_m / _PIXELS_PER_SOURCE_PIXEL, coarsest_m, _FINEST_M)))
    grid_x_m, grid_y_m = (pixel_m * np.arange(low // pixel_m, high // pixel_m + 2) for low, high in spans_m)
    places = np.array([RectBivariateSpline(y_m, x_m, each)(grid_y_m, grid_x_m) for each in mosaic.places]) - 0.5
    values = reading.filled(mosaic.values, mosaic.covered, paths[0])
    raster = Raster(
        values=map_coordinates(values, places, np.float32, 0 if codes else 3, "nearest"),
        first_m=(float(grid_x_m[0]), float(grid_y_m[0])),
        pixel_m=pixel_m,
    )
    on_map = replace(raster, values=map_coordinates(mosaic.covered, places, order=0, mode="nearest"))
    return MapPart(raster=raster, on_map=on_map, warnings=list(dict.fromkeys(reading.warnings)))
