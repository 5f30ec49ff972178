"""Checks on the arrays that users hand to the suppression and detection functions."""

import numpy as np

from cogradar.model.errors import InputError
from cogradar.model.units import Array

_DYNAMIC_RANGE = 1e-7


def checked(values: Array, name: str, *axes: str) -> Array:
    """The values as an array, which must have these axes and hold finite numbers."""
    values = np.asarray(values)
    if values.ndim != len(axes) or values.size == 0:
        raise InputError(f"{name} has shape {values.shape}; give it as [{', '.join(axes)}]")
    if values.dtype.kind not in "iufc" or not np.isfinite(values).all():
        raise InputError(f"{name} holds values that are not finite numbers; replace or cut them out")
    return values


def check_probability(false_alarm_probability: float) -> None:
    if not 0 < false_alarm_probability < 1:
        raise InputError(f"false_alarm_probability is {false_alarm_probability}; give a value between 0 and 1")


def training_mask(training: Array | None, shape: tuple[int, ...]) -> Array:
    """Marks the cells to learn from: all of them, unless `training` marks some."""
    if training is None:
        return np.ones(shape, bool)
    training = np.asarray(training)
    if training.dtype != bool or training.shape != shape or not training.any():
        raise InputError(f"training must be a boolean array of shape {shape} that marks at least one cell")
    return training


def noise_floor(snapshots: Array) -> float:
    """The smallest eigenvalue of the covariance of `[..., channel]`, at most 70 dB under the largest."""
    snapshots = snapshots.reshape(-1, snapshots.shape[-1]).astype(complex)
    values = np.linalg.eigvalsh(snapshots.T @ snapshots.conj() / len(snapshots))
    return float(max(values[0], _DYNAMIC_RANGE * values[-1])) or 1.0
