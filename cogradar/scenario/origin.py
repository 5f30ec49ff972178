"""Where a scenario lies on the Earth."""

from pydantic import Field

from cogradar.model.geodesy import TangentPlane
from cogradar.model.section import Section


class Origin(Section):
    """Where the scenario's frame lies on the WGS 84 ellipsoid, for georeferenced maps, GeoJSON and CPHD files."""

    latitude_deg: float = Field(default=0.0, ge=-89, le=89)
    """Geodetic latitude of the origin, positive north."""
    longitude_deg: float = Field(default=0.0, ge=-180, le=180)
    """Longitude of the origin, positive east."""
    height_m: float = Field(default=0.0, ge=-1000, le=10_000)
    """Height of the ground above the ellipsoid, for CPHD files. At 0 it is taken from `scene.elevation`, if given."""
    heading_deg: float = Field(default=90.0, ge=-360, le=360)
    """Direction of the x axis, clockwise from north. At 90, x is east and y north."""

    @property
    def plane(self) -> TangentPlane:
        return TangentPlane(self.longitude_deg, self.latitude_deg, self.heading_deg)
