"""What outlives a run, and the history of each change to them."""

import json
import logging
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cogradar.cognition.memory.classes import (
    MOST_CLASSES,
    ClutterClass,
    a_priori_classes,
    class_from_version_1,
    merged_class,
    nearest_pair,
)
from cogradar.cognition.memory.corrections import MOST_CORRECTIONS, Correction
from cogradar.cognition.memory.covariances import MOST_COVARIANCES, StoredCovariance
from cogradar.cognition.memory.database import (
    FORMAT_VERSION,
    connect,
    copy_database,
    keep_copy,
    lay_out,
    read_rows,
    version_of,
    write_row,
)
from cogradar.cognition.memory.descriptions import change_in_words, in_words
from cogradar.cognition.memory.episodes import MOST_EPISODES, Episode
from cogradar.cognition.memory.patterns import MOST_PATTERNS, EmitterPattern
from cogradar.cognition.memory.places import MOST_SPOTS, MOST_TILES, Site, Spot, Tile
from cogradar.cognition.memory.schema import MOST_HISTORY
from cogradar.model.errors import InputError
from cogradar.model.units import Array
from cogradar.processing.suppression.covariance import Covariance

_MOST_CLASSES_FLOWN = 8 * MOST_CLASSES


class Memory:
    """A new memory starts from the a priori classes. With no path it keeps nothing."""

    def __init__(self, path: Path | None = None, *, keep: bool = True) -> None:
        """Without `keep` it is a private copy of the file, which is only read.

        So is a file of an earlier version, until a transaction succeeds and migrates it.
        """
        self._path, self._db = path, connect(path)
        self._run: int | None = None
        self._old_file: sqlite3.Connection | None = None
        file = self._db
        if is_copy := not keep or 0 < version_of(file) < FORMAT_VERSION:
            self._db = connect(None)
            copy_database(file, self._db)
        if version_of(self._db) < FORMAT_VERSION:
            with self.transaction("a priori"):
                self._upgrade(version_of(self._db))  # another program may have been quicker
        if not keep:
            file.close()
        elif is_copy:
            self._old_file = file

    def _upgrade(self, version: int) -> None:
        lay_out(self._db)
        if version == 0:
            for entry in a_priori_classes():
                self.add_class(np.array(entry["features"]), entry["support"], entry["name"])
        if version == 1:
            self.restore({"classes": list(map(class_from_version_1, self.rows("classes")))})

    def begin_run(self) -> None:
        """What is stored in flight from now on goes under the next number in the history."""
        self._run = None

    def close(self) -> None:
        self._db.close()
        if self._old_file:
            self._old_file.close()

    @contextmanager
    def transaction(self, scenario: str = "", acquisition: int | None = None) -> Iterator[None]:
        """All that is stored within is kept, marked with this origin, or none of it is."""
        date = datetime.now(UTC).isoformat(timespec="seconds")
        self._origin = {"scenario": scenario, "acquisition": acquisition, "date": date}
        try:
            with self._migrating(self._old_file) if self._old_file else _committing(self._db):
                yield
        except sqlite3.OperationalError as error:
            raise OSError(f"{self._path} could not be written ({error}); what was completed is kept") from None

    @contextmanager
    def _migrating(self, file: sqlite3.Connection) -> Iterator[None]:
        """A transaction on the old file in place of its private copy, which serves again if the transaction fails."""
        assert self._path
        private, self._db, copy = self._db, file, None
        try:
            with _committing(file):
                version, before = version_of(file), file.serialize()
                self._upgrade(version)
                yield
                if version < FORMAT_VERSION:  # another program may have been quicker
                    copy = keep_copy(self._path, version, before)
        except BaseException:
            self._db = private
            raise
        private.close()
        self._old_file = None
        if copy:
            message = "Migrated %s from format version %d to %d. The old file is kept as %s."
            logging.getLogger("cogradar").warning(message, self._path, version, FORMAT_VERSION, copy)

    def copy_to(self, path: Path) -> None:
        """Writes the memory as it now stands to another file."""
        with closing(sqlite3.connect(path)) as copy:
            copy_database(self._db, copy)

    def rows(self, table: str) -> list[dict[str, Any]]:
        """One table as plain values."""
        return read_rows(self._db, table)

    def restore(self, tables: dict[str, list[dict[str, Any]]]) -> None:
        """Replaces these tables' rows."""
        for table, rows in tables.items():
            self._db.execute(f"DELETE FROM {table}")
            for row in rows:
                write_row(self._db, table, row)

    def classes(self) -> list[ClutterClass]:
        return list(_classes(tuple(self._db.execute("SELECT id, name, features FROM classes ORDER BY id"))))

    def add_class(self, features: Array, support: int, name: str = "") -> None:
        self._store("classes", {"name": name, "features": features.tolist(), "support": support})

    def merge_classes(self, within_db: float) -> None:
        """Merges the nearest two classes while they are this near, or the memory is full. No name is lost."""
        while len(rows := self.rows("classes")) > 1:
            if len(rows) > _MOST_CLASSES_FLOWN:  # as release 0.1.0 could import
                raise InputError(
                    f"{self._path or 'the memory'} has {len(rows):,} classes, and a memory holds at most "
                    f"{MOST_CLASSES}; export it, remove the others, and import it again"
                )
            apart_db, older, newer = nearest_pair(rows)
            if not apart_db < (np.inf if len(rows) >= MOST_CLASSES else within_db):
                return
            write_row(self._db, "classes", merged_class(older, newer))
            self.note("merged", "classes", older["id"], f"class {newer['id']} lay {apart_db:.1f} dB from it")
            self._db.execute("UPDATE covariances SET class_id = ? WHERE class_id = ?", (older["id"], newer["id"]))
            self.forget("classes", newer["id"])
            for stored in sorted(self.covariances(older["id"]), key=lambda each: -each.clutter.support)[
                MOST_COVARIANCES:
            ]:
                self.forget("covariances", stored.id)

    def name_class(self, class_id: int, name: str) -> None:
        before = self._find("classes", class_id)
        write_row(self._db, "classes", before | {"name": name})
        self.note("named", "classes", class_id, change_in_words("classes", before, before | {"name": name}))

    def pictured_classes(self) -> set[int]:
        """The ids of those that have a patch."""
        return {class_id for (class_id,) in self._db.execute("SELECT class_id FROM patches")}

    def store_patch(self, class_id: int, pixel_m: float, gamma_db: Array) -> None:
        """A piece of the image in which the class was seen."""
        row = {"class_id": class_id, "pixel_m": pixel_m, "gamma_db": gamma_db.round().astype(int).tolist()}
        write_row(self._db, "patches", row | self._origin)

    def count_uses(self, table: str, items: Iterable[int]) -> None:
        """Adds one acquisition to the count of each of these classes or covariances."""
        for item in items:
            if not self._db.execute(
                "UPDATE uses SET count = count + 1 WHERE kind = ? AND item = ?", (table, item)
            ).rowcount:
                write_row(self._db, "uses", {"kind": table, "item": item, "count": 1} | self._origin)

    def covariances(self, class_id: int) -> list[StoredCovariance]:
        return list(map(StoredCovariance.of, read_rows(self._db, "covariances", class_id=class_id)))

    def store_covariance(
        self, class_id: int, lags_s: Array, wavelength_m: float, clutter: Covariance, replacing: int | None
    ) -> None:
        row = {"id": replacing, "class_id": class_id, "lags_s": lags_s.tolist(), "wavelength_m": wavelength_m}
        matrix = np.stack([clutter.matrix.real, clutter.matrix.imag], axis=-1).tolist()
        self._store("covariances", row | {"matrix": matrix, "support": clutter.support})

    def episodes(self) -> list[Episode]:
        return [Episode(**{name: row[name] for name in Episode.__annotations__}) for row in self.rows("episodes")]

    def store_episode(self, episode: Episode) -> None:
        """Adds it or replaces the one with its id. When the memory is full, the least visited makes room."""
        self._store_bounded("episodes", asdict(episode), MOST_EPISODES, "visits")

    def patterns(self) -> list[EmitterPattern]:
        return list(map(EmitterPattern.of, self.rows("patterns")))

    def store_pattern(self, pattern: EmitterPattern) -> int:
        return self._store_bounded("patterns", pattern.row(), MOST_PATTERNS, "trust")

    def corrections(self) -> list[Correction]:
        return [
            Correction(**{name: row[name] for name in Correction.__annotations__}) for row in self.rows("corrections")
        ]

    def store_correction(self, correction: Correction) -> int:
        return self._store_bounded("corrections", asdict(correction), MOST_CORRECTIONS, "comparisons")

    def tiles(self, site: Site) -> list[Tile]:
        return list(map(Tile.of, read_rows(self._db, "tiles", site=json.dumps(site))))

    def store_tile(self, tile: Tile, *, noted: bool) -> int:
        """Only a change that is `noted` goes into the history."""
        if noted or tile.id is None:
            return self._store_bounded("tiles", tile.row(), MOST_TILES, "visits")
        return write_row(self._db, "tiles", tile.row() | self._origin)

    def spots(self, site: Site) -> list[Spot]:
        return list(map(Spot.of, read_rows(self._db, "spots", site=json.dumps(site))))

    def store_spot(self, spot: Spot) -> int:
        return self._store_bounded("spots", asdict(spot), MOST_SPOTS, "sightings")

    def forget(self, table: str, item: int) -> None:
        """Removes one entry, which must be there; a class goes with its covariances."""
        self._find(table, item)
        self.drop(table, item)

    def drop(self, table: str, item: int) -> None:
        """As `forget`, for an entry that may be gone already."""
        for row in read_rows(self._db, table, id=item):
            self.note("forgot", table, item, in_words(table, row))
        self._db.execute(f"DELETE FROM {table} WHERE id = ?", (item,))
        self._db.execute("DELETE FROM uses WHERE kind = ? AND item = ?", (table, item))
        for dependent in ("covariances", "patches") if table == "classes" else ():
            self._db.execute(f"DELETE FROM {dependent} WHERE class_id = ?", (item,))

    def note(self, action: str, table: str, item: int, detail: str) -> None:
        """Adds a line to the history."""
        in_flight = self._origin["acquisition"] is not None
        if in_flight and self._run is None:
            self._run = self._db.execute("SELECT coalesce(max(run), 0) + 1 FROM history").fetchone()[0]
        line = {
            "action": action,
            "kind": table,
            "item": item,
            "run": self._run if in_flight else None,
            "detail": detail,
        }
        latest = write_row(self._db, "history", line | self._origin)
        self._db.execute("DELETE FROM history WHERE id <= ?", (latest - MOST_HISTORY,))

    def _find(self, table: str, item: int) -> dict[str, Any]:
        if rows := abs(item) < 2**63 and read_rows(self._db, table, id=item):
            return rows[0]
        raise InputError(f"the memory's {table} have no id {item}; `cogradar memory show` lists them")

    def _store_bounded(self, table: str, row: dict[str, Any], most: int, worth: str) -> int:
        """In a full table, the oldest of the rows with the least of `worth` makes room."""
        item = self._store(table, row)
        surplus = f"SELECT id FROM {table} WHERE id != ? ORDER BY {worth} DESC, id DESC LIMIT -1 OFFSET ?"
        for (least,) in self._db.execute(surplus, (item, most - 1)).fetchall():
            self.drop(table, least)
        return item

    def _store(self, table: str, row: dict[str, Any]) -> int:
        before = read_rows(self._db, table, id=row["id"]) if row.get("id") else []
        item = write_row(self._db, table, row | self._origin)
        if before:
            self.note("updated", table, item, change_in_words(table, before[0], row))
        else:
            self.note("learned", table, item, in_words(table, row))
        return item


@contextmanager
def _committing(db: sqlite3.Connection) -> Iterator[None]:
    db.execute("BEGIN IMMEDIATE")
    with db:
        yield
        db.execute("COMMIT")  # unlike the commit at the end of the block, this waits for readers


@lru_cache(maxsize=4)
def _classes(rows: tuple[tuple[int, str, str], ...]) -> list[ClutterClass]:
    return [ClutterClass(id=id_, name=name, features=np.array(json.loads(features))) for id_, name, features in rows]
