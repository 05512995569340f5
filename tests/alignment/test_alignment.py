import numpy as np
import pytest

from inpaint.alignment.features import Matches, detect_features, match_features
from inpaint.alignment.filters import downsample, fill_gaps
from inpaint.alignment.flow import smooth_flow
from inpaint.alignment.homography import fit_homography, transform_points, window_transform
from inpaint.alignment.photometric import fit_colours
from inpaint.alignment.warping import sampling_grid, warp
from tests.shots import HOLE, SCENE

PICTURE = SCENE.astype(np.float32)
EVERYWHERE = np.ones(HOLE.shape, bool)
POINTS = np.random.default_rng(0).uniform(30, 170, (40, 2))


def test_features_recover_a_homography():
    true = np.array([[0.95, 0.08, 4], [-0.06, 0.97, 9], [1e-4, -5e-5, 1]])
    target, covered = warp(PICTURE, sampling_grid(true, HOLE.shape), sharp=True)
    matches = match_features(detect_features(target, covered), detect_features(PICTURE, EVERYWHERE))
    found = fit_homography(matches, 2)
    assert np.abs(transform_points(found, POINTS) - transform_points(true, POINTS)).max() < 0.3


def test_a_blank_picture_matches_nothing():
    blank = detect_features(np.zeros((20, 20, 3), np.float32), np.ones((20, 20), bool))
    assert len(match_features(blank, detect_features(PICTURE, EVERYWHERE))) == 0


def test_a_mirror_image_is_no_camera_motion():
    assert fit_homography(Matches(POINTS, POINTS * [-1, 1]), 1, model="affine") is None


def test_a_window_transform_follows_the_downsampling():
    columns = np.tile(np.arange(40, dtype=np.float32), (12, 1))
    small = downsample(columns[:, 8:32], 4)
    centres = transform_points(
        np.linalg.inv(window_transform(np.s_[0:12, 8:32], 4)), np.array([[0, 0], [5, 0]])
    )
    assert small[0, [0, 5]] == pytest.approx(centres[:, 0])


def test_flow_continues_across_a_hole():
    true = np.zeros((*HOLE.shape, 2), np.float32)
    true[..., 0] = np.linspace(1, 4, len(HOLE))[:, None]
    target, _ = warp(PICTURE, sampling_grid(np.eye(3), HOLE.shape, true))
    flow, _ = smooth_flow(target * ~HOLE[..., None], PICTURE, ~HOLE, 12)
    assert np.abs(flow - true)[HOLE].mean() < 0.25


def test_colours_are_matched_despite_a_passer_by():
    target = PICTURE.reshape(-1, 3)
    source = 255 * (target / 255) ** 1.4 * np.float32([0.7, 0.8, 1])
    spoilt = source.copy()
    spoilt[:6000] = (0, 255, 0)
    assert np.abs(fit_colours(target, spoilt)(source) - target).mean() < 1.5


def test_a_panorama_too_long_for_opencv_is_warped():
    ramp = np.tile(np.arange(40_000, dtype=np.float32)[:, None], (3, 1, 5))
    moved, covered = warp(ramp, sampling_grid(np.array([[1, 0, 2], [0, 1, 0], [0, 0, 1.0]]), ramp.shape))
    assert np.array_equal(moved[:, :-2], ramp[:, 2:])
    assert covered.sum() == 3 * 39_998


def test_gaps_take_the_values_around_them():
    values = np.where(HOLE, 0, 7).astype(np.float32)[..., None]
    assert fill_gaps(values, ~HOLE) == pytest.approx(7, abs=1e-3)
