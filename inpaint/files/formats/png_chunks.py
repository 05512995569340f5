"""PNG's chunks, and the metadata in them."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from inpaint.files.formats.cicp import unless_srgb
from inpaint.files.metadata import exif
from inpaint.files.picture import Chunk, Metadata, Picture
from inpaint.files.wording import left_out

SIGNATURE = b"\x89PNG\r\n\x1a\n"
DISPLAY = (b"sBIT", b"bKGD")

_GAMMA = (b"gAMA", b"cHRM", b"sRGB")
_LIGHT = (b"mDCV", b"cLLI")
_REMARKS = (b"oFFs", b"pCAL", b"sCAL", b"sPLT", b"sTER", b"tIME", b"gIFg", b"gIFx")
_SHORT_REMARK = 256  # bytes; a longer private chunk may be a copy of the picture
_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT", b"iDOT")
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
_XMP_KEYWORD = b"XML:com.adobe.xmp"
# ImageMagick and GIMP store whole blocks as hexadecimal text, thumbnails and orientation included.
_RAW_PROFILE = b"Raw profile type "
_RAW_FIELDS = {b"exif": "exif", b"APP1": "exif", b"xmp": "xmp", b"8bim": "photoshop"}
_STALE_KEYWORDS = (b"exif:thumbnail:", b"exif:Orientation")
_MAX_INFLATED = 64 * 2**20  # bytes
_INCHES_IN_A_METRE = 1 / 0.0254


def split(data: bytes) -> Iterator[Chunk]:
    """Yield the chunks before IEND, less any with a wrong checksum that the pixels do not need."""
    start = len(SIGNATURE)
    while True:
        length, kind = struct.unpack_from(">I4s", data, start)
        if kind == b"IEND":
            return
        body = data[start + 8 : start + 8 + length]
        if struct.unpack_from(">I", data, start + 8 + length)[0] == zlib.crc32(body, zlib.crc32(kind)):
            yield kind, body
        elif kind[:1].isupper() or kind in _PIXELS:
            raise ValueError("wrong checksum")
        start += 12 + length


def join(chunks: Iterable[Chunk]) -> bytes:
    parts = [SIGNATURE]
    for kind, body in (*chunks, (b"IEND", b"")):
        parts += [len(body).to_bytes(4), kind, body, zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)]
    return b"".join(parts)


def described(picture: Picture, chunks: list[Chunk]) -> Picture:
    """Return the picture with the file's metadata, and with a note on the chunks that are left behind."""
    fields: dict[str, Any] = {}
    text, remarks, others = [], [], []
    for kind, body in chunks:
        with suppress(ValueError, IndexError, struct.error, zlib.error):  # a damaged remark spoils no pixel
            if kind in _TEXT:
                keyword = body.partition(b"\0")[0]
                if keyword == _XMP_KEYWORD:
                    fields["xmp"] = _text(kind, body)
                elif keyword.startswith(_RAW_PROFILE) and keyword[len(_RAW_PROFILE) :] in _RAW_FIELDS:
                    block = bytes.fromhex(_text(kind, body).split(None, 2)[2].decode())
                    fields.setdefault(_RAW_FIELDS[keyword[len(_RAW_PROFILE) :]], block)
                elif not keyword.startswith(_STALE_KEYWORDS):
                    text.append((kind, body))
            elif kind == b"iCCP":
                fields["icc"] = _inflate(body.partition(b"\0")[2][1:])
            elif kind == b"cICP":
                fields["cicp"] = unless_srgb(body[0], body[1])
            elif kind == b"eXIf":
                fields["exif"] = body
            elif kind == b"pHYs" and body[8]:
                fields["dpi"] = tuple(dots / _INCHES_IN_A_METRE for dots in struct.unpack_from(">II", body))
            elif kind == b"pHYs":
                remarks += [(kind, body)] * (body[:4] != body[4:8])  # the pixels' aspect
            # A small last letter says that a chunk stays true when the pixels change.
            elif kind in _REMARKS or (kind[3:].islower() and len(body) <= _SHORT_REMARK and kind != b"caBX"):
                remarks.append((kind, body))
            elif kind not in (*_PIXELS, *DISPLAY, *_GAMMA, *_LIGHT):
                others.append(kind.decode("latin-1"))
    if picture.encoding.palette is None and b"PLTE" in dict(chunks):
        others.append("the suggested palette")
    gamma, light = (tuple(chunk for chunk in chunks if chunk[0] in kinds) for kinds in (_GAMMA, _LIGHT))
    metadata = Metadata(**fields, gamma=gamma, light=light, text=tuple(text), chunks=tuple(remarks))
    return replace(picture, metadata=metadata).noting(*left_out("chunks", others))


def metadata_chunks(metadata: Metadata) -> Iterator[Chunk]:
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
    if metadata.xmp:
        yield b"iTXt", _XMP_KEYWORD + bytes(5) + metadata.xmp
    if metadata.photoshop:
        profile = f"\n8bim\n{len(metadata.photoshop):8}\n{metadata.photoshop.hex(chr(10), -36)}\n"
        yield b"zTXt", _RAW_PROFILE + b"8bim\0\0" + zlib.compress(profile.encode())
    if metadata.comment:
        yield b"tEXt", b"Comment\0" + metadata.comment.replace(b"\0", b"")
    yield from metadata.text
    yield from metadata.chunks


def _text(kind: bytes, body: bytes) -> bytes:
    rest = body.partition(b"\0")[2]
    if kind == b"iTXt":
        words = rest[2:].split(b"\0", 2)[2]
        return _inflate(words) if rest[0] else words
    return _inflate(rest[1:]) if kind == b"zTXt" else rest


def _inflate(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    inflated = inflater.decompress(data, _MAX_INFLATED)
    if not inflater.eof:
        raise ValueError("cut short, or far too long")
    return inflated
