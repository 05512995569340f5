"""Model the background around an object on a coarse grid, and measure how much each cell is darkened.

A cell's *darkening* is the logarithm of the fitted, lit background's brightness over its own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.types import Floats, Hole

OBJECT_CELLS = 72  # a longer object is downsampled to this many cells

_BLACK = 12  # of 255; it is added to every value, so that noise in the dark counts for little
_BLUR = 0.8  # cells
_TINT, _TINT_BY_DARKENING = 0.06, 0.11
"""Radians between two colours of one surface: a base, and more by darkening."""
_SKY = np.array([-0.25, 0, 0.25], np.float32)  # the blue tint of a skylit shadow, per unit of darkening
_FIT_RANGE = (12, 28)  # the range of distances from the object, in cells, over which illumination is fitted
_RIDGE = 30.0
"""Ridge penalty per unit of residual variance, so that only a plain background gets a curved fit."""


@dataclass(frozen=True)
class Background:
    """Colour, darkening and texture of the grid cells around an object."""

    object_mask: Hole
    distance: Floats
    """The distance from the object, in cells."""
    colours: Floats
    darkening: Floats
    grain: Floats
    """The fine-scale log contrast, which a shadow does not change."""

    @classmethod
    def around(cls, object_mask: Hole, cells: NDArray[np.uint8]) -> Self:
        """Measure a grid of RGB cells. A normalised blur keeps the object's own colours out."""
        sharp, seen = cells + np.float32(_BLACK), (~object_mask)[..., None].astype(np.float32)
        sums = ndimage.gaussian_filter(np.dstack([sharp * seen, seen]), _BLUR, axes=(0, 1), truncate=2.5)
        colours = (sums[..., :3] / sums[..., 3:].clip(1e-3)).clip(_BLACK)
        log_brightness, distance = np.log(colours.mean(axis=2)), ndimage.distance_transform_edt(~object_mask)
        grain = np.abs(np.log(sharp.mean(axis=2)) - log_brightness)
        return cls(
            object_mask,
            distance,
            colours,
            _fit_illumination(log_brightness, distance) - log_brightness,
            grain,
        )


def same_hue(shaded: Floats, lit: Floats) -> NDArray[np.bool_]:
    """Return whether each `shaded` colour could be the `lit` colour in shadow, with or without sky tint."""
    darkening = np.log(lit.sum() / shaded.sum(axis=1)).clip(0, 1)
    expected = np.stack([np.broadcast_to(lit, shaded.shape), lit * np.exp(darkening[:, None] * _SKY)])
    cosines = (
        (expected * shaded).sum(axis=2) / np.linalg.norm(expected, axis=2) / np.linalg.norm(shaded, axis=1)
    )
    return cosines.max(axis=0) > np.cos(_TINT + _TINT_BY_DARKENING * darkening)


def robust_std(values: Floats) -> float:
    """Estimate the standard deviation from the median absolute deviation."""
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def _fit_illumination(log_brightness: Floats, distance: Floats) -> Floats:
    """Fit a quadratic surface to the log brightness away from the object, by reweighted least squares."""
    far = (distance >= min(_FIT_RANGE[0], distance.max())) & (distance <= _FIT_RANGE[1])
    y, x = (
        np.indices(log_brightness.shape) - np.argwhere(distance == 0).mean(axis=0)[:, None, None]
    ) / OBJECT_CELLS
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=2)
    known, values = terms[far], log_brightness[far]
    errors = values - np.median(values)
    for _ in range(4):
        scale = robust_std(errors) + 0.005
        weighted = known.T / (1 + (errors / scale) ** 2) / len(values)
        ridge = _RIDGE * scale**2 * np.diag([0, 1, 1, 1, 1, 1])
        fit = np.linalg.solve(weighted @ known + ridge, weighted @ values)
        errors = values - known @ fit
    return terms @ fit
