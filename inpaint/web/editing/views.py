"""What the browser is shown of a picture, as 8-bit sRGB: an overview, tiles, and patches of what changed.

All three are shrunk by the same block means, on the same grid, so that they join without a seam.
"""

import io
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import imagecodecs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from inpaint.errors import InputError
from inpaint.files import Picture, view_range, viewable
from inpaint.methods.contract import Hole

_OVERVIEW_SIDE = 2560  # pixels
_OVERLAY_SIDE = 4096  # pixels; phones refuse to draw much more
_CELL = 128  # pixels; a change is sent as one patch for each cell that it touches
_MARK_COLOUR = (255, 45, 120)  # as in stage.js


@dataclass(frozen=True)
class Patch:
    left: int
    top: int
    length: int
    """Of its PNG, in bytes. A change's patches lie one after another in one file."""


@dataclass(frozen=True)
class Screen:
    shrink: int
    """Pixels of the picture along each of the overview's: a power of two."""
    levels: tuple[float, float]
    """The values that show as black and as white. They are the whole original's, in every crop."""
    tile_side: int = 512

    @classmethod
    def of(cls, picture: Picture) -> Self:
        black, white = view_range(picture)
        halvings = math.ceil(math.log2(max(picture.shape) / _OVERVIEW_SIDE))
        return cls(2 ** max(halvings, 0), (float(black), float(white)))

    def overview(self, picture: Picture) -> bytes:
        return _png(self._shown(picture, picture.pixels), self.shrink)

    def tile(self, picture: Picture, shrink: int, column: int, row: int) -> bytes:
        side = self.tile_side * shrink
        pixels = picture.pixels[row * side : (row + 1) * side, column * side : (column + 1) * side]
        if not 1 <= shrink <= self.shrink or min(row, column) < 0 or not pixels.size:
            raise InputError("The picture has no such tile.")
        return _png(self._shown(picture, pixels), shrink)

    def write_patches(self, file: Path, picture: Picture, hole: Hole) -> list[Patch]:
        boxes = _touched(hole, self.shrink)
        crops = [picture.pixels[box] for box in boxes]
        # Setting up a colour transform takes longer than applying it to a patch, so all go through as one.
        shown = self._shown(
            picture, np.concatenate([crop.reshape(1, -1, crop.shape[2]) for crop in crops], 1)
        )
        pieces = np.split(shown[0], np.cumsum([crop[..., 0].size for crop in crops[:-1]], dtype=int))
        with file.open("wb") as stream:
            return [
                Patch(columns.start, rows.start, stream.write(_png(piece.reshape(*crop.shape[:2], -1))))
                for (rows, columns), crop, piece in zip(boxes, crops, pieces, strict=True)
            ]

    def _shown(self, picture: Picture, pixels: NDArray[np.generic]) -> NDArray[np.uint8]:
        return viewable(replace(picture, pixels=pixels, later=()), levels=self.levels)


def overlay(mask: Hole) -> bytes:
    """A mask in the brush's colour. Shrinking keeps any pixel that is set, so that a speck still shows."""
    shrunk = Image.fromarray(mask * np.uint8(255)).reduce(math.ceil(max(mask.shape) / _OVERLAY_SIDE))
    image, stream = shrunk.point(lambda share: share > 0), io.BytesIO()
    image.putpalette([0, 0, 0, *_MARK_COLOUR])
    image.save(stream, "PNG", transparency=0, bits=1, compress_level=1)
    return stream.getvalue()


def _touched(hole: Hole, grid: int) -> list[tuple[slice, slice]]:
    """The box of the hole within each cell, widened to multiples of `grid`."""

    def span(start: int, used: ArrayLike) -> slice:
        first, last = (start + np.flatnonzero(used)[[0, -1]]).tolist()
        return slice(first // grid * grid, (last // grid + 1) * grid)

    boxes = []
    for top in range(0, hole.shape[0], _CELL):
        band = hole[top : top + _CELL]
        for left in (np.unique(np.flatnonzero(band.any(axis=0)) // _CELL) * _CELL).tolist():
            cell = band[:, left : left + _CELL]
            boxes.append((span(top, cell.any(axis=1)), span(left, cell.any(axis=0))))
    return boxes


def _png(pixels: NDArray[np.uint8], shrink: int = 1) -> bytes:
    """With one filter and no search for matches: several times as quick as the default, and little larger."""
    if shrink > 1:
        pixels = np.asarray(Image.fromarray(pixels).reduce(shrink))
    settings = {"level": 1, "filter": imagecodecs.PNG.FILTER.SUB, "strategy": imagecodecs.PNG.STRATEGY.RLE}
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels), **settings))
