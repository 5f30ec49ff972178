"""Classes and covariances that outlive a run, in one SQLite file."""

import json
import sqlite3
import tomllib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cogradar.model.bundled import bundled_path
from cogradar.model.errors import InputError
from cogradar.model.units import Array
from cogradar.processing.suppression.covariance import Covariance

DEFAULT_MEMORY = Path("memory_store/memory.sqlite")
FORMAT_VERSION = 1

_APPLICATION_ID = int.from_bytes(b"CGRD")
_SCHEMA = (
    "CREATE TABLE classes (id INTEGER PRIMARY KEY, name TEXT, features TEXT, support INTEGER)",
    "CREATE TABLE covariances (id INTEGER PRIMARY KEY, class_id INTEGER REFERENCES classes,"
    " lags_s TEXT, wavelength_m REAL, matrix BLOB, support REAL)",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class ClutterClass:
    """A kind of ground, as the radar tells it from others."""

    id: int
    name: str
    features: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredCovariance:
    """A class's clutter across the channels, without noise and at unit power."""

    id: int
    lags_s: Array
    wavelength_m: float
    clutter: Covariance


class Memory:
    """A new memory starts from the a priori classes. With no path it keeps nothing."""

    def __init__(self, path: Path | None = None) -> None:
        try:
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or ":memory:", isolation_level=None, timeout=60)
            with self.transaction():
                if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                    self._create()
                elif self._db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                    raise sqlite3.DatabaseError("it belongs to another program")
        except (OSError, sqlite3.DatabaseError) as error:
            raise InputError(f"{path} cannot be used as a memory: {error}; name another file") from None

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that is stored within is kept, or none of it."""
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield

    def copy_to(self, path: Path) -> None:
        """Writes the memory as it now stands to another file."""
        with closing(sqlite3.connect(path)) as copy:
            self._db.backup(copy)

    def classes(self) -> list[ClutterClass]:
        rows = self._db.execute("SELECT id, name, features FROM classes ORDER BY id")
        return [ClutterClass(id=id_, name=name, features=np.array(json.loads(text))) for id_, name, text in rows]

    def add_class(self, features: Array, support: int, name: str = "") -> None:
        self._db.execute("INSERT INTO classes VALUES (NULL, ?, ?, ?)", (name, json.dumps(features.tolist()), support))

    def covariances(self, class_id: int) -> list[StoredCovariance]:
        query = "SELECT id, lags_s, wavelength_m, matrix, support FROM covariances WHERE class_id = ? ORDER BY id"
        stored = []
        for id_, lags, wavelength_m, matrix, support in self._db.execute(query, (class_id,)):
            lags_s = np.array(json.loads(lags))
            clutter = Covariance(np.frombuffer(matrix, "<c16").reshape(lags_s.size, -1), support)
            stored.append(StoredCovariance(id=id_, lags_s=lags_s, wavelength_m=wavelength_m, clutter=clutter))
        return stored

    def store_covariance(
        self, class_id: int, lags_s: Array, wavelength_m: float, clutter: Covariance, replacing: int | None
    ) -> None:
        matrix = clutter.matrix.astype("<c16").tobytes()
        self._db.execute(
            "INSERT OR REPLACE INTO covariances VALUES (?, ?, ?, ?, ?, ?)",
            (replacing, class_id, json.dumps(lags_s.tolist()), wavelength_m, matrix, clutter.support),
        )

    def _create(self) -> None:
        for statement in _SCHEMA:
            self._db.execute(statement)
        self._db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        a_priori = tomllib.loads(bundled_path("memory_store/a_priori.toml").read_text(encoding="utf-8"))
        for entry in a_priori["classes"]:
            self.add_class(np.array(entry["features"]), entry["support"], entry["name"])
