"""Predicts the reference target's detection probability for any setting, from one acquisition's measurements."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from cogradar.cognition.prediction.blanking import Blanking, FoldedGround
from cogradar.cognition.prediction.clutter import ClutterMap, clutter_modes, mode_powers
from cogradar.model.aperture import Aperture
from cogradar.model.looks import look_count
from cogradar.model.mission import Mission
from cogradar.model.sensor import Sensor
from cogradar.model.setting import Setting
from cogradar.model.units import Array, from_db, power_of
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.brightness import GAIN_HEADROOM, LEAST_CONTRAST
from cogradar.processing.detection.ground import MEAN_LEVEL, point_threshold, texture_margin
from cogradar.processing.detection.probability import (
    ReferenceTargets,
    detection_probability,
    fold_loss,
)
from cogradar.processing.imaging.cube import focused_times_s
from cogradar.processing.imaging.topography import Topography
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.suppression.notch import Notch

_FOLDS = np.arange(-2, 3)
_NOTCH_POINTS = 81
_STRONG_FOLD_CNR = 0.1


@dataclass(frozen=True, kw_only=True)
class FilterQuality:
    """What it cost the last acquisition's filters that they were estimated."""

    threshold: float
    support: float
    """The snapshots behind a typical filter."""
    weights: int

    @classmethod
    def nominal(cls, channels: int, support: float, false_alarm_probability: float) -> Self:
        """For evenly spaced channels. By Rice's formula, the search over velocity raises the threshold."""
        threshold, length_rad = -math.log(false_alarm_probability), 2 * math.pi * math.sqrt((channels**2 - 1) / 12)
        threshold += math.log1p(length_rad * math.sqrt(threshold / math.pi))
        return cls(threshold=threshold, support=support, weights=channels)

    @classmethod
    def of(cls, found: DetectionMap) -> Self:
        """Over the middle of the Doppler band, where the clutter is."""
        ranges, bins = found.threshold.shape
        middle = np.s_[:: 1 + ranges // 16, bins // 4 : bins - bins // 4 : 1 + bins // 64]
        indices = found.filter_index[middle]
        filters = [found.filters[index] for index in indices[indices >= 0]] or found.filters
        return cls(
            threshold=min(float(np.median(found.threshold[middle])), 1e6),
            support=float(np.median([each.support for each in filters])),
            weights=len(filters[0].inverse),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Predictor:
    """The radar equation, and the optimum filter's gain in the measured clutter."""

    setting: Setting
    """That of the measurements."""
    aperture: Aperture
    sensor: Sensor
    mission: Mission
    options: ProcessingOptions
    swath_m: float
    clutter: ClutterMap
    filters: FilterQuality
    topography: Topography | None = None
    gain_db: float = 0.0
    """The true two-way gain less the nominal one."""
    contrast: float = LEAST_CONTRAST
    """As the detector's model of the ground has it."""
    dead_channels: frozenset[int] = frozenset()
    ahead_m: float = 0.0
    """How much further along the track the dwell will be."""

    def probability(self, setting: Setting, kept: float = 1.0) -> float:
        """`kept` is the share of the band that notching leaves."""
        return float(self.probabilities(setting, np.array([setting.dwell_s]), np.array([kept]))[0, 0])

    def probabilities(self, setting: Setting, dwells_s: Array, factors: Array) -> Array:
        """`[factor, dwell]`: for the setting with each dwell, and with the target's power times each factor."""
        mission, targets, lags_s = self.mission, self._targets, self._lags_s(setting)
        if not lags_s.size:
            return np.zeros((factors.size, dwells_s.size))
        aperture = replace(self.aperture, wavelength_m=setting.wavelength_m, lags_s=lags_s)
        doppler_hz = aperture.doppler_hz(self._sine) - 2 * targets.velocity_mps / aperture.wavelength_m
        threshold, kept = self._estimation(setting, lags_s.size)
        margin = float(texture_margin(threshold, self.options.texture_shape))
        ground = self._folded_ground(setting, aperture, targets.depth, doppler_hz, targets.velocity_mps)
        gain = self._filter_gain(ground, aperture, margin)
        apparent_mps = (
            targets.velocity_mps + np.rint(doppler_hz / setting.prf_hz) * setting.prf_hz * aperture.wavelength_m / 2
        )
        if lags_s.size > 1:
            gain *= np.abs(apparent_mps) >= self.options.stationary_fraction * mission.min_speed_mps
        # A long dwell is cut into looks, and only one look adds up coherently.
        looks = [
            look_count(aperture.speed_mps * each, aperture.center_range_m, aperture.wavelength_m) for each in dwells_s
        ]
        pulses = np.floor(dwells_s * setting.prf_hz / looks + 1e-6)[:, None]
        integrated_s = focused_times_s(
            pulses / setting.prf_hz - np.ptp(lags_s), setting.prf_hz, self.options.block_bins
        )[1]
        sinr = self._snr_per_s * self._echo_ratio(setting) * gain * integrated_s
        if (folds := np.flatnonzero(np.abs(doppler_hz) > setting.prf_hz / 2)).size:
            sinr[:, folds] *= fold_loss(
                doppler_hz[folds], setting.prf_hz, pulses * aperture.wavelength_m / 2 / setting.range_resolution_m
            )
        sinr = np.multiply.outer(kept * factors / MEAN_LEVEL, sinr)
        sinr = self._blanking.applied(sinr, gain, threshold, ground, self.sensor.at(setting).antenna, aperture)
        sinr = sinr[..., np.isfinite(self._snr_per_s)]
        return detection_probability(sinr, threshold, mission.reference_swerling).mean(axis=-1)

    def located_share(self, setting: Setting) -> float:
        """Of the weaker reference targets that are detected, those whose velocity and place are within tolerance.

        The velocity errs by the Cramér-Rao bound, which displaces a target by that times range over platform speed.
        """
        lags_s, aperture, mission = self._lags_s(setting), self.aperture, self.mission
        if lags_s.size < 2:
            return 0.0
        sinr = self._median_snr_per_s * self._echo_ratio(setting) * setting.dwell_s * lags_s.size / 4
        sinr = max(sinr, 2 * self.filters.threshold)
        error_mps = setting.wavelength_m / (4 * math.pi * lags_s.std() * math.sqrt(2 * sinr))
        tolerance_mps = mission.position_tolerance_m * aperture.speed_mps / aperture.center_range_m
        return math.erf(min(tolerance_mps, mission.velocity_tolerance_mps) / (error_mps * math.sqrt(2)))

    def notch(self, setting: Setting, span_mps: float) -> Notch:
        """Of the optimum filter, in the clutter on the beam's axis."""
        aperture = replace(self.aperture, wavelength_m=setting.wavelength_m, lags_s=self._lags_s(setting))
        velocity_mps, channels = np.linspace(-span_mps, span_mps, _NOTCH_POINTS), aperture.lags_s.size
        if not channels:
            return Notch.of(velocity_mps, np.zeros(_NOTCH_POINTS))
        # One channel filters nothing, so its target meets whatever lies at its Doppler.
        doppler_hz = -2 * velocity_mps / aperture.wavelength_m * (channels == 1)
        ground = self._folded_ground(setting, aperture, np.zeros(_NOTCH_POINTS), doppler_hz, velocity_mps)
        return Notch.of(velocity_mps, self._filter_gain(ground, aperture) / channels, self.mission.min_speed_mps)

    def _folded_ground(
        self, setting: Setting, aperture: Aperture, depth: Array, doppler_hz: Array, velocity_mps: Array
    ) -> FoldedGround:
        folds = _FOLDS[:, None] - np.rint(doppler_hz / setting.prf_hz)
        sine = (doppler_hz + folds * setting.prf_hz) / aperture.doppler_per_sine_hz
        off_axis_rad = aperture.azimuth_off_axis_rad(aperture.center_sine + sine)
        pattern = self.sensor.at(setting).antenna.azimuth_pattern(off_axis_rad) ** 2 * self._echo_ratio(setting)
        cnr_hz, motion = self.clutter.at(depth, sine + self.ahead_m / aperture.center_range_m)
        return FoldedGround(
            off_axis_rad=off_axis_rad,
            relative_mps=velocity_mps - folds * setting.prf_hz * aperture.wavelength_m / 2,
            cnr=cnr_hz / setting.bandwidth_hz * pattern * (np.abs(aperture.center_sine + sine) < 1),
            motion=motion,
        )

    def _filter_gain(self, ground: FoldedGround, aperture: Aperture, margin: float = 1.0) -> Array:
        """`[target]`: the SINR over one channel's SNR. The ground at each fold of its Doppler costs a share.

        Clutter that stands over about half the noise counts `margin` times, as it does in the detector.
        """
        modes, moving = clutter_modes(aperture.lags_s, aperture.wavelength_m)

        def powers(which: Any) -> Array:
            cnr = ground.cnr[which][..., None] * (mode_powers(moving, ground.motion[which]) + self.clutter.residue)
            return cnr + (margin - 1) * np.maximum(cnr - 0.5, 0)

        lit, shares = ground.cnr > 1e-3, np.ones(ground.cnr.shape)
        shares[lit] = (power_of(aperture.steering(ground.relative_mps[lit]) @ modes) / (1 + powers(lit))).mean(axis=-1)
        gain = len(modes) * shares.prod(axis=0)
        # The shares of several strong folds do not simply multiply.
        if (mixed := np.flatnonzero((ground.cnr > _STRONG_FOLD_CNR).sum(axis=0) > 1)).size:
            turned = aperture.steering(-ground.relative_mps[:, mixed])[..., None] * modes
            columns = np.concatenate(turned * np.sqrt(powers(np.s_[:, mixed]))[:, :, None], axis=-1)
            covariance = np.eye(len(modes)) + columns @ columns.conj().swapaxes(1, 2)
            gain[mixed] = np.linalg.solve(covariance, np.ones(len(modes))).sum(axis=-1).real
        return gain

    @cached_property
    def _blanking(self) -> Blanking:
        antenna, options = self.sensor.antenna, self.options
        ratio_db = options.brightest_ground_dbsm - cast(float, self.mission.reference_rcs_dbsm) - self.gain_db
        pattern = antenna.azimuth_pattern(self._targets.azimuth * antenna.beamwidth_rad) ** 2
        return Blanking(
            brightest=GAIN_HEADROOM * from_db(ratio_db) / pattern,
            contrast=self.contrast,
            point_threshold=point_threshold(self.mission.false_alarm_probability),
            channel_error=float(from_db(options.channel_error_db)),
        )

    def _echo_ratio(self, setting: Setting) -> float:
        """The power of every echo with this carrier and PRF, over that with those of the measurements."""
        key = setting.carrier_hz, setting.prf_hz
        if key not in self._echo_ratios:
            then, now = (
                self.sensor.at(each).snr_per_m2(self.aperture.center_range_m, each.wavelength_m, 1.0)
                for each in (setting, self.setting)
            )
            self._echo_ratios[key] = float(then / now)
        return self._echo_ratios[key]

    @cached_property
    def _echo_ratios(self) -> dict[tuple[float, float], float]:
        return {}

    def _estimation(self, setting: Setting, channels: int) -> tuple[float, float]:
        """The threshold, and the share of the SINR that estimated weights keep (Reed, Mallett and Brennan)."""
        now, used = self.filters, self.aperture.lags_s.size
        weights = now.weights * channels / used
        # A filter of few weights is trained on a fixed number of cells; the paper's on as many as the band gives.
        support = now.support * (setting.bandwidth_hz / self.setting.bandwidth_hz if now.weights > used else 1)
        kept = max(support - weights + 2, support / 3) / (support + 1)
        return now.threshold + math.log(channels / used), min(kept, 1)

    def _lags_s(self, setting: Setting) -> Array:
        """Of the channels that would be live."""
        if setting.channels == self.setting.channels:
            return self.aperture.lags_s
        live = np.array([channel for channel in range(setting.channels) if channel not in self.dead_channels])
        return (live - (setting.channels - 1) / 2) * self.sensor.channel_spacing_m / (2 * self.aperture.speed_mps)

    @cached_property
    def _targets(self) -> ReferenceTargets:
        return ReferenceTargets.of(self.mission)

    @cached_property
    def _sine(self) -> Array:
        return np.sin(math.asin(self.aperture.center_sine) + self._targets.azimuth * self.sensor.antenna.beamwidth_rad)

    @cached_property
    def _snr_per_s(self) -> Array:
        """NaN for a target that the ground would hide, which does not count."""
        range_m = self.aperture.center_range_m + self._targets.depth * self.swath_m
        level = from_db(cast(float, self.mission.reference_rcs_dbsm) + self.gain_db)
        if self.topography_ahead:
            level = level * self.topography_ahead.point_gains(self.sensor.antenna, range_m, self._sine)
        return self.sensor.peak_snr(self.aperture, range_m, self._sine, 1.0) * level

    @cached_property
    def _median_snr_per_s(self) -> float:
        return float(np.nanmedian(self._snr_per_s))

    @property
    def aperture_ahead(self) -> Aperture:
        """That of the dwell which is predicted."""
        aperture, flown_m = self.aperture, self.ahead_m * self.aperture.ground_axes[0]
        return replace(
            aperture, position_m=aperture.position_m + flown_m, scene_center_m=aperture.scene_center_m + flown_m
        )

    @property
    def topography_ahead(self) -> Topography | None:
        return replace(self.topography, aperture=self.aperture_ahead) if self.topography else None
