"""The folder that a run leaves behind. It is readable after every acquisition."""

import itertools
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from cogradar.formats.tables import append_csv, to_json
from cogradar.model.detection import Detection
from cogradar.model.errors import InputError

FORMAT_VERSION = 1

_PLACE = ("range_m", "radial_velocity_mps", "x_m", "y_m")
DETECTION_COLUMNS = (*_PLACE, "sinr_db", "doppler_hz")
UNCERTAINTY_COLUMNS = ("range_std_m", "radial_velocity_std_mps", "cross_range_std_m")
TRUTH_COLUMNS = ("target", *_PLACE, "rcs_dbsm", "counted", "detected", "z_m", "in_view", "hidden", "located")


def new_folder(wanted: Path | None, default: Path) -> Path:
    """Creates `wanted`, which must be new or empty; or else `default`, numbered if it is taken."""
    try:
        if wanted is not None:
            if wanted.exists() and any(wanted.iterdir()):
                raise InputError(f"{wanted} is not empty; name another folder with --out")
            wanted.mkdir(parents=True, exist_ok=True)
            return wanted
        for number in itertools.count(1):
            folder = default if number == 1 else default.with_name(f"{default.name}-{number}")
            try:
                folder.mkdir(parents=True)
                break
            except FileExistsError:
                continue
    except OSError as error:
        raise InputError(f"{wanted or default} cannot be made: {error.strerror}; name another with --out") from None
    return folder


def slug(text: str) -> str:
    """A user's text as a safe file name."""
    return re.sub(r"\W+", "-", text).strip("-")[:60] or "scenario"


def place_row(thing: Detection | Any) -> dict[str, Any]:
    """A detection or a target as a CSV row."""
    return asdict(thing) | dict(zip(("x_m", "y_m", "z_m"), thing.position_m, strict=True))


@dataclass(frozen=True)
class RunFolder:
    """Names and writes the files of one run."""

    path: Path

    @classmethod
    def create(cls, out: Path | None, name: str) -> Self:
        return cls(new_folder(out, Path("runs") / slug(name)))

    def keep_map(self, name: str, content: bytes) -> str:
        """Writes a file that the scenario names. It is numbered if another has that name."""
        for number in itertools.count(1):
            path = self.path / (name if number == 1 else f"{number}-{name}")
            if not path.exists() or path.read_bytes() == content:
                break
        path.write_bytes(content)
        return path.name

    @property
    def scenario_path(self) -> Path:
        return self.path / "scenario.toml"

    @property
    def starting_memory_path(self) -> Path:
        return self.path / "starting-memory.sqlite"

    @property
    def policy_path(self) -> Path:
        """A copy of the user's policy, if it came from a file."""
        return self.path / "policy.py"

    @property
    def decisions_path(self) -> Path:
        return self.path / "decisions.jsonl"

    @property
    def learned_path(self) -> Path:
        return self.path / "learned.json"

    @property
    def summary_path(self) -> Path:
        return self.path / "summary.json"

    def append(
        self, record: Mapping[str, Any], detections: Iterable[Mapping[str, Any]], truth: Iterable[Mapping[str, Any]]
    ) -> None:
        """Adds one acquisition."""
        when = {key: record[key] for key in ("acquisition", "time_s")}
        for name, columns, rows in (
            ("detections.csv", (*DETECTION_COLUMNS, "target", "z_m", *UNCERTAINTY_COLUMNS, "misplaced"), detections),
            ("truth.csv", TRUTH_COLUMNS, truth),
        ):
            append_csv(self.path / name, (*when, *columns), ({**when, **row} for row in rows))
        with self.decisions_path.open("a", encoding="utf-8", newline="") as file:
            file.write(to_json(record) + "\n")

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        """Replaces the summary in one step, so that it is never half written."""
        partial = self.summary_path.with_suffix(".partial")
        partial.write_text(to_json(summary, indent=2) + "\n", encoding="utf-8")
        partial.replace(self.summary_path)
