"""From the network's odds to a verdict on each piece, in the light of the picture that it lies in."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.shapes import grown, shrunk
from inpaint.core.words import Floats, Hole
from inpaint.finding.damage.setting import Setting
from inpaint.finding.levels import NEVER, Levels, to_levels
from inpaint.finding.tiles import STEP, UNSEEN, Odds, shrunk_copy
from inpaint.runtime.compiling import kernel

_PIECE = 0.0  # log-odds, above which pixels that touch are one piece
_SURE = (1.5, 7.0)  # the evidence that a piece needs, and its range from sensitivity 0 to 1
_PLAUSIBLE = (-0.3, 4.0)  # likewise, the log-odds down to which a mark is followed from there
_FOLLOWED = 0.2  # of a picture's credit, by which that falls
_KNOWN_CREDIT = 2.0  # where the damage's colour is known, or a user points at it
_PRINT_CREDIT = 0.8
_ROUGH_DOUBT = 1.0  # on a print
_CELL, _AROUND, _GROUND = 8, 5, 35  # pixels, cells, and the percentile of those that is the ground
_ROUGH = (10, 28)  # levels between neighbours, down and across together, over which a ground gets rough
_LINK, _GAP = -2.0, 2  # log-odds and pixels each way, by which faint pieces make a chain
_CRACK = (70, 16)  # pixels: a chain's least length, and its greatest mean width, gaps included
_SIDES = 2.6  # edges of pixels in the outline of a ragged band, for each pixel of its length
_CRACK_CREDIT = 1.3  # on a print's calm ground
_WIDE = 3  # pixels each way
_WIDE_DOUBT = 1.75
_COARSE_DOUBT = 0.7  # a mistake in a smaller copy erases more
_BLOB_DOUBT = 2.0  # there, for what is no crack: a bow or a collar passes for a flake


def credit(setting: Setting) -> float:
    """The evidence that the whole picture lends to each piece in it."""
    is_known = setting.colour is not None or setting.is_pointed_at
    return _KNOWN_CREDIT if is_known else _PRINT_CREDIT * setting.is_print


def judge(odds: Odds, grey: Floats, setting: Setting, coarse: bool = False) -> Levels:
    """A piece counts by the root mean square of its odds, so that one odd pixel convicts no earring."""
    odds, lent = _doubting_the_wide(odds), credit(setting)
    faint = odds > round(_LINK / STEP)
    own, chains = odds[faint] * STEP, _numbers(grown(faint, _GAP))
    is_crack = _cracks(chains)[chains[faint]]
    pieces, chains = _numbers(odds > round(_PIECE / STEP))[faint], chains[faint]
    calm = setting.is_print * _calmness(grey, faint) if setting.is_print else np.zeros(len(own))
    squares, ease = np.square(own.clip(0)), _means(chains, calm)
    evidence = np.where(pieces > 0, np.sqrt(_means(pieces, squares)), -np.inf)
    evidence += lent - _ROUGH_DOUBT * (setting.is_print - ease)
    along = np.sqrt(_means(chains, squares)) + _CRACK_CREDIT * ease + lent / 2
    evidence = np.where(is_crack, np.maximum(evidence, along), evidence - _BLOB_DOUBT * coarse)

    every = np.arange(256, dtype=np.uint8).view(np.int8) * STEP + _FOLLOWED * lent
    every -= _COARSE_DOUBT * coarse
    plausible = to_levels(0.5 + (_PLAUSIBLE[0] - every) / _PLAUSIBLE[1])[odds.view(np.uint8)]
    if not coarse:
        lifted = own + _FOLLOWED * lent + (_PLAUSIBLE[0] - _LINK) * calm * is_crack
        plausible[faint] = to_levels(0.5 + (_PLAUSIBLE[0] - lifted) / _PLAUSIBLE[1])
    levels = np.full(odds.shape, NEVER, np.uint8)
    sure = to_levels(0.5 + (_SURE[0] + _COARSE_DOUBT * coarse - evidence) / _SURE[1])
    levels[faint] = np.maximum(sure, plausible[faint])
    _follow(levels, plausible)
    return levels


def _doubting_the_wide(odds: Odds) -> Odds:
    """Nearly all damage is thin, and a wide mistake erases a whole thing: a cloud, a button, a bow."""
    wide, doubted = grown(shrunk(odds > round(_PIECE / STEP), _WIDE), _WIDE + 1), odds.copy()
    doubted[wide] = np.maximum(odds[wide] - _WIDE_DOUBT / STEP, UNSEEN)
    return doubted


def _calmness(grey: Floats, places: Hole) -> NDArray[np.float64]:
    """From 0 to 1, of the ground around each place. On a calm one a crack shows most, and a mistake least."""
    steps = np.zeros_like(grey)
    steps[1:] = np.abs(np.diff(grey, axis=0))
    steps[:, 1:] += np.abs(np.diff(grey, axis=1))
    ground = ndimage.percentile_filter(shrunk_copy(steps, _CELL), _GROUND, _AROUND)
    return np.interp(ground[*(np.argwhere(places) // _CELL).T], _ROUGH, (1, 0))


def _numbers(mask: NDArray[np.bool_]) -> NDArray[np.int32]:
    return ndimage.label(mask, np.ones((3, 3)))[0]


def _means(numbers: NDArray[np.int32], values: NDArray[np.floating]) -> NDArray[np.float64]:
    """For each value, the mean of those with its number."""
    return (np.bincount(numbers, values) / np.bincount(numbers).clip(1))[numbers]


def _cracks(chains: NDArray[np.int32]) -> NDArray[np.bool_]:
    """By their numbers, the chains that are long and thin. A branching one is longer than its box."""
    boxes, found = ndimage.find_objects(chains), np.zeros(chains.max(initial=0) + 1, bool)
    for number, box in enumerate(boxes, 1):
        if np.hypot(*chains[box].shape) >= _CRACK[0]:
            chain = np.pad(chains[box] == number, 1)
            outline = np.count_nonzero(chain[1:] != chain[:-1]) + np.count_nonzero(
                chain[:, 1:] != chain[:, :-1]
            )
            found[number] = _SIDES * np.count_nonzero(chain) / outline < _CRACK[1]
    return found


@kernel
def _follow(levels: Levels, plausible: Levels) -> None:
    """Give each pixel the least level of its neighbours, as far as it is plausible, until nothing changes."""
    width = levels.shape[1]
    places, changed = np.flatnonzero(plausible < levels), True
    while changed:
        changed, places = False, places[::-1].copy()
        for place in places:
            row, column = divmod(place, width)
            around = levels[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
            level = max(around.min(), plausible[row, column])
            if level < levels[row, column]:
                levels[row, column], changed = level, True
