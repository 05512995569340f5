"""What follows a JPEG's picture: a gain map, previews, further pictures, or a maker's own data."""

import io
import re
import struct
from contextlib import suppress
from dataclasses import dataclass

from inpaint.files.formats.jpeg import segments
from inpaint.files.formats.jpeg.app_segments import APP2, ISO_GAIN, PICTURES, XMP
from inpaint.files.formats.jpeg.segments import File, Segment
from inpaint.files.limits import ReadBudget
from inpaint.files.metadata import copies, xmp
from inpaint.files.metadata.directories import LONG, UNDEFINED, Reader

_START = re.compile(rb"\xff\xd8\xff[\xc0\xc4\xdb\xe0-\xef\xfe]")
_DECLARED_DEPTH = re.compile(rb"""Semantic\s*(?:=\s*["']|>)(?:Depth|Original)|/(?:depthmap|original_image)""")
_VERSION, _COUNT, _LIST = 0xB000, 0xB001, 0xB002  # tags of the multi-picture format
_PRIMARY, _PREVIEW = 3, 1  # its classes of picture
_ROWS_AT = 50  # bytes: a TIFF header, and a directory of those three tags
_MOST_PICTURES = 32


@dataclass
class Trailer:
    """What was found after a JPEG's end marker."""

    gain_map: bytes | None = None
    gain_map_indexed: bool = False
    """Whether the multi-picture index gives the gain map's true place."""
    previews: bool = False
    further: bool = False
    """Whether it holds pictures, video or sound that the main picture does not show."""
    unknown: bool = False


def survey(data: bytes, main: File, budget: ReadBudget) -> Trailer:
    """Classify the data after the main picture as a gain map, previews, further media or unknown."""
    trailer, start, rest = Trailer(), main.end or len(data), list[bytes]()
    index, origin = _index(main), data.find(PICTURES) + len(PICTURES)
    classes = [kind for _, kind in index]
    for _ in range(_MOST_PICTURES):
        if not (found := _START.search(data, start)):
            break
        rest.append(data[start : found.start()])
        try:
            file = segments.parse(data, found.start(), budget.count_parts)
        except (EOFError, struct.error):
            file = None
        if not (file and file.end and file.decodable and 1 <= len(file.channels) <= 4):
            start, trailer.unknown = found.end(), True
            continue
        start, listed = file.end, classes.pop(0) if classes else None
        if trailer.gain_map is None and _is_gain_map(file):
            trailer.gain_map = data[found.start() : start]
            trailer.gain_map_indexed = found.start() - origin in dict(index)
        elif listed == _PREVIEW or (listed is None and _is_preview(file, main)):
            trailer.previews = True
        else:
            trailer.further = True
    rest.append(data[start:])
    trailer.unknown |= any(part.strip(b"\0\xff\r\n") for part in rest)
    trailer.further |= any(map(copies.FURTHER_MEDIA.search, rest))
    return trailer


def picture_list(before: int, after: int, gain_map: int) -> Segment:
    """Build the multi-picture (MPF) segment that locates a gain map.

    The arguments are the lengths of the segments before and after it, and of the gain map.
    """
    table = struct.pack(
        ">HHHI4sHHIIHHII4x",
        3,
        _VERSION,
        UNDEFINED,
        4,
        b"0100",
        _COUNT,
        LONG,
        1,
        2,
        _LIST,
        UNDEFINED,
        32,
        _ROWS_AT,
    )
    origin = 2 + before + 4 + len(PICTURES)  # offsets count from the TIFF header
    size = origin + _ROWS_AT + 32 + after + 2
    rows = struct.pack(">III4xIII4x", _PRIMARY << 16, size, 0, 0, gain_map, size - origin)
    return Segment(APP2, PICTURES + b"MM\0*\0\0\0\x08" + table + rows)


def _is_gain_map(file: File) -> bool:
    return bool(file.bodies(ISO_GAIN)) or any(map(xmp.gain_dialects, file.bodies(XMP)))


def _is_preview(file: File, main: File) -> bool:
    """Guess whether an unlisted picture is a preview. An editor may have shrunk only the main one."""
    grey_map = len(file.channels) < len(main.channels)
    twin = sorted((file.width, file.height)) == sorted((main.width, main.height))
    return not (grey_map or twin or any(map(_DECLARED_DEPTH.search, main.bodies(XMP))))


def _index(main: File) -> list[tuple[int, int]]:
    """The offset and class of each picture listed after the first. Editors leave the list's offsets stale."""
    with suppress(IndexError, KeyError, ValueError, struct.error):
        reader = Reader(io.BytesIO(main.bodies(PICTURES)[0]))
        entries = struct.iter_unpack(f"{reader.order}III4x", reader.entries(reader.first)[_LIST].value)
        return sorted((offset, kind >> 16 & 0xFF) for kind, size, offset in list(entries)[1:] if size)
    return []
