"""A memory as its user reads it: the entries, what changed when, and how two memories differ."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from cogradar.cognition.memory.database import KINDS
from cogradar.cognition.memory.descriptions import change_in_words, in_words
from cogradar.model.errors import InputError

Content = dict[str, Any]
"""A memory's tables, as they are exported."""

_OWN_USES = {
    "episodes": "visits",
    "patterns": "uses",
    "corrections": "comparisons",
    "tiles": "visits",
    "spots": "sightings",
}
_BOOKKEEPING = ("id", "scenario", "acquisition", "date")


@dataclass(frozen=True, kw_only=True)
class MemoryEntry:
    """One thing that the radar knows."""

    kind: str
    """class, covariance, episode, pattern, correction, tile or spot."""
    id: int
    description: str
    scenario: str
    acquisition: int | None
    """With `scenario`, where it last changed."""
    uses: int
    trust: float | None
    """Only episodes and patterns have one."""
    values: dict[str, Any]
    """As they are exported."""


def entries(content: Content, kind: str | None = None, run: str | None = None) -> list[MemoryEntry]:
    """All of them, or those of one kind, or those that one run changed."""
    uses = {(row["kind"], row["item"]): row["count"] for row in content.get("uses", ())}
    changed = None if run is None else {(line["kind"], line["item"]) for line in history(content, kind, run)}
    return [
        MemoryEntry(
            kind=name,
            id=row["id"],
            description=in_words(table, row),
            scenario=row["scenario"],
            acquisition=row["acquisition"],
            uses=row[_OWN_USES[table]] if table in _OWN_USES else uses.get((table, row["id"]), 0),
            trust=row.get("trust"),
            values={key: value for key, value in row.items() if key not in _BOOKKEEPING},
        )
        for table, name in KINDS.items()
        for row in content.get(table, ())
        if kind in (None, name) and (changed is None or (table, row["id"]) in changed)
    ]


def history(content: Content, kind: str | None = None, run: str | None = None) -> list[dict[str, Any]]:
    """The lines of the history. `run` is a run's number there, or the name of a scenario."""
    lines = content["history"]
    if run is not None:
        lines = [line for line in lines if run in (str(line["run"]), line["scenario"])]
        if not lines:
            raise InputError(f"the memory has no run or scenario {run!r}; `cogradar memory history` lists them")
    return [line for line in lines if kind in (None, KINDS.get(line["kind"]))]


def history_in_words(lines: list[dict[str, Any]]) -> list[tuple[str, list[tuple[int | None, str]]]]:
    """For each run or command a heading, and its changes with their acquisitions.

    Of an entry's updates in one run only the last is told, with their number.
    """
    groups: list[list[dict[str, Any]]] = []
    for line in lines:
        if groups and all(groups[-1][-1][key] == line[key] for key in ("run", "scenario")):
            groups[-1].append(line)
        else:
            groups.append([line])
    return [(_heading(group[0]), _changes(group)) for group in groups]


def differences(
    ours: Content, theirs: Content, kind: str | None = None, run: str | None = None
) -> list[dict[str, Any]]:
    """How the entries of `theirs` differ from ours with the same kind and id: `added`, `removed` or `changed`."""
    before, after = ({(each.kind, each.id): each for each in entries(side, kind)} for side in (ours, theirs))
    tables, found = {name: table for table, name in KINDS.items()}, []
    wanted = set(before | after) if run is None else _changed_by(run, ours, theirs)
    for key in sorted((before | after).keys() & wanted, key=lambda key: (list(tables).index(key[0]), key[1])):
        old, new = before.get(key), after.get(key)
        if old is None or new is None:
            change, detail = ("removed", before[key].description) if new is None else ("added", new.description)
        elif old.values != new.values:
            change, detail = "changed", change_in_words(tables[key[0]], old.values, new.values) or "slightly refined"
        else:
            continue
        found.append({"kind": key[0], "id": key[1], "change": change, "detail": detail})
    return found


def _changed_by(run: str, *sides: Content) -> set[tuple[str, int]]:
    lines = history({"history": [line for side in sides for line in side["history"]]}, run=run)
    return {(KINDS.get(line["kind"], ""), line["item"]) for line in lines}


def _heading(line: dict[str, Any]) -> str:
    what = {"a priori": "The a priori classes", "command": "By command"}.get(line["scenario"], line["scenario"])
    number = f"Run {line['run']}, " if line["run"] else ""
    return f"{number}{what}, {line['date'][:16].replace('T', ' ')} UTC"


def _changes(lines: list[dict[str, Any]]) -> list[tuple[int | None, str]]:
    updates = Counter((line["kind"], line["item"]) for line in lines if line["action"] == "updated")
    left, told = updates.copy(), []
    for line in lines:
        key, times = (line["kind"], line["item"]), ""
        if line["action"] == "updated":
            left[key] -= 1
            if left[key]:
                continue
            times = f" ({updates[key]} times), last" if updates[key] > 1 else ""
        entry = f"{line['action']} {KINDS.get(line['kind'], line['kind'])} {line['item']}"
        told.append(
            (
                line["acquisition"],
                f"{entry}{times}: {line['detail']}" if line["detail"] else entry + times.removesuffix(", last"),
            )
        )
    return told
