"""Printing. A user's text stays text: no markup is read in it and no control character gets through."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

_WIDEST_TEXT = 120


def printable(text: str) -> str:
    """The text with control characters, but for newlines, spelt out."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def number(value: Any) -> str:
    """A value as a table shows it."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else printable(str(value))


def print_json(value: Any) -> None:
    from cogradar.formats.tables import to_json

    print(to_json(value, indent=2))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints a table that wraps to fit the terminal. Empty headings are left out."""
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, show_header=any(headings), pad_edge=False)
    for heading in headings:
        table.add_column(printable(heading), overflow="fold")
    for row in rows:
        table.add_row(*map(number, row))
    console = Console(markup=False, highlight=False, emoji=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_text(text: str, *, hang: int | None = None, file: TextIO | None = None) -> None:
    print(_wrapped(text, hang), file=file)


def for_standard_error(text: str) -> str:
    """A message is wrapped for a reader, and stays on its line in a file."""
    return _wrapped(text, None) if sys.stderr.isatty() else printable(text)


def _wrapped(text: str, hang: int | None) -> str:
    """Each line wrapped to the terminal, without breaking a path.

    What runs on is indented by `hang`, or else a little further than an indented line.
    """
    width, lines = min(shutil.get_terminal_size().columns, _WIDEST_TEXT), []
    for line in printable(text).split("\n"):
        indent = len(line) - len(line.lstrip())
        hanging = " " * (hang or indent + 2 * bool(indent))
        lines.append(
            textwrap.fill(line, width, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False)
        )
    return "\n".join(lines)
