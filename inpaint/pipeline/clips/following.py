"""Follow an object's outline from frame to frame.

Optical flow moves the last outline. Where the flow does not explain the new frame, or has been relied on for
long, SAM outlines the object again in a crop, prompted by the moved outline. An object that jumps further
than the flow reaches, as in an animation of few frames, is searched for by template matching.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.alignment.filters import blur, distance_to
from inpaint.alignment.flow import dense_flow
from inpaint.alignment.photometric import colour_distance
from inpaint.alignment.tracking import is_cut
from inpaint.alignment.warping import sampling_grid, warp
from inpaint.core.morphology import bounds, grown, widened
from inpaint.core.types import Box, Floats, Hole
from inpaint.detection.segmentation import network, small_network
from inpaint.pipeline.clips.frames import Frame, ValueRange, rgb, thumbnail

LOST, CUT, LEFT = "was lost", "ends at a cut", "leaves the picture"

_SIDE = small_network.SIDE // 2  # pixels of the square in which outlines are moved and compared
_CONTEXT = (1.7, 64)  # a crop's side over its object's, and its least side in pixels
_CHANGED = (20.0, 0.015)  # levels that the flow leaves unexplained, in this share of the object's area
_MAX_COASTING = 5  # frames without SAM
_DOUBTFUL = 10  # pixels from a mask, within which what SAM half believes in is painted too
_SAME = 0.45  # IoU with the moved outline, under which a mask is of something else
_ALSO = 0.65  # IoU, over which a further mask is painted too
_ALIKE = 0.7  # Bhattacharyya coefficient of the colour histograms
_FORGETTING = 0.05  # the weight of a new histogram
_VANISHED = 0.12  # of the largest recent area
_JUMP = 2  # how far template matching looks, in lengths of the object
_TEMPLATE_SIDE = 32  # pixels to which the object is shrunk for that
_ARRIVED = 3  # how many times worse the match's place must have fitted a frame earlier
_PATIENCE = 3  # frames for which an object may be missed


class Follower:
    """Follows one object in one direction of time."""

    def __init__(self, frame: Frame, outline: Hole, values: ValueRange) -> None:
        self.ending: str | None = None
        """Why the object was not followed to the last frame: `LOST`, `CUT` or `LEFT`."""
        self._frame, self._outline, self._values = frame, outline, values
        self._area = float(np.count_nonzero(outline))
        box = _crop_box(outline)
        self._colours = _histogram(_square(rgb(frame, box, values), _SIDE), _coverage(outline[box]) > 0.25)
        self._coasted = 0

    def follow(self, frames: Iterable[Frame]) -> Iterator[Hole]:
        """Yield the object's mask in each further frame, until it ends."""
        earlier, unconfirmed = thumbnail(self._frame, None, self._values)[0], []
        for frame in frames:
            small, known = thumbnail(frame, None, self._values)
            if is_cut(earlier, small, known):
                self.ending = CUT
                return
            mask, is_sure = self._step_or_jump(frame)
            earlier = small
            unconfirmed.append(mask)
            area = float(np.count_nonzero(self._outline))
            self._area = max(area, (1 - _FORGETTING) * self._area)
            if area < _VANISHED * self._area or len(unconfirmed) > _PATIENCE:
                break
            if is_sure:  # A guess is painted only once the object has been found again.
                yield from unconfirmed
                unconfirmed = []
        if unconfirmed:
            last = self._outline if self._outline.any() else unconfirmed[0]
            at_edge = not last.any() or last[[0, -1]].any() or last[:, [0, -1]].any()
            self.ending = LEFT if at_edge else LOST
            if at_edge:  # What is left of it there is too little to recognise.
                yield from unconfirmed

    def _step_or_jump(self, frame: Frame) -> tuple[Hole, bool]:
        before, outline = self._frame, self._outline
        mask, is_sure = self._step(frame)
        if is_sure or (shift := _find_jump(before, frame, outline, self._values)) is None:
            return mask, is_sure
        self._frame, self._outline = np.roll(before[:, :], shift, (0, 1)), np.roll(outline, shift, (0, 1))
        self._coasted = _MAX_COASTING  # SAM must confirm the match.
        return self._step(frame)

    def _step(self, frame: Frame) -> tuple[Hole, bool]:
        box = _crop_box(self._outline)
        crop = rgb(frame, box, self._values)
        before, now = _square(rgb(self._frame, box, self._values), _SIDE), _square(crop, _SIDE)
        grid = sampling_grid(
            np.eye(3), now.shape, dense_flow(now.astype(np.float32), before.astype(np.float32))
        )
        carried, _ = warp(np.dstack([before, _coverage(self._outline[box])]).astype(np.float32), grid)
        outline = painted = carried[..., 3] - 0.5
        moved, is_sure = outline > 0, True
        changed = colour_distance(now.astype(np.float32), carried[..., :3]) > _CHANGED[0]
        self._coasted += 1
        if not moved.any():
            is_sure = False
        elif self._coasted > _MAX_COASTING or (changed & grown(moved, 6)).sum() > _CHANGED[1] * moved.sum():
            found = self._segment(crop, now, moved)
            if is_sure := found is not None:
                (outline, painted), self._coasted = found, 0
            else:
                self._coasted = _MAX_COASTING
        self._frame, self._outline = frame, _placed(outline, box, frame.shape)
        return _placed(painted, box, frame.shape), is_sure

    def _segment(self, crop: NDArray[np.uint8], small: NDArray[np.uint8], moved: Hole) -> Any:
        """The logits of the mask that fits the moved outline best, and of all that fit it; or None."""
        features = small_network.encode(_square(crop, small_network.SIDE))
        rows, columns = bounds(moved)
        corners = [(columns.start - 2, rows.start - 2), (columns.stop + 2, rows.stop + 2)]
        inner = _inner_points(moved)
        prompts = (
            (corners + inner[:1], [network.TOP_LEFT, network.BOTTOM_RIGHT, network.ON]),
            (inner, [network.ON] * len(inner)),
        )
        candidates = [
            _touching(_square(logits, _SIDE), moved)
            for points, kinds in prompts
            for logits in small_network.decode(features, np.divide(points, _SIDE), kinds)
        ]
        fits = [((each > 0) & moved).sum() / ((each > 0) | moved).sum() for each in candidates]
        # Of the masks that fit about as well, the largest is taken, so that a lost limb is found again.
        close = [each for each, fit in zip(candidates, fits, strict=True) if fit >= max(fits) - 0.06]
        best = max(close, key=lambda each: (each > 0).sum())
        colours = _histogram(small, best > 0)
        if max(fits) < _SAME or np.sqrt(colours * self._colours).sum() < _ALIKE:
            return None
        self._colours += _FORGETTING * (colours - self._colours)
        others = [each for each, fit in zip(candidates, fits, strict=True) if fit > _ALSO]
        return best, np.where(grown(best > 0, _DOUBTFUL), np.max([best, *others], axis=0) + 1, best)


def _find_jump(before: Frame, now: Frame, outline: Hole, values: ValueRange) -> tuple[int, int] | None:
    """The rows and columns by which the object has moved, or None if nothing like it has newly arrived.

    A look-alike that already stood there is another object.
    """
    if not outline.any():
        return None
    tight = bounds(outline)
    length = max(axis.stop - axis.start for axis in tight)
    window, scale = widened(tight, _JUMP * length), min(1.0, _TEMPLATE_SIDE / length)
    earlier, later, inside = (
        cv2.resize(each.astype(np.float32), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        for each in (rgb(before, window, values), rgb(now, window, values), outline[window])
    )
    if not (covered := inside > 0.9).any():
        return None
    box = bounds(covered)
    then, errors = (
        cv2.matchTemplate(each, earlier[box], cv2.TM_SQDIFF, mask=covered[box].astype(np.uint8)).clip(0)
        / (3 * covered.sum())
        for each in (earlier, later)
    )
    best = row, column = np.unravel_index(errors.argmin(), errors.shape)
    if errors[best] > _CHANGED[0] ** 2 or then[best] < _ARRIVED**2 * max(errors[best], 1):
        return None
    return round(int(row - box[0].start) / scale), round(int(column - box[1].start) / scale)


def _crop_box(outline: Hole) -> Box:
    tight = bounds(outline)
    side = max(_CONTEXT[0] * max(axis.stop - axis.start for axis in tight), _CONTEXT[1])
    axes = []
    for axis, size in zip(tight, outline.shape, strict=True):
        length = min(round(side), size)
        start = min(max((axis.start + axis.stop - length) // 2, 0), size - length)
        axes.append(slice(start, start + length))
    return axes[0], axes[1]


def _square(values: NDArray[Any], side: int) -> NDArray[Any]:
    shrinks = min(values.shape[:2]) > side
    return cv2.resize(values, (side, side), interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR)


def _coverage(mask: Hole) -> Floats:
    return _square(mask.astype(np.float32), _SIDE)


def _placed(logits: Floats, box: Box, shape: tuple[int, ...]) -> Hole:
    mask = np.zeros(shape[:2], bool)
    mask[box] = cv2.resize(logits, mask[box].shape[::-1]) > 0
    return mask


def _inner_points(mask: Hole, count: int = 3) -> list[tuple[int, int]]:
    """Points deep inside a mask and far from each other, the deepest first."""
    depth = blur(distance_to(~np.pad(mask, 1))[1:-1, 1:-1], 1) * mask
    (rows, columns), reach = np.indices(mask.shape), 0.25 * max(mask[bounds(mask)].shape)
    points, deepest = list[tuple[int, int]](), depth.max()
    while len(points) < count and depth.max() > deepest / 3:
        row, column = divmod(int(depth.argmax()), mask.shape[1])
        points.append((column, row))
        depth[np.hypot(rows - row, columns - column) < reach] = 0
    return points


def _touching(logits: Floats, mask: Hole) -> Floats:
    """Drop the connected components that lie apart from a mask."""
    labels, _ = ndimage.label(logits > -1)
    return np.where(np.isin(labels, labels[mask]), logits, np.float32(-8))


def _histogram(picture: NDArray[np.uint8], mask: Hole) -> NDArray[np.float64]:
    counts = np.bincount((picture[mask] // 32).astype(np.intp) @ [64, 8, 1], minlength=512).reshape(8, 8, 8)
    smooth = ndimage.gaussian_filter(counts.astype(float), 0.6)
    return smooth / max(smooth.sum(), 1e-9)
