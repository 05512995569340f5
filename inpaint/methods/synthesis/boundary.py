"""Handle a hole's boundary: detect the fringe of a masked object, and blend a fill into its surroundings."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.membrane import TENSION, membrane
from inpaint.core.morphology import bounds, grown, widened
from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole

_FRINGE = 3  # pixels
_BANDS = ((81, 0.0), (81, 0.0), (41, 0.0), (21, 0.1), (11, 0.1))
"""From wide to narrow: the window in pixels over which the colour offset is averaged, and the weight of the
previous estimate.
"""
_OUTLIER_SCALE = 10.0  # grey levels from that estimate at which a pixel's weight is halved
_FADE = (0.45, 0.35, 0.3)
"""Each ring inside the hole keeps this fraction of the error of the ring outside it."""

_RINGS = 12  # one-pixel rings around the hole that are compared
_WIDTHS = (0, 2, 3, 6, 7)
"""The fringe's width by the number of steep rings. A soft edge has a long tail, which grain hides."""
_OUTER = 5  # the first ring that serves as a reference
_MIN_REFERENCE = 0.5
"""The reference rings' minimum length relative to the first ring's. Between close holes there is no
reference.
"""
_MAX_AREA = 1.2  # the largest fringe, in multiples of the hole's area
_CELL = 12  # pixels
_STRETCHES = (1, 3, 9, 27)  # cells, over which evidence adds up
_FAINT = 0.5  # levels from one ring to the next
_MIN_EXCESS = 0.25  # of a step's logarithm, however long the stretch
_CHANCE = 3.0  # of that, in one cell


def find_fringe(planes: Planes, hole: Hole, wanted: Hole) -> Hole:
    """Return the known pixels around the `wanted` part of the hole that hold the masked object's soft edge.

    In a fringe, the outward gradient along a stretch of the boundary is steeper than it is further out. An
    edge that crosses the boundary has its gradient along it instead.
    """
    found, box = np.zeros_like(hole), widened(bounds(wanted), _RINGS + 1)
    rings, (height, width) = _rings(planes[:, *box], hole[box], wanted[box]), hole[box].shape
    if len(rings) < _RINGS:
        return found
    grid = height // _CELL + 1, width // _CELL + 1
    cells = [places // width // _CELL * grid[1] + places % width // _CELL for places, _ in rings]
    logs, shares = np.stack([_steepness(at, ring[1], grid) for at, ring in zip(cells, rings, strict=True)], 1)
    outer = shares[_OUTER:].sum(axis=0)
    reference = _weighted_mean(
        (logs * shares)[_OUTER:].sum(axis=0, keepdims=True) / outer.clip(1e-6), outer, 3
    )[0]
    going = ndimage.uniform_filter(outer / (_RINGS - _OUTER) - _MIN_REFERENCE * shares[0], 5) > 0
    shares *= going & grown(outer > 0, 1)
    steep = np.zeros(grid, int)
    for number in range(len(_WIDTHS) - 1):
        going &= _is_significant(logs[number] - reference, shares[number])
        if not going.any():
            break
        steep += going
    widths = np.take(_WIDTHS, steep)
    for number in range(widths.max()):
        found[box].flat[rings[number][0][widths.flat[cells[number]] > number]] = True
    # More than this is the flank of something whose top is to be restored, as of a saturated star.
    return found if np.count_nonzero(found) < _MAX_AREA * np.count_nonzero(wanted) else np.zeros_like(hole)


def _steepness(cells: NDArray[np.intp], steps: Floats, grid: tuple[int, int]) -> Floats:
    """For each cell: the logarithm of a ring's mean step, and how much of a cell's length the ring has."""
    leads_on = ~np.isnan(steps[0])
    cells, steps = cells[leads_on], steps[:, leads_on]
    counts = np.bincount(cells, minlength=grid[0] * grid[1])
    sums = np.linalg.norm([np.bincount(cells, step, len(counts)) for step in steps], axis=0)
    return np.reshape([np.log(sums / counts.clip(1) + _FAINT), (counts / _CELL).clip(0, 1)], (2, *grid))


def _is_significant(excess: Floats, shares: Floats) -> Hole:
    found = np.zeros(shares.shape, bool)
    for side in _STRETCHES:
        total, count = (
            ndimage.uniform_filter([excess * shares, shares], side, mode="constant", axes=(1, 2)) * side**2
        )
        found |= total > _MIN_EXCESS * count + _CHANCE * np.sqrt(count.clip(1))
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
        directions = onward.sum(axis=0)
        rings.append((places, steps.sum(axis=1) / np.where(directions, directions, np.nan)))
        places = around[onward]
        order[places] = np.arange(len(places))
        places = places[order[places] == np.arange(len(places))]  # Each of them once.
    return rings


def match_lighting(copy: Planes, planes: Planes, hole: Hole) -> Planes:
    """Return `copy` with its low frequencies matched to those of `planes` around the hole."""
    beyond = ~grown(hole, _FRINGE)
    if 2 * np.count_nonzero(beyond) < np.count_nonzero(grown(hole, 3 * _FRINGE) & ~hole):
        beyond = ~hole  # Among scattered pixels, every known pixel is on the boundary.
    box, blended = widened(bounds(hole), _BANDS[0][0] // 2), copy.copy()
    differences = (planes - copy)[:, *box]
    trusted = (beyond & grown(hole, 6 * _FRINGE))[box]
    offset = np.median(differences[:, trusted], axis=1)[:, None, None]
    for side, prior_weight in _BANDS:
        weights = trusted / (1 + np.square((differences - offset) / _OUTLIER_SCALE).sum(axis=0))
        offset = offset + _weighted_mean(differences - offset, weights, side, prior_weight)
    blended[:, *box] += membrane(offset, ~beyond[box], TENSION)
    feather_boundary(blended, planes, hole)
    return blended


def feather_boundary(filled: Planes, planes: Planes, hole: Hole) -> None:
    """Correct `filled` in place, so that its difference from `planes` at the boundary fades out inside the
    hole.
    """
    box = widened(bounds(hole), 1)
    reached = ~hole[box]
    differences = (planes[:, *box] - filled[:, *box]) * reached
    for share in _FADE:
        ring = grown(reached, 1) & ~reached
        differences[:, ring] = share * _weighted_mean(differences, reached.astype(np.float32), 3)[:, ring]
        reached = reached | ring
    filled[:, *box] += differences


def _weighted_mean(planes: Planes, weights: Floats, side: int, prior_weight: float = 0) -> Planes:
    sums = ndimage.uniform_filter(planes * weights, side, axes=(1, 2))
    return sums / (ndimage.uniform_filter(weights, side) + prior_weight).clip(1e-6)
