"""Letters, halftone dots and weave are never taken, and damage among them still is."""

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
