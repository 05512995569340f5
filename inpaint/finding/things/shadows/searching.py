"""Shrink a thing's surroundings to cells, and keep the dark regions that score as its shadow."""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.core.shapes import bounds, grown, widened
from inpaint.core.words import Hole
from inpaint.finding.things.shadows.ground import LENGTH, Ground
from inpaint.finding.things.shadows.scoring import shadow_score
from inpaint.finding.things.views import resized

_ABOVE, _BESIDE, _BELOW = 0.3, 1.5, 1.0  # of the thing's length; a shadow ends within that
_DEPTHS = (-0.3, -0.12, *np.geomspace(0.025, 1.2, 14))  # at which regions are cut out
_LEAST_AREA = 10  # cells
_PENUMBRA = 2  # cells


def find_shadow(sketch: NDArray[np.uint8], thing: Hole) -> Hole:
    """Return the mask of a thing's shadow, with its penumbra. In doubt, it is empty."""
    rows, columns = bounds(thing)
    length = max(rows.stop - rows.start, columns.stop - columns.start)
    above, beside, below = (math.ceil(share * length) for share in (_ABOVE, _BESIDE, _BELOW))
    near = slice(max(rows.start - above, 0), rows.stop + below), widened((rows, columns), beside)[1]
    height, width = thing[near].shape
    size = [math.ceil(side * min(LENGTH / length, 1)) for side in (width, height)]
    colours = np.asarray(Image.fromarray(sketch[near]).resize((size[0], size[1]), Image.Resampling.BOX))
    covered = resized(grown(thing[near], 1).astype(np.float32), *size) > 0.1

    shadow = np.zeros_like(thing)
    if covered.any() and not covered.all():
        found = _shaded(Ground.around(covered, colours))
        if found.any():
            found = ndimage.binary_dilation(grown(found, _PENUMBRA - 1))
            shadow[near] = resized(found.astype(np.float32), width, height) > 0.5
    return shadow


def _shaded(ground: Ground) -> Hole:
    """Score each region that touches the thing and is darker than one of the depths."""
    found, rim = np.zeros_like(ground.thing), grown(ground.thing, 1) & ~ground.thing
    for depth in _DEPTHS:
        labels, _ = ndimage.label((ground.depth > depth) & ~ground.thing, np.ones((3, 3)))
        areas = np.bincount(labels.ravel())
        for label in np.unique(labels[rim & ~found]):
            if label and areas[label] >= _LEAST_AREA:
                score, matching = shadow_score(ground, labels == label)
                if score > 1:
                    found |= matching
    return found & ndimage.binary_propagation(found & grown(rim, 1), mask=grown(found, 1))
