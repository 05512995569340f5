"""Decode JPEG XL files."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from inpaint.files.depth import snap, to_depth, widen
from inpaint.files.formats.animation import animation
from inpaint.files.formats.contract import unsupported
from inpaint.files.formats.jpeg_xl import codestream, colours, container
from inpaint.files.formats.jpeg_xl.codestream import ALPHA, BLACK, Header
from inpaint.files.formats.jpeg_xl.colours import LINEAR, Colour
from inpaint.files.limits import ReadBudget
from inpaint.files.picture import Encoding, Picture
from inpaint.runtime.cores import available_cores

_FLOAT = 32, 8


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a JPEG XL still or animation, with its metadata."""
    coded, boxes = container.split(stream.read(), budget)
    header, frames = codestream.parse(coded, budget)
    if BLACK in header.extras:
        raise unsupported("JPEG XL", "it is CMYK, so save it as RGB or as a TIFF")
    body, ticks = coded[frames[0].start : frames[-1].end], [frame.ticks for frame in frames if frame.shown]
    bits = header.depth[0] if not header.depth[1] and header.depth[0] in set(range(16)) - {8} else None
    if header.xyb and header.colour.icc:
        header, pixels = _in_profile(header, body, len(ticks))
        pixels = snap(pixels, bits) if bits else pixels
    else:
        pixels = _decoded(header, body, len(ticks), coded)
        pixels = widen(pixels, bits) if bits else pixels

    lossy = header.xyb or not all(frame.modular for frame in frames)
    encoding = Encoding(
        bits=bits, orientation=header.orientation, lossy=lossy, settings={"white": header.white}
    )
    picture = Picture.from_array(
        pixels[0], premultiplied=header.premultiplied, metadata=header.colour.metadata, encoding=encoding
    )
    picture = container.described(picture, boxes, budget)
    picture = picture.without("the preview") if header.preview else picture
    if header.extras not in ((), (ALPHA,)):
        picture = picture.missing("The file's further channels (depth, spot colours or masks) are left out.")
    if not header.tick and len(frames) > 1 and sum(frame.timing[0] > 0 for frame in frames) > 1:
        picture = picture.missing("The file has layers; only the merged picture is filled and written.")
    if len(ticks) == 1 or not header.tick:
        return picture
    return animation(picture, pixels, [count * header.tick for count in ticks], header.plays)


def _decoded(header: Header, body: bytes, count: int, whole: bytes | None = None) -> NDArray[Any]:
    """Frames × height × width × channels."""
    stream = whole if whole and not header.preview else bytes(header) + body
    samples = imagecodecs.jpegxl_decode(stream, keeporientation=True, numthreads=available_cores())
    if header.colour.grey and header.extras and ALPHA not in header.extras:  # those come as planes
        samples = samples[..., 0, :, :]
    return samples.reshape(count, header.height, header.width, -1)


def _in_profile(header: Header, body: bytes, count: int) -> tuple[Header, NDArray[Any]]:
    """The lossy decoder cannot follow a profile, so it is asked for linear light, and that is converted."""
    grey, (bits, exponent) = header.colour.grey, header.depth
    dtype = np.float32 if exponent or bits > 16 else np.uint16 if bits > 8 else np.uint8
    light = _decoded(replace(header, depth=_FLOAT, colour=Colour(grey, (1, LINEAR))), body, count)
    shown, alpha = np.split(light, [1 if grey else 3], axis=3)
    with suppress(imagecodecs.CmsError):
        converted = colours.from_linear(shown, header.colour.icc or b"", dtype)
        return header, np.concatenate([converted, to_depth(alpha, dtype, (0, 1))], axis=3)
    header = replace(header, colour=Colour(grey))
    samples = _decoded(header, body, count)
    return header, widen(samples, bits) if samples.dtype.kind == "u" else samples
