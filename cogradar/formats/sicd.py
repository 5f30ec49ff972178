"""Sensor Independent Complex Data, through sarkit."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cogradar.formats.array_files import reading
from cogradar.model.errors import InputError
from cogradar.model.units import Array

_HEADER_BYTES = 4096


@dataclass(frozen=True, eq=False)
class SicdFile:
    """An open image. Its rows follow range, and its columns azimuth."""

    _reader: Any

    @property
    def shape(self) -> tuple[int, int]:
        return int(self._text("ImageData/NumRows")), int(self._text("ImageData/NumCols"))

    @property
    def spacings_m(self) -> tuple[float, float]:
        """The distance on level ground between rows, and between columns, at the scene centre."""
        row_m, column_m = float(self._text("Grid/Row/SS")), float(self._text("Grid/Col/SS"))
        if self._text("Grid/ImagePlane") == "GROUND":
            return row_m, column_m
        graze, twist = (math.radians(float(self._text(f"SCPCOA/{name}"))) for name in ("GrazeAng", "TwistAng"))
        return row_m / math.cos(graze), column_m / math.cos(twist)

    def read(self) -> Array:
        """`[row, column]`, complex."""
        from sarkit.sicd import XmlHelper

        stored = self._reader.read_image()
        if stored.dtype.names == ("real", "imag"):
            return stored["real"] + np.complex64(1j) * stored["imag"]
        if stored.dtype.names:
            table = XmlHelper(self._reader.metadata.xmltree).load("{*}ImageData/{*}AmpTable")
            amplitude = stored["amp"] if table is None else table.astype(np.float32)[stored["amp"]]
            return amplitude * np.exp(np.complex64(2j * np.pi / 256) * stored["phase"])
        return stored

    def _text(self, path: str) -> str:
        text = self._reader.metadata.xmltree.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))
        if text is None:
            raise ValueError(f"its metadata lack {path}")
        return str(text).strip()


def is_sicd(path: Path) -> bool:
    """Whether the file is NITF, with an image segment that is named as the standard asks."""
    with reading(path), path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    return header.startswith((b"NITF", b"NSIF")) and b"IMSICD" in header


@contextmanager
def open_sicd(path: Path) -> Iterator[SicdFile]:
    try:
        from sarkit.sicd import NitfReader
    except ImportError:
        raise InputError(f"{path} is a SICD image, which needs sarkit; install cogradar[cphd]") from None
    logging.getLogger("jbpy").setLevel(logging.CRITICAL)  # it logs what is then reported here, in other words
    with reading(path), path.open("rb") as file, NitfReader(file) as reader:
        yield SicdFile(reader)
