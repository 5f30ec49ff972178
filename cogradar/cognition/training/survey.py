"""What a policy knows when it chooses its training cells."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.gain.evidence import corrected_level_db
from cogradar.cognition.memory.classes import class_centers
from cogradar.model.units import Array, power_of
from cogradar.processing.imaging.backscatter import BackscatterImage, backscatter_image
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.imaging.topography import Topography
from cogradar.processing.texture import FEATURE_NAMES, texture_features, whole_windows

_CELLS_PER_WINDOW = 2.2
_LEAST_CLEAN_SHARE = 0.45
_LEAST_FOR_TEXTURE = 0.85
_STRETCH_CELLS = 8
_NOISE_ALONE = 1.6


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey:
    """One acquisition, focused and calibrated so that the noise is 1."""

    briefing: Briefing
    cube: Cube
    interfered: bool
    """Whether interference was notched out of these echoes, or is still in them."""
    clean_share: float = 1.0
    """The share of the band that notching left; 0 where interference is still in the echoes."""

    @property
    def is_jammed(self) -> bool:
        """Whether too little of the band is left for the image to show the ground's level."""
        return self.clean_share < _LEAST_CLEAN_SHARE

    @property
    def blocks(self) -> Array:
        """`[block, range, bin, channel]`."""
        return self.cube.blocks(self.briefing.options.block_bins)

    @property
    def block_doppler_hz(self) -> Array:
        return self.cube.doppler_hz.reshape(len(self.blocks), -1).mean(axis=1)

    @property
    def weights(self) -> int:
        """LP: the number of weights in one filter."""
        return int(self.blocks[0, 0].size)

    @property
    def training_cells_needed(self) -> int:
        return round(self.briefing.thresholds.training_factor * self.weights)

    @property
    def gip_probability(self) -> float:
        """The share of clean cells that GIP may excise. At 0 it excises nothing."""
        return self.briefing.options.gip_false_alarm_probability * ("gip" not in self.briefing.thresholds.without)

    @cached_property
    def holds_clutter(self) -> Array:
        """`[block]`: marks those in which some stretch of range stands over the noise."""
        power = power_of(self.blocks[:, :: 1 + self.blocks.shape[1] // 128, :, 0]).mean(axis=2)
        return uniform_filter1d(power, _STRETCH_CELLS, axis=1).max(axis=1) > _NOISE_ALONE

    @cached_property
    def test_area(self) -> Array:
        """`[block, range]`: marks the area under test."""
        half_m, cube = self.briefing.thresholds.test_area_m / 2, self.cube
        across_m = np.abs(self.block_doppler_hz) / cube.doppler_step_hz * cube.cross_range_step_m
        down_m = np.abs(cube.range_m - cube.aperture.center_range_m)
        return np.outer(across_m <= across_m.min() + half_m, down_m <= down_m.min() + half_m)

    @cached_property
    def image(self) -> BackscatterImage:
        """The calibrated SAR image."""
        return backscatter_image(self.cube, self.briefing.sensor, self.briefing.thresholds.pixel_m, self.topography)

    @cached_property
    def topography(self) -> Topography | None:
        relief = self.briefing.relief
        return Topography(self.cube.aperture, relief, self.cube.range_m) if relief else None

    @cached_property
    def features(self) -> tuple[Array, int]:
        """The image's texture features with the radar's gain error taken out, and how many of them can be compared.

        Where the radar is too coarse to resolve texture, or notches have changed the speckle, only the level can.
        The image also refines the estimate of the gain.
        """
        image, limits, gain = self.image, self.briefing.thresholds, self.briefing.gain
        features, whole = (
            texture_features(image, limits.window_pixels),
            whole_windows(image.valid, limits.window_pixels),
        )
        resolved = max(image.cell_pixels) * image.pixel_m <= limits.texture_window_m / _CELLS_PER_WINDOW
        usable = resolved and self.clean_share >= _LEAST_FOR_TEXTURE and "wavelets" not in limits.without
        compared = len(FEATURE_NAMES) if usable else 1
        blur = (math.prod(image.cell_pixels) * (image.pixel_m / limits.pixel_m) ** 2) ** 2 if usable else math.inf
        if not self.is_jammed:
            gain.jumps.follow(image, features[..., 0], whole)
            if "classes" not in limits.without:
                known = class_centers(self.briefing.memory.classes())
                gain.update(
                    features[..., :compared], whole, limits.window_pixels, known, limits.class_distance_db, blur
                )
        features[..., 0] = corrected_level_db(features[..., 0], gain.error_db)
        return features, compared
