"""Patch synthesis: textures, plain backgrounds, lines and patterns."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import inpaint


def disc(shape, centre, radius):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.hypot(rows - centre[0], columns - centre[1]) < radius


def slope(image):
    return np.hypot(*np.gradient(image.astype(float)))


@pytest.mark.parametrize("name", ["grass", "gravel", "brick"])
def test_the_fill_has_the_texture_of_the_picture_and_no_seam(name):
    image = getattr(data, name)()[:301, :323]
    mask = disc(image.shape, (150, 160), 55)
    filled = inpaint.fill(image, mask, "texture").image
    rim = ndimage.binary_dilation(mask) & ~ndimage.binary_erosion(mask)
    assert 0.7 < slope(filled)[mask].mean() / slope(image)[mask].mean() < 1.3
    assert slope(filled)[rim].mean() < 1.3 * slope(image)[rim].mean()


@pytest.mark.parametrize("tilt", [0, 0.15, "upright"])
def test_a_boundary_runs_on_through_the_hole(tilt):
    rows, columns = np.mgrid[:320, :320] - 160
    beyond = columns > 8 if tilt == "upright" else rows > 8 + tilt * columns
    image = np.where(beyond, data.grass()[:320, :320] // 3, 190 + data.gravel()[:320, :320] // 8)
    mask = disc(image.shape, (160, 160), 50)
    filled = inpaint.fill(image, mask, "texture").image
    assert ((filled < 140) == beyond)[mask].mean() > 0.97


def test_a_regular_pattern_is_continued_in_step():
    rows, columns = np.mgrid[:240, :300]
    mortar = (rows % 20 < 3) | ((columns + 22 * (rows // 20)) % 44 < 3)
    image = np.where(mortar, 220, 90).astype(np.uint8)
    mask = disc(image.shape, (120, 150), 48)
    assert ((inpaint.fill(image, mask, "texture").image > 155) == mortar)[mask].mean() > 0.97


def test_the_seed_picks_the_fill():
    image = data.gravel()[:200, :200]
    mask = disc(image.shape, (100, 100), 35)
    first, again, second = (inpaint.fill(image, mask, seed=seed).image.astype(int) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.abs(first - second)[mask].mean() > 10


def bubble(background, clearance=13):
    """Draw a plain area in a black outline, amid gravel. The hole leaves `clearance` pixels of it."""
    image = data.gravel()[:200, :220].copy()
    image[disc(image.shape, (100, 110), 73)] = 0
    inside = disc(image.shape, (100, 110), 70)
    image[inside] = np.broadcast_to(background, image.shape)[inside]
    return image, disc(image.shape, (100, 110), 70 - clearance)


RAMP, VIGNETTE = np.linspace(90, 240, 220), 250 - np.square(np.mgrid[:200, :220] - 60).sum(axis=0) / 300


@pytest.mark.parametrize(
    ("background", "clearance", "slack"),
    [(255, 2, 0), (255, 13, 0), (RAMP, 2, 1), (RAMP, 13, 1), (VIGNETTE, 13, 2)],
)
def test_a_plain_boundary_gets_just_that_for_every_seed(background, clearance, slack):
    image, mask = bubble(np.round(background), clearance)
    for seed in range(3):
        assert np.abs(inpaint.fill(image, mask, seed=seed).image - image.astype(int)).max() <= slack


def test_a_plain_boundary_with_noise_gets_that_noise_and_no_copy():
    image, mask = bubble(np.random.default_rng(0).normal(230, 3, (200, 220)).round(), 16)
    filled = inpaint.fill(image, mask).image[mask]
    assert filled.min() > 210 and 2 < filled.std() < 4


def test_a_line_that_enters_a_plain_background_runs_on_with_hard_edges():
    image = np.full((200, 200), 255, np.uint8)
    image[:, 97:102] = image[20:24] = 0
    mask = disc(image.shape, (110, 100), 40)
    assert np.abs(inpaint.fill(image, mask).image - image.astype(int)).max() < 30


def test_a_mirrored_source_completes_what_is_symmetric():
    rows, columns = np.mgrid[:200, :240]
    image = np.where(np.abs(rows - 100) + np.abs(columns - 119.5) < 70, 40, 220).astype(np.uint8)
    image[:, ::40] -= 30
    image = np.minimum(image, image[:, ::-1])
    mask = disc(image.shape, (100, 180), 36)
    assert ((inpaint.fill(image, mask).image < 130) == (image < 130))[mask].mean() > 0.97


def test_a_drawing_gets_only_its_own_colours():
    image = np.full((200, 200), 255, np.uint8)
    image[100:126], image[:100, :93] = 120, 210
    assert set(np.unique(inpaint.fill(image, disc(image.shape, (110, 100), 40)).image)) == {120, 210, 255}


@pytest.mark.parametrize("side", [6, 16])
def test_an_object_that_stands_alone_is_not_copied(side):
    image = np.dstack([data.grass()[:300, :400] // 2] * 3)
    image[145 : 145 + side, 310 : 310 + side] = 130, 50, 50
    mask = disc(image.shape[:2], (150, 170), 120)
    for seed in range(2):
        filled = inpaint.fill(image, mask, seed=seed).image[mask].astype(int)
        assert (filled[:, 0] - filled[:, 1]).max() < 20


def test_no_part_of_a_mast_is_copied_into_a_clear_sky():
    image = data.rocket()
    mask = np.zeros(image.shape[:2], bool)
    mask[122:, 300:345] = mask[352:, 260:382] = True
    for seed in range(2):
        sky = inpaint.fill(image, mask, seed=seed).image[120:320, 301:343].astype(int)
        assert np.abs(np.diff(sky, axis=1)).max() < 25


def test_sparse_dots_are_a_pattern_and_are_continued():
    rows, columns = np.mgrid[:400, :400]
    dots = np.hypot(rows % 44 - 22, columns % 44 - 22) < 5
    image = np.where(dots, 240, data.grass()[:400, :400] // 4).astype(np.uint8)
    mask = disc(image.shape, (200, 200), 60)
    assert (inpaint.fill(image, mask).image[mask & dots] > 150).mean() > 0.8


def beams(*shapes):
    """Smooth-edged shapes, given by their signed distances, over a rough background."""
    cover = np.clip(0.5 + np.max(shapes, axis=0), 0, 1)
    return np.rint((1 - cover) * (40 + data.gravel()[:300, :300] // 6) + cover * 210).astype(np.uint8)


def test_converging_beams_stay_straight():
    rows, columns = np.mgrid[:300, :300] - 150
    image = beams(
        *(2.5 - np.abs(rows - place - 0.004 * place * columns - 0.13 * columns) for place in (-40, -9, 30))
    )
    mask = disc(image.shape, (150, 150), 65)
    filled = inpaint.fill(image, mask).image
    along = mask & ndimage.binary_dilation(image > 135, iterations=3)
    assert ((filled > 135) == (image > 135))[along].mean() > 0.96


def test_two_edges_run_on_to_where_they_meet():
    rows, columns = np.mgrid[:300, :300] - 150
    image = beams(np.minimum(0.8 * rows + 0.6 * columns + 8, 0.5 * rows - 0.87 * columns + 8))
    mask = disc(image.shape, (150, 150), 40)
    assert ((inpaint.fill(image, mask).image > 135) == (image > 135))[mask].mean() > 0.97


def test_an_odd_row_at_the_boundary_sets_no_slope_across_a_hole_at_the_edge():
    rows, columns = np.mgrid[:160, :400]
    depth = rows - (60 - 0.1 * columns)
    image = 150 + np.random.default_rng(0).normal(0, 1.5, rows.shape) + 5 * (depth < 1)
    filled = inpaint.fill(image.round().astype(np.uint8), depth < 0, "texture").image
    assert abs(filled[:10, :100].mean() - 150) < 8
