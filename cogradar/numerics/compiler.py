"""Compiles the few loops that arrays cannot express."""

import logging
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event


class _FirstCompilation(event.Listener):
    """Logs once that a kernel was not in the cache."""

    told = False

    def on_start(self, started: event.Event) -> None:
        if not self.told and str(started.data["dispatcher"].py_func.__module__).startswith("cogradar"):
            self.told = True
            logging.getLogger("cogradar").info("Compiling kernels, which only a first run has to do.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _FirstCompilation())


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached on disk unless neither the installation nor the user's home can be written.

    A kernel is inlined into any that calls it. Otherwise a run that compiles and one that reads the cache would call
    different copies of it, which round differently.
    """
    options["forceinline"] = True

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            return numba.njit(**options)(function)

    return decorate
