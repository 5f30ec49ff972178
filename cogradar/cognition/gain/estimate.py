"""Chooses among the errors in gain that fit the ground.

The classes lie about 4 dB apart, so an error that is off by one class fits almost as well as the true one. Penalties,
in units of the misfit, say which errors a radar is likely to have.
"""

import math
from collections import deque

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from cogradar.cognition.gain.evidence import ERRORS_DB, Evidence
from cogradar.cognition.gain.jumps import GainJumps
from cogradar.model.units import Array

_PENALTY = 0.001 * (ERRORS_DB + 1) ** 2 + 0.05 * np.maximum(np.abs(ERRORS_DB) - 4, 0) ** 2
"""Little up to 4 dB, and then ever more."""
_PENALTY_PER_BLUR = 0.001 * (ERRORS_DB + 1.1) ** 2 + 0.01 * np.maximum(ERRORS_DB, 0) ** 2
"""A radar loses gain more often than it wins any."""
_FIRST_PENALTY_PER_BLUR = 0.025 * (ERRORS_DB > 0.5)
"""This one shrinks as images add up, so that it takes several to believe in more gain than the nominal."""
_INERTIA, _MOST_INERTIA = 0.012, 0.08
"""What each image that agrees adds to the penalty of the other minima, since a gain does not drift far."""
_TIE, _USUAL_ERROR_DB = 0.02, -1.55
"""Of minima that are this near the best, the nearest to the usual error is taken. That is right from −3.4 to 0.3 dB."""
_MINIMUM_STEPS = 7
_FIRST_SPREAD_DB = 0.8
_IMAGES_IN_SPREAD = 10


class GainEstimate:
    """Gathers evidence over a flight, since one kind of ground alone may fit several classes."""

    def __init__(self) -> None:
        self.jumps = GainJumps()
        self._evidence: Evidence | None = None
        self._first_error_db, self._inertia, self._images = 0.0, 0.0, 0
        self._deviations_db = deque([_FIRST_SPREAD_DB], _IMAGES_IN_SPREAD)

    @property
    def error_db(self) -> float:
        """The true two-way gain less the nominal one."""
        return self._first_error_db + self.jumps.total_db

    @property
    def spread_db(self) -> float:
        """How far single images have lately differed from the estimate, with the doubt that a jump adds."""
        return math.sqrt(np.mean(np.square(self._deviations_db)) + self.jumps.spread_db**2)

    def update(self, features: Array, whole: Array, window: int, centers: Array, radius_db: float, blur: float) -> None:
        """Adds an image; the arguments are those of `Evidence.of`."""
        self._images += 1
        if self._inertia >= _MOST_INERTIA and self._images % 2:
            return  # a settled estimate gains little from ground that the last image mostly showed
        features = features.copy()
        features[..., 0] -= self.jumps.total_db
        if (latest := Evidence.of(features, whole, window, centers, radius_db, blur)) is None:
            return
        self._evidence = self._evidence.followed_by(latest) if self._evidence else latest
        rough_db = self._best_minimum_db(self._evidence)
        agrees = abs(rough_db - self._first_error_db) <= 2
        self._inertia = min(self._inertia + _INERTIA, _MOST_INERTIA) * agrees
        self._first_error_db = self._evidence.error_near(rough_db)
        self._deviations_db.append(latest.error_near(rough_db) - self._first_error_db)

    def _best_minimum_db(self, evidence: Evidence) -> float:
        """The penalties only choose among the minima. The chosen one is then placed by the evidence alone."""
        blur, likelihood = evidence.blur / evidence.weight, evidence.level_likelihood
        cost = evidence.misfit / evidence.weight + self._inertia * (np.abs(ERRORS_DB - self._first_error_db) > 2)
        cost += _PENALTY + blur * (_PENALTY_PER_BLUR + _FIRST_PENALTY_PER_BLUR / evidence.weight)
        cost[likelihood < maximum_filter1d(likelihood, _MINIMUM_STEPS)] = np.inf
        tie = _TIE * (ERRORS_DB[cost.argmin()] < 1.5)  # a higher gain has already overcome a penalty
        tied_db = ERRORS_DB[(cost <= minimum_filter1d(cost, _MINIMUM_STEPS)) & (cost <= cost.min() + tie)].tolist()
        return min(tied_db, key=lambda each: abs(evidence.error_near(each) - _USUAL_ERROR_DB))
