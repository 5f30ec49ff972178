"""What a filter loses against the optimum one, and against no clutter at all."""

import numpy as np

from cogradar.model.errors import InputError
from cogradar.model.units import Array, power_of, to_db
from cogradar.processing.arrays import checked
from cogradar.processing.suppression.sdap import quadratic_form


def sinr_loss_db(covariance: Array, steering: Array, estimate: Array | None = None, noise_power: float = 1.0) -> Array:
    """`[vector]`: how far the output SINR lies under the SNR in noise alone, for `steering` `[vector, element]`.

    The interference has this `covariance`; the weights are made from `estimate`, or else are the optimum ones.
    """
    covariance = checked(covariance, "covariance", "element", "element")
    steering = checked(steering, "steering", "vector", "element")
    try:
        weights = np.linalg.solve(covariance if estimate is None else estimate, steering.T).T
    except (np.linalg.LinAlgError, ValueError):
        raise InputError("the covariance is singular or does not fit steering; load it, and check the sizes") from None
    sinr = power_of(np.vecdot(weights, steering)) / quadratic_form(covariance, weights)
    return to_db(power_of(steering).sum(axis=1) / (noise_power * sinr))


def training_loss_db(cells: int, weights: int) -> float:
    """Reed, Mallett and Brennan: K training cells for N weights keep (K − N + 2) / (K + 1) of the SINR, on average."""
    if not 1 <= weights <= cells:
        raise InputError(f"{cells} training cells cannot set {weights} weights without loading; give at least as many")
    return float(to_db((cells + 1) / (cells - weights + 2)))
