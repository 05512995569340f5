"""A first look at the whole picture: whether it is damaged, in what colour, and whether it is a print."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from inpaint.core.words import Box, Floats, Hole
from inpaint.finding.damage.impulses import find_impulses
from inpaint.finding.damage.marks import glance_at
from inpaint.finding.damage.paper import colour_of
from inpaint.finding.tiles import Read
from inpaint.runtime.threads import parallel_map

_WINDOW = 256  # pixels
_WINDOWS = 12  # at most
_WORN = 0.007
"""The share of telling pixels that the median window needs.

Damage lies all over a picture, unlike its mimics. A print needs twice the share, as its highlights have the
colour of its bare paper.
"""
_LEAST = 20  # telling pixels
_TONED = ((9.0, 11.0), (1.0, 0.0))
"""Levels by which a picture's colours stray from one tone, and how much it is then taken for an old print."""
_SAMPLED = 9  # pixels between those whose colours are taken


@dataclass(frozen=True)
class Setting:
    colour: Floats | None
    """The damage's, if there is enough of it to tell."""
    is_print: float
    is_pointed_at: bool

    @classmethod
    def of(cls, shape: tuple[int, ...], read: Read, stroke: Hole | None) -> Self:
        if not (boxes := _windows(shape, stroke)):
            return cls(None, 0, False)
        windows = parallel_map(lambda box: find_impulses(read(box))[1], boxes)
        strokes = [None if stroke is None else stroke[box] for box in boxes]
        glances = parallel_map(lambda pair: glance_at(*pair), zip(windows, strokes, strict=True))
        share = np.median([len(each) / rgb[..., 0].size for each, rgb in zip(glances, windows, strict=True)])
        is_print = _tonedness(np.concatenate([rgb[::_SAMPLED, ::_SAMPLED].reshape(-1, 3) for rgb in windows]))
        found, is_worn = np.concatenate(glances), stroke is not None or share >= _WORN * (1 + is_print)
        colour = colour_of(found) if is_worn and len(found) >= _LEAST else None
        return cls(colour, is_print, stroke is not None)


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


def _tonedness(colours: Floats) -> float:
    tones = np.vander(colours.mean(axis=1, dtype=np.float64) / 255, 4)
    strays = colours - tones @ np.linalg.lstsq(tones, colours)[0]
    return float(np.interp(np.sqrt(np.square(strays).sum(axis=1).mean()), *_TONED))
