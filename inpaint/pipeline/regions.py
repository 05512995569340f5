"""Cut a hole into regions with their context, and large regions into overlapping tiles.

The planning is done on a coarse grid of cells, so that it costs little beside copying the picture.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import any_in_cells, bounds, widened, within
from inpaint.core.types import Box, Hole
from inpaint.methods.cells import CELL, depth_of_cells
from inpaint.methods.contract import Method

_MIN_CONTEXT = 32  # pixels
_MIN_OVERLAP = 32  # pixels


@dataclass(frozen=True)
class Span:
    """A tile along one axis. It shares `before` pixels with the previous tile and `after` with the next."""

    start: int
    stop: int
    before: int = 0
    after: int = 0

    def weights(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Return the cross-fade weight of this tile at each position, and that of the previous tile."""
        own = np.ones(self.stop - self.start, np.float32)
        own[: self.before] = _ramp(self.before)
        previous = 1 - own
        own[len(own) - self.after :] *= 1 - _ramp(self.after)
        return own, previous


@dataclass(frozen=True)
class Tile:
    """A rectangle of the picture that is solved in one piece."""

    rows: Span
    columns: Span
    deep: bool = False
    """Whether the nearest known pixels may be far from some of the hole."""

    @property
    def box(self) -> Box:
        """The row and column slices."""
        return slice(self.rows.start, self.rows.stop), slice(self.columns.start, self.columns.stop)

    def seen(self, part: Hole, method: Method[Any]) -> Box:
        """Return the window to solve.

        For a thin stroke, that is only the part of the tile along the stroke.
        """
        if method.context is None or method.context_per_depth or self.deep:
            return self.box
        near = widened(bounds(part[self.box]), method.context)
        rows, columns = (
            slice(own.start + axis.start, min(own.start + axis.stop, own.stop))
            for own, axis in zip(self.box, near, strict=True)
        )
        return rows, columns

    def own(self, part: Hole, window: Box) -> Hole:
        """Return this tile's pixels of `part`, as a mask of a window that contains them all."""
        inside = np.zeros(part[window].shape, bool)
        shared = tuple(slice(max(axis.start, 0), axis.stop) for axis in within(self.box, window))
        inside[shared] = part[window][shared]
        return inside

    def share(self, where: Hole) -> NDArray[np.float32] | None:
        """Return the blend weight of this tile's result over earlier tiles' at `where`, or None for all of
        it.

        Pasted in order, the tiles then add up to a cross-fade, with no buffer the size of the picture.
        """
        if not (self.rows.before or self.columns.before):
            return None
        (down, above), (across, left) = self.rows.weights(), self.columns.weights()
        rows, columns = np.nonzero(where)
        own = down[rows] * across[columns]
        return own / (own + above[rows] + down[rows] * left[columns])


def plan_tiles(
    part: Hole, tile: int, context: int | None, context_per_depth: float = 0, unknown: Hole | None = None
) -> list[Tile]:
    """Cover `part` with tiles, in the order in which to paste them.

    The numbers are those of a `Method`. `unknown` is all that cannot be read, if that is more than `part`.
    """
    touched, own = any_in_cells(part, CELL), depth_of_cells(part)
    depth = own if unknown is None else depth_of_cells(unknown) * touched
    margins = (context or _MIN_CONTEXT) + context_per_depth * own + (depth - own)
    tiles = []
    for cells in _regions(touched, margins, tile // CELL if context is None else 0):
        # A tile must see across the thickest hole in it, or it has nothing to fill from.
        thickest = int(depth[cells].max())
        side = max(tile, 3 * thickest + 3 * _MIN_CONTEXT) if thickest else tile
        overlap = min(max(_MIN_OVERLAP, thickest, side // 8 if context is None else 0), side // 3)
        rows, columns = (
            list(_spans(axis.start * CELL, min(axis.stop * CELL, size), side, overlap))
            for axis, size in zip(cells, part.shape, strict=True)
        )
        tiles += [Tile(row, column, thickest > CELL) for row in rows for column in columns]
    return [candidate for candidate in tiles if part[candidate.box].any()]


def blocks(shape: tuple[int, ...], side: int, margin: int) -> list[tuple[Box, Box, Box]]:
    """Cover a whole picture with blocks.

    For each, give the block with its margin, the block within that, and the block within the picture.
    """
    pieces = []
    for top, left in product(range(0, shape[0], side), range(0, shape[1], side)):
        up, back = min(top, margin), min(left, margin)
        seen = np.s_[top - up : top + side + margin, left - back : left + side + margin]
        pieces.append(
            (seen, np.s_[up : up + side, back : back + side], np.s_[top : top + side, left : left + side])
        )
    return pieces


def _regions(touched: Hole, margins: np.ndarray, least: int) -> list[Box]:
    """Boxes at least `least` cells long, none of which overlap, that hold the touched cells with margins."""
    covered = np.zeros_like(touched)
    for box in _boxes(touched):
        margin = math.ceil(margins[box].max() / CELL)
        rows, columns = (
            _widen(axis, margin, least, size) for axis, size in zip(box, touched.shape, strict=True)
        )
        covered[rows, columns] = True
    while True:
        boxes = _boxes(covered)
        if all(covered[box].all() for box in boxes):
            return boxes
        for box in boxes:
            covered[box] = True


def _boxes(cells: Hole) -> list[Box]:
    return list(ndimage.find_objects(ndimage.label(cells)[0]))


def _widen(axis: slice, margin: int, least: int, size: int) -> slice:
    start, stop = max(axis.start - margin, 0), min(axis.stop + margin, size)
    length = min(max(stop - start, least), size)
    start = min(max((start + stop - length) // 2, 0), size - length)
    return slice(start, start + length)


def _spans(start: int, stop: int, side: int, overlap: int) -> Iterator[Span]:
    count = max(math.ceil((stop - start - overlap) / (side - overlap)), 1)
    edges = [start + (stop - start - overlap) * index // count for index in range(count + 1)]
    for index in range(count):
        yield Span(
            edges[index], edges[index + 1] + overlap, overlap * (index > 0), overlap * (index < count - 1)
        )


def _ramp(length: int) -> NDArray[np.float64]:
    """Return a smooth ramp from 0 to 1.

    It is flat at both ends, since a tile is least reliable at its edge.
    """
    return np.sin(np.pi / 2 * np.arange(1, length + 1) / (length + 1)) ** 2
