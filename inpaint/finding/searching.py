"""Search a whole picture, tile by tile and scale by scale."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import reduce
from itertools import product

import numpy as np

from inpaint.finding.impulses import find_impulses
from inpaint.finding.levels import NEVER, Levels
from inpaint.finding.scratches import judge, log_odds
from inpaint.finding.specks import find_specks
from inpaint.finding.tones import Tones
from inpaint.methods.contract import Hole, Pixels
from inpaint.methods.local.membrane import membrane
from inpaint.methods.shapes import Box, widened, within
from inpaint.runtime.threads import parallel_stream

Report = Callable[[float], object]

_TILE = 576  # pixels; a multiple of `_SHRINK` and of the network's stride
_MARGIN = 24  # pixels of surroundings that bear on a verdict
_SHRINK = 3  # from one scale to the next
_FINEST_SHARE = 1 - _SHRINK**-2  # of the work on a picture and all its smaller copies
_LEAST_SIDE = 300  # pixels; in a smaller copy, the picture's own features are as thin as cracks
_COARSE_DOUBT = 2.0  # log-odds; a mistake on a coarse scale erases more
_LAMPS_FROM = 25  # level
_STARS_FROM = 75


def search_picture(tones: Tones, unread: Hole, scratches: bool, report: Report) -> Levels:
    """Pixels that are `unread` are never found. `report` is told the share that is done."""
    levels = (_with_network if scratches else _without_network)(tones, unread, report)
    levels[unread] = NEVER
    return levels


def _without_network(tones: Tones, unread: Hole, report: Report) -> Levels:
    levels = np.empty(unread.shape, np.uint8)

    def search(tile: Box, seen: Box) -> None:
        window = _read(tones, seen, unread[seen])
        impulses, cleaned = find_impulses(window)
        specks = find_specks(window, cleaned, _STARS_FROM if tones.stretched else _LAMPS_FROM)
        levels[tile] = np.minimum(impulses, specks)[within(tile, seen)]

    _each_tile(unread.shape, search, report)
    return levels


def _with_network(tones: Tones, unread: Hole, report: Report) -> Levels:
    """The network finds the specks too, and knows them better from lights and eyes."""
    levels, odds = np.empty(unread.shape, np.uint8), np.empty(unread.shape, np.int8)
    smaller = np.empty((*(math.ceil(side / _SHRINK) for side in unread.shape), 3), np.float32)

    def search(tile: Box, seen: Box) -> None:
        impulses, cleaned = find_impulses(_read(tones, seen, unread[seen]))
        rgb, kept = tones.rgb(cleaned), within(tile, seen)
        levels[tile], odds[tile] = impulses[kept], log_odds(rgb, odds.size)[kept]
        smaller[_shrunk_box(tile)] = _shrunk(rgb[kept])

    _each_tile(unread.shape, search, lambda done: report(_FINEST_SHARE * done))
    np.minimum(levels, judge(odds), out=levels)
    _add_wide_marks(levels, smaller, lambda done: report(_FINEST_SHARE + (1 - _FINEST_SHARE) * done))
    report(1.0)
    return levels


def _add_wide_marks(finer: Levels, rgb: Pixels, report: Report) -> None:
    """Add to `finer` the marks too wide for it, from its shrunken copy `rgb` and from smaller ones."""
    odds = np.empty(rgb.shape[:2], np.int8)
    if odds.size < _LEAST_SIDE**2:
        return

    def search(tile: Box, seen: Box) -> None:
        odds[tile] = log_odds(rgb[seen], odds.size)[within(tile, seen)]

    _each_tile(odds.shape, search, lambda done: report(_FINEST_SHARE * done))
    levels = judge(odds, _COARSE_DOUBT)
    _add_wide_marks(levels, _shrunk(rgb), lambda done: report(_FINEST_SHARE + (1 - _FINEST_SHARE) * done))
    enlarged = levels.repeat(_SHRINK, axis=1).repeat(_SHRINK, axis=0)
    np.minimum(finer, enlarged[: finer.shape[0], : finer.shape[1]], out=finer)


def _read(tones: Tones, box: Box, unread: Hole) -> Pixels:
    """The window, bridged smoothly where it is not read, so that no edge shows there."""
    window = tones.read(box, unread)
    if unread.any() and not unread.all():
        return membrane(np.ascontiguousarray(window.transpose(2, 0, 1)), unread).transpose(1, 2, 0)
    return window


def _each_tile(shape: tuple[int, ...], search: Callable[[Box, Box], None], report: Report) -> None:
    """`search` is given each tile, and the same with its margin."""
    corners = product(range(0, shape[0], _TILE), range(0, shape[1], _TILE))
    tiles = [np.s_[top : top + _TILE, left : left + _TILE] for top, left in corners]
    with closing(parallel_stream(lambda tile: search(tile, widened(tile, _MARGIN)), tiles)) as searched:
        for number, _ in enumerate(searched, 1):
            report(number / len(tiles))


def _shrunk_box(box: Box) -> Box:
    rows, columns = (slice(axis.start // _SHRINK, axis.stop // _SHRINK) for axis in box)
    return rows, columns


def _shrunk(rgb: Pixels) -> Pixels:
    whole = np.pad(rgb, ((0, -rgb.shape[0] % _SHRINK), (0, -rgb.shape[1] % _SHRINK), (0, 0)), "edge")
    rows = reduce(np.add, (whole[start::_SHRINK] for start in range(_SHRINK)))
    return reduce(np.add, (rows[:, start::_SHRINK] for start in range(_SHRINK))) / np.float32(_SHRINK**2)
