"""What a search for text gives: numbered lines, each with the least sensitivity at which it is found."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.shapes import any_in_cells, bounds, from_cells, grown
from inpaint.core.words import Box, Hole
from inpaint.finding.levels import NEVER, Levels, found_at
from inpaint.finding.text.ground import remains, roughness, with_margin
from inpaint.finding.text.halos import halo
from inpaint.finding.text.lines import Line
from inpaint.finding.text.panels import backing
from inpaint.finding.tiles import Read, grey_of, shrunk_copy
from inpaint.runtime.threads import parallel_map

_MARGIN = (1.5, 0.018)  # pixels, or ems if that is more: a letter's soft edge and the ringing of a JPEG
_PLAIN = ((3, 10), (30, 0))
"""The `roughness` around a line, and the levels by which it is surer for that."""
_LARGE = 100  # pixels to the em; beside larger letters any ground looks plain, unless it is shrunk
_USUAL = 50  # level; lines up to this go together
_SLIVER = 0.12  # ems from its middle to its edge
_SAME = 0.3  # of a line's pixels that another holds, for the two to be one
_SHOWN = 0.6  # of a coarse line's pixels; with so many found in a larger copy, it has nothing to add
_LEAD = 15  # levels; a line that is so much surer than another does not vouch for it


@dataclass
class Lettering:
    numbers: NDArray[np.int32]
    """For each pixel, the number of the line that covers it with its margin, or 0."""
    levels: Levels
    """By those numbers."""
    _placed: list[tuple[Line, Hole, int]] = field(default_factory=list)

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.zeros(shape[:2], np.int32), np.array([NEVER], np.uint8))

    def mask(self, sensitivity: float) -> Hole:
        return found_at(self.levels, sensitivity)[self.numbers]

    def add(self, lines: Iterable[Line], read: Read) -> None:
        """Take in the lines of one copy, after those of all larger ones. A pixel goes to the surest line."""
        levels, earlier = self.levels.tolist(), len(self.levels)
        judged = parallel_map(
            lambda line: _on_its_ground(line, read), (line for line in lines if line.strokes.any())
        )
        for line, cover in sorted(judged, key=lambda pair: pair[0].level):
            window = self.numbers[line.box]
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
            self._placed.append((line, cover, number))
        self.levels = np.array(levels, np.uint8)

    def finish(self, read: Read) -> None:
        """Give each line what it would leave behind. That is judged from the letters alone, or it spreads."""
        letters = self.levels[self.numbers]
        covers = parallel_map(lambda each: _completed(*each, self.numbers, letters, read), self._placed)
        backings = parallel_map(
            lambda each: _backing(*each[0][:2], each[1], letters, read),
            zip(self._placed, covers, strict=True),
        )
        for (line, _, number), cover in zip(self._placed, covers, strict=True):
            window = self.numbers[line.box]
            cover[cover] = self.levels[window[cover]] > self.levels[number]
            window[cover] = number
        for (_, _, number), box in zip(self._placed, backings, strict=True):
            if box:
                window = self.numbers[box]
                window[self.levels[window] > self.levels[number]] = number
        self._placed.clear()


def _on_its_ground(line: Line, read: Read) -> tuple[Line, Hole]:
    """Also returns the strokes with their margin. Texture that passes for letters lies in more texture."""
    cover = with_margin(line.strokes, max(_MARGIN[0], _MARGIN[1] * line.em))
    if line.em > _LARGE:
        return line, cover
    credit = round(np.interp(roughness(cover, grey_of(read(line.box))), *_PLAIN))
    return replace(line, level=max(line.level - credit, 0)), cover


def _completed(
    line: Line, cover: Hole, number: int, numbers: NDArray[np.int32], letters: Levels, read: Read
) -> Hole:
    shrink, lettered = math.ceil(line.em / _LARGE), cover | (letters[line.box] <= max(line.level, _USUAL))
    # Several copies may each have drawn a part of one line, and its halo lies around them all.
    fellows = np.flatnonzero(np.bincount(numbers[line.box][cover]) > _SAME * cover.sum())
    joined = cover | np.isin(numbers[line.box], [number, *fellows]) & lettered
    own, joined, lettered = (any_in_cells(each, shrink) for each in (cover, joined, lettered))
    grey, em = shrunk_copy(grey_of(read(line.box)), shrink), line.em / shrink
    more = _with_slivers(own | remains(own, lettered, grey, em) | halo(joined, lettered, grey, em), em) & ~own
    return cover | grown(from_cells(more, shrink, cover.shape), shrink - 1)


def _backing(line: Line, cover: Hole, completed: Hole, letters: Levels, read: Read) -> Box | None:
    def placed(mask: Hole) -> Box:
        rows, columns = (
            slice(whole.start + axis.start, whole.start + axis.stop)
            for whole, axis in zip(line.box, bounds(mask), strict=True)
        )
        return rows, columns

    return backing(placed(cover), placed(completed), line.em, letters, max(line.level, _USUAL), read)


def _with_slivers(cover: Hole, em: float) -> Hole:
    """One that a line encloses may be the face of an outlined letter, whose colour the fill would spread."""
    gaps, _ = ndimage.label(~cover)
    is_wide = np.bincount(gaps[~with_margin(cover, _SLIVER * em)], minlength=gaps.max() + 1) > 0
    return ~is_wide[gaps]
