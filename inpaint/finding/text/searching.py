"""Detect text by running the text network over an image pyramid."""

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

_MIN_SIDE = 220  # pixels; at a level this small, the network detects letters a quarter of the picture high
_CONFIDENT = 0.5  # lines detected at this sensitivity get a second pass
_SECOND_PASS_BUDGET = (1_000_000, 0.25)  # the second pass's limit: pixels, or a fraction of a larger picture
_PARTLY_FOUND = (0.2, 0.95)
"""Fraction of a line already found; with less it is another line, with more it is complete."""


def search_text(tones: Tones, nodata: Hole, report: Report) -> Lettering:
    """Detect the lines of text in a picture, for every sensitivity. `nodata` pixels are never marked."""

    def read(box: Box) -> Pixels:
        return tones.shown(box, nodata[box])

    text = Lettering.blank(nodata.shape)
    pyramid = _infer_pyramid(nodata.shape, read, between(report, 0, 0.8))
    for scale in pyramid:
        text.add(find_lines(pyramid, scale), read)
    text.add(_missed_parts(text, read, between(report, 0.8, 1)), read)
    text.finish(read)
    text.numbers[nodata] = 0
    report(1.0)
    return text


def letter_odds(rgb: Pixels) -> Floats:
    """Return the logit that each pixel of a window belongs to a letter."""
    return ask(WEIGHTS, exposed(rgb))[0]


def _missed_parts(text: Lettering, read: Read, report: Report) -> list[Line]:
    """Return the missed parts of confident lines, from a second pass on a colour-keyed picture."""
    confident = text.mask(_CONFIDENT)
    if not confident.any():
        return []
    text_box = bounds(confident)
    region = widened(text_box, max(confident[text_box].shape))
    shape = confident[region].shape
    if (
        math.prod(shape) > max(_SECOND_PASS_BUDGET[0], _SECOND_PASS_BUDGET[1] * confident.size)
        or (ink := main_ink(read, confident)) is None
    ):
        return []

    def placed(box: Box) -> Box:
        rows, columns = (
            slice(whole.start + axis.start, whole.start + min(axis.stop, side))
            for whole, axis, side in zip(region, box, shape, strict=True)
        )
        return rows, columns

    pyramid = _infer_pyramid(shape, lambda box: as_print(read(placed(box)), ink), report)
    parts = []
    for line in (line for scale in pyramid for line in find_lines(pyramid, scale) if not line.coarse):
        box = placed(line.box)
        already_found = line.strokes & confident[box]
        if already_found.any() and _PARTLY_FOUND[0] < already_found[line.strokes].mean() < _PARTLY_FOUND[1]:
            min_sensitivity = max(
                line.min_sensitivity, int(np.median(text.levels[text.numbers[box][already_found]]))
            )
            parts.append(
                replace(line, box=box, strokes=line.strokes & ~already_found, min_sensitivity=min_sensitivity)
            )
    return parts


def _infer_pyramid(shape: tuple[int, ...], read: Read, report: Report) -> dict[int, Answers]:
    """Run the network at every pyramid level, and return the logits by downsampling factor."""
    scale, pyramid = 1, dict[int, Answers]()
    pyramid[1], smaller = _infer_level(shape, read, between(report, 0, 0.75))
    while min(pyramid[scale].strokes.shape) > _MIN_SIDE:
        scale *= 2
        share = between(report, 1 - 1 / scale**2, 1 - 0.25 / scale**2)
        pyramid[scale], smaller = _infer_level(smaller.shape, smaller.__getitem__, share)
    return pyramid


def _infer_level(shape: tuple[int, ...], read: Read, report: Report) -> tuple[Answers, Pixels]:
    """Run tiled inference on one pyramid level. Return its logits, and the next level's pixels."""
    half = shrunk_shape(shape, 2)
    strokes, centrelines = np.empty(shape[:2], np.int8), np.empty(half, np.int8)
    smaller = np.empty((*half, 3), np.float32)

    def infer_tile(tile: Box, padded: Box) -> None:
        rgb, kept, halved = read(padded), within(tile, padded), shrunk_box(tile, 2)
        fine, auxiliary = ask(WEIGHTS, exposed(rgb))
        strokes[tile], centrelines[halved] = in_steps(fine[kept]), in_steps(auxiliary[0][shrunk_box(kept, 2)])
        smaller[halved] = shrunk_copy(rgb[kept], 2)

    each_tile(shape, infer_tile, report)
    return Answers(strokes, centrelines), smaller
