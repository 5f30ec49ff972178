"""A run folder, read back for its figures."""

import csv
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from cogradar.formats.run_folder import RunFolder
from cogradar.model.errors import InputError
from cogradar.model.units import Array
from cogradar.report.ground import from_version_1
from cogradar.report.views import FORMAT_VERSION, view_path
from cogradar.scenario.platform import Platform
from cogradar.scenario.toml_file import read_toml


@dataclass(frozen=True, kw_only=True)
class SavedRun:
    """The completed acquisitions of a run."""

    folder: Path
    summary: dict[str, Any]
    decisions: list[dict[str, Any]]
    scores: list[dict[str, str]]
    """The rows of `scores.csv`."""

    @classmethod
    def read(cls, folder: Path) -> Self:
        if not folder.is_dir():
            raise InputError(f"there is no folder {folder}; name one that `run` wrote")
        try:
            summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
            lines = (folder / "decisions.jsonl").read_text(encoding="utf-8").split("\n")[:-1]
            scores = list(csv.DictReader((folder / "scores.csv").read_text(encoding="utf-8").splitlines()))
            return cls(folder=folder, summary=summary, decisions=list(map(json.loads, lines)), scores=scores)
        except (OSError, ValueError) as error:
            raise InputError(f"{folder} is not a whole run folder ({error}); name one that `run` wrote") from None

    def learned(self) -> dict[str, Any] | None:
        """The rows that the run added to the memory or changed; None if it was cut short."""
        try:
            return json.loads(RunFolder(self.folder).learned_path.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None

    def column(self, name: str) -> Array:
        """A column of `scores.csv`, with NaN where it is empty or the run did not yet have it."""
        return np.array([float(row.get(name) or "nan") for row in self.scores])

    def viewed(self) -> list[dict[str, Any]]:
        """The decision records of the acquisitions that kept a view."""
        return [record for record in self.decisions if view_path(self.folder, record["acquisition"]).exists()]

    def view(self, acquisition: int) -> dict[str, Array]:
        path = view_path(self.folder, acquisition)
        if not path.exists():
            kept = ", ".join(str(record["acquisition"]) for record in self.viewed()) or "none"
            raise InputError(f"{self.folder} kept no view of acquisition {acquisition}; it has {kept}")
        with np.load(path) as arrays:
            if arrays["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer cogradar; upgrade to read it")
            view = dict(arrays)
        if view["format_version"] == 1:
            return from_version_1(view, self.platform, self.decisions[acquisition]["time_s"])
        return view

    @cached_property
    def platform(self) -> Platform:
        """Read alone, since the rest of the scenario may name files that are gone."""
        return Platform(**read_toml(RunFolder(self.folder).scenario_path).tables.get("platform", {}))

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of `detections.csv` or `truth.csv`, with numbers as numbers."""
        try:
            with (self.folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
                rows = [row for row in csv.DictReader(file) if all(each is not None for each in row.values())]
            return [
                {key: text if key == "target" else float(text or "nan") for key, text in row.items()} for row in rows
            ]
        except (OSError, ValueError) as error:
            raise InputError(f"{self.folder} is not a whole run folder ({error}); name one that `run` wrote") from None
