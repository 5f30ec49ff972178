"""Groups of range cells, each within one block of Doppler bins, in the form that compiled loops take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cogradar.model.units import Array
from cogradar.numerics.compiler import compiled
from cogradar.numerics.threads import chunks, parallel_map
from cogradar.numerics.vectors import prefetch

_SNAPSHOTS_AT_ONCE = 200_000
_TILE = 512
_CELLS_AHEAD = 8


@dataclass(frozen=True, eq=False)
class CellGroups:
    """Group n is the cells from `starts[n]` to `starts[n + 1]` of `cells`, in block `blocks[n]`."""

    blocks: Array
    starts: Array
    cells: Array

    @classmethod
    def of(cls, blocks: Sequence[int], cells: Sequence[Array]) -> Self:
        starts = np.append(0, np.cumsum([each.size for each in cells]))
        return cls(np.array(blocks, np.int64), starts.astype(np.int64), np.concatenate(cells).astype(np.int64))

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    def run(self, kernel: Callable[..., None], blocks: Array, *arguments: Any) -> None:
        """Calls `kernel(values, span, blocks, starts, cells, *arguments)` on spans of groups, over the threads.

        `values` is `blocks` `[block, range, bin, channel]` as `[range, block, bin, 2 × channel]` real numbers.
        """
        values = np.ascontiguousarray(blocks.swapaxes(0, 1), np.complex64).view(np.float32)
        step = max(self.blocks.size * _SNAPSHOTS_AT_ONCE // max(self.cells.size * blocks.shape[2], 1), 1)
        parallel_map(
            lambda part: kernel(values, (part.start, part.stop), self.blocks, self.starts, self.cells, *arguments),
            chunks(self.blocks.size, step),
        )

    def channel_covariances(self, blocks: Array) -> Array:
        """`[group, channel, channel]`: the mean outer product over each group's cells and their Doppler bins."""
        totals = np.zeros((self.blocks.size, blocks.shape[-1], blocks.shape[-1]), complex)
        self.run(_sum_groups, blocks, totals)
        return totals / np.maximum(self.sizes * blocks.shape[2], 1)[:, None, None]


@compiled(nogil=True, inline="always")
def cell_ahead(cells: Array, n: int) -> int:
    """The cell whose values are worth asking for while number `n` is worked on."""
    return int(cells[min(n + _CELLS_AHEAD, cells.size - 1)])


@compiled(nogil=True)
def snapshots_of(values: Array, block: int, cells: Array) -> Array:
    """`[2 × channel, cell × bin]`: real and imaginary parts in turn, so that loops over snapshots vectorise."""
    bins, parts = values.shape[2:]
    out = np.empty((parts, cells.size * bins), np.float32)
    for n in range(cells.size):
        prefetch(values, (cell_ahead(cells, n) * values.shape[1] + block) * bins * parts, bins * parts)
        source = values[cells[n], block]
        for bin_ in range(bins):
            for part in range(parts):
                out[part, n * bins + bin_] = source[bin_, part]
    return out


@compiled(nogil=True, fastmath=True)
def add_outer_products(snapshots: Array, first: int, last: int, sign: float, total: Array) -> None:
    """Adds `sign` times those of some of `snapshots_of` to `total`, in double precision."""
    for row in range(len(total)):
        a, b = snapshots[2 * row, first:last], snapshots[2 * row + 1, first:last]
        for column in range(row + 1):
            c, d = snapshots[2 * column, first:last], snapshots[2 * column + 1, first:last]
            even = odd = 0.0
            for n in range(a.size):
                even += np.float64(a[n]) * c[n] + np.float64(b[n]) * d[n]
                odd += np.float64(b[n]) * c[n] - np.float64(a[n]) * d[n]
            total[row, column] += sign * complex(even, odd)
            total[column, row] = total[row, column].conjugate()


@compiled(nogil=True, fastmath=True)
def output_powers(snapshots: Array, weights: Array, summed: bool, out: Array) -> None:
    """The sum or else the largest of |w · z|² over the rows w of `weights`, for each z of `snapshots_of`."""
    real, imag = np.empty((2, _TILE), np.float32)
    for first in range(0, out.size, _TILE):
        result = out[first : first + _TILE]
        count = result.size
        result[:] = 0
        for row in weights:
            real[:count] = 0
            imag[:count] = 0
            for channel in range(row.size):
                a, b = np.float32(row[channel].real), np.float32(row[channel].imag)
                x, y = snapshots[2 * channel, first:], snapshots[2 * channel + 1, first:]
                for n in range(count):
                    real[n] += a * x[n] - b * y[n]
                    imag[n] += a * y[n] + b * x[n]
            for n in range(count):
                power = real[n] * real[n] + imag[n] * imag[n]
                result[n] = result[n] + power if summed else max(result[n], power)


@compiled(nogil=True)
def _sum_groups(
    values: Array, span: tuple[int, int], blocks: Array, starts: Array, cells: Array, totals: Array
) -> None:
    for group in range(span[0], span[1]):
        snapshots = snapshots_of(values, blocks[group], cells[starts[group] : starts[group + 1]])
        add_outer_products(snapshots, 0, snapshots.shape[1], 1.0, totals[group])
