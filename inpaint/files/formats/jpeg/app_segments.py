"""Convert between metadata and a JPEG's APP and comment segments."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from inpaint.files.formats.contract import Note
from inpaint.files.formats.jpeg.segments import ADOBE, APP0, COMMENT, JFIF, MAX_SEGMENT, File, Segment
from inpaint.files.messages import left_out
from inpaint.files.metadata import exif
from inpaint.files.picture import Metadata, Picture

APP1, APP2 = APP0 + 1, APP0 + 2
XMP, PICTURES, ISO_GAIN = b"http://ns.adobe.com/xap/1.0/\0", b"MPF\0", b"urn:iso:std:iso:ts:21496:-1\0"
GAIN_CURVE = b"AROT"
APPLE_MARK = b"AMPF"
"""Ends the JFIF segment of an iPhone's photograph. Apple's programs then look for its gain map."""

_APP13 = APP0 + 13
_ICC, _PHOTOSHOP, _THUMBNAIL = b"ICC_PROFILE\0", b"Photoshop 3.0\0", b"JFXX\0"
_KNOWN = (JFIF, _ICC, PICTURES, ADOBE, XMP, _PHOTOSHOP, _THUMBNAIL, exif.PREFIX[:5])
_JFIF_LENGTH = 9  # bytes after the signature, without a thumbnail
_UNITS_IN_AN_INCH = {1: 1, 2: 2.54}
_MAX_BYTES = {"exif": MAX_SEGMENT - len(exif.PREFIX), "xmp": MAX_SEGMENT - len(XMP), "comment": MAX_SEGMENT}
_MAX_DPI = 65_535


def metadata_of(file: File) -> Metadata:
    """Collect the metadata in a file's APP and comment segments."""
    return Metadata(
        icc=b"".join(part[2:] for part in sorted(file.bodies(_ICC))),
        exif=b"".join(part[1:] for part in file.bodies(exif.PREFIX[:5])),  # some cameras vary the last byte
        xmp=next(iter(file.bodies(XMP)), None),
        photoshop=b"".join(file.bodies(_PHOTOSHOP)),
        comment=b"\n".join(body for marker, body, _ in file.segments if marker == COMMENT),
        dpi=_resolution(file),
    )


def described(picture: Picture, file: File, *, unknown_trailer: bool) -> Picture:
    """Return the picture with the file's metadata, and with notes on what is left behind."""
    known = (*_KNOWN, ISO_GAIN, GAIN_CURVE) if picture.gain_map else _KNOWN
    # These may hold copies of the picture, or vouch for pixels that are about to change.
    others = [
        "extended XMP" if body.startswith(b"http://ns.adobe.com/xmp/") else f"APP{marker - APP0}"
        for marker, body, _ in file.segments
        if marker >> 4 == APP0 >> 4 and not body.startswith(known)
    ]
    if file.bodies(_THUMBNAIL) or any(
        len(body.replace(APPLE_MARK, b"")) > _JFIF_LENGTH + 2 for body in file.bodies(JFIF)
    ):
        picture = picture.without("the JFIF thumbnail")
    notes = left_out("segments", others + ["a trailer"] * unknown_trailer)
    return replace(picture, metadata=metadata_of(file)).noting(*notes)


def within_limits(metadata: Metadata, coded: File, note: Note) -> Metadata:
    """Return the metadata that fits JPEG's 64 kB segments, with a note for each loss."""
    if not (coded.bodies(JFIF) and exif.is_whole(metadata.dpi, _MAX_DPI)):
        metadata = replace(metadata, exif=exif.with_resolution(metadata.exif, metadata.dpi))
    if metadata.exif and len(metadata.exif) > _MAX_BYTES["exif"]:
        note("The EXIF data is over the 64 kB that JPEG can hold, so its longest entries are left out.")
        metadata = replace(metadata, exif=exif.without_long_values(metadata.exif))
    for field, words in (("exif", "EXIF data"), ("xmp", "XMP data"), ("comment", "comment")):
        if len(getattr(metadata, field) or b"") > _MAX_BYTES[field]:
            note(f"The {words} is over the 64 kB that JPEG can hold, and is left out.")
            metadata = replace(metadata, **{field: None})  # type: ignore[arg-type]
    return metadata


def segments_for(metadata: Metadata, coded: File, *, apple_mark: bool) -> Iterator[Segment]:
    """Yield the APP and comment segments for the metadata.

    `coded` is the file that the pixels come from. Its JFIF and Adobe segments state their colour space.
    """
    for body in coded.bodies(JFIF)[:1]:
        density = (
            body[2:7] if body[2:3] == b"\0" and len(body) >= _JFIF_LENGTH else b"\0\0\1\0\1"
        )  # an aspect
        if metadata.dpi and exif.is_whole(metadata.dpi, _MAX_DPI):
            density = struct.pack(">BHH", 1, *map(round, metadata.dpi))
        yield Segment(APP0, JFIF + b"\1\1" + density + bytes(2) + APPLE_MARK * apple_mark)
    if metadata.exif:
        yield Segment(APP1, exif.PREFIX + metadata.exif)
    if metadata.xmp:
        yield Segment(APP1, XMP + metadata.xmp)
    parts = _cut(metadata.icc, MAX_SEGMENT - len(_ICC) - 2)
    yield from (
        Segment(APP2, _ICC + bytes([number, len(parts)]) + part) for number, part in enumerate(parts, 1)
    )
    for part in _cut(metadata.photoshop, MAX_SEGMENT - len(_PHOTOSHOP)):
        yield Segment(_APP13, _PHOTOSHOP + part)
    yield from (Segment(APP0 + 14, ADOBE + body[:7]) for body in coded.bodies(ADOBE)[:1])
    if metadata.comment:
        yield Segment(COMMENT, metadata.comment)


def _cut(block: bytes | None, size: int) -> list[bytes]:
    return [block[start : start + size] for start in range(0, len(block), size)] if block else []


def _resolution(file: File) -> tuple[float, float] | None:
    with suppress(IndexError, KeyError, struct.error):
        unit, across, down = struct.unpack_from(">2xBHH", file.bodies(JFIF)[0])
        return across * _UNITS_IN_AN_INCH[unit], down * _UNITS_IN_AN_INCH[unit]
    return None
