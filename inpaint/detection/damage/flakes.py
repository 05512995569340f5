"""A wide flake is bare paper out to its edge. A fill would spread whatever was left of it."""

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import grown, shrunk, widened
from inpaint.core.types import Hole, Pixels
from inpaint.detection.damage.pieces import numbered
from inpaint.detection.inference import grey_of
from inpaint.detection.sensitivity import NEVER, SensitivityMap

_CORE = 3  # pixels each way, of the paper that was found
_ALIKE = 0.5  # of the way from the ground's colour to the paper's, at which the edge lies
_STANDS_OUT = 25  # levels
_EVEN = 8  # times the paper's own unevenness, likewise; a badge or a piece of lace has more
_WHITE = (0.85, 18)
"""Paper is lighter than this quantile, by these levels; the backdrop between an arm and a body is not."""
_MOST_GROWTH = 3  # times what was found
_RIM = 2  # pixels, of shadow and of lifted emulsion


def whole_flakes(levels: SensitivityMap, wide: Hole, rgb: Pixels) -> SensitivityMap:
    """The `wide` parts that are even and light, out to their edges, if they have such near by."""
    parts, flakes = numbered(wide & (levels != NEVER)), np.full_like(levels, NEVER)
    white = np.quantile(grey_of(rgb[::4, ::4]), _WHITE[0]) + _WHITE[1]
    for number, inner in enumerate(ndimage.find_objects(parts), 1):
        box = widened(inner, max(parts[inner].shape) // 2 + 4 * _RIM)
        part, window = parts[box] == number, rgb[box]
        if not (core := shrunk(part, _CORE)).any() or not (around := ~grown(part, _RIM)).any():
            continue
        paper, ground = np.median(window[core], axis=0), np.median(window[around], axis=0)
        if grey_of(paper) < white or grey_of(paper - ground) < max(
            _STANDS_OUT, _EVEN * np.median(np.abs(grey_of(window[core] - paper)))
        ):
            continue
        is_bare = np.square(window - paper).sum(axis=2) < _ALIKE**2 * np.square(paper - ground).sum()
        flake = ndimage.binary_fill_holes(ndimage.binary_propagation(core & is_bare, mask=is_bare))
        if flake.sum() <= _MOST_GROWTH * part.sum() and flake.sum() == flake[1:-1, 1:-1].sum():
            flake = grown(flake, _RIM)
            flakes[box][flake] = np.minimum(flakes[box][flake], int(np.median(levels[box][core])))
    return flakes
