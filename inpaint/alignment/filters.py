"""Resize, blur and interpolate H×W and H×W×C arrays of float32, with any number of channels."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Floats, Hole

_MAX_CHANNELS = 4  # that all of OpenCV's functions accept


def by_channels(function: Callable[[Any], Any], values: NDArray[Any]) -> NDArray[Any]:
    """Apply an OpenCV function to any number of channels, and keep the channel axis."""
    if values.ndim == 2:
        return function(values)
    groups = [
        np.atleast_3d(function(values[..., first : first + _MAX_CHANNELS]))
        for first in range(0, values.shape[2], _MAX_CHANNELS)
    ]
    return groups[0] if len(groups) == 1 else np.dstack(groups)


def downsample(values: NDArray[Any], factor: int) -> NDArray[Any]:
    """Average blocks of `factor`×`factor` pixels. The last row and column repeat to complete a block."""
    if factor == 1:
        return values
    below, beside = (-size % factor for size in values.shape[:2])

    def average(group: NDArray[Any]) -> NDArray[Any]:
        if below or beside:
            group = cv2.copyMakeBorder(group, 0, below, 0, beside, cv2.BORDER_REPLICATE)
        size = group.shape[1] // factor, group.shape[0] // factor
        return cv2.resize(group, size, interpolation=cv2.INTER_AREA)

    return by_channels(average, values)


def upsample(values: Floats, factor: int, shape: tuple[int, ...]) -> Floats:
    """Interpolate the result of `downsample` linearly, back to the shape that it came from."""
    if factor == 1:
        return values
    size = values.shape[1] * factor, values.shape[0] * factor
    return by_channels(lambda group: cv2.resize(group, size), values)[: shape[0], : shape[1]]


def blur(values: Floats, sigma: float) -> Floats:
    """Apply a Gaussian blur of `sigma` pixels."""
    return by_channels(lambda group: cv2.GaussianBlur(group, (0, 0), sigma), values)


def local_range(values: Floats, radius: int) -> tuple[Floats, Floats]:
    """Return the minimum and the maximum in a square around each pixel."""
    square = np.ones((2 * radius + 1,) * 2, np.uint8)
    return (
        by_channels(lambda group: cv2.erode(group, square), values),
        by_channels(lambda group: cv2.dilate(group, square), values),
    )


def gradient_magnitude(values: Floats) -> Floats:
    """Return the length of the gradient in levels a pixel, in the channel where it is greatest."""
    across = by_channels(lambda group: cv2.Sobel(group, cv2.CV_32F, 1, 0, scale=1 / 8), values)
    down = by_channels(lambda group: cv2.Sobel(group, cv2.CV_32F, 0, 1, scale=1 / 8), values)
    return np.sqrt(channel_max(np.atleast_3d(across * across + down * down)))


def channel_max(values: Floats) -> Floats:
    """Return the greatest channel of each pixel. NumPy's own reduction is slow over a short last axis."""
    greatest = values[..., 0]
    for channel in range(1, values.shape[2]):
        greatest = np.maximum(greatest, values[..., channel])
    return greatest


def distance_to(mask: Hole) -> Floats:
    """Return each pixel's Euclidean distance to the nearest pixel of the mask."""
    return np.asarray(cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5), np.float32)


def smooth_field(values: Floats, weights: Floats | Hole, support: float) -> Floats:
    """Fit a smooth field to weighted H×W×C samples, and extend it across the pixels of weight 0.

    Each pixel averages the smallest neighbourhood whose weights add up to about `support`. This is the
    pull-push algorithm of Gortler et al., "The Lumigraph". With no weight anywhere, the field is 0.
    """
    weights = np.asarray(weights, np.float32)[..., None]
    levels = [(values * weights, weights)]
    while max(levels[-1][1].shape[:2]) > 1:
        sums, counts = levels[-1]
        levels.append((4 * by_channels(cv2.pyrDown, sums), 4 * by_channels(cv2.pyrDown, counts)))
    sums, counts = levels.pop()
    field = sums / np.maximum(counts, np.float32(1e-12))
    for sums, counts in reversed(levels):
        field = (sums + support * _expanded(field, counts.shape)) / (counts + np.float32(support))
    return field


def fill_gaps(values: Floats, known: Hole) -> Floats:
    """Replace the unknown pixels of an H×W×C array by a smooth extension of the known ones."""
    return values if known.all() else np.where(known[..., None], values, smooth_field(values, known, 0.25))


def _expanded(values: Floats, shape: tuple[int, ...]) -> Floats:
    return by_channels(lambda group: cv2.pyrUp(group, dstsize=(shape[1], shape[0])), values)
