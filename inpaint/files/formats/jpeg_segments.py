"""The segments before a JPEG's first scan, and the metadata in them."""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from PIL.JpegImagePlugin import zigzag_index

from inpaint.files.metadata import exif
from inpaint.files.metadata.directories import Reader
from inpaint.files.picture import Metadata, Picture
from inpaint.files.wording import left_out

MAX_SEGMENT = 65_533  # bytes, of which a signature takes some

_MARKER = re.compile(rb"\xff([\xc0-\xcf\xda-\xfe])")
_SCAN, _TABLES, _COMMENT, _APP0, _APP13 = 0xDA, 0xDB, 0xFE, 0xE0, 0xED
_DECODABLE = (0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA)  # the kinds of frame that libjpeg knows
_FRAMES = (*_DECODABLE, 0xC5, 0xC6, 0xC7, 0xCB, 0xCD, 0xCE, 0xCF, 0xDE, 0xF7)
_JFIF, _ICC, _PICTURES, _ADOBE = b"JFIF\0", b"ICC_PROFILE\0", b"MPF\0", b"Adobe"
_XMP, _PHOTOSHOP, _THUMBNAIL = b"http://ns.adobe.com/xap/1.0/\0", b"Photoshop 3.0\0", b"JFXX\0"
_KNOWN = (_JFIF, _ICC, _PICTURES, _ADOBE, _XMP, _PHOTOSHOP, _THUMBNAIL, exif.PREFIX[:5])
_UNITS_IN_AN_INCH = {1: 1, 2: 2.54}
_PICTURE_LIST, _PREVIEW = 0xB002, 1  # a tag of the multi-picture format, and a class of picture in it
_SMALLEST_PICTURE = 512  # bytes


@dataclass(frozen=True)
class Header:
    kind: int
    """The marker of the frame."""
    bits: int
    height: int
    width: int
    channels: list[tuple[int, int, int]]
    """For each, its sampling across and down, and the number of its table."""
    tables: dict[int, list[int]]
    segments: list[tuple[int, bytes]]
    trailer: bytes | None
    """What follows the closing marker, if there is one."""

    @property
    def decodable(self) -> bool:
        """A height of 0 is given after the first scan, which libjpeg does not read."""
        return self.kind in _DECODABLE and self.height > 0

    @property
    def lossless(self) -> bool:
        return self.kind & 3 == 3

    @property
    def progressive(self) -> bool:
        return self.kind & 3 == 2

    @property
    def arithmetic(self) -> bool:
        return bool(self.kind & 8)

    @property
    def transform(self) -> int | None:
        return next((body[6] for body in self.bodies(_ADOBE) if len(body) > 6), None)

    def bodies(self, signature: bytes) -> list[bytes]:
        """What follows the signature in each application segment that has it."""
        found = (body for marker, body in self.segments if marker >> 4 == _APP0 >> 4)
        return [body[len(signature) :] for body in found if body.startswith(signature)]


def parse(data: bytes) -> Header:
    segments, start = list[tuple[int, bytes]](), 0
    while not segments or segments[-1][0] != _SCAN:
        if not (marker := _MARKER.search(data, start)):
            raise EOFError("no scan")
        start = marker.end() + int.from_bytes(data[marker.end() : marker.end() + 2])
        segments.append((marker[1][0], data[marker.end() + 2 : start]))
    kind, frame = next(segment for segment in segments if segment[0] in _FRAMES)
    bits, height, width = struct.unpack_from(">BHH", frame)
    channels = [(*divmod(sampling, 16), table) for _, sampling, table in struct.iter_unpack("BBB", frame[6:])]
    tables = dict(table for marker, body in segments if marker == _TABLES for table in _tables(body))
    end = data.find(b"\xff\xd9", start)
    return Header(kind, bits, height, width, channels, tables, segments, data[end + 2 :] if end > 0 else None)


def _tables(body: bytes) -> Iterator[tuple[int, list[int]]]:
    while body:
        layout = ">64H" if body[0] >> 4 else "64B"
        steps = struct.unpack_from(layout, body, 1)
        yield body[0] % 16, [steps[place] for place in zigzag_index]
        body = body[1 + struct.calcsize(layout) :]


def described(picture: Picture, header: Header) -> Picture:
    """Return the picture with the file's metadata, and with notes on what is left behind."""
    metadata = Metadata(
        icc=b"".join(part[2:] for part in sorted(header.bodies(_ICC))),
        exif=b"".join(part[1:] for part in header.bodies(exif.PREFIX[:5])),  # some cameras vary the last byte
        xmp=next(iter(header.bodies(_XMP)), None),
        photoshop=b"".join(header.bodies(_PHOTOSHOP)),
        comment=b"\n".join(body for marker, body in header.segments if marker == _COMMENT),
        dpi=_resolution(header),
    )
    # These may hold copies of the picture, or vouch for pixels that are about to change.
    others = [
        "extended XMP" if body.startswith(b"http://ns.adobe.com/xmp/") else f"APP{marker - _APP0}"
        for marker, body in header.segments
        if marker >> 4 == _APP0 >> 4 and not body.startswith(_KNOWN)
    ]
    trailer = (header.trailer or b"").strip(b"\0\xff\r\n")
    has_pictures = len(trailer) >= _SMALLEST_PICTURE or bool(trailer and header.bodies(_PICTURES))
    others += ["a trailer"] * (bool(trailer) and not has_pictures)
    picture = replace(picture, metadata=metadata).noting(*left_out("segments", others))
    if not has_pictures:
        return picture
    if _only_previews(header):
        return picture.noting("The file's further pictures, which are previews, are left out.")
    return picture.missing(
        "The file's further pictures (other views, depth, HDR gain maps or video) are left out."
    )


def _resolution(header: Header) -> tuple[float, float] | None:
    with suppress(IndexError, KeyError, struct.error):
        unit, across, down = struct.unpack_from(">2xBHH", header.bodies(_JFIF)[0])
        return across * _UNITS_IN_AN_INCH[unit], down * _UNITS_IN_AN_INCH[unit]
    return None


def _only_previews(header: Header) -> bool:
    with suppress(IndexError, KeyError, ValueError, struct.error):
        reader = Reader(io.BytesIO(header.bodies(_PICTURES)[0]))
        entries = struct.iter_unpack(f"{reader.order}I12x", reader.entries(reader.first)[_PICTURE_LIST].value)
        return {attributes >> 16 & 0xFF for (attributes,) in list(entries)[1:]} == {_PREVIEW}
    return False


def photoshop_segments(blocks: bytes) -> bytes:
    step = MAX_SEGMENT - len(_PHOTOSHOP)
    bodies = (_PHOTOSHOP + blocks[start : start + step] for start in range(0, len(blocks), step))
    return b"".join(bytes([0xFF, _APP13]) + (len(body) + 2).to_bytes(2) + body for body in bodies)
