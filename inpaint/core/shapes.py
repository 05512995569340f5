"""Quick morphology on masks, with rectangles. A mask's border is no edge of it."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.words import Box, Hole


def grown(mask: Hole, down: int, across: int | None = None) -> Hole:
    """Add every pixel within a rectangle of these radii, or a square."""
    across = down if across is None else across
    framed = np.zeros((mask.shape[0] + 2 * down, mask.shape[1] + 2 * across), bool)
    framed[down : down + mask.shape[0], across : across + mask.shape[1]] = mask
    return any_in_rectangles(framed, 2 * down + 1, 2 * across + 1)


def shrunk(mask: Hole, down: int, across: int | None = None) -> Hole:
    return ~grown(~mask, down, across)


def any_in_rectangles(mask: Hole, height: int, width: int) -> Hole:
    """For each rectangle that fits in the mask, by its top left pixel, whether anything in it is true."""
    for side in (height, width):
        reached = 1
        while reached < side:
            step = min(reached, side - reached)
            mask, reached = mask[step:] | mask[:-step], reached + step
        mask = mask.T
    return mask


def any_in_cells(mask: Hole, side: int) -> Hole:
    """For each square of a grid, whether anything in it is true."""
    whole = np.pad(mask, [(0, -size % side) for size in mask.shape])
    rows = np.logical_or.reduce(whole.reshape(-1, side, whole.shape[1]), axis=1)
    return reduce(np.logical_or, (rows[:, start::side] for start in range(side)))


def all_in_cells(mask: Hole, side: int) -> Hole:
    return ~any_in_cells(~mask, side)


def from_cells(cells: NDArray[Any], side: int, shape: tuple[int, ...]) -> NDArray[Any]:
    """Each square's value in all its pixels, for a picture of this shape. The grid is the last two axes."""
    return cells.repeat(side, -1).repeat(side, -2)[..., : shape[0], : shape[1]]


def bounds(mask: Hole) -> Box:
    """The least box that holds a mask, or one pixel if it is empty."""
    if not (rows := np.flatnonzero(mask.any(axis=1))).size:
        return np.s_[0:1, 0:1]
    columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def widened(box: Box, margin: int) -> Box:
    """The box with a margin. It may end past the picture, as any slice may."""
    rows, columns = (slice(max(axis.start - margin, 0), axis.stop + margin) for axis in box)
    return rows, columns


def within(box: Box, wider: Box) -> Box:
    """Where a box lies in one that holds it."""
    rows, columns = (
        slice(own.start - out.start, own.stop - out.start) for own, out in zip(box, wider, strict=True)
    )
    return rows, columns
