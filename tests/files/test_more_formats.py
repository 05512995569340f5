"""JPEG XL, JPEG 2000, TGA and the PNM family, judged by their libraries alone."""

import struct
from dataclasses import replace
from fractions import Fraction

import imagecodecs
import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import Base

from inpaint.errors import InputError
from inpaint.files import Picture, own_suffix, read_picture, viewable, write_picture
from inpaint.files.formats.jpeg_xl import codestream
from inpaint.files.limits import ReadBudget
from inpaint.files.picture import Metadata
from inpaint.files.reading import format_of
from tests.files.jpegs import encoded, photo
from tests.files.samples import (
    ICC,
    animation_frames,
    distance,
    exif,
    noise,
    opened,
    save,
    save_animation,
    scene,
)

WIDE = imagecodecs.cms_profile("adobergb")
CODECS = {
    ".jxl": (imagecodecs.jpegxl_encode, imagecodecs.jpegxl_decode),
    ".jp2": (imagecodecs.jpeg2k_encode, imagecodecs.jpeg2k_decode),
    ".j2k": (
        lambda *given, **named: imagecodecs.jpeg2k_encode(*given, codecformat="j2k", **named),
        imagecodecs.jpeg2k_decode,
    ),
}


def again(source, data, **options):
    source.write_bytes(data)
    picture, target = read_picture(source), source.with_stem("out")
    assert own_suffix(picture) == source.suffix
    return picture, target, write_picture(target, picture, **options)


@pytest.mark.parametrize("suffix", CODECS)
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("bits", [8, 12, 16])
def test_every_sample_is_kept_at_its_depth(tmp_path, suffix, channels, bits):
    encode, decode = CODECS[suffix]
    samples = (noise(channels, np.uint16) >> 16 - bits).astype("u1" if bits == 8 else "u2").squeeze()
    picture, target, notes = again(tmp_path / f"in{suffix}", encode(samples, bitspersample=bits))
    assert (picture.has_alpha, picture.encoding.lossy, notes) == (channels in (2, 4), False, [])
    assert picture.pixels.max() > 0.95 * np.iinfo(samples.dtype).max
    assert np.array_equal(decode(target.read_bytes()), samples)


@pytest.mark.parametrize(("suffix", "dtype"), [(".jxl", "f4"), (".jxl", "f2"), (".jp2", "i2")])
def test_floats_and_signs_are_kept(tmp_path, suffix, dtype):
    encode, decode = CODECS[suffix]
    samples = noise(3, dtype) * 3 - 1
    _, target, notes = again(tmp_path / f"in{suffix}", encode(samples))
    assert (notes, decode(target.read_bytes()).dtype) == ([], dtype)
    assert np.array_equal(decode(target.read_bytes()), samples)


@pytest.mark.parametrize("suffix", [".jxl", ".jp2"])
@pytest.mark.parametrize("quality", [None, 90])
def test_metadata_and_a_wide_profile_pass_through(tmp_path, suffix, quality):
    pixels = np.dstack([scene(), scene()[..., 0]])
    source = save(tmp_path / "in.png", pixels, icc_profile=WIDE, exif=exif(), dpi=(300, 150))
    picture = read_picture(source)
    picture = replace(picture, metadata=replace(picture.metadata, xmp=b"<x>Harbour</x>"))
    assert not any(
        "cannot" in note for note in write_picture(tmp_path / f"a{suffix}", picture, quality=quality)
    )
    write_picture(tmp_path / "out.png", read_picture(tmp_path / f"a{suffix}"))
    result = opened(tmp_path / "out.png")
    assert (result.info["icc_profile"], result.info["xmp"]) == (WIDE, b"<x>Harbour</x>")
    assert (result.getexif()[Base.Artist], result.info["dpi"]) == (
        "Owner",
        pytest.approx((300, 150), abs=0.1),
    )
    assert distance(result, pixels) <= (1.2 if quality else 0)


@pytest.mark.parametrize("profile", [ICC + bytes(range(256)) * 8, WIDE + b"tail"], ids=["long", "short"])
def test_libjxls_own_coding_of_a_profile_and_of_boxes_is_read(tmp_path, profile):
    profile = len(profile).to_bytes(4) + profile[4:]
    jpeg = encoded(photo(), icc_profile=profile, exif=exif(6), xmp=b"<x>Harbour</x>")
    (tmp_path / "in.jpg").write_bytes(jpeg)
    picture, *_ = again(tmp_path / "in.jxl", imagecodecs.jpegxl_encode_jpeg(jpeg))
    assert (picture.metadata.icc, picture.metadata.xmp, picture.notes) == (profile, b"<x>Harbour</x>", ())
    assert b"Owner" in picture.metadata.exif
    assert distance(picture.pixels, read_picture(tmp_path / "in.jpg").pixels) < 1
    assert np.array_equal(imagecodecs.jpegxl_decode((tmp_path / "out.jxl").read_bytes()), picture.pixels)


@pytest.mark.parametrize("cicp", [None, (12, 13), (9, 16), (9, 18), (1, 8), (9, 1)])
def test_libjxl_gives_back_lossy_colours_in_the_space_that_is_stated(tmp_path, cicp):
    pixels, target = scene().astype(np.uint16) * 200 + 5000, tmp_path / "out.jxl"
    write_picture(target, Picture.from_array(pixels, metadata=Metadata(cicp=cicp)), quality=97)
    assert distance(imagecodecs.jpegxl_decode(target.read_bytes()), pixels) < 300
    assert read_picture(target).metadata.cicp == cicp


@pytest.mark.parametrize("quality", [None, 90])
def test_a_jpeg_xl_animation_keeps_its_timing(tmp_path, quality):
    source = save_animation(tmp_path / "in.png", animation_frames(3), duration=[40, 500, 70], loop=2)
    write_picture(tmp_path / "out.jxl", read_picture(source), quality=quality)
    assert distance(imagecodecs.jpegxl_decode((tmp_path / "out.jxl").read_bytes()), animation_frames(3)) <= (
        2 if quality else 0
    )
    picture = read_picture(tmp_path / "out.jxl")
    assert ([page.seconds * 1000 for page in picture.pages], picture.plays) == ([40, 500, 70], 2)
    (tmp_path / "in.jxl").write_bytes(imagecodecs.jpegxl_encode(np.array(animation_frames(3))))
    assert [page.seconds for page in read_picture(tmp_path / "in.jxl").pages] == [Fraction(1, 10)] * 3


def test_jpeg_2000_is_exact_where_openjpegs_colour_transform_overflows(tmp_path):
    colours = np.array([[0, 255, 0], [255, 0, 0], [255, 255, 0], [0, 0, 255]], np.uint8)
    pixels = colours[np.indices((8, 8)).sum(axis=0) % 4].repeat(4, 0).repeat(4, 1)
    write_picture(tmp_path / "out.jp2", Picture.from_array(pixels))
    assert np.array_equal(opened(tmp_path / "out.jp2"), pixels)


def test_pillow_reads_our_jpeg_2000_and_its_georeferencing_stays(tmp_path):
    geo = b"uuid" + bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03") + b"II*\0 tags"
    boxes = b"".join((len(box) + 4).to_bytes(4) + box for box in (geo, b"uuid" + bytes(20)))
    data = save(tmp_path / "in.jp2", noise(4, shape=(40, 50)), comment="Quay").read_bytes()
    picture, target, _ = again(tmp_path / "in.jp2", data + boxes)
    assert picture.notes == ("The file's other boxes (uuid) are left out.",)
    assert all(part in target.read_bytes() for part in (b"\xff\x64\0\x08\0\1Quay", geo))
    assert np.array_equal(opened(target), noise(4, shape=(40, 50)))
    assert "own records (uuid)" in write_picture(tmp_path / "out.tga", picture)[0]


@pytest.mark.parametrize("mode", ["L", "LA", "P", "RGB", "RGBA"])
@pytest.mark.parametrize("packed", [False, True])
def test_tga_keeps_its_kind(tmp_path, mode, packed):
    image = Image.fromarray(noise(4)).convert("RGB" if mode == "P" else mode).convert(mode)
    source = save(tmp_path / "in.tga", image, rle=packed, orientation=1, id_section=b"Quay")
    _, target, notes = again(source, source.read_bytes())
    result = opened(target)
    assert (notes, result.mode, result.info["id_section"], "compression" in result.info) == (
        [],
        mode,
        b"Quay",
        packed,
    )
    assert np.array_equal(result.convert("RGBA"), image.convert("RGBA"))


def test_a_tgas_author_stays_and_its_postage_stamp_goes(tmp_path):
    data, stamp = save(tmp_path / "in.tga", scene()).read_bytes()[:-26], b"\2\2" + b"shows it too"
    area = struct.pack("<H480sIIIB", 495, b"Owner", 0, len(data), 0, 0)
    footer = struct.pack("<II", len(data + stamp), 0) + b"TRUEVISION-XFILE.\0"
    picture, target, _ = again(tmp_path / "in.tga", data + stamp + area + footer)
    assert "postage stamp" in picture.notes[0]
    assert (b"Owner" in target.read_bytes(), stamp in target.read_bytes()) == (True, False)
    assert np.array_equal(opened(target), scene())


def test_only_a_tga_with_its_footer_is_found_among_other_files(tmp_path):
    data = save(tmp_path / "in.tga", scene()).read_bytes()
    others = {
        "old": data[:-26],
        "cursor": b"\0\0\2\0\1\0\x20\x20" + data[8:],
        "zeros": bytes(999),
        "text": b"P1 is a plan",
    }
    for name, content in {"new": data, **others}.items():
        (tmp_path / name).write_bytes(content)
        assert (format_of(tmp_path / name) is None) == (name in others)
    assert np.array_equal(read_picture(tmp_path / "old").pixels, scene())


@pytest.mark.parametrize(
    ("suffix", "data", "pixels"),
    [
        (".pbm", b"P1\n3 1\n1 0 1\n", [0, 255, 0]),
        (".pbm", b"P4\n# Quay\n3 1\n\xa0", [0, 255, 0]),
        (".pgm", b"P2\n3 1\n15\n0 5 15\n", [0, 85, 255]),
        (".pgm", b"P5\n3 1\n100\n\n #", [26, 82, 89]),
        (".ppm", b"P3\n1 1\n1000\n0 200 1000\n", [0, 13107, 65535]),
        (".ppm", b"P6\n1 1\n65535\n\1\2\3\4\5\6", [258, 772, 1286]),
        (
            ".pam",
            b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n\1\2\3\4",
            [1, 2, 3, 4],
        ),
        (".pfm", b"Pf\n1 2\n-2.0\n" + struct.pack("<2f", 0.5, 7), [7, 0.5]),
    ],
)
def test_each_kind_of_pnm_comes_back_byte_for_byte(tmp_path, suffix, data, pixels):
    picture, target, notes = again(tmp_path / f"in{suffix}", data)
    assert (picture.pixels.ravel().tolist(), target.read_bytes(), notes) == (pixels, data, [])
    if suffix not in (".pam", ".pfm"):
        write_picture(tmp_path / "any.pnm", picture)
        assert (tmp_path / "any.pnm").read_bytes() == data


@pytest.mark.parametrize(
    ("suffix", "mode", "loss"),
    [(".ppm", "RGB", ""), (".pgm", "L", "becomes grey"), (".pbm", "1", "result has 1")],
)
def test_the_suffix_picks_the_kind_of_pnm(tmp_path, suffix, mode, loss):
    notes = write_picture(tmp_path / f"out{suffix}", Picture.from_array(scene()))
    assert (bool(notes), loss in " ".join(notes)) == (bool(loss), True)
    expected = Image.fromarray(scene()).convert("L" if loss else mode).convert(mode, dither=Image.Dither.NONE)
    assert distance(opened(tmp_path / f"out{suffix}"), expected) < 0.01


def sample_file(tmp_path, kind):
    path = tmp_path / f"sample.{kind}"
    if kind == "jxl":
        path.write_bytes(
            imagecodecs.jpegxl_encode_jpeg(encoded(photo((24, 40)), icc_profile=ICC + b"x", exif=exif()))
        )
        return path
    return save(path, noise(shape=(24, 40)))


@pytest.mark.parametrize("kind", ["jxl", "jp2", "j2k", "tga", "ppm"])
def test_a_truncated_or_corrupt_file_decodes_or_gives_a_clear_error(tmp_path, kind, capfd):
    source, path, random = sample_file(tmp_path, kind), tmp_path / "bad", np.random.default_rng(0)
    data, refused = source.read_bytes(), 0
    for length in range(30, len(data) - 30, len(data) // 20):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match=r"^The picture 'bad' is a truncated or damaged [\w ]+ file\.$"):
            read_picture(path)
    for trial in range(60):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[random.integers(0, [20, 150, len(data)][trial % 3], 2)] = random.integers(0, 256, 2)
        path.write_bytes(damaged.tobytes())
        try:
            picture = read_picture(path, 10**6)
        except InputError:
            refused += 1
            continue
        assert viewable(picture).shape[:2] == picture.shape
        write_picture(tmp_path / f"out.{kind}", picture)
    assert 0 < refused < 60
    assert capfd.readouterr() == ("", "")


def test_a_huge_size_is_refused_from_the_header(tmp_path):
    jxl = bytes(imagecodecs.jpegxl_encode(noise()))
    header, frames = codestream.parse(jxl, ReadBudget.unlimited())
    jp2, tga = (bytearray(sample_file(tmp_path, kind).read_bytes()) for kind in ("jp2", "tga"))
    struct.pack_into(">II", jp2, jp2.index(b"\xff\x4f\xff\x51") + 8, 60_000, 60_000)
    struct.pack_into("<HH", tga, 12, 60_000, 60_000)
    huge = bytes(replace(header, width=60_000, height=60_000)) + jxl[frames[0].start :]
    for data in (huge, jp2, tga, b"P6 60000 60000 255\n"):
        (tmp_path / "huge").write_bytes(data)
        with pytest.raises(InputError, match="is 60000×60000, over the limit of 150 megapixels"):
            read_picture(tmp_path / "huge")
