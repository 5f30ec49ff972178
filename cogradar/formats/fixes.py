"""Where recorded vehicles were, and when."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from cogradar.model.errors import InputError
from cogradar.model.units import Array

_METRES_PER_DEGREE = 111_000
_SAME_PLACE_M = 1.0
_FARTHEST_M = 1e8
_LATEST_S = 1e11


@dataclass(frozen=True, kw_only=True, eq=False)
class Fixes:
    """In order of vehicle and time."""

    names: list[str]
    """Of the vehicles, in alphabetical order."""
    bounds: Array
    """`[vehicle + 1]`: where each one's fixes begin, and where the last one's end."""
    time_s: Array
    places: Array
    """`[fix, 2]`: x and y in metres, or longitude and latitude in degrees."""
    in_degrees: bool
    warnings: list[str]

    @classmethod
    def of(cls, path: Path, ids: Sequence[str], rows: Array, *, in_degrees: bool, warnings: list[str]) -> Self:
        """`rows` `[fix, 4]` are the line in the file, the time and the place, in any order."""
        if not len(rows):
            raise InputError(f"{path} holds no fix of a vehicle; export it again")
        limits = [math.inf, _LATEST_S, *((360, 90) if in_degrees else (_FARTHEST_M, _FARTHEST_M))]
        for fix, column in np.argwhere(~(np.abs(rows) <= limits))[:1]:
            what = ("time in seconds", *(("longitude", "latitude") if in_degrees else ("x", "y")))[column - 1]
            raise InputError(f"{path}, line {rows[fix, 0]:.0f}: {rows[fix, column]:g} is no {what}; correct that line")
        names = sorted(set(ids))
        numbers = {name: number for number, name in enumerate(names)}
        vehicle = np.fromiter(map(numbers.__getitem__, ids), int, len(ids))
        order = np.lexsort([*rows.T[:0:-1], vehicle])
        vehicle, rows = vehicle[order], rows[order]
        again = np.append(False, (np.diff(vehicle) == 0) & (np.diff(rows[:, 1]) == 0))
        apart_m = np.hypot(*np.diff(rows[:, 2:], axis=0, prepend=0).T) * (_METRES_PER_DEGREE if in_degrees else 1)
        for fix in np.flatnonzero(again & (apart_m > _SAME_PLACE_M))[:1]:
            raise InputError(
                f"{path}, lines {rows[fix - 1, 0]:.0f} and {rows[fix, 0]:.0f}: {names[vehicle[fix]]!r:.60} is in two "
                "places at one time; remove one of the lines, or give each vehicle an id of its own"
            )
        vehicle, rows = vehicle[~again], rows[~again]
        bounds = np.searchsorted(vehicle, np.arange(len(names) + 1))
        return cls(
            names=names, bounds=bounds, time_s=rows[:, 1], places=rows[:, 2:], in_degrees=in_degrees, warnings=warnings
        )

    def of_vehicle(self, number: int) -> slice:
        return slice(self.bounds[number], self.bounds[number + 1])

    def to_csv(self, vehicles: Sequence[int]) -> bytes:
        """A file that is read as the same fixes of these vehicles. No id can run in a spreadsheet."""
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(["id", "time_s", *(("longitude_deg", "latitude_deg") if self.in_degrees else ("x_m", "y_m"))])
        for number in vehicles:
            name, own = self.names[number], self.of_vehicle(number)
            rows = np.column_stack([self.time_s[own], self.places[own]]).tolist()
            writer.writerows([f"'{name}", *row] for row in rows)
        return text.getvalue().encode()
