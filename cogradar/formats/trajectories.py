"""Reads recorded traffic, in the format that its content shows."""

import json
import re
from pathlib import Path

from cogradar.formats.array_files import read_within
from cogradar.formats.fix_tables import read_fix_table
from cogradar.formats.fixes import Fixes
from cogradar.formats.sumo import read_floating_car_data
from cogradar.model.errors import InputError

_MOST_BYTES = 500_000_000
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_fixes(path: Path) -> Fixes:
    """SUMO floating-car data or CSV, which gzip may have packed."""
    content = read_within(path, _MOST_BYTES, "cut it to the time of the flight")
    encoding = json.detect_encoding(content)  # by its byte-order mark, or its zero bytes
    if re.match(r"\s*<", content[:1024].decode(encoding, "ignore")):
        return read_floating_car_data(path, content)
    text, strays = _STRAY_BYTE.subn(
        _in_windows_1252, content.decode(encoding, "surrogateescape" if "8" in encoding else "replace")
    )
    if "\0" in text[:4096]:
        raise InputError(f"{path} is neither CSV nor SUMO floating-car data; save it as CSV")
    fixes = read_fix_table(path, text)
    fixes.warnings.extend(["the file is not all UTF-8, and the rest was read as Windows-1252."] * bool(strays))
    return fixes


def _in_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
