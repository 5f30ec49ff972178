"""A memory as plain values, to read, export and import."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from cogradar.cognition.memory.database import FORMAT_VERSION, KINDS
from cogradar.cognition.memory.export import checked_export
from cogradar.cognition.memory.schema import TABLES
from cogradar.cognition.memory.store import Memory
from cogradar.formats.array_files import read_within
from cogradar.model.errors import InputError

_MOST_EXPORT_BYTES = 100_000_000


@contextmanager
def existing_memory(path: Path) -> Iterator[Memory]:
    """One transaction on a memory that is already there."""
    if not path.is_file():
        raise InputError(f"there is no memory {path}; `cogradar run` makes one, or name another with --memory")
    with closing(Memory(path)) as memory, memory.transaction("command"):
        yield memory


def export_memory(path: Path) -> dict[str, Any]:
    """All of a memory. One that has not been made yet holds the a priori classes."""
    with closing(Memory(path if path.exists() else None, keep=False)) as memory:
        return {"format_version": FORMAT_VERSION} | {table: memory.rows(table) for table in TABLES}


def learned_since(earlier: Path, memory: Memory) -> dict[str, list[dict[str, Any]]]:
    """The entries that are not as they were in an earlier copy, without their dates."""
    before, learned = export_memory(earlier), {}
    for table in KINDS:
        rows = [row for row in memory.rows(table) if row not in before[table]]
        learned[table] = [{key: value for key, value in row.items() if key not in ("date", "matrix")} for row in rows]
    return learned


def import_memory(source: Path, path: Path) -> None:
    """Makes a new memory from an export."""
    if path.exists():
        raise InputError(f"{path} exists and would be replaced; name a new file with --memory")
    text = read_within(source, _MOST_EXPORT_BYTES, "copy the memory's own file instead")
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{source} is not whole JSON; use a file from `cogradar memory export`") from None
    tables, faults = checked_export(content)
    if faults:
        raise InputError("\n  ".join([f"{source} cannot be imported; mend it, or export it again:", *faults]))
    with closing(Memory()) as memory:
        with memory.transaction():
            memory.restore(tables)
        path.parent.mkdir(parents=True, exist_ok=True)
        memory.copy_to(path)
