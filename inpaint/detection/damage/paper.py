"""The damage in one picture mostly has one colour: that of the bare paper, or of dust in the scanner's light.

A first look finds that colour, and the network is told it at the second.
"""

import numpy as np
from scipy import ndimage

from inpaint.core.types import Floats, Hole

PLANES = 2

_GROUND = 21  # pixels
_OPAQUE = (0.87, 0.98)  # shares of the damage, from its faintest, between which none of the picture shows
_ALIKE = 0.06  # of white


def specimens(planes: Floats, damaged: Hole) -> Floats:
    """For each damaged pixel: its colour, and by how much it is lighter than its ground."""
    grey = planes.mean(axis=0)
    return np.column_stack([*planes[:, damaged], (grey - ndimage.uniform_filter(grey, _GROUND))[damaged]])


def colour_of(found: Floats) -> Floats:
    """From some `specimens`."""
    order = np.argsort(found[:, :3].sum(axis=1) * np.sign(found[:, 3].sum()))
    first, last = (int(share * len(order)) for share in _OPAQUE)
    return found[order[first : last + 1], :3].mean(axis=0)


def likeness(planes: Floats, colour: Floats | None) -> Floats:
    """What the network is told: whether the damage's colour is known, and how near each pixel is to it."""
    told = np.zeros((PLANES, *planes.shape[1:]), np.float32)
    if colour is not None:
        gaps = planes - colour[:, None, None]
        told[0], told[1] = 1, _ALIKE / (_ALIKE + np.sqrt(np.square(gaps).mean(axis=0)))
    return told
