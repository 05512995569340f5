import numpy as np
import pytest
from scipy import ndimage
from skimage import data
from skimage.metrics import peak_signal_noise_ratio as psnr

import inpaint
from inpaint.detection.sensitivity import detected_at
from inpaint.pipeline.repairing import find_damage


def search(picture, **keywords):
    return find_damage(picture, **keywords).marks


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize("levels", [np.arange(256), [0, 255]], ids=["random", "salt and pepper"])
def test_impulse_noise_comes_out_far_better_than_from_a_median(photo, grey, levels):
    clean = photo[..., 1] if grey else photo
    random = np.random.default_rng(0)
    hit = random.random(clean.shape[:2]) < 0.1
    noisy = clean.copy()
    noisy[hit] = random.choice(levels, noisy[hit].shape)

    result = inpaint.repair(noisy)

    median = max(psnr(clean, ndimage.median_filter(noisy, size, axes=(0, 1))) for size in (3, 5))
    assert psnr(clean, result.image) > median + (1 if grey else 4)
    assert np.array_equal(result.image[~result.mask], noisy[~result.mask])
    assert (result.method, result.options) == ("repair", {"sensitivity": 0.5, "scratches": True})


@pytest.mark.parametrize("name", ["astronaut", "coffee", "chelsea", "camera"])
def test_a_clean_photograph_is_left_almost_alone(name):
    assert inpaint.repair(getattr(data, name)()[50:250, 150:350]).mask.mean() < 0.005


def test_dust_and_dead_pixels_are_found_in_every_tile():
    sky = np.tile(data.rocket()[:60, 200:300], (1, 7, 1))
    dust = np.zeros(sky.shape[:2], bool)
    dust[10:14, 20:24] = dust[30, 573:579] = dust[45, 650] = dust[0, 0] = True
    dust[np.arange(40, 46), np.arange(240, 246)] = True
    fractions = []
    result = inpaint.repair(
        np.where(dust[..., None], np.uint8(240), sky), progress=lambda step: fractions.append(step.fraction)
    )
    assert result.mask[dust].all() and result.mask.sum() < 3 * dust.sum()
    assert np.abs(result.image - sky.astype(int)).max() < 12
    assert fractions == sorted(fractions) and fractions[-1] == 1


def test_sensitivity_finds_fainter_damage():
    image = np.full((30, 30), 100, np.uint8)
    image[5, 5], image[15, 15], image[25, 25] = 110, 122, 200
    masks = [inpaint.repair(image, sensitivity=level, scratches=False).mask for level in (0, 0.5, 1)]
    assert [mask.sum() for mask in masks] == [1, 2, 3]


def test_nan_is_damage():
    image = np.full((10, 10), 0.5)
    image[3, 4] = np.nan
    result = inpaint.repair(image)
    assert np.argwhere(result.mask).tolist() == [[3, 4]] and result.image[3, 4] == pytest.approx(
        0.5, abs=1e-4
    )


@pytest.mark.parametrize("shape", [(1, 1), (1, 9, 3), (2, 2, 4)])
@pytest.mark.parametrize("scratches", [False, True])
@pytest.mark.parametrize("dtype", [np.uint8, np.int16, float, bool])
def test_a_tiny_flat_picture_needs_nothing(shape, scratches, dtype):
    assert not inpaint.repair(np.full(shape, 80).astype(dtype), scratches=scratches).mask.any()


def test_an_unknown_option_is_refused(photo):
    with pytest.raises(inpaint.InputError, match="Repair has no option 'rank'; it has sensitivity"):
        inpaint.repair(photo, rank=2)


def test_a_picture_of_nothing_but_nan_is_refused():
    with pytest.raises(inpaint.InputError, match="whole picture is NaN"):
        inpaint.repair(np.full((4, 4), np.nan))


@pytest.mark.parametrize("scratches", [False, True])
def test_one_search_serves_every_sensitivity(photo, scratches):
    picture = photo[:48, :48].copy()
    picture[10:13, 10:13] = picture[30, 30] = 0
    previews = []
    levels = search(picture, scratches=scratches, progress=lambda step: previews.append(step.preview()))
    assert np.array_equal(previews[0], picture)
    masks = [inpaint.repair(picture, sensitivity=level, scratches=scratches).mask for level in (0.2, 0.9)]
    assert np.array_equal(masks, [detected_at(levels, 0.2), detected_at(levels, 0.9)])
    assert masks[0].sum() < masks[1].sum()


def lights(background, noise, peak):
    """Six soft lights in the dark, and where they are."""
    picture, places = (
        np.random.default_rng(0).normal(background, noise, (90, 130)),
        np.s_[20:90:45, 20:130:45],
    )
    points = np.zeros_like(picture)
    points[places] = 1
    glow = ndimage.gaussian_filter(points, 1.5)
    return picture + peak * glow / glow.max(), places


@pytest.mark.parametrize("scratches", [False, True])
def test_the_lowest_sensitivity_spares_lamps_but_not_a_hot_pixel(scratches):
    night, lamps = lights(25, 3, 220)
    night[40, 40] = 255
    mask = detected_at(search(night.clip(0, 255).astype(np.uint8), scratches=scratches), 0)
    assert not mask[lamps].any() and mask[40, 40]


def test_the_default_keeps_lamps_and_mends_dust():
    night, lamps = lights(25, 3, 220)
    assert not inpaint.repair(night.clip(0, 255).astype(np.uint8)).mask[lamps].any()
    sky = np.random.default_rng(1).normal(170, 2, (90, 130)).astype(np.uint8)
    sky[40:43, 60:63] = 30
    assert inpaint.repair(sky).image.min() > 150


@pytest.mark.parametrize("within", [None, (0, 0, 130, 90)])
def test_without_scratches_only_impulses_are_mended(within):
    picture = lights(25, 1, 220)[0].clip(0, 255).astype(np.uint8)
    picture[38:47, 38:47] = picture[78:80] = picture[45, 90] = 255
    mask = inpaint.repair(picture, scratches=False, within=within).mask
    assert mask[45, 90] and not mask[40:45, 40:45].any() and not mask[78:80].any()


@pytest.mark.parametrize("scratches", [False, True])
def test_stars_keep_their_peaks(scratches):
    sky = data.hubble_deep_field()[400:560, 500:700]
    grey = sky.mean(axis=2)
    stars = (grey == ndimage.maximum_filter(grey, 7)) & (grey > 80)
    assert detected_at(search(sky, scratches=scratches), 0.5)[stars].mean() < 0.1


def test_a_hot_pixel_is_found_among_stars_a_hundred_times_brighter():
    sky, stars = lights(1000, 10, 50_000)
    sky[40, 40] += 400
    mask = detected_at(search(sky.astype(np.uint16)), 0.5)
    assert mask[40, 40] and not mask[stars].any() and mask.sum() < 10


@pytest.mark.parametrize("scratches", [False, True])
@pytest.mark.parametrize("side", [4, 30])
@pytest.mark.parametrize(
    ("white", "far", "dtype"),
    [
        (1, 50_000, np.float32),
        (1, -9999, float),
        (0.01, np.finfo(float).min, float),
        (900, 1e30, np.float32),
        (2000, 65_535, np.uint16),
    ],
)
def test_far_values_do_not_change_what_is_found(white, far, dtype, side, scratches):
    picture = data.coffee()[100:196, 100:400] / 255
    specks = np.s_[10:90:20, 180:290:20]
    picture[specks] = (0.1, 0.6, 0.9)
    picture = (picture * white).astype(dtype)
    usual = detected_at(search(picture, scratches=scratches), 0.5)
    picture[:side, :side] = far
    mask = detected_at(search(picture, scratches=scratches), 0.5)
    assert mask[specks].all()
    assert (mask != usual)[:, 150:].mean() < 0.002


@pytest.mark.parametrize("scratches", [False, True])
@pytest.mark.parametrize("nodata", [-9999.0, np.nan])
def test_nodata_is_neither_read_nor_changed(nodata, scratches):
    rows, columns = np.mgrid[:48, :48]
    truth = (400 + rows + 30 * np.sin(columns / 20)).astype(np.float32)
    heights = truth.copy()
    heights[:, :8] = heights[30, 30] = nodata
    heights[40, 40] = np.nan
    heights[20, 8] += 80
    result = inpaint.repair(heights, nodata=nodata, scratches=scratches)
    assert result.mask[20, 8] and result.mask.sum() <= (9 if scratches else 1)
    assert result.image[20, 8] == pytest.approx(truth[20, 8], abs=2)
    gaps = np.isnan(heights) | (heights == nodata)
    assert np.array_equal(result.image[gaps], heights[gaps], equal_nan=True)
