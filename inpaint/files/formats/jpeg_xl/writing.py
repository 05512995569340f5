"""Write JPEG XL files: imagecodecs codes the frames, and the header is built here."""

import math
from dataclasses import replace
from fractions import Fraction

import imagecodecs
import numpy as np

from inpaint.files.depth import full_range, narrow, to_depth
from inpaint.files.formats.contract import Note
from inpaint.files.formats.jpeg_xl import codestream, colours, container
from inpaint.files.formats.jpeg_xl.codestream import USUAL_WHITE
from inpaint.files.formats.jpeg_xl.colours import WHITES, Colour
from inpaint.files.limits import ReadBudget
from inpaint.files.picture import Picture
from inpaint.runtime.cores import available_cores

_EFFORT, _LOSSLESS_EFFORT = 5, 3  # of 10; more takes several times as long to save a few per cent
_BEST_LOSSY = 99
_EXPONENTS = {"float16": 5, "float32": 8}  # bits
_FINEST_CLOCK = 90_000  # ticks a second
_UNTIMED = Fraction(1, 10)  # seconds for which browsers show a frame of no length


def write(picture: Picture, note: Note) -> bytes:
    """Encode a still or an animation as JPEG XL, losslessly unless it has a quality."""
    samples, quality = np.stack([frame.pixels for frame in picture.pages]), picture.encoding.quality
    grey, bits = picture.model == "grey", picture.encoding.bits
    if not (colour := colours.stated(picture.metadata, grey)):
        note("JPEG XL cannot hold these colour tags, so the colours may look different.")
        colour = Colour(grey)
    white = picture.encoding.settings.get("white") or WHITES.get(colour.cicp[1], USUAL_WHITE)
    depth = bits or 8 * samples.itemsize, _EXPONENTS.get(samples.dtype.name, 0)
    # The lossy coder takes 8 bits for sRGB, and anything else for linear light.
    if quality and (samples.dtype != np.uint8 or bits or colour != Colour(grey) or white != USUAL_WHITE):
        shown, alpha = np.split(samples, [1 if grey else 3], axis=3)
        light = colours.to_linear(shown, colour, white) * np.float32(white / USUAL_WHITE)
        samples, bits = np.concatenate([light, to_depth(alpha, np.float32, full_range(alpha.dtype))], 3), None
    data = imagecodecs.jpegxl_encode(
        narrow(samples, bits) if bits else samples,
        quality and min(quality, _BEST_LOSSY),
        effort=_EFFORT if quality else _LOSSLESS_EFFORT,
        lossless=not quality,
        bitspersample=bits,
        numthreads=available_cores(),
    )
    stream, boxes = container.split(bytes(data), ReadBudget.unlimited())
    header, frames = codestream.parse(stream, ReadBudget.unlimited())
    header, body = replace(header, depth=depth, colour=colour, white=white), stream[frames[0].start :]
    if picture.later:
        seconds = [frame.seconds or _UNTIMED for frame in picture.pages]
        rate = min(math.lcm(1000, *(length.denominator for length in seconds)), _FINEST_CLOCK)
        ticks = iter(min(max(round(length * rate), 1), 2**32 - 1) for length in seconds)
        header = replace(header, tick=Fraction(1, rate), plays=picture.plays)
        body = b"".join(
            frame.lasting(next(ticks), stream) if frame.shown else stream[frame.start : frame.end]
            for frame in frames
        )
    return container.join(bytes(header) + body, boxes, picture.metadata)
