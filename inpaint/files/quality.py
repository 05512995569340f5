"""Choose the quality of lossy output: as given, or to match the source's file size."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from inpaint.errors import InputError
from inpaint.files.picture import Metadata, Picture

Quality = int | Literal["same"] | None
"""From 1 to 100, or the source's. None is the format's default."""

MOST_GROWTH = 1.3
"""The largest ratio of output size to source size at quality "same"."""

_LOWEST, _HIGHEST = 1, 95  # past that, only the size grows
_AIM, _LEAST = 1.15, 0.9  # of the source's size: a second coding needs some more bytes to lose little
_TILE, _TILES = 128, 5  # pixels a side, and a side of the sample
_ROUNDS = 3


def parse_quality(value: object) -> Quality:
    """Validate a quality setting: None, "same", or a whole number from 1 to 100."""
    if value is None:
        return None
    if (text := str(value)) == "same":
        return "same"
    if not re.fullmatch(r"[1-9][0-9]?|100", text):
        raise InputError(f"The quality must be a whole number from 1 to 100, or same, not {text[:20]!r}.")
    return int(text)


def at_quality(picture: Picture, quality: int) -> Picture:
    """Set the encoding quality of every page and of the gain map."""
    gain = picture.gain_map
    picture = replace(picture, gain_map=gain and replace(gain, picture=at_quality(gain.picture, quality)))
    return Picture.of_pages(
        [replace(page, encoding=replace(page.encoding, quality=quality)) for page in picture.pages]
    )


def encode_to_size(
    picture: Picture, size: int, encode: Callable[[Picture], bytes | bytearray]
) -> bytes | bytearray:
    """Encode at the quality that gives about `size` bytes.

    The search runs on a sample, since encoding a large picture takes seconds.
    """
    sample, sizes = sample_of(picture), dict[int, int]()
    scale = len(picture.pages) * math.prod(picture.shape) / math.prod(sample.shape)

    def estimate(quality: int) -> float:
        if quality not in sizes:
            sizes[quality] = len(encode(at_quality(sample, quality)))
        return sizes[quality] * scale

    low, high, best = _LOWEST, _HIGHEST, None
    for attempt in range(_HIGHEST):
        # If the sample misleads, fall back on bisection, which always ends.
        quality = (
            _highest(low, high, lambda each: estimate(each) <= _AIM * size)
            if attempt < _ROUNDS
            else (low + high) // 2
        )
        data = encode(at_quality(picture, quality))
        if len(data) <= MOST_GROWTH * size:
            best, low = data, quality + 1
        else:
            high = quality - 1
        if low > high or (best and len(best) >= _LEAST * size):
            break
        scale *= len(data) / estimate(quality)
    return best or data


def _highest(low: int, high: int, fits: Callable[[int], bool]) -> int:
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    return low


def sample_of(picture: Picture) -> Picture:
    """Return a small mosaic of tiles from all over the first frame, aligned to the source's blocks."""
    pixels = picture.pixels
    for axis, length in enumerate(picture.shape):
        if length > _TILE * _TILES:
            starts = (np.arange(_TILES) + 0.5) * (length // _TILE) // _TILES * _TILE
            pixels = pixels.take((starts.astype(int)[:, None] + np.arange(_TILE)).ravel(), axis)
    colour = Metadata(cicp=picture.metadata.cicp)
    return replace(picture, pixels=pixels, later=(), metadata=colour, gain_map=None, changed=None)
