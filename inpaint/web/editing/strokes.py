"""Rasterise brush strokes and polygons, which the page sends as paths in picture coordinates.

The first pixel's centre is (0.5, 0.5), as on a browser's canvas. A pixel is in a shape if its centre is.
A shape is found row by row, from the places where a row crosses its edge: a count goes up or down at each,
and what lies where the count is not zero is painted.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Hole
from inpaint.errors import InputError

Numbers = NDArray[np.float64]
Rows = NDArray[np.int64]
Crossings = tuple[Rows, Numbers, Numbers]
"""The row of each, its place along that row, and the step of the count."""

MAX_ROWS = 30_000_000
"""The most rows that one mask's segments may cross in all. An hour of brushing crosses a third of that."""

_FARTHEST = 1e7  # pixels
_BAND = 1_000_000  # pixels that are counted at a time
_BATCH = 100_000  # rows that are crossed at a time
_SPARSE = 100  # pixels for each crossing, from which on it is quicker to sort crossings than to count pixels
_ROWS_A_STROKE = 1000  # what it costs to begin one


@dataclass(frozen=True)
class Stroke:
    """A brush stroke or a polygon."""

    points: list[tuple[float, float]]
    radius: float | None = None
    """The brush radius. With none, the path is a lasso or a rectangle, and its inside is painted."""
    erase: bool = False


class _Segments:
    """A stroke's line segments, and the rows that each covers."""

    def __init__(self, stroke: Stroke, height: int) -> None:
        points, self.radius = np.array(stroke.points, float), stroke.radius
        sized = self.radius is None or 0 < self.radius < _FARTHEST
        if not (points.size and np.abs(points).max() < _FARTHEST and sized):
            raise InputError("The strokes could not be read; clear the mask and draw it again.")
        if self.radius is None or len(points) == 1:
            points = np.concatenate([points, points[:1]])
        self.starts, self.ends = points[:-1], points[1:]
        reach = np.array([[-1], [1]]) * (self.radius or 0)
        heights = np.sort([self.starts[:, 1], self.ends[:, 1]], axis=0) + reach
        self.tops, self.bottoms = _first_centres(heights, height)
        self.sides = np.array([[points[:, 0].min()], [points[:, 0].max()]]) + reach

    def rows_in(self, top: int, bottom: int) -> Rows:
        return self.bottoms.clip(top, bottom) - self.tops.clip(top, bottom)

    def crossings(self, top: int, bottom: int) -> Iterator[Crossings]:
        counts = self.rows_in(top, bottom)
        cuts = np.flatnonzero(np.diff(counts.cumsum() // _BATCH)) + 1
        for batch in np.split(np.arange(len(counts)), cuts):
            segments = batch.repeat(own := counts[batch])
            rows = np.arange(len(segments)) + (self.tops[batch].clip(top) - own.cumsum() + own).repeat(own)
            (x, y), (run, rise) = self.starts[segments].T, (self.ends - self.starts)[segments].T
            down = rows + 0.5 - y
            if self.radius is None:  # as on a canvas, a lasso that overlaps itself leaves no gap
                yield rows, x + down * run / rise, np.sign(rise)
                continue
            # What a disc sweeps. A row ends on the disc that touches the leg's edge in that row.
            rise = np.where(rise, rise, 1e-9)
            lean = self.radius * run / np.copysign(np.hypot(run, rise), rise)
            for side in (-1, 1):
                share = np.clip((down + side * lean) / rise, 0, 1)
                reach = np.sqrt(np.maximum(self.radius**2 - (down - share * rise) ** 2, 0))
                yield rows, x + share * run + side * reach, np.full(len(rows), -side, float)


def check_length(strokes: Iterable[Stroke], height: int) -> None:
    """Refuse strokes that would take more than a few seconds to paint."""
    rows = 0
    for stroke in strokes:
        rows += _ROWS_A_STROKE + int(_Segments(stroke, height).rows_in(0, height).sum())
        if rows > MAX_ROWS:
            raise InputError(
                f"The strokes cross more than {MAX_ROWS:,} rows of pixels, which is the limit for one mask."
            )


def paint(mask: Hole, stroke: Stroke) -> None:
    """Set, or clear, the stroke's pixels in a mask, or in each of a stack of masks."""
    height, width = mask.shape[-2:]
    segments = _Segments(stroke, height)
    left, right = _first_centres(segments.sides, width).ravel().tolist()
    side, last = right - left + 1, int(segments.bottoms.max())
    for top in range(int(segments.tops.min()), last, step := math.ceil(_BAND / side)):
        band = mask[..., top : (bottom := min(top + step, last)), left:right]
        # Each row's steps add up to zero, so the band's rows can be counted as one long row.
        found = (
            ((rows - top) * side + _first_centres(places - left, side - 1), steps)
            for rows, places, steps in segments.crossings(top, bottom)
        )
        size = (bottom - top) * side
        if segments.rows_in(top, bottom).sum() * _SPARSE < size:
            places, steps = map(np.concatenate, zip(*found, strict=True))
            entered = np.flatnonzero(steps[order := places.argsort()].cumsum())
            for start, stop in places[order][[entered, entered + 1],].T.tolist():
                row, column = divmod(start, side)
                band[..., row, column : column + stop - start] = not stroke.erase
        else:
            counts = np.zeros(size)
            for places, steps in found:
                np.add.at(counts, places, steps)
            np.copyto(band, not stroke.erase, where=counts.cumsum().reshape(-1, side)[:, :-1] != 0)


def _first_centres(places: Numbers, size: int) -> Rows:
    """The first pixel whose centre is not before each place."""
    return np.ceil(places - 0.5).clip(0, size).astype(np.int64)
