"""`fill` on tensors, and under masks of single entries."""

import numpy as np
import pytest
from skimage import data

import inpaint
from inpaint.methods.registry import METHODS
from tests.cubes import hidden, rms, spectral_cube

TENSOR_METHODS = [name for name, method in METHODS.items() if method.solve_tensor]
CUBE = spectral_cube()
VIDEO = np.stack([data.coffee()[100:124, 200 + frame // 2 :][:, :28] for frame in range(8)], -1)


@pytest.mark.parametrize("method", TENSOR_METHODS)
@pytest.mark.parametrize(
    "truth", [CUBE * 1e-6 + 5, VIDEO, VIDEO[..., 0].astype(np.int16)], ids=["cube", "video", "colour"]
)
def test_known_entries_stay_the_others_are_never_read_and_the_mean_is_beaten(method, truth):
    mask, fractions = hidden(truth.shape, 0.4), []
    result = inpaint.fill(truth, mask, method, progress=lambda step: fractions.append(step.fraction))
    assert (result.image.shape, result.image.dtype) == (truth.shape, truth.dtype)
    assert result.image[~mask].tobytes() == truth[~mask].tobytes() and np.array_equal(result.mask, mask)
    assert rms(result.image[mask], truth[mask]) < 0.7 * truth.std()
    assert fractions == sorted(fractions) and fractions[-1] == 1 and len(result.history) > 1
    erased = np.where(mask, np.nan if truth.dtype.kind == "f" else 0, truth).astype(truth.dtype)
    assert np.array_equal(inpaint.fill(erased, mask, method).image, result.image)


def test_auto_beats_tctv_which_beats_tnn():
    mask = hidden(CUBE.shape, 0.9)
    errors = [rms(inpaint.fill(CUBE, mask, method).image, CUBE) for method in ("auto", "tctv", "tnn")]
    assert errors == sorted(errors)


@pytest.mark.parametrize("shape", [(1, 1, 30), (2, 3, 2), (3, 40, 1, 2), (10, 9, 300), (20, 5, 3, 17)])
def test_any_shape_is_filled(shape):
    mask = np.arange(np.prod(shape)).reshape(shape) % 7 == 3
    assert np.abs(inpaint.fill(np.full(shape, 3.0), mask).image - 3).max() < 1e-3


@pytest.mark.parametrize("place", [np.s_[:, :, 6:8], np.s_[:, 11], np.s_[10:14, 10:14]])
def test_auto_fills_missing_slices_and_stripes(place):
    mask = np.zeros(CUBE.shape, bool)
    mask[place] = True
    result = inpaint.fill(CUBE, mask)
    assert rms(result.image[mask], CUBE[mask]) < 0.6 * CUBE.std() and result.notes == ()


def test_a_baseline_says_which_slices_it_cannot_recover():
    mask = hidden(CUBE.shape, 0.3)
    mask[..., 4] = True
    assert "halrtc cannot recover slices" in inpaint.fill(CUBE, mask, "halrtc").notes[0]


def test_a_mask_of_whole_pixels_is_the_same_in_either_shape(photo):
    mask = hidden(photo.shape[:2], 0.02)
    assert np.array_equal(
        inpaint.fill(photo, np.dstack([mask] * 3), "qtnn").image, inpaint.fill(photo, mask, "qtnn").image
    )


def test_gaps_outside_the_mask_stay():
    mask, values = hidden(CUBE.shape, 0.3), CUBE.copy()
    values[~mask & (CUBE > 0.9)] = np.nan
    assert np.array_equal(np.isnan(inpaint.fill(values, mask, nodata=np.nan).image), np.isnan(values))
    with pytest.raises(inpaint.InputError, match="NaN or infinity outside the mask"):
        inpaint.fill(values, mask)


@pytest.mark.parametrize(
    ("values", "mask", "method", "message"),
    [
        (CUBE[..., :3], hidden((32, 40, 3)), "qtnn", "qtnn cannot take a mask that differs by channel"),
        (CUBE, hidden((32, 40, 19)), "auto", r"mask has the shape \(32, 40, 19\)"),
        (CUBE, np.ones(CUBE.shape), "auto", "No entry is known"),
        (CUBE * 1j, hidden(CUBE.shape), "auto", "real numbers"),
        (np.zeros((2,) * 5), np.eye(2), "auto", "two to four axes"),
    ],
)
def test_bad_input_is_named(values, mask, method, message):
    with pytest.raises(inpaint.InputError, match=message):
        inpaint.fill(values, mask, method)
