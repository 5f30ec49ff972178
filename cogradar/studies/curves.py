"""Sums the evidence of one policy's trials into curves."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cogradar.model.units import Array

_SPEED_BIN_MPS = 1.0
_RCS_BIN_DB = 3.0
_THRESHOLDS_DB = np.concatenate([[-np.inf], np.arange(0, 60, 0.5)])


@dataclass(frozen=True, kw_only=True, eq=False)
class Curves:
    """Each is `[2, point]`: x, then y. All trials are pooled."""

    by_speed: Array
    """Detection probability of all targets in view, also those outside the mission's speeds."""
    by_rcs: Array
    """Detection probability of the targets that count."""
    roc: Array
    """False alarms an acquisition and detection probability, as weaker detections are dropped."""
    loss: Array
    """SINR loss against time."""

    @classmethod
    def of(cls, trials: Iterable[dict[str, Any]]) -> Self:
        by_speed, by_rcs, loss = _Bins(), _Bins(), _Bins()
        hits, false_alarms = np.zeros((2, _THRESHOLDS_DB.size))
        counted = acquisitions = 0
        for trial in trials:
            for speed_mps, rcs_dbsm, counts, sinr_db in trial["targets"]:
                by_speed.add(speed_mps // _SPEED_BIN_MPS, speed_mps, sinr_db is not None)
                if counts:
                    by_rcs.add(rcs_dbsm // _RCS_BIN_DB, rcs_dbsm, sinr_db is not None)
                    counted += 1
                    hits += sinr_db is not None and sinr_db >= _THRESHOLDS_DB
            false_alarms += np.greater_equal.outer(trial["false_alarms_db"], _THRESHOLDS_DB).sum(axis=0)
            acquisitions += len(trial["time_s"])
            for time_s, loss_db in zip(trial["time_s"], trial["sinr_loss_db"], strict=True):
                if loss_db is not None:
                    loss.add(time_s, time_s, loss_db)
        roc = np.array([false_alarms / acquisitions, hits / counted]) if counted else np.empty((2, 0))
        return cls(by_speed=by_speed.means(), by_rcs=by_rcs.means(), roc=roc, loss=loss.means())


class _Bins:
    """The mean x and y of the points in each bin."""

    def __init__(self) -> None:
        self._sums: dict[float, Array] = defaultdict(lambda: np.zeros(3))

    def add(self, key: float, x: float, y: float) -> None:
        self._sums[key] += (x, y, 1)

    def means(self) -> Array:
        sums = np.reshape([self._sums[key] for key in sorted(self._sums)], (-1, 3))
        return (sums[:, :2] / sums[:, 2:]).T
