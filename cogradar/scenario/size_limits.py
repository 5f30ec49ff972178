"""Refuses a scenario that is too large before the time goes into reading it."""

import re
from collections import Counter
from pathlib import Path

from cogradar.model.errors import InputError
from cogradar.model.section import Section, section_within
from cogradar.scenario.schema import Scenario

_MOST_BYTES = 32_000_000
_MOST_LISTS, _MOST_TABLES = 200_000, 40_000
_ADVICE = "put roads in a GeoJSON file, and vehicles in a file for scene.trajectories"
_LIST_HEADING = re.compile(r"^[ \t]*\[\[ *([\w.]+) *\]\]", re.MULTILINE)


def require_small_file(path: Path) -> None:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path} is larger than a scenario's limit of {_MOST_BYTES / 1e6:.0f} MB; {_ADVICE}")


def require_short_lists(path: Path, text: str) -> None:
    """Counts in the text, which is a hundred times as quick as parsing it. Other lists are left to the schema."""
    headings = Counter(_LIST_HEADING.findall(text))
    lists, tables = text.count("[") - 2 * headings.total(), text.count("{") + headings.total()
    if lists <= _MOST_LISTS and tables <= _MOST_TABLES:
        return
    for key, count in headings.items():
        if count > (most := _most_entries(key) or count):
            raise InputError(
                f"{path} cannot be used: {key} may have at most {most:,} entries, not {count:,}; {_ADVICE}"
            )
    raise InputError(
        f"{path} holds {tables:,} tables, such as targets, and {lists:,} lists, such as places; a scenario may have at "
        f"most {_MOST_TABLES:,} and {_MOST_LISTS:,}, so {_ADVICE}"
    )


def _most_entries(key: str) -> int | None:
    section: type[Section] | None = Scenario
    for name in key.split("."):
        if not (field := section.model_fields.get(name) if section else None):
            return None
        section = section_within(field.annotation)
    return next((rule.max_length for rule in (field.metadata if field else ()) if hasattr(rule, "max_length")), None)
