"""Numbers and metrics as a reader is shown them."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cogradar.model.quantities import PARAMETERS, parameter_value, quantity

METRIC_TITLES = {
    "location_probability": "Location probability",
    "mission_met_fraction": "Share of acquisitions that meet the mission",
    "detection_probability": "Detection probability",
    "false_alarms_per_acquisition": "False alarms per acquisition",
    "misplaced_per_acquisition": "Misplaced detections per acquisition",
    "sinr_loss_db": "SINR loss (dB)",
    "velocity_rmse_mps": "Velocity RMSE (m/s)",
    "position_error_m": "Median position error (m)",
    "samples_per_acquisition": "Samples per acquisition",
    "energy_j_per_acquisition": "Energy per acquisition (J)",
}
LOSS_NOTE = "The SINR loss compares a filter with the best one for its own setting, so it cannot rank settings."


def count(number: int, thing: str) -> str:
    """As in "1 trial" and "2 trials"."""
    return f"{number} {thing}{'' if number == 1 else 'es' if thing.endswith('s') else 's'}"


def rounded(value: float | None) -> str:
    """Three significant digits, or a whole number if it is large."""
    if value is None:
        return "not measured"
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"


RULE_TITLES = {"gamma1": "γ1", "gamma2": "γ2", "gamma3": "γ3", "gamma4": "γ4"}
_METRIC_UNITS = {"(dB)": "dB", "(m/s)": "m/s", "(m)": "m", "(J)": "J"}


def metric_rows(metrics: Mapping[str, float | None]) -> list[tuple[str, str]]:
    """The title and the value with its unit, for each metric that was measured."""
    rows = []
    for name, value in metrics.items():
        title, _, last = METRIC_TITLES.get(name, name).rpartition(" ")
        if value is None:
            continue
        if (unit := _METRIC_UNITS.get(last)) is None:
            rows.append((f"{title} {last}".strip(), rounded(value)))
        else:
            rows.append((title, quantity(value, unit, 3) if unit == "J" else f"{value:z.2f} {unit}"))
    return rows


def change_words(change: Mapping[str, Any], *, whence: bool = True) -> str:
    """As in "bandwidth from 75 MHz to 150 MHz"."""
    name = change["parameter"]
    before = f" from {parameter_value(name, change['from'])}" if whence else ""
    return f"{PARAMETERS[name]}{before} to {parameter_value(name, change['to'])}"


def changes_by_rule(changes: list[dict[str, Any]]) -> str:
    """As in "γ3: bandwidth to 150 MHz, channels to 4; avoid: carrier to 9.85 GHz"."""
    groups: dict[str, list[str]] = {}
    for change in changes:
        groups.setdefault(RULE_TITLES.get(change["rule"], change["rule"]), []).append(
            change_words(change, whence=False)
        )
    return "; ".join(f"{rule}: {', '.join(words)}" for rule, words in groups.items())


def html_table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """For a notebook. All text stays text."""
    lines = [("th", headings)] * bool(headings) + [("td", row) for row in rows]
    body = "".join(
        f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>" for tag, cells in lines
    )
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(caption)}</caption>{body}</table>'
