"""The ground at any places: as points, as a raster that stands in for them, and as a radar's cells average it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cogradar.model.units import Array
from cogradar.scenario.scene import Cover
from cogradar.world.texture import correlation_length_m

MEASURED = -1
"""The cover index of ground that comes from a backscatter map."""
PIXEL_M = 2.0
"""The ground has no finer detail."""

_PROBE_M = 8.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface:
    """The ground at some places, as arrays of one shape."""

    cover: Array
    """Indices into the scene's covers, or `MEASURED`."""
    gamma: Array
    """σ⁰ over the sine of the grazing angle at 10 GHz, texture included. At sea it is the texture alone."""
    mean_gamma: Array
    """The same without the random part of the texture."""


class Ground(Protocol):
    def at(self, x_m: Array, y_m: Array) -> Surface: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class GroundRaster(Surface):
    """A rectangle of ground as rasters `[y, x]`. Beyond it, its edge goes on."""

    corner_m: tuple[float, float]

    def at(self, x_m: Array, y_m: Array) -> Surface:
        rows, columns = self.cover.shape
        column = ((x_m - self.corner_m[0]) / PIXEL_M).astype(np.int32).clip(0, columns - 1)
        pixel = ((y_m - self.corner_m[1]) / PIXEL_M).astype(np.int32).clip(0, rows - 1) * columns + column
        return Surface(
            cover=self.cover.take(pixel), gamma=self.gamma.take(pixel), mean_gamma=self.mean_gamma.take(pixel)
        )


@dataclass(frozen=True)
class Cell:
    """The sides of a resolution cell on the ground. Its backscatter is the mean over a few points within it."""

    width_m: float = 0.0
    depth_m: float = 0.0
    most_probes: int = 4

    @property
    def probes(self) -> Array:
        """`[point, 2]`: those points, as shares of the width and the depth from the middle."""
        count = min(self._probes_wanted, self.most_probes)
        order = np.arange(count)
        return (np.column_stack([order, np.argsort(1 - order % 2, kind="stable")]) + 0.5) / count - 0.5

    def averaged(self, surface: Surface, covers: Sequence[Cover]) -> Array:
        """γ at the probes, with its texture damped so that their mean varies as much as the whole cell's mean does."""
        if self._probes_wanted == 1:
            return surface.gamma
        places_m = self.probes * [self.width_m, self.depth_m]
        lengths_m = np.array([correlation_length_m(cover) for cover in covers])
        apart = np.square(places_m[:, None] - places_m).sum(axis=-1) / lengths_m[:, None, None] ** 2
        whole = [_mean_correlation(self.width_m / each) * _mean_correlation(self.depth_m / each) for each in lengths_m]
        damping = np.sqrt(np.minimum(whole / np.exp(-apart).mean(axis=(1, 2)), 1), dtype=np.float32)
        return surface.mean_gamma + damping.take(surface.cover) * (surface.gamma - surface.mean_gamma)

    @property
    def _probes_wanted(self) -> int:
        return max(round(max(self.width_m, self.depth_m) / _PROBE_M), 1)


def _mean_correlation(lengths: float) -> float:
    """Of all pairs of points on a line of so many correlation lengths, where the correlation is Gaussian."""
    lengths = max(lengths, 1e-3)
    return (math.sqrt(math.pi) * lengths * math.erf(lengths) + math.expm1(-(lengths**2))) / lengths**2
