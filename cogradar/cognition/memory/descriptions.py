"""Each kind of entry in words and units."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cogradar.cognition.memory.places import TILE_CELLS
from cogradar.model.quantities import quantity, setting_in_words
from cogradar.model.units import to_db

Row = dict[str, Any]
Facts = dict[str, str]
"""Values in words, by what they are."""


def facts(table: str, row: Row) -> Facts:
    """What an entry of one of `KINDS` holds."""
    return _DESCRIBERS[table](row)


def in_words(table: str, row: Row) -> str:
    return "; ".join(value if name == "name" else f"{name} {value}" for name, value in facts(table, row).items())


def change_in_words(table: str, before: Row, after: Row) -> str:
    """Empty if the two differ too little to show."""
    old, new = facts(table, before), facts(table, after)
    return "; ".join(
        f"{name} {value}" + (f" (was {old[name]})" if name in old else "")
        for name, value in new.items()
        if old.get(name) != value
    )


def _class(row: Row) -> Facts:
    level_db, *textures_db, orientation_db = row["features"]
    rows = (
        {"rows": "along the track" if orientation_db > 0 else "across the track"} if abs(orientation_db) > 0.7 else {}
    )
    return ({"name": row["name"]} if row["name"] else {}) | {
        "backscatter": f"{level_db:.1f} dB",
        "texture": f"{'/'.join(f'{each:.1f}' for each in textures_db)} dB",
        **rows,
        "from": f"{row['support']:,} pixels",
    }


def _covariance(row: Row) -> Facts:
    values = np.linalg.eigvalsh(np.array(row["matrix"]) @ [1, 1j]) if "matrix" in row else np.ones(1)
    second = (
        {"second eigenvalue": f"{to_db(max(values[-2] / max(values[-1], 1e-30), 1e-6)):.0f} dB"}
        if values.size > 1
        else {}
    )
    return {
        "class": str(row["class_id"]),
        "channels": str(len(row["lags_s"])),
        "wavelength": quantity(row["wavelength_m"], "m", 3),
        **second,
        "from": f"{row['support']:,.0f} snapshots",
    }


def _episode(row: Row) -> Facts:
    is_whole = {"carrier_hz", "bandwidth_hz", "prf_hz", "channels"} <= row["setting"].keys()
    # Version 1 did not say which radar an episode is of, so those open no flight.
    use = "opens with" if "revisit_s" in row["context"] else "no longer used; was"
    setting = {use: setting_in_words(row["setting"])} if is_whole else {}
    return setting | {"visits": str(row["visits"]), "trust": f"{row['trust']:g}"}


def _pattern(row: Row) -> Facts:
    return {
        "band": " to ".join(quantity(each, "Hz") for each in row["band_hz"]),
        "spectra": str(len(set(row["busy"]))),
        "apparent period": quantity(row["revisit_s"] / row["cycles"] if row["cycles"] else math.inf, "s", 3),
        "from": f"{len(row['phases'])} dwells",
        "uses": str(row["uses"]),
        "trust": f"{row['trust']:g}",
    }


def _correction(row: Row) -> Facts:
    return {
        "radar at": quantity(row["radar"].get("home_carrier_hz", 0), "Hz"),
        "SINR over its prediction": f"{row['bias_db']:+z.2f} ± {row['spread_db']:.2f} dB",
        "comparisons": str(row["comparisons"]),
    }


def _tile(row: Row) -> Facts:
    levels_db, side_m = (
        [each for line in row["gamma_db"] for each in line if each is not None],
        row["cell_m"] * TILE_CELLS,
    )
    level = {"backscatter": f"{min(levels_db):.0f} to {max(levels_db):.0f} dB"} if levels_db else {}
    x_m, y_m = (f"{each * side_m:.0f} to {(each + 1) * side_m:.0f} m" for each in row["place"])
    return {"site": site_in_words(row["site"]), "x": x_m, "y": y_m, **level, "flights": str(row["visits"])}


def _spot(row: Row) -> Facts:
    return {
        "site": site_in_words(row["site"]),
        "at": "x = {:.0f} m, y = {:.0f} m".format(*row["position_m"]),
        "reads as": "{:+.1f} to {:+.1f} m/s".format(*row["velocities_mps"]),
        "SINR up to": f"{row['sinr_db']:.0f} dB",
        "seen in": f"{row['sightings']} of {row['looks']} looks",
    }


def site_in_words(site: Sequence[float]) -> str:
    longitude, latitude, _ = site
    return f"{abs(latitude):g}° {'NS'[latitude < 0]} {abs(longitude):g}° {'EW'[longitude < 0]}"


_DESCRIBERS: dict[str, Callable[[Row], Facts]] = {
    "classes": _class,
    "covariances": _covariance,
    "episodes": _episode,
    "patterns": _pattern,
    "corrections": _correction,
    "tiles": _tile,
    "spots": _spot,
}
