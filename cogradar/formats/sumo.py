"""The floating-car data that SUMO writes with `--fcd-output`."""

import math
from array import array
from pathlib import Path
from xml.parsers import expat

import numpy as np

from cogradar.formats.fixes import Fixes
from cogradar.model.errors import InputError
from cogradar.model.units import Array

_WIDEST_DEG = 5.0
_FASTEST_DEG_PER_S = 0.01


def read_floating_car_data(path: Path, content: bytes) -> Fixes:
    """Persons and containers are left out."""
    if b"<fcd-export" not in content[:100_000].replace(b"\0", b""):
        raise InputError(f"{path} is XML, but not floating-car data; write those with `sumo --fcd-output`")
    parser, ids, numbers, others = expat.ParserCreate(), list[str](), array("d"), set[str]()
    time_s = math.nan

    def read(name: str, attributes: dict[str, str]) -> None:
        nonlocal time_s
        if name == "vehicle":
            ids.append(" ".join(attributes["id"].split()))
            numbers.extend((parser.CurrentLineNumber, time_s, float(attributes["x"]), float(attributes["y"])))
        elif name == "timestep":
            time_s = seconds_of_clock(attributes["time"])
        elif name in ("person", "container"):
            others.add(attributes["id"])

    parser.StartElementHandler = read
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise InputError(f"{path} is cut off or damaged ({error}); let SUMO finish, or copy it again") from None
    except KeyError as error:
        raise InputError(
            f"{path}, line {parser.CurrentLineNumber}: the attribute {error} is missing; add it to SUMO's "
            "--fcd-output.attributes"
        ) from None
    except ValueError as error:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: {error}; correct that line") from None
    rows = np.reshape(numbers, (-1, 4))
    warnings = [f"left out {len(others):,} persons and containers."] * bool(others)
    return Fixes.of(path, ids, rows, in_degrees=_are_degrees(ids, rows), warnings=warnings)


def seconds_of_clock(text: str) -> float:
    """From seconds, or from hours, minutes and seconds with colons between them, which days may precede."""
    parts = text.split(":")[::-1]
    if len(parts) not in (1, 3, 4):
        raise ValueError(f"{text!r} is no time")
    return sum(float(part) * size_s for part, size_s in zip(parts, (1, 60, 3600, 86_400), strict=False))


def _are_degrees(ids: list[str], rows: Array) -> bool:
    """The file does not say. In degrees the places lie close together, and no vehicle moves by a hundredth a second."""
    if not (len(rows) and (np.abs(rows[:, 2:]) <= [180, 90]).all() and np.ptp(rows[:, 3]) < _WIDEST_DEG):
        return False
    _, vehicle = np.unique(ids, return_inverse=True)
    order = np.argsort(vehicle, kind="stable")
    steps = np.diff(rows[order, 1:], axis=0)[np.diff(vehicle[order]) == 0]
    moves = np.hypot(*steps[:, 1:].T)
    if not moves.any():
        return bool((rows[:, 2:].round(2) != rows[:, 2:]).any())  # SUMO writes metres with two decimals
    return bool(np.median((moves - _FASTEST_DEG_PER_S * steps[:, 0])[moves > 0]) < 0)
