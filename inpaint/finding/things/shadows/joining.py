"""Shrink a thing's surroundings to cells, and join the shadows that are found there."""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.core.shapes import bounds, grown, widened
from inpaint.core.words import Hole
from inpaint.finding.things.shadows.ground import LENGTH, blurred
from inpaint.finding.things.shadows.pools import pools
from inpaint.finding.things.shadows.soft import dimming, hugging
from inpaint.finding.things.views import resized

_ABOVE, _BESIDE, _BELOW = 0.3, 1.5, 1.0  # of the thing's length; a shadow ends within that
_BLURS = (0.6, 1.6)  # cells: for a thin, hard shadow and for a broad, soft one
_PENUMBRA = 2  # cells


def find_shadow(sketch: NDArray[np.uint8], thing: Hole) -> Hole:
    """With its penumbra. Where that is unsure, the mask is empty."""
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
        fine, coarse = (blurred(colours, covered, blur) for blur in _BLURS)
        found = pools(fine) | pools(coarse) | hugging(fine) | dimming(coarse)
        if found.any():
            found = ndimage.binary_dilation(grown(found, _PENUMBRA - 1))
            shadow[near] = resized(ndimage.binary_fill_holes(found).astype(np.float32), width, height) > 0.5
    return shadow
