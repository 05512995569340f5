import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import inpaint
from tests.shots import SCENE, retaken, with_figure

SHOTS = [retaken(with_figure(SCENE, 40, 200)[0]), retaken(SCENE, -2, (-4, 2), (1, 0.9, 0.8))]


def test_only_this_pictures_passer_by_is_marked_with_its_shadow():
    picture, figure = with_figure(SCENE, 100, 60)
    shadow = np.s_[130:138, 60:85]
    picture[shadow] = picture[shadow] * 0.75
    figure[shadow] = True
    found = inpaint.find_moving(picture, SHOTS)
    assert found[figure].all()
    assert not found[~ndimage.binary_dilation(figure, iterations=7)].any()


def test_a_change_of_light_stays():
    patch = np.zeros(SCENE.shape[:2])
    patch[60:140, 40:130] = 1
    shaded = SCENE * (1 - 0.4 * ndimage.gaussian_filter(patch, 10))[..., None]
    assert not inpaint.find_moving(shaded.astype(np.uint8), SHOTS).any()


def test_two_clear_views_outvote_a_crowd():
    colours = [(30, 90, 220), (20, 200, 60), (40, 120, 200), (10, 40, 160)]
    (picture, figure), *crowded = (with_figure(SCENE, 100, 60, colour) for colour in colours)
    assert inpaint.find_moving(picture, [*SHOTS, *(shot for shot, _ in crowded)])[figure].all()


def test_it_takes_two_shots_of_the_scene():
    with pytest.raises(inpaint.InputError, match=r"at least two other shots.*shots\[1\] does not show"):
        inpaint.find_moving(SCENE, [SHOTS[0], data.astronaut()[::2, ::2]])
