"""How a cover's backscatter varies from place to place, about a mean of one."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import gammaincinv, i0, ndtr, ndtri

from cogradar.model.units import Array
from cogradar.scenario.scene import Cover
from cogradar.world.noise import correlated_normal, lattice_uniform

_NORMAL_SCORES = np.linspace(-5, 5, 1001)
_DENSITY = np.exp(-(_NORMAL_SCORES**2) / 2)
_GAP_LEVEL = 0.1
_NEPERS_PER_DB = math.log(10) / 10


def random_texture(covers: Sequence[Cover], key: int, cover: Array, x_m: Array, y_m: Array) -> Array:
    """The gamma field, the gaps and the blocks at these places, where `cover` indexes `covers`."""
    per_m = np.array([1 / each.texture_length_m for each in covers]).take(cover)
    score = correlated_normal(key, x_m * per_m, y_m * per_m)
    entry = ((score.clip(-5, 5) + 5) * ((_NORMAL_SCORES.size - 1) / 10) + 0.5).astype(np.int32)
    tables = np.array([_levels(each.texture_shape, each.gap_fraction) for each in covers], np.float32)
    level = tables.take(cover.astype(np.int32) * _NORMAL_SCORES.size + entry)
    for index, kind in enumerate(covers):
        if kind.block_m and (here := cover == index).any():
            half = _block_nepers(kind)
            share = lattice_uniform(key + 2, np.floor(x_m[here] / kind.block_m), np.floor(y_m[here] / kind.block_m))
            level[here] *= np.exp(half * (2 * share - 1)) * half / math.sinh(half)
    return level


def rows(covers: Sequence[Cover], cover: Array, x_m: Array, y_m: Array) -> Array:
    """The regular pattern at these places."""
    level = np.ones(cover.shape, np.float32)
    for index, kind in enumerate(covers):
        if kind.row_spacing_m and (here := cover == index).any():
            direction, contrast = math.radians(kind.row_direction_deg), math.sqrt(2) * kind.contrast_db * _NEPERS_PER_DB
            turns = (y_m[here] * math.cos(direction) - x_m[here] * math.sin(direction)) / kind.row_spacing_m
            level[here] = np.exp(contrast * np.cos(2 * np.pi * turns)) / i0(contrast)
    return level


@cache
def correlation_length_m(cover: Cover) -> float:
    """Of a Gaussian correlation that encloses the same area as that of `random_texture`."""
    field = np.average(_levels(cover.texture_shape, cover.gap_fraction) ** 2, weights=_DENSITY) - 1 + 1e-9
    blocks = _block_nepers(cover) / math.tanh(_block_nepers(cover)) - 1 if cover.block_m else 0
    areas = cover.texture_length_m**2, cover.block_m**2 / math.pi
    return math.sqrt(np.average([*areas, min(areas)], weights=[field, blocks, field * blocks]))


def _block_nepers(cover: Cover) -> float:
    """The blocks' levels are spread evenly this far either way."""
    return math.sqrt(3) * cover.contrast_db * _NEPERS_PER_DB or 1e-9


@cache
def _levels(shape: float, gap_fraction: float) -> Array:
    """The gamma variate that each normal score maps to. The lowest of them are the gaps."""
    levels = gammaincinv(shape, ndtr(_NORMAL_SCORES)) / shape
    if not gap_fraction:
        return levels
    levels *= np.where(ndtri(gap_fraction) > _NORMAL_SCORES, _GAP_LEVEL, 1)
    return levels / np.average(levels, weights=_DENSITY)
