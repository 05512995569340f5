import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from skimage.measure import points_in_poly

from inpaint.errors import InputError
from inpaint.web.editing.strokes import Stroke, check_length, paint

CENTRES = np.indices((30, 40))[::-1].reshape(2, -1).T + 0.5


def painted(*strokes):
    mask = np.zeros((30, 40), bool)
    for stroke in strokes:
        paint(mask, stroke)
    return mask


def test_the_finest_dab_is_the_pixel_under_it():
    assert np.argwhere(painted(Stroke([(3.5, 2.5)], 0.71))).tolist() == [[2, 3]]


def test_a_path_may_leave_the_picture_and_the_eraser_clears():
    row = Stroke([(-50, 1.5), (90, 1.5), (90, 900)], 0.71)
    assert np.argwhere(painted(row, Stroke([(38, 1.5), (2, 1.5)], 0.71, True))).tolist() == [[1, 0], [1, 39]]
    assert not painted(Stroke([(-9, -9), (-20, -5)], 2), Stroke([(-9, -9), (-20, -5), (-3, -1)])).any()


@pytest.mark.parametrize("seed", range(10))
def test_a_brush_takes_the_centres_within_its_radius_and_an_outline_those_inside(seed):
    random = np.random.default_rng(seed)
    points, radius = random.uniform(-5, 45, (3, 2)), random.uniform(0.7, 9)
    near = np.zeros(len(CENTRES), bool)
    for start, end in pairwise(points):
        along = np.clip((CENTRES - start) @ (end - start) / np.sum((end - start) ** 2), 0, 1)
        near |= np.linalg.norm(CENTRES - start - along[:, None] * (end - start), axis=1) <= radius
    assert np.array_equal(painted(Stroke(points.tolist(), radius)).ravel(), near)
    assert np.array_equal(painted(Stroke(points.tolist())).ravel(), points_in_poly(CENTRES, points))


def test_a_lasso_that_goes_round_twice_leaves_no_gap():
    square = [(2, 3), (12, 3), (12, 9), (2, 9)]
    assert painted(Stroke(square * 2)).sum() == 60


@pytest.mark.parametrize(
    "stroke", [Stroke([], 1), Stroke([(1, np.nan)], 1), Stroke([(1, 1e300)]), Stroke([(1, 1)], -1)]
)
def test_what_is_not_a_path_is_refused(stroke):
    with pytest.raises(InputError, match="could not be read"):
        painted(stroke)


@pytest.mark.parametrize("radius", [None, 3])
def test_a_long_zigzag_takes_little_memory_and_an_endless_one_is_refused(radius):
    stroke = Stroke([(number % 500, 512 * (number % 2)) for number in range(5000)], radius)
    tracemalloc.start()
    paint(mask := np.zeros((512, 512), bool), stroke)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    paint(once := np.zeros_like(mask), Stroke(stroke.points[:501], radius))
    assert peak < 40e6 and mask.any() and np.array_equal(mask, once)
    check_length([stroke] * 11, 512)
    with pytest.raises(InputError, match="limit for one mask"):
        check_length([stroke] * 12, 512)


@pytest.mark.parametrize("radius", [None, 40.5])
def test_a_stroke_across_a_large_picture_is_the_same_as_on_a_crop_of_it(radius):
    points = np.random.default_rng(0).uniform(0, 2000, (6, 2)).round(2)
    paint(whole := np.zeros((2000, 2000), bool), Stroke(points.tolist(), radius))
    for left in range(0, 2000, 100):
        paint(crop := np.zeros((2000, 100), bool), Stroke((points - (left, 0)).tolist(), radius))
        assert np.array_equal(crop, whole[:, left : left + 100])
    assert whole.any()
