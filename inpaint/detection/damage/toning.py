"""An old print has one tone: its colour follows from its grey. Bare paper, ink and rust are off that tone."""

import numpy as np

from inpaint.core.types import Floats, Hole

_CHROMA = np.array([[0.5, 0, -0.5], [-0.25, 0.5, -0.25]], np.float32)
_SAMPLED = 5  # pixels between those to which the tone is fitted
_OUTLYING = 0.01  # of white
_GAIN = 6


def untoned(planes: Floats, stroke: Floats | Hole) -> Floats:
    """What the network for prints is shown. It has grey for RGB, as a strong tone would blind it."""
    return np.array([*[planes.mean(axis=0)] * 3, stroke, *off_tone(planes)], np.float32)


def off_tone(planes: Floats) -> Floats:
    """Two planes, from -1 to 1: how much warmer, and how much greener, each pixel is than its grey says."""
    grey, chroma = planes.mean(axis=0), np.tensordot(_CHROMA, planes, 1)
    greys, colours = grey[::_SAMPLED, ::_SAMPLED].ravel(), chroma[:, ::_SAMPLED, ::_SAMPLED].reshape(2, -1).T
    # A flake that is whiter than all else must not get a tone of its own.
    bulk = np.quantile(greys, (0.02, 0.9)).astype(np.float32)
    terms, weights = np.vander(greys.clip(*bulk), 3).astype(np.float64), np.ones((len(greys), 1))
    for _ in range(3):
        tone = np.linalg.solve(terms.T @ (weights * terms) + 1e-4 * np.eye(3), terms.T @ (weights * colours))
        weights = 1 / (1 + np.square((colours - terms @ tone) / _OUTLYING).sum(axis=1, keepdims=True))
    square, linear, constant = tone.astype(np.float32)[..., None, None]
    grey = grey.clip(*bulk)
    return (_GAIN * (chroma - (square * grey + linear) * grey - constant)).clip(-1, 1)
