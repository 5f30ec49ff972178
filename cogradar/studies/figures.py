"""The figures of a study. A swept policy is drawn at its best point, and at every point against cost."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator

from cogradar.studies.curves import Curves
from cogradar.studies.intervals import Interval
from cogradar.studies.results import Study
from cogradar.studies.store import Store

_DETECTION = "Detection probability"
_MARKERS = "os^Dv<>"
_STYLE = {"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3, "lines.markerfacecolor": "none"}


def draw_figures(study: Study, store: Store, folder: Path) -> None:
    """Writes one PNG for each."""
    curves = [Curves.of(store.evidence(name, study.trials)) for name in study.contenders]
    for file, field, x_label, y_label in (
        ("detection-by-speed", "by_speed", "Radial speed (m/s)", _DETECTION),
        ("detection-by-rcs", "by_rcs", "Radar cross-section (dBsm)", _DETECTION),
        ("roc", "roc", "False alarms per acquisition", _DETECTION),
        ("sinr-loss", "loss", "Time (s)", "SINR loss (dB)"),
    ):
        with _chart(study, folder / f"{file}.png", x_label, y_label) as axes:
            for number, curve in enumerate(curves):
                axes.plot(*getattr(curve, field), _style(number), markevery=[0] if field == "roc" else None)
            if field == "roc":
                axes.set_xscale("symlog", linthresh=0.1)
                axes.xaxis.set_major_formatter("{x:g}")
                axes.set_xlim(-0.005, max(1, 1.5 * axes.dataLim.x1))
    with _chart(study, folder / "detection-by-cost.png", "Samples per acquisition", _DETECTION) as axes:
        _against_cost(axes, study)
    if study.description["carry_memory"]:
        with _chart(study, folder / "learning-curve.png", "Trial", _DETECTION) as axes:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            for number, name in enumerate(study.contenders):
                by_trial = study.values(name, "detection_probability")
                axes.plot(list(by_trial), list(by_trial.values()), _style(number))


def _against_cost(axes: Axes, study: Study) -> None:
    arms, contenders = study.description["arms"], study.contenders
    policies = [arms[name]["policy"] for name in contenders]
    for name, arm in arms.items():
        cost, detection = study.mean(name, "samples_per_acquisition"), study.mean(name, "detection_probability")
        if cost.mean is not None and detection.mean is not None:
            style, alpha = _style(policies.index(arm["policy"])), 1 if name in contenders else 0.35
            axes.errorbar(cost.mean, detection.mean, _bar(detection), _bar(cost), style, capsize=3, alpha=alpha)
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.set_xlim(0, max(1, 1.08 * axes.dataLim.x1))


def _bar(found: Interval) -> list[list[float]] | None:
    if found.mean is None or found.low is None or found.high is None:
        return None
    return [[found.mean - found.low], [found.high - found.mean]]


def _style(number: int) -> str:
    return f"C{number % 10}{_MARKERS[number % len(_MARKERS)]}-"


@contextmanager
def _chart(study: Study, path: Path, x_label: str, y_label: str) -> Iterator[Axes]:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(8, 4.2))
        figure.subplots_adjust(left=0.09, right=0.69, bottom=0.12, top=0.91)
        axes = figure.add_subplot()
        yield axes
        title = f"{study.description['name'][:50]}, {study.trials} trial{'s' * (study.trials != 1)}"
        axes.set(xlabel=x_label, ylabel=y_label, title=title)
        if y_label == _DETECTION:
            axes.set_ylim(-0.03, 1.03)
        names = [textwrap.fill(name.replace("[", " [", 1), 30) for name in study.contenders]
        keys = [Line2D([], [], color=f"C{n % 10}", marker=_MARKERS[n % len(_MARKERS)]) for n in range(len(names))]
        figure.legend(keys, names, loc="upper left", bbox_to_anchor=(0.69, 0.92), frameon=False, fontsize="small")
        figure.savefig(path, dpi=130)
