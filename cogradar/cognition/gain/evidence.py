"""How well each error in gain fits an image to the known classes."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cogradar.model.units import Array, from_db, to_db
from cogradar.numerics.order import local_minimum
from cogradar.processing.texture import DARKEST, FEATURE_WEIGHTS, local_mean, roughness

ERRORS_DB = np.arange(-10, 10.1, 0.5, dtype=np.float32)

_MOST_PLACES = 2000
_FADING = 0.9
_MOST_BLUR = 7.0
_WEIGHT_BY_LEVEL = ((-22.0, -16.0), (0.25, 1.0))
"""Dark ground says least, since it may be a sea of any state."""
_MISFIT_SPREAD = 0.025
"""A misfit that is higher by this much makes an error e times less likely."""
_EVEN_WINDOWS, _EVEN_DB = 3, 1.2
"""Ground is even if its level varies no more than this over so many windows."""
_LEVEL_SPREAD_DB = 0.6
"""The standard deviation of the level of even ground about its class's."""
_AGREEMENT_POWER = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """Weighted sums over images. The arrays are over `ERRORS_DB`."""

    weight: float
    misfit: Array
    """The squared distance from the nearest class, where unknown ground has 1."""
    agreement: Array
    """How much of the even ground lies at the very level of a class."""
    blur: float
    """0 for images that show all texture, and the higher the less they can tell grass from brighter soil."""

    @classmethod
    def of(
        cls, features: Array, whole: Array, window: int, centers: Array, radius_db: float, blur: float
    ) -> Self | None:
        """From features `[row, column, feature]`; None without a `whole` window or a class.

        As in the segmentation, each place is judged by the best of the windows that hold it.
        """
        step = max(window // 2, round(math.sqrt(whole.size / _MOST_PLACES)))
        features, whole = features[::step, ::step], whole[::step, ::step]
        if not (whole.any() and centers.size):
            return None
        samples, centers = features[whole], centers[:, None].astype(np.float32)
        compared = slice(1, samples.shape[1])
        texture = np.square((samples[:, compared] - centers[..., compared]) * FEATURE_WEIGHTS[compared]).sum(axis=-1)
        level = np.square(corrected_level_db(samples[:, 0], ERRORS_DB[:, None]) - centers[..., :1])
        distances = (level + texture[:, None]) / roughness(centers)[..., None]
        misfit = np.ones((ERRORS_DB.size, *whole.shape), np.float32)
        misfit[:, whole] = np.minimum(distances.min(axis=0) / radius_db**2, 1)
        weights = _weights(samples[:, 0])
        return cls(
            weight=weights.mean(),
            misfit=local_minimum(misfit, 3)[:, whole] @ weights / weights.size,
            agreement=_agreement(features[..., 0], whole, centers[:, 0, 0]),
            blur=weights.mean() * min(max(blur - 1, 0), _MOST_BLUR),
        )

    def followed_by(self, later: Self) -> Self:
        return replace(self, **{name: _FADING * value + getattr(later, name) for name, value in vars(self).items()})

    @property
    def level_likelihood(self) -> Array:
        """What the agreement says for each error. Where images show texture it is flat, since the misfit says more."""
        return (self.agreement + 1e-6) ** (_AGREEMENT_POWER * (self.blur > self.weight))

    def error_near(self, rough_db: float) -> float:
        """The mean of the errors within 1.5 dB of this one, each weighted by its likelihood."""
        likelihood = np.exp(-self.misfit / self.weight / _MISFIT_SPREAD) * self.level_likelihood
        return float(np.average(ERRORS_DB, weights=likelihood * (np.abs(ERRORS_DB - rough_db) <= 1.5)))


def corrected_level_db(level_db: Array, error_db: Array | float) -> Array:
    """The level without the error. All that is darker than `DARKEST` looks alike, since noise hides it."""
    return to_db(from_db(level_db - error_db) + DARKEST)


def _weights(level_db: Array) -> Array:
    """Many places of one level are little more evidence than a few."""
    steps = ((level_db.clip(-40, 20) + 40) / 2).astype(int)
    alike = np.convolve(np.bincount(steps, minlength=32), np.ones(3), "same")[steps] / steps.size
    return np.interp(level_db, *_WEIGHT_BY_LEVEL) / np.maximum(alike, 0.1)


def _agreement(level_db: Array, whole: Array, classes_db: Array) -> Array:
    mean_db, mean_square = local_mean(np.array([level_db, level_db**2]), whole, _EVEN_WINDOWS)[:, whole]
    weights = np.exp(-(mean_square - mean_db**2) / _EVEN_DB**2) * np.interp(mean_db, *_WEIGHT_BY_LEVEL)
    apart_db = np.abs(corrected_level_db(mean_db, ERRORS_DB[:, None]) - classes_db[:, None, None]).min(axis=0)
    return np.exp(-0.5 * (apart_db / _LEVEL_SPREAD_DB) ** 2) @ weights / weights.size
