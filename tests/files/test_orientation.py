"""EXIF, XMP and container orientation, in reading and in writing."""

import io

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageOps, PngImagePlugin
from PIL.ExifTags import IFD, Base

from inpaint.files import read_mask, read_picture, write_picture
from tests.files.samples import STORED, box, distance, exif, opened, save, scene


def store(path, pixels, code):
    image = Image.fromarray(pixels).transpose(STORED[code])
    if path.suffix == ".heic":
        pillow_heif.encode(image.mode, image.size, image.tobytes(), path, exif=exif(code), quality=90)
    elif path.suffix == ".tif":
        tifffile.imwrite(path, np.asarray(image), extratags=[(274, "H", 1, code, True)])
    else:
        save(path, image, exif=exif(code), quality=95)
    return path


def shown(path):
    if path.suffix == ".heic":
        return np.array(pillow_heif.open_heif(path))
    return np.asarray(ImageOps.exif_transpose(opened(path)))


@pytest.mark.parametrize("code", STORED)
@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp", ".avif", ".heic"])
def test_the_result_shows_the_same_way_up(tmp_path, suffix, code):
    picture = read_picture(store(tmp_path / f"in{suffix}", scene(), code))
    assert distance(picture.pixels, scene()) < 3
    for name, strip in ((f"same{suffix}", False), ("other.png", False), ("bare.jpg", True)):
        write_picture(tmp_path / name, picture, strip_metadata=strip)
        assert distance(shown(tmp_path / name), scene()) < 4


def test_orientation_in_xmp_counts_unless_exif_has_one(tmp_path):
    packet = b'<rdf:Description tiff:Orientation="6"/>'
    source = save(tmp_path / "in.jpg", np.rot90(scene()), xmp=packet)
    assert distance(read_picture(source).pixels, scene()) < 3
    write_picture(tmp_path / "out.jpg", read_picture(source))
    assert distance(opened(tmp_path / "out.jpg"), scene()) < 3
    assert b'tiff:Orientation="1"' in (tmp_path / "out.jpg").read_bytes()
    assert read_picture(save(source, scene(), xmp=packet, exif=exif(1))).shape == (48, 64)


def test_orientation_in_imagemagicks_png_text_is_applied_once(tmp_path):
    text = PngImagePlugin.PngInfo()
    text.add_text("Raw profile type exif", f"\nexif\n{len(exif(6))}\n{exif(6).hex()}\n", zip=True)
    write_picture(
        tmp_path / "out.png", read_picture(save(tmp_path / "in.png", np.rot90(scene()), pnginfo=text))
    )
    assert np.array_equal(shown(tmp_path / "out.png"), scene())


@pytest.mark.parametrize("code", [0, 9, 65535])
def test_a_meaningless_orientation_is_upright(tmp_path, code):
    block = Image.Exif()
    block[Base.Orientation] = code
    assert np.array_equal(read_picture(save(tmp_path / "in.png", scene(), exif=block)).pixels, scene())


def test_sizes_and_resolution_turn_with_the_pixels(tmp_path):
    block = Image.Exif()
    block.update({Base.Orientation: 6, Base.XResolution: 100.0, Base.YResolution: 200.0})
    block[IFD.Exif] = {Base.ExifImageWidth: 48, Base.ExifImageHeight: 64}
    source = save(tmp_path / "in.jpg", np.rot90(scene()), exif=block, dpi=(100, 200))
    write_picture(tmp_path / "out.png", read_picture(source))
    result = Image.open(io.BytesIO((tmp_path / "out.png").read_bytes()))
    assert result.info["dpi"] == pytest.approx((200, 100), abs=0.02)
    assert result.getexif()[Base.XResolution] == 200
    assert result.getexif().get_ifd(IFD.Exif) == {Base.ExifImageWidth: 64, Base.ExifImageHeight: 48}


def test_a_mask_is_read_upright_too(tmp_path):
    assert np.array_equal(
        read_mask(store(tmp_path / "mask.jpg", box() * np.uint8(255), 8), (48, 64))[0], box()
    )
