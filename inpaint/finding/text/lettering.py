"""What a search for text gives: numbered lines, each with the least sensitivity at which it is found."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.shapes import grown
from inpaint.core.words import Floats, Hole
from inpaint.finding.levels import NEVER, Levels, found_at
from inpaint.finding.text.lines import Line
from inpaint.finding.tiles import Read, grey_of

_MARGIN = (1.5, 0.01)  # pixels, and ems on top: a letter's soft edge and the ringing of a JPEG
_TAIL = (1.5, 0.04)  # likewise, on top of that on a calm ground
_BEYOND = 3  # pixels
_MOSTLY = 0.7  # of the ground there
_CALM, _EDGE = 6, 16  # levels, over three pixels
_SHOWS = 3  # levels, against the ground
_SLIVER = 0.12  # ems from its middle to its edge
_RECTANGLES = 5  # at most, for a disc
_SAME = 0.3  # of a line's pixels that another holds, for the two to be one
_SHOWN = 0.6  # of a coarse line's pixels; with so many found in a larger copy, it has nothing to add
_LEAD = 15  # levels; a line that is so much surer than another does not vouch for it


@dataclass
class Lettering:
    numbers: NDArray[np.int32]
    """For each pixel, the number of the line that covers it with its margin, or 0."""
    levels: Levels
    """By those numbers."""

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.zeros(shape[:2], np.int32), np.array([NEVER], np.uint8))

    def mask(self, sensitivity: float) -> Hole:
        return found_at(self.levels, sensitivity)[self.numbers]

    def add(self, lines: Iterable[Line], read: Read) -> None:
        """Take in the lines of one copy, after those of all larger ones. A pixel goes to the surest line."""
        levels, earlier = self.levels.tolist(), len(self.levels)
        for line in sorted(lines, key=lambda line: line.level):
            window = self.numbers[line.box]
            if not line.strokes.any():
                continue
            cover = _cover(line, grey_of(read(line.box)))
            present = np.array(levels, np.uint8)[window]
            if line.coarse and (present[line.strokes] <= line.level).mean() > _SHOWN:
                continue
            shared = np.bincount(window[cover])[:earlier]
            shared[0] = 0
            number, fellow = len(levels), int(shared.argmax())
            if shared.max() > _SAME * cover.sum() and abs(levels[fellow] - line.level) <= _LEAD:
                number, levels[fellow] = fellow, min(levels[fellow], line.level)
            else:
                levels.append(line.level)
            window[cover & (present > line.level)] = number
        self.levels = np.array(levels, np.uint8)


def _cover(line: Line, grey: Floats) -> Hole:
    """The strokes with their margin, and the slivers that they enclose.

    A sliver may be the face of an outlined letter, whose colour the fill would spread.
    """
    cover = _with_margin(line.strokes, _MARGIN[0] + _MARGIN[1] * line.em)
    cover = cover | _remains(cover, grey, _TAIL[0] + _TAIL[1] * line.em)
    gaps, _ = ndimage.label(~cover)
    is_wide = np.bincount(gaps[~_with_margin(cover, _SLIVER * line.em)], minlength=gaps.max() + 1) > 0
    return ~is_wide[gaps]


def _remains(cover: Hole, grey: Floats, reach: float) -> Hole:
    """What would show on a calm ground: the last of a shadow, or a stroke's tip. A scene's edge goes on."""
    near = _with_margin(cover, reach)
    lightest = ndimage.maximum_filter(np.where(cover, -np.inf, grey), 3)
    steps = lightest - ndimage.minimum_filter(np.where(cover, np.inf, grey), 3)
    ring = grown(near, _BEYOND) & ~near
    if not ring.any() or np.quantile(steps[ring], _MOSTLY) > _CALM:
        return np.zeros_like(cover)
    edges = (steps > _EDGE) & ~cover
    near &= ~grown(ndimage.binary_propagation(edges & ~grown(near, _BEYOND), np.ones((3, 3)), edges), 1)
    beyond = (~near & ~cover).astype(np.float32)
    sums, counts = (ndimage.uniform_filter(each, 4 * round(reach) + 1) for each in (grey * beyond, beyond))
    shows = near & ~cover & (np.abs(grey * counts - sums) >= _SHOWS * counts)
    return near & grown(shows, round(reach / 2))


def _with_margin(strokes: Hole, radius: float) -> Hole:
    """A disc is a few rectangles, which is far quicker than a distance transform."""
    widths = list({int((radius**2 - down**2) ** 0.5): down for down in range(int(radius) + 1)}.items())
    chosen = np.unique(np.linspace(0, len(widths) - 1, _RECTANGLES).round().astype(int))
    return reduce(np.logical_or, (grown(strokes, *widths[number][::-1]) for number in chosen))
