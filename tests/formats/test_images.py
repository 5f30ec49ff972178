"""Images as people save them."""

import json

import numpy as np
import pytest
import tifffile
from PIL import Image

from cogradar import InputError
from cogradar.formats import images
from cogradar.formats.images import read_power_image

POWER = np.random.default_rng(0).gamma(4, 0.01, (12, 16))


@pytest.mark.parametrize(
    ("values", "options", "scale", "read_as"),
    [
        (POWER, {}, None, "power"),
        (POWER.astype("f4"), {"byteorder": ">", "compression": "zlib"}, None, "power"),
        (POWER.astype("f4"), {"compression": "lzw", "predictor": True, "tile": (16, 16)}, None, "power"),
        (1j * np.sqrt(POWER), {"bigtiff": True}, None, "amplitude"),
        (np.sqrt(POWER), {"compression": "zstd"}, "amplitude", "amplitude"),
        (10 * np.log10(POWER), {}, None, "db"),
    ],
)
def test_any_tiff_gives_the_same_power(tmp_path, values, options, scale, read_as):
    tifffile.imwrite(tmp_path / "a.tif", values, **options)
    image = read_power_image(tmp_path / "a.tif", scale)
    assert (image.power, image.scale) == (pytest.approx(POWER, rel=1e-6), read_as)


@pytest.mark.parametrize("blank", [np.nan, -9999, float(np.finfo("f4").min)])
def test_pixels_without_data_are_left_out(tmp_path, blank):
    values = np.where(np.arange(16) < 3, blank, POWER).astype("f4")
    tifffile.imwrite(tmp_path / "a.tif", values, extratags=[(42113, "s", 0, repr(blank))])
    assert read_power_image(tmp_path / "a.tif").power == pytest.approx(POWER * (np.arange(16) >= 3))


def test_transparent_pixels_and_a_palettes_nodata_are_left_out(tmp_path):
    grey = Image.fromarray(np.array([[7, 50], [90, 200]], np.uint8))
    opaque = Image.fromarray(np.array([[0, 255], [255, 255]], np.uint8))
    grey.save(tmp_path / "key.png", transparency=7)
    Image.merge("LA", [grey, opaque]).save(tmp_path / "grey.tif")
    Image.merge("RGBA", [grey, grey, grey, opaque]).save(tmp_path / "colour.tif")
    palette = np.tile(np.arange(256, dtype=np.uint16) * 257, (3, 1))
    tifffile.imwrite(tmp_path / "palette.tif", np.array(grey), colormap=palette, extratags=[(42113, "s", 0, "7")])
    lowest = np.array([[np.finfo("f4").min, 1], [2, 3]], "f4")
    tifffile.imwrite(tmp_path / "rounded.tif", lowest, extratags=[(42113, "s", 0, "-3.40282e+38")])
    for name in ("key.png", "grey.tif", "colour.tif", "palette.tif", "rounded.tif"):
        assert (read_power_image(tmp_path / name).power > 0).tolist() == [[False, True], [True, True]], name


def test_a_pictures_top_row_has_the_largest_y(tmp_path):
    rows = np.array([[9, 9], [1, 1]], np.uint8)
    np.save(tmp_path / "a.npy", rows)
    Image.fromarray(rows).convert("RGB").save(tmp_path / "a.png")
    Image.fromarray(rows).convert("RGB").save(tmp_path / "a.tif")
    tifffile.imwrite(tmp_path / "south-up.tif", rows, extratags=[(33550, "d", 3, (2, -2, 0))])
    last = [read_power_image(tmp_path / name).ascending[-1, 0] for name in ("a.npy", "a.png", "a.tif", "south-up.tif")]
    assert last == pytest.approx([1, 9, 9, 1])


def test_a_few_negative_values_are_not_guessed_at(tmp_path):
    np.save(tmp_path / "a.npy", POWER - 0.015)
    with pytest.raises(InputError, match="set the scale to db"):
        read_power_image(tmp_path / "a.npy")


@pytest.mark.parametrize("name", ["a.npy", "a.png", "a.tif"])
def test_an_image_too_large_is_refused_before_a_folder_is_made(cli, tmp_path, monkeypatch, name):
    monkeypatch.setattr(images, "machine_memory_bytes", lambda: 40e6)
    values = np.ones((2000, 1500), np.uint8)
    np.save(name, values) if name == "a.npy" else Image.fromarray(values).save(name)
    for command in (["check"], ["run", "--out", "run"]):
        done = cli(*command, "low-prf", "--set", f"scene.backscatter_map.path={tmp_path / name}")
        assert done.status == 2 and "3 million pixels" in done.err and "allows 1 million" in done.err
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_segment_says_how_it_read_the_values(cli):
    tifffile.imwrite("a.tif", np.sqrt(np.tile(POWER, (6, 6))))
    said = [json.loads(cli("segment", "a.tif", *more, "--json").out) for more in ([], ["--scale", "amplitude"])]
    assert [each["values_read_as"] for each in said] == ["power", "amplitude"]
