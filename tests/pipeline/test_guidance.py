"""source, guide and wrap."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data

import inpaint

GRAVEL = data.gravel()[:160, :200]
HOLE = np.zeros(GRAVEL.shape, bool)
HOLE[50:110, 70:130] = True


def detail(image, mask):
    return (image - ndimage.gaussian_filter(image / 1, 1.5))[mask].std()


@pytest.mark.parametrize("shrink", [1, 4])
def test_nothing_is_copied_from_outside_the_source(shrink):
    image = np.dstack([GRAVEL] * 3)
    source = np.zeros(HOLE.shape, bool)
    source[:, :56] = True
    marked = ndimage.binary_dilation(np.random.default_rng(0).random(HOLE.shape) < 0.02)
    image[marked & ~source & ~ndimage.binary_dilation(HOLE, iterations=12)] = (255, 0, 0)

    def red(**steering):
        return int((np.ptp(inpaint.fill(image, HOLE, **steering).image[HOLE], axis=1) > 80).sum())

    assert red(source=source[::shrink, ::shrink]) == 0 < red()


def test_a_source_far_from_the_hole_is_reached():
    image = np.tile(GRAVEL, (1, 6))
    mask, source = np.pad(HOLE, ((0, 0), (0, 1000))), np.zeros(image.shape, bool)
    source[:, -120:] = True
    result = inpaint.fill(image, mask, source=source)
    assert detail(result.image, mask) > 0.7 * detail(image, mask)
    assert np.array_equal(result.image[~mask], image[~mask])


@pytest.mark.parametrize("form", ["small", "16-bit RGB", "float", "layer"])
def test_a_guide_gives_the_layout_and_the_picture_the_texture(form):
    image = GRAVEL // 2
    image[:, 150:] += 110
    sketch = Image.new("LA", (200, 160), (64, 0 if form == "layer" else 255))
    ImageDraw.Draw(sketch).rectangle((84, 64, 116, 96), (174, 255))
    grey = np.asarray(sketch)[..., 0]
    guide = {
        "small": grey[::4, ::4],
        "16-bit RGB": np.dstack([grey * np.uint16(257)] * 3),
        "float": grey.repeat(2, 0).repeat(2, 1) / 255,
        "layer": sketch,
    }[form]
    filled = inpaint.fill(image, HOLE, guide=guide).image
    assert abs(filled[70:90, 90:110].mean() - 174) < 12
    assert form == "layer" or abs(filled[52:60, 72:128].mean() - 64) < 12
    assert detail(filled, np.s_[70:90, 90:110]) > 0.6 * detail(image, HOLE)


def test_a_detailed_guide_keeps_its_shapes():
    image = data.camera()[60:220, 160:360]
    guide = Image.fromarray(image).reduce(2)
    filled = inpaint.fill(image, HOLE, guide=guide).image
    enlarged = np.asarray(guide.resize((200, 160), Image.BICUBIC))
    ours, plain = (np.abs(each - image.astype(int))[HOLE].mean() for each in (filled, enlarged))
    assert ours < 1.6 * plain


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": HOLE}, "source leaves too little to copy"),
        ({"source": np.eye(160, 200)}, "source leaves too little to copy"),
        (
            {"source": np.pad(np.ones((14, 14)), ((0, 146), (0, 186)))},
            "too little to copy for a hole of 3,600",
        ),
        ({"source": ~HOLE.T}, "source is 160×200 pixels, which are not the proportions"),
        ({"source": "source.png"}, "source must be an array"),
        ({"guide": GRAVEL[:80, :80]}, "guide is 80×80 pixels, which are not the proportions"),
        ({"guide": np.full((16, 20), np.nan)}, "guide holds NaN"),
        ({"guide": np.zeros((16, 20, 5))}, "guide has 5 colour channels"),
        ({"guide": GRAVEL, "method": "qtnn"}, "qtnn cannot use a guide"),
        ({"source": ~HOLE, "method": "smooth"}, "smooth cannot use a source"),
        ({"wrap": "z"}, "wrap must be x, y or xy"),
        ({"wrap": ["x"]}, "wrap must be x, y or xy"),
    ],
)
def test_what_cannot_steer_is_refused(arguments, message):
    with pytest.raises(inpaint.InputError, match=message):
        inpaint.fill(GRAVEL, HOLE, **arguments)


ROWS, COLUMNS = np.mgrid[:96, :128]
WAVES = 128 + 50 * np.sin(np.pi * COLUMNS / 64) + 50 * np.sin(np.pi * ROWS / 48)
ACROSS, DOWN = np.minimum(COLUMNS, 127 - COLUMNS), np.minimum(ROWS, 95 - ROWS)


@pytest.mark.parametrize(
    ("wrap", "mask"),
    [
        ("x", (ACROSS < 6) & (DOWN > 10)),
        ("y", (DOWN < 6) & (ACROSS > 10)),
        ("xy", (ACROSS < 8) & (DOWN < 8)),
        ("x", (ACROSS < 6) & (DOWN > 10) | (np.abs(ROWS - 40) < 2)),
        ("xy", (ACROSS < 5) | (DOWN < 5)),
    ],
)
def test_wrapped_edges_join(wrap, mask):
    open_, joined = (inpaint.fill(WAVES, mask, "smooth", wrap=each) for each in (None, wrap))
    assert np.abs(joined.image - WAVES).max() < 3 < np.abs(open_.image - WAVES).max()
    assert np.array_equal(joined.image[~mask], WAVES[~mask]) and joined.used == {"smooth": mask.sum()}


def test_a_guide_and_previews_stay_in_place_on_a_wrapped_picture():
    mask, guide, previews = np.roll(HOLE, 100, 1), GRAVEL.copy(), []
    guide[60:100, :20] = 240
    filled = inpaint.fill(
        GRAVEL, mask, guide=guide, wrap="x", progress=lambda step: previews.append(step.preview())
    )
    assert filled.image[66:94, 4:14].mean() > 220 > 170 > filled.image[66:94, -14:-4].mean()
    assert np.array_equal(previews[-1][..., 0], filled.image)
