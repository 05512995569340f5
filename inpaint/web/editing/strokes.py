"""Strokes. The editor sends them as paths in the picture's own pixels, and they are painted here.

The first pixel's centre is (0.5, 0.5), as on a browser's canvas. A pixel is in a shape if its centre is.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.methods.contract import Hole

Numbers = NDArray[np.float64]
Spans = tuple[Numbers, Numbers, Numbers]
"""Heights of pixel centres, and the left and right end of the shape at each."""

_FARTHEST = 1e7  # pixels


@dataclass(frozen=True)
class Stroke:
    points: list[tuple[float, float]]
    radius: float | None = None
    """Of the brush. With none, the path is a lasso or a rectangle, and its inside is painted."""
    erase: bool = False


def paint(mask: Hole, stroke: Stroke) -> None:
    """Set, or clear, the stroke's pixels in a mask, or in each of a stack of masks."""
    points, radius = np.array(stroke.points, float), stroke.radius
    if not (points.size and np.abs(points).max() < _FARTHEST and (radius is None or 0 < radius < _FARTHEST)):
        raise InputError("The strokes could not be read; clear the mask and draw it again.")
    height, width = mask.shape[-2:]
    for heights, *ends in _inside(points, height) if radius is None else _along(points, radius, height):
        starts, stops = np.clip(np.ceil(np.array(ends) - 0.5), 0, width).astype(int).tolist()
        for row, start, stop in zip(heights.astype(int).tolist(), starts, stops, strict=True):
            mask[..., row, start:stop] = not stroke.erase


def _along(points: Numbers, radius: float, height: int) -> Iterator[Spans]:
    """What a disc sweeps on each leg. A row ends on the disc that touches the leg's edge in that row."""
    for (x, y), (end_x, end_y) in pairwise(points.tolist() * (2 if len(points) == 1 else 1)):
        heights = _centres(min(y, end_y) - radius, max(y, end_y) + radius, height)
        run, rise = end_x - x, (end_y - y) or 1e-9
        side = np.array([[-1], [1]])
        lean = side * radius * run / math.copysign(math.hypot(run, rise), rise)
        share = np.clip((heights - y + lean) / rise, 0, 1)
        reach = np.sqrt(np.maximum(radius**2 - (heights - y - share * rise) ** 2, 0))
        lefts, rights = x + share * run + side * reach
        yield heights, lefts, rights


def _inside(points: Numbers, height: int) -> Iterator[Spans]:
    """Where the outline winds around, as a canvas has it: a lasso that overlaps itself leaves no gap."""
    crossings = [np.empty((0, 3))]
    for (x, y), (end_x, end_y) in pairwise([*points.tolist(), points[0]]):
        if (heights := _centres(min(y, end_y), max(y, end_y), height)).size:
            places = x + (heights - y) * (end_x - x) / (end_y - y)
            crossings.append(np.column_stack([heights, places, np.full_like(heights, np.sign(end_y - y))]))
    heights, places, turns = (found := np.concatenate(crossings))[np.lexsort(found.T[1::-1])].T
    entered = np.flatnonzero(np.cumsum(turns))
    yield heights[entered], places[entered], places[entered + 1]


def _centres(top: float, bottom: float, height: int) -> Numbers:
    return np.arange(max(math.ceil(top - 0.5), 0) + 0.5, min(math.ceil(bottom - 0.5), height), dtype=float)
