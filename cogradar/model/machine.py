"""What the program runs on."""

import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path, PurePosixPath

import psutil

_MAPPED_BYTES = {"RLIMIT_AS": 450e6, "RLIMIT_DATA": 100e6}
"""What libraries and threads map without using it, which `ulimit -v` and `ulimit -d` count all the same."""


def machine_memory_bytes() -> float:
    """The physical memory, or what a container or `ulimit` leaves of it."""
    return min([psutil.virtual_memory().total, *_container_limits(Path("/")), *_process_limits()])


def _container_limits(root: Path) -> Iterator[int]:
    """Those of this process's control group and of all above it, in both versions of Linux's interface."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            folder, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            group = PurePosixPath(name.lstrip("/"))
            for level in (group, *group.parents):
                with suppress(OSError, ValueError):  # there is no such file, or it says "max"
                    yield int((root / "sys/fs/cgroup" / folder / level / file).read_text())


def _process_limits() -> Iterator[float]:
    try:
        import resource
    except ImportError:  # on Windows
        return
    for name, mapped_bytes in _MAPPED_BYTES.items():
        limit, _ = resource.getrlimit(getattr(resource, name))
        if limit != resource.RLIM_INFINITY:
            yield max(limit - mapped_bytes, 0)


@cache
def versions() -> dict[str, str]:
    """Those of the software on which a result's last digits depend."""
    return {"python": platform.python_version()} | {
        name: version(name) for name in ("cogradar", "numpy", "scipy", "numba")
    }
