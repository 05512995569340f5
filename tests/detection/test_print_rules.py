"""What is taken with an old print's cracks, and what is kept, from odds that are given."""

import numpy as np
import pytest
from scipy import ndimage

from inpaint.detection.damage.beads import beads, glints
from inpaint.detection.damage.cords import cords
from inpaint.detection.damage.findings import SHADE_STEP, Damage
from inpaint.detection.damage.folds import add_folds
from inpaint.detection.damage.prints import judge_print
from inpaint.detection.damage.setting import Setting
from inpaint.detection.damage.toning import off_tone
from inpaint.detection.inference import quantise_logits
from inpaint.detection.sensitivity import NEVER, detected_at

DOWN, ACROSS = np.mgrid[:240, :320]
PRINT = Setting(None, 1, False)


def rgb(grey):
    return np.dstack([grey] * 3).astype(np.float32)


def odds_of(*pieces):
    odds = np.full(DOWN.shape, -9, np.float32)
    for where, log_odds in pieces:
        odds[where] = log_odds
    return quantise_logits(odds)


def taken(odds, grey, setting=PRINT, finer=None):
    return detected_at(judge_print(odds, rgb(grey), setting, finer), 0.5)


def line(downs, acrosses):
    drawn = np.zeros(DOWN.shape, bool)
    drawn[np.rint(downs).astype(int), np.rint(acrosses).astype(int)] = True
    return ndimage.binary_dilation(drawn, iterations=2)


TURN = np.linspace(0, np.pi, 900)
NECKLACE = line(40 + 150 * np.sin(TURN), 160 + 80 * np.cos(TURN))
CRACK = line(110 + np.random.default_rng(0).normal(0, 0.4, 900).cumsum(), np.linspace(0, 319, 900))


def test_a_necklace_is_told_from_the_crack_that_crosses_it():
    found = cords(odds_of((NECKLACE, 2), (CRACK, 4)))
    assert found[NECKLACE].mean() > 0.9
    assert not found[CRACK & ~ndimage.binary_dilation(NECKLACE, iterations=12)].any()


@pytest.mark.parametrize(
    "shape",
    [CRACK, NECKLACE[::-1], line(200 - 100 * np.abs(TURN - np.pi / 2), 60 + 60 * TURN)],
    ids=["jagged", "arch", "V"],
)
def test_what_does_not_hang_in_a_smooth_bend_is_no_necklace(shape):
    assert not cords(odds_of((shape, 3))).any()


def test_a_button_on_a_crack_is_told_from_a_flake():
    button, flake = np.hypot(DOWN - 60, ACROSS - 80) < 9, np.zeros(DOWN.shape, bool)
    flake[52:66, 200:210] = flake[58:66, 210:232] = flake[44:52, 204:207] = True
    crack = abs(DOWN - 60) < 2
    found = beads(rgb(np.where(button | flake | crack, 200, 60)), button | flake | crack)
    assert found[button].all() and not found[:, 100:].any()


def test_a_glint_beside_a_crack_is_kept_unless_the_network_believes_in_it():
    glint, crack = (abs(DOWN - 52) < 3) & (abs(ACROSS - 80) < 5), abs(DOWN - 60) < 2
    grey = np.where(glint | crack, 205, 155).astype(np.float32)
    doubted, believed = (glints(odds_of((glint, log_odds), (crack, 5)), grey) for log_odds in (-2, 2))
    assert doubted[glint].all() and not doubted[crack].any() and not believed.any()


def test_a_flake_is_taken_to_its_edge_unless_it_has_none():
    seen = np.hypot(DOWN - 120, ACROSS - 160) < 18
    flake, margin = (abs(DOWN - 120) < 20) & (abs(ACROSS - 164) < 28), abs(DOWN - 120) < 20
    assert taken(odds_of((seen, 6)), np.where(flake, 240, 100))[flake].all()
    assert not taken(odds_of((seen, 6)), np.where(margin, 240, 100))[:, 185:].any()


def test_the_backdrop_between_an_arm_and_a_body_is_no_flake():
    seen, gap = np.hypot(DOWN - 120, ACROSS - 160) < 18, (abs(DOWN - 120) < 20) & (abs(ACROSS - 164) < 28)
    assert not taken(odds_of((seen, 6)), np.where(gap | (ACROSS < 70), 200, 100))[:, 185:].any()


def test_a_smaller_copy_adds_only_what_the_largest_bears_out():
    tear, grey = abs(DOWN - 120) < 3, np.full(DOWN.shape, 120)
    finer = odds_of((tear & (ACROSS < 160), -1)).repeat(2, 0).repeat(2, 1)
    found = taken(odds_of((tear, 5)), grey, finer=finer)
    assert found[120, :160].all() and not found[:, 160:].any()


def test_a_plain_line_is_followed_only_so_far_from_a_sure_crack():
    row = abs(DOWN - 120) < 2
    odds = odds_of((row, 1), (row & (ACROSS < 100), 6))
    plain, faint = (taken(odds, 120 + contrast * row)[120] for contrast in (60, 10))
    assert plain[:140].all() and not plain[170:].any() and faint.all()


def test_a_speck_in_an_eye_needs_more_than_one_on_the_backdrop():
    distances = np.hypot(DOWN - 120, ACROSS - 160)
    odds, plain = odds_of((distances < 2.5, 2)), np.where(distances < 2.5, 220, 150)
    assert taken(odds, plain)[120, 160]
    assert not taken(odds, plain - 110 * (distances > 2.5) * (distances < 12))[120, 160]


def test_a_print_that_is_hardly_worn_is_judged_strictly():
    odds, grey = odds_of((np.s_[100:103, 100:120], 2.2)), np.full(DOWN.shape, 120)
    assert taken(odds, grey).any() and not taken(odds, grey, Setting(None, 0.2, False)).any()


def test_a_folds_light_and_shade_go_and_an_edge_that_crosses_it_stays():
    clean = 110 + 50 * (ACROSS + DOWN // 2 > 220) + np.random.default_rng(0).normal(0, 3, DOWN.shape)
    beside = DOWN - 120 - 0.05 * ACROSS
    tilt, crack = -16 * np.sign(beside) * np.exp(-abs(beside) / 7), abs(beside) < 2
    damage, levels = Damage.none(DOWN.shape), np.where(crack, 10, NEVER).astype(np.uint8)
    grey = np.where(crack, 250, clean + tilt).astype(np.float32)
    add_folds(damage, levels, np.zeros((120, 160), np.int8), grey, 1)
    left = tilt - SHADE_STEP * damage.shade[..., 0] * damage.sure(0.5)[1]
    assert np.square(left[~crack]).sum() < 0.3 * np.square(tilt[~crack]).sum()
    assert not damage.sure(0.5)[1][abs(beside) > 70].any()


def test_only_what_is_off_a_prints_tone_stands_out():
    planes = (0.1 + 0.8 * ACROSS / 320) ** np.array([0.8, 1, 1.4])[:, None, None]
    planes[:, 100:110, 200:210] = np.array([0.6, 0.3, 0.1])[:, None, None]
    strays = np.hypot(*off_tone(planes.astype(np.float32)))
    assert strays[100:110, 200:210].min() > 0.5 and strays[:90, 20:280].max() < 0.05
