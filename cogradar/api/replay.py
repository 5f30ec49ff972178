"""Flies a run again from its own folder."""

import json
import math
import re
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cogradar.api.runs import run
from cogradar.formats.run_folder import RunFolder
from cogradar.formats.tables import to_json
from cogradar.model.errors import InputError
from cogradar.model.machine import versions
from cogradar.report.saved_run import SavedRun
from cogradar.scenario.toml_file import read_toml

_ROUNDING = 2e-3
"""Logged numbers that differ by less than this share, or by this much near zero, differ only in rounding."""
_DECIDED = ("setting", "controlling", "actuating", "parameter", "from", "to", "rule")
"""The keys of a record in which any difference is another decision."""
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


@dataclass(frozen=True, kw_only=True)
class Replay:
    """How a second flight compares with the one that a run folder holds."""

    first_difference: int | None
    """The first acquisition that was measured or decided differently."""
    what_differs: str | None
    """The first key of its record that differs, with both values."""
    acquisitions: tuple[int, int]
    """How many the folder's log holds, and how many the scenario has."""
    rounding_differs: bool
    """Whether some logged number differs in its last digits."""
    versions: dict[str, dict[str, str]]
    """The software whose version differs, each with the version `then` and `now`."""


def replay_run(path: Path) -> Replay:
    """Flies the run again, and compares the decision records."""
    saved, folder = SavedRun.read(path), RunFolder(path)
    if not folder.starting_memory_path.is_file():
        raise InputError(f"{folder.starting_memory_path} is missing; replay needs the whole run folder")
    policy = saved.summary["policy"]
    if folder.policy_path.is_file():
        policy = f"{folder.policy_path}:{policy.rpartition(':')[2]}"
    # The scenario of an older folder names the map's original, and not the copy.
    kept, scene = next(path.glob("backscatter-map.*"), None), read_toml(folder.scenario_path).tables.get("scene", {})
    overrides = {"scene.backscatter_map.path": kept.name} if kept and "backscatter_map" in scene else {}
    with tempfile.TemporaryDirectory() as scratch:
        memory = shutil.copyfile(folder.starting_memory_path, Path(scratch) / "memory.sqlite")
        again = run(folder.scenario_path, policy=policy, overrides=overrides, memory=memory).decisions
    pairs = list(zip(saved.decisions, json.loads(to_json(again)), strict=False))
    then = saved.summary.get("versions", {})
    differences = [next(_differences(*pair, _ROUNDING), None) for pair in pairs]
    differences += ["the log goes on after the scenario's end"] * (len(saved.decisions) > len(again))
    return Replay(
        first_difference=next((number for number, words in enumerate(differences) if words), None),
        what_differs=next(filter(None, differences), None),
        acquisitions=(len(saved.decisions), len(again)),
        rounding_differs=any(
            not words and any(_differences(*pair, 0)) for pair, words in zip(pairs, differences, strict=False)
        ),
        versions={
            name: {"then": then[name], "now": now} for name, now in versions().items() if then.get(name, now) != now
        },
    )


def _differences(kept: Any, now: Any, tolerance: float, key: str = "") -> Iterator[str]:
    """Each value that differs by more than rounding. Keys that the record did not yet have do not count."""
    if isinstance(kept, dict) and isinstance(now, dict):
        for name, value in kept.items():
            allowed = 0 if name in _DECIDED else tolerance
            yield from _differences(value, now.get(name, "absent"), allowed, f"{key}.{name}".lstrip("."))
    elif isinstance(kept, list) and isinstance(now, list):
        if len(kept) != len(now):
            yield f"the length of {key} was {len(kept)}, and is now {len(now)}"
        for number, pair in enumerate(zip(kept, now, strict=False)):
            yield from _differences(*pair, tolerance, f"{key}[{number}]")
    elif not _agrees(kept, now, tolerance):
        yield f"{key} was {kept}, and is now {now}"


def _agrees(kept: Any, now: Any, tolerance: float) -> bool:
    if isinstance(kept, float) and isinstance(now, float):
        return math.isclose(kept, now, rel_tol=tolerance or 1e-12, abs_tol=tolerance)
    if isinstance(kept, str) and isinstance(now, str) and tolerance:  # a sentence quotes the numbers beside it
        return _NUMBER.sub("", kept) == _NUMBER.sub("", now)
    return bool(kept == now)
