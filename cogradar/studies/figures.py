"""The figures of a study. A swept policy is drawn at its best point, and at every point against cost."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator

from cogradar.model.errors import InputError
from cogradar.report.palette import BLUE, GREEN, GREY, ORANGE, RED
from cogradar.report.words import LOSS_NOTE, METRIC_TITLES, count
from cogradar.studies.design import BEST_FIXED
from cogradar.studies.findings import leading_metric
from cogradar.studies.intervals import Interval
from cogradar.studies.results import Results

CAPTIONS = {
    "detection-by-cost": "Targets found against samples spent, with 95 % intervals. Up and to the left is better.",
    "detection-by-speed": "Detection of all targets in view, also those outside the mission's speeds.",
    "detection-by-rcs": "Detection of the targets that count, against their cross-section.",
    "roc": "The marker is the operating point; the line drops detections in order of SINR.",
    "sinr-loss": f"The mean SINR loss of each acquisition. {LOSS_NOTE}",
    "learning-curve": "Detection in each trial, as the memory is carried from one to the next.",
}
"""By the name of each figure's file."""

_DETECTION = METRIC_TITLES["detection_probability"]
_TITLES = {
    "detection-by-cost": "What each policy finds, and at what cost",
    "detection-by-speed": "Detection against speed",
    "detection-by-rcs": "Detection against cross-section",
    "roc": "Detection against false alarms",
    "sinr-loss": "SINR loss during the flight",
    "learning-curve": "Detection from trial to trial",
}
_CURVES = {
    "detection-by-speed": ("by_speed", "Radial speed (m/s)", _DETECTION),
    "detection-by-rcs": ("by_rcs", "Radar cross-section (dBsm)", _DETECTION),
    "roc": ("roc", METRIC_TITLES["false_alarms_per_acquisition"], _DETECTION),
    "sinr-loss": ("loss", "Time (s)", METRIC_TITLES["sinr_loss_db"]),
}
_COLOURS = (BLUE, ORANGE, GREEN, RED, "#CC79A7", "#56B4E9", GREY)
_DASHES = ("-", "--", "-.", ":")
_FRONT: dict[str, Any] = {"color": "black", "marker": ".", "linewidth": 1.2, "zorder": 1}
_COST = "samples_per_acquisition"
_LOGARITHMIC_SPAN = 5
_MARKERS = "os^Dv<>"


def study_figures(study: Results) -> Iterator[tuple[str, Figure]]:
    """Those that have something to show, each with its name."""
    for name in CAPTIONS:
        if name != "learning-curve" or study.description["carry_memory"]:
            figure = study_figure(study, name)
            if np.isfinite(figure.axes[0].dataLim.y0):
                yield name, figure


def study_figure(study: Results, name: str, *, narrow: bool = False) -> Figure:
    """One of `CAPTIONS`. A `narrow` one is for a phone."""
    if name not in CAPTIONS:
        raise InputError(f"a study has no figure {name!r}; choose from {', '.join(CAPTIONS)}")
    figure = Figure(
        figsize=(4.8, 5.6) if narrow else (10, 5.6) if name == "detection-by-cost" else (6.4, 4.6),
        dpi=130,
        layout="constrained",
    )
    axes = figure.subplots()
    if name == "detection-by-cost":
        draw_cost(axes, study)
    elif name == "learning-curve":
        _draw_learning(axes, study)
    else:
        _draw_curves(axes, study, *_CURVES[name])
    if axes.get_ylabel() == _DETECTION and name != "detection-by-cost":
        axes.set_ylim(-0.03, 1.03)
    axes.grid(alpha=0.3)
    axes.set_title(
        f"{_TITLES[name]}\n{study.description['name'][:50]}, {count(study.trials, 'trial')}", parse_math=False
    )
    add_legend(
        figure,
        [
            "best fixed" if contender.startswith(BEST_FIXED) else contender.replace("[", " [", 1)
            for contender in study.contenders
        ],
        bool(study.front) and name == "detection-by-cost",
    )
    return figure


def add_legend(figure: Figure, labels: list[str], with_front: bool) -> None:
    """Under the axes, where it covers nothing. The labels are the contenders', in their order."""
    keys = [Line2D([], [], **_style(number)) for number in range(len(labels))] + [Line2D([], [], **_FRONT)] * with_front
    labels = [textwrap.fill(label, 36) for label in labels] + ["front of fixed settings"] * with_front
    legend = figure.legend(
        keys,
        labels,
        loc="outside lower center",
        ncols=min(len(labels), int(figure.get_figwidth() / 2.1)),
        frameon=False,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _draw_curves(axes: Axes, study: Results, field: str, x_label: str, y_label: str) -> None:
    for number, curves in enumerate(study.curves.values()):
        axes.plot(*getattr(curves, field), markevery=[0] if field == "roc" else None, **_style(number))
    axes.set(xlabel=x_label, ylabel=y_label)
    if field == "roc":
        axes.set_xscale("symlog", linthresh=0.1)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlim(-0.005, max(1, 1.5 * axes.dataLim.x1))


def draw_cost(axes: Axes, study: Results) -> None:
    """Each policy and swept point, over the front of the best fixed settings if the study has one."""
    arms, contenders, metric = study.description["arms"], study.contenders, leading_metric(study)
    policies = [arms[name]["policy"] for name in contenders]
    axes.plot(*([study.mean(name, each).mean or 0 for name in study.front] for each in (_COST, metric)), **_FRONT)
    for name, arm in arms.items():
        cost, found = study.mean(name, _COST), study.mean(name, metric)
        if cost.mean is not None and found.mean is not None and (name in contenders or arm["policy"] != BEST_FIXED):
            style, alpha = _style(policies.index(arm["policy"])), 1 if name in contenders else 0.35
            axes.errorbar(cost.mean, found.mean, _bar(found), _bar(cost), capsize=3, alpha=alpha, **style)
    if axes.dataLim.x1 > _LOGARITHMIC_SPAN * axes.dataLim.x0 > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_minor_formatter("")
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.set(xlabel=METRIC_TITLES[_COST], ylabel=METRIC_TITLES[metric])


def _draw_learning(axes: Axes, study: Results) -> None:
    for number, name in enumerate(study.contenders):
        by_trial = study.values(name, "detection_probability")
        axes.plot(list(by_trial), list(by_trial.values()), **_style(number))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Trial", ylabel=_DETECTION)


def _bar(found: Interval) -> list[list[float]] | None:
    if found.mean is None or found.low is None or found.high is None:
        return None
    return [[found.mean - found.low], [found.high - found.mean]]


def _style(number: int) -> dict[str, Any]:
    """Markers of different sizes and lines of different dashes show a policy also where another lies on top of it."""
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "markersize": 11 - 1.2 * (number % 5),
        "markeredgewidth": 1.6,
        "linestyle": _DASHES[number % len(_DASHES)],
        "fillstyle": "none",
    }
