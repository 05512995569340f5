"""The text detector's result: a label image of lines, and the sensitivity at which each is detected."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import any_in_cells, bounds, from_cells, grown
from inpaint.core.types import Box, Hole
from inpaint.detection.inference import ReadWindow, downsample_mean, grey_of
from inpaint.detection.sensitivity import NEVER, SensitivityMap, detected_at
from inpaint.detection.text.background import background_roughness, dilate_disc, find_residue
from inpaint.detection.text.halos import find_halo
from inpaint.detection.text.lines import Line
from inpaint.detection.text.panels import find_panel
from inpaint.runtime.threads import parallel_map

_MARGIN = (1.5, 0.018)  # pixels, or ems if that is more: a letter's soft edge and the ringing of a JPEG
_PLAIN_BONUS = ((3, 10), (30, 0))
"""Values of `background_roughness`, and the percentage points by which each lowers a line's required
sensitivity.
"""
_LARGE_EM = 100  # pixels per em; around larger letters any background looks plain unless it is downsampled
_DEFAULT_SENSITIVITY = 50  # percent; lines detected at this sensitivity are treated as removed together
_SLIVER = 0.12  # ems; the largest half-width of an enclosed gap that is closed
_MERGE_OVERLAP = 0.3  # two lines are merged if one covers this fraction of the other
_REDUNDANT_OVERLAP = 0.6  # a coarse line is dropped if a finer pyramid level found this fraction of it
_MAX_MERGE_DIFFERENCE = 15
"""Percentage points; lines whose required sensitivities differ by more are not merged."""


@dataclass
class TextLabels:
    """The detected lines of text in a picture, for every sensitivity at once."""

    numbers: NDArray[np.int32]
    """For each pixel, the label of the line that covers it, margin included, or 0."""
    levels: SensitivityMap
    """For each label, the lowest sensitivity at which it is detected, in percent."""
    _placed: list[tuple[Line, Hole, int]] = field(default_factory=list)

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        """Return a result with no lines."""
        return cls(np.zeros(shape[:2], np.int32), np.array([NEVER], np.uint8))

    def mask(self, sensitivity: float) -> Hole:
        """Return the mask of the lines that are detected at a sensitivity from 0 to 1."""
        return detected_at(self.levels, sensitivity)[self.numbers]

    def add(self, lines: Iterable[Line], read: ReadWindow) -> None:
        """Add the lines of one pyramid level. Where lines overlap, the more confident one gets the pixel.

        Levels must be added from fine to coarse.
        """
        levels, earlier = self.levels.tolist(), len(self.levels)
        rescored = parallel_map(
            lambda line: _rescore_on_background(line, read), (line for line in lines if line.strokes.any())
        )
        for line, line_mask in sorted(rescored, key=lambda pair: pair[0].min_sensitivity):
            window = self.numbers[line.box]
            present = np.array(levels, np.uint8)[window]
            if line.coarse and (present[line.strokes] <= line.min_sensitivity).mean() > _REDUNDANT_OVERLAP:
                continue
            shared = np.bincount(window[line_mask])[:earlier]
            shared[0] = 0
            number, overlapping = len(levels), int(shared.argmax())
            if (
                shared.max() > _MERGE_OVERLAP * line_mask.sum()
                and abs(levels[overlapping] - line.min_sensitivity) <= _MAX_MERGE_DIFFERENCE
            ):
                number, levels[overlapping] = overlapping, min(levels[overlapping], line.min_sensitivity)
            else:
                levels.append(line.min_sensitivity)
            window[line_mask & (present > line.min_sensitivity)] = number
            self._placed.append((line, line_mask, number))
        self.levels = np.array(levels, np.uint8)

    def finish(self, read: ReadWindow) -> None:
        """Extend each line to its residue, halo and backing panel.

        All are measured against the letters alone; otherwise each extension would invite the next.
        """
        letters = self.levels[self.numbers]
        line_masks = parallel_map(lambda each: _extend_mask(*each, self.numbers, letters, read), self._placed)
        panels = parallel_map(
            lambda each: _panel_box(*each[0][:2], each[1], letters, read),
            zip(self._placed, line_masks, strict=True),
        )
        for (line, _, number), line_mask in zip(self._placed, line_masks, strict=True):
            window = self.numbers[line.box]
            line_mask[line_mask] = self.levels[window[line_mask]] > self.levels[number]
            window[line_mask] = number
        for (_, _, number), box in zip(self._placed, panels, strict=True):
            if box:
                window = self.numbers[box]
                window[self.levels[window] > self.levels[number]] = number
        self._placed.clear()


def _rescore_on_background(line: Line, read: ReadWindow) -> tuple[Line, Hole]:
    """Return a line, rescored by its background, and the mask of its strokes with their margin.

    A plain background raises confidence, because false detections lie within more texture.
    """
    line_mask = dilate_disc(line.strokes, max(_MARGIN[0], _MARGIN[1] * line.em))
    if line.em > _LARGE_EM:
        return line, line_mask
    credit = round(np.interp(background_roughness(line_mask, grey_of(read(line.box))), *_PLAIN_BONUS))
    return replace(line, min_sensitivity=max(line.min_sensitivity - credit, 0)), line_mask


def _extend_mask(
    line: Line,
    line_mask: Hole,
    number: int,
    numbers: NDArray[np.int32],
    letters: SensitivityMap,
    read: ReadWindow,
) -> Hole:
    """Return a line's mask with its residue, its halo and its narrow enclosed gaps."""
    factor, text_mask = (
        math.ceil(line.em / _LARGE_EM),
        line_mask | (letters[line.box] <= max(line.min_sensitivity, _DEFAULT_SENSITIVITY)),
    )
    # Several pyramid levels may each have found part of a line, and its halo surrounds them all.
    overlapping = np.flatnonzero(np.bincount(numbers[line.box][line_mask]) > _MERGE_OVERLAP * line_mask.sum())
    joined = line_mask | np.isin(numbers[line.box], [number, *overlapping]) & text_mask
    own, joined, text_mask = (any_in_cells(each, factor) for each in (line_mask, joined, text_mask))
    grey, em = downsample_mean(grey_of(read(line.box)), factor), line.em / factor
    more = (
        _close_narrow_gaps(
            own | find_residue(own, text_mask, grey, em) | find_halo(joined, text_mask, grey, em), em
        )
        & ~own
    )
    return line_mask | grown(from_cells(more, factor, line_mask.shape), factor - 1)


def _panel_box(
    line: Line, line_mask: Hole, completed: Hole, letters: SensitivityMap, read: ReadWindow
) -> Box | None:
    def placed(mask: Hole) -> Box:
        rows, columns = (
            slice(whole.start + axis.start, whole.start + axis.stop)
            for whole, axis in zip(line.box, bounds(mask), strict=True)
        )
        return rows, columns

    return find_panel(
        placed(line_mask),
        placed(completed),
        line.em,
        letters,
        max(line.min_sensitivity, _DEFAULT_SENSITIVITY),
        read,
    )


def _close_narrow_gaps(line_mask: Hole, em: float) -> Hole:
    """Close narrow enclosed gaps. One may be the face of an outlined letter, whose colour a fill would
    spread.
    """
    gaps, _ = ndimage.label(~line_mask)
    is_wide = np.bincount(gaps[~dilate_disc(line_mask, _SLIVER * em)], minlength=gaps.max() + 1) > 0
    return ~is_wide[gaps]
