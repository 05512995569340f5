"""Write the thumbnails, crops and error maps of a case's report."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from numpy.typing import NDArray
from PIL import Image

from inpaint.comparison.layout import Layout
from inpaint.files import Picture, atomic_write, view_range, viewable

FULL_ERROR = 64
"""The error, of 255, at the top of every error map's scale. It is the same in every report."""
ERROR_COLOURS = "inferno"

_SIDE = 512  # pixels


def colours(picture: Picture, like: Picture | None = None) -> NDArray[np.uint8]:
    """Return a picture, or its middle band, as 8-bit sRGB without alpha. `like` sets black and white."""
    return viewable(picture, levels=view_range((like or picture).band()))[..., :3]


def save_views(root: Path, layout: Layout, name: str, pixels: NDArray[np.uint8], crop: Sequence[int]) -> None:
    """Write a thumbnail of `pixels`, and the square `crop` (top, left, side) at full size."""
    top, left, side = crop
    _save(_shrink(Image.fromarray(pixels)), root / layout.figure(name))
    _save(Image.fromarray(pixels[top : top + side, left : left + side]), root / layout.figure(f"{name}-crop"))


def save_errors(path: Path, result: NDArray[np.uint8], truth: NDArray[np.uint8]) -> None:
    """Write a map of the mean absolute error, on the scale that all reports share."""
    error = np.abs(result.astype(np.int16) - truth).mean(axis=2, dtype=np.float32)
    shades = np.asarray(_shrink(Image.fromarray(error))) / FULL_ERROR
    _save(Image.fromarray(colormaps[ERROR_COLOURS](shades, bytes=True)[..., :3]), path)


def _shrink(image: Image.Image) -> Image.Image:
    image.thumbnail((_SIDE, _SIDE), Image.Resampling.BOX)
    return image


def _save(image: Image.Image, path: Path) -> None:
    with atomic_write(path) as stream:
        image.save(stream, "PNG", compress_level=3)
