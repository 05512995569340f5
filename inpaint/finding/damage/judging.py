"""From the network's odds to a verdict on each piece, in the light of the picture that it lies in."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.core.shapes import any_in_cells, grown, shrunk
from inpaint.core.words import Floats, Hole
from inpaint.finding.damage.ground import Ground, places_of
from inpaint.finding.damage.setting import Setting
from inpaint.finding.levels import NEVER, Levels, to_levels
from inpaint.finding.tiles import STEP, UNSEEN, Odds
from inpaint.runtime.compiling import kernel

_PIECE = 0.0  # log-odds, above which pixels that touch are one piece
_SURE = (1.9, 7.0)  # the evidence that a piece needs, and its range from sensitivity 0 to 1
_PLAUSIBLE = (-0.3, 4.0)  # likewise, the log-odds down to which a mark is followed from there
_FOLLOWED = 0.17  # of a picture's credit, by which that falls
_KNOWN_CREDIT = 2.4  # where the damage's colour is known, or a user points at it
_PRINT_CREDIT = 0.8
_ROUGH_DOUBT = 1.0  # on a print
_LINK, _GAP = -2.0, 2  # log-odds and pixels each way, by which faint pieces make a chain
_CRACK = (70, 17)  # pixels: a chain's least length, and its greatest mean width, gaps included
_SIDES = 2.6  # edges of pixels in the outline of a ragged band, for each pixel of its length
_CRACK_GAIN = 0.4  # of its odds, on a print
_CRACK_CREDIT = 0.7  # on a print's calm ground
_CRACK_LIFT = 1.0  # log-odds, by which it is followed further there
_CORE = 0.5  # log-odds, of a crack itself
_FLANK, _TRACE = 4, -4.5  # pixels and log-odds, to which a crack's faint relief is taken with it
_FAINT = (30, 60)  # levels of contrast, over which a relief ceases to be faint
_AT_STAKE = ((20, 80), (0.4, -1.3))
"""Under a stroke: the contrast around a pixel, and what that adds to its odds."""
_WIDE = 3  # pixels each way
_WIDE_DOUBTS = (2.25, 0.5)
"""Usually; and under a stroke, or on film with damage of a known colour. A print's highlights share that."""
_COARSE_DOUBT = 0.7  # a mistake in a smaller copy erases more
_BLOB_DOUBT = 2.0  # there, for what is no crack: a bow or a collar passes for a flake


def credit(setting: Setting) -> float:
    """The evidence that the whole picture lends to each piece in it."""
    is_known = setting.colour is not None or setting.is_pointed_at
    return _KNOWN_CREDIT if is_known else _PRINT_CREDIT * setting.is_print


def judge(odds: Odds, grey: Floats, setting: Setting, coarse: bool = False) -> Levels:
    """A piece counts by the root mean square of its odds, so that one odd pixel convicts no earring."""
    odds, lent = _doubting_the_wide(odds, setting), credit(setting)
    faint = odds > round(_LINK / STEP)
    places = places_of(faint)
    own, chains = odds[places] * STEP, _numbers(grown(any_in_cells(faint, 2), _GAP // 2))
    is_crack, chains = _cracks(chains), chains[places[0] // 2, places[1] // 2]
    is_crack, pieces = is_crack[chains], _numbers(odds > round(_PIECE / STEP))[places]
    ground = Ground(grey, setting.is_print)
    calm = ground.calmness(places)
    squares, ease = np.square(own.clip(0)), _means(chains, calm)
    evidence = np.where(pieces > 0, np.sqrt(_means(pieces, squares)), -np.inf)
    evidence += lent - _ROUGH_DOUBT * (setting.is_print - ease)
    along = np.sqrt(_means(chains, squares)) * (1 + _CRACK_GAIN * setting.is_print)
    along += _CRACK_CREDIT * ease + lent / 2
    evidence = np.where(is_crack, np.maximum(evidence, along), evidence - _BLOB_DOUBT * coarse)

    every = np.arange(256, dtype=np.uint8).view(np.int8) * STEP + _FOLLOWED * lent
    table = _level(every - _COARSE_DOUBT * coarse, _PLAUSIBLE).tolist()
    plausible = np.array(Image.fromarray(odds.view(np.uint8)).point(table))  # NumPy would widen each index.
    if not coarse:
        damaged = odds > round(_LINK / 2 / STEP)
        lifted = own + _FOLLOWED * lent + _CRACK_LIFT * calm * is_crack
        if setting.is_pointed_at:
            lifted += np.interp(ground.contrast(places, damaged), *_AT_STAKE)
        plausible[places] = _level(lifted, _PLAUSIBLE)
        if setting.is_print:
            cores = np.zeros_like(faint)
            cores[places] = is_crack & (own > _CORE)
            _add_flanks(plausible, odds, cores, damaged, ground)
    levels = np.full(odds.shape, NEVER, np.uint8)
    levels[places] = np.maximum(_level(evidence - _COARSE_DOUBT * coarse, _SURE), plausible[places])
    _follow(levels, plausible, np.flatnonzero(levels != NEVER))
    return levels


def _level(evidence: NDArray[np.floating], scale: tuple[float, float]) -> Levels:
    return to_levels(0.5 + (scale[0] - evidence) / scale[1])


def _add_flanks(plausible: Levels, odds: Odds, cracks: Hole, damaged: Hole, ground: Ground) -> None:
    """A crack has a faint relief beside it, which a fill would carry across."""
    flanks = places_of(grown(cracks, _FLANK) & (odds > round(_TRACE / STEP)))
    ease = ground.calmness(flanks) * np.interp(ground.contrast(flanks, damaged), _FAINT, (1, 0))
    lifted = odds[flanks] * STEP + (_PLAUSIBLE[0] - _TRACE) * ease
    plausible[flanks] = np.minimum(plausible[flanks], _level(lifted, _PLAUSIBLE))


def _doubting_the_wide(odds: Odds, setting: Setting) -> Odds:
    """Nearly all damage is thin, and a wide mistake erases a whole thing: a cloud, a button, a bow."""
    wide, doubted = grown(shrunk(odds > round(_PIECE / STEP), _WIDE), _WIDE + 1), odds.copy()
    trust = 1 if setting.is_pointed_at else (setting.colour is not None) * (1 - setting.is_print)
    doubted[wide] = np.maximum(odds[wide] - np.interp(trust, (0, 1), _WIDE_DOUBTS) / STEP, UNSEEN)
    return doubted


def _numbers(mask: NDArray[np.bool_]) -> NDArray[np.int32]:
    return ndimage.label(mask, np.ones((3, 3)))[0]


def _means(numbers: NDArray[np.int32], values: NDArray[np.floating]) -> NDArray[np.float64]:
    """For each value, the mean of those with its number."""
    return (np.bincount(numbers, values) / np.bincount(numbers).clip(1))[numbers]


def _cracks(chains: NDArray[np.int32]) -> NDArray[np.bool_]:
    """By their numbers, the long, thin chains, at half the size. A branching one is longer than its box."""
    boxes, found = ndimage.find_objects(chains), np.zeros(chains.max(initial=0) + 1, bool)
    for number, box in enumerate(boxes, 1):
        if 2 * np.hypot(*chains[box].shape) >= _CRACK[0]:
            chain = np.pad(chains[box] == number, 1)
            outline = np.count_nonzero(chain[1:] != chain[:-1]) + np.count_nonzero(
                chain[:, 1:] != chain[:, :-1]
            )
            found[number] = 2 * _SIDES * np.count_nonzero(chain) / outline < _CRACK[1]
    return found


@kernel
def _follow(levels: Levels, plausible: Levels, places: NDArray[np.intp]) -> None:
    """Give each pixel the least level of its neighbours, as far as it is plausible, from `places` on."""
    height, width = levels.shape
    while len(places):
        lowered = []
        for place in places:
            row, column = divmod(place, width)
            for y in range(max(row - 1, 0), min(row + 2, height)):
                for x in range(max(column - 1, 0), min(column + 2, width)):
                    level = max(levels[row, column], plausible[y, x])
                    if level < levels[y, x]:
                        levels[y, x] = level
                        lowered.append(y * width + x)
        places = np.array(lowered)
