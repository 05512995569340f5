"""Search a whole picture, tile by tile and scale by scale."""

import math
from collections.abc import Callable
from contextlib import closing
from itertools import product

import numpy as np

from inpaint.finding.impulses import find_impulses
from inpaint.finding.levels import NEVER, Levels
from inpaint.finding.scratches import find_scratches
from inpaint.finding.specks import find_specks
from inpaint.finding.tones import Tones
from inpaint.methods.contract import Hole, Pixels
from inpaint.methods.local.membrane import membrane
from inpaint.methods.local.planes import to_planes
from inpaint.methods.shapes import Box, widened, within
from inpaint.runtime.threads import parallel_stream

_TILE = 576  # pixels; a multiple of `_SHRINK` and of the network's stride
_MARGIN = 32  # pixels of surroundings that bear on a verdict
_SHRINK = 3  # from one scale to the next
_LEAST_SIDE = 300  # pixels; in a smaller copy, the picture's own features are as thin as cracks
_COARSE_DOUBT = 2.0  # log-odds; a mistake on a coarse scale erases more
_LAMPS_FROM = 25  # level
_STARS_FROM = 75


def search_picture(tones: Tones, unread: Hole, scratches: bool, report: Callable[[float], object]) -> Levels:
    """Pixels that are `unread` are never found. `report` is told the share that is done."""
    levels = np.full(unread.shape, NEVER, np.uint8)
    has_scales = scratches and _can_shrink(unread.shape)
    smaller = np.zeros((*_shrunk_shape(unread.shape), 3), np.float32) if has_scales else None

    def search(tile: Box, seen: Box) -> None:
        window = _read(tones, seen, unread[seen])
        planes = to_planes(window)
        impulses, cleaned = find_impulses(planes)
        if scratches:
            rgb = tones.rgb(window)
            marks = find_scratches(rgb)
            if smaller is not None:
                smaller[_shrunk_box(tile)] = _shrunk(rgb[within(tile, seen)])
        else:
            marks = find_specks(planes[0], cleaned, _STARS_FROM if tones.stretched else _LAMPS_FROM)
        levels[tile] = np.minimum(impulses, marks)[within(tile, seen)]

    own_share = 1 - has_scales / _SHRINK**2
    _each_tile(unread.shape, search, lambda done: report(own_share * done))
    if smaller is not None:
        _add_coarse(levels, smaller, lambda done: report(own_share + (1 - own_share) * done))
    levels[unread] = NEVER
    return levels


def _add_coarse(finer: Levels, rgb: Pixels, report: Callable[[float], object]) -> None:
    """Add to `finer` the marks too wide for it, from its shrunken copy `rgb` and from smaller ones."""
    levels = np.empty(rgb.shape[:2], np.uint8)

    def search(tile: Box, seen: Box) -> None:
        levels[tile] = find_scratches(rgb[seen], _COARSE_DOUBT)[within(tile, seen)]

    _each_tile(levels.shape, search, report)
    if _can_shrink(levels.shape):
        _add_coarse(levels, _shrunk(rgb), lambda _: report(1.0))
    enlarged = levels.repeat(_SHRINK, axis=1).repeat(_SHRINK, axis=0)
    np.minimum(finer, enlarged[: finer.shape[0], : finer.shape[1]], out=finer)


def _read(tones: Tones, box: Box, unread: Hole) -> Pixels:
    """The window, bridged smoothly where it is not read, so that no edge shows there."""
    window = tones.read(box, unread)
    if unread.any() and not unread.all():
        return membrane(np.ascontiguousarray(window.transpose(2, 0, 1)), unread).transpose(1, 2, 0)
    return window


def _each_tile(
    shape: tuple[int, ...], search: Callable[[Box, Box], None], report: Callable[[float], object]
) -> None:
    """`search` is given each tile, and the same with its margin."""
    corners = product(range(0, shape[0], _TILE), range(0, shape[1], _TILE))
    tiles = [np.s_[top : top + _TILE, left : left + _TILE] for top, left in corners]
    with closing(parallel_stream(lambda tile: search(tile, widened(tile, _MARGIN)), tiles)) as searched:
        for number, _ in enumerate(searched, 1):
            report(number / len(tiles))


def _can_shrink(shape: tuple[int, ...]) -> bool:
    return math.prod(_shrunk_shape(shape)) >= _LEAST_SIDE**2


def _shrunk_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    return math.ceil(shape[0] / _SHRINK), math.ceil(shape[1] / _SHRINK)


def _shrunk_box(box: Box) -> Box:
    rows, columns = (slice(axis.start // _SHRINK, axis.stop // _SHRINK) for axis in box)
    return rows, columns


def _shrunk(rgb: Pixels) -> Pixels:
    whole = np.pad(rgb, ((0, -rgb.shape[0] % _SHRINK), (0, -rgb.shape[1] % _SHRINK), (0, 0)), "edge")
    rows = np.add.reduce([whole[start::_SHRINK] for start in range(_SHRINK)])
    return np.add.reduce([rows[:, start::_SHRINK] for start in range(_SHRINK)]) / _SHRINK**2
