"""Divide a picture into regions, one for each print on an album page, and measure their colourfulness."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import grown, shrunk
from inpaint.core.types import Floats

_GRID = 200  # cells along the longer side, at least
_PAGE_TOLERANCE = 12  # grey levels
_PAGE_BORDER = 0.6  # the share of the border that has the page's colour
_MIN_PRINT = 0.015  # of the page's area


@dataclass(frozen=True)
class Regions:
    """A partition of a picture. An ordinary photograph is one region."""

    cells: NDArray[np.uint8]
    """The region's number, on a grid."""
    step: int
    """The side of a cell, in pixels."""
    colourfulness: list[float]
    """Each region's RMS distance in grey levels from one tone curve. It is low for a grey or sepia print."""

    @classmethod
    def of(cls, rgb: NDArray[Any]) -> Self:
        """Find the prints on a plain page. Each part of the page joins the print that is nearest."""
        step = max(max(rgb.shape[:2]) // _GRID, 1)
        small = rgb[::step, ::step].astype(np.float32)
        prints = _prints(small)
        if prints.max() < 2:
            return cls(np.zeros(prints.shape, np.uint8), step, [_colourfulness(small.reshape(-1, 3))])
        nearest = ndimage.distance_transform_edt(prints == 0, return_distances=False, return_indices=True)
        colourfulness = [_colourfulness(small[prints == number + 1]) for number in range(prints.max())]
        return cls((prints[*nearest] - 1).astype(np.uint8), step, colourfulness)

    def at(self, factor: int, shape: tuple[int, ...]) -> NDArray[np.uint8]:
        """Return each pixel's region, in a pyramid level that is downsampled by `factor`."""
        rows, columns = (np.arange(side) * factor // self.step for side in shape[:2])
        return self.cells.take(columns, axis=1).take(rows, axis=0)


def _prints(rgb: Floats) -> NDArray[np.intp]:
    """Number the large connected components that differ from the colour of the picture's border."""
    border = np.ones(rgb.shape[:2], bool)
    border[1:-1, 1:-1] = False
    is_page = np.abs(rgb - np.median(rgb[border], axis=0)).max(axis=2) < _PAGE_TOLERANCE
    if is_page[border].mean() < _PAGE_BORDER:
        return np.zeros(border.shape, np.intp)
    # The opening parts prints that a crack or a caption joins.
    components, _ = ndimage.label(grown(shrunk(ndimage.binary_fill_holes(~is_page), 2), 2))
    is_print = np.bincount(components.ravel()) > _MIN_PRINT * components.size
    is_print[0] = False
    return (is_print.cumsum() * is_print)[components]


def _colourfulness(colours: Floats) -> float:
    terms = np.vander(colours.mean(axis=1, dtype=np.float64) / 255, 4)
    residuals = colours - terms @ np.linalg.lstsq(terms, colours)[0]
    return float(np.sqrt(np.square(residuals).sum(axis=1).mean()))
