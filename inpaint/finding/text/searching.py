"""Search a picture for lettering, at its own size and on copies half, a quarter and so on as wide."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from inpaint.core.shapes import within
from inpaint.core.words import Box, Floats, Hole, Pixels
from inpaint.finding.text.lettering import Lettering, calm_ground
from inpaint.finding.text.lines import Answers, find_lines
from inpaint.finding.tiles import (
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


def search_text(tones: Tones, unread: Hole, report: Report) -> Lettering:
    """Pixels that are `unread` are never found."""
    shrink, copies = 1, dict[int, Answers]()
    copies[1], copy = _look(unread.shape, lambda box: tones.shown(box, unread[box]), between(report, 0, 0.75))
    calm = calm_ground(copy)
    while min(copies[shrink].odds.shape) > _LEAST_SIDE:
        shrink *= 2
        share = between(report, 1 - 1 / shrink**2, 1 - 0.25 / shrink**2)
        copies[shrink], copy = _look(copy.shape, copy.__getitem__, share)
    lettering = Lettering.blank(unread.shape)
    for shrink in copies:
        lettering.add(find_lines(copies, shrink), calm)
    lettering.numbers[unread] = 0
    report(1.0)
    return lettering


def letter_odds(rgb: Pixels) -> Floats:
    """The log-odds that each pixel of a window belongs to a letter."""
    return ask(WEIGHTS, exposed(rgb))[0]


def _look(shape: tuple[int, ...], read: Callable[[Box], Pixels], report: Report) -> tuple[Answers, Pixels]:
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
