"""The papers' methods on pictures."""

import numpy as np
import pytest
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

import inpaint
from inpaint.methods.registry import METHODS

NAMES = ["qtnn", "wqtnn", "dwqtnn", "tnnr", "dwtnnr", "tucker", "tarm", "toeplitz", "robust"]
PHOTO = data.coffee()[::6, ::8].astype(np.float32)
HOLE = np.random.default_rng(0).random(PHOTO.shape[:2]) < 0.5


def solve(name, picture, hole, report=lambda *_: None, **options):
    method = METHODS[name]
    return method.solve(picture * ~hole[..., None], hole, method.configure(options), report)


def psnr(name, **options):
    return peak_signal_noise_ratio(PHOTO, solve(name, PHOTO, HOLE, **options).picture, data_range=255)


@pytest.mark.parametrize("name", NAMES)
def test_a_photo_has_under_half_the_error_of_its_mean_colour_and_progress_is_steady(name):
    reports = []
    mean_filled = np.where(HOLE[..., None], PHOTO[~HOLE].mean(0), PHOTO)
    baseline = peak_signal_noise_ratio(PHOTO, mean_filled, data_range=255)
    assert psnr(name, report=lambda *given: reports.append(given)) > baseline + 3
    done = [report[0] for report in reports]
    assert done == sorted(done) and done[0] > 0 and 0.5 < done[-1] <= 1
    assert reports[-1][1] > 0 and reports[-1][2].shape == PHOTO.shape


@pytest.mark.parametrize("name", ["qtnn", "dwqtnn", "tnnr", "dwtnnr"])
def test_the_fast_form_is_as_good_as_the_printed_one(name):
    assert psnr(name, rank=2) > psnr(name, rank=2, form="printed", steps=60) - 0.05


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", [(1, 2, 3), (2, 1, 1), (3, 9, 2), (9, 5, 4), (7, 7, 5)])
def test_a_flat_picture_of_any_shape_stays_flat(name, shape):
    picture = np.broadcast_to(np.float32(40) * np.arange(1, shape[2] + 1, dtype=np.float32), shape)
    hole = np.arange(shape[0] * shape[1]).reshape(shape[:2]) % 2 == 1
    np.testing.assert_allclose(solve(name, picture, hole).picture, picture, atol=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kind", ["rows", "95%"])
def test_a_fill_with_little_to_go_on_stays_near_the_known_colours(name, kind):
    picture = 150 + PHOTO[:24, :30] / 4
    hole = np.random.default_rng(1).random((24, 30)) < (0.95 if kind == "95%" else 0)
    hole[5:9] = hole[:, 20] = True
    filled = solve(name, picture, hole).picture
    assert filled.min() > 100 and filled.max() < 255


@pytest.mark.parametrize("name", ["qtnn", "dwtnnr", "tarm"])
def test_the_rank_is_reported_and_cut_to_the_picture(name):
    assert solve(name, PHOTO[:6], HOLE[:6], rank=2).rank == 2
    assert solve(name, PHOTO[:6], HOLE[:6], rank=500).rank == 6


def test_robust_is_less_misled_by_wrong_known_pixels():
    spoiled = np.where(np.random.default_rng(2).random((*HOLE.shape, 1)) < 0.05, 255 - PHOTO, PHOTO)
    errors = [
        np.linalg.norm((solve(name, spoiled, HOLE).picture - PHOTO)[HOLE]) for name in ("robust", "tnnr")
    ]
    assert errors[0] < errors[1]


@pytest.mark.parametrize("name", ["qtnn", "dwqtnn", "tarm"])
def test_the_automatic_rank_is_nearly_the_best(name):
    assert psnr(name) > max(psnr(name, rank=rank) for rank in (1, 2, 4, 8)) - 0.2


def test_a_small_picture_is_not_given_too_high_a_rank():
    picture, hole = data.coffee()[:48, :48].astype(np.float32), HOLE[:48, :48]
    errors = [
        np.linalg.norm(solve("qtnn", picture, hole, rank=rank).picture - picture) for rank in ("auto", 1, 4)
    ]
    assert errors[0] < 1.03 * errors[1] and errors[0] < errors[2]


@pytest.mark.parametrize("method", ["qtnn", "dwtnnr", "tucker", "tarm", "robust"])
def test_wholly_missing_lines_get_the_mean_colour_and_a_note(method, photo):
    photo, mask = photo[:40, :50], np.random.default_rng(0).random((40, 50)) < 0.2
    assert inpaint.fill(photo, mask, method).notes == ()
    mask[7] = mask[:, 9] = True
    result = inpaint.fill(photo, mask, method)
    assert np.abs(result.image[7] - photo[~mask].mean(axis=0)).max() <= 1
    assert f"{method} cannot recover" in result.notes[0] and "89 pixels" in result.notes[0]
