"""Imports a user's code, and finds the user's line in an error."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any
from zlib import crc32

from cogradar.model.errors import InputError

_PACKAGE = Path(__file__).parents[1]
_STANDARD_LIBRARY = Path(traceback.__file__).parent


def source_file(reference: str, kind: str) -> Path | None:
    """The file that `file.py:name` names; None for `module:name`."""
    where = reference.rpartition(":")[0]
    path = Path(where).expanduser().absolute() if where.endswith(".py") else None
    if path and not path.is_file():
        raise InputError(f"there is no {kind} file {where}; give its path from the working directory")
    return path


def import_named(reference: str, kind: str) -> tuple[Any, ModuleType]:
    """What `file.py:name` or `module:name` names, or None; and its module. A file may import the modules beside it."""
    (where, _, name), path = reference.rpartition(":"), source_file(reference, kind)
    with importing_beside(path), blamed(f"the {kind} {reference} cannot be loaded"):
        module = _execute(path) if path else import_module(where)
    return getattr(module, name, None), module


def as_file(reference: str) -> str:
    """`module:name` as `file.py:name`, if that module is a file of the user's own and no part of a package."""
    where, _, name = reference.rpartition(":")
    if not where.isidentifier():
        return reference
    filename = getattr(import_named(reference, "method")[1], "__file__", None) or "__init__.py"
    return f"{filename}:{name}" if is_users(filename) and Path(filename).name == f"{where}.py" else reference


def is_users(filename: str) -> bool:
    """Whether a source file belongs neither to this package nor to an installed library."""
    path = Path(filename)
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts) or filename.startswith("<frozen")
    return not (installed or path.is_relative_to(_PACKAGE) or path.is_relative_to(_STANDARD_LIBRARY))


def cause_of(error: BaseException) -> str:
    """An error in words, with the last line of the user's that it passed through, or else where it was raised."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, SyntaxError):
        return f"SyntaxError: {error.msg}\n  at {error.filename}:{error.lineno}: {(error.text or '').strip()}"
    frames, words = traceback.extract_tb(error.__traceback__), f"{type(error).__name__}: {error}"
    frame = next((frame for frame in reversed(frames) if is_users(frame.filename)), frames[-1])
    if frame.filename.startswith("<frozen") or frame.filename == __file__:
        return words
    return f"{words}\n  at {frame.filename}:{frame.lineno}, in {frame.name}: {frame.line}".removesuffix(": ")


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """Runs a user's code. Its errors become bad input, and what it prints stays out of a command's JSON."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"{what}: {cause_of(error)}") from error


@contextmanager
def importing_beside(path: Path | None) -> Iterator[None]:
    """Lets the modules beside a file be imported, or without one those of the working directory."""
    folder = path.parent if path else Path.cwd()
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))


def _execute(path: Path) -> ModuleType:
    """Reads the file anew each time, under a name that hides no other module."""
    source = path.read_bytes()
    module = ModuleType(f"_cogradar_user_{crc32(source):08x}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec"), vars(module))
    return module
