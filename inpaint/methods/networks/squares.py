"""Choose the square crops of a picture that a network is run on, and their scale.

The scale follows a hole's thickness rather than its length: a wire is filled square by square at full size.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import any_in_cells, from_cells, grown
from inpaint.core.types import Box, Hole
from inpaint.methods.cells import CELL, depth_of_cells
from inpaint.methods.networks.network import SIDE

_MARGIN = 1 / 6  # fraction of a square's side; this near its edge, the network has too little context
_SIDE_PER_DEPTH = 10
"""A square this many times a hole's depth has surroundings enough, however long the hole."""
_DEEP = math.ceil(SIDE / _SIDE_PER_DEPTH / CELL)  # cells; a shallower hole never needs a larger square


@dataclass(frozen=True)
class Square:
    """One crop for the network. It fills the pixels `part` of `box`, which is under `side` in a small
    picture.
    """

    box: Box
    side: int
    part: Hole


def plan_squares(hole: Hole) -> list[Square]:
    """Cover each pixel of the hole once: first at full size, then the parts that must be scaled down."""
    thin = hole.copy()
    scaled: list[Square] = []
    for body, side in _wide_bodies(hole):
        thin &= ~body
        scaled += _cover(body, side)
    return [*_cover(thin, SIDE), *scaled]


def _wide_bodies(hole: Hole) -> Iterator[tuple[Hole, int]]:
    """Each part that needs a larger square than the network's, with that square's side."""
    depth = depth_of_cells(hole) // CELL
    # Dilate twice as far as the body's own boundary, to include its corners and limbs.
    bodies, _ = ndimage.label(grown(depth >= _DEEP, 2 * _DEEP) & any_in_cells(hole, CELL))
    for number, cells in enumerate(ndimage.find_objects(bodies), 1):
        own = bodies == number
        length = max(axis.stop - axis.start for axis in cells)
        wanted = min(length / (1 - 2 * _MARGIN), _SIDE_PER_DEPTH * depth[own].max()) * CELL
        if (side := min(math.ceil(wanted), max(hole.shape))) > SIDE:
            yield hole & from_cells(own, CELL, hole.shape), side


def _cover(part: Hole, side: int) -> Iterator[Square]:
    """Yield squares centred on the largest components first. Each also fills whatever else is well inside."""
    left = part.copy()
    components = ndimage.find_objects(ndimage.label(any_in_cells(part, CELL), np.ones((3, 3)))[0])
    for cells in sorted(components, key=lambda box: -math.prod(axis.stop - axis.start for axis in box)):
        spans = (_spans(axis, size, side) for axis, size in zip(cells, part.shape, strict=True))
        component = tuple(slice(axis.start * CELL, axis.stop * CELL) for axis in cells)
        for (rows, inner_rows), (columns, inner_columns) in product(*spans):
            taken = np.zeros_like(left[rows, columns])
            taken[inner_rows, inner_columns] = left[rows, columns][inner_rows, inner_columns]
            if taken.any() and left[component].any():
                left[rows, columns] &= ~taken
                yield Square((rows, columns), side, taken)


def _spans(cells: slice, size: int, side: int) -> Iterator[tuple[slice, slice]]:
    """Along one axis of the picture: each square's extent, and the part of that which it may fill."""
    first, length = cells.start * CELL, (cells.stop - cells.start) * CELL
    margin = int(side * _MARGIN)
    count = 1 if size <= side else math.ceil(length / (side - 2 * margin))
    for index in range(count):
        middle = first + length * (index + 0.5) / count
        start = max(min(math.ceil(middle - side / 2), size - side), 0)
        stop = min(start + side, size)
        yield slice(start, stop), slice(margin if start else 0, -margin if stop < size else None)
