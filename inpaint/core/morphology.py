"""Fast binary morphology with rectangles, and helpers for grids and bounding boxes."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Box, Hole


def grown(mask: Hole, down: int, across: int | None = None) -> Hole:
    """Dilate a mask by a rectangle with these radii, or by a square if only one is given."""
    across = down if across is None else across
    padded = np.zeros((mask.shape[0] + 2 * down, mask.shape[1] + 2 * across), bool)
    padded[down : down + mask.shape[0], across : across + mask.shape[1]] = mask
    return any_in_rectangles(padded, 2 * down + 1, 2 * across + 1)


def shrunk(mask: Hole, down: int, across: int | None = None) -> Hole:
    """Erode a mask by a rectangle with these radii. The picture's border does not erode it."""
    return ~grown(~mask, down, across)


def any_in_rectangles(mask: Hole, height: int, width: int) -> Hole:
    """Return whether each `height`×`width` window contains a true pixel, indexed by its top left."""
    for side in (height, width):
        reached = 1
        while reached < side:
            step = min(reached, side - reached)
            mask, reached = mask[step:] | mask[:-step], reached + step
        mask = mask.T
    return mask


def any_in_cells(mask: Hole, side: int) -> Hole:
    """Downsample a mask by `side`: a cell is true if any of its pixels is."""
    whole = np.pad(mask, [(0, -size % side) for size in mask.shape])
    rows = np.logical_or.reduce(whole.reshape(-1, side, whole.shape[1]), axis=1)
    return reduce(np.logical_or, (rows[:, start::side] for start in range(side)))


def all_in_cells(mask: Hole, side: int) -> Hole:
    """Downsample a mask by `side`: a cell is true if all of its pixels are."""
    return ~any_in_cells(~mask, side)


def from_cells(cells: NDArray[Any], side: int, shape: tuple[int, ...]) -> NDArray[Any]:
    """Upsample the last two axes by repeating each cell `side` times, and crop to `shape`."""
    return cells.repeat(side, -1).repeat(side, -2)[..., : shape[0], : shape[1]]


def bounds(mask: Hole) -> Box:
    """Return a mask's bounding box, or a one-pixel box if the mask is empty."""
    if not (rows := np.flatnonzero(mask.any(axis=1))).size:
        return np.s_[0:1, 0:1]
    columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def widened(box: Box, margin: int) -> Box:
    """Return a box with a margin on each side. Like any slice, it may end past the picture."""
    rows, columns = (slice(max(axis.start - margin, 0), axis.stop + margin) for axis in box)
    return rows, columns


def within(box: Box, wider: Box) -> Box:
    """Return a box's position relative to a wider box that contains it."""
    rows, columns = (
        slice(own.start - out.start, own.stop - out.start) for own, out in zip(box, wider, strict=True)
    )
    return rows, columns
