"""Cast shadow detection and the automatic margin, on synthetic scenes."""

import numpy as np
import pytest
from scipy import ndimage

from inpaint.detection.segmentation.candidates import CandidateMask
from inpaint.detection.segmentation.margins import choose_margin
from inpaint.detection.segmentation.regions import shadow_region
from inpaint.detection.segmentation.shadows.detector import find_shadow
from inpaint.detection.segmentation.views import Frame, View, resized
from tests.detection.segmentation.scenes import horse, lawn, photograph, shadow_of

OBJECT = horse()


def test_a_cast_shadow_is_found_and_little_else():
    shade = shadow_of(OBJECT)
    found = find_shadow(photograph(lawn(), OBJECT, shade), OBJECT)
    assert found[shade].mean() > 0.98
    assert (ndimage.distance_transform_edt(~shade)[found] < 15).mean() > 0.95


def test_soft_shade_that_surrounds_the_object_is_found():
    disc = np.hypot(*(np.indices(OBJECT.shape) - [[[170]], [[240]]])) < 80
    shade = ndimage.gaussian_filter(np.roll(disc, (8, 8), (0, 1)) * 1.0, 5)
    found = find_shadow(photograph(lawn() * (1 - 0.3 * shade[..., None]), disc), disc)
    assert found[(shade > 0.5) & ~disc].mean() > 0.9


def test_even_background_has_no_shadow():
    assert not find_shadow(photograph(lawn(), OBJECT), OBJECT).any()


def test_a_dark_patch_of_another_hue_is_no_shadow():
    background = lawn()
    background[shadow_of(OBJECT)] = 110, 30, 40
    assert not find_shadow(photograph(background, OBJECT), OBJECT).any()


def test_shade_that_does_not_touch_the_object_is_left():
    assert not find_shadow(photograph(lawn(), OBJECT, np.roll(shadow_of(OBJECT), 30, axis=0)), OBJECT).any()


def test_shade_that_does_not_end_is_left():
    wall = np.zeros_like(OBJECT)
    wall[225:] = True
    assert not find_shadow(photograph(lawn(), OBJECT, wall), OBJECT).any()


def test_a_dark_neighbour_is_no_shadow():
    object_mask, neighbour = np.zeros((2, *OBJECT.shape), bool)
    object_mask[100:260, 200:250], neighbour[105:260, 250:300] = True, True
    assert not find_shadow(photograph(lawn(), object_mask, neighbour), object_mask).any()


def margin(object_mask, blur):
    distance = ndimage.distance_transform_edt(~object_mask).astype(np.float32)
    return choose_margin(photograph(lawn(), object_mask, blur=blur), distance, 1)


def test_the_margin_follows_softness_and_size():
    reach = np.hypot(*(np.indices(OBJECT.shape) - [[[180]], [[240]]]))
    assert 4 < margin(reach < 20, 0.6) < margin(reach < 120, 0.6) < 9
    assert margin(reach < 80, 6) > 2.3 * 6  # Beyond that, under a hundredth of the thing's colour is left.


def test_faint_wide_shade_on_a_plain_table_is_found():
    reach = np.hypot(*(np.indices(OBJECT.shape) - [[[180]], [[240]]]))
    table = np.linspace(180, 220, OBJECT.shape[1])[:, None] * np.array([1, 0.9, 0.8])
    shade = 0.15 * np.exp(-(reach - 80).clip(0) / 15)
    found = find_shadow(photograph(table * (1 - shade[..., None]), reach < 80), reach < 80)
    assert found[(shade > 0.04) & (reach > 82)].all() and not found[reach > 130].any()


@pytest.mark.parametrize("size", [(70, 30), (45, 45), (120, 25)], ids=["child", "bag", "post"])
def test_a_short_neighbour_of_the_background_own_hue_is_no_shadow(size):
    object_mask, neighbour = np.zeros((2, *OBJECT.shape), bool)
    object_mask[100:260, 200:250], neighbour[260 - size[0] : 260, 250 : 250 + size[1]] = True, True
    assert not find_shadow(photograph(lawn(), object_mask, neighbour), object_mask)[neighbour].any()


def test_a_flat_dark_object_with_a_texture_of_its_own_is_no_shadow():
    background, patch = np.full((*OBJECT.shape, 3), 170.0), np.zeros_like(OBJECT)
    patch[235:290, 130:300] = True
    assert find_shadow(photograph(background, OBJECT, patch), OBJECT)[patch & ~OBJECT].mean() > 0.9
    blots = np.random.default_rng(0).uniform(0.6, 1.4, (90, 120)).repeat(4, 0).repeat(4, 1)
    background[patch] *= blots[patch, None]
    assert find_shadow(photograph(background, OBJECT, patch), OBJECT)[patch & ~OBJECT].mean() < 0.1


def test_pixels_that_the_user_took_away_are_never_shadow():
    shade, (kept, mask) = shadow_of(OBJECT), np.zeros((2, 720, 960), bool)
    view = View(Frame(0, 0, 960, 720), {}, photograph(lawn(), OBJECT, shade))
    odds = resized(OBJECT - np.float32(0.5), 256, 256)
    kept[:, 301:334] = True
    shadow_region(CandidateMask(view, odds, odds), (), kept).paint(mask)
    assert (shade & kept[::2, ::2]).any() and not mask[kept].any()
    assert mask[::2, ::2][shade].mean() > 0.7
