"""The ground: cover, texture and buildings, as functions of place."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from matplotlib.path import Path as Polygon

from cogradar.formats.images import read_power_image
from cogradar.model.relief import Raster, Relief, Spans
from cogradar.model.units import Array, from_db
from cogradar.numerics.random import stream
from cogradar.scenario.scene import Scene
from cogradar.world.ground import MEASURED, PIXEL_M, Ground, GroundRaster, Surface
from cogradar.world.hills import Hills
from cogradar.world.layouts import LAYOUTS, ROAD, SEA
from cogradar.world.noise import lattice_uniform
from cogradar.world.roads import NO_ROADS, Pavement, on_roads
from cogradar.world.texture import random_texture, rows

BUILDING_DBSM = (10.0, 25.0)

_TILE_PIXELS = 128
_TILE_M = _TILE_PIXELS * PIXEL_M
_MOST_PIXELS = 4e6
_PIXELS_PER_PLACE = 8
"""A raster pays if it has no more pixels than this for each place that is looked up, since later dwells reuse it."""


def terrain_key(seed: int) -> int:
    """What the random fields of the ground, and of the traffic on it, are drawn from."""
    return int(stream(seed, "terrain").integers(2**62))


class Terrain:
    """The same seed gives the same ground at every place, whatever is asked for and in whatever order."""

    def __init__(
        self,
        scene: Scene,
        seed: int,
        heights: Raster | None = None,
        codes: Raster | None = None,
        roads: Pavement = NO_ROADS,
    ) -> None:
        """`heights` and `codes` are what was read of the scene's maps."""
        self._scene = scene
        self.key = terrain_key(seed)
        self.covers = scene.all_covers
        self._names = [cover.name for cover in self.covers]
        self.roads = roads
        self.relief: Relief | None = Hills(scene.relief_m, scene.hill_spacing_m, seed) if scene.relief_m else heights
        self.is_generated = scene.terrain in LAYOUTS and not (scene.backscatter_map or codes)
        self._map, self._mapped_covers = None, None
        if codes and scene.land_cover:
            legend = dict(sorted(scene.land_cover.covers.items()))
            indices = np.array([self._names.index(cover) for cover in legend.values()])
            self._mapped_covers = replace(codes, values=indices[np.searchsorted(list(legend), codes.values)])
        if scene.backscatter_map:
            power = read_power_image(scene.backscatter_map.path, scene.backscatter_map.scale).on_ground(
                scene.backscatter_map.pixel_m
            )
            self._map = power * (from_db(scene.backscatter_map.median_gamma_db) / np.median(power[power > 0]))
        self._tile = lru_cache(maxsize=128)(self._generate)
        self._joined = lru_cache(maxsize=1)(self._join)

    def at(self, x_m: Array, y_m: Array) -> Surface:
        """The ground in the pixels that hold these places."""
        x_m, y_m = np.broadcast_arrays(
            *((np.floor(each / PIXEL_M, dtype=float) + 0.5) * PIXEL_M for each in (x_m, y_m))
        )
        cover = self.cover_at(x_m, y_m).astype(np.int8)
        levels = [1 if index == SEA else from_db(each.gamma_db) for index, each in enumerate(self.covers)]
        mean_gamma = np.array(levels, np.float32).take(cover) * rows(self.covers, cover, x_m, y_m)
        gamma = mean_gamma * random_texture(self.covers, self.key + 100, cover, x_m, y_m)
        if self._map is not None:
            here = cover == MEASURED
            gamma[here] = mean_gamma[here] = self._measured(x_m[here], y_m[here])
        return Surface(cover=cover, gamma=gamma, mean_gamma=mean_gamma)

    def ground(self, x_m: tuple[float, float], y_m: tuple[float, float], places: float = math.inf) -> Ground:
        """The quicker way to look up so many places within these spans: a raster, or the terrain itself."""
        columns, rows = _tiles(x_m), _tiles(y_m)
        pixels = len(columns) * len(rows) * _TILE_PIXELS**2
        return self._joined(columns, rows) if pixels <= min(_MOST_PIXELS, _PIXELS_PER_PLACE * places) else self

    def buildings(self, stretches: Iterable[Spans], is_wanted: Callable[[Array, Array], Array] | None = None) -> Array:
        """`[building, 3]`: x, y and the cross-section in m² of at least those within these rectangles that are wanted.

        Each tile has an endless list of random sites. The denser the cover, the more of them are built on.
        """
        tiles = sorted({(column, row) for x_m, y_m in stretches for column in _tiles(x_m) for row in _tiles(y_m)})
        counts = np.array([*(each.buildings_per_km2 for each in self.covers), 0]) * (_TILE_M / 1e3) ** 2
        (column, row), number = np.reshape(tiles, (-1, 2)).T[..., None], np.arange(math.ceil(counts.max()))
        draws = lattice_uniform(self.key + 200, column, (row << 20) + 4 * number + np.arange(4)[:, None, None])
        x_m, y_m = (column + draws[0]) * _TILE_M, (row + draws[1]) * _TILE_M
        sites = np.array([x_m, y_m, number + draws[2], draws[3]]).reshape(4, -1)
        sites = sites[:, is_wanted(*sites[:2])] if is_wanted else sites
        x_m, y_m, _, size = sites[:, sites[2] < counts[self.cover_at(*sites[:2])]] if sites.size else sites
        return np.column_stack([x_m, y_m, from_db(np.interp(size, (0, 1), BUILDING_DBSM))])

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

    def _join(self, columns: range, rows: range) -> GroundRaster:
        tiles = [[self._tile(column, row) for column in columns] for row in rows]
        rasters = {name: np.block([[vars(tile)[name] for tile in row] for row in tiles]) for name in vars(tiles[0][0])}
        return GroundRaster(corner_m=(columns.start * _TILE_M, rows.start * _TILE_M), **rasters)

    def _generate(self, column: int, row: int) -> Surface:
        within_m = (np.arange(_TILE_PIXELS) + 0.5) * PIXEL_M
        return self.at(column * _TILE_M + within_m, row * _TILE_M + within_m[:, None])

    def _measured(self, x_m: Array, y_m: Array) -> Array:
        image, placing = self._map, self._scene.backscatter_map
        assert image is not None and placing is not None

        def mirrored(offset_m: Array, length: int) -> Array:
            index = np.floor(offset_m / placing.pixel_m + length / 2).astype(int) % (2 * length)
            return np.minimum(index, 2 * length - 1 - index)

        row = mirrored(y_m - placing.center_m[1], image.shape[0])
        return image[row, mirrored(x_m - placing.center_m[0], image.shape[1])]


def _tiles(span_m: tuple[float, float]) -> range:
    return range(math.floor(span_m[0] / _TILE_M), math.floor(span_m[1] / _TILE_M) + 1)
