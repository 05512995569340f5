"""Run the damage networks on one window of a picture."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.damage.network_inputs import damage_colour, general_input, print_input
from inpaint.detection.inference import MIN_LOGIT, Logits, quantise_logits, run_network, to_network_input
from inpaint.detection.normalisation import WHITE
from inpaint.runtime.opencv import cv2

WEIGHTS, PRINT_WEIGHTS = (Path(__file__).with_name(name) for name in ("marks.onnx", "prints.onnx"))

CONFIDENT = 1.5  # logit

_KEYED_FROM = 0.007  # the share of confident pixels from which their colour is reliable
_BLUR, _ZOOM = 0.7, 1.5  # in pixels, and as a factor
_PRIOR, _SHADING_UNIT = -4, 0.1 * WHITE  # of the auxiliary channels, as in training/recipes.py


class Inference(NamedTuple):
    """The networks' outputs. All but `logits` have half the resolution."""

    logits: Logits
    """Three planes: of the general network, of the print network, and of the former with no colour key."""
    pattern: Logits
    """Whether a pixel belongs to lettering or a periodic pattern."""
    stain: Logits
    fold: Logits
    shading: Pixels
    """The grey levels that a stain added."""


def infer(rgb: Pixels, stroke: Hole | None, may_be_print: bool, augment: bool) -> Inference:
    """Run the networks on a window, with test-time augmentation if `augment`.

    Where the general network finds much damage, it runs again with the damage's colour as a key.
    """
    planes, rotations = to_network_input(rgb), 3 if augment else 1
    pointed = np.zeros(rgb.shape[:2], bool) if stroke is None else stroke
    unkeyed, auxiliary = run_network(WEIGHTS, general_input(planes, pointed, None), rotations)
    general, searched = unkeyed, ~pointed if stroke is None else stroke
    confident = searched & (unkeyed > CONFIDENT)
    if np.count_nonzero(confident) > _KEYED_FROM * np.count_nonzero(searched):
        keyed = general_input(planes, pointed, damage_colour(planes, confident))
        general, _ = run_network(WEIGHTS, keyed, rotations)

    logits = np.full((3, *pointed.shape), MIN_LOGIT, np.int8)
    logits[0], logits[2] = quantise_logits(general), quantise_logits(unkeyed)
    stain, pattern = quantise_logits(auxiliary[[0, 4]] + _PRIOR)
    fold = np.full_like(stain, MIN_LOGIT)
    if may_be_print:
        untoned = print_input(planes, pointed)
        prints, print_auxiliary = run_network(PRINT_WEIGHTS, untoned)
        logits[1] = quantise_logits(_augmented(untoned, prints) if augment else prints)
        fold = quantise_logits(print_auxiliary[0] + _PRIOR)
    return Inference(logits, pattern, stain, fold, auxiliary[1:4].transpose(1, 2, 0) * _SHADING_UNIT)


def _augmented(untoned: Floats, plain: Floats) -> Floats:
    """Average the print network's `plain` logits with those of a blurred and of an enlarged picture.

    Blurring undoes a scanner's sharpening, and enlarging shows fine flakes. Each is also flipped.
    """
    blurred = np.array([cv2.GaussianBlur(plane[::-1, ::-1], (0, 0), _BLUR) for plane in untoned])
    enlarged = np.array(
        [
            cv2.resize(plane[:, ::-1], None, fx=_ZOOM, fy=_ZOOM, interpolation=cv2.INTER_CUBIC)
            for plane in untoned
        ]
    )
    fine = cv2.resize(
        run_network(PRINT_WEIGHTS, enlarged)[0], plain.shape[::-1], interpolation=cv2.INTER_AREA
    )
    return (plain + fine[:, ::-1]) / 4 + run_network(PRINT_WEIGHTS, blurred, 2)[0][::-1, ::-1] / 2
