"""The filter's notch against radial velocity, and the ideal one that it is compared with."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cogradar.model.units import Array, from_db, to_db

_EDGE_DB = -10.0
_MOST_IDEAL_CHANNELS = 256


@dataclass(frozen=True, kw_only=True, eq=False)
class Notch:
    """SINR over the noise-limited SNR, against radial velocity."""

    velocity_mps: Array
    response_db: Array
    depth_db: float
    width_mps: float
    """At −10 dB; zero if it is shallower, and the whole span if it never recovers."""
    position_mps: float

    @classmethod
    def of(cls, velocity_mps: Array, response: Array, search_mps: float = np.inf) -> Self:
        """Measures the deepest notch within `search_mps` of zero."""
        response_db = to_db(response)
        lowest = int(np.argmin(np.where(np.abs(velocity_mps) <= search_mps, response_db, np.inf)))
        edges_mps = []
        for side in (slice(lowest, None, -1), slice(lowest, None)):
            level, speed = response_db[side], velocity_mps[side]
            out = np.argmax(level >= _EDGE_DB) if level.max() >= _EDGE_DB else level.size - 1
            pair = slice(max(out - 1, 0), out + 1)
            recovered = level[out] >= _EDGE_DB
            edges_mps.append(np.interp(_EDGE_DB, level[pair], speed[pair]) if recovered else speed[-1])
        return cls(
            velocity_mps=velocity_mps,
            response_db=response_db,
            depth_db=float(-response_db[lowest]),
            width_mps=float(edges_mps[1] - edges_mps[0]),
            position_mps=float(velocity_mps[lowest]),
        )


def ideal_response(phase_step_rad: Array | float, channels: int, cnr: float = np.inf) -> Array:
    """The optimum filter's response in still, homogeneous clutter, for a mover's phase step between channels."""
    phases = np.multiply.outer(phase_step_rad, np.arange(channels))
    likeness = np.abs(np.exp(1j * phases).mean(axis=-1)) ** 2
    return 1 - likeness / (1 + 1 / (channels * cnr))


def channels_needed(phase_step_rad: float, loss_db: float) -> int:
    """The fewest channels with which the ideal filter loses at most `loss_db` of such a mover."""
    counts = range(2, _MOST_IDEAL_CHANNELS)
    return next((n for n in counts if ideal_response(phase_step_rad, n) >= from_db(-loss_db)), counts.stop)
