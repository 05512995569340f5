"""Lossless in, lossless out: the same values at the same depth, judged by other decoders."""

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from inpaint.files import Picture, lossless_suffix, read_picture, viewable, write_picture
from tests.files.samples import chunk, distance, noise, opened, png, save, scene

SHAPES = st.tuples(st.integers(1, 9), st.integers(1, 9))
SEEDS = st.integers(0, 999)
PNG_LAYOUTS = [(bits, 0, 1) for bits in (1, 2, 4, 8, 16)] + [
    (bits, *layout) for bits in (8, 16) for layout in ((2, 3), (4, 2), (6, 4))
]
EXTRAS = [
    (),
    ("unassalpha",),
    ("assocalpha",),
    ("unspecified",),
    ("unassalpha", "unspecified"),
    ("unspecified", "unspecified", "unassalpha"),
    ("unspecified", "assocalpha", "unassalpha"),
]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trip")


def copy(source, name):
    target = source.with_name(name)
    return target, write_picture(target, read_picture(source))


@seeded
@given(st.sampled_from(PNG_LAYOUTS), SHAPES, SEEDS)
def test_png_keeps_every_depth_and_colour_type(folder, layout, shape, seed):
    bits, colour_type, channels = layout
    samples = noise(channels, np.uint16, shape, seed) >> (16 - bits)
    source = folder / "in.png"
    source.write_bytes(png(samples, bits, colour_type))
    gain = 1 if bits >= 8 else 255 // (2**bits - 1)
    assert np.array_equal(read_picture(source).pixels, samples * gain)
    target, notes = copy(source, "out.png")
    assert target.read_bytes()[:26] == source.read_bytes()[:26]
    assert np.array_equal(np.atleast_3d(imagecodecs.png_decode(target.read_bytes())), samples * gain)
    assert notes == []


@seeded
@given(
    st.sampled_from(["uint8", "uint16", "int16", "uint32", "float16", "float32", "float64"]),
    st.sampled_from([("minisblack", 1), ("miniswhite", 1), ("rgb", 3), ("separated", 4)]),
    st.sampled_from(EXTRAS),
    st.sampled_from([{}, {"tile": (16, 16)}, {"byteorder": ">"}, {"bigtiff": True}, {"rowsperstrip": 2}]),
    st.sampled_from([None, "lzw", "zlib", "packbits"]),
    st.booleans(),
    SHAPES,
)
def test_tiff_keeps_every_sample(folder, dtype, colour, extras, layout, compression, planar, shape):
    photometric, channels = colour
    samples = noise(channels + len(extras), dtype, shape)
    several = samples.shape[2] > 1
    stored = (np.moveaxis(samples, 2, 0) if planar else samples) if several else samples[..., 0]
    planes = ("separate" if planar else "contig") if several else None
    source = folder / "in.tif"
    options = {"photometric": photometric, "extrasamples": extras or None, "compression": compression}
    tifffile.imwrite(source, stored, planarconfig=planes, **options, **layout)
    target, notes = copy(source, "out.tif")
    with tifffile.TiffFile(target) as file:
        page = file.pages.first
        assert page.asarray().dtype == dtype
        assert np.array_equal(file.asarray(), stored)
        assert page.photometric.name.lower() == photometric
        assert tuple(tifffile.EXTRASAMPLE(extra).name.lower() for extra in page.extrasamples) == extras
    assert notes == []
    assert viewable(read_picture(source)).shape[:2] == shape


@seeded
@given(
    st.sampled_from(["1", "L", "LA", "P", "RGB", "RGBA"]),
    st.sampled_from([".png", ".tif"]),
    st.sampled_from([".png", ".tif", ".webp", ".bmp"]),
    SHAPES,
    SEEDS,
)
def test_eight_bits_pass_between_lossless_formats(folder, mode, first, second, shape, seed):
    image = Image.fromarray(noise(4 if "A" in mode else 3, shape=shape, seed=seed)).convert(mode)
    target, _ = copy(save(folder / f"in{first}", image), f"out{second}")
    assert np.array_equal(opened(target).convert("RGBA"), image.convert("RGBA"))
    assert np.array_equal(viewable(read_picture(target))[..., :3], image.convert("RGB"))


@pytest.mark.parametrize("suffix", [".jpg", ".gif", ".heic", ".avif"])
@pytest.mark.parametrize(
    ("channels", "dtype"), [(1, "u1"), (2, "u1"), (3, "u1"), (1, "u2"), (2, "u2"), (4, "u2")]
)
@pytest.mark.parametrize("shape", [(1, 1), (21, 33)])
def test_lossy_formats_take_every_layout(tmp_path, suffix, channels, dtype, shape):
    pixels = scene(shape)[..., : 1 if channels < 3 else 3]
    if channels in (2, 4):
        pixels = np.dstack([pixels, np.full(shape, 255, np.uint8)])
    picture = Picture.from_array(pixels.astype(dtype) * (np.iinfo(dtype).max // 255))
    write_picture(tmp_path / f"out{suffix}", picture)
    assert (
        distance(viewable(read_picture(tmp_path / f"out{suffix}"))[..., :3], viewable(picture)[..., :3]) < 4
    )


def test_content_decides_the_format_and_any_name_works(tmp_path):
    source = save(tmp_path / "été 写真 (1).JPG", noise(), format="PNG")
    target, _ = copy(source, "résultat 2.TIFF")
    assert read_picture(source).format == "PNG"
    assert opened(target).format == "TIFF"


@pytest.mark.parametrize("suffix", [".png", ".webp", ".tif", ".bmp"])
def test_transparent_pixels_keep_their_colour(tmp_path, suffix):
    pixels = noise(4)
    pixels[:6, :, 3] = 0
    target, _ = copy(save(tmp_path / "in.png", pixels), f"out{suffix}")
    assert np.array_equal(opened(target), pixels)
    assert np.array_equal(read_picture(target).pixels, pixels)


def test_a_colour_key_is_alpha_and_stays_a_key(tmp_path):
    samples = noise(3, np.uint16)
    source, target = tmp_path / "in.png", tmp_path / "out.png"
    source.write_bytes(png(samples, 16, 2, chunk(b"tRNS", samples[0, 0].astype(">u2").tobytes())))
    picture = read_picture(source)
    assert picture.alpha[0, :2, 0].tolist() == [0, 65535]
    assert write_picture(target, picture) == []
    assert b"tRNS" in target.read_bytes()

    filled = picture.pixels.copy()
    filled[3, 3:5] = [[*samples[0, 0], 65535], [1, 2, 3, 100]]
    assert "clear or opaque" in write_picture(target, picture.with_pixels(filled))[0]
    filled[3, 3:5] = [[*samples[0, 0] ^ 1, 65535], [*samples[0, 0], 0]]
    assert np.array_equal(imagecodecs.png_decode(target.read_bytes()), filled)


@pytest.mark.parametrize("suffix", [".png", ".gif", ".bmp", ".tif"])
def test_a_palette_keeps_its_indices_and_takes_new_colours(tmp_path, suffix):
    image = Image.fromarray(noise()).quantize(70)
    picture = read_picture(save(tmp_path / f"in{suffix}", image))
    target = tmp_path / f"out{suffix}"
    write_picture(target, picture)
    assert np.array_equal(opened(target), opened(tmp_path / f"in{suffix}"))

    filled = picture.pixels.copy()
    filled[:3] = noise(seed=1)[:3]
    write_picture(target, picture.with_pixels(filled))
    assert opened(target).mode == "P"
    assert np.array_equal(opened(target).convert("RGB"), filled)


@pytest.mark.parametrize("suffix", [".png", ".gif"])
@pytest.mark.parametrize("used", [16, 100, 256])
def test_too_many_new_colours_leave_the_known_pixels_exact(tmp_path, suffix, used):
    source = save(
        tmp_path / f"in{suffix}", Image.fromarray(noise(shape=(60, 60))).quantize(used), transparency=3
    )
    picture, target = read_picture(source), tmp_path / f"out{suffix}"
    filled = picture.pixels.copy()
    filled[:20] = np.dstack([scene((20, 60)), np.full((20, 60), 255)])
    assert "the fill's colours are rounded" in write_picture(target, picture.with_pixels(filled))[0]
    assert np.array_equal(np.asarray(opened(target))[20:], np.asarray(opened(source))[20:])
    result = np.asarray(opened(target).convert("RGBA"))
    assert np.array_equal(result[20:], picture.pixels[20:])
    assert distance(result[:20], filled[:20]) < 80 / used ** (1 / 3)
    assert suffix == ".gif" or target.read_bytes()[:26] == source.read_bytes()[:26]

    assert write_picture(tmp_path / "other.tif", picture.with_pixels(filled)) == []
    assert np.array_equal(opened(tmp_path / "other.tif"), filled)


@pytest.mark.parametrize("compression", ["raw", "group4", "tiff_lzw"])
def test_a_scan_stays_one_bit_and_black_on_white(tmp_path, compression):
    page = noise(1)[..., 0] > 60
    source = save(tmp_path / "in.tif", page, compression=compression, tiffinfo={262: 0})
    shown = np.asarray(opened(source))
    assert np.array_equal(read_picture(source).pixels[..., 0] > 0, shown)
    for name in ("out.tif", "out.png", "out.bmp"):
        result = opened(copy(source, name)[0])
        assert result.mode == "1"
        assert np.array_equal(result, shown)


def test_twelve_bit_tiff_is_bright_and_stays_twelve_bit(tmp_path):
    samples = noise(1, np.uint16)[..., 0] >> 4
    tifffile.imwrite(tmp_path / "in.tif", samples, bitspersample=12)
    assert distance(viewable(read_picture(tmp_path / "in.tif"))[..., 0], samples / 16) < 1
    assert np.array_equal(tifffile.imread(copy(tmp_path / "in.tif", "out.tif")[0]), samples)


def test_premultiplied_alpha_is_divided_out_for_png(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", np.full((2, 2, 4), (20, 40, 0, 51), np.uint8), extrasamples=[1])
    assert opened(copy(tmp_path / "in.tif", "out.png")[0]).getpixel((0, 0)) == (100, 200, 0, 51)


@pytest.mark.parametrize(("mode", "compression"), [("LAB", "raw"), ("YCbCr", "raw"), ("YCbCr", "jpeg")])
def test_other_tiff_colour_spaces_become_rgb_and_turn_once(tmp_path, mode, compression):
    image = Image.fromarray(np.rot90(scene())).convert(mode)
    source = save(tmp_path / "in.tif", image, compression=compression, tiffinfo={274: 6})
    assert distance(read_picture(source).pixels, scene()) < 3


@pytest.mark.parametrize("suffix", [".heic", ".avif"])
def test_ten_bits_are_read_and_written(tmp_path, suffix):
    ramp = np.broadcast_to(np.arange(400, 528, dtype=np.uint16)[:, None], (16, 128, 3)).copy()
    source = tmp_path / f"in{suffix}"
    if suffix == ".heic":
        tags = {"color_primaries": 9, "transfer_characteristics": 16}
        pillow_heif.encode("RGB;16", (128, 16), (ramp << 6).tobytes(), source, quality=-1, **tags)
    else:
        source.write_bytes(imagecodecs.avif_encode(ramp, bitspersample=10, primaries=9, transfer=16))
    for path in (source, copy(source, f"out{suffix}")[0], copy(source, "out.png")[0]):
        picture = read_picture(path)
        assert picture.pixels.dtype == np.uint16
        assert distance(picture.pixels / 65535 * 1023, ramp) < 1.5
        assert len(np.unique(picture.pixels)) > 64  # eight bits would have 32
        assert picture.metadata.cicp == (9, 16)


@pytest.mark.parametrize(
    ("picture", "suffix"),
    [
        (Picture.from_array(noise(4, np.uint16)), ".png"),
        (Picture.from_array(noise(1, np.float32)), ".tif"),
        (Picture(noise(4), "CMYK"), ".tif"),
    ],
)
def test_the_lossless_suffix_loses_nothing(tmp_path, picture, suffix):
    assert lossless_suffix(picture) == suffix
    assert write_picture(tmp_path / f"out{suffix}", picture) == []
    assert np.array_equal(read_picture(tmp_path / f"out{suffix}").pixels, picture.pixels)
