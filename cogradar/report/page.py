"""The self-contained HTML report of a run."""

import base64
import io
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from cogradar.report.explanation import explain_in
from cogradar.report.flown import Flown
from cogradar.report.panels import acquisition_figure
from cogradar.report.timeline import timeline_figure


def write_report(flown: Flown) -> Path:
    """Writes `report.html` into the run's folder."""
    environment = jinja2.Environment(loader=jinja2.PackageLoader("cogradar.report", "."), autoescape=True)
    page = environment.get_template("run.html").render(
        summary=flown.summary,
        outcome=outcome(flown),
        timeline=_embedded(timeline_figure(flown)),
        steps=[_step(flown, record) for record in flown.viewed()],
        decisions=flown.decisions,
    )
    path = flown.folder / "report.html"
    path.write_text(page, encoding="utf-8")
    return path


def outcome(flown: Flown) -> str:
    """The run in a sentence."""
    detected, targets, false = (int(flown.column(name).sum()) for name in ("detected", "targets", "false_alarms"))
    last, changes = flown.decisions[-1]["setting"], sum(bool(record["changes"]) for record in flown.decisions)
    return (
        f"In {_count(len(flown.decisions), 'acquisition')} the radar made {detected} of {targets} possible "
        f"detections with {_count(false, 'false alarm')}, changed its setting {_count(changes, 'time')}, and ended at "
        f"{last['bandwidth_hz'] / 1e6:.0f} MHz, {last['prf_hz']:.0f} Hz and {_count(last['channels'], 'channel')}."
    )


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"


def _step(flown: Flown, record: dict[str, Any]) -> dict[str, Any]:
    return {
        "record": record,
        "why": explain_in(flown.decisions, record["acquisition"]),
        "picture": _embedded(acquisition_figure(flown.view(record["acquisition"]))),
    }


def _embedded(figure: Figure) -> str:
    content = io.BytesIO()
    figure.savefig(content, format="webp", dpi=100, pil_kwargs={"quality": 88, "method": 1})
    return "data:image/webp;base64," + base64.b64encode(content.getvalue()).decode()
