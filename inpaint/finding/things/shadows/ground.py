"""A thing's surroundings, in cells, and what shade does to them.

A *depth* is the logarithm of the lit ground's value over the shadow's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.words import Floats, Hole

LENGTH = 72  # cells, that a longer thing is shrunk to
DEEPEST = 1.75  # what is darker is another thing

_BLACK = 12  # of 255; it is added to every value, so that noise in the dark counts for little
_TINT, _TINT_BY_DEPTH = 0.07, 0.13  # radians between two colours of one ground
_SKY = np.array([-0.25, 0, 0.25], np.float32)  # how a shadow that only the sky lights is tinted, by depth


@dataclass(frozen=True)
class Ground:
    thing: Hole
    colours: Floats
    light: Floats
    """The logarithm of the value."""
    grain: Floats
    """What the blur took from that, which shade leaves as it is."""


def blurred(cells: NDArray[np.uint8], thing: Hole, blur: float) -> Ground:
    """The thing's own colours stay out of the blur."""
    sharp, seen = cells + np.float32(_BLACK), (~thing)[..., None].astype(np.float32)
    sums = ndimage.gaussian_filter(np.dstack([sharp * seen, seen]), blur, axes=(0, 1), truncate=2.5)
    colours = (sums[..., :3] / sums[..., 3:].clip(1e-3)).clip(_BLACK)
    light = np.log(colours.mean(axis=2))
    return Ground(thing, colours, light, np.abs(np.log(sharp.mean(axis=2)) - light))


def same_hue(shaded: Floats, lit: Floats) -> NDArray[np.bool_]:
    """For each row of colours, whether it may be `lit` in the shade, with the sky's tint or without."""
    depth = np.log(lit.sum() / shaded.sum(axis=1)).clip(0, 1)
    expected = np.stack([np.broadcast_to(lit, shaded.shape), lit * np.exp(depth[:, None] * _SKY)])
    cosines = (
        (expected * shaded).sum(axis=2) / np.linalg.norm(expected, axis=2) / np.linalg.norm(shaded, axis=1)
    )
    return cosines.max(axis=0) > np.cos(_TINT + _TINT_BY_DEPTH * depth)


def spread(values: Floats) -> float:
    """A standard deviation that a few far values do not move."""
    return 1.48 * float(np.median(np.abs(values - np.median(values))))
