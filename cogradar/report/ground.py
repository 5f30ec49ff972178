"""One dwell's ground in the scenario's x and y, as the report draws it."""

import math
from typing import Any

import numpy as np
from contourpy import contour_generator
from scipy.ndimage import map_coordinates, uniform_filter

from cogradar.cognition.perception import Appraisal
from cogradar.frontend.points import Illumination
from cogradar.frontend.scattered import footprint
from cogradar.model.aperture import Aperture
from cogradar.model.relief import Spans, on_ground, spans_of
from cogradar.model.units import Array, to_db
from cogradar.processing.chains.protocol import Maps
from cogradar.scenario.platform import Platform
from cogradar.scenario.schema import Scenario
from cogradar.simulation.loop import Step
from cogradar.world.flight import beam_center_m, platform_m

UNCLASSIFIED, OUTSIDE, SHADOW = -1, -2, -3
"""Labels that are no class."""

_MOST_PIXELS = 300
_SHOWN_BEAMWIDTHS = 0.65


def ground_view(step: Step, maps: Maps) -> dict[str, Any]:
    """Rasters `[y, x]` over `extent_m`, and the outline of the swath within the 3 dB beam."""
    echoes, world, appraisal = step.dwell.acquisition.echoes, step.dwell.world, step.perception.appraisal
    zone = Illumination(echoes, Aperture.of(echoes), world.scenario, world.terrain.relief)
    points_m, view = _main_chain(appraisal, step) if appraisal else _other_chain(zone, maps)
    x_m, y_m, _ = np.moveaxis(points_m, -1, 0)
    truly_m = on_ground(points_m * [1, 1, 0], zone.relief).reshape(-1, 3)
    in_swath = np.abs(_half_paths_m(zone, truly_m).mean(axis=0)) <= world.scenario.scene.swath_m / 2
    in_beam = np.pad((in_swath & zone.is_within_beamwidth(truly_m)).reshape(x_m.shape), 1).astype(float)
    pixel_m, first_m = x_m[0, 1] - x_m[0, 0], points_m[0, 0, :2]
    outlines = contour_generator(z=uniform_filter(in_beam, 3), line_type="Separate").lines(0.5)
    beam_m = [np.vstack([first_m + (np.array(line)[::3] - 1) * pixel_m, [np.nan] * 2]) for line in outlines]
    cover = np.where(np.isnan(view["image_db"]), OUTSIDE, world.terrain.cover_at(x_m, y_m))
    if (cover >= 0).any():
        view |= {"cover": cover.astype(np.int16), "cover_names": np.array([each.name for each in world.terrain.covers])}
    elif world.scenario.scene.backscatter_map:
        view["true_db"] = np.where(cover == OUTSIDE, np.nan, to_db(world.terrain.at(x_m, y_m).gamma))
    return (
        view
        | {
            "extent_m": np.ravel(spans_of(points_m, pixel_m / 2)),
            "beam_m": np.vstack([np.zeros((0, 2)), *beam_m]).astype(np.float32),
        }
        | {name: view[name].astype(np.float16) for name in ("image_db", "true_db") if name in view}
    )


def from_version_1(view: dict[str, Array], platform: Platform, time_s: float) -> dict[str, Array]:
    """Version 1 kept its rasters along and across the track, counted from under the radar."""
    if "ground_extent_m" not in view:
        return view
    scenario = Scenario.model_construct(platform=platform)
    before, below, after = platform_m(scenario, time_s + np.array([-1e-3, 0, 1e-3]))[:, :2] @ [1, 1j]
    along = (after - before) / abs(after - before)
    across = 1j * along * np.sign(((beam_center_m(scenario, time_s)[:2] @ [1, 1j] - below) / along).imag)

    def placed(along_m: Array, across_m: Array) -> Array:
        place = below + along * along_m + across * across_m
        return np.stack([place.real, place.imag], axis=-1)

    along_m, across_m = view["ground_extent_m"].reshape(2, 2)
    points_m = _grid(spans_of(placed(along_m, across_m[:, None])), np.ptp(along_m) / view["cover"].shape[1])
    offsets = points_m[..., :2] @ [1, 1j] - below
    shares = [((offsets / axis).real - span[0]) / np.ptp(span) for axis, span in ((across, across_m), (along, along_m))]
    pixels = np.array(shares) * (np.reshape(view["cover"].shape, (2, 1, 1)) - 1)
    rasters = {
        new: map_coordinates(view[old].astype(float), pixels, order=0, cval=outside).astype(view[old].dtype)
        for new, old, outside in (
            ("cover", "cover", OUTSIDE),
            ("labels", "labels", OUTSIDE),
            ("image_db", "gamma_db", np.nan),
        )
    }
    kept = {name: value for name, value in view.items() if name not in ("cover", "labels", "gamma_db")}
    kept |= {name: each for name, each in rasters.items() if name == "image_db" or (each >= 0).any()}
    return kept | {"extent_m": np.ravel(spans_of(points_m)), "training_m": placed(*view["training_m"].T)}


def _main_chain(appraisal: Appraisal, step: Step) -> tuple[Array, dict[str, Any]]:
    """The image and its classes, placed as the radar would place them."""
    survey, training, relief = appraisal.survey, appraisal.training, appraisal.survey.briefing.relief
    image, lesson, shown_m = survey.image, appraisal.assessment.filter.lesson, survey.image.ground_m()
    spans_m = spans_of(shown_m[image.imaged] if image.imaged.any() else shown_m, image.pixel_m)
    points_m = on_ground(_grid(spans_m, image.pixel_m), relief)
    range_m, sine = image.aperture.look(points_m)
    pixel = image.pixel_of(range_m, image.aperture.doppler_hz(sine))
    along_m = image.aperture.track_coordinates(range_m, sine)[0]
    imaged = image.imaged[pixel] & (range_m >= survey.cube.range_m[0]) & (range_m <= survey.cube.range_m[-1])
    imaged &= (along_m >= image.along_m[0]) & (along_m <= image.along_m[-1])
    trained = image.pixel_of(survey.cube.range_m[lesson.trains_on], survey.block_doppler_hz[lesson.block])
    view = {
        "image_db": np.where(
            imaged, to_db(image.gamma * image.slope_gain)[pixel] - survey.briefing.gain.error_db, np.nan
        ),
        "shadow": imaged & image.shadow[pixel],
        "jammed": survey.is_jammed,
        "training_m": shown_m[trained][:, :2].astype(np.float32),
    }
    if training.segmentation:
        labels = np.where(image.shadow, SHADOW, training.segmentation.labels)[pixel]
        view["labels"] = np.where(imaged, labels, OUTSIDE).astype(np.int16)
        view |= {
            "class_names": np.array(training.class_names, str),
            "new_classes": step.observation.measures.new_classes,
        }
    return points_m, view


def _other_chain(zone: Illumination, maps: Maps) -> tuple[Array, dict[str, Any]]:
    """The range-Doppler map before suppression, laid onto level ground. One antenna's pattern is divided out."""
    antenna = zone.sensor.antenna
    half_rad = _SHOWN_BEAMWIDTHS * antenna.beamwidth_rad

    def is_shown(points_m: Array) -> Array:
        return zone.is_lit(points_m) & (np.abs(zone.off_axis_rad(points_m)[0]) < half_rad)

    probes_m = _grid(footprint(zone)).reshape(-1, 3)
    points_m = _grid(spans_of(np.vstack([probes_m[is_shown(probes_m)], zone.echoes.scene_center_m]), 10))
    first_m, last_m = _half_paths_m(zone, points_m.reshape(-1, 3))
    doppler_hz = 2 * (first_m - last_m) / (np.ptp(zone.echoes.time_s) * zone.echoes.wavelength_m)
    range_m = (first_m + last_m) / 2 + zone.echoes.reference_range_m.mean()
    cells = [
        np.interp(each, axis, np.arange(axis.size))
        for each, axis in ((range_m, maps.range_m), (doppler_hz, maps.doppler_hz))
    ]
    averaged = [math.ceil(np.ptp(each) / _MOST_PIXELS) + 1 for each in cells]
    level_db = to_db(map_coordinates(uniform_filter(maps.before.astype(float), averaged), cells, order=1))
    if zone.echoes.is_monostatic:
        level_db -= to_db(antenna.azimuth_pattern(zone.off_axis_rad(points_m.reshape(-1, 3))[0]) ** 2)
    shown = is_shown(points_m.reshape(-1, 3)) & (doppler_hz >= maps.doppler_hz[0]) & (doppler_hz <= maps.doppler_hz[-1])
    return points_m, {"image_db": np.where(shown, level_db, np.nan).reshape(points_m.shape[:2])}


def _half_paths_m(zone: Illumination, points_m: Array) -> Array:
    """`[first and last pulse, point]`: beyond the scene centre's."""
    echoes = zone.echoes
    ends_m = np.array([echoes.tx_position_m[[0, -1]], echoes.rx_position_m[:, [0, -1]].mean(axis=0)])
    paths_m = np.linalg.norm(np.vstack([points_m, echoes.scene_center_m]) - ends_m[:, :, None], axis=-1).mean(axis=0)
    return paths_m[:, :-1] - paths_m[:, -1:]


def _grid(spans_m: Spans, least_pixel_m: float = 0.0) -> Array:
    """`[y, x, 3]`: square pixels of the level plane."""
    pixel_m = max(least_pixel_m, np.ptp(spans_m, axis=1).max() / _MOST_PIXELS)
    x_m, y_m = np.meshgrid(*(np.arange(low, high + 1.01 * pixel_m, pixel_m) for low, high in spans_m))
    return np.stack([x_m, y_m, np.zeros_like(x_m)], axis=-1)
