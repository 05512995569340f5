"""What a search for text gives: numbered lines, each with the least sensitivity at which it is found."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from inpaint.core.shapes import grown
from inpaint.core.words import Hole
from inpaint.finding.levels import NEVER, Levels, found_at
from inpaint.finding.text.lines import Line

_MARGIN = (1.5, 0.01)  # pixels, and ems on top: a letter's soft edge and the ringing of a JPEG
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

    def add(self, lines: Iterable[Line]) -> None:
        """Take in the lines of one copy, after those of all larger ones. A pixel goes to the surest line."""
        levels, earlier = self.levels.tolist(), len(self.levels)
        for line in sorted(lines, key=lambda line: line.level):
            window = self.numbers[line.box]
            strokes = line.strokes[: len(window), : window.shape[1]]
            if not strokes.any():
                continue
            cover = _with_margin(strokes, _MARGIN[0] + _MARGIN[1] * line.em)
            present = np.array(levels, np.uint8)[window]
            if line.coarse and (present[strokes] <= line.level).mean() > _SHOWN:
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


def _with_margin(strokes: Hole, radius: float) -> Hole:
    """A disc is a few rectangles, which is far quicker than a distance transform."""
    widths = {int((radius**2 - down**2) ** 0.5): down for down in range(int(radius) + 1)}
    return np.logical_or.reduce([grown(strokes, down, across) for across, down in widths.items()])
