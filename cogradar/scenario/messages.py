"""Turns what the schema rejects into sentences that name the key and the mend."""

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pydantic import ValidationError

from cogradar.model.section import Section, section_within

COMMA = "has a comma; write a decimal point and no thousands separator"
UNIT = "is more than a number; write the number alone, in the unit that ends the key's name"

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
    nearest = nearest or [each for each in known if each.startswith(f"{name.lower()}_")][:1]
    if "power" in name.lower():  # taking the one kind of power for the other would be a large, silent error
        nearest = [each for each in known if "power" in each] or nearest
    mend = f"did you mean {' or '.join(map(repr, nearest))}?" if nearest else f"choose from {', '.join(known)}"
    return f"{name!r} is unknown; {mend}"


def explain(error: ValidationError, root: type[Section]) -> list[str]:
    """One line a problem."""
    return [line for problem in error.errors() for line in explain_one(dict(problem), root)]


def explain_one(problem: dict[str, Any], root: type[Section]) -> list[str]:
    """One of pydantic's errors, as a line for each thing that is wrong."""
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    prefix = f"{key[1:]}: " if key else ""
    return [prefix + line for line in _sentence(problem, root).splitlines()]


def _sentence(problem: dict[str, Any], root: type[Section]) -> str:
    kind, value, context = problem["type"], problem["input"], problem.get("ctx", {})
    names = [part for part in problem["loc"] if isinstance(part, str)]
    if kind == "extra_forbidden":
        return _unknown_key(names, root)
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        return "is missing; add it"
    if kind in _BOUNDS:
        (bound,) = context.values()
        in_hertz = names[-1].endswith("_hz") and kind.startswith("greater") and bound > 1e4
        hint = " (the unit is Hz: write 9.9e9 for 9.9 GHz, 300e6 for 300 MHz)" if in_hertz else ""
        return f"{value} is out of range; it must be {_BOUNDS[kind]} {bound:g}{hint}"
    if kind == "too_long":
        return f"the list is too long; give at most {context['max_length']:,} entries, not {len(value):,}"
    if kind == "too_short":
        return f"the list is too short; give at least {context['min_length']} valid entries"
    if kind == "tuple_type" and isinstance(value, dict):
        return f"is a list of tables; head each with [[{'.'.join(names)}]], in double brackets"
    if kind == "model_type" and isinstance(value, list) and len(names) == len(problem["loc"]):
        return f"is one table; head it with [{'.'.join(names)}], in single brackets"
    if kind.endswith("_parsing") and isinstance(value, str) and re.match(r"\s*[-+]?\d", value):
        return f"{value!r:.60} {COMMA if ',' in value else UNIT}"
    expected = re.sub(r"(?<=number|nteger), .*", "", problem["msg"]).replace("Input should be", "expected")
    expected = re.sub(r"valid dictionary.*", "table", expected).replace("valid tuple", "list in [ ]")
    return f"{expected.replace('valid string', 'text in quotes')}, not {value!r:.60}"


def _unknown_key(names: Sequence[str], root: type[Section]) -> str:
    """Says where a key of another table belongs; else offers this table's."""
    sections = dict(_sections(root))
    homes = [path for path, section in sections.items() if names[-1] in section.model_fields]
    beside = list(sections.get(".".join(names[:-1]), root).model_fields)
    if homes and not difflib.get_close_matches(names[-1], beside, cutoff=0.8):
        places = (f"to [{home}]" if home else "above the first table" for home in homes)
        return f"the key {names[-1]!r} is unknown here; move it {' or '.join(places)}"
    return "the key " + unknown_name(names[-1], beside)


def _sections(section: type[Section], path: str = "") -> Iterator[tuple[str, type[Section]]]:
    yield path, section
    for name, field in section.model_fields.items():
        if inner := section_within(field.annotation):
            yield from _sections(inner, f"{path}.{name}" if path else name)
