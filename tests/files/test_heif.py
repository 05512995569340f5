"""The boxes of HEIC and AVIF, judged by libheif and Pillow."""

import io
import struct

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageOps

from inpaint.files import read_picture, write_picture
from tests.files.samples import ICC, STORED, XMP, distance, exif, opened, save, scene, with_property

LIGHT = {
    "content_light_level": {"max_content_light_level": 1000, "max_pic_average_light_level": 400},
    "mastering_display_colour_volume": {
        "display_primaries_x": (8500, 6550, 35400),
        "display_primaries_y": (39850, 2300, 14600),
        "white_point_x": 15635,
        "white_point_y": 16450,
        "max_display_mastering_luminance": 10_000_000,
        "min_display_mastering_luminance": 50,
    },
}
AMBIENT = {"ambient_illumination": 3_140_000, "ambient_light_x": 15635, "ambient_light_y": 16450}


def heic(path, pixels, **options):
    pillow_heif.encode("RGB", pixels.shape[1::-1], pixels.tobytes(), path, **options)
    return path


def avif_with(path, kind, body, pixels, **options):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "AVIF", icc_profile=bytes(len(body) - 4), quality=95, **options)
    path.write_bytes(with_property(stream.getvalue(), kind, body))
    return path


def test_an_avif_is_cropped(tmp_path):
    aperture = struct.pack(">8i", 48, 1, 32, 1, -8, 1, 4, 1)
    picture = read_picture(avif_with(tmp_path / "in.avif", b"clap", aperture, scene()))
    assert distance(picture.pixels, scene()[12:44, :48]) < 1.5


@pytest.mark.parametrize("between", [".heic", ".avif", ".png"])
def test_light_levels_and_the_mastering_display_survive(tmp_path, between):
    path = heic(tmp_path / "in.heic", scene(), **LIGHT)
    for name in (f"between{between}", "out.heic"):
        write_picture(tmp_path / name, read_picture(path))
        path = tmp_path / name
    assert LIGHT.items() <= pillow_heif.open_heif(path).info.items()
    if between == ".png":  # red comes first there
        assert b"mDCV" + struct.pack(">HH", 35400, 14600) in (tmp_path / "between.png").read_bytes()


def test_other_properties_are_kept_or_named(tmp_path):
    others = {"ambient_viewing_environment": AMBIENT, "pixel_aspect_ratio": (4, 3)}
    picture = read_picture(heic(tmp_path / "in.heic", scene(), **others, **LIGHT))
    write_picture(tmp_path / "out.heic", picture)
    assert others.items() <= pillow_heif.open_heif(tmp_path / "out.heic").info.items()
    assert write_picture(tmp_path / "out.tif", picture) == [
        "TIFF cannot hold the HDR light levels or the HEIF properties (pasp, amve)."
    ]
    assert read_picture(avif_with(tmp_path / "in.avif", b"cmin", bytes(12), scene())).notes == (
        "The file's other boxes (cmin) are left out.",
    )


def test_a_phones_grid_of_tiles_is_one_picture_with_its_metadata(tmp_path):
    pixels = scene((96, 150))
    source = heic(
        tmp_path / "in.heic", pixels, tile_size=64, thumbnails=[32], icc_profile=ICC, exif=exif(), xmp=XMP
    )
    picture = read_picture(source)
    assert (picture.partial, picture.metadata.icc, picture.metadata.exif) == (False, ICC, exif()[6:])
    assert ["(the thumbnail and previews or layers in the XMP)" in note for note in picture.notes] == [True]
    assert distance(picture.pixels, pixels) < 3


def test_further_pictures_are_reported(tmp_path):
    file = pillow_heif.from_pillow(Image.fromarray(scene()))
    file.add_from_pillow(Image.fromarray(scene() // 2))
    file.save(tmp_path / "in.heic")
    picture = read_picture(tmp_path / "in.heic")
    assert picture.partial
    assert "further pictures" in picture.notes[0]


def test_a_deep_avif_keeps_its_depth_and_its_metadata(tmp_path):
    pixels = scene().astype(np.uint16) * 257
    (tmp_path / "in.png").write_bytes(imagecodecs.png_encode(pixels))
    tagged = read_picture(save(tmp_path / "tags.png", scene(), icc_profile=ICC, exif=exif()))
    write_picture(tmp_path / "out.avif", tagged.with_pixels(pixels))
    assert distance(imagecodecs.avif_decode((tmp_path / "out.avif").read_bytes()) * 16, pixels) < 257
    assert (
        opened(tmp_path / "out.avif").info["icc_profile"],
        opened(tmp_path / "out.avif").info["exif"],
    ) == (ICC, exif())


@pytest.mark.parametrize(
    ("mode", "options"),
    [("L", {"range": "limited"}), ("RGB", {"range": "limited"}), ("RGBA", {"alpha_premultiplied": True})],
)
def test_rare_codings_of_avif_show_as_pillow_shows_them(tmp_path, mode, options):
    image = Image.fromarray(np.dstack([scene(), scene()[..., 0]])).convert(mode).transpose(STORED[5])
    source = save(tmp_path / "in.avif", image, exif=exif(5), **options)
    assert distance(read_picture(source).pixels, np.atleast_3d(ImageOps.exif_transpose(opened(source)))) < 1
