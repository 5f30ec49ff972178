"""The tables of things that move on the ground."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cogradar.model.section import AnyCase, Coordinate, Point, Section
from cogradar.scenario.maps import File

Speed = Annotated[float, Field(ge=-1000, le=1000)]
Angle = Annotated[float, Field(ge=-90, le=90)]


class Body(Section):
    """How a mover scatters."""

    rcs_dbsm: float = Field(default=0, ge=-80, le=70)
    """Mean radar cross-section, shared equally among its scatterers."""
    shape: Annotated[Literal["point", "car", "truck", "ferry", "ship"], AnyCase] = "point"
    """The layout of its scatterers."""
    swerling: int = Field(default=0, ge=0, le=4)
    """0 is steady; 1 and 3 fluctuate from dwell to dwell, 2 and 4 from pulse to pulse."""

    def at_rest(self) -> "Target":
        """A target that scatters so, and has no course yet."""
        return Target(**{name: getattr(self, name) for name in Body.model_fields})


class Target(Body):
    """A moving target. Its nose points the way that it travels."""

    position_m: Point = (0, 0)
    """`[x, y]` at time 0."""
    velocity_mps: tuple[Speed, Speed] = (0, 0)
    """`[x, y]` at time 0."""
    acceleration_mps2: tuple[Speed, Speed] = (0, 0)
    """`[x, y]`."""
    waypoints: tuple[tuple[Coordinate, Coordinate, Coordinate], ...] = Field(default=(), max_length=10_000)
    """Later places as `[time_s, x_m, y_m]`, joined by straight legs, in place of velocity and acceleration."""
    points_m: tuple[tuple[Coordinate, Coordinate, Coordinate], ...] = Field(default=(), max_length=1000)
    """Scatterers as `[forward, left, up]`, in place of the shape."""
    yaw_rate_rad_s: float = Field(default=0, ge=-10, le=10)
    """A steady turn of the body, anticlockwise from above."""
    swing_deg: tuple[Angle, Angle, Angle] = (0, 0, 0)
    """The amplitudes of sinusoidal `[yaw, pitch, roll]`."""
    swing_period_s: float = Field(default=8, ge=0.1, le=1000)
    """Their period."""

    @model_validator(mode="after")
    def _has_one_course(self) -> Self:
        times_s = [0, *(waypoint[0] for waypoint in self.waypoints)]
        if times_s != sorted(set(times_s)):
            raise ValueError("waypoints are not in order of time after 0; write each as [time_s, x_m, y_m]")
        if self.waypoints and any(self.velocity_mps + self.acceleration_mps2):
            raise ValueError("waypoints set the velocity and acceleration; give the one or the others")
        return self


class Traffic(Body):
    """Vehicles in both directions. `[scene.traffic]` fills the roads that cross a generated terrain."""

    density_per_km: float = Field(default=0, ge=0, le=500)
    """Vehicles on a kilometre of road."""
    speed_mps: float = Field(default=8, ge=0, le=100)
    """Mean speed; each lane keeps its own, within `speed_spread` of this. On the roads of a file each vehicle does,
    and a way's `maxspeed` tag takes the place of this key."""
    speed_spread: float = Field(default=0.2, ge=0, le=1)
    """The share by which a lane's speed may differ from the mean, either way."""


class Road(Traffic):
    """A road of the user's, painted over the ground, with its own traffic."""

    path_m: tuple[Point, ...] = Field(default=(), max_length=100_000)
    """Its bends, as `[x, y]`."""
    path: File | None = None
    """In their place, a GeoJSON file that `[origin]` places. Its lines are joined into a network of roads."""
    width_m: float = Field(default=8, ge=1, le=200)
    """The width of its surface."""

    @model_validator(mode="after")
    def _has_one_course(self) -> Self:
        if len(self.path_m) < 2 if self.path is None else self.path_m:
            raise ValueError("a road needs either path_m with at least two bends, or the path of a GeoJSON file")
        return self


class Trajectories(Body):
    """Vehicles that follow recorded fixes. Each exists from its first fix to its last."""

    path: File
    """SUMO floating-car data, or a CSV file with the columns `id`, `time_s`, and either `x_m` and `y_m` or
    `latitude_deg` and `longitude_deg`."""
    start_s: float | None = Field(default=None, ge=-1e11, le=1e11)
    """The file's time at the flight's time 0. Dates count from the earliest. Left out, it is 0, or the time of the
    first fix if no fix would then fall within the flight."""
    origin_m: Point = (0, 0)
    """For fixes in metres: the file's x and y of the scenario's origin."""
