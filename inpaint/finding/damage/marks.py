"""Find cracks, hairs, dust, flakes and shades with the network that `training/` makes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from inpaint.core.words import Floats, Hole, Pixels
from inpaint.finding.damage.paper import likeness, specimens
from inpaint.finding.tiles import ask, exposed
from inpaint.finding.tones import WHITE

WEIGHTS = Path(__file__).with_name("marks.onnx")

_SMALL = 2_000_000  # pixels
_TELLING = 1.5  # log-odds
_SOFTENING = 0.7  # pixels
_HARSH = 1.2  # times the detail two octaves down; most photographs have half
_RARITY, _SHADE_UNIT = -4, 0.1 * WHITE  # as in training/courses.py


class Answer(NamedTuple):
    """All but the first are at half the size."""

    marks: Floats
    """The log-odds that a pixel is lost."""
    shaded: Floats
    """The log-odds that it is only dimmed or lifted."""
    shade: Pixels
    """By how many levels."""
    regular: Floats
    """The log-odds that it belongs to a letter or a pattern: a guess at where `sparing` need look."""


def look_at(
    rgb: Pixels, picture_size: int, stroke: Hole | None = None, colour: Floats | None = None
) -> Answer:
    """For a tile. A small picture can afford a mean over several turns of it, which makes fewer mistakes.

    The `stroke` is where a user says that there is damage, and `colour` is the damage's, if that is known.
    """
    planes, is_small = exposed(rgb), picture_size <= _SMALL
    odds, broad = ask(WEIGHTS, _told(planes, stroke, colour), turns=4 if is_small else 1)
    if is_small and _is_harsh(planes[1]):
        planes = ndimage.gaussian_filter(planes, _SOFTENING, axes=(1, 2))
        odds = np.maximum(odds, ask(WEIGHTS, _told(planes, stroke, colour), turns=4)[0])
    return Answer(odds, broad[0] + _RARITY, broad[1:4].transpose(1, 2, 0) * _SHADE_UNIT, broad[4] + _RARITY)


def glance_at(rgb: Pixels, stroke: Hole | None) -> Floats:
    """The `specimens` of a window's plainest damage."""
    planes = exposed(rgb)
    telling = ask(WEIGHTS, _told(planes, stroke, None))[0] > _TELLING
    return specimens(planes, telling if stroke is None else telling & stroke)


def _told(planes: Floats, stroke: Hole | None, colour: Floats | None) -> Floats:
    pointed = np.zeros_like(planes[0]) if stroke is None else stroke
    return np.concatenate([planes, pointed[None], likeness(planes, colour)], dtype=np.float32)


def _is_harsh(plane: Floats) -> bool:
    """Whether it was sharpened hard. Its cracks then have a texture, and pass for things until softened."""
    fine, middling, coarse = (ndimage.gaussian_filter(plane, _SOFTENING * 2**octave) for octave in range(3))
    return bool(np.median(np.abs(plane - fine)) > _HARSH * (np.median(np.abs(middling - coarse)) + 0.001))
