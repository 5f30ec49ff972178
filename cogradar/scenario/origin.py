"""Where a scenario lies on the Earth."""

from pydantic import Field

from cogradar.model.section import Section


class Origin(Section):
    """The place of the scenario's frame on the WGS 84 ellipsoid. Only CPHD files use it."""

    latitude_deg: float = Field(default=0.0, ge=-89, le=89)
    """Geodetic latitude of the origin, positive north."""
    longitude_deg: float = Field(default=0.0, ge=-180, le=180)
    """Longitude of the origin, positive east."""
    height_m: float = Field(default=0.0, ge=-1000, le=10_000)
    """Height of the ground above the ellipsoid."""
    heading_deg: float = Field(default=90.0, ge=-360, le=360)
    """Direction of the x axis, clockwise from north. At 90, x is east and y north."""
