"""Detect the text in each frame of a picture. A caption that stands still gets one mask throughout."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import shrunk
from inpaint.core.types import Hole
from inpaint.files import Picture
from inpaint.pipeline.text import find_text_lines

_SUSPECT = 0.7  # sensitivity; what this takes for text is not copied
_QUIET = 14 / 255  # of white; dither and lossy coding change a letter by less
_STILL = 0.9  # of a caption's inner pixels
_FOUND_AGAIN = 0.8  # of its pixels, as under a translucent one on a moving ground
_MARGIN = 2  # pixels, about, between a mask's edge and the letters


def find_captions(
    picture: Picture, sensitivity: float, within: Hole | None, nodata: float | None
) -> tuple[list[Hole], Hole]:
    """Return each frame's mask, and the text that stays in any."""
    masks, staying = [], np.zeros(picture.shape, bool)
    for frame in picture.frames:
        lettering = find_text_lines(frame.pixels, alpha=frame.straight_alpha, nodata=frame.nodata(nodata))
        masks.append(lettering.mask(sensitivity) & (True if within is None else within))
        staying |= lettering.mask(max(sensitivity, _SUSPECT)) & ~masks[-1]
    if picture.animated:
        steady([frame.pixels for frame in picture.frames], masks)
    return masks, staying


def steady(frames: Sequence[NDArray[Any]], masks: Sequence[Hole]) -> None:
    """Hand each piece of a mask on to the next frame that shows the same there, forth and then back."""
    forth = [(number, number + 1) for number in range(len(frames) - 1)]
    for one, other in forth + [pair[::-1] for pair in reversed(forth)]:
        pieces, _ = ndimage.label(masks[one], np.ones((3, 3)))
        white = np.iinfo(frames[one].dtype).max
        for number, box in enumerate(ndimage.find_objects(pieces), 1):
            piece = pieces[box] == number
            change = np.abs(frames[one][box].astype(np.int32) - frames[other][box]).max(axis=2) / white
            cores = (shrunk(np.pad(piece, 1), depth)[1:-1, 1:-1] for depth in range(_MARGIN, -1, -1))
            inner = next(core for core in cores if core.any())
            if (change[inner] < _QUIET).mean() >= _STILL or masks[other][box][piece].mean() >= _FOUND_AGAIN:
                masks[other][box] |= piece
