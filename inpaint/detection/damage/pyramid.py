"""Run the networks over an image pyramid. Wide damage is thin at a coarse level."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import any_in_cells, from_cells, grown, within
from inpaint.core.types import Box, Hole, Pixels
from inpaint.detection.damage.networks import infer
from inpaint.detection.damage.regions import Regions
from inpaint.detection.inference import (
    LOGIT_STEP,
    MIN_LOGIT,
    Report,
    between,
    downsample_mean,
    downsampled_box,
    downsampled_shape,
    for_each_tile,
    ignore_progress,
    quantise_logits,
)
from inpaint.detection.text.detector import stroke_logits

BUDGET = 2_000_000
"""The most pixels of a level that the print network runs on, and of a picture that is augmented."""

_MIN_AREA = 300**2  # pixels; at a smaller level, the scene's own details are as thin as cracks
_PATTERN = -2  # the logit from which lettering or a halftone is suspected
_TONED = 12  # the colourfulness up to which a region may be an old print


class Level:
    """One level of the pyramid, and the networks' outputs for it."""

    def __init__(self, rgb: NDArray[np.float16], factor: int, stroke: Hole | None, regions: Regions) -> None:
        """`rgb` and `stroke` are downsampled by `factor`."""
        self.shape, half = rgb.shape[:2], downsampled_shape(rgb.shape, 2)
        self.rgb, self.factor, self.stroke, self.regions = rgb, factor, stroke, regions.at(factor, self.shape)
        self.logits = np.full((3, *self.shape), MIN_LOGIT, np.int8)
        self.text = np.full(self.shape, MIN_LOGIT, np.int8)
        self.pattern, self.stain, self.fold = np.full((3, *half), MIN_LOGIT, np.int8)
        self.shading = np.zeros((*half, 3), np.float16)
        self.area, self.is_augmented = self.text.size, False

    def read(self, box: Box) -> Pixels:
        """Return a window of the picture."""
        return self.rgb[box].astype(np.float32)

    def run(self, colourfulness: list[float], budget: int, report: Report) -> None:
        """Run the damage networks on each region, and the text network around what they find."""
        self.is_augmented = self.area * self.factor <= budget
        for number, measure in enumerate(colourfulness):
            wanted = self.stroke
            if len(colourfulness) > 1:
                wanted = (self.regions == number) & (True if wanted is None else wanted)
            run_tile = partial(self._infer, number, measure < _TONED and self.area <= budget)
            share = between(report, number / len(colourfulness), (number + 1) / len(colourfulness))
            for_each_tile(self.shape, run_tile, share, wanted)
        wanted = self.may_be_pattern() & (self.logits[:2].max(axis=0) > 0)
        for_each_tile(self.shape, self._infer_text, ignore_progress, wanted)

    def may_be_pattern(self) -> Hole:
        """Return where to search for letters and halftones. In a large picture they must be suspected."""
        if self.is_augmented:
            return np.ones(self.shape, bool)
        return from_cells(grown(self.pattern > _PATTERN / LOGIT_STEP, 4), 2, self.shape)

    def _infer(self, region: int, may_be_print: bool, tile: Box, window: Box) -> None:
        stroke = None if self.stroke is None else self.stroke[window]
        found, inner = infer(self.read(window), stroke, may_be_print, self.is_augmented), within(tile, window)
        own = self.regions[tile] == region
        np.copyto(self.logits[:, *tile], found.logits[:, *inner], where=own)
        own, tile, inner = own[::2, ::2], downsampled_box(tile, 2), downsampled_box(inner, 2)
        for whole, part in zip((self.pattern, self.stain, self.fold), found[1:4], strict=True):
            np.copyto(whole[tile], part[inner], where=own)
        np.copyto(self.shading[tile], found.shading[inner], where=own[..., None])

    def _infer_text(self, tile: Box, window: Box) -> None:
        self.text[tile] = quantise_logits(stroke_logits(self.read(window))[within(tile, window)])


@dataclass(frozen=True)
class Pyramid:
    """A picture's levels, from the full resolution down, and the colourfulness of its regions."""

    levels: list[Level]
    colourfulness: list[float]
    base: Level
    """The finest level that the print network can run on."""


def infer_pyramid(
    rgb: NDArray[np.float16], stroke: Hole | None, report: Report, budget: int = BUDGET
) -> Pyramid:
    """Build the pyramid and run the networks on it, only near the user's `stroke` if there is one."""
    regions = Regions.of(rgb)
    levels = [Level(rgb, 1, stroke, regions)]
    while (last := levels[-1]).area >= min(4 * _MIN_AREA, budget + 1):
        step = 4 if last.area > 4 * budget else 2
        stroke = None if stroke is None else any_in_cells(stroke, step)
        levels.append(Level(downsample(last.rgb, step), last.factor * step, stroke, regions))
    done = np.cumsum([0, *(level.area for level in levels)])
    for level, start, stop in zip(levels, done[:-1] / done[-1], done[1:] / done[-1], strict=True):
        level.run(regions.colourfulness, budget, between(report, start, stop))
    return Pyramid(levels, regions.colourfulness, next(each for each in levels if each.area <= budget))


def downsample(rgb: NDArray[np.float16], step: int) -> NDArray[np.float16]:
    """Downsample tile by tile, so that the whole picture is never held in single precision."""
    small = np.empty((*downsampled_shape(rgb.shape, step), 3), np.float16)

    def average(tile: Box, _: Box) -> None:
        small[downsampled_box(tile, step)] = downsample_mean(rgb[tile].astype(np.float32), step)

    for_each_tile(rgb.shape, average, ignore_progress)
    return small
