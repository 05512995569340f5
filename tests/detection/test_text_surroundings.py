"""Halos and translucent bands are masked with their text, and an opaque panel is never partly masked."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from scipy import ndimage
from skimage import data

import inpaint

WORDS, PLACE, FONT = "See you on Monday", (180, 80), ImageFont.load_default(26)
SCENE = data.chelsea()[160:300, 40:400]


def subtitled(opacity, colour="black", ink="white", lines=((WORDS, PLACE),)):
    picture = Image.fromarray(SCENE)
    picture.paste(colour, (0, 0), opacity)
    for words, place in lines:
        ImageDraw.Draw(picture).text(place, words, ink, FONT, anchor="mm")
    return picture


def rectangles(across, down, opacity, radius=0, lines=((WORDS, PLACE),)):
    layer = Image.new("L", SCENE.shape[1::-1])
    pen = ImageDraw.Draw(layer)
    for words, place in lines:
        box = np.add(pen.textbbox(place, words, FONT, anchor="mm"), (-across, -down, across, down))
        pen.rounded_rectangle(box.tolist(), radius, opacity)
    return layer


def assert_covers_just(mask, layer, slack):
    opacity = np.asarray(layer)
    assert mask[opacity > 40].mean() > 0.98
    assert not mask[ndimage.distance_transform_edt(opacity == 0) > slack].any()


@pytest.mark.parametrize(
    ("offset", "blur", "colour", "ink"),
    [(4, 4, "black", "white"), (0, 5, "black", "yellow"), (0, 4, "white", "black")],
)
def test_a_soft_shadow_or_glow_is_masked_with_its_text(offset, blur, colour, ink):
    layer = Image.new("L", SCENE.shape[1::-1])
    ImageDraw.Draw(layer).text(tuple(np.add(PLACE, offset)), WORDS, 255, FONT, anchor="mm", stroke_width=3)
    layer = layer.filter(ImageFilter.GaussianBlur(blur))
    assert_covers_just(inpaint.find_text(subtitled(layer, colour, ink)), layer, 8)


@pytest.mark.parametrize(
    ("shape", "colours"),
    [
        ((12, 8, 128), ()),
        ((400, 10, 170), ()),
        ((400, 50, 110), ()),
        ((14, 10, 140, 8), ("white", "black")),
    ],
    ids=["box", "full width", "to the picture's edge", "light and rounded"],
)
def test_a_translucent_band_is_masked_with_its_text(shape, colours):
    layer = rectangles(*shape)
    assert_covers_just(inpaint.find_text(subtitled(layer, *colours)), layer, 10)


def test_a_line_that_two_pyramid_levels_show_loses_its_whole_shadow():
    picture, font = Image.fromarray(data.chelsea()[:300, :400]), ImageFont.load_default(30)
    layer = Image.new("L", picture.size)
    ImageDraw.Draw(layer).text((204, 254), WORDS, 255, font, anchor="mm", stroke_width=3)
    layer = layer.filter(ImageFilter.GaussianBlur(4))
    picture.paste("black", (0, 0), layer)
    ImageDraw.Draw(picture).text((200, 250), WORDS, "white", font, anchor="mm")
    assert_covers_just(inpaint.find_text(picture), layer, 10)


def test_two_lines_take_their_stacked_boxes():
    lines = ("Until then", (180, 45)), (WORDS, (180, 78))
    layer = rectangles(10, 8, 150, lines=lines)
    assert_covers_just(inpaint.find_text(subtitled(layer, lines=lines)), layer, 10)


@pytest.mark.parametrize("colour", ["black", "red"])
@pytest.mark.parametrize(
    ("across", "down", "radius"), [(2, 2, 0), (10, 2, 0), (400, 3, 0), (8, 5, 6), (20, 14, 20)]
)
def test_an_opaque_panel_is_taken_whole_or_left_whole(across, down, radius, colour):
    layer = rectangles(across, down, 255, radius)
    mask, panel = inpaint.find_text(subtitled(layer, colour)), np.asarray(layer) > 0
    inner = ndimage.binary_erosion(panel, border_value=1)
    assert mask[panel].all() or (mask.any() and not mask[~inner].any())
    assert down < 10 or not mask[panel].all()


def test_a_dark_stripe_of_the_scene_is_no_band():
    picture = SCENE.copy()
    picture[55:105] = data.gravel()[:50, :360, None] // 3
    picture = Image.fromarray(picture)
    ImageDraw.Draw(picture).text(PLACE, WORDS, "white", FONT, anchor="mm")
    mask = inpaint.find_text(picture)
    assert mask.any() and not mask[:60].any() and not mask[:, :50].any()
