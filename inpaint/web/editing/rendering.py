"""Render a picture for the browser as 8-bit sRGB: an overview, tiles, and patches of what changed.

All three are shrunk by the same block means, on the same grid, so that they join without a seam.
"""

import io
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, Self

import imagecodecs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from inpaint.core.types import Box, Hole
from inpaint.errors import InputError
from inpaint.files import Picture, view_range, viewable
from inpaint.pipeline.inputs import MAX_CHANNELS

_OVERVIEW_SIDE = 2560  # pixels
_CELL = 128  # pixels; a change is sent as one patch for each cell that it touches


@dataclass(frozen=True)
class Patch:
    """The position of one PNG patch of a change."""

    left: int
    top: int
    length: int
    """The size of its PNG, in bytes. A change's patches lie one after another in one file."""


@dataclass(frozen=True)
class Renderer:
    """Renders one picture's overview, tiles and patches on a common scale and grid."""

    shrink: int
    """Pixels of the picture along each of the overview's: a power of two."""
    levels: tuple[float, float]
    """The values that show as black and as white. They are the whole original's, in every crop."""
    tile_side: int = 512
    channels: int = 1
    """The number of colour channels or bands."""
    banded: bool = False
    """Whether they are bands, which are shown one at a time."""
    axes: tuple[int, ...] = ()
    """An array's axes after the rows and columns."""
    tensor: bool = False
    """Whether only the methods for tensors can fill it, whatever the mask."""

    @classmethod
    def of(cls, picture: Picture) -> Self:
        """Return the renderer for a picture."""
        black, white = view_range(picture)
        axes = (picture.array_shape or ())[2:]
        return cls(
            shrink_for(picture.shape),
            (float(black), float(white)),
            channels=picture.colours.shape[2],
            banded=picture.model == "bands",
            axes=axes,
            tensor=len(axes) > 1 or picture.pixels.shape[2] > MAX_CHANNELS,
        )

    def write_overview(self, file: Path, picture: Picture) -> Image.Image:
        """Write the downscaled overview as a PNG, and return it."""
        overview = Image.fromarray(self._shown(picture, picture.pixels)).reduce(self.shrink)
        file.write_bytes(_png(np.asarray(overview)))
        return overview

    def sketch(self, picture: Picture, side: int) -> Image.Image:
        """Draw a picture roughly, by skipping pixels, at no more than `side` pixels a side."""
        step = math.ceil(max(picture.shape) / side)
        return Image.fromarray(self._shown(picture, np.ascontiguousarray(picture.pixels[::step, ::step])))

    def crop(self, picture: Picture, box: Box, shrink: int) -> Image.Image:
        """Draw a box of a picture, shrunk by block means."""
        return Image.fromarray(self._shown(picture, np.ascontiguousarray(picture.pixels[box]))).reduce(shrink)

    def whole(self, picture: Picture) -> bytes:
        """Render the picture at full size as a PNG."""
        return _png(self._shown(picture, picture.pixels))

    def masked(self, picture: Picture, hidden: Hole) -> bytes:
        """Render the overview as a PNG, with black for the entries of an H×W×1 or H×W×3 mask."""
        shown = np.array(self._shown(picture, np.ascontiguousarray(picture.pixels)))
        shown[..., :3] *= ~hidden[..., :3]
        return _png(shown, self.shrink)

    def tile(self, picture: Picture, shrink: int, column: int, row: int) -> bytes:
        """Render one tile as a PNG, downscaled by `shrink`."""
        return _png(self._shown(picture, self.cut(picture.pixels, shrink, column, row)), shrink)

    def cut(self, values: NDArray[Any], shrink: int, column: int, row: int) -> NDArray[Any]:
        """Crop a picture or a layer to one tile."""
        side = self.tile_side * shrink
        values = values[row * side : (row + 1) * side, column * side : (column + 1) * side]
        if not 1 <= shrink <= self.shrink or min(row, column) < 0 or not values.size:
            raise InputError("The picture has no such tile.")
        return values

    def write_patches(self, stream: BinaryIO, picture: Picture, hole: Hole) -> list[Patch]:
        """Write a PNG for each grid cell that the hole touches, and return their positions."""
        if not (boxes := _touched(hole, self.shrink)):
            return []
        crops = [picture.pixels[box] for box in boxes]
        # Setting up a colour transform takes longer than applying it to a patch, so all go through as one.
        shown = self._shown(
            picture, np.concatenate([crop.reshape(1, -1, crop.shape[2]) for crop in crops], 1)
        )
        pieces = np.split(shown[0], np.cumsum([crop[..., 0].size for crop in crops[:-1]], dtype=int))
        return [
            Patch(columns.start, rows.start, stream.write(_png(piece.reshape(*crop.shape[:2], -1))))
            for (rows, columns), crop, piece in zip(boxes, crops, pieces, strict=True)
        ]

    def _shown(self, picture: Picture, pixels: NDArray[np.generic]) -> NDArray[np.uint8]:
        return viewable(replace(picture, pixels=pixels, later=()), levels=self.levels)


def shrink_for(shape: tuple[int, ...]) -> int:
    """Return the smallest power of two that downscales a shape to the size of an overview."""
    return 2 ** max(math.ceil(math.log2(max(shape) / _OVERVIEW_SIDE)), 0)


def overlay(mask: Hole, shrink: int, bold: bool) -> bytes:
    """Render a mask as a PNG whose opacity is the covered share of each block, or full for any coverage if
    `bold`.
    """
    image, stream = Image.fromarray(mask * np.uint8(255)).reduce(shrink), io.BytesIO()
    two_valued = bold or shrink == 1
    opacities = bytes([0, 255] if two_valued else range(256))
    image = image.point(lambda share: share > 0) if two_valued else image
    image.putpalette(bytes(3 * len(opacities)))
    image.save(stream, "PNG", transparency=opacities, compress_level=1)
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
    """Encode a PNG with one filter and run-length coding, which is several times faster than the default and
    little larger.
    """
    if shrink > 1:
        pixels = np.asarray(Image.fromarray(pixels).reduce(shrink))
    settings = {"level": 1, "filter": imagecodecs.PNG.FILTER.SUB, "strategy": imagecodecs.PNG.STRATEGY.RLE}
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels), **settings))
