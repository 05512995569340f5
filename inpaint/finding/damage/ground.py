"""What a mistake would erase. On a calm ground a crack shows most, and a mistake least."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.words import Floats, Hole
from inpaint.finding.tiles import shrunk_copy, shrunk_shape
from inpaint.runtime.compiling import kernel

_CELL, _AROUND, _GROUND = 8, 5, 35  # pixels, cells, and the percentile of those that is the ground
_ROUGH = (10, 28)
"""Levels over two pixels, down and across together, at which a ground gets rough. Grain counts for little."""
_NEAR = 3  # pixels each way


Places = tuple[NDArray[np.intp], ...]


def places_of(mask: Hole) -> Places:
    """As `np.nonzero`, which is many times slower on a plane."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


class Ground:
    def __init__(self, grey: Floats, is_print: float) -> None:
        self._grey, self._calm = grey, np.zeros(shrunk_shape(grey.shape, _CELL))
        if is_print:
            half = shrunk_copy(grey, 2)
            steps = np.zeros_like(half)
            steps[1:] = np.abs(np.diff(half, axis=0))
            steps[:, 1:] += np.abs(np.diff(half, axis=1))
            usual = ndimage.percentile_filter(shrunk_copy(steps, _CELL // 2), _GROUND, _AROUND)
            self._calm = np.interp(usual, _ROUGH, (is_print, 0))

    def calmness(self, places: Places) -> NDArray[np.float64]:
        """From 0 to 1, around each place; and 0 all over what is no print."""
        return self._calm[places[0] // _CELL, places[1] // _CELL]

    def contrast(self, places: Places, damaged: Hole) -> Floats:
        """The levels between the lightest and the darkest of what lies close by and is not `damaged`."""
        return _contrasts(self._grey, np.ravel_multi_index(places, damaged.shape), damaged)


@kernel
def _contrasts(grey: Floats, places: NDArray[np.intp], damaged: Hole) -> Floats:
    (height, width), contrasts = grey.shape, np.empty(len(places), np.float32)
    for number, place in enumerate(places):
        row, column = divmod(place, width)
        darkest, lightest = np.float32(1e30), np.float32(-1e30)
        for y in range(max(row - _NEAR, 0), min(row + _NEAR + 1, height)):
            for x in range(max(column - _NEAR, 0), min(column + _NEAR + 1, width)):
                if not damaged[y, x]:
                    darkest, lightest = min(darkest, grey[y, x]), max(lightest, grey[y, x])
        contrasts[number] = np.maximum(lightest - darkest, 0)
    return contrasts
