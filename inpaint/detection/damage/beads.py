"""A button or a pearl is round, and a flake is ragged."""

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import grown, widened
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.damage.pieces import numbered, spans
from inpaint.detection.damage.toning import off_tone
from inpaint.detection.inference import LOGIT_STEP, Logits, grey_of, to_network_input

_BEAD = (7, 41)  # pixels across, the least and the most
_LIGHTER = 35  # levels, than its ground
_PAPER, _TONED = 238, 0.2  # levels; and the most of `off_tone`
_OVAL = 1.7  # times as long as wide, at most
_INSIDE, _OUTSIDE = (0.85, 0.85), (1.2, 1.6, 0.2)
"""Out to these shares of its radius a bead is light, in at least and at most the last share of the pixels."""
_GLINT, _GLINTING, _RIM = (3, 21), 25, 5  # pixels across, the least and the most; levels; and pixels
_DOUBTED, _PLAIN = (-4.0, -0.5), 0.5  # log-odds; below these, nothing takes it anyway


def beads(rgb: Pixels, suspects: Hole) -> Hole:
    """The light, round suspects that have the print's tone, and are not as white as paper.

    A crack may run through one.
    """
    grey, strays = grey_of(rgb), off_tone(to_network_input(rgb))
    found, solid = np.zeros_like(suspects), ndimage.grey_opening(grey, _BEAD[0])
    ground = ndimage.grey_opening(solid, _BEAD[1])
    bodies, _ = ndimage.label(solid - ground > _LIGHTER)
    boxes = ndimage.find_objects(bodies)
    for number in np.flatnonzero(np.bincount(bodies[suspects])[1:]):
        if max(bodies[boxes[number]].shape) > _BEAD[1]:
            continue
        box = widened(boxes[number], max(bodies[boxes[number]].shape) // 2 + 2)
        body = bodies[box] == number + 1
        is_light = grey[box] > (np.median(grey[box][body]) + np.median(ground[box][body])) / 2
        places = np.argwhere(body | (is_light & ndimage.binary_dilation(body, iterations=2)))
        variances, axes = np.linalg.eigh(np.cov(places.T) + np.eye(2) / 12)
        offsets = np.moveaxis(np.indices(body.shape), 0, 2) - places.mean(axis=0)
        radii = np.sqrt((np.square(offsets @ axes) / variances).sum(axis=2)) / 2
        around = is_light[(radii > _OUTSIDE[0]) & (radii < _OUTSIDE[1])]
        if (
            np.median(grey[box][body]) < _PAPER
            and np.median(np.hypot(*strays[:, *box])[body]) < _TONED
            and variances[1] < _OVAL**2 * variances[0]
            and is_light[radii < _INSIDE[0]].mean() > _INSIDE[1]
            and around.sum() < _OUTSIDE[2] * len(around)
        ):
            found[box] |= radii < _OUTSIDE[0]
    return found


def glints(odds: Logits, grey: Floats) -> Hole:
    """Small, solid lights that the network for prints does not believe in, with their rims.

    A faint button shows only by its glint, and beside a crack it would be taken for a splinter.
    """
    least, most = _GLINT
    lights = numbered(ndimage.grey_opening(grey, least) - ndimage.uniform_filter(grey, most) > _GLINTING)
    numbers = lights[lights > 0]
    belief = (
        np.bincount(numbers, odds[lights > 0], 1) / np.bincount(numbers, minlength=1).clip(1) * LOGIT_STEP
    )
    is_glint = (spans(lights) <= most) & (_DOUBTED[0] < belief) & (belief < _DOUBTED[1])
    return grown(is_glint[lights] & (lights > 0), _RIM) & (odds < round(_PLAIN / LOGIT_STEP))
