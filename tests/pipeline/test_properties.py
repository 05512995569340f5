"""On seeded drawings and screenshots, under masks of any shape, nothing is raised but `InputError`."""

from contextlib import suppress

import numpy as np
import pytest
from PIL import Image, ImageDraw

import inpaint

CASES = range(24)
WORDS = ["File", "Edit", "View", "12.50", "OK", "Cancel", "settings", "total", "2031", "a", "I"]


def colour(random):
    return tuple(random.integers(256, size=3).tolist())


def box(random, size):
    (left, right), (top, bottom) = (sorted(random.integers(-10, side + 10, 2).tolist()) for side in size)
    return left, top, right, bottom


def drawing(random, size):
    """Return flat, outlined shapes and lines."""
    sheet = Image.new("RGB", size, colour(random))
    pen = ImageDraw.Draw(sheet)
    for _ in range(random.integers(6)):
        place, width, kind = box(random, size), int(random.integers(6)), random.integers(3)
        if kind == 0:
            pen.rounded_rectangle(place, int(random.integers(50)), colour(random), "black", width)
        elif kind == 1:
            pen.ellipse(place, colour(random), colour(random), width)
        else:
            pen.line(place, colour(random), width + 1)
    return sheet


def screenshot(random, size):
    """Return panels, rules and rows of words."""
    paper, ink = random.permutation(["white", "#202020"]).tolist()
    sheet, pitch = Image.new("RGB", size, paper), int(random.integers(12, 50))
    pen = ImageDraw.Draw(sheet)
    for _ in range(random.integers(3)):
        pen.rectangle(box(random, size), colour(random), "grey")
    for top in range(0, size[1], pitch):
        pen.text((4, top), " ".join(random.choice(WORDS, random.integers(7))), ink, font_size=0.7 * pitch)
        if random.random() < 0.3:
            pen.line((0, top, size[0], top), "grey")
    return sheet


def any_mask(random, size):
    """Return boxes, rings, polygons, strokes and scattered pixels, or all but those."""
    sheet = Image.new("1", size)
    pen = ImageDraw.Draw(sheet)
    for kind in random.integers(4, size=random.integers(1, 4)):
        place, width = box(random, size), int(random.integers(1, 40))
        if kind == 0:
            pen.rectangle(place, 1)
        elif kind == 1:
            pen.ellipse(place, None, 1, width)
        elif kind == 2:
            pen.polygon([*place, *box(random, size)[::-1]], 1)
        else:
            pen.line(place, 1, width)
    mask = np.asarray(sheet) | (random.random(size[::-1]) < random.choice([0, 0, 0, 0.002, 0.3]))
    return ~mask if random.random() < 0.15 else mask


def case(seed):
    random = np.random.default_rng(seed)
    size = tuple(
        int(random.integers(1, 12) if random.random() < 0.1 else random.integers(30, 220)) for _ in "xy"
    )
    sheet = (drawing, screenshot)[seed % 2](random, size)
    return np.asarray(sheet.convert(random.choice(["RGB", "RGB", "L", "RGBA", "1"]))), any_mask(random, size)


@pytest.mark.parametrize("seed", CASES)
def test_a_fill_changes_only_the_hole(seed):
    image, mask = case(seed)
    if mask.all():
        with pytest.raises(inpaint.InputError):
            inpaint.fill(image, mask)
    else:
        filled = inpaint.fill(image, mask).image
        assert filled.dtype == image.dtype and np.array_equal(filled[~mask], image[~mask])


@pytest.mark.parametrize("seed", CASES)
def test_the_detectors_answer_or_refuse(seed):
    image, _ = case(seed)
    assert inpaint.find_text(image).shape == image.shape[:2]
    with suppress(inpaint.InputError):
        result = inpaint.repair(image)
        assert np.array_equal(result.image[~result.mask], image[~result.mask])


@pytest.mark.parametrize("radius", [30, 50])
def test_the_middle_of_a_plain_label_takes_its_colour(radius):
    sheet, mask = Image.new("RGB", (360, 280), (40, 90, 140)), np.zeros((280, 360), bool)
    ImageDraw.Draw(sheet).rounded_rectangle((30, 30, 330, 250), radius, (250, 240, 200), 0, 4)
    mask[60:220, 62:298] = True
    assert (inpaint.fill(sheet, mask).image[mask] == (250, 240, 200)).all()
