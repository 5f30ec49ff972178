"""What the detector's test against bright still points costs a target."""

from dataclasses import dataclass

import numpy as np

from cogradar.model.antenna import Antenna
from cogradar.model.aperture import Aperture
from cogradar.model.units import Array, power_of
from cogradar.processing.detection.ground import channel_mismatch, in_sidelobes
from cogradar.processing.detection.probability import MEAN_STRADDLE

_LEAST_SHARE = 0.01
"""A point that is weaker than this share of the target hides it too seldom to count."""


@dataclass(frozen=True, kw_only=True, eq=False)
class FoldedGround:
    """The ground that shares each target's Doppler bin. Arrays are `[fold, target]`."""

    off_axis_rad: Array
    relative_mps: Array
    """The target's velocity as the channels read it, less this ground's."""
    cnr: Array
    motion: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Blanking:
    """A target must outshine the brightest point that can fold onto it, unless the channels tell the two apart."""

    brightest: Array
    """`[target]`: the power of the brightest point on the beam's axis, over the target's mean."""
    contrast: float
    channel_error: float
    point_threshold: float

    def applied(
        self, sinr: Array, gain: Array, threshold: float, ground: FoldedGround, antenna: Antenna, aperture: Aperture
    ) -> Array:
        """`sinr` `[..., target]`, lowered so far that the threshold asks as much of each target as this test does."""
        pattern, channels = antenna.azimuth_envelope(ground.off_axis_rad), aperture.lags_s.size
        lit = (self.brightest * pattern > _LEAST_SHARE) & (gain > 0)
        target = np.nonzero(lit)[1]
        unlike = 1 - power_of(aperture.steering(ground.relative_mps[lit]).mean(axis=-1))
        mismatch = channel_mismatch(antenna, self.channel_error, ground.off_axis_rad[lit])
        # The filter has already paid for telling a target from the clutter of its own fold.
        told_apart = np.minimum(unlike * channels / gain[target], 1) / max(self.point_threshold, 1e-9)
        told_apart = threshold * (told_apart - mismatch / gain[target])
        over_clutter = threshold / (gain[target] * self.contrast * (ground.cnr[lit] + 1.5 / channels))
        share = np.maximum(told_apart * (unlike > mismatch), over_clutter * in_sidelobes(antenna, pattern[lit]))
        n = share < MEAN_STRADDLE
        least = threshold / (self.brightest * pattern)[lit]
        sinr = sinr.copy()
        np.minimum.at(sinr.T, target[n], (np.maximum(share[n] * sinr[..., target[n]], least[n]) / MEAN_STRADDLE).T)
        return sinr
