"""From the network's odds to a verdict on each piece, in the light of the picture that it lies in."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.shapes import grown
from inpaint.core.words import Floats, Pixels
from inpaint.finding.levels import NEVER, Levels, to_levels
from inpaint.finding.tiles import STEP, UNSEEN, Odds
from inpaint.runtime.compiling import kernel

_PIECE = 0.0  # log-odds, above which pixels that touch are one piece
_SURE = (1.9, 7.0)  # the evidence that a piece needs, and its range from sensitivity 0 to 1
_PLAUSIBLE = (-0.1, 4.0)  # likewise, the log-odds down to which a mark is followed from there
_FOLLOWED = 0.2  # of a picture's credit, by which that falls
_TELLING = 2.5  # log-odds
_WORN = ((0.002, 0.006), (0.0, 2.0))
"""Damage comes in company: shares of telling pixels, and the credit that every piece gets at each."""
_TONED = ((6.0, 9.0), (1.0, 0.0))
"""Levels by which a picture's colours stray from one tone, and how much it is then taken for an old print."""
_PRINT_CREDIT = 0.8
_POINTED_CREDIT = 2.0
_LINK, _GAP = -1.0, 2  # log-odds and pixels each way, by which faint pieces make a chain
_CRACK = (70, 16)  # pixels: a chain's least length, and its greatest mean width, gaps included
_SIDES = 2.6  # edges of pixels in the outline of a ragged band, for each pixel of its length
_CRACK_CREDIT = 2.0  # on a print
_SMALL = 9  # pixels across
_OPAQUE = (0.25, 0.8)  # between which a thing comes to have the damage's tone
_LEAST_CONTRAST = 80  # levels
_TONE_CREDIT = 1.5
_COARSE_DOUBT = 0.7  # a mistake in a smaller copy erases more
_BLOB_DOUBT = 2.0  # there, for what is no crack: a bow or a collar passes for a flake


@dataclass(frozen=True)
class Setting:
    """What the whole picture says of each piece in it."""

    credit: float
    is_print: float

    @classmethod
    def of(cls, odds: Odds, rgb: Pixels, pointed: bool) -> Self:
        telling = np.count_nonzero(odds > round(_TELLING / STEP)) / odds.size
        colours = rgb.reshape(-1, 3)[:: len(rgb) * rgb.shape[1] // 5000 + 1].astype(np.float64)
        tones = np.vander(colours.mean(axis=1) / 255, 4)
        strays = colours - tones @ np.linalg.lstsq(tones, colours)[0]
        is_print = float(np.interp(np.sqrt(np.square(strays).sum(axis=1).mean()), *_TONED))
        credit = max(float(np.interp(telling, *_WORN)), _PRINT_CREDIT * is_print, _POINTED_CREDIT * pointed)
        return cls(credit, max(is_print, pointed))


def favour_its_tone(odds: Odds, grey: Floats) -> None:
    """In a picture with much sure damage, raise the odds of small things that have that damage's tone."""
    telling = odds > round(_TELLING / STEP)
    worn = float(np.interp(telling.mean(), _WORN[0], (0, 1)))
    if not worn:
        return
    sign = 1 if grey[telling].mean() > grey[::4, ::4].mean() else -1
    light = sign * grey
    tone, ground = float(np.quantile(light[telling], 0.8)), ndimage.grey_opening(light, _SMALL)
    opacity = (light - ground) / np.maximum(tone - ground, _LEAST_CONTRAST)
    gain = ((opacity - _OPAQUE[0]) / (_OPAQUE[1] - _OPAQUE[0])).clip(0, 1) * (worn * _TONE_CREDIT / STEP)
    odds[:] = np.minimum(odds + gain, -UNSEEN)


def judge(odds: Odds, setting: Setting, coarse: bool = False) -> Levels:
    """A piece counts by the root mean square of its odds, so that one odd pixel convicts no earring."""
    faint = odds > round(_LINK / STEP)
    own, chains = odds[faint] * STEP, _numbers(grown(faint, _GAP))
    is_crack = _cracks(chains)[chains[faint]]
    pieces, chains = _numbers(odds > round(_PIECE / STEP))[faint], chains[faint]
    evidence = np.where(pieces > 0, np.sqrt(_means(pieces, np.square(own))), -np.inf) + setting.credit
    along = _means(chains, own) + _CRACK_CREDIT * setting.is_print + setting.credit / 2
    evidence = np.where(is_crack, np.maximum(evidence, along), evidence - _BLOB_DOUBT * coarse)

    every = np.arange(256, dtype=np.uint8).view(np.int8) * STEP + _FOLLOWED * setting.credit
    every -= _COARSE_DOUBT * coarse
    plausible = to_levels(0.5 + (_PLAUSIBLE[0] - every) / _PLAUSIBLE[1])[odds.view(np.uint8)]
    if not coarse:
        lifted = own + _FOLLOWED * setting.credit - _LINK * setting.is_print * is_crack
        plausible[faint] = to_levels(0.5 + (_PLAUSIBLE[0] - lifted) / _PLAUSIBLE[1])
    levels = np.full(odds.shape, NEVER, np.uint8)
    sure = to_levels(0.5 + (_SURE[0] + _COARSE_DOUBT * coarse - evidence) / _SURE[1])
    levels[faint] = np.maximum(sure, plausible[faint])
    _follow(levels, plausible)
    return levels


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
