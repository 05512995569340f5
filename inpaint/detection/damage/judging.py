"""From the general network's odds to a verdict on each piece, in the light of the picture that it lies in."""

import numpy as np

from inpaint.core.types import Floats
from inpaint.detection.damage.ground import contrasts
from inpaint.detection.damage.pieces import Suspects, level_of, pixel_levels, wide_parts
from inpaint.detection.damage.setting import Setting
from inpaint.detection.inference import LOGIT_STEP, MIN_LOGIT, Logits
from inpaint.detection.sensitivity import SensitivityMap

_SURE = (1.9, 7.0)  # the scale of a piece's evidence
_PLAUSIBLE = (-0.3, 4.0)  # and of the log-odds down to which a mark is followed from there
_FOLLOWED = 0.17  # of a picture's credit, by which those fall
_KNOWN_CREDIT = 2.4  # where the damage's colour is known, or a user points at it
_WORN_CREDIT = 0.8
_DAMAGED = -1.0  # log-odds
_AT_STAKE = ((20, 80), (0.4, -1.3))
"""Under a stroke: the contrast around a pixel, and what that adds to its odds."""
_WIDEST_CRACK, _WIDE = 17, 3  # pixels, and pixels each way
_WIDE_DOUBTS = (2.25, 0.5)
"""Usually, and where damage is known. Nearly all damage is thin, and a wide mistake erases a whole thing."""
_COARSE_DOUBT = 0.7  # a mistake in a smaller copy erases more
_BLOB_DOUBT = 2.0  # there, for what is no crack: a bow or a collar passes for a flake


def credit(setting: Setting) -> float:
    """The evidence that the whole picture lends to each piece in it."""
    return _KNOWN_CREDIT if _is_known(setting) else _WORN_CREDIT * setting.wear


def _is_known(setting: Setting) -> bool:
    return setting.colour is not None or setting.is_pointed_at


def judge(odds: Logits, grey: Floats, setting: Setting, coarse: bool = False) -> SensitivityMap:
    lent, wide, odds = credit(setting), wide_parts(odds, _WIDE), odds.copy()
    odds[wide] = np.maximum(odds[wide] - _WIDE_DOUBTS[_is_known(setting)] / LOGIT_STEP, MIN_LOGIT)
    suspects = Suspects(odds, _WIDEST_CRACK)
    evidence = suspects.of_piece + lent
    evidence = np.where(
        suspects.is_crack, np.maximum(evidence, suspects.of_chain + lent / 2), evidence - _BLOB_DOUBT * coarse
    )
    plausible = pixel_levels(odds, _FOLLOWED * lent - _COARSE_DOUBT * coarse, _PLAUSIBLE)
    if setting.is_pointed_at and not coarse:
        at_stake = np.interp(
            contrasts(grey, suspects.places, odds > round(_DAMAGED / LOGIT_STEP)), *_AT_STAKE
        )
        plausible[suspects.places] = level_of(suspects.odds + _FOLLOWED * lent + at_stake, _PLAUSIBLE)
    return suspects.followed(level_of(evidence - _COARSE_DOUBT * coarse, _SURE), plausible)
