"""Old prints through the shipped networks, with damage that is drawn otherwise than in training."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data

import inpaint
from inpaint.pipeline.repairing import find_damage

SEPIA = np.array([1.0, 0.86, 0.66])
SIDE = 400


def drawn(points, width):
    sheet = Image.new("L", (3 * SIDE, 3 * SIDE))
    ImageDraw.Draw(sheet).line(
        [(3 * each.real, 3 * each.imag) for each in points], 255, round(3 * width), "curve"
    )
    return np.asarray(sheet.reduce(3)) / 255


def scanned(*marks, tone=SEPIA):
    """Each mark is an opacity and a grey."""
    grey = 40 + 0.62 * ndimage.gaussian_filter(data.astronaut()[:SIDE, 30 : 30 + SIDE].mean(axis=2), 0.8)
    for opacity, level in marks:
        grey = grey + opacity * (level - grey)
    grey = ndimage.gaussian_filter(grey, 0.5) + np.random.default_rng(0).normal(0, 2, grey.shape)
    return (grey[..., None] * tone).astype(np.uint8)


def crack(width, seed=0):
    across = np.arange(0, SIDE + 6, 6)
    return drawn(
        across + 1j * (215 + 0.2 * across + np.random.default_rng(seed).normal(0, 2, len(across)).cumsum()),
        width,
    )


@pytest.mark.parametrize("tone", [SEPIA, (1, 1, 1), (1, 0.8, 0.3)], ids=["sepia", "grey", "yellow"])
@pytest.mark.parametrize(("width", "level"), [(2, 235), (6, 25)], ids=["crack", "tear"])
def test_a_prints_damage_goes_and_its_eyes_stay(width, level, tone):
    opacity = crack(width)
    clean, damaged = scanned(tone=tone), scanned((opacity, level), tone=tone)
    result = inpaint.repair(damaged, scratches=True)
    before, after = (
        np.square(each - clean.astype(float))[opacity > 0].mean() for each in (damaged, result.image)
    )
    assert after < 0.2 * before
    assert not result.mask[95:108, 163:185].any() and not result.mask[97:110, 206:228].any()


def test_under_a_stroke_a_print_changes_nowhere_else():
    damaged, stroke = scanned((crack(2), 235)), ndimage.binary_dilation(crack(2) > 0, iterations=12)
    stroke[:, 200:] = False
    result = inpaint.repair(damaged, within=stroke)
    assert np.array_equal(result.image[~stroke], damaged[~stroke])
    assert result.mask[stroke & (crack(2) > 0.5)].mean() > 0.9 and result.mask[stroke].mean() < 0.5


@pytest.mark.parametrize("shape", [(1, 1), (2, 50), (9, 3), (33, 601)])
def test_a_print_of_any_shape_can_be_pointed_at(shape):
    picture = np.random.default_rng(0).integers(100, 110, shape, dtype=np.uint8)
    assert inpaint.repair(picture, within=np.ones(shape, bool)).mask.mean() < 0.1


def test_an_undamaged_print_is_left_alone():
    assert inpaint.repair(scanned()).mask.mean() < 0.005


@pytest.mark.parametrize("page", [(25, 22, 20), (235, 228, 210)], ids=["black page", "cream page"])
def test_a_cracked_print_does_not_condemn_its_neighbour_on_an_album_page(page):
    opacity = np.maximum(crack(3), crack(2, seed=1).T)
    album = np.full((SIDE + 60, 2 * SIDE + 90, 3), page, np.uint8)
    left, right = np.s_[30:-30, 30 : 30 + SIDE], np.s_[30:-30, -30 - SIDE : -30]
    album[left], album[right] = scanned((opacity, 235)), data.astronaut()[100 : 100 + SIDE, 60 : 60 + SIDE]
    mask = inpaint.repair(album).mask
    assert mask[left][opacity > 0.5].mean() > 0.8
    assert mask[right].mean() < 0.002


def test_a_crack_is_found_in_a_copy_that_was_sharpened_hard():
    picture = scanned((crack(2), 235)).astype(float)
    picture += 3 * (picture - ndimage.gaussian_filter(picture, 0.7, axes=(0, 1)))
    assert inpaint.repair(picture.clip(0, 255).astype(np.uint8)).mask[crack(2) > 0.5].mean() > 0.8


def test_the_highlight_and_shadow_of_a_fold_are_lessened():
    down, across = np.mgrid[:SIDE, :SIDE]
    beside = down - 250 - 0.05 * across
    tilt = (-16 * np.sign(beside) * np.exp(-abs(beside) / 7))[..., None]
    folded = (scanned((abs(beside) < 1.5, 235)) + tilt * SEPIA).clip(0, 255).astype(np.uint8)
    result, flanks = inpaint.repair(folded), (abs(beside) > 5) & (abs(beside) < 15)
    before, after = (
        np.square(each - scanned().astype(float))[flanks].mean() for each in (folded, result.image)
    )
    assert after < 0.7 * before


def test_a_necklace_stays_on_a_cracked_print():
    turn = np.linspace(0, np.pi, 80)
    necklace = drawn(310 + 50 * np.cos(turn) + 1j * (20 + 110 * np.sin(turn)), 1.6)
    mask = inpaint.repair(scanned((necklace, 225), (crack(2), 235)), sensitivity=0.65).mask
    assert mask[crack(2) > 0.5].mean() > 0.8 and mask[necklace > 0.5].mean() < 0.1


def test_a_button_stays_when_the_crack_through_it_goes():
    opacity, (down, across) = crack(2), np.mgrid[:SIDE, :SIDE]
    button = np.hypot(down - opacity[:, 360].argmax(), across - 360) < 7
    mask = inpaint.repair(scanned((button, 215), (opacity, 235))).mask
    assert mask[opacity > 0.5].mean() > 0.8 and mask[button].mean() < 0.1


def test_no_pinholes_are_left_in_the_mask_of_a_tear_in_a_large_scan():
    opacity = ndimage.zoom(crack(4), 3, order=1)
    clean = ndimage.zoom(scanned(), (3, 3, 1), order=1)
    mask = find_damage((clean + opacity[..., None] * (240 * SEPIA - clean)).astype(np.uint8)).sure(0.5)[0]
    assert mask[opacity > 0.5].all() and np.array_equal(ndimage.binary_fill_holes(mask), mask)
