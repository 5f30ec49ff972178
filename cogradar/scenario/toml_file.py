"""Reads a TOML file however it was saved, and goes on past a mistyped line."""

import json
import logging
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cogradar.model.errors import InputError
from cogradar.scenario.messages import COMMA, UNIT
from cogradar.scenario.size_limits import require_short_lists, require_small_file

_MOST_MISTYPED = 100
_ASSIGNMENT = re.compile(r"\s*([\w.-]+)\s*=(.*)")
_MENDS = (
    (r"^[^\"'#]*[\xa0\u202f]", "has a no-break space; type a plain one"),
    (r"^[^\"'#]*[“”„‘’«]", 'has curly quotes; type straight ones, as in "text"'),
    (r"^[^\[\"'#]*\d, ?\d", COMMA),
    (r'^[^#]*"[^"]*\\', "has a backslash; write / for it, or put the text in single quotes"),
    (r"^[^\"'#]*((?<!\d)\.\d|\d\.(?!\d))", "needs a digit on each side of the point"),
    (r"=\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*[^\d\s.#eE]", UNIT),
    (r"=\s*[^\W\d]", "needs quotes around its text"),
    (r"=\s*(#|$)", "has no value; give one, or remove the line"),
)
"""What a line that is not TOML looks like, and how to mend it. The first that fits is told."""


@dataclass(frozen=True)
class TomlFile:
    """The tables hold all but the mistyped lines."""

    tables: dict[str, Any]
    problems: list[str]
    mistyped: set[str]
    """The keys on those lines."""


def read_toml(path: Path) -> TomlFile:
    """A mistake that spoils more than its own line ends the reading, and then there are no tables."""
    text = _text(path)
    require_short_lists(path, text)
    lines = re.split(r"\r\n?|\n", text)
    problems, mistyped = list[str](), set[str]()
    while len(problems) < _MOST_MISTYPED:
        try:
            tables = tomllib.loads("\n".join([*lines, ""]))
        except (ValueError, RecursionError) as error:
            place = re.search(r"at line (\d+)", str(error))
            line = lines[int(place[1]) - 1] if place else ""
            assignment, mend = _ASSIGNMENT.fullmatch(line), _mend(line, error)
            if not (place and assignment and mend):
                problems.append(f"it is not valid TOML: {error}; check the brackets and quotes there and just above")
                break
            problems.append(f"line {place[1]}: {line.strip()[:80]} {mend}")
            mistyped.add(assignment[1].rpartition(".")[2])
            lines[int(place[1]) - 1] = ""
            if line.count("[") > line.count("]"):
                break
        else:
            return TomlFile(tables, problems, mistyped)
    return TomlFile({}, problems, mistyped)


def _text(path: Path) -> str:
    try:
        require_small_file(path)
        content = path.read_bytes()
        return content.decode(json.detect_encoding(content))  # by its byte-order mark, or its zero bytes
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if b"\0" not in content:
        with suppress(UnicodeDecodeError):
            text = content.decode("cp1252")
            logging.getLogger("cogradar").warning(
                "%s is not UTF-8 at line %d, and was read as Windows-1252.", path, line
            )
            return text
    raise InputError(f"{path} is not UTF-8, UTF-16 or Windows-1252 text, at line {line}; save it as UTF-8")


def _mend(line: str, error: Exception) -> str | None:
    """None if the fault may lie on another line."""
    if str(error).startswith("Cannot overwrite"):
        return "sets its key a second time; keep one of the two"
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return next((mend for looks, mend in _MENDS if re.search(looks, line)), None)
    return None
