"""A necklace or a watch chain hangs in one smooth bend, however many cracks cross it.

It is traced from left to right as a run of straight stretches, each a little more upward than the last.

The picture must be upright for that, and a crack that bends like a necklace is left.
"""

from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import from_cells, grown
from inpaint.core.types import Floats, Hole
from inpaint.detection.inference import LOGIT_STEP, MIN_LOGIT, Logits, downsample_mean

Flat = NDArray[np.intp]

_CELLS, _GRID = (1, 2, 4, 8), (10_000, 400_000)  # pixels; and how many a picture must have of a size
# Lengths are in those cells.
_HEADINGS = np.radians(np.arange(90, -91, -15))  # below the horizontal
_NEEDED = np.radians(65)  # it may stop short of steeper ones
_STRETCH = (5, 40)  # the shortest and the longest
_FAINTEST = -4.0  # log-odds
_ASKEW = np.radians(20)  # by which a ridge in the odds may differ from a stretch along it
_SOFTNESS, _RIDGE = 1.5, 0.12  # cells; and log-odds by which a ridge's slope falls in one
_CROSSING = 8
_MARGIN = 2


def cords(odds: Logits) -> Hole:
    """Among a network's suspects."""
    sides = [side for side in _CELLS if _GRID[0] <= odds.size / side**2 <= _GRID[1]]
    return reduce(np.logical_or, (_traced(odds, side) for side in sides), np.zeros(odds.shape, bool))


def _traced(odds: Logits, side: int) -> Hole:
    cells, frame = downsample_mean(odds * np.float32(LOGIT_STEP), side), _STRETCH[1] + 1
    ridges, courses = _ridges(np.pad(cells, frame, constant_values=MIN_LOGIT * LOGIT_STEP))
    found, lengths = np.pad(np.zeros_like(cells, bool), frame), np.arange(frame)
    stages, ends = [], ridges
    for heading in _HEADINGS:
        allowed = np.zeros_like(found)
        allowed.flat[ridges[np.cos(2 * (courses - heading)) > np.cos(2 * _ASKEW)]] = True
        steps = np.rint(lengths * np.sin(heading)) * found.shape[1] + np.rint(lengths * np.cos(heading))
        steps = steps.astype(np.intp)
        starts, taken = _stretches(ends, allowed, steps, _STRETCH[0] * (abs(heading) < _NEEDED))
        stages.append((starts, taken, steps))
        ends = np.unique(starts + steps[taken])
    for starts, taken, steps in reversed(stages):
        goes_on = np.isin(starts + steps[taken], ends)
        ends, taken = starts[goes_on], taken[goes_on]
        for length, step in enumerate(steps):
            found.flat[ends[taken >= length] + step] = True
    return from_cells(grown(found[frame:-frame, frame:-frame], _MARGIN), side, odds.shape)


def _ridges(odds: Floats) -> tuple[Flat, Floats]:
    """Their places, and their headings there."""
    slopes = np.gradient(ndimage.gaussian_filter(odds, _SOFTNESS))
    (down, mixed), across = np.gradient(slopes[0]), np.gradient(slopes[1], axis=1)
    places = np.flatnonzero((odds > _FAINTEST) & (down + across < 0))
    doubled = (across - down).flat[places] + 2j * mixed.flat[places]
    is_sharp = np.abs(doubled) > _RIDGE
    return places[is_sharp], np.angle(doubled[is_sharp]) / 2


def _stretches(starts: Flat, allowed: Hole, steps: Flat, shortest: int) -> tuple[Flat, Flat]:
    """The start and the length of each stretch that keeps to what is `allowed`, but where a crack crosses."""
    reaching, misses = [starts], np.zeros(len(starts), int)
    for length, step in enumerate(steps[1:], 1):
        is_on = allowed.flat[starts + step]
        misses += ~is_on
        goes_on = misses <= _CROSSING * (length > _STRETCH[0])
        reaching.append(starts[goes_on & is_on])
        starts, misses = starts[goes_on], misses[goes_on]
    lengths = np.repeat(np.arange(shortest, len(steps)), [len(each) for each in reaching[shortest:]])
    return np.concatenate(reaching[shortest:]), lengths
