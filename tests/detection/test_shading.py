"""Damage through which the picture shows loses its shade, and keeps its detail."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import inpaint
from inpaint.pipeline.repairing import find_damage

DOWN, ACROSS = np.mgrid[:260, :420]
SPOTS = [(60, 70, 8, 0.12), (150, 200, 12, 0.1), (190, 340, 17, 0.15)]


def sky():
    clear = np.dstack([110 + DOWN * 0.15, 150 + DOWN * 0.13, 215 + DOWN * 0.05])
    return clear + np.random.default_rng(0).normal(0, 1.5, clear.shape)


def dusty(picture, hue=(1, 1, 1), softness=1 / 3):
    for row, column, radius, depth in SPOTS:
        disc = ndimage.gaussian_filter(
            (np.hypot(DOWN - row, ACROSS - column) < radius) * 1.0, radius * softness
        )
        picture = picture * (1 - depth * disc[..., None] * hue)
    return picture


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_sensor_dust_is_lifted_and_the_grain_under_it_stays(dtype):
    white = 1 if dtype == np.float32 else np.iinfo(dtype).max
    clean, spotted = sky(), (dusty(sky()) / 255 * white).astype(dtype)
    result = inpaint.repair(spotted, scratches=True)
    assert np.array_equal(result.image[~result.mask], spotted[~result.mask])
    for row, column, radius, _ in SPOTS:
        spot = np.hypot(DOWN - row, ACROSS - column) < radius
        left = (result.image / white * 255 - clean)[spot]
        # A fill would differ from the truth by twice the grain's variance.
        assert result.mask[row, column] and abs(left.mean()) < 2 and left.std() < 1.6


def test_a_coloured_thing_in_the_sky_is_no_dust():
    mask = inpaint.repair(dusty(sky(), (-2, 1, 3), 0.05).astype(np.uint8), scratches=True).mask
    assert not any(mask[row, column] for row, column, *_ in SPOTS)


@pytest.mark.parametrize("sideways", [False, True])
def test_a_streak_fainter_than_the_grain_is_found_by_its_length(sideways):
    clean = ndimage.zoom(data.coffee()[:200, 300:400].astype(float), (9, 1.5, 1), order=1) * 0.7 + 30
    clean += np.random.default_rng(0).normal(0, 4, clean.shape[:2])[..., None]
    rows = np.arange(len(clean))
    streak = np.zeros(clean.shape[:2], bool)
    streak[rows, 90 + rows // 600] = streak[rows, 91 + rows // 600] = True
    streaked = (clean + 3.5 * streak[..., None]).round().astype(np.uint8)
    turned = (lambda array: array.swapaxes(0, 1)) if sideways else (lambda array: array)
    result = inpaint.repair(turned(streaked), scratches=True)
    assert turned(result.mask)[streak].mean() > 0.8 and result.mask.mean() < 3 * streak.mean()
    assert abs((turned(result.image) - clean)[streak].mean()) < 1.2
    assert inpaint.repair(turned(clean.round().astype(np.uint8)), scratches=True).mask.mean() < 0.002


@pytest.mark.parametrize(("slant", "tint"), [(0, (14, 14, 14)), (0.015, (4, 10, 20)), (0, (-12, -12, -12))])
def test_a_faint_straight_scratch_down_a_colour_frame_goes(slant, tint):
    clean = (data.coffee() * 0.8 + 20).round()
    down, across = np.indices(clean.shape[:2])
    opacity = (1.3 - abs(across - 480 - slant * down)).clip(0, 1)
    scratched = (clean + opacity[..., None] * tint).round().astype(np.uint8)
    before, after = (
        np.square(each - clean)[opacity > 0].mean() for each in (scratched, inpaint.repair(scratched).image)
    )
    assert after < 0.3 * before


@pytest.mark.parametrize("width", [1, 2])
def test_a_strong_straight_line_of_the_scene_is_no_streak(width):
    picture = data.coffee() * 0.7 + 20
    picture[:, 480 : 480 + width] += 45
    assert not find_damage(picture.astype(np.uint8)).sure(0.5)[1][:, 478:484].any()
