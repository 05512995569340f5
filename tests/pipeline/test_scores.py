import math

import numpy as np
import pytest
from skimage import data, metrics

import inpaint
from inpaint import InputError
from inpaint.pipeline.metrics import Scoring
from inpaint.pipeline.scores import Scores, compute_scores


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257), 1 / 255])
def test_scores_are_scikit_images_across_blocks(scale):
    clean = np.tile(data.coffee()[:260, :514], (2, 1, 1)) * scale
    mask = np.zeros(clean.shape[:2], bool)
    mask[490:, 400:510] = True
    result = np.where(mask[..., None], np.roll(clean, 2, axis=1), clean)
    peak = 255 * float(scale)
    whole, local = metrics.structural_similarity(clean, result, data_range=peak, channel_axis=2, full=True)

    scores = compute_scores(clean, result, mask)

    assert scores.psnr == pytest.approx(metrics.peak_signal_noise_ratio(clean, result, data_range=peak))
    assert scores.hole_psnr == pytest.approx(
        metrics.peak_signal_noise_ratio(clean[mask], result[mask], data_range=peak)
    )
    assert scores.ssim == pytest.approx(whole)
    assert scores.hole_ssim == pytest.approx(local[mask].mean())


def test_alpha_and_depth_do_not_count(photo):
    mask, result = np.ones(photo.shape[:2]), photo[::-1]
    opaque = np.dstack([result, np.full(mask.shape, 255, np.uint8)]) * np.uint16(257)
    assert compute_scores(photo, opaque, mask).psnr == pytest.approx(compute_scores(photo, result, mask).psnr)


def test_scores_without_meaning_are_none(photo):
    assert compute_scores(photo, photo, np.zeros(photo.shape[:2])) == Scores(math.inf, 1.0, None, None, 255)
    assert compute_scores(photo[:2], photo[2:4], np.ones((2, 128))).ssim is None
    assert 0 < compute_scores(photo[:4], photo[4:8], np.ones((4, 128))).ssim < 1


def test_a_reference_of_another_size_is_refused(photo):
    with pytest.raises(InputError, match=r"reference is 128×10 .* picture is 128×96"):
        compute_scores(photo[:10], photo, np.ones(photo.shape[:2]))


@pytest.mark.parametrize(
    "convert",
    [
        lambda values: values * 1e-9,
        lambda values: values * 1e9,
        lambda values: values / 100 + 290,
        lambda values: values - 128,
        lambda values: (values * 16).astype(np.uint16),
        lambda values: (values * 16).astype(np.int32),
    ],
)
def test_scores_do_not_depend_on_the_units(photo, convert):
    clean, mask = photo * 3.0, np.ones(photo.shape[:2])
    expected, scores = (
        compute_scores(clean, clean[::-1], mask),
        compute_scores(convert(clean), convert(clean)[::-1], mask),
    )
    assert (scores.psnr, scores.ssim) == pytest.approx((expected.psnr, expected.ssim))
    assert scores.data_range == pytest.approx(np.ptp(convert(clean)))


def test_a_given_data_range_is_scikit_images(photo):
    clean = photo * np.uint16(16)
    scores = compute_scores(clean, clean[::-1], np.ones(photo.shape[:2]), Scoring(4095))
    assert scores.data_range == 4095
    assert scores.psnr == pytest.approx(metrics.peak_signal_noise_ratio(clean, clean[::-1], data_range=4095))
    assert scores.ssim == pytest.approx(
        metrics.structural_similarity(clean, clean[::-1], data_range=4095, channel_axis=2)
    )


def test_transparent_pixels_are_not_scored(photo):
    clean = np.dstack([photo, np.full(photo.shape[:2], 255, np.uint8)])
    clean[:, 64:, 3] = 0
    result, mask = clean // 2 * 2, np.ones(photo.shape[:2])
    result[:, 64:] = 0
    assert compute_scores(clean, result, mask).psnr == pytest.approx(
        compute_scores(photo[:, :64], result[:, :64], mask[:, :64]).psnr
    )


def test_fsim_is_that_of_piq(photo):
    """The expected values are the means over the channels of piq 0.8.0's `fsim(chromatic=False)`."""
    assert inpaint.score(photo, np.roll(photo, 1, 0) // 8 * 8, metrics=["fsim"])["fsim"] == pytest.approx(
        0.872141, abs=1e-5
    )
    large = data.astronaut()[:, :501]
    assert inpaint.score(large, np.roll(large, 2, 1), metrics="fsim")["fsim"] == pytest.approx(
        0.853658, abs=1e-5
    )


def test_the_spectral_angle_and_ergas_are_those_of_torchmetrics(photo):
    """The expected values are from torchmetrics 1.9.0, in degrees and with `ratio=1`."""
    row = inpaint.score(photo + 1.0, np.roll(photo, 1, 0) // 8 * 8 + 1.0, metrics=["sam", "ergas"])
    assert (row["sam"], row["ergas"]) == pytest.approx((2.370395, 23.450697), abs=1e-5)


def test_the_means_over_bands_are_scikit_images():
    cube = np.dstack([data.camera()[top : top + 40, 200:250] for top in range(60, 260, 10)])
    result, mask = np.roll(cube, 1, 1), np.random.default_rng(0).random(cube.shape) < 0.5
    row = inpaint.score(cube, result, mask, metrics=["mpsnr", "mssim", "rse"], ssim_window="gaussian")
    pairs = [(cube[..., band], result[..., band]) for band in range(20)]
    matlab = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    assert row["mpsnr"] == pytest.approx(np.mean([metrics.peak_signal_noise_ratio(*pair) for pair in pairs]))
    assert row["mssim"] == pytest.approx(
        np.mean([metrics.structural_similarity(*pair, **matlab) for pair in pairs])
    )
    assert row["rse"] == pytest.approx(metrics.normalized_root_mse(cube, result))
    assert row["hole_psnr"] == pytest.approx(metrics.peak_signal_noise_ratio(cube[mask], result[mask]))
    assert inpaint.score(cube, result.astype(float))["psnr"] == pytest.approx(row["psnr"])
