"""A hole seen on a coarse grid: where it is and how thick, for far less than a distance transform costs."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.words import Hole

CELL = 16  # pixels


def any_in_cells(mask: Hole) -> Hole:
    return _reduce(np.logical_or, mask, CELL)


def all_in_cells(mask: Hole, cell: int) -> Hole:
    return _reduce(np.logical_and, mask, cell)


def depth_of_cells(hole: Hole) -> NDArray[np.int32]:
    """For each cell, the distance in pixels to the nearest cell that has a known pixel."""
    return ndimage.distance_transform_cdt(all_in_cells(hole, CELL)).clip(0) * CELL


def _reduce(operation: np.ufunc, mask: Hole, cell: int) -> Hole:
    def down(mask: Hole) -> Hole:
        whole = len(mask) // cell * cell
        rows = operation.reduce(mask[:whole].reshape(-1, cell, mask.shape[1]), axis=1)
        return rows if whole == len(mask) else np.vstack([rows, operation.reduce(mask[whole:], axis=0)])

    return down(np.ascontiguousarray(down(mask).T)).T
