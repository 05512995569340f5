"""BMP, through Pillow; with alpha, through imagecodecs, whose header tells readers that it is there."""

import struct
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from inpaint.files.colour import plain_rgb
from inpaint.files.formats.contract import Note
from inpaint.files.formats.pillow import from_pillow, saved, to_pillow
from inpaint.files.limits import ReadBudget
from inpaint.files.metadata import exif
from inpaint.files.picture import Picture

_HEADER_AT, _RESOLUTION_AT = 14, 38  # bytes into the file
_LATEST_HEADER = 124  # bytes
_EMBEDDED_PROFILE = b"DEBM"
_METRES_IN_AN_INCH = 0.0254


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a BMP, with its embedded ICC profile if it has one."""
    image = BmpImageFile(stream)
    budget.check_size(*image.size)
    picture = from_pillow(image)
    stream.seek(_HEADER_AT)
    header = stream.read(_LATEST_HEADER)
    if int.from_bytes(header[:4], "little") == _LATEST_HEADER and header[56:60] == _EMBEDDED_PROFILE:
        start, length = struct.unpack_from("<II", header, 112)
        stream.seek(_HEADER_AT + start)
        return replace(picture, metadata=replace(picture.metadata, icc=stream.read()[:length]))
    return picture


def write(picture: Picture, note: Note) -> bytes | bytearray:
    """Encode a picture as BMP, with its resolution."""
    dpi = picture.metadata.dpi or (0, 0)
    if not exif.is_whole([dots / _METRES_IN_AN_INCH for dots in dpi], 2**31 - 1):
        note("BMP cannot hold so coarse or so fine a resolution.")
        dpi = (0, 0)
    if picture.has_alpha:
        data = bytearray(
            imagecodecs.bmp_encode(np.ascontiguousarray(np.dstack([plain_rgb(picture), picture.alpha])))
        )
        dots = np.rint(np.divide(dpi, _METRES_IN_AN_INCH)).astype("<u4").tobytes()
        data[_RESOLUTION_AT : _RESOLUTION_AT + len(dots)] = dots
        return data
    image = to_pillow(picture)
    bilevel = image.mode == "L" and picture.encoding.bits == 1
    return saved(image.convert("1") if bilevel else image, "BMP", dpi=dpi)
