"""§3.3 of Martorella, Gelli and Bacci (2021): SDAP finds three vehicles and a house, and ISAR tells them apart."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure

from cogradar.cognition.perception import Appraisal
from cogradar.cognition.policies.protocol import Policy
from cogradar.experiments.claims import Assumption, Claim, Experiment, Rerun
from cogradar.experiments.main_paper import HARDWARE, POWER, SOURCE, fly_once, row_of_movers
from cogradar.frontend.truth import TargetTruth
from cogradar.model.detection import Detection
from cogradar.model.units import power_of, to_db
from cogradar.processing.refocusing.sdap_isar import Refocused, refocus_detection
from cogradar.processing.suppression.notch import Notch
from cogradar.report.palette import BLUE, GREY

_TABLE_2 = {7.95: 8.43 / 1.83, 3.75: 9.86 / 2.91, 3.0: 10.77 / 6.24}
_NEAR_M = 15.0
_SPEEDS_MPS = [2.6, -2.6, 3.0, -3.0, 4.0, -5.0, 6.0, -8.0]

DETECTED = Claim(quantity="share of movers above 2.5 m/s that are detected", published="all", matches=(0.95, 1))
RISES = [
    Claim(
        quantity=f"contrast after over before, at {speed:g} m/s",
        published=round(gain, 2),
        matches=(1.2, math.inf),
        agreement="same direction",
        reproduced_within=0.15,
    )
    for speed, gain in _TABLE_2.items()
]
HOUSE = Claim(quantity="contrast after over before, for the house", published="no rise", matches=(0, 1.1))
MARKED = Claim(
    quantity="share of flights in which the house is marked stationary, and is no mover",
    published="marked",
    matches=(1, 1),
)


def _run(quick: bool) -> Rerun:
    values = defaultdict(list)
    paper = {"processing.block_bins": 30, "processing.refocused_movers": 10}
    paper |= {"radar.channels": 3, "radar.prf_hz": 1800, "processing.block_bins": 5} if quick else {}
    for seed in range(1 if quick else 5):
        row, _ = fly_once(paper | {"seed": seed, "scene.targets": row_of_movers(_SPEEDS_MPS, 120, 0)}, Policy())
        step, appraisal = fly_once(paper | {"seed": seed}, Policy())
        *vehicles, house = step.score.targets
        refocused = step.perception.refocused
        pictures = [
            min(refocused, key=lambda each: math.dist(each.detection.position_m, vehicle.position_m))
            for vehicle in vehicles
        ]
        pictures.append(_picture_of(house, appraisal))
        values[DETECTED].append(row.score.hits / len(_SPEEDS_MPS))
        for claim, picture in zip([*RISES, HOUSE], pictures, strict=True):
            values[claim].append(picture.chip.measurements.contrast_after / picture.chip.measurements.contrast_before)
        values[MARKED].append(float(pictures[-1].stationary and len(vehicles) not in step.score.matches.values()))
    return Rerun(values, _figure(pictures, appraisal.assessment.notch))


def _picture_of(house: TargetTruth, appraisal: Appraisal) -> Refocused:
    """The filter often learns the house and removes it, so its crop is cut whether or not it crossed the threshold."""
    filtering = appraisal.filtering
    place = Detection(
        range_m=house.range_m,
        radial_velocity_mps=0,
        position_m=house.position_m,
        sinr_db=0,
        doppler_hz=house.doppler_hz,
    )
    place = min([*filtering.slow[:1], place], key=lambda each: math.dist(each.position_m, house.position_m) > _NEAR_M)
    briefing = appraisal.survey.briefing
    return refocus_detection(filtering.cube, filtering.found, place, briefing.mission, briefing.options)


def _figure(pictures: list[Refocused], notch: Notch) -> Figure:
    """Figures 10 and 12."""
    figure = Figure(figsize=(14, 6), layout="constrained")
    left, right = np.ravel(figure.subfigures(1, 2, squeeze=False, width_ratios=[3, 1]))
    grid = left.subplots(2, len(pictures), sharex=True, sharey=True)
    for column, picture, name in zip(grid.T, pictures, [*(f"{v:g} m/s" for v in _TABLE_2), "House"], strict=True):
        chip, measured = picture.chip, picture.chip.measurements
        extent = (*chip.range_rate_mps[[0, -1]], *chip.range_m[[0, -1]])
        stages = ("before", picture.before, measured.contrast_before), ("after", chip.image, measured.contrast_after)
        for axes, (stage, image, contrast) in zip(column, stages, strict=True):
            power = power_of(np.asarray(image)).T
            shown = axes.imshow(to_db(power / power.max()), "cividis", vmin=-30, origin="lower", extent=extent)
            axes.set(title=f"{name} {stage}: {contrast:.1f}", aspect="auto")
        column[1].set_xlabel("Range rate (m/s)")
    for axes in grid[:, 0]:
        axes.set_ylabel("Range (m)")
    left.colorbar(shown, ax=grid, label="Over the peak (dB); titles give the contrast")
    axes = right.add_subplot(title="SDAP filter", xlabel="Radial velocity (m/s)", ylabel="SINR / SNR (dB)")
    axes.plot(notch.velocity_mps, notch.response_db, color=BLUE)
    axes.axvspan(-2.5, 2.5, color=GREY, alpha=0.15, label="under 2.5 m/s")
    axes.legend(loc="lower right")
    return figure


EXPERIMENT = Experiment(
    source=f"{SOURCE}, §3.3",
    flight_data=True,
    assumptions=(
        POWER,
        HARDWARE,
        Assumption("ground", "grass in a wind of 3 m/s, 120 m of swath", "the airfield's cover; enough cells to train"),
        Assumption(
            "vehicles",
            "a truck of 15 dBsm and two cars of 10 dBsm, with 4, −6 and 2 m/s along the track",
            "the paper has no ground truth. How far the contrast rises depends on these, so only the rise is judged",
        ),
        Assumption("house", "four scatterers of 35 dBsm together", "far brighter than the vehicles"),
        Assumption("movers above 2.5 m/s", "eight points of 0 dBsm at 2.6 to 8 m/s", "weaker than a car"),
        Assumption("contrast", "of the image's power", "(44) as printed lacks a square"),
    ),
    run=_run,
)
