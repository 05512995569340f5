"""What every registered method promises, whatever it computes."""

import numpy as np
import pytest
from skimage import data

import inpaint
from inpaint.core.options import describe
from inpaint.methods.registry import METHODS

pytestmark = [pytest.mark.parametrize("method", METHODS), pytest.mark.usefixtures("stand_ins")]


def random_case(seed):
    random = np.random.default_rng(seed)
    height, width = random.integers(25, 44, 2)
    top, left = random.integers(0, 300, 2)
    crop = data.astronaut()[top : top + height, left : left + width]
    alpha = random.integers(1, 256, (height, width, 1), dtype=np.uint8)
    image = [crop.copy(), crop[..., 1] * np.uint16(257), np.dstack([crop, alpha]), crop / np.float32(255)][
        seed
    ]
    mask = random.random((height, width)) < random.uniform(0.05, 0.5)
    mask[:5, -7:] = True
    return image, mask, random


@pytest.mark.parametrize("seed", range(4))
def test_keeps_known_pixels_and_never_reads_the_rest(method, seed):
    image, mask, random = random_case(seed)
    other = image.copy()
    other[mask] = np.nan if image.dtype.kind == "f" else random.integers(0, 256, other[mask].shape)
    untouched, untouched_mask = image.copy(), mask.copy()

    result = inpaint.fill(image, mask, method)

    assert (result.image.shape, result.image.dtype) == (image.shape, image.dtype)
    assert result.image[~mask].tobytes() == image[~mask].tobytes()
    assert np.array_equal(image, untouched) and np.array_equal(mask, untouched_mask)
    # A second run, with the options that the first reports and something else under the mask.
    assert np.array_equal(inpaint.fill(other, mask, result.method, **result.options).image, result.image)


def test_beats_the_mean_colour_and_reports_progress(method, photo):
    photo = photo[:48, :64]
    mask = np.random.default_rng(0).random(photo.shape[:2]) < 0.3
    fractions = []
    result = inpaint.fill(photo, mask, method, progress=lambda step: fractions.append(step.fraction))
    error = np.abs(result.image[mask] - photo[mask].astype(float)).mean()
    assert error < 0.5 * np.abs(photo[~mask].mean(axis=0) - photo[mask]).mean()
    assert fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize("shape", [(1, 2), (9, 1), (3, 3, 3), (7, 40, 3), (30, 26, 5)])
def test_a_flat_picture_of_any_size_stays_flat(method, shape):
    image = np.full(shape, 140, np.uint8)
    mask = np.zeros(shape[:2], bool)
    mask.flat[1::7] = True
    assert np.abs(inpaint.fill(image, mask, method).image.astype(int) - 140).max() <= 2


def test_an_empty_mask_returns_a_copy(method, photo):
    result = inpaint.fill(photo, np.zeros(photo.shape[:2], bool), method)
    assert np.array_equal(result.image, photo) and not np.shares_memory(result.image, photo)
    assert result.used == {}


def test_every_option_is_bounded_and_accepts_its_default(method):
    for name, option in describe(METHODS[method].options).items():
        assert option.parse(name, str(option.default)) == option.default
        with pytest.raises(inpaint.InputError, match=name):
            METHODS[method].configure({name: 1e300})
