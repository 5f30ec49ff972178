"""The SQLite file under a memory: its tables, its version, and its readable form."""

import itertools
import json
import logging
import sqlite3
from pathlib import Path
from typing import Any, get_type_hints

from cogradar.cognition.memory.schema import TABLES, Row
from cogradar.model.errors import InputError

FORMAT_VERSION = 2

_APPLICATION_ID = int.from_bytes(b"CGRD")
_POLL_S = 0.2
_QUIET_POLLS = 5
_SQL_TYPES = {str: "TEXT", int: "INTEGER", float: "REAL"}
_LAST_COLUMNS = ("scenario", "acquisition", "date", "run", "detail")
ADDED_TABLES = ("patterns", "corrections", "tiles", "spots", "patches", "uses")
"""Those that version 1 lacked."""
ADDED_TO_HISTORY = {"run": None, "detail": ""}
"""The columns that its history lacked, with what its rows get."""
KINDS = {table: row.called for table, row in TABLES.items() if table not in ("patches", "uses", "history")}
"""The tables of what is learned, and what one entry of each is called."""


def _columns(row: type[Row]) -> dict[str, str]:
    """The SQL type of each column but the id, in the file's order. Lists and tables are kept as JSON."""
    names = [name for name in row.model_fields if name not in ("id", *_LAST_COLUMNS)]
    names += [name for name in _LAST_COLUMNS if name in row.model_fields]
    hints = {name: hint for name, hint in get_type_hints(row).items() if name in names}
    return {name: "INTEGER" if hints[name] == int | None else _SQL_TYPES.get(hints[name], "JSON") for name in names}


_COLUMNS = {table: _columns(row) for table, row in TABLES.items()}


class _PatientConnection(sqlite3.Connection):
    """Waits for another program's lock in short spells, between which Python can act on Ctrl-C."""

    path: Path | None = None
    _announced = False

    def execute(self, *statement: Any) -> sqlite3.Cursor:
        polls = 0
        while True:
            try:
                return super().execute(*statement)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
            polls += 1
            if polls >= _QUIET_POLLS and not self._announced:
                self._announced = True
                logging.getLogger("cogradar").warning("Waiting for %s, which is in use. Ctrl-C stops.", self.path)


def connect(path: Path | None) -> sqlite3.Connection:
    """Opens a memory, or an empty file. One that is damaged, foreign or newer is refused before any write."""
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        db = sqlite3.connect(
            path or ":memory:",
            timeout=_POLL_S,
            isolation_level=None,
            check_same_thread=False,
            factory=_PatientConnection,
        )
        db.path = path
        query = "SELECT * FROM pragma_application_id, pragma_user_version, (SELECT count(*) FROM sqlite_master)"
        owner, version, tables = db.execute(query).fetchone()
        sound = db.execute("PRAGMA quick_check").fetchone()[0] == "ok"
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(f"{path} cannot be opened ({error}); name another file") from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged or is not a memory ({error}); name another file") from None
    if tables and owner != _APPLICATION_ID:
        raise InputError(f"{path} is another program's database; name another file")
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer cogradar; upgrade, or name another file")
    if not sound:
        raise InputError(f"{path} is damaged; restore it from a copy, or name another file")
    return db


def copy_database(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    """Copies one consistent state, under a read lock alone."""
    source.execute("SAVEPOINT copying")
    try:
        source.execute("SELECT count(*) FROM sqlite_master").fetchall()
        source.backup(target)
    finally:
        source.execute("RELEASE copying")


def keep_copy(path: Path, version: int, content: bytes) -> Path:
    """Writes what a file of this version held to a new file beside it."""
    marks = (f".v{version}" + f"-{number}" * (number > 1) for number in itertools.count(1))
    copy = next(each for each in (path.with_stem(path.stem + mark) for mark in marks) if not each.exists())
    try:
        copy.write_bytes(content)
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise OSError(f"{path} is left as it was, since no copy could be kept: {error.strerror}") from None
    return copy


def version_of(db: sqlite3.Connection) -> int:
    """The format's version; 0 for a file that is still empty."""
    return int(db.execute("PRAGMA user_version").fetchall()[0][0])


def lay_out(db: sqlite3.Connection) -> None:
    """Adds the tables and columns that a file lacks, and marks it as a memory of this version."""
    if version_of(db) == 1:
        db.execute("ALTER TABLE history ADD COLUMN run INTEGER")
        db.execute("ALTER TABLE history ADD COLUMN detail TEXT DEFAULT ''")
    for table, kinds in _COLUMNS.items():
        columns = ", ".join(f"{name} {kind}" for name, kind in kinds.items())
        db.execute(f"CREATE TABLE IF NOT EXISTS {table} (id INTEGER PRIMARY KEY AUTOINCREMENT, {columns})")
    db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def read_rows(db: sqlite3.Connection, table: str, **equal: Any) -> list[dict[str, Any]]:
    """The rows of a table, in order of id, with their JSON columns decoded."""
    kinds = {"id": "INTEGER"} | _COLUMNS[table]
    where = " AND ".join(["1", *(f"{column} = ?" for column in equal)])
    return [
        {name: json.loads(value) if kinds[name] == "JSON" else value for name, value in zip(kinds, row, strict=True)}
        for row in db.execute(f"SELECT * FROM {table} WHERE {where} ORDER BY id", tuple(equal.values()))
    ]


def write_row(db: sqlite3.Connection, table: str, row: dict[str, Any]) -> int:
    """Adds a row, or replaces the one with its id. Returns the id."""
    values = [json.dumps(row[name]) if kind == "JSON" else row[name] for name, kind in _COLUMNS[table].items()]
    cursor = db.execute(f"INSERT OR REPLACE INTO {table} VALUES (?{', ?' * len(values)})", [row.get("id"), *values])
    return cursor.lastrowid or 0
