"""Outlying values far from the hole must not affect a fill, and nodata is never read."""

import numpy as np
import pytest
from skimage import data

import inpaint

PHOTO = data.coffee()[90:210, 150:350] / 255
SCRATCH = np.zeros(PHOTO.shape[:2], bool)
SCRATCH[80:84, 80:190] = True
ROWS, COLUMNS = np.mgrid[:96, :96]
HEIGHTS = 400 + ROWS + 30 * np.sin(COLUMNS / 20)
PIT = (np.abs(ROWS - 50) < 6) & (np.abs(COLUMNS - 60) < 6)


@pytest.mark.parametrize(
    ("image", "bright"),
    [
        ((PHOTO**2.2).astype(np.float32), 5e4),
        ((500 + 300 * PHOTO).astype(np.uint16), 65535),
        (PHOTO - 3, -1e30),
    ],
    ids=["HDR", "astronomy", "negative"],
)
def test_an_outlier_matters_little_nearby_and_not_at_all_far_away(image, bright):
    far, near = image.copy(), image.copy()
    far[2:6, 2:6] = near[66:70, 120:124] = bright
    plain, with_far, with_near = (
        inpaint.fill(each, SCRATCH).image[SCRATCH] / 1 for each in (image, far, near)
    )
    assert np.array_equal(plain, with_far)
    assert np.square(with_near - image[SCRATCH]).mean() < 1.5 * np.square(plain - image[SCRATCH]).mean()


@pytest.mark.parametrize("method", ["auto", "smooth"])
def test_a_saturated_star_gets_a_dome(method):
    star = (500 + 2e5 * np.exp(-(np.square(ROWS - 48) + np.square(COLUMNS - 48)) / 32)).astype(np.float32)
    assert 8e4 < inpaint.fill(star.clip(0, 6e4), star > 6e4, method).image.max() < 3.5e5


def test_floats_from_0_to_1_stay_there():
    image = (COLUMNS % 16 < 8).astype(np.float32)
    filled = inpaint.fill(image, PIT, "biharmonic").image
    assert filled.min() >= 0 and filled.max() <= 1


@pytest.mark.parametrize("method", ["auto", "texture", "tnnr"])
@pytest.mark.parametrize(("dtype", "nodata"), [("f4", -3.4e38), ("f8", np.nan), ("i2", -9999), ("u2", 0)])
def test_nodata_is_neither_read_nor_changed(dtype, nodata, method):
    image = HEIGHTS.astype(dtype)
    image[:, 66:72] = image[PIT] = nodata
    result = inpaint.fill(image, PIT, method, nodata=nodata, progress=lambda step: step.preview())
    assert np.abs(result.image - HEIGHTS)[PIT].max() < 8
    assert result.image[~PIT].tobytes() == image[~PIT].tobytes() and np.array_equal(result.mask, PIT)


def test_a_hole_deep_in_nodata_is_filled_from_the_nearest_data():
    image, mask = np.full((300, 300), np.nan), np.zeros((300, 300), bool)
    image[:20], mask[200:204, 200:204] = 7, True
    filled = inpaint.fill(image, mask, "smooth", nodata=np.nan).image
    assert np.allclose(filled[mask], 7) and np.isnan(filled).sum() == 280 * 300 - 16


def test_a_filled_pixel_never_reads_as_nodata():
    ramp = np.tile(np.arange(-10, 11, dtype=np.int16), (9, 1))
    assert (inpaint.fill(ramp, ramp == 0, "smooth", nodata=0).image[:, 10] == 1).all()


def test_one_empty_band_of_a_colour_is_not_nodata():
    red = np.full((20, 20, 3), (200, 0, 0), np.uint8)
    assert np.array_equal(inpaint.fill(red, np.eye(20), "smooth", nodata=0).image, red)


@pytest.mark.parametrize(
    ("nodata", "message"), [("none", "nodata must be a number"), (5, "Every pixel outside")]
)
def test_bad_nodata_is_refused(nodata, message):
    with pytest.raises(inpaint.InputError, match=message):
        inpaint.fill(np.full((4, 4), 5), np.eye(4), nodata=nodata)
