"""The map of a site that the memory keeps, from which the ground beyond the beam is read."""

import math
from dataclasses import replace

import numpy as np

from cogradar.cognition.memory.places import LAYERS, TILE_CELLS, Site, Tile
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.prediction.clutter import USABLE_BEAMWIDTHS, ClutterMap, cnr_hz_per_gamma
from cogradar.cognition.prediction.detection import Predictor
from cogradar.model.units import Array, from_db, to_db

_DEPTHS = (np.arange(16) + 0.5) / 16 - 0.5
_DIRECTIONS = np.linspace(-USABLE_BEAMWIDTHS, USABLE_BEAMWIDTHS, 32)
_LEAST_CELL_M = 50.0
_LEAST_OVERLAP = 8
_LEAST_CNR = 1.0
"""Weaker clutter is too little to measure, and to matter."""


class SiteMap:
    """`fit_db` is how far the map may differ from what is seen, as a mean over its cells."""

    def __init__(self, memory: Memory, site: Site, fit_db: float) -> None:
        self._memory, self._site, self._fit_db = memory, site, fit_db
        self._earlier = {(tile.cell_m, tile.place): tile for tile in memory.tiles(site)}
        self._present: dict[tuple[float, tuple[int, int]], Tile] = {}
        self._fits: bool | None = None
        self._observed_from_m = np.full(3, np.inf)
        self._wind = 1.0
        """How much more the ground sways now than in the map."""
        self._brighter_db = 0.0
        """How much brighter it reads, as it does to a radar with another error in its gain."""

    def observe(self, predictor: Predictor, places_m: Array, class_ids: Array) -> list[str]:
        """Checks the map against this dwell's clutter and adds that, with the classes seen at these places.

        Returns a sentence for the log if the map has begun or ceased to fit. A dwell within half a beam of the last
        one that was added shows too little that is new.
        """
        aperture = predictor.aperture
        beam_m = aperture.center_range_m * predictor.sensor.antenna.beamwidth_rad
        if math.dist(aperture.position_m, self._observed_from_m) < beam_m / 2:
            return []
        self._observed_from_m = aperture.position_m
        cell_m, sine, per_gamma, ground_m = _ground(predictor)
        cnr_hz, motion = predictor.clutter.at(_DEPTHS[:, None], sine)
        cells, which = _cells(ground_m, cell_m)
        seen, lit, swaying = (np.bincount(which, each.ravel()) for each in (cnr_hz, per_gamma, cnr_hz * motion))
        least = _LEAST_CNR * predictor.setting.bandwidth_hz * np.bincount(which)
        known = lit > 0.3 * per_gamma.mean() * np.bincount(which)  # the rest is mostly shadow
        layers = np.array([to_db(np.maximum(seen, least) / np.maximum(lit, 1e-30)), swaying / seen, np.nan * seen])
        layers[2] = _commonest(class_ids, places_m, cells, cell_m)
        cells, layers = cells[known], layers[:, known]
        fitted = self._fits
        self._check(cell_m, cells, layers)
        self._add(cell_m, cells, layers)
        if self._fits is None or self._fits == fitted:
            return []
        return [
            "the map of an earlier flight " + ("fits this ground" if self._fits else "does not fit, and is redrawn")
        ]

    def recalled(self, predictor: Predictor) -> Predictor:
        """The predictor with the map's clutter wherever the beam has not yet shown the ground of its dwell.

        A map may be of another radar or season, so it can add to the clutter that is expected, and not take from it.
        """
        if not self._fits:
            return predictor
        cell_m, sine, per_gamma, ground_m = _ground(predictor)
        cells, which = _cells(ground_m, cell_m)
        gamma_db, motion = self._read(cell_m, cells)[:2, which].reshape(2, *per_gamma.shape)
        sine = sine + predictor.ahead_m / predictor.aperture.center_range_m
        measured = predictor.clutter.at(_DEPTHS[:, None], sine)
        mapped = np.isfinite(gamma_db) & (sine > predictor.clutter.sine[-1])
        clutter = ClutterMap(
            sine=sine,
            cnr_hz=np.fmax(mapped * per_gamma * from_db(gamma_db + self._brighter_db), measured[0]),
            motion=np.fmax(mapped * motion * self._wind, measured[1]),
            residue=predictor.clutter.residue,
        )
        return replace(predictor, clutter=clutter)

    def _check(self, cell_m: float, cells: Array, layers: Array) -> None:
        """Drops the tiles of the earlier map under a dwell that they do not fit."""
        stored = self._read(cell_m, cells)
        both = np.isfinite(stored[0])
        if both.sum() < _LEAST_OVERLAP:
            return
        now_db, then_db = layers[0, both], stored[0, both]
        # Even ground of the same level would fit too, so on varied ground the map must do better than that.
        misfit_db, even_db = np.abs(now_db - then_db).mean(), np.abs(now_db - np.median(now_db)).mean()
        self._fits = bool(misfit_db <= min(self._fit_db, max(even_db, self._fit_db / 2)))
        if self._fits:
            now, then = (np.average(each[1, both], weights=from_db(each[0, both])) for each in (layers, stored))
            self._brighter_db = float(np.mean(now_db - then_db))
            self._wind = float((now + 0.02) / (then + 0.02))
        for place in _tiles(cells) if not self._fits else ():
            if (tile := self._earlier.pop((cell_m, place), None)) is not None:
                self._present[cell_m, place] = replace(Tile.blank(self._site, cell_m, place), id=tile.id)
                self._memory.note("dropped", "tiles", tile.id or 0, "it did not fit what was seen")

    def _add(self, cell_m: float, cells: Array, layers: Array) -> None:
        for place, inside in _tiles(cells).items():
            key, is_new = (cell_m, place), (cell_m, place) not in self._present
            tile = self._present.get(key) or self._earlier.get(key) or Tile.blank(self._site, *key)
            values, (column, row) = np.array([getattr(tile, name) for name in LAYERS]), (cells[inside] % TILE_CELLS).T
            before, now = values[:, row, column], layers[:, inside].copy()
            now[:2] = (now[:2] + np.where(np.isnan(before), now, before)[:2]) / 2
            values[:, row, column] = np.where(np.isnan(now), before, now)
            visits = tile.visits + (is_new and key in self._earlier)
            tile = replace(tile, gamma_db=values[0], motion=values[1], class_ids=values[2], visits=visits)
            self._present[key] = replace(tile, id=self._memory.store_tile(tile, noted=is_new))

    def _read(self, cell_m: float, cells: Array) -> Array:
        """`[layer, cell]` of the earlier map."""
        values = np.full((len(LAYERS), len(cells)), np.nan)
        for place, inside in _tiles(cells).items() if self._earlier else ():
            if tile := self._earlier.get((cell_m, place)):
                column, row = (cells[inside] % TILE_CELLS).T
                values[:, inside] = [getattr(tile, name)[row, column] for name in LAYERS]
        return values


def _ground(predictor: Predictor) -> tuple[float, Array, Array, Array]:
    """The size of the map's cells; and for points across the beam the sine off its axis, CNR per γ and place."""
    aperture, width_rad = predictor.aperture_ahead, predictor.sensor.antenna.beamwidth_rad
    least_m = max(predictor.swath_m / 8, aperture.center_range_m * width_rad / 16, _LEAST_CELL_M)
    cell_m = _LEAST_CELL_M * 2 ** math.ceil(math.log2(least_m / _LEAST_CELL_M))
    sine = np.sin(math.asin(aperture.center_sine) + _DIRECTIONS * width_rad)
    range_m = aperture.center_range_m + _DEPTHS[:, None] * predictor.swath_m
    per_gamma, ground_m = cnr_hz_per_gamma(predictor.sensor, aperture, predictor.topography_ahead, range_m, sine)
    return cell_m, sine - aperture.center_sine, per_gamma * from_db(predictor.gain_db), ground_m


def _numbers(places_m: Array, cell_m: float) -> Array:
    """The cell of each place as one complex number, which sorts and compares as a whole."""
    return np.floor(places_m[..., :2] / cell_m).reshape(-1, 2) @ [1, 1j]


def _cells(places_m: Array, cell_m: float) -> tuple[Array, Array]:
    """The cells `[cell, 2]` that hold these places, and which of them holds each."""
    numbers, which = np.unique(_numbers(places_m, cell_m), return_inverse=True)
    return np.column_stack([numbers.real, numbers.imag]).astype(int), which


def _tiles(cells: Array) -> dict[tuple[int, int], Array]:
    """Marks the cells of each tile."""
    places = cells // TILE_CELLS
    return {place: (places == place).all(axis=1) for place in sorted(set(map(tuple, places.tolist())))}


def _commonest(class_ids: Array, places_m: Array, cells: Array, cell_m: float) -> Array:
    """`[cell]`: NaN where no class was seen."""
    numbers, sought = cells @ [1, 1j], _numbers(places_m, cell_m)
    cell = np.searchsorted(numbers, sought).clip(max=len(cells) - 1)
    kinds, kind = np.unique(class_ids, return_inverse=True)
    counts = np.zeros((len(cells), kinds.size + 1))
    np.add.at(counts, (cell, kind + 1), numbers[cell] == sought)
    return np.append(np.nan, kinds)[counts.argmax(axis=1)]
