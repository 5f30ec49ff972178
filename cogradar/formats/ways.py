"""The roads of a GeoJSON file, with what OpenStreetMap's tags say of them."""

import json
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy import constants

from cogradar.formats.geojson import read_lines
from cogradar.model.units import Array

_NOT_FOR_CARS = {
    *("footway", "path", "steps", "pedestrian", "cycleway", "bridleway", "corridor", "platform", "elevator"),
    *("via_ferrata", "ladder", "crossing", "sidewalk", "bus_stop", "services", "rest_area", "emergency_bay", "escape"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "no"),
}
_OTHER_FEATURES = (
    *("waterway", "railway", "aerialway", "aeroway", "power", "barrier", "building", "boundary", "natural", "landuse"),
    *("leisure", "amenity", "man_made", "route", "public_transport", "indoor", "piste:type"),
)
"""A line that has one of these keys, and no `highway`, is not a road."""
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""The first of these that a way has decides."""
_KEYS = {"highway", "fclass", "tunnel", "covered", "oneway", "junction", "maxspeed", "area", *_OTHER_FEATURES, *_ACCESS}
_NO = ("no", "false", "f", "0")
_YES = ("yes", "true", "t", "1")
_SPEED = re.compile(r"(?:[a-z-]+:(?:zone:?)?)?(\d+(?:\.\d+)?) *(mph|knots|km/h|kmh|kph|) *(?:[;|].*)?")
_SPEED_UNITS_MPS = {"mph": constants.mph, "knots": constants.knot}
_FASTEST_MPS = 100
_OTHER_TAG = re.compile(r'"([^"]+)"=>"([^"]*)"')
_MOST_NAMED = 6


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How a way is driven."""

    direction: int = 0
    """1 if only in the order of its positions, -1 if only against it, and 0 if both ways."""
    maxspeed_mps: float = 0.0
    """0 if it has none."""
    is_covered: bool = False
    has_priority: bool = False
    """On a motorway or a roundabout, vehicles do not stop at junctions."""

    @property
    def tags(self) -> dict[str, str]:
        """Tags that are read as these rules."""
        return {
            "highway": "motorway" if self.has_priority else "road",
            "oneway": ("no", "yes", "-1")[self.direction],
            "maxspeed": f"{self.maxspeed_mps / constants.kmh:.6f}",
            "tunnel": "yes" if self.is_covered else "no",
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Ways:
    """Straight segments of road, in the file's order."""

    path: Path
    ends_deg: Array
    """`[segment, end, 2]`: longitude and latitude."""
    kinds: Array
    """`[segment]`: indices into `rules`."""
    rules: list[Rules]
    warnings: list[str]

    def only(self, chosen: Array) -> Self:
        return replace(self, ends_deg=self.ends_deg[chosen], kinds=self.kinds[chosen])

    @property
    def goes_on(self) -> Array:
        """`[segment - 1]`: whether the next segment starts at this one's end, under the same rules."""
        return (self.ends_deg[:-1, 1] == self.ends_deg[1:, 0]).all(axis=1) & (self.kinds[:-1] == self.kinds[1:])

    def to_geojson(self) -> bytes:
        """A file that is read as the same segments. Without any, it holds one line that is no road."""
        places, ends = self.ends_deg[:, 0].tolist(), [*(np.flatnonzero(~self.goes_on) + 1), len(self.kinds)]
        lines = [
            ([*places[first:end], self.ends_deg[end - 1, 1].tolist()], self.rules[self.kinds[first]].tags)
            for first, end in zip([0, *ends], ends, strict=False)
            if end
        ]
        features = [
            {"type": "Feature", "properties": tags, "geometry": {"type": "LineString", "coordinates": line}}
            for line, tags in lines or [([[0, 0], [0, 0]], {"highway": "no"})]
        ]
        return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def read_ways(path: Path) -> Ways:
    """A line without tags is a road with traffic both ways."""
    lines = read_lines(path)
    tagged = [_tags(each) for each in lines.properties]
    verdicts = [_verdict(tags) for tags in tagged]
    rules = {each: None for each in verdicts if isinstance(each, Rules)}
    numbers: dict[Rules | str, int] = {each: number for number, each in enumerate(rules)}
    kinds = np.repeat([numbers.get(each, -1) for each in verdicts], lines.sizes)
    kinds[np.cumsum(lines.sizes) - 1] = -1  # no segment starts at a line's last position
    starts = np.flatnonzero(kinds >= 0)
    left_out = Counter(each for each in verdicts if isinstance(each, str))
    covered = sum(isinstance(each, Rules) and each.is_covered for each in verdicts)
    speeds = Counter(dict(tags).get("maxspeed") for tags, each in zip(tagged, verdicts, strict=True) if each in rules)
    unread = Counter({text: count for text, count in speeds.items() if text and _speed_mps(text) is None})
    warnings = {
        f"left out {left_out.total():,} of {len(verdicts):,} lines, as not for cars: {_listed(left_out)}.": left_out,
        f"left out the surface of {covered:,} of the roads, in a tunnel or covered; their traffic is unseen.": covered,
        f"left out {lines.other_shapes:,} of the shapes, which are points or polygons.": lines.other_shapes,
        f"speed_mps holds where maxspeed is no speed: {_listed(unread)}.": unread,
    }
    return Ways(
        path=path,
        ends_deg=lines.places_deg[np.column_stack([starts, starts + 1])],
        kinds=kinds[starts],
        rules=list(rules),
        warnings=[sentence for sentence, holds in warnings.items() if holds],
    )


def _listed(counts: Counter[str]) -> str:
    named = [f"{name:.40} ({count:,})" for name, count in counts.most_common(_MOST_NAMED)]
    return ", ".join(named) + " and others" * (len(counts) > _MOST_NAMED)


def _tags(properties: Any) -> tuple[tuple[str, str], ...]:
    """Those that matter, in lower case, from where the usual converters put them. Of a list, the first counts."""
    if not (properties and isinstance(properties, dict)):
        return ()
    nested, other = properties.get("tags"), properties.get("other_tags")
    tags = (nested if isinstance(nested, dict) else {}) | dict(_OTHER_TAG.findall(str(other or ""))) | properties
    values = ((key.lower(), value) for key, value in tags.items() if key.lower() in _KEYS)
    firsts = ((key, value[0] if value and isinstance(value, list) else value) for key, value in values)
    texts = ((key, str(value).strip().lower()) for key, value in firsts if value is not None)
    return tuple((key, text) for key, text in texts if text not in ("", "nan"))


@lru_cache(maxsize=4096)
def _verdict(pairs: tuple[tuple[str, str], ...]) -> Rules | str:
    """A road's rules, or else the tag for which the line is left out."""
    tags = dict(pairs)
    highway = tags.get("highway") or tags.get("fclass")
    if highway in _NOT_FOR_CARS:
        return f"highway={highway}"
    if not highway and (key := next((key for key in _OTHER_FEATURES if tags.get(key, "no") not in _NO), None)):
        return f"{key}={tags[key]}"
    if (key := next((key for key in _ACCESS if key in tags), None)) and tags[key] in _NO:
        return f"{key}=no"
    if tags.get("area") in _YES:
        return "area=yes"
    is_circle, oneway = tags.get("junction") in ("roundabout", "circular"), tags.get("oneway")
    if "fclass" in tags and oneway in ("f", "t", "b"):  # Geofabrik's extracts: from the start, to it, or both
        oneway = {"f": "yes", "t": "-1", "b": "no"}[oneway]
    is_oneway = oneway in _YES if oneway else is_circle or highway == "motorway"
    return Rules(
        direction=-1 if oneway in ("-1", "reverse") else int(is_oneway),
        maxspeed_mps=_speed_mps(tags.get("maxspeed", "0")) or 0.0,
        is_covered=tags.get("tunnel", "no") not in _NO or tags.get("covered") in _YES or tags.get("indoor") in _YES,
        has_priority=is_circle or highway in ("motorway", "motorway_link"),
    )


def _speed_mps(text: str) -> float | None:
    """A bare number is in km/h. Rounding makes a speed the same after it has been written and read."""
    speed = _SPEED.fullmatch("5" if text == "walk" else text)
    speed_mps = round(float(speed[1]) * _SPEED_UNITS_MPS.get(speed[2], constants.kmh), 3) if speed else None
    return speed_mps if speed_mps is None or speed_mps <= _FASTEST_MPS else None
