"""The quality of smooth, spectral, nonlocal and auto."""

import numpy as np
import pytest
from skimage import data
from skimage.metrics import peak_signal_noise_ratio as psnr

import inpaint
from inpaint.pipeline.masks import generate_mask
from inpaint.runtime import threads


@pytest.mark.parametrize("kind", ["random", "text", "scratches"])
def test_each_stage_improves_on_the_last(kind):
    image = data.stereo_motorcycle()[0][180:308, 300:428]
    mask = generate_mask(kind, image.shape)
    methods = ("biharmonic", "smooth", "spectral", "nonlocal")
    biharmonic, smooth, spectral, best = (
        psnr(image, inpaint.fill(image, mask, name).image) for name in methods
    )
    assert smooth > biharmonic - 0.3
    assert spectral > biharmonic + 1
    assert best > spectral


def test_smooth_continues_a_ramp_across_a_wide_hole():
    ramp = np.add.outer(np.linspace(0, 0.4, 200), np.linspace(0, 0.6, 260))
    mask = np.zeros(ramp.shape, bool)
    mask[30:170, 40:220] = True
    assert np.abs(inpaint.fill(ramp, mask, "smooth").image - ramp).max() < 0.01


def test_spectral_carries_waves_through_a_block():
    rows, columns = np.mgrid[:96, :96]
    waves = 0.5 + 0.2 * np.sin(0.7 * rows + 0.3 * columns) + 0.2 * np.cos(0.2 * rows - 0.9 * columns)
    mask = np.zeros(waves.shape, bool)
    mask[40:56, 38:58] = True
    assert np.abs(inpaint.fill(waves, mask, "spectral").image - waves).max() < 0.02


HARD_MASKS = {
    "corner": lambda rows, columns: (rows < 20) & (columns < 24),
    "wide corner": lambda rows, columns: (rows > 50) & (columns > 80),
    "frame": lambda rows, columns: (
        (np.minimum(rows, 95 - rows) < 4) | (np.minimum(columns, 127 - columns) < 4)
    ),
    "rows and columns": lambda rows, columns: (rows % 9 < 2) | (columns % 11 == 0),
    "every other row": lambda rows, columns: rows % 2 == 0,
    "95%": lambda rows, columns: np.random.default_rng(0).random(rows.shape) < 0.95,
}


@pytest.mark.parametrize("method", ["auto", "spectral", "texture"])
@pytest.mark.parametrize("name", HARD_MASKS)
def test_hard_masks_come_out_about_as_well_as_a_smooth_fill(photo, name, method):
    mask = HARD_MASKS[name](*np.mgrid[:96, :128])
    filled, smooth = (inpaint.fill(photo, mask, each).image for each in (method, "smooth"))
    assert psnr(photo, filled) > psnr(photo, smooth) - 3


@pytest.mark.parametrize("known", [np.s_[0, 0], np.s_[:, :3], np.s_[:12, :12], np.s_[:20]])
def test_very_little_known_still_gives_its_colour(known):
    image = np.full((150, 170, 3), (200, 90, 30), np.uint8)
    mask = np.ones(image.shape[:2], bool)
    mask[known] = False
    assert np.abs(inpaint.fill(image, mask).image - image.astype(int)).max() <= 1


def test_auto_splits_a_scratch_from_the_object_that_it_crosses():
    image = data.coffee()[:160, :400]
    mask = np.zeros(image.shape[:2], bool)
    mask[50:110, 20:80] = True
    mask[79:82] = True
    used = inpaint.fill(image, mask).used
    assert list(used) == ["nonlocal", "texture"] and sum(used.values()) == mask.sum()
    assert 60 * 60 <= used["texture"] < 60 * 60 + 3 * 40
    assert list(inpaint.fill(image, mask, effort="fast").used) == ["spectral", "texture"]


@pytest.mark.parametrize(
    ("height", "width", "method"),
    [(30, 30, "nonlocal"), (36, 36, "texture"), (18, 80, "nonlocal"), (24, 80, "texture")],
)
def test_auto_goes_by_thickness(photo, height, width, method):
    mask = np.zeros(photo.shape[:2], bool)
    mask[21 : 21 + height, 43 : 43 + width] = True
    assert inpaint.fill(photo, mask).used == {method: height * width}


@pytest.mark.parametrize("tiles", [1, 3])
def test_the_result_does_not_depend_on_the_number_of_threads(photo, monkeypatch, tiles):
    photo = np.tile(photo, (tiles, tiles, 1))
    mask = generate_mask("text", photo.shape)
    mask[20 * tiles : 60 * tiles, 30 * tiles : 70 * tiles] = True
    results = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "_budget", count)
        results.append(inpaint.fill(photo, mask).image)
    assert np.array_equal(*results)
