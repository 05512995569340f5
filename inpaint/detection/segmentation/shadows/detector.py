"""Detect an object's cast shadow by thresholding its surroundings and scoring each dark region."""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.core.morphology import bounds, grown, widened
from inpaint.core.types import Hole
from inpaint.detection.segmentation.shadows.background import OBJECT_CELLS, Background
from inpaint.detection.segmentation.shadows.scoring import shadow_score
from inpaint.detection.segmentation.views import resized

_ABOVE, _BESIDE, _BELOW = 0.3, 1.5, 1.0  # the search window's extent, in object lengths
# Thresholds of darkening that give candidate regions.
_THRESHOLDS = (-0.3, -0.12, *np.geomspace(0.025, 1.2, 14))
_MIN_AREA = 10  # cells
_PENUMBRA = 2  # cells


def find_shadow(thumbnail: NDArray[np.uint8], object_mask: Hole) -> Hole:
    """Return the mask of an object's shadow, with its penumbra. It is empty if the evidence is weak."""
    rows, columns = bounds(object_mask)
    length = max(rows.stop - rows.start, columns.stop - columns.start)
    above, beside, below = (math.ceil(share * length) for share in (_ABOVE, _BESIDE, _BELOW))
    near = slice(max(rows.start - above, 0), rows.stop + below), widened((rows, columns), beside)[1]
    height, width = object_mask[near].shape
    size = [math.ceil(side * min(OBJECT_CELLS / length, 1)) for side in (width, height)]
    colours = np.asarray(Image.fromarray(thumbnail[near]).resize((size[0], size[1]), Image.Resampling.BOX))
    covered = resized(grown(object_mask[near], 1).astype(np.float32), *size) > 0.1

    shadow = np.zeros_like(object_mask)
    if covered.any() and not covered.all():
        found = _shadow_cells(Background.around(covered, colours))
        if found.any():
            found = ndimage.binary_dilation(grown(found, _PENUMBRA - 1))
            shadow[near] = resized(found.astype(np.float32), width, height) > 0.5
    return shadow


def _shadow_cells(background: Background) -> Hole:
    """Return the connected components, at any threshold, that touch the object and score as shadow."""
    found, boundary = (
        np.zeros_like(background.object_mask),
        grown(background.object_mask, 1) & ~background.object_mask,
    )
    for threshold in _THRESHOLDS:
        labels, _ = ndimage.label(
            (background.darkening > threshold) & ~background.object_mask, np.ones((3, 3))
        )
        areas = np.bincount(labels.ravel())
        for label in np.unique(labels[boundary & ~found]):
            if label and areas[label] >= _MIN_AREA:
                score, matching = shadow_score(background, labels == label)
                if score > 1:
                    found |= matching
    return found & ndimage.binary_propagation(found & grown(boundary, 1), mask=grown(found, 1))
