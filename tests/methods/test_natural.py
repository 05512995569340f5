"""The two finishes of auto."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import inpaint
from inpaint.pipeline.filling import for_scoring
from inpaint.pipeline.masks import generate_mask

ROWS, COLUMNS = np.mgrid[:128, :160]
MASKS = {
    "stroke": np.abs(ROWS - 30 - 0.4 * COLUMNS) < 8,
    "specks": np.hypot(ROWS % 32 - 15.5, COLUMNS % 32 - 15.5) < 4.2,
    "spots": np.hypot(ROWS % 64 - 32, COLUMNS % 80 - 40) < 14,
}


def grainy(background, blur, channels):
    noise = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(128, 160, channels)), blur, axes=(0, 1)
    )
    return (np.dstack([background] * 3) + 7 * noise / noise.std()).round().astype(np.uint8)


def grain_ratio(filled, truth, mask):
    inner = ndimage.binary_erosion(mask, iterations=2)
    ours, true = (
        (image - ndimage.gaussian_filter(image, 1.5, axes=(0, 1)))[inner].std()
        for image in (filled / 1, truth / 1)
    )
    return ours / true


@pytest.mark.parametrize("mask", MASKS.values(), ids=MASKS)
@pytest.mark.parametrize(
    "truth",
    [
        grainy(80 + ROWS, 0.6, 1),
        grainy(80 + ROWS, 1.2, 1),
        grainy(80 + ROWS, 0.4, 3),
        data.grass()[:128, :160],
    ],
    ids=["fine", "coarse", "colour", "grass"],
)
def test_natural_has_the_grain_of_its_surroundings(truth, mask):
    assert 0.75 < grain_ratio(inpaint.fill(truth, mask).image, truth, mask) < 1.25


@pytest.mark.parametrize("effort", ["fast", "best"])
def test_exact_is_nearer_to_the_truth_and_has_no_grain(effort):
    truth, mask = grainy(80 + ROWS, 0.6, 1), MASKS["stroke"]
    natural, exact = (
        inpaint.fill(truth, mask, finish=finish, effort=effort).image for finish in ("natural", "exact")
    )
    assert grain_ratio(exact, truth, mask) < 0.4 < 0.75 < grain_ratio(natural, truth, mask)
    assert np.square(exact - truth.astype(int)).sum() < 0.8 * np.square(natural - truth.astype(int)).sum()


@pytest.mark.parametrize("mask", MASKS.values(), ids=MASKS)
def test_a_clean_gradient_stays_clean(mask):
    truth = (40 + 0.3 * ROWS + 0.7 * COLUMNS + 9 * np.sin(COLUMNS / 15)).round().astype(np.uint8)
    filled = inpaint.fill(truth, mask).image
    assert np.abs(filled - truth.astype(int)).max() <= 2 and grain_ratio(filled, truth, mask) < 1.25


def test_an_edge_runs_through_the_grain():
    beyond, mask = COLUMNS > 60 + 0.3 * ROWS, MASKS["stroke"]
    filled = inpaint.fill(grainy(np.where(beyond, 180, 60), 0.6, 1), mask).image[..., 0]
    assert (np.abs(filled - np.where(beyond, 180, 60)) > 40)[mask].mean() < 0.01


def test_print_nearby_is_not_taken_for_grain():
    page = np.where(generate_mask("text", ROWS.shape), np.uint8(0), np.uint8(255))
    page[50:74], page[:, 80] = 255, 0
    mask = (np.abs(ROWS - 62) < 6) & (np.abs(COLUMNS - 80) < 60)
    assert inpaint.fill(page, mask).image[mask & (np.abs(COLUMNS - 80) > 3)].min() > 240


def test_thin_holes_are_the_same_under_both_finishes(photo):
    mask = generate_mask("text", photo.shape)
    assert np.array_equal(inpaint.fill(photo, mask).image, inpaint.fill(photo, mask, finish="exact").image)


def test_the_seed_picks_the_grain():
    truth = grainy(80 + ROWS, 0.6, 1)
    first, again, other = (inpaint.fill(truth, MASKS["spots"], seed=seed).image for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_a_scored_run_is_exact_unless_told_otherwise():
    assert for_scoring("auto", {"seed": 1}) == {"finish": "exact", "seed": 1}
    assert for_scoring("auto", {"finish": "natural"}) == {"finish": "natural"}
    assert for_scoring("qtnn", {}) == {}


@pytest.mark.parametrize("side", [9, 12, 15])
def test_the_edges_of_small_tiles_are_not_borrowed_as_grain(side):
    tiles = np.where((ROWS // side + COLUMNS // side) % 2, 200, 30)
    picture = (tiles + np.random.default_rng(0).normal(0, 1.5, tiles.shape)).round().astype(np.uint8)
    assert inpaint.fill(picture, np.abs(ROWS - 0.6 * COLUMNS - 15) < 5).image.max() < 240
