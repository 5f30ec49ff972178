"""The results of a flight, as objects, as plain rows and in a notebook."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from cogradar.cognition.memory.entries import MemoryEntry
from cogradar.cognition.observation import Alternative, Change
from cogradar.formats.run_folder import DETECTION_COLUMNS, UNCERTAINTY_COLUMNS, place_row
from cogradar.model.detection import Detection
from cogradar.model.quantities import setting_in_words
from cogradar.model.setting import Setting
from cogradar.report.explanation import explain_in
from cogradar.report.words import changes_by_rule, count, html_table, metric_rows


@dataclass(frozen=True, kw_only=True)
class LogEntry:
    """One acquisition, and the decision after it."""

    acquisition: int
    time_s: float
    setting: Setting
    measures: dict[str, Any]
    predicted_detection_probability: float | None
    mission_met: bool
    """As the radar judges it."""
    changes: list[Change]
    weighed: list[Alternative]
    notes: list[str]
    explanation: str = field(repr=False)
    """All of this in words, as `cogradar log --why` has it."""

    @classmethod
    def of(cls, record: dict[str, Any], explanation: str) -> Self:
        return cls(
            **{name: record[name] for name in ("acquisition", "time_s", "measures", "mission_met", "notes")},
            setting=Setting(**record["setting"]),
            predicted_detection_probability=record["measures"]["predicted_detection_probability"],
            changes=[Change(each["parameter"], each["to"], each["rule"], each["reason"]) for each in record["changes"]],
            weighed=[Alternative(**each | {"setting": Setting(**each["setting"])}) for each in record["weighed"]],
            explanation=explanation,
        )


@dataclass(frozen=True, kw_only=True)
class Run:
    """The results of a flight. Each list of rows is flat, as `pandas.DataFrame` takes it."""

    summary: dict[str, Any]
    """The content of `summary.json`."""
    decisions: list[dict[str, Any]]
    """The records of `decisions.jsonl`."""
    detections: list[list[Detection]]
    """For each acquisition."""
    folder: Path | None
    memory: list[MemoryEntry] = field(default_factory=list, repr=False, compare=False)
    """What the radar knew at the end."""

    @property
    def metrics(self) -> dict[str, float | None]:
        return self.summary["metrics"]

    @cached_property
    def log(self) -> list[LogEntry]:
        """The decisions as objects."""
        return [LogEntry.of(record, explain_in(self.decisions, n)) for n, record in enumerate(self.decisions)]

    @property
    def decision_rows(self) -> list[dict[str, Any]]:
        return [
            {name: record[name] for name in ("acquisition", "time_s")}
            | record["setting"]
            | {name: value for name, value in record["measures"].items() if name != "interference_hz"}
            | record["controlling"]
            | record["actuating"]
            | {"mission_met": record["mission_met"], "changes": changes_by_rule(record["changes"])}
            for record in self.decisions
        ]

    @property
    def detection_rows(self) -> list[dict[str, Any]]:
        return [
            {"acquisition": record["acquisition"], "time_s": record["time_s"]}
            | {name: row[name] for name in (*DETECTION_COLUMNS, "z_m", *UNCERTAINTY_COLUMNS)}
            for record, found in zip(self.decisions, self.detections, strict=True)
            for row in map(place_row, found)
        ]

    @property
    def memory_rows(self) -> list[dict[str, Any]]:
        return [{name: value for name, value in vars(each).items() if name != "values"} for each in self.memory]

    def _repr_html_(self) -> str:
        summary, last = (
            self.summary,
            [("Last setting", setting_in_words(each["setting"])) for each in self.decisions[-1:]],
        )
        title = f"{summary['scenario']} under {summary['policy']}, seed {summary['seed']}"
        title += f", {count(summary['acquisitions'], 'acquisition')}"
        return html_table(title, (), [*metric_rows(self.metrics), *last])
