"""Writes rasters, roads and SICD images for tests."""

import json
import warnings
from datetime import datetime

import numpy as np
import rasterio
from rasterio.warp import transform

ORIGIN = {"latitude_deg": -33.4, "longitude_deg": 21.0}
UTM = "EPSG:32734"
(EAST_M,), (NORTH_M,) = transform("EPSG:4326", UTM, [21.0], [-33.4])
_STEPS_M = 25 * (np.arange(200) - 99.5)
SLOPE_M = 1200 + 0.04 * _STEPS_M - 0.02 * _STEPS_M[:, None]
"""North up, in pixels of 25 m: 1,200 m at the origin, rising 4 % to the east and 2 % to the north."""


def grid(left_m=-2500, top_m=2500, pixel_m=25):
    return rasterio.Affine(pixel_m, 0, EAST_M + left_m, 0, -pixel_m, NORTH_M + top_m)


def raster(path, values, *, driver="GTiff", crs=UTM, placing=None, mask=None, nodata=None, **of_band):
    """`of_band` sets `units`, `scales` or `offsets`."""
    values = values.reshape(-1, *values.shape[-2:])
    profile = {"crs": crs, "transform": placing or grid(), "dtype": values.dtype, "nodata": nodata}
    with rasterio.open(path, "w", driver, *values.shape[::-1], **profile) as file:
        file.write(values)
        if mask is not None:
            file.write_mask(mask)
        for name, value in of_band.items():
            setattr(file, name, (value,))
    return str(path)


def projected(points_m, crs="EPSG:4326", origin=ORIGIN):
    """Places east and north of the origin, in another reference system, by PROJ."""
    local = "+proj=aeqd +lat_0={latitude_deg} +lon_0={longitude_deg} +datum=WGS84".format(**origin)
    return np.transpose(transform(local, crs, *np.transpose(points_m).astype(float))).tolist()


def roads(path, lines, crs="EPSG:4326", origin=ORIGIN, member=None):
    """Each line is its places in metres, and its properties."""
    features = [
        {"type": "Feature", "properties": tags, "geometry": {"type": "LineString", "coordinates": places}}
        for points_m, tags in lines
        for places in [projected(points_m, crs, origin)]
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": member, "features": features}))
    return str(path)


def sicd(path, pixels, pixel_type="RE32F_IM32F", **image_data):
    """Seen from the west at 60° of grazing, with samples 1 m apart in slant range and 4 m in azimuth."""
    import lxml.etree
    import sarkit.sicd

    xml = lxml.etree.Element("{urn:SICD:1.3.0}SICD").getroottree()
    root, (rows, columns), centre_m = sarkit.sicd.ElementWrapper(xml.getroot()), pixels.shape, np.array([6378137, 0, 0])
    down = np.array([-np.sqrt(0.75), 0.5, 0])
    root["ImageData"] = {"PixelType": pixel_type, **image_data, "NumRows": rows, "NumCols": columns}
    root["ImageData"].update({"FirstRow": 0, "FirstCol": 0, "SCPPixel": [rows // 2, columns // 2]})
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 100
    root["GeoData"] = {"SCP": {"ECF": centre_m, "LLH": [0, 0, 0]}, "ImageCorners": corners}
    root["Grid"] = {"ImagePlane": "SLANT", "Row": {"UVectECF": down, "SS": 1}, "Col": {"UVectECF": [0, 0, 1], "SS": 4}}
    root["Timeline"] = {"CollectStart": datetime(2020, 1, 1)}
    antenna = {"ARPPos": centre_m - 9000 * down, "ARPVel": [0, 0, 100], "SideOfTrack": "R"}
    root["SCPCOA"] = antenna | {"GrazeAng": 60, "TwistAng": 0}
    plain = {"security": {"clas": "U"}}
    parts = {"file_header_part": plain | {"ostaid": "test"}, "im_subheader_part": plain | {"isorce": "test"}}
    metadata = sarkit.sicd.NitfMetadata(xmltree=xml, de_subheader_part=plain, **parts)
    # The metadata are only those that reading needs, which the schema objects to.
    with (
        warnings.catch_warnings(action="ignore"),
        path.open("wb") as file,
        sarkit.sicd.NitfWriter(file, metadata) as out,
    ):
        out.write_image(pixels)
    return path
