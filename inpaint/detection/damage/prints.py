"""From the odds of the network for old prints to a verdict on each piece."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import any_in_cells, grown
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.damage.flakes import whole_flakes
from inpaint.detection.damage.ground import calmness, contrasts, places_of, variety
from inpaint.detection.damage.pieces import Suspects, Values, level_of, wide_parts
from inpaint.detection.damage.setting import Setting
from inpaint.detection.damage.toning import off_tone
from inpaint.detection.inference import LOGIT_STEP, Logits, grey_of, to_network_input
from inpaint.detection.sensitivity import NEVER, SensitivityMap

# Credits and doubts are in log-odds. A pair of pairs is a measure's range, and that at each of its ends.
_SURE = (2.2, 7.0)  # the scale of a piece's evidence
_PLAUSIBLE = (-0.3, 4.0)  # and of the log-odds down to which a mark is followed from there
_DAMAGED = -1.0
_FEATURE = (60, 110)  # levels of `variety`, over which a ground ceases to be calm, however smooth it is
_OFF_TONE = ((0.1, 0.3), (0, 2.5))

_WIDEST_CRACK, _WIDE = 26, 4  # pixels, and pixels each way
_WIDE_DOUBT = 1.5
_BUSY = ((20, 60), (0, 1.2))  # the `variety` around what is no crack: it may be a catchlight
_CRACK_CREDIT = 0.5
_SPANNING = ((0.35, 0.8), (0, 1.2))  # of the shorter side; few lines of a scene run so far
_CALM_CREDIT = 0.9
_POINTED_CREDIT = 1.0
_UNWORN_DOUBT = 3.0
_COARSE_DOUBT = 1.0  # a mistake in a smaller copy erases more

_CERTAIN, _VOUCHED, _COARSE_VOUCHED = 2.8, 48, 4
"""Log-odds that vouch for a line, and for how many pixels. Further on, it may be a collar's edge or a lip."""
_SHOWN = ((22, 40), (0, 4))  # levels of contrast in a line that is not vouched for
_CRACK_LIFT = 1.2  # by which a crack is followed further on a calm ground
_AT_STAKE = ((35, 80), (0, 1.5))  # levels of contrast in the scene beside a pixel
_COARSE_RIM = 3.0  # for what is not vouched for in a smaller copy, or lies on a rough ground
_BORNE_OUT = -2.0  # log-odds, that it needs in the largest copy: lips and cuffs pass for tears in a small one

_CORE = 0.5  # log-odds, of a crack itself
_FLANK, _TRACE = 3, -3.5  # pixels and log-odds, to which a crack's faint relief is taken with it
_FAINT = (30, 60)  # levels of contrast, over which a relief ceases to be faint
_SPLINTERS, _SPLINTER = 8, (7, -4.0)  # pixels from a crack; and one's greatest width and least log-odds
_LIGHTER = (14, 255)  # levels, by which it stands out from a calm ground, and from a rough one
_SPLINTERS_FROM = 45  # level


@dataclass(frozen=True)
class _Print:
    """Each is a plane."""

    odds: Logits
    grey: Floats
    foreign: Floats
    """The credit for being off the print's tone."""
    damaged: Hole
    busy: Floats
    calm: Floats

    @classmethod
    def of(cls, odds: Logits, rgb: Pixels) -> Self:
        grey, ((least, most), (_, credit)) = grey_of(rgb), _OFF_TONE
        foreign = credit * ((np.hypot(*off_tone(to_network_input(rgb))) - least) / (most - least)).clip(0, 1)
        damaged = odds > round(_DAMAGED / LOGIT_STEP)
        busy = variety(grey, damaged)
        calm = calmness(grey) * ((_FEATURE[1] - busy) / (_FEATURE[1] - _FEATURE[0])).clip(0, 1)
        return cls(odds, grey, foreign, damaged, busy, calm)


def judge_print(odds: Logits, rgb: Pixels, setting: Setting, finer: Logits | None = None) -> SensitivityMap:
    """`finer` are the odds of the largest copy, if this is a smaller one."""
    seen, coarse = _Print.of(odds, rgb), finer is not None
    suspects, wide = Suspects(seen.odds, _WIDEST_CRACK), wide_parts(seen.odds, _WIDE)
    evidence = _evidence(seen, suspects, wide) - _COARSE_DOUBT * coarse
    evidence += _POINTED_CREDIT if setting.is_pointed_at else _UNWORN_DOUBT * (setting.wear - 1)
    lifted = _coarse_odds(seen, suspects) if coarse else _fine_odds(seen, suspects, setting.is_pointed_at)
    lifted -= np.interp(contrasts(seen.grey, suspects.places, seen.damaged), *_AT_STAKE)
    plausible = np.full(odds.shape, NEVER, np.uint8)
    plausible[suspects.places] = level_of(lifted, _PLAUSIBLE)
    if not coarse:
        cracks = np.zeros(odds.shape, bool)
        cracks[suspects.places] = suspects.is_crack & (np.minimum(lifted, suspects.odds) > _CORE)
        _add_flanks(plausible, seen, cracks)
        _add_splinters(plausible, seen, cracks)
    levels = suspects.followed(level_of(evidence, _SURE), plausible)
    flakes = whole_flakes(levels, wide, rgb)
    if finer is not None:
        levels[
            ~any_in_cells(finer > round(_BORNE_OUT / LOGIT_STEP), round(max(finer.shape) / max(odds.shape)))
        ] = NEVER
    return np.minimum(levels, flakes)


def _evidence(seen: _Print, suspects: Suspects, wide: Hole) -> Values:
    places = suspects.places
    alone = suspects.of_piece - suspects.over_piece(np.interp(seen.busy[places], *_BUSY))
    alone += (suspects.over_piece(seen.foreign[places]) - _WIDE_DOUBT) * suspects.over_piece(wide[places])
    along = np.maximum(suspects.of_piece, suspects.of_chain + _CRACK_CREDIT) + np.interp(
        suspects.span, *_SPANNING
    )
    evidence = np.where(suspects.is_crack, np.maximum(alone, along), alone)
    return evidence + _CALM_CREDIT * suspects.over_chain(seen.calm[places])


def _is_vouched(suspects: Suspects, shape: tuple[int, ...], reach: int) -> NDArray[np.bool_]:
    certain = np.zeros(shape, bool)
    certain[suspects.places] = suspects.odds > _CERTAIN
    return grown(certain, reach)[suspects.places]


def _fine_odds(seen: _Print, suspects: Suspects, is_pointed_at: bool) -> Values:
    """Those by which a mark is followed."""
    places, is_vouched = suspects.places, is_pointed_at | _is_vouched(suspects, seen.odds.shape, _VOUCHED)
    shown = np.interp(suspects.over_chain(contrasts(seen.grey, places, np.zeros_like(seen.damaged))), *_SHOWN)
    return suspects.odds + suspects.is_crack * (_CRACK_LIFT * seen.calm[places] - shown * ~is_vouched)


def _coarse_odds(seen: _Print, suspects: Suspects) -> Values:
    places, is_vouched = suspects.places, _is_vouched(suspects, seen.odds.shape, _COARSE_VOUCHED)
    return suspects.odds - _COARSE_RIM * np.maximum(1 - seen.calm[places], ~is_vouched)


def _add_flanks(plausible: SensitivityMap, seen: _Print, cracks: Hole) -> None:
    """A crack has a faint relief beside it, which a fill would carry across."""
    flanks = places_of(grown(cracks, _FLANK) & (seen.odds > round(_TRACE / LOGIT_STEP)))
    ease = seen.calm[flanks] * np.interp(contrasts(seen.grey, flanks, seen.damaged), _FAINT, (1, 0))
    lifted = seen.odds[flanks] * LOGIT_STEP + (_PLAUSIBLE[0] - _TRACE) * ease
    plausible[flanks] = np.minimum(plausible[flanks], level_of(lifted, _PLAUSIBLE))


def _add_splinters(plausible: SensitivityMap, seen: _Print, cracks: Hole) -> None:
    """A thin, light scrap beside a crack is a part of it, and a fill would grow it back."""
    width, least = _SPLINTER
    is_light = ndimage.white_tophat(seen.grey, width) > _LIGHTER[0] * seen.calm + _LIGHTER[1] * (
        1 - seen.calm
    )
    scraps = grown(is_light & (seen.odds > round(least / LOGIT_STEP)) & grown(cracks, _SPLINTERS), 1)
    plausible[scraps] = np.minimum(plausible[scraps], _SPLINTERS_FROM)
