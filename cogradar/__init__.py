"""A cognitive radar simulator with closed-loop control.

The names listed here are the public API; everything else is internal. Each is imported on first use,
so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cogradar.api.checking import check as check
    from cogradar.api.processing import process as process
    from cogradar.api.running import Run as Run
    from cogradar.api.running import run as run
    from cogradar.model.detection import Detection as Detection
    from cogradar.model.echoes import PhaseHistory as PhaseHistory
    from cogradar.model.errors import InputError as InputError

_HOMES = {
    "Detection": "model.detection",
    "InputError": "model.errors",
    "PhaseHistory": "model.echoes",
    "Run": "api.running",
    "check": "api.checking",
    "process": "api.processing",
    "run": "api.running",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cogradar' has no attribute {name!r}")
    return getattr(import_module(f"cogradar.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
