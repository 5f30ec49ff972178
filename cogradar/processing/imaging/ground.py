"""Ground grids, and the images on them."""

import math
from dataclasses import dataclass

import numpy as np

from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array

_MOST_PIXELS = 8193
_MOST_DEFAULT_PIXELS = 2048


@dataclass(frozen=True, kw_only=True, eq=False)
class GroundImage:
    """A focused image of the plane z = 0, in which a point scatterer peaks at its own complex amplitude."""

    image: Array
    """Complex64 `[y, x]`."""
    x_m: Array
    y_m: Array


def ground_grid(
    echoes: PhaseHistory,
    center_m: tuple[float, float] | None = None,
    size_m: float | None = None,
    spacing_m: float | None = None,
) -> tuple[Array, Array]:
    """The x and y of a square grid: by default on the scene centre, free of ambiguities, at two pixels a resolution."""
    middle_m = echoes.scene_center_m[:2] if center_m is None else np.asarray(center_m, np.float64)
    if middle_m.shape != (2,) or not (np.abs(middle_m) < 1e8).all():
        raise InputError(f"the centre is {center_m}; give x and y in metres")
    for name, value in (("size", size_m), ("spacing", spacing_m)):
        if value is not None and not 0 < value < 1e8:
            raise InputError(f"the {name} is {value:g} m; give a positive length under 1e8 m")
    if max(np.ptp(echoes.tx_position_m, axis=0).max(), np.ptp(echoes.rx_position_m, axis=1).max()) < 1e-6:
        raise InputError("the radar does not move, so it cannot image the ground; `refocus` images a mover")

    # The path's gradient along the ground, times f / c, is the spatial frequency that a sample measures.
    sights_m = np.append(middle_m, 0) - np.array([echoes.tx_position_m, echoes.rx_position_m[0]])
    gradient = (sights_m / np.maximum(np.linalg.norm(sights_m, axis=-1, keepdims=True), 1e-9)).sum(axis=0)[:, :2]
    if spacing_m is None:
        band_edges = np.multiply.outer(echoes.frequency_hz[[0, -1]] / SPEED_OF_LIGHT_MPS, gradient)
        spacing_m = float(f"{0.5 / max(np.ptp(band_edges, axis=(0, 1)).max(), 1e-6):.2g}")
    if size_m is None:
        range_step = np.linalg.norm(gradient, axis=1).max() * echoes.frequency_step_hz / SPEED_OF_LIGHT_MPS
        pulse_step = np.median(np.linalg.norm(np.diff(gradient, axis=0), axis=1)) / echoes.wavelength_m
        size_m = 1 / max(range_step, float(pulse_step), 1 / (_MOST_DEFAULT_PIXELS * spacing_m))
    if not 1 <= size_m / spacing_m < _MOST_PIXELS:
        raise InputError(
            f"a size of {size_m:g} m at a spacing of {spacing_m:g} m is {size_m / spacing_m:.3g} steps a side; "
            f"choose them for 1 to {_MOST_PIXELS - 1}"
        )
    steps = math.floor(size_m / spacing_m + 1e-6)
    offsets_m = (np.arange(steps + 1) - steps / 2) * spacing_m
    return middle_m[0] + offsets_m, middle_m[1] + offsets_m
