"""HDR photographs. JPEGs are judged by libultrahdr and Pillow, HEIC by libheif, and AVIF by libavif."""

import ctypes
import io
import re
from dataclasses import replace

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image

from inpaint.files import losses, read_picture, write_picture
from inpaint.files.picture import Encoding, Metadata
from inpaint.jobs.saving import save
from tests.files.jpegs import encoded, segment, ultra_hdr
from tests.files.samples import distance, exif, noise, scene

XMP = b"http://ns.adobe.com/xap/1.0/\0"
RDF = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">%s</rdf:RDF></x:xmpmeta>'
ADOBE = RDF % (
    b'<rdf:Description xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0" '
    b'hdrgm:GainMapMax="2" hdrgm:HDRCapacityMax="2"/>'
)
APPLE = RDF % (
    b'<rdf:Description xmlns:HDRGainMap="http://ns.apple.com/HDRGainMap/1.0/">'
    b"<HDRGainMap:HDRGainMapVersion>65536</HDRGainMap:HDRGainMapVersion></rdf:Description>"
)
LAMP = np.s_[40:64, 48:80]  # across the horizon


def lights(lamp):
    """A sky beyond ordinary white over dark ground."""
    light = np.full((128, 192, 3), 0.1) + noise(1, np.float32, (128, 192)) / 50
    light[:52] += 0.6, 1.2, 2
    light[44:60, 54:74] = 4 if lamp else light[44:60, 54:74]
    return light


def remove_lamp(source, target, **options):
    picture = read_picture(source)
    pixels, hole = picture.pixels.copy(), np.zeros(picture.shape, bool)
    pixels[LAMP], hole[LAMP] = pixels[40:64, 112:144], True
    return [*picture.notes, *save(target, picture.with_pixels(pixels), hole, **options)]


def shown(path):
    return imagecodecs.ultrahdr_decode(path.read_bytes())[..., :3].astype(float)


def with_gain_map(path, packet, **options):
    """A grey map of half the size, after a picture that does not list it."""
    base = np.uint8(255 * (lights(True) / 4) ** 0.45)
    gain = np.uint8(60 * lights(True)[::2, ::2, 1:2])
    path.write_bytes(encoded(base, quality=95, **options) + encoded(gain, quality=95, xmp=packet))
    return path


def second_picture(path):
    data = path.read_bytes()
    entry = Image.open(io.BytesIO(data))._getmp()[0xB002][1]
    start = data.index(b"MPF\0") + 4 + entry["DataOffset"]
    assert start + entry["Size"] == len(data)
    return Image.open(io.BytesIO(data[start:]))


@pytest.mark.parametrize("scale", [1, 4])
def test_the_gain_map_is_filled_sharply_and_only_in_the_hole(tmp_path, scale):
    source, truth, target = (tmp_path / f"{name}.jpg" for name in ("in", "truth", "out"))
    source.write_bytes(ultra_hdr(lights(True), scale=scale))
    truth.write_bytes(ultra_hdr(lights(False), scale=scale))
    assert remove_lamp(source, target) == losses(read_picture(source), ".jpg") == []
    assert np.array_equal(shown(target)[:, 130:], shown(source)[:, 130:])
    assert distance(shown(source)[LAMP], shown(truth)[LAMP]) > 1
    assert distance(shown(target)[LAMP], shown(truth)[LAMP]) < 0.04
    assert not read_picture(source).partial


def test_ultra_hdrs_xmp_finds_the_map_after_any_number_of_edits(tmp_path):
    path = with_gain_map(tmp_path / "in.jpg", ADOBE, xmp=RDF % b'<rdf:Description dc:title="Quay"/>')
    for _ in range(3):
        assert remove_lamp(path, path) == []
    packet = Image.open(io.BytesIO(path.read_bytes())).info["xmp"]
    assert (packet.count(b"<rdf:Description"), b"Quay" in packet) == (2, True)
    assert path.read_bytes()[-int(re.search(rb'Item:Length="(\d+)', packet)[1]) :].startswith(b"\xff\xd8")
    assert second_picture(path).info["xmp"] == ADOBE
    assert shown(path)[:36].mean() > 1.3 * np.mean((np.asarray(read_picture(path).pixels)[:36] / 255) ** 2.2)


def test_apples_map_turns_with_its_picture_and_passes_through_heic(tmp_path):
    curve = segment(0xEA, b"AROT\0\0 numbers")
    source = with_gain_map(tmp_path / "in.jpg", APPLE, exif=exif(3), extra=curve)
    before = np.asarray(read_picture(source).gain_map.picture.pixels)[..., 0]
    assert before[-1].mean() > 4 * before[0].mean()
    for name in ("same.jpg", "out.heic"):
        assert not any(
            "dimmer" in note
            for note in save(tmp_path / name, read_picture(source), np.zeros((128, 192), bool))
        )
    assert np.array_equal(second_picture(tmp_path / "same.jpg"), before[::-1, ::-1])
    assert curve in (tmp_path / "same.jpg").read_bytes()

    remove_lamp(tmp_path / "out.heic", tmp_path / "again.heic")
    file = pillow_heif.open_heif(tmp_path / "again.heic")
    (number,) = file.info["aux"]["urn:com:apple:photo:2020:aux:hdrgainmap"]
    assert distance(np.asarray(file.get_aux_image(number))[:, 48:], before[:, 48:]) < 1.5
    assert b"HDRGainMapVersion" in read_picture(tmp_path / "again.heic").gain_map.xmp


@pytest.mark.parametrize("between", [".heic", ".avif"])
def test_the_iso_map_passes_through_heif(tmp_path, between):
    source, middle, truth = tmp_path / "in.jpg", tmp_path / f"middle{between}", tmp_path / "truth.jpg"
    source.write_bytes(ultra_hdr(lights(True), scale=2))
    truth.write_bytes(ultra_hdr(lights(False), scale=2))
    save(middle, read_picture(source), np.zeros((128, 192), bool))
    assert not any(
        "dimmer" in note or "further" in note for note in remove_lamp(middle, tmp_path / "out.jpg")
    )
    assert distance(shown(tmp_path / "out.jpg"), shown(truth)) < 0.04


def test_libavif_finds_the_map(tmp_path):
    library = ctypes.CDLL(imagecodecs._avif.__file__)
    if not hasattr(library, "avifDecoderCreate"):
        pytest.skip("libavif's own functions are hidden in this build of imagecodecs")
    (tmp_path / "in.jpg").write_bytes(ultra_hdr(lights(True), scale=2))
    remove_lamp(tmp_path / "in.jpg", tmp_path / "out.avif")
    library.avifDecoderCreate.restype = library.avifImageCreateEmpty.restype = ctypes.c_void_p

    def read(data):
        decoder, image = (
            ctypes.c_void_p(library.avifDecoderCreate()),
            ctypes.c_void_p(library.avifImageCreateEmpty()),
        )
        result = library.avifDecoderReadMemory(decoder, image, data, ctypes.c_size_t(len(data)))
        library.avifImageDestroy(image), library.avifDecoderDestroy(decoder)
        return result

    # It checks the tags only of a map that it has found, linked and grouped as the standard asks.
    data, tags = (tmp_path / "out.avif").read_bytes(), read_picture(tmp_path / "out.avif").gain_map.iso
    assert read(data) == 0
    assert read(data.replace(tags, tags[:5] + bytes(len(tags) - 5))) != 0


def test_dropping_the_gain_map_is_reported(tmp_path):
    source = with_gain_map(tmp_path / "in.jpg", APPLE, exif=exif())
    for name, options in (("out.png", {}), ("out.avif", {}), ("out.jpg", {"strip_metadata": True})):
        assert "will look dimmer" in " ".join(remove_lamp(source, tmp_path / name, **options))
    assert "will look dimmer" in losses(read_picture(source), ".png")[0]
    assert "not filled" in write_picture(tmp_path / "out.jpg", read_picture(source))[0]
    assert (tmp_path / "out.jpg").read_bytes().count(b"\xff\xd8") == 1

    source.write_bytes(encoded(scene((40, 128))) + encoded(scene((64, 64)), xmp=ADOBE))  # cropped since
    assert (read_picture(source).partial, "dimmer" in read_picture(source).notes[0]) == (True, True)


def test_a_listed_map_of_other_proportions_is_filled_and_kept(tmp_path):
    picture = read_picture(with_gain_map(tmp_path / "in.jpg", ADOBE))
    square = replace(
        picture.gain_map.picture, pixels=picture.gain_map.picture.pixels[:, 16:80], encoding=Encoding()
    )
    picture = replace(picture, gain_map=replace(picture.gain_map, picture=square))
    save(tmp_path / "square.jpg", picture, np.zeros(picture.shape, bool))
    assert remove_lamp(tmp_path / "square.jpg", tmp_path / "out.jpg") == []
    assert second_picture(tmp_path / "out.jpg").size == (64, 64)


def test_the_gain_map_of_an_hdr_base_is_dropped_in_jpeg(tmp_path):
    (tmp_path / "in.jpg").write_bytes(ultra_hdr(lights(True), scale=2))
    picture = read_picture(tmp_path / "in.jpg")
    save(
        tmp_path / "hdr.avif",
        replace(picture, metadata=Metadata(cicp=(9, 16))),
        np.zeros(picture.shape, bool),
    )
    assert read_picture(tmp_path / "hdr.avif").gain_map
    assert "gain map" in " ".join(remove_lamp(tmp_path / "hdr.avif", tmp_path / "out.jpg"))
    assert read_picture(tmp_path / "out.jpg").gain_map is None
