"""What no detector or estimator can beat, for a known covariance."""

import numpy as np
from scipy.special import ndtr, ndtri

from cogradar.model.units import Array, power_of
from cogradar.processing.arrays import check_probability
from cogradar.processing.suppression.sdap import quadratic_form


def lrt_detection_probability(signal: Array, covariance: Array, false_alarm_probability: float) -> Array:
    """Q(Q⁻¹(Pfa) − √(2 sᴴR⁻¹s)) for fully known signals `[case, element]`: (28) of Song et al. (2021), corrected.

    With joint vectors β ⊗ s and their covariance, this is the GSV-LRT.
    """
    check_probability(false_alarm_probability)
    sinr = quadratic_form(np.linalg.inv(covariance), np.atleast_2d(signal))
    return ndtr(ndtri(false_alarm_probability) + np.sqrt(2 * sinr))


def velocity_bound_mps(signal: Array, covariance: Array, lags_s: Array, wavelength_m: float) -> Array:
    """The Cramér-Rao bound on the deviation of radial velocity, for signals `[case, element]` of unknown amplitude.

    Element n has the phase 4π v `lags_s[n]` / λ. With d = ∂s/∂v, the information is
    2 (dᴴR⁻¹d − |dᴴR⁻¹s|² / sᴴR⁻¹s).
    """
    signal, inverse = np.atleast_2d(signal), np.linalg.inv(covariance)
    slope = 4j * np.pi / wavelength_m * np.asarray(lags_s) * signal
    shared = power_of(np.vecdot(slope, signal @ inverse.T)) / quadratic_form(inverse, signal)
    with np.errstate(divide="ignore"):
        return 1 / np.sqrt(2 * np.maximum(quadratic_form(inverse, slope) - shared, 0))
