"""Opens a raster with GDAL, which is kept to the files of this machine.

Some of GDAL's formats describe a web service, and others name further datasets, which it would open with any driver.
The first kind is not opened. Of the second only VRT is, once all that it names has been checked.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from cogradar.formats.array_files import reading
from cogradar.model.errors import InputError

_DRIVERS = (
    *("GTiff", "VRT", "SRTMHGT", "DTED", "HFA", "NITF", "USGSDEM", "AAIGrid", "GRASSASCIIGrid", "AIG", "GPKG"),
    *("PNG", "JPEG", "JP2OpenJPEG", "GIF", "BIGGIF", "BMP", "WEBP", "PNM", "TGA", "netCDF", "BAG", "S102", "HDF5"),
    *("GRIB", "GSAG", "GSBG", "GS7BG", "SAGA", "RST", "ILWIS", "PCRaster", "RMF", "JDEM", "HF2", "BT", "Terragen"),
    *("Leveller", "SIGDEM", "NWT_GRD", "ZMap", "GXF", "ISG", "GTX", "BYN", "ACE2", "BLX", "LAN", "LCP", "RRASTER"),
    *("ROI_PAC", "ISCE", "ENVI", "EHdr", "GenBin", "PAux", "XYZ"),
)
_OPTIONS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "none://none",  # curl knows no such kind of proxy, and gives up before it connects
    "GDAL_HTTPS_PROXY": "none://none",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "GDAL_DISABLE_READDIR_ON_OPEN": "TRUE",
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "TRUE",
    "RAW_CHECK_FILE_SIZE": "YES",
    "GTIFF_REPORT_COMPD_CS": "YES",
    "GDAL_NETCDF_ASSUME_LONGLAT": "YES",
}
_COMPANIONS = (".ovr", ".OVR", ".msk", ".MSK")
"""Overviews and masks, which GDAL looks for beside a file."""
_SOURCES = ("sourcefilename", "sourcedataset")
_PROSE = ("mdi", "description", "srs")
_ADDRESS = re.compile(r"://|^\s*(/vsi|[/\\]{2}|<|\w{2,}:\S)")
_SRTM_NAME = re.compile(r"[ns]\d\d[ew]\d\d\d", re.IGNORECASE)


@contextmanager
def local_dataset(path: Path, **options: str) -> Iterator[Any]:
    """A rasterio dataset. `options` are GDAL's configuration options."""
    import rasterio

    with rasterio.Env(**_OPTIONS, **options), _opened(path, set()) as dataset:
        yield dataset


def _opened(path: Path, checked: set[Path]) -> Any:
    from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
    from rasterio.io import DatasetReader

    def check(other: Path) -> None:
        if other.resolve() not in checked:
            _opened(other, checked).close()

    checked.add(path.resolve())
    with reading(path), warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        with path.open("rb") as file:
            is_vrt = b"<VRTDataset" in file.read(1024)
        companions = [Path(f"{path}{suffix}") for suffix in _COMPANIONS]
        for other in [*filter(Path.exists, companions), *(_vrt_sources(path) if is_vrt else ())]:
            check(other)
        try:
            dataset = DatasetReader(path.absolute(), driver=list(_DRIVERS))
        except RasterioIOError as error:
            if re.search("not recognized as|missing codec|not supported", str(error)):
                raise InputError(_why_unreadable(path)) from None
            raise
        if overviews := dataset.tags(ns="OVERVIEWS").get("OVERVIEW_FILE"):
            beside = overviews.removeprefix(":::BASE:::")
            check(_local_file(beside, path, relative=beside != overviews))
        return dataset


def _vrt_sources(path: Path) -> Iterator[Path]:
    """The datasets that a VRT file names. GDAL takes a name in any letter case, from an element or an attribute."""
    for element in ElementTree.parse(path).iter():
        attributes = {_plain(name): value for name, value in element.attrib.items()}
        texts = [*attributes.items(), *((_plain(child.tag), child.text or "") for child in element)]
        for name, text in texts:
            if name in _SOURCES and name in attributes:
                yield _local_file(text, path, relative=False)
            elif name not in _PROSE + _SOURCES and ("://" in text or "/vsi" in text):
                _local_file(text, path, relative=False)
        for child in element:
            if _plain(child.tag) in _SOURCES:
                flags = {_plain(name): value for name, value in child.attrib.items()}
                source = _local_file(child.text or "", path, relative=flags.get("relativetovrt", "0") != "0")
                if attributes.get("subclass", "").lower() != "vrtrawrasterband":  # which reads plain bytes
                    yield source


def _plain(name: str) -> str:
    return name.rpartition("}")[2].lower()


def _local_file(name: str, named_by: Path, *, relative: bool) -> Path:
    if _ADDRESS.search(name):
        raise InputError(
            f"{named_by} refers to {name.strip():.100}, which is not a plain local file, and a map is never read over "
            "a network; download the data, and name those files"
        )
    path = named_by.parent / name if relative else Path(name)
    if not path.is_file():
        raise InputError(f"{named_by} refers to {path}, which is not there; put it back, or list the tiles instead")
    return path


def _why_unreadable(path: Path) -> str:
    if not path.stat().st_size:
        return f"{path} is empty; copy or save it again"
    if path.suffix.lower() == ".hgt":
        if not _SRTM_NAME.match(path.name):
            return f"{path} is an SRTM tile, which is placed by its name; restore that, as in N45E014.hgt"
        return f"{path} is cut off or damaged (no SRTM tile has its size); copy or save it again"
    if path.suffix.lower() in (".zip", ".gz", ".tar", ".tgz", ".7z"):
        return f"{path} is an archive; unpack it, and name the raster in it"
    return (
        f"{path} is not in a supported format of local rasters; if GDAL reads it, convert it with "
        f"`gdal_translate -of GTiff {path.name} converted.tif`"
    )
