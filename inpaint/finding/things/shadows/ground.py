"""A thing's surroundings on a coarse grid of cells, and how much darker than the lit ground each cell is.

A *depth* is the logarithm of the lit ground's value over a cell's.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.words import Floats, Hole

LENGTH = 72  # cells, that a longer thing is shrunk to

_BLACK = 12  # of 255; it is added to every value, so that noise in the dark counts for little
_BLUR = 0.8  # cells
_TINT, _TINT_BY_DEPTH = 0.06, 0.11  # radians between two colours of one ground
_SKY = np.array([-0.25, 0, 0.25], np.float32)  # how a shadow that only the sky lights is tinted, by depth
_LIT = (12, 28)  # cells from the thing, between which the ground's light is fitted
_STIFFNESS = 30.0  # times the variance about the fit: only a plain ground's light may slope and bend


@dataclass(frozen=True)
class Ground:
    """The cells around a thing."""

    thing: Hole
    distance: Floats
    """From the thing."""
    colours: Floats
    depth: Floats
    grain: Floats
    """The fine contrast, which a shadow leaves as it is."""

    @classmethod
    def around(cls, thing: Hole, cells: NDArray[np.uint8]) -> Self:
        """Measure RGB cells. The thing's own colours stay out of the blur."""
        sharp, seen = cells + np.float32(_BLACK), (~thing)[..., None].astype(np.float32)
        sums = ndimage.gaussian_filter(np.dstack([sharp * seen, seen]), _BLUR, axes=(0, 1), truncate=2.5)
        colours = (sums[..., :3] / sums[..., 3:].clip(1e-3)).clip(_BLACK)
        light, distance = np.log(colours.mean(axis=2)), ndimage.distance_transform_edt(~thing)
        grain = np.abs(np.log(sharp.mean(axis=2)) - light)
        return cls(thing, distance, colours, _lit(light, distance) - light, grain)


def same_hue(shaded: Floats, lit: Floats) -> NDArray[np.bool_]:
    """For each row of colours, tell whether it may be `lit` in the shade, with the sky's tint or without."""
    depth = np.log(lit.sum() / shaded.sum(axis=1)).clip(0, 1)
    expected = np.stack([np.broadcast_to(lit, shaded.shape), lit * np.exp(depth[:, None] * _SKY)])
    cosines = (
        (expected * shaded).sum(axis=2) / np.linalg.norm(expected, axis=2) / np.linalg.norm(shaded, axis=1)
    )
    return cosines.max(axis=0) > np.cos(_TINT + _TINT_BY_DEPTH * depth)


def spread(values: Floats) -> float:
    """Return a standard deviation that a few far values do not move."""
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def _lit(light: Floats, distance: Floats) -> Floats:
    """Fit a quadratic surface to the light some way from the thing, robustly."""
    far = (distance >= min(_LIT[0], distance.max())) & (distance <= _LIT[1])
    y, x = (np.indices(light.shape) - np.argwhere(distance == 0).mean(axis=0)[:, None, None]) / LENGTH
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=2)
    known, values = terms[far], light[far]
    errors = values - np.median(values)
    for _ in range(4):
        scale = spread(errors) + 0.005
        weighted = known.T / (1 + (errors / scale) ** 2) / len(values)
        ridge = _STIFFNESS * scale**2 * np.diag([0, 1, 1, 1, 1, 1])
        fit = np.linalg.solve(weighted @ known + ridge, weighted @ values)
        errors = values - known @ fit
    return terms @ fit
