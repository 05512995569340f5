"""Text detection with the shipped network, on Pillow's own font, which it was not trained on."""

import doctest

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data
from skimage.metrics import peak_signal_noise_ratio as psnr

import inpaint
from inpaint.detection.text.detector import WEIGHTS
from inpaint.detection.text.labels import TextLabels
from inpaint.detection.text.lines import Line
from inpaint.pipeline import text


def captioned(
    picture, place=(20, 150), size=26, words="Meet me at the harbour", turn=0, outline=2, ink="white"
):
    """The picture with the words, and the pixels that they changed."""
    sheet = Image.new("RGBA", picture.shape[1::-1])
    ImageDraw.Draw(sheet).text(place, words, ink, font_size=size, stroke_width=outline, stroke_fill="black")
    sheet = sheet.rotate(turn, Image.Resampling.BICUBIC)
    lettered = np.asarray(Image.alpha_composite(Image.fromarray(picture).convert("RGBA"), sheet))[..., :3]
    return lettered, np.abs(lettered - picture.astype(int)).max(axis=2) > 12


@pytest.fixture
def scene():
    return data.chelsea()[50:250, 60:400].copy()


@pytest.mark.parametrize(
    "style",
    [{}, {"size": 11, "outline": 0}, {"turn": 15, "place": (20, 90)}, {"ink": "yellow", "outline": 0}],
    ids=["outlined", "small", "slanted", "plain"],
)
def test_a_caption_is_found_whole_and_filled_away(scene, style):
    lettered, ink = captioned(scene, **style)
    mask = inpaint.find_text(lettered)
    assert mask.dtype == bool and mask[ink].mean() > 0.99
    assert not mask[~ndimage.binary_dilation(ink, iterations=9)].any()
    assert psnr(scene, inpaint.fill(lettered, mask, effort="fast").image) > psnr(scene, lettered) + 7


def test_a_line_is_followed_by_its_colour_across_a_background_that_hides_it(scene):
    blots = np.array([(200, 55, 55), (255, 255, 255), (0, 0, 0), (255, 120, 0)], np.uint8)
    kinds = np.random.default_rng(0).integers(4, size=(80, 340))
    scene[120:, 100:] = blots[kinds].repeat(3, 0).repeat(3, 1)[:80, :240]
    lettered, _ = captioned(scene, size=16, outline=0, ink="red")
    ink = (np.abs(lettered - np.array([255, 0, 0])) < 25).all(axis=2)
    assert inpaint.find_text(lettered)[ink].mean() > 0.98


def test_letters_a_quarter_of_the_picture_high_are_found_across_the_tiles():
    scene = np.asarray(Image.fromarray(data.rocket()).resize((901, 601)))
    lettered, ink = captioned(scene, (120, 200), 190, "Sold out", outline=6)
    assert inpaint.find_text(lettered)[ink].mean() > 0.98


@pytest.mark.parametrize("name", ["brick", "grass", "gravel", "coffee", "chelsea"])
def test_a_picture_without_text_has_none(name):
    assert inpaint.find_text(getattr(data, name)()[:300, :400]).mean() < 0.001


@pytest.mark.parametrize(
    "convert",
    [
        lambda rgb: rgb[..., 1],
        lambda rgb: rgb.astype(np.uint16) * 16,
        lambda rgb: np.where(np.arange(len(rgb))[:, None, None] < 9, np.nan, rgb / 255),
        lambda rgb: Image.fromarray(rgb).convert("CMYK"),
        lambda rgb: Image.fromarray(rgb).convert("LA"),
        lambda rgb: Image.fromarray(rgb).quantize(),
    ],
    ids=["grey", "12 bits", "floats with NaN", "CMYK", "grey and alpha", "palette"],
)
def test_every_kind_of_picture_is_supported(scene, convert):
    lettered, ink = captioned(scene)
    mask = inpaint.find_text(convert(lettered))
    assert mask[ink].mean() > 0.98 and not mask[:130].any()


@pytest.mark.parametrize("shape", [(1, 1), (1, 700, 3), (3, 2, 4), (40, 40, 7)])
def test_a_tiny_picture_has_an_empty_mask(shape):
    assert np.array_equal(inpaint.find_text(np.full(shape, 9, np.uint8)), np.zeros(shape[:2], bool))


def test_each_line_has_a_label_and_within_takes_one(scene):
    first, upper = captioned(scene, (20, 20))
    lettered, lower = captioned(first, (20, 54), words="Bring the blue lantern")
    found = text.find_text_lines(lettered)
    numbers = [np.bincount(found.numbers[ink]) for ink in (upper, lower)]
    assert numbers[0].argmax() != numbers[1].argmax() and all(
        each.max() > 0.95 * each.sum() for each in numbers
    )

    place = np.zeros(upper.shape, bool)
    place[54:] = True
    assert np.array_equal(inpaint.find_text(lettered, within=place), found.mask(0.5) & place)
    assert np.array_equal(inpaint.find_text(lettered, within=(-5, 54, 999, 999)), found.mask(0.5) & place)
    assert (found.mask(0.2) <= found.mask(0.5)).all() and (found.mask(0.5) <= found.mask(1)).all()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"within": (400, 0, 500, 10)}, "lies outside the picture, which is 340×200"),
        ({"within": (50, 50, 40, 60)}, "is empty"),
        ({"within": (1, 2, 3)}, "four numbers"),
        ({"within": (0, 0, np.nan, 9)}, "four numbers"),
        ({"within": np.ones((3, 3))}, "is 3×3 pixels"),
        ({"within": "corner"}, "must be an array"),
        ({"sensitivity": 2}, "from 0 to 1"),
    ],
)
def test_bad_arguments_are_named(scene, keywords, message):
    with pytest.raises(inpaint.InputError, match=message):
        inpaint.find_text(scene, **keywords)


def test_the_weights_are_small_and_the_docstring_holds():
    results = doctest.testmod(text)
    assert WEIGHTS.stat().st_size < 4e6 and results.attempted and not results.failed


def test_the_face_of_an_outlined_letter_is_masked_even_where_it_has_the_background_colour():
    background = np.full((200, 420, 3), (140, 175, 140), np.uint8)
    lettered, _ = captioned(background, (20, 60), 64, "Valid name", outline=2, ink=(135, 182, 135))
    assert inpaint.find_text(lettered)[(lettered != background).any(axis=2)].all()


def rows_covered(background):
    """Of a stroke in rows 35 to 44, by its margin."""
    strokes, found = np.zeros((80, 200), bool), TextLabels.blank((80, 200))
    strokes[35:45, 40:160] = True
    rgb = np.dstack([np.where(strokes, 255, background)] * 3).astype(np.float32)
    found.add([Line(np.s_[0:80, 0:200], strokes, 40, 0, False)], rgb.__getitem__)
    found.finish(rgb.__getitem__)
    return np.flatnonzero(found.mask(0.5)[:, 100])[[0, -1]].tolist()


def test_the_margin_takes_in_the_last_of_a_shadow_on_a_low_texture_background_alone():
    plain, shadowed = np.full((2, 80, 200), 120.0)
    shadowed[45:49, 42:162] = 108
    assert rows_covered(plain) == [34, 45]
    assert rows_covered(shadowed) == [34, 48]
    assert rows_covered(shadowed + np.random.default_rng(0).normal(0, 10, plain.shape)) == [34, 45]


def test_a_fragment_beside_the_letters_is_masked_with_them():
    logo = np.full((80, 200), 120.0)
    logo[45:55, 95:105] = 250
    assert rows_covered(logo)[1] >= 55


def test_a_line_is_more_confident_on_a_plain_background_than_in_a_texture():
    strokes, levels = np.zeros((80, 200), bool), []
    strokes[35:45, 40:160] = True
    for noise in (0, 15):
        rgb = np.random.default_rng(0).normal(120, noise, (80, 200, 3)).astype(np.float32)
        found = TextLabels.blank(strokes.shape)
        found.add([Line(np.s_[0:80, 0:200], strokes, 40, 60, False)], rgb.__getitem__)
        levels.append(found.levels[1])
    assert levels == [30, 60]


def test_a_large_caption_of_any_odd_size_is_masked_whole():
    background = np.full((1203, 1901, 3), (90, 130, 170), np.uint8)
    lettered, _ = captioned(background, (60, 850), 260, "Big caption", outline=9, ink=(255, 255, 255))
    mask = inpaint.find_text(lettered)
    assert mask[(lettered != background).any(axis=2)].all() and not mask[:800].any()


def test_the_margin_stops_short_of_an_edge_of_the_scene():
    panel = np.full((80, 200), 120.0)
    panel[48:] = 200
    assert rows_covered(panel)[1] < 47
