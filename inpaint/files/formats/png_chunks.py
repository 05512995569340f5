"""PNG's chunks, and the metadata in them."""

import io
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

from inpaint.files.formats import png_text
from inpaint.files.formats.cicp import unless_srgb
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import left_out, shown
from inpaint.files.metadata import copies, exif
from inpaint.files.picture import Chunk, Metadata, Picture

SIGNATURE = b"\x89PNG\r\n\x1a\n"
DISPLAY = (b"sBIT", b"bKGD")

_GAMMA = (b"gAMA", b"cHRM", b"sRGB")
_LIGHT = (b"mDCV", b"cLLI")
_ANCILLARY = (b"oFFs", b"pCAL", b"sCAL", b"sPLT", b"sTER", b"tIME", b"gIFg")
_MAX_PRIVATE_CHUNK = 256  # bytes; a longer private chunk may be a copy of the picture
_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT", b"iDOT")
_INCHES_IN_A_METRE = 1 / 0.0254


def split(stream: BinaryIO, count: Callable[[], None] = lambda: None) -> Iterator[Chunk]:
    """Yield the chunks before IEND, less any with a wrong checksum that the pixels do not need."""
    end = stream.seek(0, io.SEEK_END)
    stream.seek(len(SIGNATURE))
    while True:
        count()
        length, kind = struct.unpack(">I4s", stream.read(8))
        if kind == b"IEND":
            return
        body = stream.read(min(length, end))
        if struct.unpack(">I", stream.read(4))[0] == zlib.crc32(body, zlib.crc32(kind)):
            yield kind, body
        elif kind[:1].isupper() or kind in _PIXELS:
            raise ValueError("wrong checksum")


def join(chunks: Iterable[Chunk]) -> bytes:
    """Serialise chunks as a PNG file, adding the signature, checksums and IEND."""
    parts = [SIGNATURE]
    for kind, body in (*chunks, (b"IEND", b"")):
        parts += [len(body).to_bytes(4), kind, body, zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)]
    return b"".join(parts)


def described(picture: Picture, chunks: list[Chunk], budget: ReadBudget) -> Picture:
    """Return the picture with the file's metadata, and with a note on the chunks that are left behind."""
    fields: dict[str, Any] = {}
    texts, ancillary, others = png_text.Texts(chunks, budget), [], []
    for kind, body in chunks:
        with suppress(ValueError, IndexError, struct.error, zlib.error):  # skip damaged metadata
            if kind == b"iCCP":
                fields["icc"] = png_text.inflate(body.partition(b"\0")[2][1:], budget)
            elif kind == b"cICP":
                fields["cicp"] = unless_srgb(body[0], body[1])
            elif kind == b"eXIf":
                fields["exif"] = body
            elif kind == b"pHYs" and body[8]:
                fields["dpi"] = tuple(dots / _INCHES_IN_A_METRE for dots in struct.unpack_from(">II", body))
            elif kind == b"pHYs":
                ancillary += [(kind, body)] * (body[:4] != body[4:8])  # the pixels' aspect
            elif _is_copyable(kind, body):
                ancillary.append((kind, body))
            elif kind not in (*_PIXELS, *DISPLAY, *_GAMMA, *_LIGHT, *png_text.KINDS):
                others.append(kind.decode("latin-1"))
    if picture.encoding.palette is None and b"PLTE" in dict(chunks):
        others.append("the suggested palette")
    gamma, light = (tuple(chunk for chunk in chunks if chunk[0] in kinds) for kinds in (_GAMMA, _LIGHT))
    metadata = Metadata(
        **texts.fields | fields, gamma=gamma, light=light, text=tuple(texts.kept), chunks=tuple(ancillary)
    )
    picture = picture.without(*(f"the text chunk {shown(keyword)}" for keyword in texts.copies))
    return replace(picture, metadata=metadata).noting(*left_out("chunks", others))


def _is_copyable(kind: bytes, body: bytes) -> bool:
    """Return whether to copy an ancillary chunk. A lower-case last letter marks it safe to copy."""
    short = kind[3:].islower() and len(body) <= _MAX_PRIVATE_CHUNK and kind not in (b"caBX", *png_text.KINDS)
    return kind in _ANCILLARY or (short and not copies.holds_copy(body, wary=True))


def metadata_chunks(metadata: Metadata) -> Iterator[Chunk]:
    """Yield the chunks that store the metadata."""
    if metadata.cicp:
        yield b"cICP", bytes([*metadata.cicp, 0, 1])  # RGB, full range
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    yield from metadata.gamma
    yield from metadata.light
    block, dots = metadata.exif, [dots * _INCHES_IN_A_METRE for dots in metadata.dpi or (0, 0)]
    if not exif.is_whole(dots, 2**31 - 1):
        block = exif.with_resolution(block, metadata.dpi)
    elif metadata.dpi and b"pHYs" not in dict(metadata.chunks):
        yield b"pHYs", struct.pack(">IIB", *map(round, dots), 1)
    if block:
        yield b"eXIf", block
    yield from png_text.chunks_for(metadata)
    yield from metadata.chunks
