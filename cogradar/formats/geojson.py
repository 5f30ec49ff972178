"""Lines from GeoJSON, and places as GeoJSON (RFC 7946)."""

import gc
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from cogradar.formats.array_files import read_within
from cogradar.formats.tables import to_json
from cogradar.model.errors import InputError
from cogradar.model.geodesy import TangentPlane
from cogradar.model.units import Array

_DIGITS = 7
_MOST_BYTES = 500_000_000
_MOST_POSITIONS = 5_000_000
_CUT_DOWN = "cut it to the flight, as with `ogr2ogr -spat`"
_SHAPES = ("Point", "MultiPoint", "Polygon", "MultiPolygon")
_AUTHORITY_AND_CODE = re.compile(r"\b(EPSG|ESRI)\b(?:.*\D)?(\d+)$", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True, eq=False)
class Lines:
    """The lines of a file."""

    places_deg: Array
    """`[position, 2]`: longitude and latitude on WGS 84, line after line."""
    sizes: Array
    """`[line]`: how many positions each has."""
    properties: list[Any]
    """Of each line's feature."""
    other_shapes: int
    """How many points and polygons the file holds besides."""


@contextmanager
def _without_collection() -> Iterator[None]:
    """Searching millions of new lists for garbage would take longer than reading them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def read_lines(path: Path) -> Lines:
    """Reads GeoJSON, or a sequence of its features. A `crs` member is honoured."""
    try:
        shapes = list(_shapes(_parsed(path), None, None))
        found = [shape for shape in shapes if len(shape[0]) > 1]
        if not found:
            raise InputError(f"{path} holds no LineString; export the roads as GeoJSON lines")
        lines, properties, systems = zip(*found, strict=True)
        numbers = chain.from_iterable((position[0], position[1]) for line in lines for position in line)
        places, sizes = np.fromiter(numbers, float).reshape(-1, 2), np.array(list(map(len, lines)))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is not whole GeoJSON ({error}); export it again") from None
    for system in set(systems) - {None}:
        chosen = np.repeat([each == system for each in systems], sizes)
        places[chosen] = _on_wgs84(places[chosen], system, path)
    if not (np.abs(places) <= [360, 90]).all():
        raise InputError(f"{path} holds places that are not in longitude and latitude; export it in EPSG:4326")
    others = sum(not len(shape[0]) for shape in shapes)
    return Lines(places_deg=places, sizes=sizes, properties=list(properties), other_shapes=others)


def _parsed(path: Path) -> Any:
    content = read_within(path, _MOST_BYTES, _CUT_DOWN)
    if content.count(b"[") > _MOST_POSITIONS:
        raise InputError(f"{path} holds more than the limit of {_MOST_POSITIONS:,} positions and lines; {_CUT_DOWN}")
    text = content.decode(json.detect_encoding(content), "replace")  # only names can be in another code page
    if not re.match(r"[\s\x1e]*\{", text):
        raise InputError(f"{path} is not GeoJSON; convert it, as with `ogr2ogr roads.geojson {path.name}`")
    if re.match(r"\x1e|\{.*\}\s*\n\s*\{", text) and "FeatureCollection" not in text[:1000]:
        return {"features": [json.loads(line) for line in re.split("[\n\x1e]", text) if line.strip()]}
    return json.loads(text)


def _shapes(node: Any, properties: Any, system: str | None) -> Iterator[tuple[Any, Any, str | None]]:
    """The positions of each line, and none for each other shape, with the properties and `crs` that hold for it."""
    if not isinstance(node, dict):
        return
    kind, properties = node.get("type"), node.get("properties", properties)
    if crs := node.get("crs"):
        system = _system_name(crs)
    if kind in ("LineString", "MultiLineString"):
        for line in [node["coordinates"]] if kind == "LineString" else node["coordinates"]:
            yield line, properties, system
    elif kind in _SHAPES:
        yield (), properties, system
    for inner in (*(node.get("features") or ()), *(node.get("geometries") or ()), node.get("geometry")):
        if inner:
            yield from _shapes(inner, properties, system)


def _system_name(crs: Any) -> str | None:
    """None for longitude and latitude on WGS 84."""
    about = crs.get("properties", {}) if isinstance(crs, dict) else {"name": crs}
    name = f"EPSG:{about['code']}" if "code" in about else str(about.get("name", crs))
    return None if re.search(r"(CRS:?84h?|EPSG\b.*\b4326)$", name, re.IGNORECASE) else name


def _on_wgs84(places: Array, system: str, path: Path) -> Array:
    """Only a code is handed to GDAL, which would fetch a definition from an address."""
    import rasterio
    from rasterio.warp import transform

    code = _AUTHORITY_AND_CODE.search(system.replace("CRS83", "EPSG:4269").replace("CRS27", "EPSG:4267"))
    refusal = InputError(f"{path} has a crs, {system:.80}, in which it cannot be placed; export it in EPSG:4326")
    if not code:
        raise refusal
    try:
        with rasterio.Env():
            return np.transpose(transform(f"{code[1].upper()}:{code[2]}", "EPSG:4326", *places.T))
    except Exception:  # GDAL has no public type for a place that a projection cannot show
        raise refusal from None


def feature(places_m: Array, plane: TangentPlane, properties: Mapping[str, Any]) -> dict[str, Any]:
    """A point from x and y, or a line from `[bend, 2]` of them. A line is cut where it crosses 180° of longitude."""
    places_deg = plane.to_geographic(places_m).round(_DIGITS)
    if places_m.ndim == 1:
        geometry = {"type": "Point", "coordinates": places_deg.tolist()}
    elif len(parts := _cut_at_antimeridian(places_deg.tolist())) == 1:
        geometry = {"type": "LineString", "coordinates": parts[0]}
    else:
        geometry = {"type": "MultiLineString", "coordinates": parts}
    return {"type": "Feature", "geometry": geometry, "properties": dict(properties)}


def _cut_at_antimeridian(line: list[list[float]]) -> list[list[list[float]]]:
    parts = [line[:1]]
    for (longitude, latitude), place in pairwise(line):
        if abs(place[0] - longitude) > 180:
            edge = math.copysign(180, longitude)
            share = (edge - longitude) / (place[0] + 2 * edge - longitude or 1)
            crossing = round(latitude + share * (place[1] - latitude), _DIGITS)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append(place)
    return parts


def write_features(path: Path, features: Iterable[dict[str, Any]]) -> None:
    path.write_text(to_json({"type": "FeatureCollection", "features": list(features)}) + "\n", encoding="utf-8")
