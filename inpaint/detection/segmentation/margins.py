"""Choose how far to dilate an object's mask, so that no fringe, hair or halo is left behind."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.types import Floats

_FRINGE = 2.5  # picture pixels that compression and sharpening tint around an object
_NETWORK_ERROR = 1.0  # thumbnail pixels by which the network may miss an edge
_BY_SIZE = 0.01  # extra margin, as a fraction of the square root of the object's area
_MAX_SOFT_EDGE = 0.1  # the widest soft edge that is searched for, as a fraction of the same length
_EDGE_END = 0.2  # a soft edge ends where its excess gradient falls to this fraction of the peak


def choose_margin(thumbnail: NDArray[np.uint8], distance: Floats, scale: float) -> float:
    """Return the margin in thumbnail pixels, each of which spans `scale` picture pixels.

    `distance` is the distance transform from the object, and is 0 inside it.
    """
    size = math.sqrt((distance == 0).sum())
    return (
        _FRINGE / scale
        + _NETWORK_ERROR
        + _BY_SIZE * size
        + _soft_edge_width(thumbnail, distance, 4 + int(_MAX_SOFT_EDGE * size))
    )


def _soft_edge_width(thumbnail: NDArray[np.uint8], distance: Floats, reach: int) -> int:
    """Return the width in pixels of the object's soft edge, caused by defocus, motion blur or a glow.

    The outward gradient is averaged over rings around the object and compared with that of the background.
    """
    near = (distance > 0) & (distance <= 2 * reach)
    values = ndimage.uniform_filter(thumbnail, 3, np.float32, axes=(0, 1))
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
    if excess[steepest] < np.median(slopes[reach:]) / 2:  # The background's texture hides the edge.
        return 1
    settled = np.flatnonzero(excess[steepest:] <= _EDGE_END * excess[steepest])
    return steepest + int(settled[0]) if settled.size else reach
