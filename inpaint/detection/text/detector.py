"""Detect text by running the text network over an image pyramid."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from inpaint.core.morphology import bounds, widened, within
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.detection.inference import (
    ReadWindow,
    Report,
    between,
    downsample_mean,
    downsampled_box,
    downsampled_shape,
    for_each_tile,
    quantise_logits,
    run_network,
    to_network_input,
)
from inpaint.detection.normalisation import Normaliser
from inpaint.detection.text.ink import colour_key, dominant_text_colour
from inpaint.detection.text.labels import TextLabels
from inpaint.detection.text.lines import Line, TextLogits, find_lines

WEIGHTS = Path(__file__).with_name("lettering.onnx")

_MIN_SIDE = 220  # pixels; at a level this small, the network detects letters a quarter of the picture high
_CONFIDENT = 0.5  # lines detected at this sensitivity get a second pass
_SECOND_PASS_BUDGET = (1_000_000, 0.25)  # the second pass's limit: pixels, or a fraction of a larger picture
_PARTLY_FOUND = (0.2, 0.95)
"""Fraction of a line already found; with less it is another line, with more it is complete."""


def detect_text(tones: Normaliser, nodata: Hole, report: Report) -> TextLabels:
    """Detect the lines of text in a picture, for every sensitivity. `nodata` pixels are never marked."""

    def read(box: Box) -> Pixels:
        return tones.shown(box, nodata[box])

    text = TextLabels.blank(nodata.shape)
    pyramid = _infer_pyramid(nodata.shape, read, between(report, 0, 0.8))
    for scale in pyramid:
        text.add(find_lines(pyramid, scale), read)
    text.add(_missed_parts(text, read, between(report, 0.8, 1)), read)
    text.finish(read)
    text.numbers[nodata] = 0
    report(1.0)
    return text


def stroke_logits(rgb: Pixels) -> Floats:
    """Return the logit that each pixel of a window belongs to a letter."""
    return run_network(WEIGHTS, to_network_input(rgb))[0]


def _missed_parts(text: TextLabels, read: ReadWindow, report: Report) -> list[Line]:
    """Return the missed parts of confident lines, from a second pass on a colour-keyed picture."""
    confident = text.mask(_CONFIDENT)
    if not confident.any():
        return []
    text_box = bounds(confident)
    region = widened(text_box, max(confident[text_box].shape))
    shape = confident[region].shape
    if (
        math.prod(shape) > max(_SECOND_PASS_BUDGET[0], _SECOND_PASS_BUDGET[1] * confident.size)
        or (ink := dominant_text_colour(read, confident)) is None
    ):
        return []

    def placed(box: Box) -> Box:
        rows, columns = (
            slice(whole.start + axis.start, whole.start + min(axis.stop, side))
            for whole, axis, side in zip(region, box, shape, strict=True)
        )
        return rows, columns

    pyramid = _infer_pyramid(shape, lambda box: colour_key(read(placed(box)), ink), report)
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


def _infer_pyramid(shape: tuple[int, ...], read: ReadWindow, report: Report) -> dict[int, TextLogits]:
    """Run the network at every pyramid level, and return the logits by downsampling factor."""
    scale, pyramid = 1, dict[int, TextLogits]()
    pyramid[1], smaller = _infer_level(shape, read, between(report, 0, 0.75))
    while min(pyramid[scale].strokes.shape) > _MIN_SIDE:
        scale *= 2
        share = between(report, 1 - 1 / scale**2, 1 - 0.25 / scale**2)
        pyramid[scale], smaller = _infer_level(smaller.shape, smaller.__getitem__, share)
    return pyramid


def _infer_level(shape: tuple[int, ...], read: ReadWindow, report: Report) -> tuple[TextLogits, Pixels]:
    """Run tiled inference on one pyramid level. Return its logits, and the next level's pixels."""
    half = downsampled_shape(shape, 2)
    strokes, centrelines = np.empty(shape[:2], np.int8), np.empty(half, np.int8)
    smaller = np.empty((*half, 3), np.float32)

    def infer_tile(tile: Box, padded: Box) -> None:
        rgb, kept, halved = read(padded), within(tile, padded), downsampled_box(tile, 2)
        fine, auxiliary = run_network(WEIGHTS, to_network_input(rgb))
        strokes[tile], centrelines[halved] = (
            quantise_logits(fine[kept]),
            quantise_logits(auxiliary[0][downsampled_box(kept, 2)]),
        )
        smaller[halved] = downsample_mean(rgb[kept], 2)

    for_each_tile(shape, infer_tile, report)
    return TextLogits(strokes, centrelines), smaller
