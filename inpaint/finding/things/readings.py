"""The things that a prompt may mean, the likeliest first."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.shapes import bounds, grown
from inpaint.core.words import Floats, Hole
from inpaint.finding.things import network
from inpaint.finding.things.network import CELLS
from inpaint.finding.things.prompts import Point, Prompt, Rectangle
from inpaint.finding.things.views import View, marked

NOTHING = "Nothing was found there; try another point, or a box around the thing."

_DOUBT = 1.0  # log-odds either side of even
_FIRM = 0.55
"""The least share of a mask that stays when its doubtful cells go. A jumble of several things has less."""
_ISLAND = 0.04  # of the largest piece's area
_PINHOLE = 0.01  # of the thing's area
_PART = 0.6  # of a thing, the most that one point takes away
_ALIKE = 0.85  # IoU, over which two masks are of one thing
_BACKDROP = (0.8, 0.75)  # of the view's area, or of its border; a mask that holds more is no thing
_APART = 0.25  # of a clicked piece's length; what lies further from it is another thing
_SURE = np.float32(4)  # log-odds


@dataclass(frozen=True)
class Reading:
    view: View
    odds: Floats
    """Log-odds over the view's frame, in the network's cells."""
    generous: Floats
    """The same, with whatever the network half believes to belong to it: hair, a strap, what a hand holds."""

    @property
    def area(self) -> float:
        """In the picture's pixels."""
        width, height = self.view.frame.size
        return float((self.odds > 0).mean()) * width * height

    @property
    def extent(self) -> Rectangle:
        (rows, columns), frame = bounds(self.odds > 0), self.view.frame
        across, down = (length / CELLS for length in frame.size)
        left, right = (frame.left + across * end for end in (columns.start, columns.stop))
        top, bottom = (frame.top + down * end for end in (rows.start, rows.stop))
        return left, top, right, bottom


def read(view: View, prompt: Prompt, like: Rectangle | None = None) -> list[Reading]:
    """Up to three, no two alike. With `like`, the first is the one that best fills that rectangle."""
    on, off = view.frame.middles(prompt.points), view.frame.middles(prompt.avoid)
    corners = [view.frame.share(*prompt.box[:2]), view.frame.share(*prompt.box[2:])] if prompt.box else []
    kinds = [network.ON] * len(on) + [network.TOP_LEFT, network.BOTTOM_RIGHT][: len(corners)]
    answers = view.answer(on + corners, kinds)
    if off and (plain := _ranked(view, answers, on, [], bool(corners), like)):
        # Told to avoid a point, the network often ignores it or drops half of the thing. So the part at the
        # point is outlined and cut out, and only where there is no such part is the network told.
        thing = plain[0].generous > 0
        parts = [
            _part(view, place, thing, on) for place in off if (marked([place], thing.shape) & thing).any()
        ]
        if any(part is None for part in parts):
            answers = view.answer(on + corners + off, kinds + [network.OFF] * len(off))
        for part in parts:
            answers = answers if part is None else np.minimum(answers, -part - _DOUBT)
    return _ranked(view, answers, on, off, bool(corners), like)


def _part(view: View, place: Point, thing: Hole, on: list[Point]) -> Floats | None:
    """The largest firm mask at a place that leaves much of a thing, and every point on it."""
    spared, own = marked(on, thing.shape), marked([place], thing.shape)
    parts = [
        odds
        for odds in view.answer([place], [network.ON])
        if odds[own] > 0 and not (odds[spared] > 0).any() and (odds[thing] > 0).mean() < _PART
    ]
    return max(parts, key=lambda odds: (min(_firmness(odds), _FIRM), (odds > 0).sum()), default=None)


def _ranked(
    view: View, answers: Floats, on: list[Point], off: list[Point], boxed: bool, like: Rectangle | None
) -> list[Reading]:
    """The network's own scores are not used: they favour a sleeve over the person.

    Whoever removes a thing means all of it, so the largest mask that is firm comes first.
    """
    on_cells, off_cells = marked(on, (CELLS, CELLS)), marked(off, (CELLS, CELLS))

    ranked = []
    for index, odds, firmness in _candidates(answers, on_cells, off_cells, boxed):
        inside = odds > 0
        disobeyed = int((on_cells & ~inside).sum() + (off_cells & inside).sum())
        if like:  # Of those that fill it about as well, the firmest.
            rank = -round(_overlap(Reading(view, odds, odds).extent, like), 1), -firmness
        elif boxed:  # The map that was trained for boxes, or a firmer one of the same thing.
            rank = -float(index == 0 or _iou(inside, answers[0] > 0) > _ALIKE), -firmness
        else:
            rank = -min(firmness, _FIRM), -float(inside.sum())
        ranked.append(((disobeyed, *rank), firmness, odds))
    ranked.sort(key=lambda each: each[0])

    groups: list[list[Floats]] = []
    for _, firmness, odds in ranked:
        twins = next((group for group in groups if _iou(group[0] > 0, odds > 0) > _ALIKE), None)
        if twins is None:
            groups.append([odds])
        elif firmness >= _FIRM and not (off_cells & (odds > 0)).any():
            twins.append(odds)
    return [Reading(view, group[0], _generous(group)) for group in groups[:3]]


def _candidates(answers: Floats, on: Hole, off: Hole, boxed: bool) -> list[tuple[int, Floats, float]]:
    """Each answer's index, tidied odds and firmness. A click means one thing, and never the backdrop."""
    found = [
        (index, _tidied(answer, on, off), _firmness(answer))
        for index, answer in enumerate(answers)
        if (answer > 0).any()
    ]
    if boxed:
        return found
    things = [each for each in found if not _is_backdrop(each[1] > 0)]
    firm = [odds > 0 for _, odds, firmness in things if firmness >= _FIRM]
    if not firm and any(firmness >= _FIRM for *_, firmness in found):  # The click was on the backdrop.
        return []
    return [(index, _one_thing(odds, on, firm), firmness) for index, odds, firmness in things]


def _is_backdrop(mask: Hole) -> bool:
    border = np.concatenate([mask[[1, -2]], mask.T[[1, -2]]])
    return bool(mask.mean() > _BACKDROP[0] or border.mean() > _BACKDROP[1])


def _one_thing(odds: Floats, on: Hole, firm: list[Hole]) -> Floats:
    """Keep the clicked pieces of a mask, and those near them, which something in front may have cut off.

    If the clicked pieces are a `firm` mask by themselves, even the near ones are other things.
    """
    pieces, _ = _pieces(odds > 0)
    own = np.isin(pieces, pieces[on]) & (pieces > 0)
    if not own.any():
        return odds
    if not any(_iou(own, mask) > _ALIKE > _iou(odds > 0, mask) for mask in firm):
        reach = round(_APART * max(own[bounds(own)].shape) / 2)
        own = ndimage.binary_propagation(own, mask=grown(odds > 0, reach))
    return np.where((odds > 0) & ~own, -_SURE, odds)


def _firmness(odds: Floats) -> float:
    return float((odds > _DOUBT).sum() / (odds > -_DOUBT).sum())


def _tidied(odds: Floats, on: Hole, off: Hole) -> Floats:
    """Without stray islands and pinholes, unless they were pointed at."""
    pieces, areas = _pieces(odds > 0)
    stray = areas < _ISLAND * areas.max()
    stray[0] = stray[pieces[on]] = False
    odds = np.where(stray.take(pieces), -_SURE, odds)

    gaps, sizes = _pieces(odds <= 0)
    closed = sizes < _PINHOLE * areas[~stray].sum()
    closed[0] = closed[gaps[off]] = False
    return np.where(closed.take(gaps), _SURE, odds)


def _generous(twins: list[Floats]) -> Floats:
    odds = np.max(twins, axis=0) + _DOUBT
    pieces, areas = _pieces(odds > 0)
    apart = np.ones(len(areas), bool)
    apart[0] = apart[pieces[twins[0] > 0]] = False
    odds = np.where(apart.take(pieces), -_SURE, odds)
    # A doubtful answer can half believe in the whole picture.
    return twins[0] if (odds > 0).sum() * _FIRM**2 > (twins[0] > 0).sum() or _is_backdrop(odds > 0) else odds


def _pieces(mask: Hole) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
    """Labels, and each one's area; that of the ground, label 0, is given as 0."""
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    areas = np.bincount(labels.ravel())
    areas[0] = 0
    return labels, areas


def _iou(one: Hole, other: Hole) -> float:
    return float((one & other).sum() / (one | other).sum())


def _overlap(one: Rectangle, other: Rectangle) -> float:
    """The IoU of two rectangles."""
    corners = np.reshape([one, other], (2, 2, 2))
    shared = (corners[:, 1].min(axis=0) - corners[:, 0].max(axis=0)).clip(0).prod()
    return float(shared / ((corners[:, 1] - corners[:, 0]).prod(axis=1).sum() - shared))
