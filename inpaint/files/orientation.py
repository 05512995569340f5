"""Rotate and flip a picture between its stored and its displayed orientation."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.files.metadata import exif, xmp
from inpaint.files.picture import Picture

UPRIGHT = 1
# By EXIF code: whether to transpose, then the step down the rows and the step along them.
_TURNS = {
    1: (False, 1, 1),
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_INVERSES = {6: 8, 8: 6}  # every other turn undoes itself


def upright(picture: Picture) -> Picture:
    """Apply the orientation as a viewer would. The container's code overrides EXIF's, and that XMP's."""
    metadata = picture.metadata
    code = (
        picture.encoding.orientation
        or (metadata.exif and exif.orientation(metadata.exif))
        or (metadata.xmp and xmp.orientation(metadata.xmp))
    )
    code = code if isinstance(code, int) and code in _TURNS else UPRIGHT
    return replace(_turned(picture, code, UPRIGHT), encoding=replace(picture.encoding, orientation=code))


def as_stored(picture: Picture) -> Picture:
    """Undo `upright`, for a file that will state the orientation again. The pixels are a view."""
    code = picture.encoding.orientation or UPRIGHT
    return picture if code == UPRIGHT else _turned(picture, _INVERSES.get(code, code), code)


def states_orientation(picture: Picture) -> bool:
    """Return whether the stored pixels would display upright. XMP does not count: few viewers use it."""
    block = picture.metadata.exif
    return picture.encoding.orientation in (None, UPRIGHT) or bool(block and exif.orientation(block))


def _turned(picture: Picture, turn: int, label: int) -> Picture:
    transposed, down, along = _TURNS[turn]

    def view(array: NDArray[Any]) -> NDArray[Any]:
        return (array.swapaxes(0, 1) if transposed else array)[::down, ::along]

    pixels, old, gain = view(picture.pixels), picture.metadata, picture.gain_map
    metadata = replace(
        old,
        exif=old.exif and exif.reoriented(old.exif, label, (pixels.shape[0], pixels.shape[1]), transposed),
        xmp=old.xmp and xmp.reoriented(old.xmp, label),
        dpi=old.dpi[::-1] if old.dpi and transposed else old.dpi,
    )
    return replace(
        picture,
        pixels=pixels if label != UPRIGHT else _contiguous(pixels),
        metadata=metadata,
        changed=None if picture.changed is None else view(picture.changed),
        gain_map=gain and replace(gain, picture=_turned(gain.picture, turn, label)),
    )


def _contiguous(pixels: NDArray[Any]) -> NDArray[Any]:
    """Return the pixels in C order.

    NumPy copies a turned picture several times faster when each pixel is one item.
    """
    if pixels.flags.c_contiguous or pixels.strides[2] != pixels.itemsize:
        return np.ascontiguousarray(pixels)
    return np.ascontiguousarray(pixels.view(f"V{pixels[0, 0].nbytes}")).view(pixels.dtype)
