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
_MOST_FIXES = 5_000_000
_CUT_DOWN = "cut it to the time of the flight"
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_fixes(path: Path) -> Fixes:
    """SUMO floating-car data or CSV, which gzip may have packed."""
    content = read_within(path, _MOST_BYTES, _CUT_DOWN)
    encoding = json.detect_encoding(content)  # by its byte-order mark, or its zero bytes
    start = content[:4096].decode(encoding, "ignore")
    if "\0" in start:
        raise InputError(f"{path} is neither CSV nor SUMO floating-car data; save it as CSV")
    is_xml = start.lstrip().startswith("<")
    if (content.count(b"<vehicle") if is_xml else (content.count(b"\n") or content.count(b"\r")) - 1) > _MOST_FIXES:
        raise InputError(f"{path} holds more than the limit of {_MOST_FIXES:,} fixes; {_CUT_DOWN}")
    if is_xml:
        return read_floating_car_data(path, content)
    try:
        text, warnings = content.decode(encoding), []
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"{path} is cut off or damaged (it is not whole {encoding}); save it again") from None
        text = _STRAY_BYTE.sub(_in_windows_1252, content.decode(encoding, "surrogateescape"))
        warnings = ["the file is not all UTF-8, and the rest was read as Windows-1252."]
    return read_fix_table(path, text, warnings)


def _in_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
