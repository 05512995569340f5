"""A first look at the whole picture: the colour of its damage, and whether it is a damaged old print."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.detection.damage.ground import calmness
from inpaint.detection.damage.impulses import find_impulses
from inpaint.detection.damage.marks import as_print, glance_at, survey
from inpaint.detection.damage.paper import colour_of
from inpaint.detection.damage.pieces import numbered, spans
from inpaint.detection.inference import (
    ReadWindow,
    downsample_mean,
    downsampled_box,
    downsampled_shape,
    for_each_tile,
    grey_of,
    ignore_progress,
)
from inpaint.detection.sensitivity import detected_at
from inpaint.runtime.threads import parallel_map

NOISY = 0.02
"""The share of impulses that marks digital noise. Scans of damaged prints and film have under half."""

_WINDOW = 256  # pixels
_WINDOWS = 12  # at most
_STREWN = 0.007
"""The share of telling pixels that the median window needs.

Damage lies all over a picture, unlike its mimics. A print needs twice the share, as its highlights have the
colour of its bare paper.
"""
_LEAST = 20  # telling pixels
_TONED = ((9.0, 11.0), (1.0, 0.0))
"""Levels by which a picture's colours stray from one tone, and how much it is then taken for an old print."""
_SAMPLED = 9  # pixels between those whose colours are taken
_OVERVIEW = 700_000  # pixels, at most
_SHRINKS = (1, 2, 3, 4, 6, 8, 12, 16, 24)  # which divide a tile
_TELLING = 2.0  # log-odds
_ROUGH_SAY = 0.25  # of such a pixel on a rough ground, where lit windows and foliage pass for flakes
_WORN = (0.002, 0.0075)  # shares of telling pixels, over which a print comes to count as damaged
_SPANNING = (0.6, 0.3)
"""What spans the first share of the shorter side is a crack. Cracks are the second of a print's damage."""


@dataclass(frozen=True)
class Setting:
    colour: Floats | None
    """The damage's, if there is enough of it to tell."""
    wear: float
    """From 0 to 1, how surely it is an old print that has damage."""
    is_pointed_at: bool

    @classmethod
    def of(cls, shape: tuple[int, ...], read: ReadWindow, stroke: Hole | None) -> Self:
        if not (boxes := _windows(shape, stroke)):
            return cls(None, 0, False)
        impulses, windows = zip(*parallel_map(lambda box: find_impulses(read(box)), boxes), strict=True)
        is_noisy = np.median([detected_at(each, 0.5).mean() for each in impulses]) > NOISY
        strokes = [None if stroke is None else stroke[box] for box in boxes]
        glances = parallel_map(lambda pair: glance_at(*pair), zip(windows, strokes, strict=True))
        share = np.median([len(each) / rgb[..., 0].size for each, rgb in zip(glances, windows, strict=True)])
        toned = _tonedness(np.concatenate([rgb[::_SAMPLED, ::_SAMPLED].reshape(-1, 3) for rgb in windows]))
        is_strewn = share >= _STREWN * (1 + toned)
        wear = 0 if is_noisy else toned and _wear(shape, read, is_strewn, stroke is not None)
        found, is_told = np.concatenate(glances), stroke is not None or (is_strewn and not wear)
        colour = colour_of(found) if is_told and len(found) >= _LEAST else None
        return cls(colour, wear, stroke is not None)


def _windows(shape: tuple[int, ...], stroke: Hole | None) -> list[Box]:
    """All of a small picture, and a spread of places in a large one."""
    rows, columns = (
        np.linspace(0, side, math.ceil(side / _WINDOW) + 1).round().astype(int).tolist() for side in shape[:2]
    )
    boxes = [
        np.s_[top:bottom, left:right] for top, bottom in pairwise(rows) for left, right in pairwise(columns)
    ]
    boxes = [box for box in boxes if stroke is None or stroke[box].any()]
    # Multiples of the golden ratio spread evenly, and fall in with no number of columns.
    order = np.argsort(np.arange(len(boxes)) * (math.sqrt(5) - 1) / 2 % 1)
    return [boxes[number] for number in order[:_WINDOWS]]


def _overview(shape: tuple[int, ...], read: ReadWindow) -> Pixels:
    shrink = next((each for each in _SHRINKS if math.prod(shape[:2]) <= _OVERVIEW * each**2), _SHRINKS[-1])
    copy = np.empty((*downsampled_shape(shape, shrink), 3), np.float32)

    def take_in(tile: Box, seen: Box) -> None:
        copy[downsampled_box(tile, shrink)] = downsample_mean(read(tile), shrink)

    for_each_tile(shape, take_in, ignore_progress)
    return as_print(copy, *find_impulses(copy))


def _wear(shape: tuple[int, ...], read: ReadWindow, is_strewn: bool, is_pointed_at: bool) -> float:
    """Damage that is strewn all over is film's, unless most of it runs far across the picture."""
    if is_pointed_at and not is_strewn:
        return 1
    rgb = _overview(shape, read)
    odds = survey(rgb, math.prod(shape[:2]))
    pieces = numbered(odds > _TELLING)
    reach = spans(pieces)[pieces[pieces > 0]] / min(odds.shape)
    if is_strewn and np.count_nonzero(reach > _SPANNING[0]) <= _SPANNING[1] * len(reach):
        return 0
    says = _ROUGH_SAY + (1 - _ROUGH_SAY) * calmness(grey_of(rgb))
    return 1 if is_pointed_at else float(np.interp(np.mean(says * (odds > _TELLING)), _WORN, (0, 1)))


def _tonedness(colours: Floats) -> float:
    tones = np.vander(colours.mean(axis=1, dtype=np.float64) / 255, 4)
    strays = colours - tones @ np.linalg.lstsq(tones, colours)[0]
    return float(np.interp(np.sqrt(np.square(strays).sum(axis=1).mean()), *_TONED))
