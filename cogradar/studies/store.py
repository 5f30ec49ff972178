"""The SQLite file in which each trial is saved as it finishes."""

import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from cogradar.formats.run_folder import new_folder
from cogradar.formats.tables import to_json
from cogradar.model.errors import InputError
from cogradar.studies.design import BEST_FIXED
from cogradar.studies.trial import Job, Outcome

FORMAT_VERSION = 1
FILE_NAME = "study.sqlite"

_SCHEMA = (
    "CREATE TABLE design (description TEXT)",
    "CREATE TABLE flights (arm TEXT, trial INTEGER, seed INTEGER, metrics TEXT, evidence TEXT, error TEXT,"
    " PRIMARY KEY (arm, trial))",
    "CREATE TABLE memories (arm TEXT PRIMARY KEY, content BLOB)",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_MOST_NAMED = 5
_PARTS = {
    "name": "the scenario's name",
    "seed": "the seed",
    "carry_memory": "--carry-memory",
    "searches": "--best-fixed",
    "memory": "the starting memory",
    "simulator": "cogradar's code or Python's version",
}


class Store:
    """A study's design and its flights, each of which is one arm in one trial."""

    def __init__(self, folder: Path | None, description: dict[str, Any] | None = None) -> None:
        """Opens the file; a new one is given `description`. Without a folder nothing is kept."""
        self._db = sqlite3.connect(folder / FILE_NAME if folder else "", timeout=60)
        try:
            with self._db:
                if description:
                    self._db.execute("BEGIN IMMEDIATE")
                    if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                        for statement in _SCHEMA:
                            self._db.execute(statement)
                        self._db.execute("INSERT INTO design VALUES (?)", (to_json(description),))
                if (version := self._db.execute("PRAGMA user_version").fetchone()[0]) != FORMAT_VERSION:
                    raise sqlite3.DatabaseError(f"its format is {version}, and this cogradar reads {FORMAT_VERSION}")
                (self._design,) = self._db.execute("SELECT description FROM design").fetchone()
                self.description = json.loads(self._design)
        except sqlite3.DatabaseError as error:
            self.close()
            raise InputError(f"the study in {folder} cannot be read: {error}; name another folder") from None

    @classmethod
    def resume(cls, folder: Path | None, description: dict[str, Any]) -> Self:
        """Begins a study, or goes on with the one in `folder` if it is the same. One without results gives way."""
        if folder and not (folder / FILE_NAME).is_file():
            new_folder(folder, folder)
        store, wanted = cls(folder, description), json.loads(to_json(description))
        for name, arm in store.description["arms"].items():
            if name in wanted["arms"] and not store.finished(name):  # a policy that only ever failed may be mended
                arm["code"] = wanted["arms"][name]["code"]
        has_results = store._db.execute("SELECT 1 FROM flights WHERE error IS NULL").fetchone()
        if has_results and (changes := _changes(store.description, wanted)):
            store.close()
            if len(changes) > _MOST_NAMED:
                changes[_MOST_NAMED:] = [f"and {len(changes) - _MOST_NAMED} more, as after an upgrade of cogradar"]
            raise InputError(
                f"{folder} holds a different study, so nothing was added. What differs: {', '.join(changes)}. "
                "Undo that, or name another folder with --out"
            )
        if not has_results:
            with store._db:
                store._db.execute("DELETE FROM flights")
        store.describe(store.description if has_results and store.description.get("best_fixed") else wanted)
        return store

    def describe(self, description: dict[str, Any]) -> None:
        """Replaces the design that is kept."""
        self._design = to_json(description)
        self.description = json.loads(self._design)
        with self._db:
            self._db.execute("UPDATE design SET description = ?", (self._design,))

    def close(self) -> None:
        self._db.close()

    def save(self, job: Job, outcome: Outcome) -> None:
        """The flight and the memory that it leaves are kept together or not at all."""
        results = (None if each is None else to_json(each) for each in (outcome.metrics, outcome.evidence))
        with self._db:
            self._db.execute(
                "INSERT OR REPLACE INTO flights VALUES (?, ?, ?, ?, ?, ?)",
                (job.arm.name, job.trial, job.seed, *results, outcome.error),
            )
            if not self._db.execute("SELECT 1 FROM design WHERE description = ?", (self._design,)).fetchone():
                raise InputError("another command has begun a different study in this folder; name another with --out")
            if outcome.memory:
                self._db.execute("REPLACE INTO memories VALUES (?, ?)", (job.arm.name, outcome.memory))

    def finished(self, arm: str) -> set[int]:
        """The trials that an arm came through without an error."""
        query = "SELECT trial FROM flights WHERE arm = ? AND error IS NULL"
        return {trial for (trial,) in self._db.execute(query, (arm,))}

    def carried(self, arm: str) -> bytes | None:
        """The memory that an arm's last finished trial left, where memory is carried."""
        return self._db.execute("SELECT (SELECT content FROM memories WHERE arm = ?)", (arm,)).fetchone()[0]

    def trials(self) -> int:
        return self._db.execute("SELECT coalesce(max(trial) + 1, 0) FROM flights WHERE trial >= 0").fetchone()[0]

    def flights(self, arm: str, trials: int) -> Iterator[tuple[int, int, dict[str, float | None], str | None]]:
        """The trial, seed, metrics and error of an arm's first flights."""
        query = (
            "SELECT trial, seed, metrics, error FROM flights WHERE arm = ? AND trial >= 0 AND trial < ? ORDER BY trial"
        )
        for trial, seed, metrics, error in self._db.execute(query, (arm, trials)):
            yield trial, seed, json.loads(metrics or "{}"), error

    def searched(self, arm: str, trials: int) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        """The metrics and evidence of an arm's first flights in the search, whose trials count down from −1."""
        query = "SELECT metrics, evidence FROM flights WHERE arm = ? AND trial BETWEEN ? AND -1 AND error IS NULL"
        query += " ORDER BY trial"
        return [
            (json.loads(metrics), json.loads(evidence)) for metrics, evidence in self._db.execute(query, (arm, -trials))
        ]

    def evidence(self, arm: str, trials: int) -> Iterator[dict[str, Any]]:
        """Read one trial at a time, so that a long study takes no more memory than a short one."""
        query = (
            "SELECT evidence FROM flights WHERE arm = ? AND trial >= 0 AND trial < ? AND error IS NULL ORDER BY trial"
        )
        return (json.loads(text) for (text,) in self._db.execute(query, (arm, trials)))


def _changes(kept: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    changes = [words for part, words in _PARTS.items() if kept.get(part, False) != wanted[part]]
    if {name for name, arm in kept["arms"].items() if arm["policy"] != BEST_FIXED} != wanted["arms"].keys():
        return [*changes, "the list of policies or the sweep"]
    for name, arm in wanted["arms"].items():
        if arm["code"] != kept["arms"][name]["code"]:
            changes.append(f"the policy {arm['policy']}")
        keys = _differing_keys(kept["arms"][name]["scenario"], arm["scenario"])
        changes += [f"the scenario's {key}" for key in keys if key != "seed"]
    return list(dict.fromkeys(changes))


def _differing_keys(kept: dict[str, Any], wanted: dict[str, Any]) -> Iterator[str]:
    for key in kept | wanted:
        before, after = kept.get(key), wanted.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from (f"{key}.{inner}" for inner in _differing_keys(before, after))
        elif before != after:
            yield key
