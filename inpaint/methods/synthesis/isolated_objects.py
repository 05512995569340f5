"""Keep small isolated objects, such as a bird, from being copied, since a duplicate is conspicuous."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import from_cells, grown
from inpaint.core.types import Floats, Hole
from inpaint.methods.synthesis.pyramid import FEATURES, PyramidLevel

_BACKGROUND_WINDOW = 9  # pixels over which the local background is averaged
_CELL = 8  # pixels
_AROUND = 11  # cells
_MAX_CELLS = 6
"""The most nearby cells with high contrast. A line, a pattern or a starry sky has more."""
_MIN_CONTRAST_RATIO = 3.0  # times the squared contrast of the rest
_FAINT = 4.0  # squared levels
_HALO = 3  # pixels


def exclude_isolated_objects(levels: list[PyramidLevel]) -> list[PyramidLevel]:
    """Exclude each isolated object at the level where it stands out and at all finer levels.

    A level is left unchanged if too little would remain to copy.
    """
    result, isolated = [], np.zeros(levels[0].hole.shape, bool)
    for number, level in enumerate(levels):
        if number:
            isolated = from_cells(isolated, 2, level.hole.shape)
        if not number or level is not levels[-1]:  # The finest costs most, and adds only specks.
            isolated = isolated | _isolated_objects(level)
        narrowed = replace(level, excluded=level.excluded | isolated)
        result.append(narrowed if narrowed.usable else level)
    return result


def _isolated_objects(level: PyramidLevel) -> Hole:
    colours, known = level.planes[:-FEATURES], (level.known == 1).astype(np.float32)
    background = _mean(colours * known, _BACKGROUND_WINDOW) / _mean(known, _BACKGROUND_WINDOW).clip(0.01)
    peaks = contrast = _mean(np.square(colours - background) * known, 3)
    for axis in (1, 2):
        peaks = np.maximum.reduceat(peaks, np.arange(0, peaks.shape[axis], _CELL), axis)
    rest = ndimage.rank_filter(peaks, -1 - _MAX_CELLS, (1, _AROUND, _AROUND), mode="constant")
    excess = contrast - from_cells(_MIN_CONTRAST_RATIO * (rest + _FAINT), _CELL, level.hole.shape)
    objects = grown(excess.max(axis=0) > 0, _HALO)
    components, _ = ndimage.label(objects)
    # An object that runs into the hole must be continued.
    return objects & ~np.isin(components, components[objects & level.hole])


def _mean(planes: Floats, side: int) -> Floats:
    return ndimage.uniform_filter(planes, side, axes=(-2, -1))
