"""Complete a followed object's mask with its margin, its shadow and what it carries.

One frame says little about a shadow, but a clip shows the same ground without it. So each frame is compared
with aligned frames from before and after, which is background subtraction for a moving camera.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from inpaint.alignment.filters import blur, channel_max, distance_to, downsample, local_range
from inpaint.alignment.homography import Homography
from inpaint.alignment.tracking import BLACK, is_cut, track_homography
from inpaint.alignment.warping import sampling_grid, warp
from inpaint.core.morphology import any_in_cells, bounds, from_cells, grown, widened
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.pipeline.clips.frames import Frame, ValueRange, rgb, thumbnail
from inpaint.pipeline.clips.mask_sequence import PackedMask

_SIDE = 480  # pixels, at most, of the copies that are compared
_OFFSETS = (4, 8, 13, 19, 26, 34, 44)  # frames before and after
_MARGIN = (2.0, 0.06)  # pixels, plus this share of the root of the object's area
_DARKER = 0.93  # of the ground's brightness, under which a pixel may be in shadow
_SHADED = 0.35  # share of the other frames that must show the ground brighter
_DIFFERENT = (14.0, 0.8)  # levels, from this share of the other frames
_FEET = 0.25  # the lowest share of an object, which its shadow touches
_MAX_SHADOW, _MAX_CARRIED = 4.0, 0.3  # of the object's area


@dataclass
class _View:
    """A small copy of a frame."""

    pixels: Pixels
    outline: Hole
    packed: PackedMask
    pose: Homography
    """From the shot's first frame to this one."""
    shot: int
    shadow: Hole | None = None
    carried: Hole | None = None


def complete_masks(
    frames: Iterable[tuple[Frame, Hole]], values: ValueRange, shadow: bool = True
) -> Iterator[Hole]:
    """Yield, for each frame and its object's outline, the mask that removes the object whole."""
    views: deque[_View] = deque(maxlen=2 * _OFFSETS[-1] + 1)
    waiting, earlier = 0, None
    for frame, outline in frames:
        shape, factor = outline.shape, math.ceil(max(outline.shape) / _SIDE)
        pixels = downsample(rgb(frame, np.s_[:, :], values), factor).astype(np.float32)
        small, (tiny, known) = any_in_cells(outline, factor), thumbnail(frame, None, values)
        pose, shot = np.eye(3), views[-1].shot + 1 if views else 0
        if earlier is not None and not is_cut(earlier, tiny, known):
            last = views[-1]
            pose, shot = track_homography(last.pixels, pixels, ~last.outline, ~small) @ last.pose, last.shot
        views.append(_View(pixels, small, PackedMask.of(outline), pose, shot))
        earlier, waiting = tiny, waiting + 1
        if waiting > _OFFSETS[-1]:
            yield _completed(views, len(views) - waiting, shape, factor, shadow)
            waiting -= 1
    for index in range(len(views) - waiting, len(views)):
        yield _completed(views, index, shape, factor, shadow)


def with_margin(mask: Hole, area: int) -> Hole:
    """Grow a mask by the margin of an object of that `area`, which covers motion blur and a loose outline."""
    margin = _MARGIN[0] + _MARGIN[1] * math.sqrt(area)
    box, wider = widened(bounds(mask), math.ceil(margin)), mask.copy()
    if area:
        wider[box] = distance_to(mask[box]) <= margin
    return wider


def _completed(views: deque[_View], index: int, shape: tuple[int, ...], factor: int, shadow: bool) -> Hole:
    view, mask = views[index], np.zeros(shape, bool)
    view.packed.paint(mask)
    if not (area := int(np.count_nonzero(mask))):
        return mask
    places = [index + sign * offset for offset in _OFFSETS for sign in (-1, 1)]
    others = [views[at] for at in places if 0 <= at < len(views) and views[at].shot == view.shot]
    darker, different = _changes(view, others)
    own, size = view.outline, int(np.count_nonzero(view.outline))
    last = views[index - 1] if index and views[index - 1].shot == view.shot else None
    held = grown(own, 3) if last is None or last.carried is None else grown(own | last.carried, 3)
    view.carried = _attached(different & ~grown(own, 1), held, _MAX_CARRIED * size)
    added = ndimage.binary_fill_holes(view.carried)
    if shadow:
        rows = bounds(own)[0]
        feet = grown(own, 4)
        feet[: rows.stop - math.ceil(_FEET * (rows.stop - rows.start))] = False
        # Other shadows and markings cut a shadow into pieces, so the last frame's vouches for them too.
        if last and last.shadow is not None:
            grid = sampling_grid(last.pose @ np.linalg.inv(view.pose), own.shape)
            moved, covered = warp(last.shadow.astype(np.float32), grid)
            feet |= grown(covered & (moved > 0.5), 2)
        view.shadow = _attached(darker & ~own, feet, _MAX_SHADOW * size, bridge=2)
        added |= view.shadow
    return with_margin(mask | from_cells(added, factor, shape), area)


def _changes(view: _View, others: list[_View]) -> tuple[Hole, Hole]:
    """The pixels that are darker than in other frames, and those that are unlike nearly all of them."""
    own = blur(view.pixels, 0.8)
    seen, darker, different = np.zeros((3, *view.outline.shape), np.float32)
    for other in others:
        grid = sampling_grid(other.pose @ np.linalg.inv(view.pose), own.shape)
        ground, covered = warp(other.pixels, grid, ~grown(other.outline, 2))
        if not (sparse := (covered & ~view.outline)[::4, ::4]).any():
            continue
        gain = np.median((own[::4, ::4][sparse] + BLACK) / (ground[::4, ::4][sparse] + BLACK), axis=0)
        ground = blur((ground + BLACK) * gain - BLACK, 0.8)
        low, high = local_range(ground, 1)  # An edge may be a pixel out of place.
        seen += covered
        darker += covered & (_brightness(own) < _DARKER * _brightness(low)) & (channel_max(own - high) < 4)
        different += covered & (channel_max(np.maximum(own - high, low - own)) > _DIFFERENT[0])
    return (seen >= 2) & (darker >= _SHADED * seen), (seen >= 3) & (different >= _DIFFERENT[1] * seen)


def _brightness(picture: Pixels) -> Floats:
    return picture @ np.ones(3, np.float32)


def _attached(candidates: Hole, anchor: Hole, max_area: float, bridge: int = 1) -> Hole:
    """The connected components that touch the anchor and are not too large to belong to the object."""
    solid = blur(candidates.astype(np.float32), 1) > 0.4
    labels, _ = ndimage.label(grown(solid, bridge))
    areas = np.bincount(labels[solid], minlength=labels.max() + 1)
    chosen = np.zeros(len(areas), bool)
    chosen[labels[anchor & solid]] = True
    return solid & (chosen & (areas <= max_area))[labels]
