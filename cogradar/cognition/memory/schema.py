"""The rows of a memory's tables. They give the SQLite file its columns, and are what an import is checked against.

A field's description says in words what it must hold.
"""

from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from cogradar.cognition.memory.classes import MOST_CLASSES, PATCH_PIXELS
from cogradar.cognition.memory.corrections import MOST_CORRECTIONS
from cogradar.cognition.memory.covariances import MOST_COVARIANCES
from cogradar.cognition.memory.episodes import MOST_EPISODES
from cogradar.cognition.memory.patterns import BINS, MOST_PATTERNS
from cogradar.cognition.memory.places import MOST_SPOTS, MOST_TILES, TILE_CELLS
from cogradar.processing.texture import FEATURE_NAMES

MOST_HISTORY = 20_000

_LARGEST = 10**18
_MOST_CHANNELS = 64
_MOST_DWELLS = 10_000


def _exactly(count: int, description: str | None = None) -> Any:
    return Field(min_length=count, max_length=count, description=description)


def _in_utc(text: str) -> str:
    """A date without a time zone is taken to be in UTC."""
    date = datetime.fromisoformat(text)
    if not 1970 <= date.year < 9999:
        raise ValueError(text)
    return date.replace(tzinfo=date.tzinfo or UTC).astimezone(UTC).isoformat(timespec="seconds")


def _as_setting(values: dict[str, float]) -> dict[str, float]:
    if not all(values.get(name, 0) > 0 for name in ("carrier_hz", "bandwidth_hz", "prf_hz", "channels")):
        raise ValueError(values)
    return values


Text = Annotated[str, Field(max_length=100_000, description="text")]
Count = Annotated[int, Field(ge=0, le=_LARGEST, description="a whole number, not negative")]
Index = Annotated[int, Field(ge=-_LARGEST, le=_LARGEST)]
Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST, description="a number")]
Positive = Annotated[float, Field(gt=0, le=_LARGEST, description="a positive number")]
Share = Annotated[float, Field(ge=0, le=1, description="a number from 0 to 1")]
Level = Annotated[float, Field(ge=-1e6, le=1e6)]
Pair = Annotated[list[Number], _exactly(2, "two numbers")]
Triple = Annotated[list[Number], _exactly(3, "three numbers")]
Named = Annotated[dict[str, Number], Field(description="named numbers")]
Layer = Annotated[
    list[Annotated[list[Level | None], _exactly(TILE_CELLS)]],
    _exactly(TILE_CELLS, f"{TILE_CELLS} rows of {TILE_CELLS} numbers or nulls"),
]


class Row(BaseModel):
    """What every row has: its id, and where and when it last changed."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)

    called: ClassVar[str]
    most: ClassVar[int]
    """How many such rows a memory holds."""

    id: int = Field(gt=0, le=_LARGEST, description="a positive whole number")
    scenario: Text
    acquisition: Count | None = Field(description="a whole number or null")
    date: Annotated[str, AfterValidator(_in_utc)] = Field(description="text such as 2026-05-04T12:30:00+00:00")


class ClassRow(Row):
    called, most = "class", MOST_CLASSES
    name: Text
    features: list[Level] = _exactly(len(FEATURE_NAMES), f"a list of {len(FEATURE_NAMES)} numbers")
    support: Count


class ClassRowOfVersion1(ClassRow):
    features: list[Level] = _exactly(3, "a list of 3 numbers")


class CovarianceRow(Row):
    called, most = "covariance", MOST_CLASSES * MOST_COVARIANCES
    class_id: Count
    lags_s: list[Number] = Field(min_length=1, max_length=_MOST_CHANNELS, description=f"1 to {_MOST_CHANNELS} numbers")
    wavelength_m: Positive
    matrix: list[list[Pair]] = Field(description="rows of [real, imaginary] pairs")
    support: Positive

    @model_validator(mode="after")
    def _is_covariance(self) -> Self:
        size = len(self.lags_s)
        if {len(self.matrix), *map(len, self.matrix)} != {size}:
            raise ValueError(f"matrix must have {size} rows and columns, one for each of lags_s")
        matrix = np.array(self.matrix) @ [1, 1j]
        rounding = 1e-6 * np.abs(matrix).max()
        if np.abs(matrix - matrix.conj().T).max() > rounding or np.linalg.eigvalsh(matrix)[0] < -rounding:
            raise ValueError("matrix must be Hermitian, with no negative eigenvalue")
        return self


class EpisodeRow(Row):
    called, most = "episode", MOST_EPISODES
    context: Named
    setting: Annotated[dict[str, Number], AfterValidator(_as_setting)] = Field(
        description="a positive carrier_hz, bandwidth_hz, prf_hz and channels"
    )
    outcome: Named
    trust: Share
    visits: Count


class PatternRow(Row):
    called, most = "pattern", MOST_PATTERNS
    band_hz: Pair
    revisit_s: Positive
    cycles: Share
    phases: list[Share] = Field(
        min_length=1, max_length=_MOST_DWELLS, description=f"a list of up to {_MOST_DWELLS:,} numbers from 0 to 1"
    )
    busy: list[Annotated[str, Field(pattern=f"^[#.]{{{BINS}}}$")]] = Field(
        description=f"a list of texts, each of {BINS} of the signs # and ."
    )
    trust: Share
    uses: Count

    @model_validator(mode="after")
    def _has_each_spectrum(self) -> Self:
        if len(self.busy) != len(self.phases):
            raise ValueError("busy must have one text for each of phases")
        return self


class CorrectionRow(Row):
    called, most = "correction", MOST_CORRECTIONS
    radar: Named
    bias_db: float = Field(ge=-60, le=60, description="a number from -60 to 60")
    spread_db: float = Field(ge=0, le=60, description="a number from 0 to 60")
    comparisons: Count


class TileRow(Row):
    called, most = "tile", MOST_TILES
    site: Triple
    cell_m: Positive
    place: list[Index] = _exactly(2, "two whole numbers")
    gamma_db: Layer
    motion: Layer
    class_ids: Layer
    visits: Count


class SpotRow(Row):
    called, most = "spot", MOST_SPOTS
    site: Triple
    position_m: Triple
    velocities_mps: Pair
    sinr_db: Number
    sightings: Count
    looks: Count


class PatchRow(Row):
    called, most = "patch", MOST_CLASSES
    class_id: Count
    pixel_m: Positive
    gamma_db: list[list[Level]] = Field(
        min_length=1, max_length=PATCH_PIXELS, description=f"a square of up to {PATCH_PIXELS} rows of numbers"
    )

    @model_validator(mode="after")
    def _is_square(self) -> Self:
        if set(map(len, self.gamma_db)) != {len(self.gamma_db)}:
            raise ValueError("gamma_db must be a square of numbers")
        return self


class UsesRow(Row):
    called, most = "count of uses", MOST_HISTORY
    kind: Text
    item: Count
    count: Count


class HistoryRow(Row):
    called, most = "history entry", MOST_HISTORY
    action: Text
    kind: Text
    item: Count
    run: Count | None = Field(description="a whole number or null")
    detail: Text


TABLES: dict[str, type[Row]] = {
    "classes": ClassRow,
    "covariances": CovarianceRow,
    "episodes": EpisodeRow,
    "patterns": PatternRow,
    "corrections": CorrectionRow,
    "tiles": TileRow,
    "spots": SpotRow,
    "patches": PatchRow,
    "uses": UsesRow,
    "history": HistoryRow,
}
