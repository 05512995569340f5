"""Pictures that are data: depths, labels, pixel art, packed alpha and star fields."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

import inpaint

ROWS, COLUMNS = np.mgrid[:160, :200]
WIDE = np.hypot(ROWS - 80, COLUMNS - 100) < 35
THIN = (np.abs(ROWS - 80) < 4) & (np.abs(COLUMNS - 100) < 80)
NOISE = np.random.default_rng(0).normal(size=ROWS.shape)
FIELDS = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(4, 160, 200)), (0, 12, 12)).argmax(
    axis=0
)
COLOURS = np.array([(40, 120, 50), (60, 150, 60), (120, 80, 40), (30, 60, 160)], np.uint8)


@pytest.mark.parametrize("mask", [WIDE, THIN, NOISE > 0], ids=["wide", "thin", "scattered"])
def test_hard_puts_each_pixel_on_one_surface(mask):
    near, far, beyond = 900 + 0.5 * ROWS, 3000 + 2 * COLUMNS, COLUMNS > 85 + 0.2 * ROWS
    depth = (np.where(beyond, far, near) + 4 * NOISE).astype(np.uint16)
    filled = inpaint.fill(depth, mask, finish="hard").image
    assert np.minimum(np.abs(filled - near), np.abs(filled - far)).max() < 45
    assert ((filled > 2000) == beyond)[mask].mean() > 0.95
    assert depth[~mask].min() <= filled.min() and filled.max() <= depth[~mask].max()


def test_hard_tiles_are_not_cross_faded():
    depth = np.tile(np.where(60 + 20 * np.sin(COLUMNS * np.pi / 50) < ROWS, 3000, 900) + NOISE, 17)[50:75]
    mask = np.zeros(depth.shape, bool)
    mask[4:21] = True
    assert np.abs(np.abs(inpaint.fill(depth, mask, finish="hard").image - 1950) - 1050).max() < 6


def test_hard_keeps_any_number_of_labels():
    labels = (ROWS // 8 * 25 + COLUMNS // 8).astype(np.int32) * 7
    filled = inpaint.fill(labels, WIDE | THIN, finish="hard").image
    assert np.isin(filled, labels[~(WIDE | THIN)]).all()


def test_hard_takes_the_surface_that_a_guide_shows():
    depth = np.where(COLUMNS > 100, 3000, 900) + NOISE
    filled = inpaint.fill(depth, WIDE, finish="hard", guide=np.where(COLUMNS > 120, 2800, 1000)).image
    assert np.abs(filled - np.where(COLUMNS > 120, 3000, 900))[WIDE].max() < 5


@pytest.mark.parametrize(
    "options",
    [{}, {"finish": "exact"}, {"method": "texture"}, {"method": "clone", "dx": 9}],
    ids=["auto", "exact", "texture", "clone"],
)
@pytest.mark.parametrize(
    "values",
    [np.array([11, 21, 42, 82], np.uint8), np.array([0.1, -7, 1e6, 0.3]), COLOURS],
    ids=["classes", "floats", "colours"],
)
def test_a_picture_of_a_few_flat_values_gets_only_those(values, options):
    picture = values[FIELDS]
    filled = inpaint.fill(picture, WIDE | THIN, **options).image
    assert np.array_equal(
        np.unique(filled.reshape(32000, -1), axis=0), np.unique(values.reshape(4, -1), axis=0)
    )
    assert np.atleast_3d(filled == picture).all(axis=2)[THIN & ~WIDE].mean() > 0.75


def test_a_class_that_lies_between_two_in_number_does_not_come_between_them():
    picture = np.select([ROWS < 20, COLUMNS < 70 + 0.4 * ROWS], [2, 1], 3).astype(np.uint8)
    assert 2 not in inpaint.fill(picture, WIDE | THIN).image[WIDE | THIN]


def test_other_methods_treat_classes_as_numbers():
    assert len(np.unique(inpaint.fill((FIELDS * 60).astype(np.uint8), THIN, "tnnr").image)) > 4


@pytest.mark.parametrize("colours", [16, 256])
def test_a_palette_photograph_is_a_photograph(colours):
    picture = Image.fromarray(data.coffee()[90:250, 150:350]).quantize(colours)
    assert len(np.unique(inpaint.fill(picture, THIN).image.reshape(-1, 3), axis=0)) > colours


def test_a_gradient_gets_the_levels_that_the_hole_hid():
    ramp = (COLUMNS // 4).astype(np.uint8)
    assert np.abs(inpaint.fill(ramp, np.abs(COLUMNS - 100) < 14).image - ramp.astype(int)).max() <= 1


BRICK = (data.brick()[:160, :200, None] * np.array([1.3, 0.8, 0.6])).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("edge", [10, 100])
def test_alpha_that_holds_data_does_not_blacken_the_colour(edge):
    previews, picture = [], np.dstack([BRICK, np.where(edge > COLUMNS, 255, 0).astype(np.uint8)])
    filled = inpaint.fill(picture, THIN, progress=lambda step: previews.append(step.preview())).image
    assert np.abs(filled - picture.astype(int))[THIN].mean() < 8
    assert np.array_equal(previews[-1][~THIN], BRICK[~THIN])


def test_alpha_can_be_declared():
    picture = np.dstack([BRICK, np.where(COLUMNS < 100, 255, 0).astype(np.uint8)])
    assert inpaint.fill(picture, THIN, "smooth", alpha="cut-out").image[80, 150:170].max() == 0
    picture[:, 100:, :3] = 0, 200, 0
    assert inpaint.fill(picture, THIN, "smooth").image[80, 150, 1] == 0
    assert inpaint.fill(picture, THIN, "smooth", alpha="data").image[80, 150, 1] == 200
    with pytest.raises(inpaint.InputError, match="alpha must be true, false, cut-out or data"):
        inpaint.fill(picture, THIN, alpha="gloss")


@pytest.mark.parametrize("mask", [WIDE, THIN | np.roll(THIN, 6, 0)], ids=["wide", "narrow"])
@pytest.mark.parametrize(
    ("ground", "noise", "brightest"),
    [(0.01, 0.001, 1), (0.3, 0.0005, 0.6), (1000, 10, 6e4), (-5e4, 2, 1e7), (5.0 * COLUMNS, 0.3, 0)],
    ids=["dark", "calm", "sky", "far from zero", "slope"],
)
def test_the_background_keeps_its_level_and_its_noise(ground, noise, brightest, mask):
    stars = ndimage.gaussian_filter((np.random.default_rng(1).random(ROWS.shape) < 0.0015) * 6.0, 1)
    filled = (inpaint.fill(ground + brightest * stars + noise * NOISE, mask).image - ground) / noise
    inner = ndimage.binary_erosion(mask, iterations=2)
    assert abs(np.median(filled[inner])) < 1
    assert 0.7 < np.median(np.abs(np.diff(filled))[inner[:, 1:]]) / np.median(np.abs(np.diff(NOISE))) < 1.4
