"""WebP, through Pillow. The container is built here, since libwebp merges frames."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import BinaryIO

import numpy as np
from PIL.WebPImagePlugin import WebPImageFile

from inpaint.files.formats.animation import animation, changes
from inpaint.files.formats.contract import Note
from inpaint.files.formats.pillow import from_pillow, saved, to_pillow
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import left_out
from inpaint.files.metadata import exif
from inpaint.files.picture import Chunk, Picture

_KNOWN = (b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ")
_FLAGS = {b"ICCP": 0x20, b"EXIF": 0x08, b"XMP ": 0x04, b"ANIM": 0x02, b"ALPH": 0x10}
_ALPHA_FLAG, _NO_BLENDING = 0x10, b"\2"
_FILE_HEADER, _FRAME_HEADER = 12, 16  # bytes
_SIDE_MASK = 2**14 - 1
_EFFORT = 25  # of 100; more takes several times as long to save a few per cent


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a WebP still or animation, with its metadata."""
    data = stream.read()
    chunks, frames = [], []
    for kind, body in budget.counted(_split(data[_FILE_HEADER : 8 + int.from_bytes(data[4:8], "little")])):
        chunks.append((kind, body))
        frames += [body] * (kind == b"ANMF")
        budget.check_frames(len(frames))
    budget.check_size(
        *_declared_size(*chunks[0]), max(len(frames), 1)
    )  # libwebp sets aside a canvas as it opens
    coded = [
        *chunks,
        *budget.counted(chunk for frame in frames for chunk in _split(frame[_FRAME_HEADER:])),
    ]
    stream.seek(0)
    image = WebPImageFile(stream)
    picture = from_pillow(image, lossy=any(kind == b"VP8 " for kind, _ in coded))
    picture = picture.noting(
        *left_out("chunks", [kind.decode("latin-1") for kind, _ in coded if kind not in _KNOWN])
    )
    if not frames:
        return picture

    def pixels(number: int) -> np.ndarray:
        image.seek(number)
        return np.asarray(image)

    background, plays = struct.unpack_from("<4sH", dict(chunks)[b"ANIM"])
    picture = replace(picture, encoding=replace(picture.encoding, settings={"background": background}))
    seconds = [Fraction(int.from_bytes(frame[12:15], "little"), 1000) for frame in frames]
    return animation(picture, map(pixels, range(len(frames))), seconds, plays)


def _declared_size(kind: bytes, body: bytes) -> tuple[int, int]:
    if kind == b"VP8X":
        return int.from_bytes(body[4:7], "little") + 1, int.from_bytes(body[7:10], "little") + 1
    if kind == b"VP8L":
        (packed,) = struct.unpack_from("<I", body, 1)
        return (packed & _SIDE_MASK) + 1, (packed >> 14 & _SIDE_MASK) + 1
    width, height = struct.unpack_from("<HH", body, 6)
    return width & _SIDE_MASK, height & _SIDE_MASK


def write(picture: Picture, note: Note) -> bytes:
    """Encode a still or an animation as WebP, losslessly unless it has a quality."""
    metadata, (height, width) = picture.metadata, picture.shape
    chunks = [
        (b"ICCP", metadata.icc or b""),
        *(_animation(picture) if picture.later else _coded(picture)),
        (b"EXIF", exif.with_resolution(metadata.exif, metadata.dpi)),
        (b"XMP ", metadata.xmp or b""),
    ]
    chunks = [(kind, body) for kind, body in chunks if body]
    if flags := sum(_FLAGS.get(kind, 0) for kind, _ in chunks):
        flags |= _ALPHA_FLAG * picture.has_alpha
        chunks.insert(0, (b"VP8X", flags.to_bytes(4, "little") + _triples(width - 1, height - 1)))
    return _join([(b"RIFF", b"WEBP" + _join(chunks))])


def _animation(picture: Picture) -> Iterator[Chunk]:
    background = picture.encoding.settings.get("background", bytes(4))
    yield b"ANIM", struct.pack("<4sH", background, min(picture.plays, 2**16 - 1))
    for patch, left, top in changes(picture.pages, step=2):
        (height, width), milliseconds = patch.shape, min(round(1000 * (patch.seconds or 0)), 2**24 - 1)
        header = _triples(left // 2, top // 2, width - 1, height - 1, milliseconds) + _NO_BLENDING
        yield b"ANMF", header + _join(_coded(patch))


def _coded(picture: Picture) -> list[Chunk]:
    quality = picture.encoding.quality
    # `exact` keeps the colour of transparent pixels.
    data = saved(
        to_pillow(picture), "WEBP", lossless=not quality, exact=not quality, quality=quality or _EFFORT
    )
    return [chunk for chunk in _split(data[_FILE_HEADER:]) if chunk[0] != b"VP8X"]


def _triples(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def _split(data: bytes) -> Iterator[Chunk]:
    start = 0
    while start + 8 <= len(data):
        kind, length = struct.unpack_from("<4sI", data, start)
        yield kind, data[start + 8 : start + 8 + length]
        start += 8 + length + length % 2


def _join(chunks: list[Chunk]) -> bytes:
    return b"".join(
        struct.pack("<4sI", kind, len(body)) + body + bytes(len(body) % 2) for kind, body in chunks
    )
