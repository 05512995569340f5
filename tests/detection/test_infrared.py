"""Dust detection from a film scanner's infrared channel."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from inpaint import InputError
from inpaint.detection.damage.infrared import infrared_mask, looks_like_infrared

PICTURE = data.coffee()[60:260, 150:450]
SHAPE = PICTURE.shape[:2]
ROWS, COLUMNS = np.indices(SHAPE)


def dust():
    """The share of the light that a speck, a blot, a hair and a faint scratch take, with soft edges."""
    taken = np.zeros(SHAPE)
    taken[20:24, 30:34] = taken[120:150, 200:235] = 0.85
    taken[np.arange(40, 110), np.arange(100, 170)] = 0.9
    taken[170:172, 20:280] = 0.2
    return ndimage.gaussian_filter(taken, 1)


def scan(taken, ghost=0.15, shift=0):
    dyes = ndimage.gaussian_filter((PICTURE[..., 0] / 255 + 0.02) ** ghost, 0.8)
    lamp = 1 - 0.2 * ((COLUMNS - 150) / 150) ** 2
    infrared = 55_000 * ndimage.shift(dyes, shift, mode="nearest") * lamp * (1 - taken)
    noisy = infrared + np.random.default_rng(0).normal(0, 300, SHAPE)
    return noisy.clip(0).astype(np.uint16), (PICTURE * (1 - taken[..., None])).astype(np.uint8)


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("shift", [0, 0.7])
def test_dust_is_covered_with_its_soft_edge_and_the_ghost_is_not(inverted, shift):
    taken = dust()
    infrared, picture = scan(taken, shift=shift)
    mask = infrared_mask(infrared, 255 - picture if inverted else picture)
    assert mask[taken > 0.01].all()
    assert mask[~ndimage.binary_dilation(taken > 0.01, iterations=4)].mean() < 0.002


def test_the_type_and_the_channels_do_not_matter():
    infrared, picture = scan(dust())
    usual = infrared_mask(infrared, picture)
    other = infrared_mask(np.dstack([infrared / 65535] * 3), picture[..., 0].astype(np.uint16) * 257)
    assert (usual != other).mean() < 0.005


def test_sensitivity_finds_fainter_dust():
    taken = np.zeros(SHAPE)
    taken[50:56, 50:56], taken[50:56, 150:156], taken[50:56, 250:256] = 0.015, 0.04, 0.5
    masks = [infrared_mask(*scan(taken, ghost=0.03), sensitivity) for sensitivity in (0, 0.5, 1)]
    assert [int(mask[53, [53, 153, 253]].sum()) for mask in masks] == [1, 2, 3]


def test_the_holder_is_not_dust():
    taken = dust()
    taken[:, -25:] = 1
    mask = infrared_mask(*scan(taken))
    assert mask[22, 32] and mask[171, 20:260].all() and not mask[:, -25:].any()


def test_what_is_no_record_of_dust_is_refused():
    with pytest.raises(InputError, match="silver"):
        infrared_mask(*scan(dust(), ghost=1))
    with pytest.raises(InputError, match="blank"):
        infrared_mask(np.full(SHAPE, 255, np.uint8), PICTURE)
    with pytest.raises(InputError, match="is 300×100 pixels, but the picture is 300×200"):
        infrared_mask(PICTURE[:100, :, 0], PICTURE)


def test_infrared_is_told_from_transparency():
    infrared = scan(dust())[0]
    assert all(map(looks_like_infrared, (infrared, (infrared >> 8).astype(np.uint8), infrared / 65535)))
    distance = np.hypot(ROWS - 100, COLUMNS - 150)
    scattered = np.random.default_rng(0).random(SHAPE) > 0.15
    for alpha in (
        distance > 40,
        (distance / 30 - 1).clip(0, 1),
        distance / 200,
        0 * distance + 0.5,
        scattered,
    ):
        stored = np.rint(255 * alpha).astype(np.uint8)
        assert not any(map(looks_like_infrared, (stored, stored * np.uint16(257), alpha.astype(np.float32))))
