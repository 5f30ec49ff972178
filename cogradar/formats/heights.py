"""Turns the stored values of a height map into metres."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import constants

from cogradar.formats.rasters import Pixels, RasterFile
from cogradar.model.errors import InputError
from cogradar.model.units import Array

_METRIC = {"": 1.0, "k": 1e3, "h": 1e2, "da": 10.0, "d": 0.1, "c": 0.01, "m": 1e-3, "u": 1e-6}
_PREFIXES = dict(zip(("", "kilo", "hecto", "deca", "deci", "centi", "milli", "micro"), _METRIC.values(), strict=True))
_UNITS_M = {
    **{f"{prefix}m": size for prefix, size in _METRIC.items()},
    **{prefix + word: size for prefix, size in _PREFIXES.items() for word in ("metre", "meter")},
    **dict.fromkeys(("ft", "foot", "feet", "ftus", "usft", "usfeet", "usfoot", "sft", "ift"), constants.foot),
    **dict.fromkeys(("in", "inch", "inche"), constants.inch),
    **dict.fromkeys(("yd", "yard"), constants.yard),
    **dict.fromkeys(("fath", "fathom"), 6 * constants.foot),
    **dict.fromkeys(("ch", "chain"), 66 * constants.foot),
    "link": 0.66 * constants.foot,
    **dict.fromkeys(("mi", "mile"), constants.mile),
    **dict.fromkeys(("nmi", "kmi", "nauticalmile"), constants.nautical_mile),
}
_QUALIFIERS = re.compile(
    r"\b(above|relative|a\.?m?\.?s\.?l|msl|navd|ngvd|egm).*|(?<=m)am?sl$"
    r"|\b(international|intl|u\.?s|survey|statute|clarke('?s)?|british|sears|benoit|ind|indian|gold coast)\b"
)
"""A datum, and the names of national feet and yards, which differ by less than 10 cm in the height of any mountain."""
_NO_UNIT = ("", "unknown", "unspecified", "none")
_VOID_CODES = (-999_999, -99_999, -32_768, -32_767, -9999, -999, 9999, 32_767, 65_535, 99_999, 999_999)
_LARGEST_STORED = 2**31 - 1
"""The extremes of the wider types mark voids wherever they stand."""
_FARTHEST_FROM_SEA_LEVEL_M = 11_000
_APART_M = 100
_LOWEST_LAND_M, _HIGHEST_LAND_M = -450, 8900


def heights_m(file: RasterFile, pixels: Pixels) -> Array:
    """`[row, column]`, with NaN for voids."""
    stored = pixels.values
    if pixels.colours is not None and (file.has_colour_bands or stored.dtype == np.uint8):
        if pixels.is_coloured:
            raise InputError(
                f"{file.path} holds colours, not heights; download the elevation model as one band of numbers, such "
                "as a GeoTIFF, or decode Terrain-RGB tiles into one with gdal_calc"
            )
        stored = pixels.colours[..., 0]
    with np.errstate(over="ignore", invalid="ignore"):
        stored = np.where(pixels.blank | (np.abs(stored, dtype=float) >= _LARGEST_STORED), np.nan, stored)
        heights = (file.scaled(stored) * (unit_m(file) or 1)).astype(np.float32)
    heights[_untagged_voids(stored, heights)] = np.nan
    return heights


def unit_m(file: RasterFile) -> float | None:
    """The unit that the band or the vertical reference system names; negative for depths, and None if there is none."""
    if not file.dataset:
        return None
    axis = _vertical_axis(file.dataset.crs)
    tags = {name.lower(): value for name, value in file.dataset.tags(1).items()}
    unit = file.dataset.units[0] or tags.get("units") or tags.get("unit") or ""
    if unit.strip().lower() in _NO_UNIT:
        unit = axis.get("unit")
    sign = -1 if axis.get("direction") == "down" else 1
    if not isinstance(unit, str):
        return unit and sign * unit["conversion_factor"]
    word = re.sub(r"[\s\d()\[\].,-]", "", _QUALIFIERS.sub("", unit.lower().replace("_", " ")))
    size_m = _UNITS_M.get(word) or (_UNITS_M.get(word.removesuffix("s")) if len(word) > 3 else None)
    if size_m is None or re.match(r"\s*[\d.]|.*\b(m|ft)\s*-?\d\b", unit):
        raise InputError(
            f"{file.path} gives its values in {unit!r:.60}, which is no known unit of length; if they are heights, "
            f"name their unit, as in `gdal_edit -units m {file.path.name}`"
        )
    is_survey = size_m == constants.foot and re.search(r"survey|u\.?s|^sft", unit.lower())
    return sign * (constants.survey_foot if is_survey else size_m)


def unit_warnings(file: RasterFile) -> Iterator[str]:
    crs = file.dataset.crs if file.dataset else None
    if crs and crs.is_projected and abs(crs.linear_units_factor[1] - constants.foot) < 1e-3 and not unit_m(file):
        yield (
            f"{file.path.name} has its grid in feet and names no vertical unit, so its heights were read as metres; "
            f"name the unit, as in `gdal_edit -units ft {file.path.name}`."
        )


def height_warnings(heights: Array) -> Iterator[str]:
    low_m, high_m = float(heights.min()), float(heights.max())
    if low_m < _LOWEST_LAND_M or high_m > _HIGHEST_LAND_M:
        yield (
            f"its heights near the flight run from {low_m:,.0f} to {high_m:,.0f} m, and no land on Earth lies outside "
            "-430 to 8,849 m; check the file's unit, scale and nodata value, and that it does not hold the sea floor."
        )


def _vertical_axis(crs: Any) -> dict[str, Any]:
    parts = crs.to_dict(projjson=True).get("components", []) if crs else []
    systems = [part.get("source_crs", part) for part in parts]
    return next((each["coordinate_system"]["axis"][0] for each in systems if each["type"] == "VerticalCRS"), {})


def _untagged_voids(stored: Array, heights: Array) -> Array:
    """Marks the customary codes, and heights that are impossible, where they stand apart from all other heights.

    So 9999 is a void on a plain, and a height on a mountain that is mapped in feet.
    """
    known = ~np.isnan(heights)
    coded = known & np.isin(stored, _VOID_CODES)
    impossible = ~coded & (np.abs(heights) > _FARTHEST_FROM_SEA_LEVEL_M)
    usual = heights[known & ~coded & ~impossible]
    if not usual.size:
        return coded
    apart = (heights < usual.min() - _APART_M) | (heights > usual.max() + _APART_M)
    return apart & (coded | impossible if apart[impossible].all() else coded)
