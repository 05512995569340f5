"""From the network's answers to lines of text, each judged as a whole.

Beside the letters, the network marks a *spine*: a narrow band along the middle of each line. Pieces of spine
that continue each other are one line, and each stroke belongs to the nearest line.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import coo_array, csgraph

from inpaint.core.shapes import from_cells, grown, widened, within
from inpaint.core.words import Box, Floats, Hole
from inpaint.finding.levels import NEVER, to_levels
from inpaint.finding.tiles import STEP, UNSEEN, Odds, enlarged_box, enlarged_copy, shrunk_box
from inpaint.runtime.threads import parallel_map

Numbers = NDArray[np.int32]

_SPINE, _FAINT_SPINE = -0.5, -2.5  # log-odds, at which a spine begins and down to which it is followed
_SPINE_WIDTH = 0.38  # ems
_LEAST_AREA = 5  # pixels of a spine
_SPACE = 0.6  # ems, across which a faint spine is followed
_FARTHEST = 12  # ems, for which it is
_GAP = 1.6  # ems, across which a line goes on
_UNLIKE = 1.8  # times the size; such letters are of another line
_REACH = 1.0  # ems from the spine, within which lie accents, outlines and shadows
_BEYOND = 12  # pixels at half the size past that, which show a line's ground
_STROKE = ((0.3, 0.55), (-0.5, 0.0))
"""Ems from the spine, and the log-odds that a stroke needs there: on it, a faint one is enough."""
_FAINT_STROKE = (0.6, -3.0)  # likewise, in a part of a line that the network hardly sees
_FAINT_PART = 2  # ems of faint spine that make one; every line fades out at its ends
_BEST = (55, 1.3)  # pixels to the em at which strokes are seen best, and the doublings over which that falls
_LEAST_SAY = 0.1  # of the best copy's
_SURE = (2.5, 6.0)  # the evidence that a line needs, and its range from sensitivity 0 to 1
_EVIDENCE = (-6.0, 5.0)  # log-odds, the least and the most from one pixel
_WEIGHTS = (1.0, 0.33, 0.28)
"""Of the spine's odds, the strokes', and the spine's in the next copy; from a fit to drawn lines."""
_TOO_SMALL = ((12, 24), (-2.0, _EVIDENCE[0]))
"""Pixels to the em, and the least that the next copy counts for: it cannot show the smallest letters."""
_FIRMEST = 0.8  # the quantile of the odds along a spine that stands for its strokes
_LENGTH = (4.0, 0.3)  # ems at which length counts for nothing, and the evidence for each factor of e
_LARGE = 22  # pixels to the em; smaller letters are seen better in a larger copy
_SIZE_DOUBT = 0.8  # for each factor of e over that size, since a mistake there erases more
_COARSE_DOUBT = 0.3  # for each halving
_HUGE = ((0.2, 0.35), (0.0, 2.0))  # shares of the shorter side that an em takes, and the doubt at each
_NEXT_LINE = 2.2  # ems between two spines of one block
_VOUCHED = 25  # levels, by which a line may be surer for its neighbour in a block


@dataclass(frozen=True)
class Line:
    box: Box
    """In the picture, past whose edge it may end."""
    strokes: Hole
    em: float
    """In the picture's pixels."""
    level: int
    coarse: bool
    """Whether a larger copy would have drawn it better."""


class Answers(NamedTuple):
    """The network's, for one copy."""

    odds: Odds
    spines: Odds
    """At half the size."""


def find_lines(copies: Mapping[int, Answers], shrink: int) -> list[Line]:
    """For one of the copies, which are named by how many times smaller than the picture they are."""
    spines = copies[shrink].spines
    pieces, _ = ndimage.label(spines > _SPINE / STEP, np.ones((3, 3)))
    is_piece = np.bincount(pieces.ravel()) >= _LEAST_AREA
    pieces, count = ndimage.label(is_piece[pieces] & (pieces > 0), np.ones((3, 3)))
    if not count:
        return []
    firm, followed = pieces > 0, pieces.copy()
    numbers = _joined(pieces, followed, spines)[followed]
    boxes, ems, levels = ndimage.find_objects(numbers), [0.0], [NEVER]
    for number, box in enumerate(boxes, 1):
        spine = (numbers[box] == number) & firm[box]
        ems.append(_em(spine))
        places = np.argwhere(spine) + np.array([axis.start for axis in box])
        levels.append(_level(copies, shrink, places, ems[-1]))

    nearest, owners = np.full(numbers.shape, _REACH, np.float32), np.zeros_like(numbers)
    neighbours = []
    for number, em in enumerate(ems[1:], 1):
        box = widened(boxes[number - 1], math.ceil(_NEXT_LINE * em))
        boxes[number - 1] = widened(boxes[number - 1], math.ceil(_REACH * em) + _BEYOND // shrink)
        distances = ndimage.distance_transform_edt(numbers[box] != number) / em
        owners[box][distances < nearest[box]] = number
        np.minimum(nearest[box], distances, out=nearest[box], casting="same_kind")
        neighbours.append(
            [other for other in np.unique(numbers[box][distances < _NEXT_LINE]) if _alike(em, ems[other])]
        )

    def drawn(number: int) -> Line:
        box, em = boxes[number - 1], 2 * ems[number]
        least = np.interp(nearest[box], *_STROKE)
        faint = (numbers[box] == number) & ~firm[box]
        if np.count_nonzero(faint) > _FAINT_PART * ems[number]:
            least[grown(faint, round(_FAINT_STROKE[0] * ems[number]))] = _FAINT_STROKE[1]
        needed = np.where(owners[box] == number, least / STEP, 2 * -UNSEEN).astype(np.float32)
        seen = _seen(copies, enlarged_box(box, 2 * shrink), shrink * em)
        strokes = seen > from_cells(needed, 2 * shrink, seen.shape)
        coarse = shrink > 1 and em < _LARGE
        return Line(enlarged_box(box, 2 * shrink), strokes, shrink * em, vouched[number], coarse)

    vouched = {
        number: max(min(levels[other] for other in beside), levels[number] - _VOUCHED)
        for number, beside in enumerate(neighbours, 1)
    }
    return parallel_map(drawn, [number for number, level in vouched.items() if level <= 100])


def _seen(copies: Mapping[int, Answers], box: Box, em: float) -> Floats:
    """The mean odds in a box of the picture. A copy has most say if it shows such letters at their best."""
    says = {shrink: math.exp(-((math.log2(em / shrink / _BEST[0]) / _BEST[1]) ** 2)) for shrink in copies}
    says = {shrink: say for shrink, say in says.items() if say > _LEAST_SAY * max(says.values())}
    finest = min(says)
    fine = shrunk_box(box, finest)
    total = sum(
        np.float32(say / sum(says.values())) * _enlarged(copies[shrink].odds, shrink // finest, fine)
        for shrink, say in says.items()
    )
    height, width = copies[1].odds[box].shape
    return enlarged_copy(np.asarray(total), finest)[within(box, enlarged_box(fine, finest))][:height, :width]


def _enlarged(odds: Odds, factor: int, box: Box) -> Floats:
    """A box of them, as if they were `factor` times as wide. Past their edge they go on unchanged."""
    small = shrunk_box(box, factor)
    part = odds[small]
    rest = [(0, axis.stop - axis.start - side) for axis, side in zip(small, part.shape, strict=True)]
    return enlarged_copy(np.pad(part, rest, "edge"), factor)[within(box, enlarged_box(small, factor))]


def _em(spine: Hole) -> float:
    """Across a band, the mean distance to its edge is a quarter of its width."""
    depths = ndimage.distance_transform_edt(np.pad(spine, 1))
    return max(4 * float(depths[depths > 0].mean()) - 2, 1) / _SPINE_WIDTH


def _alike(em: float, other: float) -> bool:
    return 1 / _UNLIKE < other / em < _UNLIKE


def _level(copies: Mapping[int, Answers], shrink: int, places: NDArray[np.intp], em: float) -> int:
    """Texture passes for a few letters at one size, but seldom for a row of them, or at two sizes."""

    def along(copy: int) -> float:
        return float((copies[copy].spines[*(places * shrink // copy).T] * STEP).clip(*_EVIDENCE).mean())

    strokes = np.quantile(copies[shrink].odds[*(2 * places).T] * STEP, _FIRMEST)
    elsewhere = max((along(copy) for copy in (shrink // 2, shrink * 2) if copy in copies), default=0)
    elsewhere = max(elsewhere, float(np.interp(2 * em, *_TOO_SMALL)))
    evidence = float(np.dot(_WEIGHTS, (along(shrink), strokes, elsewhere)))
    evidence += _LENGTH[1] * min(math.log(len(places) / (_SPINE_WIDTH * em**2) / _LENGTH[0]), 1)
    evidence -= _COARSE_DOUBT * math.log2(shrink) + _SIZE_DOUBT * max(math.log(2 * em / _LARGE), 0)
    evidence -= float(np.interp(em / min(copies[shrink].spines.shape), *_HUGE))
    return int(to_levels(np.array(0.5 + (_SURE[0] - evidence) / _SURE[1])))


def _joined(pieces: Numbers, followed: Numbers, spines: Odds) -> Numbers:
    """For each piece of spine, and for none, the number of its line. Faint ends are drawn in `followed`."""
    boxes = ndimage.find_objects(pieces)
    ems = [0.0, *(_em(pieces[box] == number) for number, box in enumerate(boxes, 1))]
    pairs = [(0, 0)]
    for number, box in enumerate(boxes, 1):
        places, em = np.argwhere(pieces[box] == number) + np.array([axis.start for axis in box]), ems[number]
        middle = places.mean(axis=0)
        direction = np.linalg.eigh(np.cov(places.T))[1][:, 1]
        along, steps = (places - middle) @ direction, np.arange(1, _FARTHEST * em)
        if np.ptp(along) < em:  # It has no direction of its own.
            continue
        for ray in (along.min() - steps, along.max() + steps):
            ahead = np.rint(middle + ray[:, None] * direction).astype(int)
            ahead = ahead[((ahead >= 0) & (ahead < pieces.shape)).all(axis=1)]
            faint = np.r_[0, 1 + np.flatnonzero(spines[*ahead.T] > _FAINT_SPINE / STEP)]
            end = faint[np.argmax(np.diff(faint, append=np.inf) > _SPACE * em + 1)]
            met = np.unique(pieces[*ahead[: end + round(_GAP * em)].T])
            pairs += [(number, other) for other in met if _alike(em, ems[other])]
            drawn = ahead[:end][followed[*ahead[:end].T] == 0]
            followed[*drawn.T] = number
    links = coo_array((np.ones(len(pairs)), np.array(pairs).T), shape=(len(ems), len(ems)))
    return csgraph.connected_components(links, directed=False)[1]
