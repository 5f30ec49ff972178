"""Checks an exported memory, of this version or an earlier one."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pydantic import ValidationError

from cogradar.cognition.memory.classes import class_from_version_1
from cogradar.cognition.memory.covariances import MOST_COVARIANCES
from cogradar.cognition.memory.database import ADDED_TABLES, ADDED_TO_HISTORY, FORMAT_VERSION
from cogradar.cognition.memory.schema import TABLES, ClassRowOfVersion1, Row

Tables = dict[str, list[dict[str, Any]]]

_MOST_FAULTS = 20


def checked_export(content: Any) -> tuple[Tables, list[str]]:
    """The tables in the present version, if they have no fault; and a sentence for each fault, up to twenty."""
    version = content.get("format_version") if isinstance(content, dict) else None
    if type(version) is not int:
        return {}, ["it has no format_version, so it is not an exported memory"]
    if version > FORMAT_VERSION:
        return {}, ["it comes from a newer cogradar; upgrade to read it"]
    given = ({table: [] for table in ADDED_TABLES} if version == 1 else {}) | content
    if faults := list(_size_faults(given)):
        return {}, faults
    models, tables = TABLES, {table: [dict(row) for row in given[table]] for table in TABLES}
    if version == 1:
        models = TABLES | {"classes": ClassRowOfVersion1}
        tables["history"] = [row | ADDED_TO_HISTORY for row in tables["history"]]
    found = (fault for table, rows in tables.items() for fault in _row_faults(table, rows, models[table]))
    if faults := list(islice(found, _MOST_FAULTS)) or list(islice(_class_faults(tables), _MOST_FAULTS)):
        return {}, faults
    if version == 1:
        tables["classes"] = list(map(class_from_version_1, tables["classes"]))
    return tables, []


def _size_faults(tables: dict[str, Any]) -> Iterator[str]:
    for table, model in TABLES.items():
        rows = tables.get(table)
        if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
            yield f"{table} must be a list of entries"
        elif len(rows) > model.most:
            yield f"{table} has {len(rows):,} entries, and a memory holds at most {model.most:,}"


def _row_faults(table: str, rows: list[dict[str, Any]], model: type[Row]) -> Iterator[str]:
    """Also rewrites the date of each sound row in UTC."""
    labels = set()
    for place, row in enumerate(rows, start=1):
        label = f"{model.called} {row['id']}" if type(row.get("id")) is int else f"entry {place} of {table}"
        if label in labels:
            yield f"{label} is there twice"
        labels.add(label)
        label += f" ({row['name'][:40]})" if isinstance(row.get("name"), str) and row["name"] else ""
        try:
            row["date"] = model.model_validate(row).date
        except ValidationError as error:
            yield from dict.fromkeys(f"{label}: {_sentence(dict(each), row, model)}" for each in error.errors()[:100])


def _sentence(problem: dict[str, Any], row: dict[str, Any], model: type[Row]) -> str:
    if not problem["loc"]:
        return str(problem["ctx"]["error"])
    name = problem["loc"][0]
    if name not in row:
        return f"{name} is missing"
    return f"{name} must be {model.model_fields[name].description}, not {json.dumps(row[name]):.60}"


def _class_faults(tables: Tables) -> Iterator[str]:
    classes = {row["id"] for row in tables["classes"]}
    for row in tables["covariances"]:
        if row["class_id"] not in classes:
            yield f"covariance {row['id']}: class_id is {row['class_id']}, and there is no such class"
    for class_id, count in Counter(row["class_id"] for row in tables["covariances"]).items():
        if count > MOST_COVARIANCES:
            yield f"class {class_id} has {count} covariances, and a memory holds at most {MOST_COVARIANCES} for a class"
