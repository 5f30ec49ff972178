"""The ground: cover, texture and buildings, generated tile by tile wherever the beam falls."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from matplotlib.path import Path as Polygon

from cogradar.formats.images import read_power_image
from cogradar.model.relief import Raster, Relief, Spans
from cogradar.model.units import Array, from_db
from cogradar.numerics.random import stream
from cogradar.scenario.scene import Scene
from cogradar.world.hills import Hills
from cogradar.world.layouts import LAYOUTS, ROAD, SEA
from cogradar.world.noise import correlated_normals
from cogradar.world.roads import on_roads
from cogradar.world.texture import texture

MEASURED = -1
"""The cover index of ground that comes from a backscatter map."""

_PIXEL_M = 2.0
_TILE_PIXELS = 128
_MOST_PIXELS = 4e6
"""Ground that needs more pixels than this gets larger ones."""
_BUILDING_DBSM = (10.0, 25.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Ground:
    """A rectangle of ground as rasters `[y, x]`."""

    corner_m: tuple[float, float]
    pixel_m: float
    cover: Array
    """Indices into the scene's covers."""
    gamma: Array
    """σ⁰ over the sine of the grazing angle at 10 GHz, texture included. At sea it is the texture alone."""
    foliage: Array
    buildings: Array
    """`[building, 3]`: x, y and cross-section in m²."""
    relief: Relief | None = None

    @property
    def spans_m(self) -> Spans:
        (x_m, y_m), (rows, columns) = self.corner_m, self.cover.shape
        return (x_m, x_m + columns * self.pixel_m), (y_m, y_m + rows * self.pixel_m)

    def index(self, x_m: Array, y_m: Array) -> Array:
        """Flat indices of the pixels that hold these places."""
        rows, columns = self.cover.shape
        column = ((x_m - self.corner_m[0]) / self.pixel_m).astype(np.int32).clip(0, columns - 1)
        row = ((y_m - self.corner_m[1]) / self.pixel_m).astype(np.int32).clip(0, rows - 1)
        return row * columns + column


def terrain_key(seed: int) -> int:
    """What the random fields of the ground, and of the traffic on it, are drawn from."""
    return int(stream(seed, "terrain").integers(2**62))


class Terrain:
    """The same seed gives the same ground at every place, whatever is asked for and in whatever order."""

    def __init__(self, scene: Scene, seed: int, heights: Raster | None = None, codes: Raster | None = None) -> None:
        """`heights` and `codes` are what was read of the scene's maps."""
        self._scene, self._seed = scene, seed
        self.key = terrain_key(seed)
        self.covers = scene.all_covers
        self._names = [cover.name for cover in self.covers]
        self.roads = scene.roads
        self.relief: Relief | None = Hills(scene.relief_m, scene.hill_spacing_m, seed) if scene.relief_m else heights
        self.is_generated = scene.terrain in LAYOUTS and not (scene.backscatter_map or codes)
        self._map, self._mapped_covers = None, None
        if codes and scene.land_cover:
            legend = dict(sorted(scene.land_cover.covers.items()))
            indices = np.array([self._names.index(cover) for cover in legend.values()])
            self._mapped_covers = replace(codes, values=indices[np.searchsorted(list(legend), codes.values)])
        if scene.backscatter_map:
            power = read_power_image(scene.backscatter_map.path, scene.backscatter_map.scale).ascending
            self._map = power * (from_db(scene.backscatter_map.median_gamma_db) / np.median(power[power > 0]))
        self._tile = lru_cache(maxsize=128)(self._generate)
        self._joined = lru_cache(maxsize=1)(self._join)

    def ground(self, x_m: tuple[float, float], y_m: tuple[float, float]) -> Ground:
        """The whole tiles that cover these spans."""
        pixel_m = _PIXEL_M
        while np.prod(np.ptp([x_m, y_m], axis=1) / pixel_m + _TILE_PIXELS) > _MOST_PIXELS:
            pixel_m *= 2
        size_m = _TILE_PIXELS * pixel_m
        columns, rows = (range(math.floor(lo / size_m), math.floor(hi / size_m) + 1) for lo, hi in (x_m, y_m))
        return self._joined(columns, rows, pixel_m)

    def _join(self, columns: range, rows: range, pixel_m: float) -> Ground:
        tiles = [[self._tile(column, row, pixel_m) for column in columns] for row in rows]
        return Ground(
            corner_m=tiles[0][0].corner_m,
            pixel_m=pixel_m,
            cover=np.block([[tile.cover for tile in row] for row in tiles]),
            gamma=np.block([[tile.gamma for tile in row] for row in tiles]),
            foliage=np.block([[tile.foliage for tile in row] for row in tiles]),
            buildings=np.concatenate([tile.buildings for row in tiles for tile in row]),
            relief=self.relief,
        )

    def cover_at(self, x_m: Array, y_m: Array) -> Array:
        """The index into `covers` at each place, or `MEASURED`."""
        x_m, y_m = np.broadcast_arrays(x_m, y_m)
        terrain = self._scene.terrain
        if self._map is not None:
            cover = np.full(x_m.shape, MEASURED)
        elif self._mapped_covers:
            cover = self._mapped_covers.at(x_m, y_m, order=0)
        elif terrain in LAYOUTS:
            cover = LAYOUTS[terrain](self.key, x_m, y_m)
        else:
            cover = np.full(x_m.shape, self._names.index(terrain))
        points_m = np.stack([x_m.ravel(), y_m.ravel()], axis=-1)
        for region in self._scene.regions:
            inside = Polygon(region.polygon_m).contains_points(points_m).reshape(x_m.shape)
            cover[inside] = self._names.index(region.cover)
        cover[on_roads(self.roads, points_m).reshape(x_m.shape)] = ROAD
        return cover

    def _generate(self, column: int, row: int, pixel_m: float) -> Ground:
        columns, rows = (range(n * _TILE_PIXELS, (n + 1) * _TILE_PIXELS) for n in (column, row))
        x_m, y_m = np.meshgrid((np.array(columns) + 0.5) * pixel_m, (np.array(rows) + 0.5) * pixel_m)
        cover = self.cover_at(x_m, y_m)
        present = np.flatnonzero(np.bincount(cover.ravel() - MEASURED)) + MEASURED
        lengths = {self.covers[index].texture_length_m / pixel_m for index in present if index != MEASURED}
        scores = correlated_normals(self.key + 100, columns, rows, lengths)
        gamma, foliage, density = np.zeros((3, *cover.shape), np.float32)
        for index in present:
            here = cover == index
            if index == MEASURED:
                gamma[here], foliage[here] = self._measured(x_m[here], y_m[here])
                continue
            kind = self.covers[index]
            level = texture(kind, self.key + 102, scores[kind.texture_length_m / pixel_m][here], x_m[here], y_m[here])
            gamma[here] = level * (1 if index == SEA else from_db(kind.gamma_db))
            foliage[here], density[here] = kind.foliage, kind.buildings_per_km2
        chance, size = stream(self._seed, "buildings", column, row).random((2, *cover.shape))
        built = chance < density * (_PIXEL_M / 1000) ** 2
        # In larger pixels one building stands for many, so that their number stays bounded.
        rcs_m2 = from_db(np.interp(size[built], (0, 1), _BUILDING_DBSM)) * (pixel_m / _PIXEL_M) ** 2
        return Ground(
            corner_m=(columns.start * pixel_m, rows.start * pixel_m),
            pixel_m=pixel_m,
            cover=cover,
            gamma=gamma,
            foliage=foliage,
            buildings=np.stack([x_m[built], y_m[built], rcs_m2], axis=-1),
        )

    def _measured(self, x_m: Array, y_m: Array) -> tuple[Array, float]:
        image, placing = self._map, self._scene.backscatter_map
        assert image is not None and placing is not None

        def mirrored(offset_m: Array, length: int) -> Array:
            index = np.floor(offset_m / placing.pixel_m + length / 2).astype(int) % (2 * length)
            return np.minimum(index, 2 * length - 1 - index)

        row = mirrored(y_m - placing.center_m[1], image.shape[0])
        return image[row, mirrored(x_m - placing.center_m[0], image.shape[1])], placing.foliage
