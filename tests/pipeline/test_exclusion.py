"""What is kept out of the source of a wide hole."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from skimage import data

import inpaint
from inpaint.detection.faces import detect_faces
from inpaint.models.weights import SAM
from inpaint.pipeline.exclusion import narrow_source

HEAD = Image.fromarray(data.astronaut()[30:200, 150:300]).resize((75, 85))
FACE, COAT = np.s_[50:85, 65:95], np.s_[120:230, 50:110]
HOLE = np.zeros((260, 340), bool)
HOLE[20:240, 125:205] = True


def scene(mode="RGB"):
    """Return a person on gravel. The coat touches the hole, so it is like a part of the boundary."""
    sheet = Image.fromarray(data.gravel()[:260, :340] // 2 + 90).convert("RGB")
    sheet.paste(HEAD, (42, 20))
    ImageDraw.Draw(sheet).rounded_rectangle((35, 100, 128, 245), 20, (20, 30, 110))
    return np.asarray(sheet.convert(mode).convert("RGB"))


def narrowed(image, hole=HOLE, source=None, chosen=False, segment=False):
    result = narrow_source(np.float32(image) * ~hole[..., None], hole, source, chosen, segment)
    return ~hole if result is None else result


@pytest.mark.parametrize("tilt", [0, 22, -22])
def test_a_face_is_found_where_it_is(tilt):
    sheet = Image.new("RGB", (300, 200), "grey")
    sheet.paste(HEAD.resize((105, 119)).rotate(tilt, Image.Resampling.BILINEAR, fillcolor="grey"), (20, 40))
    face = detect_faces(np.float32(sheet))[0]
    assert face.sure and np.hypot(face.x - 72, face.y - 100) < 12


@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_a_neighbour_is_excluded_and_the_background_is_not(mode):
    source = narrowed(scene(mode))
    assert not source[FACE].any() and not source[COAT].any() and source[:, 230:].mean() > 0.8


def test_a_neighbours_coat_does_not_spread_into_the_hole():
    for seed in range(2):
        filled = inpaint.fill(scene(), HOLE, seed=seed, effort="fast").image[20:240, 145:205].astype(int)
        assert (filled[..., 2] - filled[..., 0] > 50).mean() < 0.002


def test_sam_outlines_a_neighbour_with_no_face(sam_weights):
    image = scene().copy()
    image[:100] = image[:100, 339:169:-1].repeat(2, axis=1)
    assert narrowed(image)[COAT].mean() > 0.5
    source = narrowed(image, segment=True)
    assert not source[COAT].any() and source[:, 230:].mean() > 0.8


def test_damaged_weights_do_not_stop_a_fill(tmp_path, monkeypatch):
    (tmp_path / "sam").write_bytes(b"not weights")
    monkeypatch.setenv(SAM.variable, str(tmp_path / "sam"))
    assert np.array_equal(narrowed(scene(), segment=True), narrowed(scene()))


def test_a_hole_in_a_coat_is_mended_with_the_coat():
    image, hole = scene().copy(), np.zeros_like(HOLE)
    image[100:, 10:150], hole[135:235, 45:115] = data.grass()[:160, :140, None] * [0.2, 0.3, 0.9], True
    source = narrowed(image, hole)
    assert source[140:230, 20:40].mean() > 0.9 and not source[FACE].any()


def test_text_on_a_photograph_is_excluded():
    sheet = Image.fromarray(data.coffee()[100:360, 200:540])
    plain = np.asarray(sheet)
    ImageDraw.Draw(sheet).text((10, 200), "Fresh coffee every morning", "white", font_size=25)
    letters = np.abs(np.int16(sheet) - plain).max(axis=2) > 60
    assert narrowed(sheet)[letters].mean() < 0.05


def test_a_patch_like_nothing_on_the_boundary_is_excluded():
    image = np.dstack([data.grass()[:260, :340] // 2] * 3)
    image[100:150, 260:310] = 160, 40, 40
    source = narrowed(image)
    assert not source[100:150, 260:310].any() and source[:, :100].mean() > 0.9


def test_a_source_that_spares_a_part_is_narrowed_further():
    given = np.ones_like(HOLE)
    given[:, 300:] = False
    source = narrowed(scene(), source=given)
    assert not source[FACE].any() and not source[:, 300:].any() and source[:, 230:300].mean() > 0.9


def test_a_source_that_picks_a_person_is_obeyed():
    given = np.zeros_like(HOLE)
    given[COAT] = True
    filled = inpaint.fill(scene(), HOLE, source=given, effort="fast").image[60:200, 140:190].astype(int)
    assert np.median(filled[..., 2] - filled[..., 0]) > 50


def test_what_lies_under_the_mask_has_no_say():
    other = scene().copy()
    other[30:115, 127:202] = HEAD
    assert np.array_equal(*(inpaint.fill(each, HOLE, effort="fast").image for each in (scene(), other)))
