"""Masks from files as people save them, from alpha and from a key colour."""

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw, ImageFilter

from inpaint.errors import InputError
from inpaint.files import Picture, read_mask, read_picture, write_mask
from inpaint.files.masks import mask_from_alpha, mask_from_colour
from tests.files.samples import box, noise, opened, png, save, scene

SHAPE = (96, 128)


def draw():
    sheet = Image.new("1", SHAPE[::-1])
    pen = ImageDraw.Draw(sheet)
    pen.ellipse((11, 13, 52, 50), fill=1)
    pen.rectangle((70, 61, 110, 68), fill=1)
    return np.asarray(sheet.convert("L")) > 0


CLEAN = draw()
LEFT = np.arange(SHAPE[1]) < 64


def paint(mark, background, dtype=np.uint8):
    return np.where(CLEAN[..., None], mark, background).astype(dtype).squeeze()


def two_marks(left, right, background):
    return np.where(
        LEFT[:, None], np.atleast_3d(paint(left, background)), np.atleast_3d(paint(right, background))
    ).squeeze()


def palette(colours):
    image = Image.fromarray(paint(0, 1))
    image.putpalette(colours)
    return image


def with_clear_margin():
    pixels = paint((255, 255, 255, 255), (0, 0, 0, 255))
    pixels[-4:] = (255, 255, 255, 0)
    return pixels


SAVED = {
    "0 and 255.png": (paint(255, 0), {}),
    "0 and 1.png": (paint(1, 0), {}),
    "0 and 1 in RGB.png": (paint((1, 1, 1), 0), {}),
    "one bit.png": (CLEAN, {}),
    "one bit.bmp": (CLEAN, {}),
    "16 bits.png": (paint(65535, 0, np.uint16), {}),
    "0 and 255 in 16 bits.png": (paint(255, 0, np.uint16), {}),
    "0 and 1 in 16 bits.tif": (paint(1, 0, np.uint16), {}),
    "float.tif": (paint(1, 0, np.float32), {}),
    "white is index 0.png": (palette([255, 255, 255, 0, 0, 0]), {}),
    "dark red label.png": (palette([128, 0, 0, 0, 0, 0]), {}),
    "black on a clear index.gif": (palette([0, 0, 0, 255, 255, 255]), {"transparency": 1}),
    "RGB.png": (paint((255, 255, 255), 0), {}),
    "blue on black.png": (paint((0, 0, 255), 0), {}),
    "red on white.png": (paint((255, 0, 0), 255), {}),
    "white on blue.png": (paint(255, (0, 0, 255)), {}),
    "yellow on purple.png": (paint((253, 231, 37), (68, 1, 84)), {}),
    "two labels.png": (two_marks(1, 2, 0), {}),
    "white and dark red.png": (two_marks((255, 255, 255), (90, 0, 0), 0), {}),
    "opaque RGBA.png": (paint(255, (0, 0, 0, 255)), {}),
    "opaque grey and alpha.png": (paint(255, (0, 255)), {}),
    "opaque with a clear margin.png": (with_clear_margin(), {}),
    "black strokes.png": (paint((0, 0, 0, 255), 0), {}),
    "strokes over hidden white.png": (paint((0, 90, 0, 255), (255, 255, 255, 0)), {}),
    "translucent strokes.png": (paint((255, 0, 0, 80), 0), {}),
    "opaque and translucent strokes.png": (two_marks((0, 0, 0, 255), (255, 255, 255, 90), 0), {}),
    "strokes.webp": (paint((0, 0, 0, 255), 0), {}),
    "ringing.jpg": (paint(255, 0), {"quality": 75}),
    "heavy ringing.jpg": (paint((255, 255, 255), 0), {"quality": 40}),
    "CMYK.tif": (Image.fromarray(paint(255, 0)).convert("CMYK"), {}),
}


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_clean_mask(tmp_path, name):
    pixels, options = SAVED[name]
    path = save(tmp_path / name, pixels, **options)
    assert np.array_equal(read_mask(path, SHAPE)[0], CLEAN)
    assert np.array_equal(read_mask(path, SHAPE, invert=True)[0], ~CLEAN)


def test_deep_and_inverted_encodings_give_the_clean_mask(tmp_path):
    (tmp_path / "a.png").write_bytes(png(paint((1, 1, 1), 0), 16, 2))
    tifffile.imwrite(tmp_path / "b.tif", ~CLEAN, photometric="miniswhite")
    for name in ("a.png", "b.tif"):
        assert np.array_equal(read_mask(tmp_path / name, SHAPE)[0], CLEAN)


def test_jpeg_ringing_saved_as_png_is_not_marked(tmp_path):
    ringing = opened(save(tmp_path / "mask.jpg", paint(255, 0), quality=40))
    assert np.array_equal(read_mask(save(tmp_path / "mask.png", ringing), SHAPE)[0], CLEAN)


@pytest.mark.parametrize("as_alpha", [False, True])
def test_a_feathered_edge_is_cut_where_it_was_drawn(tmp_path, as_alpha):
    soft = np.asarray(Image.fromarray(paint(255, 0)).filter(ImageFilter.GaussianBlur(2)))
    pixels = np.dstack([np.zeros((*SHAPE, 3), np.uint8), soft]) if as_alpha else soft
    mask, notes = read_mask(save(tmp_path / "soft.png", pixels), SHAPE)
    assert np.count_nonzero(mask != CLEAN) < 0.02 * CLEAN.sum()  # only corners are rounded
    assert "over half their full strength" in notes[0]


@pytest.mark.parametrize("core", [0, 1, 3])
def test_colour_fringes_do_not_invert_a_black_on_white_mask(tmp_path, core):
    sheet = np.full((*SHAPE, 3), 255, np.uint8)
    sheet[10:50, 30 : 32 + core] = [(255, 182, 102), *[(0, 0, 0)] * core, (102, 182, 255)]
    sheet[60:63, 30:60] = 0
    mask = read_mask(save(tmp_path / "text.png", sheet), SHAPE)[0]
    assert mask[sheet.min(axis=2) == 255].all()
    assert not mask[sheet.max(axis=2) == 0].any()


def test_thin_coloured_strokes_beside_black_ones_are_marks(tmp_path):
    sheet = np.full((*SHAPE, 3), 255, np.uint8)
    sheet[10, 5:90], sheet[20, 5:90], sheet[30:40, 5:90] = (255, 0, 0), (0, 255, 255), 0
    assert np.array_equal(read_mask(save(tmp_path / "pens.png", sheet), SHAPE)[0], sheet.min(axis=2) == 0)


def test_only_an_ambiguous_mask_has_notes(tmp_path):
    def notes(name):
        return read_mask(save(tmp_path / name, SAVED[name][0]), SHAPE)[1]

    assert notes("0 and 255.png") == notes("black strokes.png") == []
    assert notes("red on white.png") == [
        "The mask 'red on white.png' has coloured marks on white, so the marks count."
    ]
    assert "as a photograph does" in read_mask(save(tmp_path / "swapped.png", scene(SHAPE)), SHAPE)[1][-1]
    assert "faint ones count too" in notes("two labels.png")[0]


@pytest.mark.parametrize(("value", "filled"), [(0, False), (255, True), ((255, 255, 255, 0), False)])
def test_a_uniform_mask_is_empty_or_full(tmp_path, value, filled):
    assert (read_mask(save(tmp_path / "mask.png", paint(value, value)), SHAPE)[0] == filled).all()


def test_a_mask_of_the_same_proportions_is_scaled(tmp_path):
    path = save(tmp_path / "mask.png", CLEAN)
    larger, notes = read_mask(path, (192, 256))
    assert np.array_equal(larger, CLEAN.repeat(2, 0).repeat(2, 1))
    assert notes == ["The mask 'mask.png' is 128×96 and the picture is 256×192, so it was scaled."]
    assert read_mask(path, (751, 1001))[0].mean() == pytest.approx(CLEAN.mean(), rel=0.02)
    hair = np.zeros(SHAPE, bool)
    hair[41] = True
    assert read_mask(save(path, hair), (24, 32))[0][10].all()


@pytest.mark.parametrize(("shape", "words"), [((100, 100), "proportions"), ((128, 96), "as a viewer shows")])
def test_other_proportions_are_refused_with_both_sizes(tmp_path, shape, words):
    with pytest.raises(
        InputError, match=f"'mask.png' is 128×96 and the picture is {shape[1]}×{shape[0]}.*{words}"
    ):
        read_mask(save(tmp_path / "mask.png", CLEAN), shape)


def test_a_written_mask_is_white_on_black(tmp_path):
    write_mask(tmp_path / "mask.png", CLEAN)
    assert np.array_equal(opened(tmp_path / "mask.png"), CLEAN * 255)


def test_the_mask_from_alpha_includes_a_feathered_edge():
    pixels = noise(4, np.uint16, (1, 4))
    pixels[0, :, 3] = [0, 50_000, 65_535, 65_535]
    mask, notes = mask_from_alpha(Picture.from_array(pixels))
    assert mask.tolist() == [[True, True, False, False]]
    assert "partly transparent" in notes[0]


@pytest.mark.parametrize("colour", ["magenta", "#F0F", "ff00ff", "255, 0, 255"])
def test_a_colour_is_matched_exactly_at_any_depth(colour):
    pixels = np.where(box()[..., None], (255, 0, 255), scene()).astype(np.uint16)
    pixels[0, 0] = (254, 0, 255)
    assert np.array_equal(mask_from_colour(Picture.from_array(pixels * 257), colour)[0], box())
    assert mask_from_colour(Picture.from_array(pixels * 257), colour, 1)[0][0, 0]


def test_a_colour_in_a_jpeg_is_matched_loosely(tmp_path):
    pixels = np.where(box()[..., None], (255, 0, 255), scene()).astype(np.uint8)
    mask, notes = mask_from_colour(read_picture(save(tmp_path / "in.jpg", pixels)), "magenta")
    assert mask[box()].mean() > 0.8
    assert not mask[~box()].any()
    assert "--tolerance" in notes[0]


@pytest.mark.parametrize("colour", ["", "mauvish", "300,0,0", "1,2"])
def test_a_bad_colour_is_refused(colour):
    with pytest.raises(InputError, match="is not a colour"):
        mask_from_colour(Picture.from_array(scene()), colour)
