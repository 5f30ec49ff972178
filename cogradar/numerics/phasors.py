"""Single-precision phasors of double-precision phases."""

import numpy as np

from cogradar.model.units import Array


def phasor(cycles: Array) -> Array:
    """exp(j 2π cycles) as complex64. Whole cycles go first, so large phases keep their accuracy."""
    angle = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(2 * np.pi)
    out = np.empty(angle.shape, np.complex64)
    np.cos(angle, out=out.real)
    np.sin(angle, out=out.imag)
    return out
