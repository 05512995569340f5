import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

import inpaint
from inpaint import InputError
from inpaint.pipeline.shots.inputs import MAX_SHOTS
from tests.shots import HOLE, SCENE, psnr, retaken, with_figure

SHOT = retaken(SCENE)


def fill(shots, picture=SCENE, hole=HOLE, **options):
    return inpaint.fill(picture, hole, "smooth", shots=shots, **options)


def blue_pixels(picture):
    return np.count_nonzero(picture[..., 2].astype(int) - picture[..., 0] > 80)


def test_a_shot_brings_back_the_scene_and_nothing_under_the_mask_is_read():
    fractions = []
    result = fill([SHOT], progress=lambda step: fractions.append(step.fraction))
    assert psnr(result.image, SCENE, HOLE) > 30
    assert (result.from_shots, result.used, result.notes) == ((HOLE.sum(),), {}, ())
    assert np.array_equal(result.mask, HOLE)
    assert np.array_equal(result.image[~HOLE], SCENE[~HOLE])
    assert np.array_equal(fill([SHOT], np.where(HOLE[..., None], 255 - SCENE, SCENE)).image, result.image)
    assert fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize(
    "shot",
    [
        np.rot90(SHOT),
        Image.fromarray(SHOT).resize((750, 500), Image.Resampling.LANCZOS),
        SHOT.astype(np.uint16) * 16,
        (SHOT / 255) ** 2.2,
        Image.fromarray(SHOT).convert("RGBA"),
    ],
    ids=["upright", "larger", "12 bits", "linear", "alpha"],
)
def test_a_shot_may_be_stored_in_another_way(shot):
    assert psnr(fill([shot]).image, SCENE, HOLE) > 28


@pytest.mark.parametrize(
    ("picture", "white"),
    [
        (SCENE[..., 1], 255),
        (SCENE.astype(np.uint16) * 257, 65535),
        (SCENE / 255, 1),
        (np.dstack([SCENE, np.full(HOLE.shape, 200, np.uint8)]), 255),
    ],
    ids=["grey", "16 bits", "float", "alpha"],
)
def test_the_picture_keeps_its_type(picture, white):
    filled = fill([SHOT], picture).image
    assert (filled.dtype, filled.shape) == (picture.dtype, picture.shape)
    assert psnr(filled * (255 / white), picture * (255 / white), HOLE) > 28


@pytest.mark.parametrize(
    ("shot", "note"),
    [
        (data.astronaut()[::2, ::2], "does not show the same scene"),
        (np.zeros((1, 1), np.uint8), "does not show the same scene"),
        (np.full((40, 40, 3), np.nan), "does not show the same scene"),
        (SHOT[..., 1], "has no colour"),
    ],
)
def test_a_useless_shot_changes_nothing_and_is_named(shot, note):
    result = fill([shot])
    assert np.array_equal(result.image, fill(None).image)
    assert result.from_shots == (0,)
    assert result.notes == (f"The shot shots[0] {note}, so it was not used.",)


def test_what_no_shot_shows_is_left_to_the_method():
    result = fill([SCENE[:, :160]])
    assert result.from_shots == (HOLE[:, :160].sum(),)
    assert result.used == {"smooth": HOLE[:, 160:].sum()}


def test_two_shots_each_give_their_part():
    result = fill([SCENE[:, :165], SHOT[:, 155:]])
    assert min(result.from_shots) > 500 and sum(result.from_shots) == HOLE.sum()
    assert psnr(result.image, SCENE, HOLE) > 30


def test_someone_who_crosses_the_boundary_in_a_shot_is_not_copied():
    result = fill([retaken(with_figure(SCENE, 82, 150)[0])])
    assert blue_pixels(result.image) == 0
    assert result.from_shots[0] > 0.7 * HOLE.sum()


def test_a_shot_that_still_shows_the_object_does_not_bring_it_back():
    picture, figure = with_figure(SCENE, 100, 150, size=(40, 24))
    result = fill([retaken(picture)], picture, ndimage.binary_dilation(figure, iterations=5))
    assert blue_pixels(result.image) == 0


@pytest.mark.parametrize("clear", [1, 2])
def test_someone_inside_the_hole_is_outvoted(clear):
    shots = [with_figure(SCENE, 110, 150, size=(18, 9))[0], SHOT, retaken(SCENE, -2)][: clear + 1]
    result = fill(shots)
    assert blue_pixels(result.image) == 0
    assert psnr(result.image, SCENE, HOLE) > 30


def test_a_stereo_pair_is_aligned_at_the_depth_of_the_hole():
    left, right, _ = data.stereo_motorcycle()
    picture, shot = left[150:400, 250:600], right[150:400, 220:570]
    hole = np.zeros(picture.shape[:2], bool)
    hole[120:165, 110:170] = True
    assert psnr(fill([shot], picture, hole).image, picture, hole) > 20  # `auto` has 14 dB.


@pytest.mark.parametrize(("own", "other"), [(6, 0), (2, 7)])
def test_the_fill_has_the_grain_of_the_picture(own, other):
    scene, random = SCENE.astype(float), np.random.default_rng(0)
    scene[85:155, 120:200] = 120
    picture, shot = (
        (scene + random.normal(0, sigma, scene.shape)).clip(0, 255).astype(np.uint8) for sigma in (own, other)
    )
    filled = fill([shot], picture).image.astype(float)
    assert (filled - ndimage.gaussian_filter(filled, 1.5, axes=(0, 1)))[HOLE].std() == pytest.approx(
        own, rel=0.35
    )


def test_a_soft_shot_is_sharpened():
    def detail(picture):
        return np.abs(ndimage.laplace(picture.mean(axis=2)))[HOLE].mean()

    soft = ndimage.gaussian_filter(SCENE, 0.8, axes=(0, 1))
    assert detail(soft) < 0.5 * detail(SCENE) and 0.7 < detail(fill([soft]).image) / detail(SCENE) < 1.2


def test_a_scratch_is_left_to_the_method():
    scratch = np.zeros_like(HOLE)
    scratch[100:102] = True
    result = fill([SHOT], hole=scratch)
    assert result.from_shots == (0,) and "so thin" in result.notes[0]


@pytest.mark.parametrize(
    ("shots", "message"),
    [
        (SHOT, "must be a list"),
        ([SHOT, "b.jpg"], r"shot shots\[1\] must be"),
        ([SHOT] * (MAX_SHOTS + 1), "limit is 16"),
    ],
)
def test_bad_shots_are_refused(shots, message):
    with pytest.raises(InputError, match=message):
        fill(shots)


def test_the_modules_of_a_plain_fill_do_not_load_opencv():
    program = "import sys, inpaint.jobs.running, inpaint.jobs.frames; sys.exit('cv2' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
