"""Turns what the schema rejects into sentences that name the key and the mend."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import ValidationError

from cogradar.model.section import Section, section_within

_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}


def unknown_name(name: str, known: Iterable[str]) -> str:
    """Says that a name is unknown, and offers the nearest or else all."""
    known = list(known)
    nearest = difflib.get_close_matches(name.lower(), known, n=1)
    mend = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
    return f"{name!r} is unknown; {mend}"


def explain(error: ValidationError, root: type[Section]) -> list[str]:
    """One line a problem."""
    lines = []
    for problem in error.errors():
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
        prefix = f"{key[1:]}: " if key else ""
        lines += [prefix + line for line in _sentence(dict(problem), root).splitlines()]
    return lines


def _sentence(problem: dict[str, Any], root: type[Section]) -> str:
    kind, value, location = problem["type"], problem["input"], problem["loc"]
    if kind == "extra_forbidden":
        return "the key " + unknown_name(str(location[-1]), _keys_beside(location, root))
    if kind == "value_error":
        return str(problem["ctx"]["error"])
    if kind == "missing":
        return "is missing; add it"
    if kind in _BOUNDS:
        (bound,) = problem["ctx"].values()
        in_hertz = str(location[-1]).endswith("_hz") and kind.startswith("greater") and bound > 1e4
        hint = " (the unit is Hz: write 9.9e9 for 9.9 GHz, 300e6 for 300 MHz)" if in_hertz else ""
        return f"{value} is out of range; it must be {_BOUNDS[kind]} {bound:g}{hint}"
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*", value):
        return f"{value!r} has a comma; write a decimal point and no thousands separator"
    expected = problem["msg"].replace("Input should be", "expected").replace("Tuple", "the list")
    expected = re.sub(r"valid dictionary.*", "table", expected).replace("valid tuple", "list in [ ]")
    return f"{expected}, not {value!r:.60}"


def _keys_beside(location: Sequence[str | int], section: type[Section]) -> list[str]:
    for part in location[:-1]:
        if part in section.model_fields:
            section = section_within(section.model_fields[str(part)].annotation) or section
    return list(section.model_fields)
