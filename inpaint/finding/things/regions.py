"""A reading's outline, its margin and its shadow, as regions that can be drawn at any size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.measure import find_contours

from inpaint.core.shapes import bounds, grown, widened
from inpaint.core.words import Floats, Hole
from inpaint.finding.things.margins import choose_margin
from inpaint.finding.things.prompts import Point
from inpaint.finding.things.readings import Reading
from inpaint.finding.things.shadows.searching import find_shadow
from inpaint.finding.things.views import Frame, marked, resized

_FAR = 48  # the sketch's pixels; no margin is wider
_STRIDE = 3  # of a contour's corners, one is kept; a margin leaves it smooth


@dataclass(frozen=True)
class Region:
    frame: Frame
    depth: Floats
    """Positive inside, and stretched over the frame."""

    def paint(self, mask: Hole) -> None:
        """Add it to a mask of the whole picture."""
        mask[self.frame.box] |= resized(self.depth, *self.frame.size) > 0

    def polygons(self) -> list[list[Point]]:
        """One for each piece, in the picture's pixels. The non-zero rule leaves its gaps open."""
        pieces, _ = ndimage.label(self.depth > 0, np.ones((3, 3)))
        scale = np.divide(self.frame.size, self.depth.shape[::-1])
        polygons = []
        for label, tight in enumerate(ndimage.find_objects(pieces), 1):
            box = widened(tight, 1)
            own = np.where(pieces[box] == label, self.depth[box], np.minimum(self.depth[box], -1e-3))
            rings = find_contours(np.pad(own, 1, constant_values=-1e-3), 0, fully_connected="high")
            corners = _joined([np.vstack([ring[:-1:_STRIDE], ring[:1]]) for ring in rings])[:, ::-1]
            places = (np.add(corners, (box[1].start, box[0].start)) - 0.5) * scale + self.frame[:2]
            polygons.append(
                [(x, y) for x, y in places.clip(self.frame[:2], self.frame[2:]).round(1).tolist()]
            )
        return polygons


def bare(reading: Reading) -> Region:
    return Region(reading.view.frame, reading.odds)


def with_margin(reading: Reading) -> Region:
    view = reading.view
    depth = np.full(view.sketch.shape[:2], -_FAR, np.float32)
    generous, thing = view.enlarge(reading.generous) > 0, view.enlarge(reading.odds) > 0
    if thing.any():
        near = widened(bounds(generous), _FAR)
        distance = _distance(thing[near])
        margin = choose_margin(view.sketch[near], distance, view.scale)
        # What is only half believed to belong to the thing has a smaller margin.
        doubtful = ndimage.uniform_filter(grown(generous[near], round(margin / 3)), 3, np.float32) - 0.5
        depth[near] = np.maximum(margin - distance, doubtful)
    return Region(view.frame, depth)


def cast_shadow(reading: Reading, avoid: tuple[Point, ...], kept: Hole | None = None) -> Region | None:
    """Find a reading's shadow, without any piece of it that holds a point to avoid.

    `kept` is a mask of the whole picture: pixels that the user took away, which are never returned.
    """
    view = reading.view
    thing = view.enlarge(reading.odds) > 0
    if not thing.any():
        return None
    pieces, _ = ndimage.label(find_shadow(view.sketch, thing))
    shadow = ~np.isin(pieces, [0, *pieces[marked(view.frame.middles(avoid), thing.shape)]])
    depth = ndimage.uniform_filter(shadow, 3, np.float32) - np.float32(0.5)
    if kept is not None:
        depth[grown(resized(kept[view.frame.box].astype(np.float32), *thing.shape[::-1]) > 0, 1)] = -0.5
    return Region(view.frame, depth) if (depth > 0).any() else None


def _joined(rings: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    """One path: from the outer ring it goes the shortest way to each gap, around that, and back."""
    path, *gaps = sorted(rings, key=lambda ring: -np.ptp(ring, axis=0).sum())
    for gap in gaps:
        distances = np.square(path[:, None] - gap).sum(axis=2)
        leave, enter = divmod(int(distances.argmin()), len(gap))
        path = np.concatenate([path[: leave + 1], gap[enter:], gap[: enter + 1], path[leave:]])
    return path


def _distance(mask: Hole) -> Floats:
    return ndimage.distance_transform_edt(~mask).astype(np.float32)
