"""Small things that stand alone, such as a buoy or a bird. A copy of one gives a fill away."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from inpaint.core.shapes import from_cells, grown
from inpaint.core.words import Floats, Hole
from inpaint.methods.synthesis.pyramid import FEATURES, Level

_GROUND = 9  # pixels, over which a thing's ground is averaged
_CELL = 8  # pixels
_AROUND = 11  # cells
_MOST_CELLS = 6
"""Of those around. A line, a pattern or a sky full of stars has its contrast in more."""
_STANDS_OUT = 3.0  # times the squared contrast of the rest
_FAINT = 4.0  # squared levels
_HALO = 3  # pixels


def without_lone_things(levels: list[Level]) -> list[Level]:
    """Bar each from the level where it stands out and the finer ones, while that leaves enough to copy."""
    spared, lone = [], np.zeros(levels[0].hole.shape, bool)
    for number, level in enumerate(levels):
        if number:
            lone = from_cells(lone, 2, level.hole.shape)
        if not number or level is not levels[-1]:  # The finest costs most, and adds only specks.
            lone = lone | _lone_things(level)
        narrowed = replace(level, barred=level.barred | lone)
        spared.append(narrowed if narrowed.usable else level)
    return spared


def _lone_things(level: Level) -> Hole:
    colours, known = level.planes[:-FEATURES], (level.known == 1).astype(np.float32)
    ground = _mean(colours * known, _GROUND) / _mean(known, _GROUND).clip(0.01)
    peaks = contrast = _mean(np.square(colours - ground) * known, 3)
    for axis in (1, 2):
        peaks = np.maximum.reduceat(peaks, np.arange(0, peaks.shape[axis], _CELL), axis)
    rest = ndimage.rank_filter(peaks, -1 - _MOST_CELLS, (1, _AROUND, _AROUND), mode="constant")
    excess = contrast - from_cells(_STANDS_OUT * (rest + _FAINT), _CELL, level.hole.shape)
    things = grown(excess.max(axis=0) > 0, _HALO)
    pieces, _ = ndimage.label(things)
    # What runs into the hole must be carried on.
    return things & ~np.isin(pieces, pieces[things & level.hole])


def _mean(planes: Floats, side: int) -> Floats:
    return ndimage.uniform_filter(planes, side, axes=(-2, -1))
