"""Fixes of vehicles in a CSV file, as programs and spreadsheets save it."""

import csv
import io
import re
from array import array
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from cogradar.formats.fixes import Fixes
from cogradar.formats.sumo import seconds_of_clock
from cogradar.model.errors import InputError

_SEPARATORS = ",;\t| "
_LINES_ABOVE_HEADER = 50
_SYNONYMS = {
    **dict.fromkeys(("time", "timestamp"), "time_s"),
    **dict.fromkeys(("latitude", "lat"), "latitude_deg"),
    **dict.fromkeys(("longitude", "lon", "lng"), "longitude_deg"),
}
_METRES, _DEGREES = ("x_m", "y_m"), ("longitude_deg", "latitude_deg")
_NEEDED = "it needs id, time_s, and either x_m and y_m or latitude_deg and longitude_deg"
_DATE = re.compile(r"\d{4}-\d\d-|\d{8}T")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose mark may be a decimal mark or may separate thousands."""


class _Numbers:
    """Reads numbers with either decimal mark. A file that has both must leave no doubt about any of them."""

    def __init__(self, separator: str) -> None:
        self._certain: set[str] = set()
        self._doubtful: dict[str, tuple[int, str]] = {}
        self._usual = "." if separator == "," else ""

    def read(self, text: str, line: int) -> float:
        mark = "," if "," in text else "." if "." in text else ""
        if mark and mark not in self._certain:
            if _GROUPED.fullmatch(text):
                self._doubtful.setdefault(mark, (line, text))
            else:
                self._certain.add(mark)
        return float(text.replace(",", ".").replace("−", "-"))

    def require_no_doubt(self, path: Path) -> None:
        for mark, (line, text) in self._doubtful.items():
            if mark not in self._certain and {*self._certain, *self._doubtful, self._usual} - {mark, ""}:
                raise InputError(
                    f"{path}, line {line}: the {mark!r} in {text} may be a decimal mark or separate thousands; "
                    "write every number with a decimal point and no thousands separator"
                )


def read_fix_table(path: Path, text: str, warnings: list[str]) -> Fixes:
    """Times are seconds, times of day or ISO 8601 dates. The last two count from the earliest."""
    separator, header_line, names = _header(path, text)
    if set(_METRES + _DEGREES) <= set(names):
        raise InputError(f"{path} has both x_m, y_m and latitude_deg, longitude_deg; keep one pair of columns")
    pair = max(_METRES, _DEGREES, key=lambda pair: len(set(pair) & set(names)))
    wanted = ("id", "time_s", *pair)
    if faulty := [name for name in wanted if names.count(name) != 1]:
        fault = f"has {faulty[0]} twice" if faulty[0] in names else f"lacks {' and '.join(faulty)}"
        raise InputError(f"{path} {fault} among its columns, {', '.join(names):.200}; {_NEEDED}")
    columns, ids, values, numbers = [names.index(name) for name in wanted], [], array("d"), _Numbers(separator)
    clocks, chosen, needed = dict[str, int](), itemgetter(*columns), max(columns) + 1
    for line, cells in _rows(path, text, separator):
        if line <= header_line or not any(cells) or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if any(cells[len(names) :]) or len(cells) < needed:
            raise InputError(
                f"{path}, line {line} has {len(cells)} values for {len(names)} columns; correct that line, and put "
                "any number with a decimal comma in quotes"
            )
        name, *texts = chosen(cells)
        row: list[float] = []
        try:
            clock, time_s = _time(texts[0], line, numbers)
            row.append(time_s)
            for cell in texts[1:]:
                row.append(numbers.read(cell, line))
        except (ValueError, OverflowError):
            if [_column_name(each) for each in cells] == names:  # files that were joined repeat their header
                continue
            heading, cell = wanted[1 + len(row)], texts[len(row)]
            form = "seconds or a date such as 2026-05-04T12:30:00Z" if heading == "time_s" else "a plain number"
            raise InputError(f"{path}, line {line}: {heading} is {cell!r:.60}; write {form}") from None
        if not name:
            raise InputError(f"{path}, line {line}: the id is empty; name the vehicle")
        clocks.setdefault(clock, line)
        values.extend((line, *row))
        ids.append(" ".join(name.removeprefix("'").split()))  # a spreadsheet marks text with a quote
    numbers.require_no_doubt(path)
    if len(clocks) > 1:
        found = " and ".join(f"{clock} on line {line}" for clock, line in clocks.items())
        raise InputError(f"{path} has {found}; write all times in one way")
    rows = np.reshape(values, (-1, 4))
    if clocks and "seconds" not in clocks:
        rows[:, 1] = (rows[:, 1] - rows[:, 1].min()).round(6)
    return Fixes.of(path, ids, rows, in_degrees=pair == _DEGREES, warnings=warnings)


def _rows(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; check the quotes above it") from None


def _header(path: Path, text: str) -> tuple[str, int, list[str]]:
    """The separator, the number and the names of the line that holds the most of the known columns."""
    known = {"id", "time_s", *_METRES, *_DEGREES}
    candidates = [
        (separator, line, [_column_name(cell) for cell in cells])
        for separator in _SEPARATORS
        for line, cells in islice(_rows(path, text[:100_000], separator), _LINES_ABOVE_HEADER)
    ]
    best = max(candidates, key=lambda candidate: len(known.intersection(candidate[2])), default=None)
    if best is None or not known.intersection(best[2]):
        raise InputError(f"{path} has no line that names its columns; {_NEEDED}")
    return best


def _column_name(cell: str) -> str:
    """So that `Time (s)` is `time_s`."""
    name = re.sub(r"[\W_]+", "_", cell.lower()).strip("_")
    return _SYNONYMS.get(name, name)


def _time(text: str, line: int, numbers: _Numbers) -> tuple[str, float]:
    """The way in which it is written, and its seconds."""
    if _DATE.match(text):
        date = datetime.fromisoformat(text.upper().replace(" UTC", "Z"))
        kind = "a date with a time zone" if date.tzinfo else "a date without a time zone"
        return kind, date.replace(tzinfo=date.tzinfo or UTC).timestamp()
    if ":" in text:
        return "a time of day", seconds_of_clock(text.replace(",", "."))
    return "seconds", numbers.read(text, line)
