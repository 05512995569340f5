"""How far to grow an outline, so that no fringe, hair or halo stays."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.words import Floats

_FRINGE = 2.5  # the picture's pixels, which its compression and sharpening tint
_ERROR = 1.0  # the sketch's pixels, by which the network may miss an edge
_BY_SIZE = 0.01  # of the root of the thing's area
_SOFTEST = 0.1  # of the same; it bounds the search for the end of a soft edge
_SETTLED = 0.2  # of an edge's slope, over that of the ground beyond


def choose_margin(sketch: NDArray[np.uint8], distance: Floats, scale: float) -> float:
    """In the sketch's pixels, each `scale` of the picture's. `distance` is from the thing, and 0 on it."""
    size = math.sqrt((distance == 0).sum())
    return _FRINGE / scale + _ERROR + _BY_SIZE * size + _softness(sketch, distance, 4 + int(_SOFTEST * size))


def _softness(sketch: NDArray[np.uint8], distance: Floats, reach: int) -> int:
    """How many rings around the thing still slope as its edge does, from blur, motion or a glow."""
    near = (distance > 0) & (distance <= 2 * reach)
    values = ndimage.uniform_filter(sketch, 3, np.float32, axes=(0, 1))
    rows, columns = np.nonzero(near[1:-1, 1:-1])
    rows, columns = rows + 1, columns + 1
    down, across = (
        (values[rows + dy, columns + dx] - values[rows - dy, columns - dx])
        * (distance[rows + dy, columns + dx] - distance[rows - dy, columns - dx])[:, None]
        for dy, dx in ((1, 0), (0, 1))
    )
    rings = np.ceil(distance[rows, columns]).astype(np.intp) - 1
    counts = np.bincount(rings)
    if len(counts) <= reach:
        return 0
    slopes = np.bincount(rings, np.abs(down + across).sum(axis=1)) / counts.clip(1)
    excess = slopes[:reach] - np.median(slopes[reach:])
    steepest = int(excess.argmax())
    if excess[steepest] < np.median(slopes[reach:]) / 2:  # The ground is as busy as the edge.
        return 1
    settled = np.flatnonzero(excess[steepest:] <= _SETTLED * excess[steepest])
    return steepest + int(settled[0]) if settled.size else reach
