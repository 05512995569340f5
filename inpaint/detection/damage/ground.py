"""What a mistake would erase. On a calm ground a crack shows most, and a mistake least."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import from_cells
from inpaint.core.types import Floats, Hole
from inpaint.detection.inference import downsample_mean
from inpaint.runtime.compiling import kernel

_CELL, _AROUND, _GROUND = 8, 5, 35  # pixels, cells, and the percentile of those that is the ground
_ROUGH = (10, 28)
"""Levels over two pixels, down and across together, at which a ground gets rough. Grain counts for little."""
_NEAR = 3  # pixels each way
_PATCH, _PATCHES = 4, 9  # pixels, and patches across


Places = tuple[NDArray[np.intp], ...]


def places_of(mask: Hole) -> Places:
    """As `np.nonzero`, which is many times slower on a plane."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


def calmness(grey: Floats) -> Floats:
    """From 0 to 1, around each pixel."""
    half = downsample_mean(grey, 2)
    steps = np.zeros_like(half)
    steps[1:] = np.abs(np.diff(half, axis=0))
    steps[:, 1:] += np.abs(np.diff(half, axis=1))
    usual = ndimage.percentile_filter(downsample_mean(steps, _CELL // 2), _GROUND, _AROUND)
    return from_cells(np.interp(usual, _ROUGH, (1, 0)).astype(np.float32), _CELL, grey.shape)


def variety(grey: Floats, damaged: Hole) -> Floats:
    """As `contrasts`, but between broad patches and further out: an eye has much, and a backdrop none."""
    sums, shares = (
        downsample_mean(each, _PATCH) for each in (grey * ~damaged, (~damaged).astype(np.float32))
    )
    means, is_whole = sums / shares.clip(0.5), shares > 0.5
    lightest, darkest = (
        ndimage.maximum_filter(np.where(is_whole, way * means, -1e3), _PATCHES) for way in (1, -1)
    )
    return from_cells((lightest + darkest).clip(0), _PATCH, grey.shape)


def contrasts(grey: Floats, places: Places, damaged: Hole) -> Floats:
    """The levels between the lightest and the darkest of what lies close by and is not `damaged`."""
    return _contrasts(grey, places[0], places[1], damaged)


@kernel
def _contrasts(grey: Floats, rows: NDArray[np.intp], columns: NDArray[np.intp], damaged: Hole) -> Floats:
    (height, width), spans = grey.shape, np.empty(len(rows), np.float32)
    for number, row in enumerate(rows):
        column = columns[number]
        darkest, lightest = np.float32(1e30), np.float32(-1e30)
        for y in range(max(row - _NEAR, 0), min(row + _NEAR + 1, height)):
            for x in range(max(column - _NEAR, 0), min(column + _NEAR + 1, width)):
                if not damaged[y, x]:
                    darkest, lightest = min(darkest, grey[y, x]), max(lightest, grey[y, x])
        spans[number] = np.maximum(lightest - darkest, 0)
    return spans
