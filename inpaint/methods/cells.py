"""Estimate a hole's thickness on a coarse grid, at far less cost than a full distance transform."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import all_in_cells
from inpaint.core.types import Hole

CELL = 16  # pixels


def depth_of_cells(hole: Hole) -> NDArray[np.int32]:
    """Return each cell's distance in pixels to the nearest cell that has a known pixel."""
    return ndimage.distance_transform_cdt(all_in_cells(hole, CELL)).clip(0) * CELL
