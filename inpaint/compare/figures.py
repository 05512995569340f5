"""The small pictures of a case's report."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from numpy.typing import NDArray
from PIL import Image

from inpaint.compare.layout import Layout
from inpaint.files import Picture, atomic_write, viewable

FULL_ERROR = 64
"""The error, of 255, at the top of every error map's scale. It is the same in every report."""
ERROR_COLOURS = "inferno"

_SIDE = 512  # pixels


def colours(picture: Picture) -> NDArray[np.uint8]:
    return viewable(picture)[..., :3]


def save_views(root: Path, layout: Layout, name: str, pixels: NDArray[np.uint8], crop: Sequence[int]) -> None:
    top, left, side = crop
    _save(_shrink(Image.fromarray(pixels)), root / layout.figure(name))
    _save(Image.fromarray(pixels[top : top + side, left : left + side]), root / layout.figure(f"{name}-crop"))


def save_errors(path: Path, result: NDArray[np.uint8], truth: NDArray[np.uint8]) -> None:
    error = np.abs(result.astype(np.int16) - truth).mean(axis=2, dtype=np.float32)
    shades = np.asarray(_shrink(Image.fromarray(error))) / FULL_ERROR
    _save(Image.fromarray(colormaps[ERROR_COLOURS](shades, bytes=True)[..., :3]), path)


def _shrink(image: Image.Image) -> Image.Image:
    image.thumbnail((_SIDE, _SIDE), Image.Resampling.BOX)
    return image


def _save(image: Image.Image, path: Path) -> None:
    with atomic_write(path) as stream:
        image.save(stream, "PNG", compress_level=3)
