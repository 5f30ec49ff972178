"""The tables that name a map's file."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from cogradar.model.section import AnyCase, Point, Section

LEGENDS = {
    "worldcover": {
        "forest": (10, 95),
        "grass": (20, 30, 90, 100),
        "crops": (40,),
        "urban": (50,),
        "soil": (60, 70),
        "water": (80,),
    },
    "nlcd": {
        "water": (11,),
        "soil": (12, 31),
        "grass": (21, 51, 52, 71, 72, 73, 74, 81, 95),
        "urban": (22, 23, 24),
        "forest": (41, 42, 43, 90),
        "crops": (82,),
    },
}
"""The codes of ESA WorldCover and of the US National Land Cover Database, under the nearest built-in cover."""

_MOST_TILES = 1000


def _existing(path: Path, info: ValidationInfo) -> Path:
    path = ((info.context or {}).get("folder", Path()) / path.expanduser()).absolute()
    if not path.is_file():
        raise ValueError(f"there is no file {path}; give a path relative to the scenario file")
    return path


File = Annotated[Path, AfterValidator(_existing)]


class BackscatterMap(Section):
    """A measured image to fly over, in place of the terrain. It is mirrored beyond its edges."""

    path: File
    """A .npy, PNG, TIFF, SICD or other raster file, relative to the scenario. Pixels without data give no echo."""
    scale: Annotated[Literal["power", "amplitude", "db"], AnyCase] | None = None
    """What its values are. Left out, complex ones are amplitude, mostly negative ones decibels, and others power."""
    pixel_m: float = Field(default=2, ge=0.05, le=1000)
    """The size of a pixel. Columns run along x. A picture's top row has the largest y, and a .npy file's last row.
    A SICD image keeps its size on the ground, with range along y, and is averaged onto pixels of this size."""
    center_m: Point = (0, 0)
    """Where the middle of the image lies."""
    median_gamma_db: float = Field(default=-15, ge=-100, le=20)
    """The backscatter that the median pixel is scaled to."""
    foliage: float = Field(default=0.1, ge=0, le=1)
    """The share of the backscatter that the wind moves."""


class PlacedMap(Section):
    """A raster of the ground."""

    path: File | tuple[File, ...]
    """A georeferenced raster, or a list of up to 1,000 such tiles, which `[origin]` places; or with `pixel_m` one .npy
    or raster file."""
    pixel_m: float | None = Field(default=None, ge=0.05, le=1e5)
    """The size of a pixel. Columns run along x. A picture's top row has the largest y, and a .npy file's last row."""
    center_m: Point = (0, 0)
    """With `pixel_m`: where the middle of the raster lies."""

    @field_validator("path", mode="wrap")
    @classmethod
    def _names_files(cls, path: Any, _: Any, info: ValidationInfo) -> Path | tuple[Path, ...]:
        is_list = isinstance(path, list | tuple)
        names = path if is_list else [path]
        if not (0 < len(names) <= _MOST_TILES and all(isinstance(name, str | Path) for name in names)):
            raise ValueError(f"write the name of a file in quotes, or a list of 1 to {_MOST_TILES:,} such names")
        files = tuple(_existing(Path(name), info) for name in names)
        return files if is_list else files[0]

    @model_validator(mode="after")
    def _is_placed_once(self) -> Self:
        if self.pixel_m and len(self.files) > 1:
            raise ValueError("tiles are placed by their own georeferencing; leave out pixel_m, or name one file")
        return self

    @property
    def files(self) -> tuple[Path, ...]:
        return self.path if isinstance(self.path, tuple) else (self.path,)


class Elevation(PlacedMap):
    """A height map, in place of generated hills. The platform's altitude counts from the height at the origin."""


class LandCover(PlacedMap):
    """Class codes, in place of the terrain."""

    legend: Annotated[Literal["worldcover", "nlcd"], AnyCase] | dict[int, Annotated[str, AnyCase]]
    """A built-in legend, or a table from code to cover, such as `{1 = "grass", 2 = "forest"}`."""

    @field_validator("legend", mode="wrap")
    @classmethod
    def _is_legend(cls, legend: Any, validate: Any) -> Any:
        try:
            return validate(legend)
        except ValueError:
            raise ValueError('write "worldcover", "nlcd", or a table such as {1 = "grass", 2 = "forest"}') from None

    @property
    def covers(self) -> dict[int, str]:
        """By code."""
        if isinstance(self.legend, dict):
            return self.legend
        return {code: cover for cover, codes in LEGENDS[self.legend].items() for code in codes}
