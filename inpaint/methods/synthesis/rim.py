"""The pixels next to a hole are not the truth: they may hold the soft edge of what was masked."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.membrane import TENSION, membrane
from inpaint.core.planes import Planes
from inpaint.core.shapes import bounds, grown, widened
from inpaint.core.words import Floats, Hole

_FRINGE = 3  # pixels
_BANDS = ((81, 0.0), (81, 0.0), (41, 0.0), (21, 0.1), (11, 0.1))
"""From wide to narrow: the pixels over which a level is taken, and the say of the level before."""
_ODD = 10.0  # levels from that one, at which a pixel counts half
_FADE = (0.45, 0.35, 0.3)
"""Each ring of the hole keeps this share of what the ring outside it is off by."""

_RINGS = 12  # each a pixel wide, that are compared
_WIDTHS = (0, 2, 3, 6, 7)
"""The rings of a fringe, by how many are steep. A soft edge has a long tail, which grain hides."""
_OUTER = 5  # rings out, the usual steps begin
_ROOM = 0.5
"""Their least length, over the first ring's. Between close holes there is nothing to compare a rim with."""
_MOST = 1.2  # times the hole's area
_CELL = 12  # pixels
_STRETCHES = (1, 3, 9, 27)  # cells, over which evidence adds up
_FAINT = 0.5  # levels from one ring to the next
_LEAST_EXCESS = 0.25  # of a step's logarithm, however long the stretch
_CHANCE = 3.0  # of that, in one cell


def fringe(planes: Planes, hole: Hole, wanted: Hole) -> Hole:
    """The known pixels around the `wanted` part of the hole that belong to what was masked.

    There the colour changes outwards, all along a stretch of the rim, faster than it does further out.
    An edge that crosses the rim changes along it instead.
    """
    found, box = np.zeros_like(hole), widened(bounds(wanted), _RINGS + 1)
    rings, (height, width) = _rings(planes[:, *box], hole[box], wanted[box]), hole[box].shape
    if len(rings) < _RINGS:
        return found
    grid = height // _CELL + 1, width // _CELL + 1
    cells = [places // width // _CELL * grid[1] + places % width // _CELL for places, _ in rings]
    logs, shares = np.stack([_steepness(at, ring[1], grid) for at, ring in zip(cells, rings, strict=True)], 1)
    outer = shares[_OUTER:].sum(axis=0)
    usual = _mean((logs * shares)[_OUTER:].sum(axis=0, keepdims=True) / outer.clip(1e-6), outer, 3)[0]
    going = ndimage.uniform_filter(outer / (_RINGS - _OUTER) - _ROOM * shares[0], 5) > 0
    shares *= going & grown(outer > 0, 1)
    steep = np.zeros(grid, int)
    for number in range(len(_WIDTHS) - 1):
        going &= _stands_out(logs[number] - usual, shares[number])
        if not going.any():
            break
        steep += going
    widths = np.take(_WIDTHS, steep)
    for number in range(widths.max()):
        found[box].flat[rings[number][0][widths.flat[cells[number]] > number]] = True
    # More than this is the flank of something whose top is to be restored, as of a saturated star.
    return found if np.count_nonzero(found) < _MOST * np.count_nonzero(wanted) else np.zeros_like(hole)


def _steepness(cells: NDArray[np.intp], steps: Floats, grid: tuple[int, int]) -> Floats:
    """For each cell: the logarithm of a ring's mean step, and how much of a cell's length the ring has."""
    leads_on = ~np.isnan(steps[0])
    cells, steps = cells[leads_on], steps[:, leads_on]
    counts = np.bincount(cells, minlength=grid[0] * grid[1])
    sums = np.linalg.norm([np.bincount(cells, step, len(counts)) for step in steps], axis=0)
    return np.reshape([np.log(sums / counts.clip(1) + _FAINT), (counts / _CELL).clip(0, 1)], (2, *grid))


def _stands_out(excess: Floats, shares: Floats) -> Hole:
    found = np.zeros(shares.shape, bool)
    for side in _STRETCHES:
        total, count = (
            ndimage.uniform_filter([excess * shares, shares], side, mode="constant", axes=(1, 2)) * side**2
        )
        found |= total > _LEAST_EXCESS * count + _CHANCE * np.sqrt(count.clip(1))
    return grown(found, 1)


def _rings(planes: Planes, hole: Hole, wanted: Hole) -> list[tuple[NDArray[np.intp], Floats]]:
    """From the hole outwards: each ring's flat positions, and its steps to the next, or NaN at a dead end."""
    height, width = hole.shape
    values, free = planes.reshape(len(planes), -1), ~hole.ravel()
    places, rings = np.flatnonzero((grown(wanted, 0, 1) | grown(wanted, 1, 0)) & ~hole), []
    order = np.empty(hole.size, np.int32)
    for _ in range(_RINGS):
        free[places] = False
        rows, columns = np.divmod(places, width)
        around = places + np.array(
            [-width * (rows > 0), width * (rows < height - 1), -1 * (columns > 0), columns < width - 1]
        )
        onward = free[around]
        if not onward.any():
            break
        steps = (values.take(around, 1) - values.take(places, 1)[:, None]) * onward
        ways = onward.sum(axis=0)
        rings.append((places, steps.sum(axis=1) / np.where(ways, ways, np.nan)))
        places = around[onward]
        order[places] = np.arange(len(places))
        places = places[order[places] == np.arange(len(places))]  # Each of them once.
    return rings


def blended_in(copy: Planes, planes: Planes, hole: Hole) -> Planes:
    """The copy, in the light that the planes have around the hole."""
    beyond = ~grown(hole, _FRINGE)
    if 2 * np.count_nonzero(beyond) < np.count_nonzero(grown(hole, 3 * _FRINGE) & ~hole):
        beyond = ~hole  # Among scattered pixels, all is rim.
    box, blended = widened(bounds(hole), _BANDS[0][0] // 2), copy.copy()
    gaps = (planes - copy)[:, *box]
    trusted = (beyond & grown(hole, 6 * _FRINGE))[box]
    level = np.median(gaps[:, trusted], axis=1)[:, None, None]
    for side, say in _BANDS:
        weights = trusted / (1 + np.square((gaps - level) / _ODD).sum(axis=0))
        level = level + _mean(gaps - level, weights, side, say)
    blended[:, *box] += membrane(level, ~beyond[box], TENSION)
    meet(blended, planes, hole)
    return blended


def meet(filled: Planes, planes: Planes, hole: Hole) -> None:
    """Where `filled` differs from the planes just outside the hole, let that die away inside it."""
    box = widened(bounds(hole), 1)
    reached = ~hole[box]
    gaps = (planes[:, *box] - filled[:, *box]) * reached
    for share in _FADE:
        ring = grown(reached, 1) & ~reached
        gaps[:, ring] = share * _mean(gaps, reached.astype(np.float32), 3)[:, ring]
        reached = reached | ring
    filled[:, *box] += gaps


def _mean(planes: Planes, weights: Floats, side: int, doubt: float = 0) -> Planes:
    sums = ndimage.uniform_filter(planes * weights, side, axes=(1, 2))
    return sums / (ndimage.uniform_filter(weights, side) + doubt).clip(1e-6)
