import math

import numpy as np
import pytest
from skimage import data, metrics

from inpaint import InputError
from inpaint.pipeline.scores import Scores, score


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257), 1 / 255])
def test_scores_are_scikit_images_across_blocks(scale):
    clean = np.tile(data.coffee()[:260, :514], (2, 1, 1)) * scale
    mask = np.zeros(clean.shape[:2], bool)
    mask[490:, 400:510] = True
    result = np.where(mask[..., None], np.roll(clean, 2, axis=1), clean)
    peak = 255 * float(scale)
    whole, local = metrics.structural_similarity(clean, result, data_range=peak, channel_axis=2, full=True)

    scores = score(clean, result, mask)

    assert scores.psnr == pytest.approx(metrics.peak_signal_noise_ratio(clean, result, data_range=peak))
    assert scores.hole_psnr == pytest.approx(
        metrics.peak_signal_noise_ratio(clean[mask], result[mask], data_range=peak)
    )
    assert scores.ssim == pytest.approx(whole)
    assert scores.hole_ssim == pytest.approx(local[mask].mean())


def test_alpha_and_depth_do_not_count(photo):
    mask, result = np.ones(photo.shape[:2]), photo[::-1]
    opaque = np.dstack([result, np.full(mask.shape, 255, np.uint8)]) * np.uint16(257)
    assert score(photo, opaque, mask).psnr == pytest.approx(score(photo, result, mask).psnr)


def test_scores_without_meaning_are_none(photo):
    assert score(photo, photo, np.zeros(photo.shape[:2])) == Scores(math.inf, 1.0, None, None, 255)
    assert score(photo[:2], photo[2:4], np.ones((2, 128))).ssim is None
    assert 0 < score(photo[:4], photo[4:8], np.ones((4, 128))).ssim < 1


def test_a_reference_of_another_size_is_refused(photo):
    with pytest.raises(InputError, match=r"reference is 128×10 .* picture is 128×96"):
        score(photo[:10], photo, np.ones(photo.shape[:2]))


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
    expected, scores = score(clean, clean[::-1], mask), score(convert(clean), convert(clean)[::-1], mask)
    assert (scores.psnr, scores.ssim) == pytest.approx((expected.psnr, expected.ssim))
    assert scores.data_range == pytest.approx(np.ptp(convert(clean)))


def test_a_given_data_range_is_scikit_images(photo):
    clean = photo * np.uint16(16)
    scores = score(clean, clean[::-1], np.ones(photo.shape[:2]), data_range=4095)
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
    assert score(clean, result, mask).psnr == pytest.approx(
        score(photo[:, :64], result[:, :64], mask[:, :64]).psnr
    )
