"""Find cracks, hairs, dust, flakes and shades with the two networks that `training/` makes.

One knows film and photographs of all kinds. The other knows only old prints, and takes far more for damage.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from inpaint.core.morphology import from_cells
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.damage.paper import likeness, specimens
from inpaint.detection.damage.toning import untoned
from inpaint.detection.inference import downsample_mean, run_network, to_network_input
from inpaint.detection.normalisation import WHITE
from inpaint.detection.sensitivity import SensitivityMap, detected_at

WEIGHTS, PRINT_WEIGHTS = (Path(__file__).with_name(name) for name in ("marks.onnx", "prints.onnx"))

_SMALL = 2_000_000  # pixels
_TINY, _MAGNIFIED = 150_000, 0.75  # pixels, and the say that a magnified look has in such a print
_NOISY = 0.01  # of the pixels
_TELLING = 1.5  # log-odds
_SOFTENING = 0.7  # pixels
_HARSH = 1.2  # times the detail two octaves down; most photographs have half
_RARITY, _SHADE_UNIT = -4, 0.1 * WHITE  # as in training/recipes.py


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
    rgb: Pixels,
    picture_size: int,
    stroke: Hole | None = None,
    colour: Floats | None = None,
    is_print: bool = False,
) -> Answer:
    """For a tile. A small picture can afford a mean over several turns of it, which makes fewer mistakes.

    The `stroke` is where a user says that there is damage, and `colour` is the damage's, if that is known.
    """
    planes, is_small = to_network_input(rgb), picture_size <= _SMALL
    odds, broad = _answer(planes, stroke, colour, is_print, 4 if is_small else 1)
    if is_small and (is_print or _is_harsh(planes[1])):
        odds = np.maximum(odds, _answer(_softened(planes), stroke, colour, is_print, 4)[0])
    if is_print and picture_size <= _TINY:
        odds += _MAGNIFIED * (_magnified(planes, stroke, 4) - odds)
    return Answer(odds, broad[0] + _RARITY, broad[1:4].transpose(1, 2, 0) * _SHADE_UNIT, broad[4] + _RARITY)


def glance_at(rgb: Pixels, stroke: Hole | None) -> Floats:
    """The `specimens` of a window's plainest damage."""
    planes = to_network_input(rgb)
    telling = _answer(planes, stroke, None, False, 1)[0] > _TELLING
    return specimens(planes, telling if stroke is None else telling & stroke)


def as_print(picture: Pixels, impulses: SensitivityMap, cleaned: Pixels) -> Pixels:
    """What is shown of a print. Its flakes are known by their crumbs, so only noise is `cleaned` off."""
    return cleaned if detected_at(impulses, 0.5).mean() > _NOISY else picture


def survey(rgb: Pixels, picture_size: int) -> Floats:
    """The log-odds of a print's damage in a small copy; in grey, or a balloon would count as rust."""
    planes = to_network_input(rgb).mean(axis=0, keepdims=True).repeat(3, axis=0)
    odds = _answer(planes, None, None, True, 1)[0]
    if picture_size <= _SMALL:
        odds = np.maximum(odds, _answer(_softened(planes), None, None, True, 1)[0])
    return np.maximum(odds, _magnified(planes, None, 1)) if picture_size <= _TINY else odds


def _softened(planes: Floats) -> Floats:
    return ndimage.gaussian_filter(planes, _SOFTENING, axes=(1, 2))


def _magnified(planes: Floats, stroke: Hole | None, turns: int) -> Floats:
    """The odds at twice the size. In a tiny print, flakes are as small as the scene's own details."""
    size = 2 * planes.shape[2], 2 * planes.shape[1]
    larger = np.array([Image.fromarray(plane).resize(size, Image.Resampling.LANCZOS) for plane in planes])
    stroke = None if stroke is None else from_cells(stroke, 2, size[::-1])
    return downsample_mean(_answer(larger.clip(0, 1), stroke, None, True, turns)[0], 2)


def _answer(
    planes: Floats, stroke: Hole | None, colour: Floats | None, is_print: bool, turns: int
) -> tuple[Floats, Floats]:
    pointed = np.zeros_like(planes[0]) if stroke is None else stroke
    if is_print:
        return run_network(PRINT_WEIGHTS, untoned(planes, pointed), turns)
    return run_network(
        WEIGHTS, np.concatenate([planes, pointed[None], likeness(planes, colour)], dtype=np.float32), turns
    )


def _is_harsh(plane: Floats) -> bool:
    """Whether it was sharpened hard. Its cracks then have a texture, and pass for things until softened."""
    fine, middling, coarse = (ndimage.gaussian_filter(plane, _SOFTENING * 2**octave) for octave in range(3))
    return bool(np.median(np.abs(plane - fine)) > _HARSH * (np.median(np.abs(middling - coarse)) + 0.001))
