"""Represent a candidate mask, its margin and its shadow as level sets that can be drawn at any size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.measure import find_contours

from inpaint.core.morphology import bounds, grown, widened
from inpaint.core.types import Floats, Hole
from inpaint.detection.segmentation.candidates import CandidateMask
from inpaint.detection.segmentation.margins import choose_margin
from inpaint.detection.segmentation.prompts import Point
from inpaint.detection.segmentation.shadows.detector import find_shadow
from inpaint.detection.segmentation.views import Frame, points_to_mask, resized

_MAX_MARGIN = 48  # thumbnail pixels; the upper limit of a margin
_STRIDE = 3  # every third vertex of a contour is kept, which is enough for a dilated outline


@dataclass(frozen=True)
class Region:
    """An area of the picture, stored as a low-resolution level set over a frame."""

    frame: Frame
    depth: Floats
    """The level set: positive inside the region. It is resized to cover the frame."""

    def paint(self, mask: Hole) -> None:
        """Add the region to a mask of the whole picture, in place."""
        mask[self.frame.box] |= resized(self.depth, *self.frame.size) > 0

    def polygons(self) -> list[list[Point]]:
        """Return a polygon for each connected component, in picture pixels.

        Filling by the non-zero winding rule leaves a component's holes open.
        """
        components, _ = ndimage.label(self.depth > 0, np.ones((3, 3)))
        scale = np.divide(self.frame.size, self.depth.shape[::-1])
        polygons = []
        for label, tight in enumerate(ndimage.find_objects(components), 1):
            box = widened(tight, 1)
            own = np.where(components[box] == label, self.depth[box], np.minimum(self.depth[box], -1e-3))
            rings = find_contours(np.pad(own, 1, constant_values=-1e-3), 0, fully_connected="high")
            corners = _join_contours([np.vstack([ring[:-1:_STRIDE], ring[:1]]) for ring in rings])[:, ::-1]
            places = (np.add(corners, (box[1].start, box[0].start)) - 0.5) * scale + self.frame[:2]
            polygons.append(
                [(x, y) for x, y in places.clip(self.frame[:2], self.frame[2:]).round(1).tolist()]
            )
        return polygons


def object_region(candidate: CandidateMask) -> Region:
    """Return a candidate's own region, with no margin."""
    return Region(candidate.view.frame, candidate.odds)


def region_with_margin(candidate: CandidateMask) -> Region:
    """Return a candidate's region, dilated by an automatically chosen margin."""
    view = candidate.view
    depth = np.full(view.thumbnail.shape[:2], -_MAX_MARGIN, np.float32)
    loose_logits, object_mask = view.enlarge(candidate.loose_logits) > 0, view.enlarge(candidate.odds) > 0
    if object_mask.any():
        near = widened(bounds(loose_logits), _MAX_MARGIN)
        distance = _distance(object_mask[near])
        margin = choose_margin(view.thumbnail[near], distance, view.scale)
        # Uncertain parts of the object get a smaller margin.
        uncertain = ndimage.uniform_filter(grown(loose_logits[near], round(margin / 3)), 3, np.float32) - 0.5
        depth[near] = np.maximum(margin - distance, uncertain)
    return Region(view.frame, depth)


def shadow_region(
    candidate: CandidateMask, avoid: tuple[Point, ...], kept: Hole | None = None
) -> Region | None:
    """Return a candidate's cast shadow, or None. Components that hold a negative point are left out.

    `kept` is a mask of the whole picture: pixels that the user took away, which are never returned.
    """
    view = candidate.view
    object_mask = view.enlarge(candidate.odds) > 0
    if not object_mask.any():
        return None
    components, _ = ndimage.label(find_shadow(view.thumbnail, object_mask))
    shadow = ~np.isin(
        components, [0, *components[points_to_mask(view.frame.pixel_centres(avoid), object_mask.shape)]]
    )
    depth = ndimage.uniform_filter(shadow, 3, np.float32) - np.float32(0.5)
    if kept is not None:
        depth[grown(resized(kept[view.frame.box].astype(np.float32), *object_mask.shape[::-1]) > 0, 1)] = -0.5
    return Region(view.frame, depth) if (depth > 0).any() else None


def _join_contours(rings: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    """Join an outer contour and its holes into one path, by the shortest bridge to each hole and back."""
    path, *holes = sorted(rings, key=lambda ring: -np.ptp(ring, axis=0).sum())
    for hole in holes:
        distances = np.square(path[:, None] - hole).sum(axis=2)
        leave, enter = divmod(int(distances.argmin()), len(hole))
        path = np.concatenate([path[: leave + 1], hole[enter:], hole[: enter + 1], path[leave:]])
    return path


def _distance(mask: Hole) -> Floats:
    return ndimage.distance_transform_edt(~mask).astype(np.float32)
