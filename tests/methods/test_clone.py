"""The `clone` method."""

import numpy as np
import pytest
from skimage import data

import inpaint

GRAVEL = data.gravel()[:120, :150] // 2
HOLE = np.zeros(GRAVEL.shape, bool)
HOLE[40:80, 50:90] = True


def similarity(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


@pytest.mark.parametrize(("dtype", "gain"), [("u1", 1), ("u2", 16), ("f4", 1e4)])
def test_a_far_source_is_copied_and_takes_the_light_of_the_hole(dtype, gain):
    image = np.zeros((150, 6000), dtype)
    image[:120, :150], image[30:, -150:] = GRAVEL, GRAVEL + 70
    image *= gain
    mask = np.pad(HOLE, ((0, 30), (0, 5850)))
    filled = inpaint.fill(image, mask, "clone", dx=5850, dy=30).image
    assert np.abs(filled / gain - image / gain).max() < 0.6


def test_an_object_is_copied_onto_a_flat_background():
    image = np.full((120, 900), 5.0)
    image[55:65, 865:875] = 900
    filled = inpaint.fill(image, np.pad(HOLE, ((0, 0), (0, 750))), "clone", dx=800).image
    assert np.allclose(filled[:, :100], image[:, 800:], atol=0.1)


@pytest.mark.parametrize(("wrap", "mode"), [(None, "symmetric"), ("x", "wrap")])
def test_a_source_past_the_edge_is_mirrored_or_wrapped(wrap, mode):
    filled = inpaint.fill(GRAVEL, HOLE, "clone", dx=-85, wrap=wrap).image
    assert similarity(filled[HOLE], np.pad(GRAVEL, ((0, 0), (85, 0)), mode)[:, :150][HOLE]) > 0.85


def test_a_source_that_meets_the_hole_is_filled_and_never_read():
    first, second = (
        inpaint.fill(np.where(HOLE, np.uint8(under), GRAVEL), HOLE, "clone", dx=20).image
        for under in (0, 255)
    )
    assert np.array_equal(first, second)
    assert similarity(first[40:80, 70:90], GRAVEL[40:80, 90:110]) > 0.8
    ours, true = (np.abs(np.diff(each[40:80, 50:70] / 1)).mean() for each in (first, GRAVEL))
    assert 0.7 < ours / true < 1.3


def test_a_cut_out_source_brings_its_transparency():
    image = np.full((120, 900, 4), (90, 60, 30, 255), np.uint8)
    image[55:65, 865:875] = 0
    filled = inpaint.fill(image, np.pad(HOLE, ((0, 0), (0, 750))), "clone", dx=800).image
    assert np.array_equal(filled[:, :100, 3], image[:, 800:, 3])


def test_what_the_sources_boundary_grazes_does_not_tint_the_copy():
    image = np.tile(GRAVEL // 8 + 100, (1, 2))
    image[:, 241:249] = 0
    mask = np.pad(HOLE, ((0, 0), (0, 150)))
    filled = inpaint.fill(image, mask, "clone", dx=150).image
    assert np.abs(filled - image.astype(int))[:, :86].max() <= 3
