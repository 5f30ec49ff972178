"""Thin commands over the API. Each imports what it needs when it is called, so that `--help` is quick."""

import atexit
import gc
import io
import logging
import pkgutil
import sys
import warnings
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, Any

import typer

from cogradar.cli import commands
from cogradar.cli.terminal import for_standard_error
from cogradar.model.errors import InputError

app = typer.Typer(
    help="A cognitive radar simulator with closed-loop control.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in pkgutil.iter_modules(commands.__path__):
    _command = getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name)
    if isinstance(_command, typer.Typer):
        app.add_typer(_command, name=_module.name)
    else:
        app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cogradar {version('cogradar')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


class _PlainText(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return for_standard_error(record.getMessage())


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    """A library's warning may quote the user's text, as matplotlib's does for a letter that its font lacks."""
    logging.getLogger("cogradar").warning("Warning: %s", message)


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 2 for input that is bad or too large, and 1 for anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a code page may lack α, or a name's letters
    atexit.register(gc.freeze)  # a last search of all modules for garbage would delay the exit
    log = logging.getLogger("cogradar")
    handler = logging.StreamHandler()
    handler.setFormatter(_PlainText())
    log.handlers = [handler]
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            app(arguments, prog_name="cogradar")
    except MemoryError as error:
        cause = f" ({error})" if str(error) else ""
        advice = "make the scenario or its files smaller, or raise any limit that ulimit or a container sets"
        print(for_standard_error(f"cogradar: the memory ran out{cause}; {advice}"), file=sys.stderr)
        sys.exit(2)
    except (InputError, OSError) as error:
        print(for_standard_error(f"cogradar: {error}"), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
