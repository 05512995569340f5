"""Turn SAM's logit maps for a prompt into ranked candidate masks.

SAM sometimes counts a shadow as part of a clicked object; another candidate or a box separates them. Its
masks have 256×256 cells, so wires may be missed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import bounds, grown
from inpaint.core.types import Floats, Hole
from inpaint.detection.segmentation import network
from inpaint.detection.segmentation.network import CELLS
from inpaint.detection.segmentation.prompts import Point, Prompt, Rectangle
from inpaint.detection.segmentation.views import View, points_to_mask

NOTHING_FOUND = "Nothing was found there; try another point, or a box around the thing."

_LOGIT_MARGIN = 1.0  # logits within this of 0 are uncertain
_MIN_STABILITY = 0.55
"""The lowest stability score of a mask that counts as stable. A jumble of several objects scores less."""
_MAX_ISLAND = 0.04  # components under this fraction of the largest one's area are removed
_MAX_PINHOLE = 0.01  # holes under this fraction of the object's area are closed
_MAX_PART = 0.6  # the largest fraction of an object that one negative point removes
_DUPLICATE_IOU = 0.85  # two masks with a higher IoU are duplicates
_BACKGROUND_COVER = (0.8, 0.75)  # a mask that covers more of the view's area, or of its border, is background
_MAX_SEPARATION = 0.25
"""Components further from the clicked one than this fraction of its length are other objects."""
_CERTAIN_LOGIT = np.float32(4)  # the logit given to pixels that post-processing adds or removes


@dataclass(frozen=True)
class CandidateMask:
    """One segmentation that a prompt may mean, as low-resolution logits over a view."""

    view: View
    odds: Floats
    """Logits over the view's frame, at the decoder's resolution."""
    loose_logits: Floats
    """The same, extended to uncertain attached parts such as hair, a strap or a held object."""

    @property
    def area(self) -> float:
        """The mask's area in picture pixels."""
        width, height = self.view.frame.size
        return float((self.odds > 0).mean()) * width * height

    @property
    def extent(self) -> Rectangle:
        """The mask's bounding rectangle in picture coordinates."""
        (rows, columns), frame = bounds(self.odds > 0), self.view.frame
        across, down = (length / CELLS for length in frame.size)
        left, right = (frame.left + across * end for end in (columns.start, columns.stop))
        top, bottom = (frame.top + down * end for end in (rows.start, rows.stop))
        return left, top, right, bottom


def predict_candidates(view: View, prompt: Prompt, like: Rectangle | None = None) -> list[CandidateMask]:
    """Return up to three distinct candidate masks for a prompt, the likeliest first.

    If `like` is given, the first is the one whose bounding rectangle best matches it.
    """
    positive, negative = view.frame.pixel_centres(prompt.points), view.frame.pixel_centres(prompt.avoid)
    corners = (
        [view.frame.normalise(*prompt.box[:2]), view.frame.normalise(*prompt.box[2:])] if prompt.box else []
    )
    kinds = [network.ON] * len(positive) + [network.TOP_LEFT, network.BOTTOM_RIGHT][: len(corners)]
    logit_maps = view.predict(positive + corners, kinds)
    if negative and (plain := _rank_candidates(view, logit_maps, positive, [], bool(corners), like)):
        # Given a negative point, SAM often ignores it or drops half of the object. So the part under that
        # point is segmented separately and subtracted. SAM gets the point only if there is no such part.
        object_mask = plain[0].loose_logits > 0
        parts = [
            _segment_part(view, point, object_mask, positive)
            for point in negative
            if (points_to_mask([point], object_mask.shape) & object_mask).any()
        ]
        if any(part is None for part in parts):
            logit_maps = view.predict(positive + corners + negative, kinds + [network.OFF] * len(negative))
        for part in parts:
            logit_maps = logit_maps if part is None else np.minimum(logit_maps, -part - _LOGIT_MARGIN)
    return _rank_candidates(view, logit_maps, positive, negative, bool(corners), like)


def _segment_part(view: View, point: Point, object_mask: Hole, positive: list[Point]) -> Floats | None:
    """Segment the part of an object under a negative point, or return None if there is none.

    The result is the largest stable mask there that spares much of the object and every positive point.
    """
    spared, own = points_to_mask(positive, object_mask.shape), points_to_mask([point], object_mask.shape)
    parts = [
        logits
        for logits in view.predict([point], [network.ON])
        if logits[own] > 0 and not (logits[spared] > 0).any() and (logits[object_mask] > 0).mean() < _MAX_PART
    ]
    return max(
        parts,
        key=lambda logits: (min(_stability_score(logits), _MIN_STABILITY), (logits > 0).sum()),
        default=None,
    )


def _rank_candidates(
    view: View,
    logit_maps: Floats,
    positive: list[Point],
    negative: list[Point],
    boxed: bool,
    like: Rectangle | None,
) -> list[CandidateMask]:
    """Rank the logit maps, merge duplicates, and return the best three.

    SAM's predicted IoU is not used, because it favours a sleeve over the person. A user who removes an object
    means all of it, so the largest stable mask comes first.
    """
    positive_cells, negative_cells = (
        points_to_mask(positive, (CELLS, CELLS)),
        points_to_mask(negative, (CELLS, CELLS)),
    )

    ranked = []
    for index, logits, stability in _candidates(logit_maps, positive_cells, negative_cells, boxed):
        inside = logits > 0
        violations = int((positive_cells & ~inside).sum() + (negative_cells & inside).sum())
        if like:  # Among masks that match the rectangle about equally, prefer the most stable.
            rank = -round(_box_iou(CandidateMask(view, logits, logits).extent, like), 1), -stability
        elif boxed:  # Prefer the map trained for boxes, or a more stable duplicate of it.
            rank = -float(index == 0 or _iou(inside, logit_maps[0] > 0) > _DUPLICATE_IOU), -stability
        else:
            rank = -min(stability, _MIN_STABILITY), -float(inside.sum())
        ranked.append(((violations, *rank), stability, logits))
    ranked.sort(key=lambda each: each[0])

    groups: list[list[Floats]] = []
    for _, stability, logits in ranked:
        duplicates = next(
            (group for group in groups if _iou(group[0] > 0, logits > 0) > _DUPLICATE_IOU), None
        )
        if duplicates is None:
            groups.append([logits])
        elif stability >= _MIN_STABILITY and not (negative_cells & (logits > 0)).any():
            duplicates.append(logits)
    return [CandidateMask(view, group[0], _loose_logits(group)) for group in groups[:3]]


def _candidates(
    logit_maps: Floats, positive: Hole, negative: Hole, boxed: bool
) -> list[tuple[int, Floats, float]]:
    """Return each map's index, cleaned logits and stability score. A click never selects background."""
    found = [
        (index, _remove_specks(predict, positive, negative), _stability_score(predict))
        for index, predict in enumerate(logit_maps)
        if (predict > 0).any()
    ]
    if boxed:
        return found
    objects = [each for each in found if not _is_background(each[1] > 0)]
    stable = [logits > 0 for _, logits, stability in objects if stability >= _MIN_STABILITY]
    if not stable and any(stability >= _MIN_STABILITY for *_, stability in found):
        # The click was on the background.
        return []
    return [
        (index, _keep_clicked_object(logits, positive, stable), stability)
        for index, logits, stability in objects
    ]


def _is_background(mask: Hole) -> bool:
    border = np.concatenate([mask[[1, -2]], mask.T[[1, -2]]])
    return bool(mask.mean() > _BACKGROUND_COVER[0] or border.mean() > _BACKGROUND_COVER[1])


def _keep_clicked_object(logits: Floats, positive: Hole, stable: list[Hole]) -> Floats:
    """Keep the clicked connected components, and nearby ones that an occluder may have cut off.

    If the clicked components match a `stable` mask by themselves, even nearby ones are other objects.
    """
    components, _ = _connected_components(logits > 0)
    own = np.isin(components, components[positive]) & (components > 0)
    if not own.any():
        return logits
    if not any(_iou(own, mask) > _DUPLICATE_IOU > _iou(logits > 0, mask) for mask in stable):
        reach = round(_MAX_SEPARATION * max(own[bounds(own)].shape) / 2)
        own = ndimage.binary_propagation(own, mask=grown(logits > 0, reach))
    return np.where((logits > 0) & ~own, -_CERTAIN_LOGIT, logits)


def _stability_score(logits: Floats) -> float:
    """Return SAM's stability score: the IoU of the masks thresholded at plus and minus `_LOGIT_MARGIN`."""
    return float((logits > _LOGIT_MARGIN).sum() / (logits > -_LOGIT_MARGIN).sum())


def _remove_specks(logits: Floats, positive: Hole, negative: Hole) -> Floats:
    """Remove small islands and close small holes, except those that contain a prompt point."""
    components, areas = _connected_components(logits > 0)
    stray = areas < _MAX_ISLAND * areas.max()
    stray[0] = stray[components[positive]] = False
    logits = np.where(stray.take(components), -_CERTAIN_LOGIT, logits)

    holes, sizes = _connected_components(logits <= 0)
    closed = sizes < _MAX_PINHOLE * areas[~stray].sum()
    closed[0] = closed[holes[negative]] = False
    return np.where(closed.take(holes), _CERTAIN_LOGIT, logits)


def _loose_logits(duplicates: list[Floats]) -> Floats:
    """Return the union of duplicate masks at a lower threshold, where connected to the first (hysteresis)."""
    logits = np.max(duplicates, axis=0) + _LOGIT_MARGIN
    components, areas = _connected_components(logits > 0)
    apart = np.ones(len(areas), bool)
    apart[0] = apart[components[duplicates[0] > 0]] = False
    logits = np.where(apart.take(components), -_CERTAIN_LOGIT, logits)
    # At the lower threshold, an unstable mask can spread over the whole picture.
    return (
        duplicates[0]
        if (logits > 0).sum() * _MIN_STABILITY**2 > (duplicates[0] > 0).sum() or _is_background(logits > 0)
        else logits
    )


def _connected_components(mask: Hole) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
    """Label the 8-connected components, and return their areas. The area of label 0 is given as 0."""
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    areas = np.bincount(labels.ravel())
    areas[0] = 0
    return labels, areas


def _iou(one: Hole, other: Hole) -> float:
    return float((one & other).sum() / (one | other).sum())


def _box_iou(one: Rectangle, other: Rectangle) -> float:
    """The IoU of two rectangles."""
    corners = np.reshape([one, other], (2, 2, 2))
    shared = (corners[:, 1].min(axis=0) - corners[:, 0].max(axis=0)).clip(0).prod()
    return float(shared / ((corners[:, 1] - corners[:, 0]).prod(axis=1).sum() - shared))
