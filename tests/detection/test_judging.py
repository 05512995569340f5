"""The verdict on a piece, from odds that are given."""

import numpy as np
import pytest

from inpaint.detection.damage.judging import judge
from inpaint.detection.damage.paper import colour_of, likeness, specimens
from inpaint.detection.damage.prints import judge_print
from inpaint.detection.damage.setting import Setting
from inpaint.detection.inference import quantise_logits
from inpaint.detection.sensitivity import detected_at

SHAPE = 120, 200
CALM = np.full(SHAPE, 120, np.float32)
ROUGH = np.random.default_rng(0).uniform(60, 180, SHAPE).astype(np.float32)
PHOTOGRAPH, PRINT = Setting(None, 0, False), Setting(None, 1, False)


def levels_of(odds, grey, setting):
    if setting.wear:
        return judge_print(quantise_logits(odds), np.dstack([grey] * 3), setting)
    return judge(quantise_logits(odds), grey, setting)


def is_sure(box, log_odds, grey, setting):
    odds = np.full(SHAPE, -9, np.float32)
    odds[box] = log_odds
    return detected_at(levels_of(odds, grey, setting), 0.5)[box].all()


def test_a_wide_piece_needs_more_evidence_than_a_thin_one():
    assert is_sure(np.s_[50:53, 50:70], 2.5, CALM, PHOTOGRAPH)
    assert not is_sure(np.s_[50:62, 50:70], 2.5, CALM, PHOTOGRAPH)
    assert is_sure(np.s_[50:62, 50:70], 5, CALM, PHOTOGRAPH)


def test_a_faint_crack_is_sure_only_on_the_calm_ground_of_a_print():
    crack = np.s_[50:52, 20:180]
    assert is_sure(crack, 0.6, CALM, PRINT)
    assert not is_sure(crack, 0.6, ROUGH, PRINT)
    assert not is_sure(crack, 0.6, CALM, PHOTOGRAPH)
    assert not is_sure(np.s_[50:52, 20:40], 0.6, CALM, PRINT)


@pytest.mark.parametrize("colour", [(0.9, 0.85, 0.7), (0.05, 0.05, 0.1)], ids=["light", "dark"])
def test_the_damages_colour_is_that_of_its_opaque_part(colour):
    opacity = np.zeros(SHAPE, np.float32)
    opacity[50] = np.linspace(0, 1.3, SHAPE[1]).clip(0, 1)
    planes = 0.5 + opacity * (np.float32(colour)[:, None, None] - 0.5)
    found = colour_of(specimens(planes, opacity > 0))
    assert found == pytest.approx(colour, abs=1e-4)
    assert likeness(planes, found)[1, 50, -1] > 0.99 > 0.2 > likeness(planes, found)[1, 0, 0]
    assert not likeness(planes, None).any()


def rows_taken(beside, grey, setting):
    """Of a sure crack in rows 50 and 51, with lesser odds in the three rows on each side."""
    odds = np.full(SHAPE, -9, np.float32)
    odds[47:55, 20:180], odds[50:52, 20:180] = beside, 5
    return np.count_nonzero(detected_at(levels_of(odds, grey, setting), 0.5)[:, 100])


def test_a_cracks_faint_relief_goes_with_it_on_the_calm_ground_of_a_print():
    assert rows_taken(-3, CALM, PRINT) == 8
    assert rows_taken(-3, ROUGH, PRINT) == rows_taken(-3, CALM, PHOTOGRAPH) == 2


def test_under_a_stroke_a_doubtful_rim_is_left_where_it_holds_detail():
    pointed = Setting(None, 0, True)
    assert rows_taken(-0.5, CALM, pointed) == 8
    assert rows_taken(-0.5, ROUGH, pointed) < 8
