"""Search a picture for lettering, at its own size and on copies half, a quarter and so on as wide."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from inpaint.core.shapes import bounds, widened, within
from inpaint.core.words import Box, Floats, Hole, Pixels
from inpaint.finding.text.ink import as_print, main_ink
from inpaint.finding.text.lettering import Lettering
from inpaint.finding.text.lines import Answers, Line, find_lines
from inpaint.finding.tiles import (
    Read,
    Report,
    ask,
    between,
    each_tile,
    exposed,
    in_steps,
    shrunk_box,
    shrunk_copy,
    shrunk_shape,
)
from inpaint.finding.tones import Tones

WEIGHTS = Path(__file__).with_name("lettering.onnx")

_LEAST_SIDE = 220  # pixels; in a copy this narrow, the network reads letters a quarter of the picture high
_SURE = 0.5  # sensitivity
_AFFORDED = (1_000_000, 0.25)  # pixels, or the share of a larger picture, for a second look
_BEGUN = (0.2, 0.95)  # of a line's strokes; with fewer it is another line, and with more it is whole


def search_text(tones: Tones, unread: Hole, report: Report) -> Lettering:
    """Pixels that are `unread` are never found."""

    def read(box: Box) -> Pixels:
        return tones.shown(box, unread[box])

    lettering = Lettering.blank(unread.shape)
    copies = _survey(unread.shape, read, between(report, 0, 0.8))
    for shrink in copies:
        lettering.add(find_lines(copies, shrink), read)
    lettering.add(_missed_parts(lettering, read, between(report, 0.8, 1)), read)
    lettering.finish(read)
    lettering.numbers[unread] = 0
    report(1.0)
    return lettering


def letter_odds(rgb: Pixels) -> Floats:
    """The log-odds that each pixel of a window belongs to a letter."""
    return ask(WEIGHTS, exposed(rgb))[0]


def _missed_parts(lettering: Lettering, read: Read, report: Report) -> list[Line]:
    """What a second look, at the ink alone, adds to the lines that are sure."""
    sure = lettering.mask(_SURE)
    if not sure.any():
        return []
    lettered = bounds(sure)
    region = widened(lettered, max(sure[lettered].shape))
    shape = sure[region].shape
    if (
        math.prod(shape) > max(_AFFORDED[0], _AFFORDED[1] * sure.size)
        or (ink := main_ink(read, sure)) is None
    ):
        return []

    def placed(box: Box) -> Box:
        rows, columns = (
            slice(whole.start + axis.start, whole.start + min(axis.stop, side))
            for whole, axis, side in zip(region, box, shape, strict=True)
        )
        return rows, columns

    copies = _survey(shape, lambda box: as_print(read(placed(box)), ink), report)
    parts = []
    for line in (line for shrink in copies for line in find_lines(copies, shrink) if not line.coarse):
        box = placed(line.box)
        begun = line.strokes & sure[box]
        if begun.any() and _BEGUN[0] < begun[line.strokes].mean() < _BEGUN[1]:
            level = max(line.level, int(np.median(lettering.levels[lettering.numbers[box][begun]])))
            parts.append(replace(line, box=box, strokes=line.strokes & ~begun, level=level))
    return parts


def _survey(shape: tuple[int, ...], read: Read, report: Report) -> dict[int, Answers]:
    """The answers for each copy, by how many times smaller it is."""
    shrink, copies = 1, dict[int, Answers]()
    copies[1], copy = _look(shape, read, between(report, 0, 0.75))
    while min(copies[shrink].odds.shape) > _LEAST_SIDE:
        shrink *= 2
        share = between(report, 1 - 1 / shrink**2, 1 - 0.25 / shrink**2)
        copies[shrink], copy = _look(copy.shape, copy.__getitem__, share)
    return copies


def _look(shape: tuple[int, ...], read: Read, report: Report) -> tuple[Answers, Pixels]:
    """Also returns the picture at half the size."""
    half = shrunk_shape(shape, 2)
    odds, spines = np.empty(shape[:2], np.int8), np.empty(half, np.int8)
    copy = np.empty((*half, 3), np.float32)

    def search(tile: Box, seen: Box) -> None:
        rgb, kept, halved = read(seen), within(tile, seen), shrunk_box(tile, 2)
        fine, broad = ask(WEIGHTS, exposed(rgb))
        odds[tile], spines[halved] = in_steps(fine[kept]), in_steps(broad[0][shrunk_box(kept, 2)])
        copy[halved] = shrunk_copy(rgb[kept], 2)

    each_tile(shape, search, report)
    return Answers(odds, spines), copy
