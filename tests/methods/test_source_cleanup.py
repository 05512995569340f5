"""A fill must not continue a masked object's fringe, copy text, or add detail that contradicts its guide."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

import inpaint

ROWS, COLUMNS = np.mgrid[:200, :220]
GRASS = data.grass()[:200, :220, None] * np.array([0.35, 0.6, 0.3])
DISC = np.hypot(ROWS - 100, COLUMNS - 110) < 40
BOX = (np.abs(ROWS - 100) < 35) & (np.abs(COLUMNS - 110) < 55)
STROKE = (np.abs(ROWS - 100) < 9) & (np.abs(COLUMNS - 110) < 70)
PROSE = "the quick brown fox jumps over a lazy dog and 1234 people pay 56.70 for paper"
TONE = np.where((ROWS % 5 < 3) & (COLUMNS % 5 < 3), 60, 235)


def pasted(background, mask, colour, blur=1.0):
    cover = ndimage.gaussian_filter(mask * 1.0, blur)[..., None]
    return np.rint(background * (1 - cover) + cover * colour).astype(np.uint8)


def noisy(picture, noise):
    noise = np.random.default_rng(0).normal(0, noise, np.shape(picture))
    return (picture + noise).round().clip(0, 255).astype(np.uint8)


def page(ink, background):
    sheet, random = Image.new("L", (220, 200), background), np.random.default_rng(0)
    for top in range(2, 200, 18):
        ImageDraw.Draw(sheet).text(
            (2, top), " ".join(random.permutation(PROSE.split())), ink, ImageFont.load_default(13)
        )
    return np.asarray(sheet)


@pytest.mark.parametrize(
    ("mask", "blur"), [(DISC, 1), (DISC, 2), (STROKE, 1)], ids=["wide", "soft", "narrow"]
)
def test_a_tight_mask_does_not_tint_the_fill(mask, blur):
    picture = pasted(GRASS, mask, (220, 30, 30), blur)
    filled = inpaint.fill(picture, mask).image
    shift = (filled - GRASS)[ndimage.binary_erosion(mask, iterations=4)].mean(axis=0)
    assert abs(shift[0] - shift[1]) < 3
    assert np.array_equal(filled[~mask], picture[~mask])


def test_the_tail_of_a_very_soft_edge_is_not_trusted_though_grain_hides_it():
    filled = inpaint.fill(pasted(GRASS, DISC, (220, 30, 30), 3), DISC).image
    shift = (filled - GRASS)[ndimage.binary_erosion(DISC, iterations=4)].mean(axis=0)
    assert abs(shift[0] - shift[1]) < 8  # The ring at the mask's edge is off by over 100.


@pytest.mark.parametrize("pitch", [18, 22])
def test_the_picture_between_close_lines_is_no_fringe(pitch):
    picture = data.coffee()[100:300, 200:420]
    lines = (ROWS % pitch < 11) & (np.abs(ROWS - 100) < 80) & (np.abs(COLUMNS - 110) < 90)
    assert (inpaint.fill(picture, lines).image / 1 - picture)[lines].std() < 26


def test_a_faint_fringe_does_not_swell():
    picture, mask = pasted(255, DISC, (20, 40, 140)), np.hypot(ROWS - 100, COLUMNS - 110) < 41.5
    filled = inpaint.fill(picture, mask).image
    assert filled[mask].min() >= picture[~mask].min()
    assert filled[ndimage.binary_erosion(mask, iterations=4)].min() >= 254


def test_a_shadow_runs_on_under_a_tight_mask():
    background = (120 + GRASS / 4) * np.where(COLUMNS < 105, 0.5, 1)[..., None]
    filled = inpaint.fill(pasted(background, DISC, (220, 30, 30)), DISC).image
    assert ((filled[..., 1] < 100) == (COLUMNS < 105))[
        ndimage.binary_erosion(DISC, iterations=4)
    ].mean() > 0.98


def test_a_clipped_letter_leaves_a_bubble_white():
    sheet = Image.fromarray(TONE.astype(np.uint8))
    pen = ImageDraw.Draw(sheet)
    pen.rounded_rectangle((30, 50, 178, 150), 12, fill=254, outline=0, width=4)
    pen.text((50, 70), "WAIT", 0, ImageFont.load_default(44))
    filled = inpaint.fill(noisy(sheet, 0.7), BOX).image
    assert np.abs(filled[BOX & (COLUMNS > 62)] - 254.0).mean() < 1


@pytest.mark.parametrize("mask", [BOX, STROKE], ids=["wide", "narrow"])
@pytest.mark.parametrize(("ink", "background"), [(30, 225), (240, 40)])
def test_erased_print_leaves_paper_with_its_noise(ink, background, mask):
    filled = inpaint.fill(noisy(page(ink, background), 3), mask).image[mask] - float(background)
    assert np.abs(filled).max() < 20 and abs(filled.mean()) < 2 and 1.5 < filled.std() < 4


def test_a_real_scan_gets_no_new_words():
    filled = inpaint.fill(data.page()[:, 60:280], BOX[:191]).image
    assert (ndimage.grey_closing(filled, 9) - filled)[
        ndimage.binary_erosion(BOX[:191], iterations=5)
    ].max() < 35


@pytest.mark.parametrize("bits", [1, 8])
def test_a_tables_rules_and_shading_run_on_and_its_cells_are_blank(bits):
    blank, random = Image.new("L", (220, 200), 255), np.random.default_rng(0)
    cells = [(left, top) for left in range(0, 220, 60) for top in range(0, 200, 28)]
    for left, top in cells:
        ImageDraw.Draw(blank).rectangle((left, top, left + 60, top + 28), 215 if top % 56 else 255, 90)
    table = blank.copy()
    for left, top in cells:
        ImageDraw.Draw(table).text(
            (left + 8, top + 6), str(random.integers(1e5)), 0, ImageFont.load_default(15)
        )
    table, blank = (
        np.asarray(each) if bits == 8 else (np.asarray(each) > 128) * 255 for each in (table, blank)
    )
    wrong = np.abs(inpaint.fill(table, BOX).image - blank.astype(int)) > 20
    assert wrong[BOX].sum() <= 10


def test_a_tone_is_a_pattern_and_goes_on():
    assert ((inpaint.fill(noisy(TONE, 1), BOX).image > 150) == (TONE > 150))[BOX].mean() > 0.97


def test_a_scratch_through_large_letters_is_repaired():
    sheet = Image.new("L", (220, 200), 255)
    ImageDraw.Draw(sheet).text((8, 50), "HUN", 0, ImageFont.load_default(90))
    mask = np.abs(ROWS - 122) < 8
    assert (inpaint.fill(sheet, mask).image[mask & (np.asarray(sheet) < 50)] < 128).mean() > 0.75


def test_a_smooth_panel_that_only_the_guide_shows_does_not_get_the_lattice_around_it():
    bars = ((ROWS + COLUMNS // 3) % 9 < 2) | (COLUMNS % 9 < 2)
    facade, panel = (
        np.where(bars[..., None], 245.0, (40, 60, 120)),
        np.abs(np.dstack([ROWS - 100, COLUMNS - 110])).max(2) < 14,
    )
    facade[panel], facade[170:] = 150, (70, 110, 190)
    picture = noisy(ndimage.gaussian_filter(facade, 0.6, axes=(0, 1)), 1)
    grey = inpaint.fill(picture, DISC, guide=np.asarray(Image.fromarray(picture).reduce(4))).image.mean(2)
    detail = grey - ndimage.gaussian_filter(grey, 1.5)
    assert detail[ndimage.binary_erosion(panel, iterations=8)].std() < 0.4 * detail[:50].std()
