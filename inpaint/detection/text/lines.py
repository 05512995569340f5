"""Group the text network's logits into lines, and score each line as a whole.

Besides the strokes, the network predicts a *centreline*: a narrow band along the middle of each line.
Connected components of the centreline that continue each other form one line. Each stroke belongs to the
nearest line. Sizes are in ems, the font size.

Texture seldom passes for a row of letters at two scales, and never lies alone on a plain background, so
either lowers the threshold.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import coo_array, csgraph

from inpaint.core.morphology import from_cells, grown, widened, within
from inpaint.core.types import Box, Floats, Hole
from inpaint.detection.inference import (
    LOGIT_STEP,
    MIN_LOGIT,
    Logits,
    downsampled_box,
    upsample_bilinear,
    upsampled_box,
)
from inpaint.detection.sensitivity import NEVER, to_sensitivity_map
from inpaint.runtime.threads import parallel_map

LabelImage = NDArray[np.int32]

_HIGH_THRESHOLD, _LOW_THRESHOLD = -0.5, -2.5  # the high and low logit thresholds of the hysteresis
_CENTRELINE_WIDTH = 0.38  # ems
_MIN_AREA = 5  # pixels in a centreline component
_SPACE = 0.6  # ems; the widest break in a faint centreline that is followed
_FARTHEST = 12  # ems; how far a faint centreline is followed
_GAP = 1.6  # ems; the widest gap within one line
_MAX_SIZE_RATIO = 1.8  # letters that differ more in size belong to different lines
_REACH = 1.0  # ems from the centreline, within which accents, outlines and shadows lie
_BEYOND = 12  # further half-resolution pixels, which show a line's background
_STROKE = ((0.3, 0.55), (-0.5, 0.0))
"""Distances in ems from the centreline, and the logit that a stroke needs at each."""
_FAINT_STROKE = (0.6, -3.0)  # the same, where the centreline is faint
_FAINT_PART = 2  # ems of faint centreline needed for that, since every line fades at its ends
_BEST_EM = (55, 1.3)  # pixels per em at which strokes are predicted best, and the fall-off in octaves
_MIN_WEIGHT = 0.1  # pyramid levels with less than this fraction of the best one's weight are skipped
_EVIDENCE_NEEDED = (2.5, 6.0)  # the evidence needed at sensitivity 0.5, and its range from sensitivity 0 to 1
_LOGIT_RANGE = (-6.0, 5.0)  # each pixel's logit is clipped to this range
_WEIGHTS = (1.0, 0.33, 0.28)
"""Weights of the centreline's logits, the strokes', and the centreline's at an adjacent pyramid level. They
were fitted to synthetic lines.
"""
_TOO_SMALL = ((12, 24), (-2.0, _LOGIT_RANGE[0]))
"""Pixels per em, and the floor on the adjacent level's logit, since it cannot resolve the smallest letters.
"""
_STROKE_QUANTILE = 0.8  # the quantile of the stroke logits along a centreline that is used as evidence
_LENGTH = (4.0, 0.3)  # the neutral line length in ems, and the evidence for each factor of e
_LARGE_EM = 22  # pixels per em; smaller letters are resolved better at a finer pyramid level
_SIZE_PENALTY = 0.8  # for each factor of e over that size, since a mistake there erases more
_SCALE_PENALTY = 0.3  # for each pyramid level
_HUGE_PENALTY = ((0.2, 0.35), (0.0, 2.0))  # ems as fractions of the shorter side, and the penalty at each
_NEXT_LINE = 2.2  # ems between the centrelines of one paragraph
_NEIGHBOUR_BONUS = 25
"""Percentage points of sensitivity that a line may gain from a neighbour in its paragraph."""


@dataclass(frozen=True)
class Line:
    """One detected line of text."""

    box: Box
    """Its place in the picture. It may extend past the picture's edge."""
    strokes: Hole
    em: float
    """The font size in picture pixels."""
    min_sensitivity: int
    """The lowest sensitivity at which it is detected, in percent."""
    coarse: bool
    """Whether a finer pyramid level would have resolved it better."""


class TextLogits(NamedTuple):
    """The text network's outputs for one pyramid level."""

    strokes: Logits
    """The logits of the letters' strokes."""
    centrelines: Logits
    """The logits of the centrelines, at half the resolution."""


def find_lines(pyramid: Mapping[int, TextLogits], scale: int) -> list[Line]:
    """Return the lines found at one pyramid level. `pyramid` is keyed by downsampling factor."""
    centrelines = pyramid[scale].centrelines
    components, _ = ndimage.label(centrelines > _HIGH_THRESHOLD / LOGIT_STEP, np.ones((3, 3)))
    is_large = np.bincount(components.ravel()) >= _MIN_AREA
    components, count = ndimage.label(is_large[components] & (components > 0), np.ones((3, 3)))
    if not count:
        return []
    strong, extended = components > 0, components.copy()
    labels = _link_components(components, extended, centrelines)[extended]
    boxes, ems, sensitivities = ndimage.find_objects(labels), [0.0], [NEVER]
    for label, box in enumerate(boxes, 1):
        centreline = (labels[box] == label) & strong[box]
        ems.append(_estimate_em(centreline))
        points = np.argwhere(centreline) + np.array([axis.start for axis in box])
        sensitivities.append(_required_sensitivity(pyramid, scale, points, ems[-1]))

    nearest, owners = np.full(labels.shape, _REACH, np.float32), np.zeros_like(labels)
    neighbours = []
    for label, em in enumerate(ems[1:], 1):
        box = widened(boxes[label - 1], math.ceil(_NEXT_LINE * em))
        boxes[label - 1] = widened(boxes[label - 1], math.ceil(_REACH * em) + _BEYOND // scale)
        distances = ndimage.distance_transform_edt(labels[box] != label) / em
        owners[box][distances < nearest[box]] = label
        np.minimum(nearest[box], distances, out=nearest[box], casting="same_kind")
        neighbours.append(
            [
                other
                for other in np.unique(labels[box][distances < _NEXT_LINE])
                if _similar_size(em, ems[other])
            ]
        )

    def drawn(label: int) -> Line:
        box, em = boxes[label - 1], 2 * ems[label]
        least = np.interp(nearest[box], *_STROKE)
        faint = (labels[box] == label) & ~strong[box]
        if np.count_nonzero(faint) > _FAINT_PART * ems[label]:
            least[grown(faint, round(_FAINT_STROKE[0] * ems[label]))] = _FAINT_STROKE[1]
        needed = np.where(owners[box] == label, least / LOGIT_STEP, 2 * -MIN_LOGIT).astype(np.float32)
        logits = _fused_logits(pyramid, upsampled_box(box, 2 * scale), scale * em)
        strokes = logits > from_cells(needed, 2 * scale, logits.shape)
        coarse = scale > 1 and em < _LARGE_EM
        return Line(upsampled_box(box, 2 * scale), strokes, scale * em, boosted[label], coarse)

    boosted = {
        label: max(min(sensitivities[other] for other in beside), sensitivities[label] - _NEIGHBOUR_BONUS)
        for label, beside in enumerate(neighbours, 1)
    }
    return parallel_map(
        drawn, [label for label, min_sensitivity in boosted.items() if min_sensitivity <= 100]
    )


def _fused_logits(pyramid: Mapping[int, TextLogits], box: Box, em: float) -> Floats:
    """Return the stroke logits in a box, averaged over pyramid levels by how well each resolves this size."""
    weights = {
        scale: math.exp(-((math.log2(em / scale / _BEST_EM[0]) / _BEST_EM[1]) ** 2)) for scale in pyramid
    }
    weights = {
        scale: weight for scale, weight in weights.items() if weight > _MIN_WEIGHT * max(weights.values())
    }
    finest = min(weights)
    fine = downsampled_box(box, finest)
    total = sum(
        np.float32(weight / sum(weights.values()))
        * _upsampled_window(pyramid[scale].strokes, scale // finest, fine)
        for scale, weight in weights.items()
    )
    height, width = pyramid[1].strokes[box].shape
    return upsample_bilinear(np.asarray(total), finest)[within(box, upsampled_box(fine, finest))][
        :height, :width
    ]


def _upsampled_window(logits: Logits, factor: int, box: Box) -> Floats:
    """Return a box of the logits upsampled by `factor`, with edge padding."""
    small = downsampled_box(box, factor)
    part = logits[small]
    rest = [(0, axis.stop - axis.start - side) for axis, side in zip(small, part.shape, strict=True)]
    return upsample_bilinear(np.pad(part, rest, "edge"), factor)[within(box, upsampled_box(small, factor))]


def _estimate_em(centreline: Hole) -> float:
    """Estimate the font size from a centreline.

    A band's mean distance to its edge is a quarter of its width.
    """
    depths = ndimage.distance_transform_edt(np.pad(centreline, 1))
    return max(4 * float(depths[depths > 0].mean()) - 2, 1) / _CENTRELINE_WIDTH


def _similar_size(em: float, other: float) -> bool:
    return 1 / _MAX_SIZE_RATIO < other / em < _MAX_SIZE_RATIO


def _required_sensitivity(
    pyramid: Mapping[int, TextLogits], scale: int, points: NDArray[np.intp], em: float
) -> int:
    """Return the sensitivity, in percent, that a line needs to be detected.

    Texture can resemble a few letters at one scale, but seldom a row of them, or at two scales.
    """

    def along(other_scale: int) -> float:
        return float(
            (pyramid[other_scale].centrelines[*(points * scale // other_scale).T] * LOGIT_STEP)
            .clip(*_LOGIT_RANGE)
            .mean()
        )

    strokes = np.quantile(pyramid[scale].strokes[*(2 * points).T] * LOGIT_STEP, _STROKE_QUANTILE)
    elsewhere = max(
        (along(other_scale) for other_scale in (scale // 2, scale * 2) if other_scale in pyramid), default=0
    )
    elsewhere = max(elsewhere, float(np.interp(2 * em, *_TOO_SMALL)))
    evidence = float(np.dot(_WEIGHTS, (along(scale), strokes, elsewhere)))
    evidence += _LENGTH[1] * min(math.log(len(points) / (_CENTRELINE_WIDTH * em**2) / _LENGTH[0]), 1)
    evidence -= _SCALE_PENALTY * math.log2(scale) + _SIZE_PENALTY * max(math.log(2 * em / _LARGE_EM), 0)
    evidence -= float(np.interp(em / min(pyramid[scale].centrelines.shape), *_HUGE_PENALTY))
    return int(to_sensitivity_map(np.array(0.5 + (_EVIDENCE_NEEDED[0] - evidence) / _EVIDENCE_NEEDED[1])))


def _link_components(components: LabelImage, extended: LabelImage, centrelines: Logits) -> LabelImage:
    """Link collinear centreline components, and return the line label for each component label.

    Faint continuations are followed by hysteresis and drawn into `extended`, in place.
    """
    boxes = ndimage.find_objects(components)
    ems = [0.0, *(_estimate_em(components[box] == label) for label, box in enumerate(boxes, 1))]
    pairs = [(0, 0)]
    for label, box in enumerate(boxes, 1):
        points, em = (
            np.argwhere(components[box] == label) + np.array([axis.start for axis in box]),
            ems[label],
        )
        middle = points.mean(axis=0)
        direction = np.linalg.eigh(np.cov(points.T))[1][:, 1]
        along, steps = (points - middle) @ direction, np.arange(1, _FARTHEST * em)
        if np.ptp(along) < em:  # It has no direction of its own.
            continue
        for ray in (along.min() - steps, along.max() + steps):
            ahead = np.rint(middle + ray[:, None] * direction).astype(int)
            ahead = ahead[((ahead >= 0) & (ahead < components.shape)).all(axis=1)]
            faint = np.r_[0, 1 + np.flatnonzero(centrelines[*ahead.T] > _LOW_THRESHOLD / LOGIT_STEP)]
            end = faint[np.argmax(np.diff(faint, append=np.inf) > _SPACE * em + 1)]
            met = np.unique(components[*ahead[: end + round(_GAP * em)].T])
            pairs += [(label, other) for other in met if _similar_size(em, ems[other])]
            drawn = ahead[:end][extended[*ahead[:end].T] == 0]
            extended[*drawn.T] = label
    links = coo_array((np.ones(len(pairs)), np.array(pairs).T), shape=(len(ems), len(ems)))
    return csgraph.connected_components(links, directed=False)[1]
