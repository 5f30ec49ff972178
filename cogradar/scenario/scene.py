"""The `[scene]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cogradar.model.section import AnyCase, Point, Section
from cogradar.scenario.maps import BackscatterMap, Elevation, LandCover
from cogradar.scenario.messages import unknown_name
from cogradar.scenario.targets import Road, Target, Traffic, Trajectories

TERRAINS = ("farmland", "airfield", "suburb", "coast")

Name = Annotated[str, AnyCase, Field(min_length=1, max_length=200)]


class Cover(Section):
    """A kind of ground."""

    name: Name
    """What regions and `scene.terrain` call it. A built-in name replaces that cover."""
    gamma_db: float = Field(default=-15, ge=-100, le=20)
    """Backscatter over the sine of the grazing angle, at 10 GHz."""
    texture_shape: float = Field(default=20, ge=0.1, le=1e6)
    """The shape of the K distribution: small is spiky, large is Gaussian."""
    texture_length_m: float = Field(default=6, ge=1, le=100)
    """The distance over which that texture's correlation falls to 1/e, such as the size of a tree's crown."""
    gap_fraction: float = Field(default=0, ge=0, le=0.9)
    """The share of the ground that lies in gaps and shadows, 10 dB darker than the rest."""
    row_spacing_m: float = Field(default=0, ge=0, le=1000)
    """The period of rows or strips; 0 is none."""
    row_direction_deg: float = Field(default=0, ge=-360, le=360)
    """The way that they run, anticlockwise from x."""
    block_m: float = Field(default=0, ge=0, le=1000)
    """The side of square blocks, each with a brightness of its own; 0 is none."""
    contrast_db: float = Field(default=4, ge=0, le=15)
    """The RMS variation that rows and blocks each add. No texture changes the mean backscatter."""
    foliage: float = Field(default=0, ge=0, le=1)
    """The share of the backscatter that the wind moves as it moves trees."""
    buildings_per_km2: float = Field(default=0, ge=0, le=1e4)
    """Bright stationary points."""


BUILT_IN_COVERS = (
    Cover(name="water", gamma_db=-32, texture_shape=50),
    Cover(name="road", gamma_db=-25, texture_shape=100),
    Cover(name="soil", gamma_db=-19, texture_shape=40, texture_length_m=12),
    Cover(name="grass", gamma_db=-15, texture_shape=30, texture_length_m=12, foliage=0.1),
    Cover(name="crops", gamma_db=-11, texture_shape=20, row_spacing_m=18, contrast_db=3, foliage=0.4),
    Cover(name="forest", gamma_db=-7, texture_shape=4, texture_length_m=8, gap_fraction=0.25, foliage=1),
    Cover(name="urban", gamma_db=-1, texture_shape=1, block_m=16, buildings_per_km2=400),
    Cover(name="sea", texture_shape=3),
)
"""The backscatter and motion of `sea` follow `scene.sea_state`."""


class Region(Section):
    """A polygon of one cover, painted over the terrain and over earlier regions."""

    cover: Name
    """A built-in cover or one of `scene.covers`."""
    polygon_m: tuple[Point, ...] = Field(min_length=3, max_length=10_000)
    """Its corners, as `[x, y]`."""


class Scene(Section):
    """What lies under the beam."""

    seed: int | None = Field(default=None, ge=0, lt=2**63)
    """Decides the ground alone, so that one site can be flown with new noise and traffic. Left out, `seed` does."""
    swath_m: float = Field(default=250, ge=1, le=1e5)
    """The depth of the receive window, in slant range."""
    terrain: Name = "farmland"
    """A generated terrain, or one cover everywhere."""
    relief_m: float = Field(default=0, ge=0, le=3000)
    """The RMS height of generated hills."""
    hill_spacing_m: float = Field(default=600, ge=50, le=1e5)
    """Their usual distance apart. The RMS slope is about five times the height over this."""
    wind_mps: float = Field(default=3, ge=0, le=40)
    """Wind speed."""
    atmosphere: Annotated[Literal["standard", "none"], AnyCase] = "standard"
    """Whether oxygen and water vapour attenuate the echoes. The radar is told."""
    rain_mm_h: float = Field(default=0, ge=0, le=250)
    """The rate of rain, which attenuates the echoes and gives no clutter. The radar is not told."""
    sea_state: float = Field(default=3, ge=0, le=7)
    """Douglas sea state, for the cover `sea`."""
    sea_heading_deg: float = Field(default=270, ge=-360, le=360)
    """The way that the waves run, anticlockwise from x; 270 is towards the radar."""
    traffic: Traffic = Field(default_factory=Traffic)
    roads: tuple[Road, ...] = Field(default=(), max_length=10_000)
    trajectories: Trajectories | None = None
    backscatter_map: BackscatterMap | None = None
    elevation: Elevation | None = None
    land_cover: LandCover | None = None
    covers: tuple[Cover, ...] = Field(default=(), max_length=100)
    regions: tuple[Region, ...] = Field(default=(), max_length=1000)
    targets: tuple[Target, ...] = Field(default=(), max_length=10_000)

    @property
    def all_covers(self) -> tuple[Cover, ...]:
        return tuple({cover.name: cover for cover in BUILT_IN_COVERS + self.covers}.values())

    @model_validator(mode="after")
    def _ground_is_clear(self) -> Self:
        names = [cover.name for cover in self.all_covers]
        uses = [("terrain", self.terrain, [*TERRAINS, *names])]
        uses += [(f"regions[{n}].cover", region.cover, names) for n, region in enumerate(self.regions)]
        legend = self.land_cover.covers if self.land_cover else {}
        uses += [(f"land_cover.legend.{code}", cover, names) for code, cover in legend.items()]
        problems = [f"{key}: {unknown_name(name, known)}" for key, name, known in uses if name not in known]
        if self.elevation and self.relief_m:
            problems.append("relief_m and elevation both give the heights; leave one out")
        if self.land_cover and self.backscatter_map:
            problems.append("land_cover and backscatter_map both give the ground; leave one out")
        if problems:
            raise ValueError("\n".join(problems))
        return self
