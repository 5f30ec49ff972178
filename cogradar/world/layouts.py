"""The generated terrains: which cover lies at each place."""

import math
from collections.abc import Callable

import numpy as np

from cogradar.model.units import Array
from cogradar.scenario.scene import BUILT_IN_COVERS
from cogradar.world.noise import lattice_uniform, smooth_uniform

WATER, ROAD, SOIL, GRASS, CROPS, FOREST, URBAN, SEA = range(len(BUILT_IN_COVERS))


_CROSS_ROAD_GAP_M = 300


def cross_roads_m(key: int, x_m: tuple[float, float]) -> list[tuple[int, float]]:
    """The number and x of the roads that run across the track in or near this span."""
    numbers = np.arange(math.floor(x_m[0] / _CROSS_ROAD_GAP_M), math.ceil(x_m[1] / _CROSS_ROAD_GAP_M))
    return list(zip(numbers.tolist(), _cross_road_m(key, numbers).tolist(), strict=True))


def _cross_road_m(key: int, number: Array) -> Array:
    return (number + 0.1 + 0.8 * lattice_uniform(key + 5, number, 0)) * _CROSS_ROAD_GAP_M


def _within(place_m: Array, period_m: float) -> Array:
    """`place_m % period_m`, several times as fast."""
    return place_m - period_m * np.floor(place_m / period_m)


def _on_cross_road(key: int, x_m: Array) -> Array:
    return np.abs(x_m - _cross_road_m(key, np.floor(x_m / _CROSS_ROAD_GAP_M))) < 4


def farmland(key: int, x_m: Array, y_m: Array) -> Array:
    """Strips of fields at a slant, with woods, ponds, farmyards and a lane along every third strip."""
    slant = 0.6 * (lattice_uniform(key, 0, 0) - 0.5)
    along_m = x_m * np.cos(slant) + y_m * np.sin(slant)
    across_m = y_m * np.cos(slant) - x_m * np.sin(slant) + 390 * lattice_uniform(key, 1, 0)
    strip = np.floor(across_m / 130)
    field = np.floor(along_m / (120 + 120 * lattice_uniform(key + 1, strip, 0)) + strip * 0.37)
    uses = np.array([SOIL] * 5 + [GRASS] * 7 + [CROPS] * 7 + [URBAN])
    cover = uses[(lattice_uniform(key + 2, field, strip) * uses.size).astype(int)]
    wild = smooth_uniform(key + 3, x_m / 220, y_m / 220) + 0.15 * smooth_uniform(key + 4, x_m / 50, y_m / 50)
    cover[wild > 0.82] = FOREST
    cover[wild < 0.2] = WATER
    cover[(_within(across_m, 390) < 7) | _on_cross_road(key, x_m)] = ROAD
    return cover


def airfield(key: int, x_m: Array, y_m: Array) -> Array:
    """A runway and taxiway in mown grass, with aprons and hangars on the far side, amid farmland."""
    cover = farmland(key, x_m, y_m)
    along_m = _within(x_m + 600, 2400)
    inside = along_m < 1900
    cover[inside & (y_m > -75) & (y_m < 70)] = GRASS
    cover[inside & (np.abs(y_m + 35) < 22)] = ROAD
    cover[inside & (np.abs(y_m - 45) < 7)] = ROAD
    cover[inside & (_within(along_m, 380) < 16) & (y_m > -35) & (y_m < 45)] = ROAD
    stand = inside & (np.abs(_within(along_m, 760) - 410) < 110)
    cover[stand & (y_m > 45) & (y_m <= 85)] = ROAD
    cover[stand & (y_m > 85) & (y_m < 140)] = URBAN
    cover[_on_cross_road(key, x_m)] = ROAD
    return cover


def suburb(key: int, x_m: Array, y_m: Array) -> Array:
    """Blocks of houses between streets, with parks and copses."""
    uses = np.array([URBAN] * 6 + [GRASS] * 2 + [FOREST, SOIL])
    cover = uses[(lattice_uniform(key + 6, np.floor(x_m / 110), np.floor(y_m / 80)) * uses.size).astype(int)]
    cover[(_within(x_m, 110) < 10) | (_within(y_m, 80) < 10) | _on_cross_road(key, x_m)] = ROAD
    return cover


def coast(key: int, x_m: Array, y_m: Array) -> Array:
    """Farmland on the radar's side of a winding beach, and sea beyond."""
    cover, on_line = farmland(key, x_m, y_m), np.zeros_like(x_m)
    bays_m = 120 * smooth_uniform(key + 7, x_m / 400, on_line) + 30 * smooth_uniform(key + 8, x_m / 70, on_line)
    cover[y_m > bays_m - 125] = SOIL
    cover[y_m > bays_m - 105] = SEA
    return cover


LAYOUTS: dict[str, Callable[[int, Array, Array], Array]] = {
    layout.__name__: layout for layout in (farmland, airfield, suburb, coast)
}
