"""The boxes that may hold a JPEG XL codestream and its metadata."""

from collections.abc import Iterable
from dataclasses import replace

import imagecodecs

from inpaint.files.formats import heif_boxes
from inpaint.files.formats.heif_boxes import Box
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import left_out
from inpaint.files.metadata import exif
from inpaint.files.picture import DIMMER, Metadata, Picture

_START = [Box(b"JXL ", b"\r\n\x87\n"), Box(b"ftyp", b"jxl \0\0\0\0jxl ")]
_LEVEL, _COMPRESSED, _GAIN_MAP = b"jxll", b"brob", b"jhgm"
_METADATA = (b"Exif", b"xml ")
# With an index of the frames, and what rebuilds the JPEG that the file was made from.
_KNOWN = (b"JXL ", b"ftyp", b"jxlc", b"jxlp", b"jxli", b"jbrd", b"free", _LEVEL, _GAIN_MAP, *_METADATA)


def split(data: bytes, budget: ReadBudget) -> tuple[bytes, list[Box]]:
    """Return the codestream, and all the boxes."""
    if data.startswith(b"\xff\x0a"):
        return data, []
    boxes = heif_boxes.parse(data, budget.count_parts).children
    parts = (box.body[4 * (box.kind == b"jxlp") :] for box in boxes if box.kind in (b"jxlc", b"jxlp"))
    return b"".join(parts), boxes


def described(picture: Picture, boxes: Iterable[Box], budget: ReadBudget) -> Picture:
    """Return the picture with the boxes' EXIF and XMP, and notes on the boxes that are dropped."""
    bodies, others = dict[bytes, bytes](), list[bytes]()
    for box in boxes:
        kind, body = box.kind, box.body
        if kind == _COMPRESSED and (kind := body[:4]) in _METADATA and kind not in bodies:
            body = _inflated(body[4:], budget)
        bodies.setdefault(kind, body)
        others += [kind] * (kind not in _KNOWN or (kind in _METADATA and not body))
    if _GAIN_MAP in bodies:
        picture = picture.missing(f"The HDR gain map of a JPEG XL file is left out, {DIMMER}.")
    block = bodies.get(b"Exif", b"")
    metadata = replace(picture.metadata, exif=block[4 + int.from_bytes(block[:4]) :], xmp=bodies.get(b"xml "))
    return replace(picture, metadata=metadata).noting(
        *left_out("boxes", [kind.decode("latin-1") for kind in others])
    )


def join(stream: bytes, boxes: Iterable[Box], metadata: Metadata) -> bytes:
    """Wrap a codestream in a container, if it has metadata or needs a level box.

    `boxes` are the encoder's, which states a level if the picture needs a high one.
    """
    extras = [box for box in boxes if box.kind == _LEVEL]
    extras += (
        [Box(b"Exif", bytes(4) + block)]
        if (block := exif.with_resolution(metadata.exif, metadata.dpi))
        else []
    )
    extras += [Box(b"xml ", metadata.xmp)] if metadata.xmp else []
    return b"".join(map(bytes, [*_START, *extras, Box(b"jxlc", stream)])) if extras else stream


def _inflated(data: bytes, budget: ReadBudget) -> bytes:
    """Empty if it is damaged or far too long."""
    try:
        body = bytes(imagecodecs.brotli_decode(data, out=budget.max_inflated))
    except imagecodecs.BrotliError:
        return b""
    budget.count_metadata(len(body))
    return body
