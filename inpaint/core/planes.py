"""Convert between H×W×C pixels and C×H×W planes of luminance and chrominance."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Pixels

Planes = NDArray[np.float32]
"""C×H×W. Plane 0 is the luminance."""


def to_planes(picture: Pixels) -> Planes:
    """Convert H×W×C pixels to luminance and chrominance planes."""
    height, width, channels = picture.shape
    return (_basis(channels) @ picture.reshape(-1, channels).T).reshape(channels, height, width)


def to_pixels(planes: Planes) -> Pixels:
    """Convert planes back to H×W×C pixels; the inverse of `to_planes`."""
    channels, height, width = planes.shape
    return (planes.reshape(channels, -1).T @ (_basis(channels) * (channels / 3))).reshape(
        height, width, channels
    )


def pad_mirrored(planes: Planes, margin: int) -> Planes:
    """Pad the planes by mirroring. The margin may be wider than they are."""
    for axis in (1, 2):
        planes = planes.take(_mirrored(planes.shape[axis], margin), axis)
    return planes


def _mirrored(size: int, margin: int) -> NDArray[np.intp]:
    places = np.arange(-margin, size + margin) % (2 * size)
    return np.minimum(places, 2 * size - 1 - places)


@cache
def _basis(channels: int) -> NDArray[np.float32]:
    """The cosine basis across the channels, whose first vector is their mean.

    It is orthonormal for three channels, and scaled for others so that a grey has the same luminance.
    """
    basis = np.cos(np.pi * np.outer(np.arange(channels), np.arange(channels) + 0.5) / channels)
    return (basis / np.linalg.norm(basis, axis=1, keepdims=True) * np.sqrt(3 / channels)).astype(np.float32)
