"""Erase whatever could be a preview in a camera's maker note.

Makers store previews in codings of their own, which no signature finds. So this keeps only what is known
to be harmless, and overwrites every long run of other bytes. Nothing moves, and all offsets stay true.
"""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inpaint.files.metadata.directories import BYTES_BY_TYPE

_LARGE = 1024  # bytes: 32×32 pixels in grey
_UNPARSED_HEAD = 512  # bytes that stay of a note with no directory; they hold the maker's settings
_LONGEST_HEADER = 64  # bytes before the directory
_MOST_ENTRIES = 512
_LONGEST_TABLE = 16_384  # bytes, of an array of numbers such as a tone curve
_LONGEST_RECORD = 49_152  # bytes, of one of the records below
_DIRECTORY = 13  # the TIFF type
_TIFF_HEADER = re.compile(rb"II\*\0|MM\0\*")
# Large records of camera settings, by the start of the make. They hold the lens, shutter count and focus.
_HARMLESS = {
    b"CANON": {0x000D, 0x0097, 0x4015},
    b"NIKON": {0x008C, 0x0091, 0x0096, 0x0098, 0x00B7},
    b"SONY": {0x0114, 0x2010, 0x3000, 0x9050, *range(0x9400, 0x9420)},
}
_OLYMPUS = (b"OLYMP", b"OM D")
_OLYMPUS_DIRECTORIES = {0x2010, 0x2020, 0x2030, 0x2031, 0x2040, 0x2050, 0x3000}


class _Entry(NamedTuple):
    tag: int
    type: int
    size: int
    offset: int


class _Directory(NamedTuple):
    order: str
    end: int
    entries: list[_Entry]


def without_opaque_values(note: bytes, position: int, make: bytes) -> bytes:
    """Return the maker note at its own length. It lay at `position` in the EXIF block."""
    if len(note) < _LARGE:
        return note
    kept = np.zeros(len(note), bool)
    for start, stop in _harmless_spans(note, position, make.upper()):
        kept[max(start, 0) : max(stop, 0)] = True
    cleaned = bytearray(note)
    for start, stop in np.flatnonzero(np.diff(kept, prepend=True, append=True)).reshape(-1, 2).tolist():
        if stop - start >= _LARGE:
            cleaned[start:stop] = bytes(stop - start)
    return bytes(cleaned)


def _harmless_spans(note: bytes, position: int, make: bytes) -> Iterator[tuple[int, int]]:
    candidates = (_directory(note, start, order) for start in range(_LONGEST_HEADER) for order in "<>")
    if not (first := max(filter(None, candidates), key=lambda found: len(found.entries), default=None)):
        yield 0, _UNPARSED_HEAD
        return
    yield 0, first.end
    origin = _origin(note, first, position)
    records = next((tags for name, tags in _HARMLESS.items() if make.startswith(name)), set())
    entries = list(first.entries)
    for entry in first.entries:
        nested = entry.type == _DIRECTORY or (make.startswith(_OLYMPUS) and entry.tag in _OLYMPUS_DIRECTORIES)
        if nested and (below := _directory(note, origin + entry.offset, first.order)):
            yield origin + entry.offset, below.end
            entries += below.entries
    for tag, kind, size, offset in entries:
        limit = _LONGEST_RECORD if tag in records else _LONGEST_TABLE if BYTES_BY_TYPE[kind] > 1 else _LARGE
        if 4 < size < limit:
            yield origin + offset, origin + offset + size


def _directory(note: bytes, start: int, order: str) -> _Directory | None:
    """The directory at `start`, if the bytes there read as one. Makers pad theirs with empty entries."""
    count = int.from_bytes(note[start : start + 2], "little" if order == "<" else "big")
    end = start + 2 + 12 * count
    if start < 0 or not 0 < count <= _MOST_ENTRIES or end > len(note):
        return None
    rows = list(struct.iter_unpack(f"{order}HHII", note[start + 2 : end]))
    entries = [
        _Entry(tag, kind, number * BYTES_BY_TYPE[kind], offset)
        for tag, kind, number, offset in rows
        if kind in BYTES_BY_TYPE and number <= len(note)
    ]
    return _Directory(order, end + 4, entries) if len(entries) > 0.75 * count else None


def _origin(note: bytes, directory: _Directory, position: int) -> int:
    """Return the position in the note from which its offsets count: the one at which most values fit.

    Makers count from the EXIF block, the note, or a TIFF header in it. If an editor has moved the note, its
    first value still follows the directory.
    """
    stored = [entry for entry in directory.entries if entry.size > 4]
    header = _TIFF_HEADER.search(note, 0, _LONGEST_HEADER)
    moved = directory.end - min((entry.offset for entry in stored), default=0)

    def fitting(origin: int) -> int:
        return sum(directory.end - 4 <= origin + each.offset <= len(note) - each.size for each in stored)

    return max((-position, header.start() if header else 0, 0, moved), key=fitting)
