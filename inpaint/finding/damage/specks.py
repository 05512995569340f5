"""Find specks. Their few pixels vouch for each other, but show against a calm ring further out."""

import numpy as np
from scipy import ndimage

from inpaint.core.planes import to_planes
from inpaint.core.words import Floats, Pixels
from inpaint.finding.levels import NEVER, Levels, contrast_levels

_RADII = (3, 6)  # pixels
_CONTRAST = 35  # levels of luminance
_RIM_CONTRAST = 17.5  # levels
_CLEARANCE = 2.5  # times the range of the ring
_SHARP = 0.7  # of a speck's contrast, from one pixel to the next


def find_specks(picture: Pixels, without_impulses: Pixels, lights_from: int) -> Levels:
    """A light speck with a soft edge may be a lamp or a star, and is spared below the level `lights_from`."""
    luminance, cleaned = to_planes(picture)[0], to_planes(without_impulses)[0]
    steps = ndimage.maximum_filter(_steepest_step(luminance), 2 * _RADII[0] + 1)
    found = np.full(luminance.shape, NEVER, np.uint8)
    for radius in _RADII:
        high, low = _ring_maximum(cleaned, radius), -_ring_maximum(-cleaned, radius)
        cores = contrast_levels(
            np.maximum(cleaned - high, low - cleaned) / (_CONTRAST + _CLEARANCE * (high - low))
        )
        glowing = (cleaned > high) & (steps < _SHARP * (ndimage.maximum_filter(cleaned, radius + 2) - high))
        cores[glowing] = np.maximum(cores[glowing], lights_from)
        np.minimum(found, _with_rims(cores, luminance, low, high, radius), out=found)
    return found


def _with_rims(cores: Levels, luminance: Floats, low: Floats, high: Floats, radius: int) -> Levels:
    """What is left of a speck, and its soft edge, need only lie outside the range of its core's ring."""
    levels, padded = np.pad(cores, 1, constant_values=NEVER), np.pad(luminance, 1, constant_values=np.nan)
    ranges = np.pad(np.stack([low - _RIM_CONTRAST, high + _RIM_CONTRAST], axis=2), ((1, 1), (1, 1), (0, 0)))
    front = np.nonzero(levels < NEVER)
    for _ in range(radius):
        before, ring = levels.copy(), ranges[front]
        for down, across in np.ndindex(3, 3):
            beside = front[0] + down - 1, front[1] + across - 1
            stands_out = (padded[beside] < ring[:, 0]) | (padded[beside] > ring[:, 1])
            joins = stands_out & (before[front] < levels[beside])
            joined = beside[0][joins], beside[1][joins]
            levels[joined], ranges[joined] = before[front][joins], ring[joins]
        front = np.nonzero(levels < before)
    return levels[1:-1, 1:-1]


def _steepest_step(plane: Floats) -> Floats:
    down, across = np.diff(plane, axis=0, append=plane[-1:]), np.diff(plane, axis=1, append=plane[:, -1:])
    return np.maximum(np.abs(down), np.abs(across))


def _ring_maximum(plane: Floats, radius: int) -> Floats:
    """The greatest value on the square of this radius around each pixel."""
    padded, side = np.pad(plane, radius, "reflect"), 2 * radius
    across = ndimage.maximum_filter1d(padded, side + 1, axis=1)[:, radius:-radius]
    down = ndimage.maximum_filter1d(padded, side + 1, axis=0)[radius:-radius]
    return np.maximum.reduce([across[:-side], across[side:], down[:, :-side], down[:, side:]])
