"""Real maps: heights, land cover and roads, placed by the origin."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from small import small

import cogradar
from cogradar.model.geodesy import TangentPlane
from cogradar.scenario.loader import to_toml
from cogradar.world.world import World

ORIGIN = {"latitude_deg": 47.0, "longitude_deg": 9.0}
UTM_M = 500_000, 5_205_164.1
"""Of that origin, which lies on the central meridian of zone 32."""


def geotiff(path, values, pixel_m=20, crs="EPSG:32632", **more):
    """North up, around the origin."""
    half_m = pixel_m * len(values) / 2
    transform = rasterio.Affine(pixel_m, 0, UTM_M[0] - half_m, 0, -pixel_m, UTM_M[1] + half_m)
    size = {"width": len(values), "height": len(values), "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **size, **more) as file:
        file.write(values, 1)
    return {"path": str(path)}


@pytest.fixture
def site(tmp_path):
    """Ground that rises 5 % to the east and 2 % to the north, with forest north of the origin, and a road."""
    north_m, east_m = np.meshgrid(*np.outer([-20, 20], np.arange(300) - 149.5), indexing="ij")
    road = {"type": "LineString", "coordinates": [[9.0005, 46.99, 400], [9.0005, 47.0], [9.0005, 47.01], [9.5, 47.5]]}
    (tmp_path / "roads.geojson").write_text(json.dumps({"features": [{"geometry": road}, {"geometry": None}]}))
    return {
        "origin": ORIGIN,
        "scene__elevation": geotiff(tmp_path / "heights.tif", 700 + 0.05 * east_m + 0.02 * north_m),
        "scene__land_cover": geotiff(tmp_path / "cover.tif", np.where(north_m > 0, 10, 40).astype("u1"))
        | {"legend": "WorldCover"},
        "scene__roads": [{"path": str(tmp_path / "roads.geojson"), "density_per_km": 20, "speed_mps": 6}],
        "scene__targets": [],
    }


def test_a_degree_has_its_published_length():
    plane = TangentPlane(9, 45, 90)
    assert plane.to_level(np.array([[9.01, 45], [9, 45.01]])) == pytest.approx(np.diag([788.47, 1111.32]), abs=0.1)


@given(st.floats(-180, 180), st.floats(-88, 88), st.floats(0, 360), st.floats(-5e4, 5e4), st.floats(-5e4, 5e4))
def test_a_place_comes_back_from_its_latitude_and_longitude(longitude, latitude, heading, x_m, y_m):
    plane = TangentPlane(longitude, latitude, heading)
    assert plane.to_level(plane.to_geographic(np.array([x_m, y_m]))) == pytest.approx([x_m, y_m], abs=0.1)


@pytest.mark.parametrize(
    ("heading_deg", "slopes", "covers"), [(90, (0.05, 0.02), "forest crops"), (270, (-0.05, -0.02), "crops forest")]
)
def test_maps_in_a_projection_are_placed_by_the_origin_and_its_heading(site, heading_deg, slopes, covers):
    scenario = small(**site | {"origin": ORIGIN | {"heading_deg": heading_deg}})
    terrain = World.of(scenario).terrain
    assert terrain.relief.at(np.array([200, 0]), np.array([0, 200])) == pytest.approx(200 * np.array(slopes), abs=0.05)
    assert [terrain.covers[n].name for n in terrain.cover_at(np.zeros(2), np.array([30, -30]))] == covers.split()
    assert cogradar.check(scenario)["origin_height_m"] == pytest.approx(700, abs=0.05)


def test_a_picture_has_its_top_row_at_the_largest_y_and_a_table_as_its_legend(tmp_path):
    Image.fromarray(np.array([[1, 1], [2, 2]], "u1")).save(tmp_path / "codes.png")
    placing = {"path": str(tmp_path / "codes.png"), "pixel_m": 500, "legend": {"1": "Urban", "2": "water"}}
    terrain = World.of(small(scene__land_cover=placing)).terrain
    assert [terrain.covers[n].name for n in terrain.cover_at(np.zeros(2), np.array([30, -30]))] == ["urban", "water"]


def test_traffic_on_a_mapped_road_is_found_and_written_for_a_gis(site, tmp_path):
    run = cogradar.run(small(**site), out=tmp_path / "run", report=False)
    points = json.loads((tmp_path / "run/detections.geojson").read_text())["features"]
    assert len(points) == sum(map(len, run.detections)) > 6
    assert np.median([each["geometry"]["coordinates"][0] for each in points]) == pytest.approx(9.0005, abs=5e-5)
    (track,) = json.loads((tmp_path / "run/track.geojson").read_text())["features"]
    south_deg = 996 * math.tan(math.radians(55)) / 111_171
    assert track["geometry"]["coordinates"][0] == pytest.approx([9, 47 - south_deg], abs=1e-4)


def test_maps_travel_cut_with_a_run_folder_and_a_study(site, tmp_path, cli):
    scenario = small(**site)
    run = cogradar.run(scenario, policy="fixed", out=tmp_path / "run", report=False)
    (row,) = cogradar.compare(scenario, ["fixed"], trials=1).rows
    assert row["sinr_loss_db"] == cogradar.run(scenario, policy="fixed", seed=row["seed"]).metrics["sinr_loss_db"]
    for name in ("heights.tif", "cover.tif", "roads.geojson"):
        (tmp_path / name).unlink()
    moved = Path(shutil.move(tmp_path / "run", tmp_path / "elsewhere"))
    assert np.load(moved / "elevation.npy").size * 5**2 < 0.1 * 6000**2
    assert cogradar.run(moved / "scenario.toml", policy="fixed").decisions == run.decisions
    assert cli("replay", moved).status == 0


def test_voids_are_filled_with_a_note(tmp_path):
    heights = np.full((300, 300), 500, "i2")
    heights[148:152, 148:152] = -32768
    figures = cogradar.check(small(origin=ORIGIN, scene__elevation=geotiff(tmp_path / "h.tif", heights, nodata=-32768)))
    assert figures["origin_height_m"] == pytest.approx(500)
    assert any("16 pixels near the flight hold no data" in each for each in figures["warnings"])


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("long", "the flight leaves the map"),
        ("elsewhere", "covers latitudes 46.97"),
        ("code", "its legend lacks: 10, 40"),
        ("unprojected", "has no projection"),
        ("damaged", "cut off or damaged"),
        ("metres", "not in longitude and latitude"),
    ],
)
def test_a_map_that_cannot_serve_is_named_with_the_cause(site, tmp_path, cli, fault, message):
    changes = {
        "long": {"acquisitions": 60},
        "elsewhere": {"origin": {}},
        "code": {"scene__land_cover": site["scene__land_cover"] | {"legend": "nlcd"}},
    }
    if fault == "unprojected":
        geotiff(tmp_path / "heights.tif", np.zeros((9, 9)), crs=None)
    if fault == "damaged":
        (tmp_path / "heights.tif").write_bytes(b"II*\0 and no more")
    if fault == "metres":
        (tmp_path / "roads.geojson").write_text('{"type": "LineString", "coordinates": [[5e5, 5e6], [5e5, 6e6]]}')
    Path("site.toml").write_text(to_toml(small(**site | changes.get(fault, {}))))
    done = cli("run", "site.toml", "--no-memory", "--out=refused")
    assert (done.status, message in done.err, Path("refused").exists()) == (2, True, False)


def test_a_site_keeps_its_ground_and_gets_new_traffic():
    site = {
        "scene__terrain": "farmland",
        "scene__seed": 5,
        "scene__relief_m": 20,
        "scene__traffic": {"density_per_km": 20},
    }
    first, second, other = (small(**site | more) for more in ({"seed": 1}, {"seed": 2}, {"scene__seed": 6}))
    gammas = [World.of(each).terrain.ground((0, 100), (0, 100)).gamma for each in (first, second, other)]
    assert np.array_equal(gammas[0], gammas[1]) and not np.array_equal(gammas[0], gammas[2])
    before, after = ({each.position_m[1] for each in cogradar.simulate(flown).targets} for flown in (first, second))
    assert len(before & after) == 1 < len(before)  # the listed target


def zion(test_data, **overrides):
    folder = test_data / "measured/zion"
    maps = {
        "elevation": {"path": str(folder / "srtm.tif")},
        "land_cover": {"path": str(folder / "nlcd2011.tif"), "legend": "nlcd"},
    }
    return small(scene=maps | {"swath_m": 900}, platform__altitude_m=2000, radar__bandwidth_hz=50e6, **overrides)


@pytest.mark.parametrize(
    ("latitude_deg", "longitude_deg", "height_m", "cover"),
    [(37.2, -112.9875, 1200, "grass"), (37.27, -112.945, 1416, "soil"), (37.35, -113.1, 2107, "forest")],
)
def test_zion_has_its_heights_and_classes(test_data, latitude_deg, longitude_deg, height_m, cover):
    figures = cogradar.check(zion(test_data, origin={"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}))
    # The heights given are those of the nearest 90 m pixel, and the map's are interpolated.
    assert (figures["origin_height_m"], figures["origin_cover"]) == (pytest.approx(height_m, abs=25), cover)


def test_zions_canyons_give_few_false_alarms(test_data):
    run = cogradar.run(zion(test_data, origin={"latitude_deg": 37.27, "longitude_deg": -112.945}, acquisitions=10))
    assert run.metrics["false_alarms_per_acquisition"] <= 0.3


def test_the_dted_tile_flies_over_its_voids(test_data):
    heights = {"path": str(test_data / "measured/sao-tome.dt1")}
    scenario = small(
        origin={"latitude_deg": 0.25, "longitude_deg": 6.56}, scene__elevation=heights, platform__altitude_m=3000
    )
    assert any("were filled" in each for each in cogradar.check(scenario)["warnings"])
    assert len(cogradar.run(scenario).decisions) == 2
