"""Point-target analysis: position, width and sidelobes, from cuts through a peak along x and y."""

from dataclasses import dataclass

import numpy as np

from cogradar.model.errors import InputError
from cogradar.model.units import Array, power_of, to_db
from cogradar.processing.imaging.ground import GroundImage

_UPSAMPLING = 16
_CHIP_PIXELS = 256
_SIDELOBE_REACH = 10
"""Sidelobes count out to this many times the distance from the peak to the first null."""


@dataclass(frozen=True, kw_only=True)
class PointResponse:
    """Each pair is along x, then y."""

    position_m: tuple[float, float]
    peak_db: float
    width_m: tuple[float, float]
    """At half power."""
    pslr_db: tuple[float, float]
    """The highest sidelobe over the peak."""
    islr_db: tuple[float, float]
    """The energy in the sidelobes over that between the first nulls."""


def measure_point(ground: GroundImage, near_m: tuple[float, float], radius_m: float = 2.0) -> PointResponse:
    """The response of the brightest point within `radius_m`, or a pixel, of `near_m`. The grid must be even."""
    steps_m = ground.x_m[1] - ground.x_m[0], ground.y_m[1] - ground.y_m[0]
    near = np.hypot(ground.x_m - near_m[0], ground.y_m[:, None] - near_m[1]) <= max(radius_m, *steps_m)
    if not near.any():
        raise InputError(f"the point {near_m} lies outside the image; move the centre or enlarge the size")
    row, column = np.unravel_index(np.argmax(np.where(near, np.abs(ground.image), -1)), near.shape)
    top, left = max(int(row) - _CHIP_PIXELS, 0), max(int(column) - _CHIP_PIXELS, 0)
    chip = ground.image[top : row + _CHIP_PIXELS, left : column + _CHIP_PIXELS].astype(np.complex128)
    row, column = row - top, column - left

    core = chip[max(int(row) - 1, 0) : row + 2, max(int(column) - 1, 0) : column + 2]
    along_x = _interpolator(chip.shape[1], np.angle(np.vdot(core[:, :-1], core[:, 1:])))
    along_y = _interpolator(chip.shape[0], np.angle(np.vdot(core[:-1], core[1:])))
    ys, xs = (
        np.flatnonzero(np.abs(np.arange(len(fine)) - pixel * _UPSAMPLING) <= _UPSAMPLING)
        for fine, pixel in ((along_y, row), (along_x, column))
    )
    summit = np.abs(along_y[ys] @ chip @ along_x[xs].T)
    y, x = ys[summit.max(axis=1).argmax()], xs[summit.max(axis=0).argmax()]
    cuts = _lobes(along_x @ (along_y[y] @ chip), x, near_m), _lobes(along_y @ (chip @ along_x[x]), y, near_m)
    widths, pslr_db, islr_db = zip(*cuts, strict=True)
    fine_x_m, fine_y_m = (float(step_m) / _UPSAMPLING for step_m in steps_m)
    return PointResponse(
        position_m=(float(ground.x_m[left] + x * fine_x_m), float(ground.y_m[top] + y * fine_y_m)),
        peak_db=float(to_db(summit.max() ** 2)),
        width_m=(widths[0] * fine_x_m, widths[1] * fine_y_m),
        pslr_db=pslr_db,
        islr_db=islr_db,
    )


def _interpolator(pixels: int, carrier_rad: float) -> Array:
    """`[fine, pixel]`: sinc interpolation of a signal whose phase advances by `carrier_rad` a pixel."""
    index = np.arange(pixels)
    fine = np.arange((pixels - 1) * _UPSAMPLING + 1) / _UPSAMPLING
    return np.sinc(fine[:, None] - index) * np.exp(-1j * carrier_rad * index)


def _lobes(cut: Array, peak: int, near_m: tuple[float, float]) -> tuple[float, float, float]:
    """The half-power width in samples, the PSLR and the ISLR."""
    power = power_of(cut)
    width, main, sidelobes = 0.0, -power[peak], []
    for side in (power[peak::-1], power[peak:]):
        nulls = np.flatnonzero((np.diff(side) > 0) & (side[:-1] < side[0] / 2))
        if not nulls.size:
            raise InputError(f"no whole main lobe lies near {near_m}; name a bright point well inside the image")
        below = int(np.argmax(side < side[0] / 2))
        width += float(np.interp(side[0] / 2, side[[below, below - 1]], [below, below - 1]))
        main += side[: nulls[0]].sum()
        sidelobes.append(side[nulls[0] : _SIDELOBE_REACH * nulls[0]])
    outside = np.concatenate(sidelobes)
    return width, float(to_db(outside.max() / power[peak])), float(to_db(outside.sum() / main))
