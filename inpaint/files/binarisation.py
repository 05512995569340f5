"""Binarise a mask picture: decide which of its pixels are marked."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.files.colour import at_depth, plain_rgb, unpremultiplied
from inpaint.files.depth import shown_range, to_depth
from inpaint.files.picture import Picture

Mask = NDArray[np.bool_]

_HALF = 127  # of 255 levels
_NOISE = 32  # of 255 levels; how far lossy coding strays in a flat area
_COLOURFUL = 64  # of 255 levels, between a pixel's strongest and weakest channel
_WIDEST_FRINGE = 5  # pixels
_TINT = 0.6  # a mark is coloured if its weakest ink is under this share of its strongest
_FAINTEST = 1 / 8  # of the strongest mark; a flat area fainter than this is taken for background
_PLATEAU = 1 / 4  # of the faint pixels; if so many lie flat, they are darker paint and not a soft edge
_STRAY = 0.05  # share of pixels that may be neither black nor white in a black and white drawing


def binarise(drawing: Picture) -> tuple[Mask, list[str]]:
    """Threshold a mask picture halfway between its weakest and strongest values.

    Flat areas of fainter paint count as marked too. Also return notes that complete the sentence "The mask
    ...".
    """
    strength, notes = _strength(drawing)
    if strength.dtype.kind == "f":
        strength = np.nan_to_num(strength)
    low, high = float(strength.min()), float(strength.max())
    if high - low <= (_NOISE if drawing.encoding.lossy and strength.dtype == np.uint8 else 0):
        return np.full(drawing.shape, high > shown_range(strength)[1] / 2), notes

    # Halfway is where a feathered or ringing edge stood before it was blurred.
    mask, seen = _over(strength, (low + high) / 2), _over(strength, low + _FAINTEST * (high - low))
    if np.count_nonzero(seen) == np.count_nonzero(mask):
        return mask, notes
    faint = seen & ~mask
    if not drawing.encoding.lossy:
        from scipy import ndimage  # slow to import, and a plain mask has no need of it

        flat = faint & (ndimage.maximum_filter(strength, 3) == ndimage.minimum_filter(strength, 3))
        if np.count_nonzero(flat) > _PLATEAU * np.count_nonzero(faint):
            mask |= np.isin(strength, np.unique(strength[flat]))
            return mask, [*notes, "has marks of several strengths, and the faint ones count too"]
    if _mostly((faint | mask) & (strength < high - _FAINTEST * (high - low))):
        return mask, [*notes, "has many shades, as a photograph does, so its lighter pixels count"]
    return mask, [*notes, "has soft edges, which count where they are over half their full strength"]


def _over(strength: NDArray[Any], level: float) -> Mask:
    """Return `strength > level`, without converting an integer array to floats."""
    return strength > (level if strength.dtype.kind == "f" else math.floor(level))


def _strength(drawing: Picture) -> tuple[NDArray[Any], list[str]]:
    """Return how strongly each pixel is marked, on any scale, and notes on how that was read."""
    if drawing.model == "grey" and not drawing.has_alpha:
        return drawing.pixels[..., 0], []
    shown = at_depth(unpremultiplied(drawing), np.uint8)
    red, green, blue = np.moveaxis(plain_rgb(shown), 2, 0)
    brightest, darkest = np.maximum(np.maximum(red, green), blue), np.minimum(np.minimum(red, green), blue)

    if drawing.has_alpha and shown.alpha.min() <= _HALF:
        painted = shown.alpha[..., 0] > _HALF
        if not _black_and_white_sheet(painted, brightest, darkest):
            return drawing.alpha[..., 0], ["is a transparent layer, so its painted pixels count"] * _mostly(
                painted
            )
        return darkest * painted, ["is black and white with some transparency, so its white pixels count"]

    if (brightest - darkest).max() < _COLOURFUL:
        # At its own depth, so that 0 and 1 stay apart in 16 bits.
        shallow = drawing.model == "CMYK" or drawing.pixels.dtype == np.uint8
        return brightest if shallow else drawing.colours.max(axis=2), []
    grey = to_depth(red + green.astype(np.uint16) + blue, np.uint8, (0, 3 * 255))
    if _mostly(darkest > 255 - _NOISE):
        if _has_coloured_marks(255 - plain_rgb(shown)):
            return 255 - darkest, ["has coloured marks on white, so the marks count"]
        return grey, []
    if brightest.min() > _HALF:
        return grey, ["has no dark background, so its lighter pixels count"]
    return brightest, []


def _has_coloured_marks(ink: NDArray[np.uint8]) -> bool:
    """Return whether marks on white are coloured.

    Black marks may have coloured fringes, as subpixel-rendered text does. Those are thin and average to grey.
    """
    from scipy import ndimage

    strongest = ink.max(axis=2)
    colourful = strongest - ink.min(axis=2) >= _COLOURFUL
    if ndimage.minimum_filter(colourful, _WIDEST_FRINGE + 1).any():
        return True
    marks, count = ndimage.label(strongest > _NOISE, np.ones((3, 3)))
    totals = np.array(
        [np.bincount(marks.ravel(), plane.ravel(), count + 1) for plane in np.moveaxis(ink, 2, 0)]
    )
    tinted = totals.min(axis=0) < _TINT * totals.max(axis=0)
    return _mostly(tinted[marks[colourful]])


def _black_and_white_sheet(painted: Mask, brightest: NDArray[Any], darkest: NDArray[Any]) -> bool:
    """Whether this is an opaque mask with a clear margin, rather than strokes on a clear layer."""
    black, white = (painted & (brightest < _NOISE)).sum(), (painted & (darkest > 255 - _NOISE)).sum()
    return _mostly(painted) and black > 0 and white > 0 and black + white >= (1 - _STRAY) * painted.sum()


def _mostly(mask: Mask) -> bool:
    return bool(np.count_nonzero(mask) > mask.size / 2)
