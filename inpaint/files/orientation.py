"""Turn a picture between the way it is stored and the way it is shown."""

from dataclasses import replace

import numpy as np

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
    """Turn stored pixels as a viewer would. The container has the first word, then EXIF, then XMP."""
    metadata = picture.metadata
    code = (
        picture.encoding.orientation
        or (metadata.exif and exif.orientation(metadata.exif))
        or (metadata.xmp and xmp.orientation(metadata.xmp))
    )
    code = code if isinstance(code, int) and code in _TURNS else UPRIGHT
    return replace(_turned(picture, code, UPRIGHT), encoding=replace(picture.encoding, orientation=code))


def as_stored(picture: Picture) -> Picture:
    """Undo `upright`, for a file that will state the orientation again."""
    code = picture.encoding.orientation or UPRIGHT
    return picture if code == UPRIGHT else _turned(picture, _INVERSES.get(code, code), code)


def _turned(picture: Picture, turn: int, label: int) -> Picture:
    transposed, down, along = _TURNS[turn]
    pixels = (picture.pixels.swapaxes(0, 1) if transposed else picture.pixels)[::down, ::along]
    old = picture.metadata
    metadata = replace(
        old,
        exif=old.exif and exif.reoriented(old.exif, label, (pixels.shape[0], pixels.shape[1]), transposed),
        xmp=old.xmp and xmp.reoriented(old.xmp, label),
        dpi=old.dpi[::-1] if old.dpi and transposed else old.dpi,
    )
    return replace(picture, pixels=np.ascontiguousarray(pixels), metadata=metadata)
