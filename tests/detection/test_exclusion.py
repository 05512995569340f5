"""Letters, figures, plotted points, lights and halftone dots stay, and damage among them still goes."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data

import inpaint

BOTH = pytest.mark.parametrize("scratches", [False, True])


def page(size):
    sheet = Image.new("L", (18 * size, 6 * size), 255)
    lines = "The ferry left at 9.15 a.m.\nFares: 4.25 + 1.50 = 5.75\nIt is a little island, this."
    ImageDraw.Draw(sheet).multiline_text((size, size), lines, 0, font_size=size, spacing=size // 2)
    return np.asarray(sheet)


def printed(tones, pitch, blur):
    down, across = np.mgrid[: 3 * len(tones), : 3 * tones.shape[1]] * (np.pi * 2**0.5 / 3 / pitch)
    paper = (np.cos(across + down) + np.cos(across - down)) / 4 + 0.5 < np.kron(tones, np.ones((3, 3)))
    scan = ndimage.gaussian_filter(paper.reshape(len(tones), 3, -1, 3).mean((1, 3)) * 190 + 40, blur)
    return (scan + np.random.default_rng(0).normal(0, 2, scan.shape)).clip(0, 255).astype(np.uint8)


@BOTH
@pytest.mark.parametrize(
    "pixels",
    [
        page(18),
        (page(36) > 127) * np.uint8(255),
        ndimage.gaussian_filter(page(20) * 0.8 + 30, 0.7).astype(np.uint8),
    ],
    ids=["crisp", "black and white", "scanned"],
)
def test_print_keeps_its_ink(pixels, scratches):
    result = inpaint.repair(pixels, scratches=scratches, sensitivity=0.8)
    assert result.mask[pixels < 128].mean() < 0.01


def test_a_speck_in_the_margin_of_a_page_goes():
    pixels = np.pad(page(18), ((0, 60), (0, 0)), "edge")
    pixels[140:143, 200:203] = 0
    assert inpaint.repair(pixels).image[140:143, 200:203].min() > 240


@BOTH
@pytest.mark.parametrize(
    "pixels",
    [
        printed(data.astronaut()[40:200, 140:300].mean(2) / 255, 8.5, 1.2),
        printed(np.full((160, 160), 0.82), 6.3, 0.5),
    ],
    ids=["newspaper", "tone"],
)
def test_halftone_keeps_its_dots(pixels, scratches):
    assert inpaint.repair(pixels, scratches=scratches).mask.mean() < 0.01


def test_impulse_noise_is_taken_off_letters_too():
    clean = (page(24) * 0.6 + 50).astype(np.uint8)[..., None].repeat(3, axis=2)
    random, noisy = np.random.default_rng(0), clean.copy()
    hit = random.random(clean.shape[:2]) < 0.05
    noisy[hit] = random.integers(0, 256, noisy[hit].shape)
    assert inpaint.repair(noisy).mask[hit & (clean[..., 0] < 100)].mean() > 0.85


def ink_left(pixels, boxes, **options):
    """The least share of its ink that any box keeps."""
    before, after = (255 - each.mean(axis=2) for each in (pixels, inpaint.repair(pixels, **options).image))
    return min(after[box].sum() / before[box].sum() for box in boxes)


@BOTH
@pytest.mark.parametrize("size", [10, 12, 15])
def test_a_table_keeps_every_figure(size, scratches):
    sheet, random, boxes = Image.new("RGB", (400, 240), "white"), np.random.default_rng(size), []
    for top, left in np.mgrid[15:220:35, 15:380:65].reshape(2, -1).T.tolist():
        figure = f"{random.uniform(0, 12):.{random.integers(3)}f}"
        ImageDraw.Draw(sheet).text((left, top), figure, "black", font_size=size)
        boxes.append(np.s_[top : top + 20, left : left + 50])
    assert ink_left(np.asarray(sheet), boxes, scratches=scratches) > 0.9


@BOTH
@pytest.mark.parametrize(("radius", "colour"), [(1.5, "black"), (2, "firebrick"), (3, "steelblue")])
def test_a_scatter_plot_keeps_every_point(radius, colour, scratches):
    sheet, random, boxes = Image.new("RGB", (400, 240), "white"), np.random.default_rng(0), []
    ImageDraw.Draw(sheet).rectangle((20, 10, 390, 220), outline="black")
    for left in range(40, 380, 11):
        top = round(115 + 60 * np.sin(left / 50) + random.normal(0, 8))
        ImageDraw.Draw(sheet).circle((left, top), radius, colour)
        boxes.append(np.s_[top - 4 : top + 5, left - 4 : left + 5])
    assert ink_left(np.asarray(sheet), boxes, scratches=scratches) > 0.9


def lamps(sigma):
    random, lights = np.random.default_rng(0), np.zeros((220, 320))
    lights[random.integers(5, 215, 25), random.integers(5, 315, 25)] = 200 * 2 * np.pi * sigma**2
    return (
        (ndimage.gaussian_filter(lights, sigma) + random.normal(30, 3, lights.shape))
        .clip(0, 255)
        .astype(np.uint8)
    )


@BOTH
@pytest.mark.parametrize(
    "night",
    [lamps(1), lamps(2), data.hubble_deep_field()[450:800, 550:]],
    ids=["small lamps", "lamps", "stars"],
)
def test_a_night_keeps_its_lights(night, scratches):
    grey = np.atleast_3d(night).mean(axis=2)
    lights = (grey == ndimage.maximum_filter(grey, 7)) & (grey > 110)
    assert lights.sum() > 20 and inpaint.repair(night, scratches=scratches).mask[lights].mean() < 0.05


def test_hot_pixels_among_lamps_go():
    night, hot = lamps(2), np.s_[12::50, 17::60]
    night[hot] = 255
    assert inpaint.repair(night).mask[hot].mean() > 0.9
