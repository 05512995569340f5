"""The input planes of the two damage networks, which training shares."""

import numpy as np
from scipy import ndimage

from inpaint.core.types import Floats, Hole

_BACKGROUND = 21  # pixels
_OPAQUE = (0.87, 0.98)  # quantiles of the damage's brightness, between which none of the picture shows
_KEY_TOLERANCE = 0.06  # of white
_CHROMA = np.array([[0.5, 0, -0.5], [-0.25, 0.5, -0.25]], np.float32)
_OUTLIER = 0.01  # of white
_CHROMA_GAIN = 6


def damage_colour(planes: Floats, damaged: Hole) -> Floats:
    """Estimate the colour of the opaque part of the damage: bare paper, or dust in the scanner's light."""
    grey, colours = planes.mean(axis=0), planes[:, damaged].T
    polarity = np.sign((grey - ndimage.uniform_filter(grey, _BACKGROUND))[damaged].sum())
    first, last = (int(quantile * len(colours)) for quantile in _OPAQUE)
    return colours[np.argsort(colours.sum(axis=1) * polarity)[first : last + 1]].mean(axis=0)


def general_input(planes: Floats, stroke: Floats | Hole, colour: Floats | None) -> Floats:
    """Return RGB, the stroke, whether the damage's colour is known, and a soft colour key of it."""
    stacked = np.zeros((6, *planes.shape[1:]), np.float32)
    stacked[:3], stacked[3] = planes, stroke
    if colour is not None:
        distance = np.sqrt(np.square(planes - colour[:, None, None]).mean(axis=0))
        stacked[4], stacked[5] = 1, _KEY_TOLERANCE / (_KEY_TOLERANCE + distance)
    return stacked


def print_input(planes: Floats, stroke: Floats | Hole) -> Floats:
    """Return grey in place of RGB, the stroke, and the chroma residual. A strong tone would hide damage."""
    return np.array([*[planes.mean(axis=0)] * 3, stroke, *chroma_residual(planes)], np.float32)


def chroma_residual(planes: Floats) -> Floats:
    """Return how much warmer and greener each pixel is than a toned print of its grey would be, from -1 to 1.

    The tone curve is a robust quadratic fit. Bare paper, ink and rust lie off it.
    """
    grey, chroma = planes.mean(axis=0), np.tensordot(_CHROMA, planes, 1)
    greys, colours = grey[::5, ::5].ravel(), chroma[:, ::5, ::5].reshape(2, -1).T
    # A flake that is whiter than all else must not get a tone of its own.
    bulk = np.quantile(greys, (0.02, 0.9)).astype(np.float32)
    terms, weights = np.vander(greys.clip(*bulk), 3).astype(np.float64), np.ones((len(greys), 1))
    for _ in range(3):
        tone = np.linalg.solve(terms.T @ (weights * terms) + 1e-4 * np.eye(3), terms.T @ (weights * colours))
        weights = 1 / (1 + np.square((colours - terms @ tone) / _OUTLIER).sum(axis=1, keepdims=True))
    square, linear, constant = tone.astype(np.float32)[..., None, None]
    grey = grey.clip(*bulk)
    return (_CHROMA_GAIN * (chroma - (square * grey + linear) * grey - constant)).clip(-1, 1)
