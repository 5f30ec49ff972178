"""Height maps and land cover as people download them."""

import json
import socket
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from mapped import ORIGIN, SLOPE_M, grid, projected, raster
from PIL import Image
from small import small

import cogradar
from cogradar import InputError
from cogradar.formats import maps, mosaic, rasters
from cogradar.scenario.loader import to_toml
from cogradar.simulation.preflight import preflight
from cogradar.world.site import read_map

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
X_M, Y_M = np.array([[0, 310, -240, 12.5], [0, 60, -170, 0]])
EXPECTED_M = 1200 + 0.04 * X_M + 0.02 * Y_M
PLACINGS = [{}, {"pixel_m": 25}]


def read(path, origin=ORIGIN, **placing):
    """The heights at the places above, and the warnings."""
    scenario = small(origin=origin, scene__elevation={"path": path} | placing)
    part = read_map(scenario, scenario.scene.elevation)
    return part.raster.at(X_M, Y_M), " ".join(part.warnings)


def is_right(path, **more):
    heights_m, warnings = read(path, **more)
    return heights_m == pytest.approx(EXPECTED_M, abs=0.1) and not warnings


@pytest.mark.parametrize("placing", PLACINGS)
@pytest.mark.parametrize(
    ("unit", "size_m"),
    [
        ("Meters above sea level", 1),
        ("m a.s.l.", 1),
        ("cm", 0.01),
        ("Millimetres", 0.001),
        ("km", 1000),
        ("Foot_US", 1200 / 3937),
        ("US survey foot", 1200 / 3937),
        ("feet (NAVD 88)", 0.3048),
        ("inches", 0.0254),
        ("fathom", 1.8288),
    ],
)
def test_unit_scale_and_offset_are_honoured_however_a_map_is_placed(tmp_path, unit, size_m, placing):
    stored = (SLOPE_M / size_m - 100) * 4
    assert is_right(raster(tmp_path / "a.tif", stored, units=unit, scales=0.25, offsets=100), **placing)


@pytest.mark.parametrize("unit", ["degC", "m/s", "m2", "m s-1", "0.1 m", "dB"])
def test_an_unknown_unit_is_refused(tmp_path, unit):
    with pytest.raises(InputError, match="no known unit of length"):
        read(raster(tmp_path / "a.tif", SLOPE_M, units=unit))


def test_a_grid_in_feet_needs_a_vertical_unit(tmp_path):
    origin = {"latitude_deg": 34.2, "longitude_deg": -118.1}
    ((east, north),) = projected([[0, 0]], "EPSG:2229", origin)
    feet, placing = np.full((200, 200), 1000.0), rasterio.Affine(100, 0, east - 1e4, 0, -100, north + 1e4)
    heights_m, warnings = read(raster(tmp_path / "a.tif", feet, crs="EPSG:2229", placing=placing), origin)
    assert heights_m == pytest.approx(1000) and "names no vertical unit" in warnings
    heights_m, warnings = read(raster(tmp_path / "b.tif", feet, crs="EPSG:2229+6360", placing=placing), origin)
    assert heights_m == pytest.approx(304.8006) and not warnings


@pytest.mark.parametrize("placing", PLACINGS)
@pytest.mark.parametrize("code", [-9999, -32767, 32767, -3.4e38, "mask", "nodata"])
def test_voids_are_found_before_scaling(tmp_path, code, placing):
    void = np.zeros(SLOPE_M.shape, bool)
    void[98:102, 98:103] = True
    marking = {"mask": {"mask": ~void}, "nodata": {"nodata": 7}}.get(code, {})
    stored = np.where(void, 7 if marking else code, SLOPE_M * 10).astype("f4")
    heights_m, warnings = read(raster(tmp_path / "a.tif", stored, units="dm", **marking), **placing)
    assert heights_m == pytest.approx(EXPECTED_M, abs=0.2) and warnings.startswith("20 pixels")


def test_a_true_height_of_9999_feet_is_no_void(tmp_path):
    feet = np.rint((SLOPE_M - 1200) / 0.3048 + 9999).astype("i2")
    heights_m, warnings = read(raster(tmp_path / "a.tif", feet, units="ft"))
    assert heights_m == pytest.approx(EXPECTED_M - 1200 + 3047.7, abs=0.3) and not warnings


@pytest.mark.parametrize("factor", [9.17, 100, -1])
def test_heights_that_no_place_has_get_a_warning_and_are_no_voids(tmp_path, factor):
    heights_m, warnings = read(raster(tmp_path / "a.tif", SLOPE_M * factor))
    assert heights_m == pytest.approx(EXPECTED_M * factor, rel=1e-4) and "no land on Earth" in warnings


def test_colours_are_neither_heights_nor_codes_but_grey_is(tmp_path):
    colours = np.random.default_rng(0).integers(256, size=(200, 200, 3), dtype="u1")
    Image.fromarray(colours).save(tmp_path / "rgb.png")
    Image.fromarray(colours).quantize().save(tmp_path / "palette.png")
    Image.new("RGB", (200, 200), (90, 90, 90)).save(tmp_path / "grey.png")
    for name in ("rgb.png", "palette.png"):
        with pytest.raises(InputError, match="holds colours, not heights"):
            read(tmp_path / name, pixel_m=25)
    assert read(tmp_path / "grey.png", pixel_m=25)[0] == pytest.approx(90)
    with pytest.raises(InputError, match="holds colours, not class codes"):
        preflight(small(scene__land_cover={"path": tmp_path / "rgb.png", "pixel_m": 25, "legend": "nlcd"}))


@pytest.mark.parametrize(
    "name", ["HFA.img", "AAIGrid.asc", "ENVI.dat", "EHdr.bil", "netCDF.nc", "GPKG.gpkg", "VRT.vrt", "COG.tif"]
)
def test_other_formats_are_read(tmp_path, name):
    rasterio.shutil.copy(raster(tmp_path / "a.tif", SLOPE_M.astype("f4")), tmp_path / name, driver=Path(name).stem)
    assert is_right(tmp_path / name)


def test_srtm_tiles_join_across_a_meridian(tmp_path):
    north_deg, east_deg = np.meshgrid(np.linspace(-33, -34, 1201), np.linspace(0, 1, 1201), indexing="ij")
    for west in (20, 21):
        heights_m = 1200 + 0.04 * 93_030 * (west + east_deg - 21) + 0.02 * 110_910 * (north_deg + 33.4)
        np.rint(heights_m).astype(">i2").tofile(tmp_path / f"S34E0{west}.hgt")
    heights_m, warnings = read(sorted(tmp_path.iterdir()))
    assert heights_m == pytest.approx(EXPECTED_M, abs=0.6) and not warnings
    with pytest.raises(InputError, match="the flight leaves the map"):
        read(tmp_path / "S34E021.hgt")
    with pytest.raises(InputError, match="placed by its name"):
        read((tmp_path / "S34E021.hgt").rename(tmp_path / "heights.hgt"))


def test_tiles_of_any_grid_and_unit_are_one_map_and_travel_as_one(tmp_path, cli):
    raster(tmp_path / "west.tif", SLOPE_M[:, :101])
    raster(tmp_path / "east.tif", SLOPE_M[:, 101:] / 0.3048, placing=grid(25), units="ft")
    raster(tmp_path / "far.tif", SLOPE_M, placing=grid(90_000))
    north_deg, east_deg = np.meshgrid(*np.outer([-1, 1], np.arange(100) - 49.5) / 2000, indexing="ij")
    degrees = {"crs": "EPSG:4326", "placing": rasterio.Affine(0.0005, 0, 20.975, 0, -0.0005, -33.375)}
    raster(tmp_path / "coarse.tif", 1200 + 0.04 * 93_030 * east_deg + 0.02 * 110_910 * north_deg, **degrees)
    assert is_right([tmp_path / name for name in ("far.tif", "east.tif", "west.tif")])
    assert is_right([tmp_path / "west.tif", tmp_path / "coarse.tif"])
    tiles = '\n[scene.elevation]\npath = ["west.tif", "east.tif"]\n'
    (tmp_path / "a.toml").write_text(to_toml(small(origin=ORIGIN, acquisitions=1)) + tiles)
    cogradar.run(tmp_path / "a.toml", policy="fixed", out="run", report=False)
    assert cli("replay", "run").status == 0
    assert "leave out pixel_m" in cli("check", "a.toml", "--set", "scene.elevation.pixel_m=25").err


@pytest.mark.parametrize(
    ("crs", "left", "width"),
    [("EPSG:4326", -180, 360), ("EPSG:4326", 0, 360), ("EPSG:3857", -20037508.343, 40075016.686)],
)
@pytest.mark.parametrize("longitude_deg", [179.999, -180, 0.001])
def test_a_map_of_the_world_has_no_edge(tmp_path, crs, left, width, longitude_deg):
    """At the equator, where a degree is 111,319 m long. The ground is a ridge every tenth of a degree."""
    pixel, east_deg = width / 72_000, left * 360 / width + (np.arange(72_000) + 0.5) / 200
    heights_m = np.tile(500 + 200 * np.sin(20 * np.pi * east_deg), (20, 1)).astype("f4")
    path = raster(
        tmp_path / "a.tif", heights_m, crs=crs, placing=rasterio.Affine(pixel, 0, left, 0, -pixel, 10 * pixel)
    )
    expected_m = 500 + 200 * np.sin(20 * np.pi * (longitude_deg + X_M / 111_319))
    assert read(path, {"longitude_deg": longitude_deg})[0] == pytest.approx(expected_m, abs=0.5)


def test_a_track_is_cut_at_180_degrees(tmp_path):
    cogradar.run(small(origin={"longitude_deg": 179.9996}), policy="fixed", out=tmp_path, report=False)
    west, east = json.loads((tmp_path / "track.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert (west[-1][0], east[0]) == (180, [-180, west[-1][1]])
    assert max(np.ptp(part, axis=0)[0] for part in (west, east)) < 0.001


def test_cphd_takes_its_height_from_the_map(tmp_path, cli):
    cphd = pytest.importorskip("sarkit.cphd")
    scenario = small(origin=ORIGIN, scene__elevation={"path": raster(tmp_path / "a.tif", SLOPE_M)})
    Path("a.toml").write_text(to_toml(scenario))
    assert cli("simulate", "a.toml", "--out", "a.cphd").status == 0
    with Path("a.cphd").open("rb") as file, cphd.Reader(file) as reader:
        height_m = reader.metadata.xmltree.findtext("{*}SceneCoordinates/{*}IARP/{*}LLH/{*}HAE")
    assert float(height_m) == pytest.approx(1200, abs=0.1)
    assert cogradar.simulate(scenario, overrides={"origin.height_m": 1231}).origin.height_m == 1231


def test_a_map_opens_no_address(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    rasterio.shutil.copy(raster(tmp_path / "a.tif", SLOPE_M), tmp_path / "local.vrt", driver="VRT")
    vrt = (tmp_path / "local.vrt").read_text()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/a.tif"
        service = f"<GDAL_WMTS><GetCapabilitiesUrl>{address}</GetCapabilitiesUrl></GDAL_WMTS>"
        files = {
            "service.tif": service,
            "curl.vrt": vrt.replace(">a.tif", f">/vsicurl/{address}"),
            "plain.vrt": vrt.replace(">a.tif", f">{address}").replace("SourceFilename", "SOURCEFILENAME"),
            "nested.vrt": vrt.replace(">a.tif", ">curl.vrt"),
            "indirect.vrt": vrt.replace(">a.tif", ">service.tif"),
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
            with pytest.raises(InputError, match=r"never read over a network|supported format of local rasters"):
                read(tmp_path / name)
        (tmp_path / "a.tif.msk").write_text(service)
        with pytest.raises(InputError, match=r"a\.tif\.msk is not in a supported format"):
            read(tmp_path / "a.tif")
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_only_a_damaged_file_is_called_so(tmp_path):
    whole = Path(raster(tmp_path / "a.tif", SLOPE_M)).read_bytes()
    np.save(tmp_path / "a.npy", SLOPE_M)
    np.save(tmp_path / "objects.npy", np.full((2, 2), None))
    cases = {
        "half.tif": (whole[: len(whole) // 3], "cut off or damaged"),
        "half.npy": ((tmp_path / "a.npy").read_bytes()[:-9], "cut off or damaged"),
        "objects.npy": ((tmp_path / "objects.npy").read_bytes(), "holds object of shape"),
        "page.tif": (b"<html>Please log in</html>", "gdal_translate"),
        "empty.tif": (b"", "is empty"),
    }
    for name, (content, words) in cases.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=words):
            read(tmp_path / name, pixel_m=25)


@pytest.mark.parametrize("order", "CF")
def test_only_the_part_under_the_flight_is_read_and_thinned_if_need_be(tmp_path, monkeypatch, order):
    monkeypatch.setattr(rasters, "_BYTES_MAPPED_AT_ONCE", 20_000)
    for module in (maps, mosaic):
        monkeypatch.setattr(module, "MOST_PIXELS", 2000)
    np.save(tmp_path / "a.npy", np.array(SLOPE_M[::-1], order=order))
    path = raster(tmp_path / "a.tif", SLOPE_M)
    for heights_m, _ in (read(tmp_path / "a.npy", pixel_m=25), read(path, pixel_m=25), read(path)):
        assert heights_m == pytest.approx(EXPECTED_M, abs=0.8)  # half a pixel


def test_a_backscatter_map_with_files_beside_it_replays_without_them(tmp_path, cli):
    decibels = np.random.default_rng(0).integers(-2000, -500, (40, 40), "i2")
    rasterio.shutil.copy(raster(tmp_path / "a.tif", decibels, scales=0.01), tmp_path / "a.vrt", driver="VRT")
    cogradar.run(small(acquisitions=1, scene__backscatter_map={"path": "a.vrt"}), out="run", report=False)
    (tmp_path / "a.tif").unlink()
    assert np.load("run/backscatter-map.npy") == pytest.approx(decibels[::-1] / 100)
    assert cli("replay", "run").status == 0
