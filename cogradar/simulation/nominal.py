"""What a scenario's first dwell should achieve, by the radar's nominal values and the ground under the beam."""

import math

import numpy as np

from cogradar.cognition.prediction.clutter import (
    LEAF_SPREAD_MPS,
    USABLE_BEAMWIDTHS,
    USUAL_RESIDUE,
    ClutterMap,
    cnr_hz_per_gamma,
)
from cogradar.cognition.prediction.detection import FilterQuality, Predictor
from cogradar.frontend.sampling import sampling
from cogradar.model.aperture import Aperture
from cogradar.model.setting import Setting
from cogradar.processing.imaging.topography import Topography
from cogradar.scenario.schema import Scenario
from cogradar.world.backscatter import motions, sigma0
from cogradar.world.ground import Cell
from cogradar.world.world import World

_PATCHES = 9
_POINTS = 8
"""Along each side of a patch."""


def nominal_predictor(scenario: Scenario, setting: Setting) -> Predictor:
    """The controller's own predictor, with the models of the ground in place of its measurements."""
    echoes, world, radar = sampling(scenario, setting, 0), World.of(scenario), scenario.radar
    aperture, relief, swath_m = Aperture.of(echoes), world.terrain.relief, scenario.scene.swath_m
    sensor = scenario.sensor(setting)
    topography = Topography(aperture, relief, echoes.range_m) if relief else None
    spread = (np.arange(_PATCHES * _POINTS) + 0.5) / (_PATCHES * _POINTS) - 0.5
    off_axis_rad = 2 * USABLE_BEAMWIDTHS * sensor.antenna.beamwidth_rad * spread
    range_m, sine = (
        aperture.center_range_m + spread[:, None] * swath_m,
        np.sin(math.asin(aperture.center_sine) + off_axis_rad),
    )
    per_gamma, places_m = cnr_hz_per_gamma(sensor, aperture, topography, range_m, sine)
    surface = world.terrain.at(places_m[None, ..., 0], places_m[None, ..., 1])
    sine_of_grazing = aperture.position_m[2] / range_m
    ground = sigma0(scenario, surface, sine_of_grazing, setting.carrier_hz, Cell())
    ground = ground.times(per_gamma / (sine_of_grazing * setting.carrier_hz / 10e9))
    swaying = np.zeros(ground.total.shape)
    for part, kind in motions(scenario.scene, ground, aperture):
        swaying += part * (kind.spread_mps / LEAF_SPREAD_MPS) ** 2
    cnr_hz, swaying = np.reshape([ground.total, swaying], (2, *(_PATCHES, _POINTS) * 2)).mean(axis=(2, 4))
    clutter = ClutterMap(
        sine=sine.reshape(_PATCHES, -1).mean(axis=1) - aperture.center_sine,
        cnr_hz=cnr_hz,
        motion=swaying / np.maximum(cnr_hz, 1e-30),
        residue=USUAL_RESIDUE * bool(radar.passband_ripple_db or radar.delay_error_s or radar.pattern_error),
    )
    return Predictor(
        setting=setting,
        aperture=aperture,
        sensor=sensor,
        mission=scenario.mission,
        options=scenario.processing,
        swath_m=swath_m,
        clutter=clutter,
        filters=FilterQuality.nominal(
            setting.channels,
            echoes.range_m.size * scenario.processing.block_bins,
            scenario.mission.false_alarm_probability,
        ),
        topography=topography,
    )
