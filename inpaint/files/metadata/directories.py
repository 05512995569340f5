"""Read and write the image file directories (IFDs) of TIFF files and EXIF blocks, as raw bytes.

Pillow's own EXIF class rebuilds a block when it saves, which changes the types of tags and breaks the
offsets inside maker notes. Here a value is copied or patched, and never interpreted unless asked for.
"""

import io
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import BinaryIO, Literal

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
BYTES_BY_TYPE = {
    **dict.fromkeys((1, 2, 6, 7, 129), 1),
    **dict.fromkeys((3, 8), 2),
    **dict.fromkeys((4, 9, 11, 13), 4),
    **dict.fromkeys((5, 10, 12, 16, 17, 18), 8),
}
_UNSIGNED = {1: "B", 2: "H", 4: "I", 8: "Q"}
_TIFF, _BIG_TIFF = 42, 43


@dataclass(frozen=True)
class Entry:
    """The type, count and raw value of one tag."""

    type: int
    count: int
    value: bytes
    position: int = 0
    """Where `value` lies in the stream that it was read from."""


class Reader:
    """Reads the directories of a stream that starts with a TIFF header. Damage raises ValueError."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._length = stream.seek(0, io.SEEK_END)
        mark = self._read(0, 2)
        if mark not in (b"II", b"MM"):
            raise ValueError("no TIFF header")
        self.order = "<" if mark == b"II" else ">"
        self._word = 8 if self._number(2, 2) == _BIG_TIFF else 4
        self._count_size = 8 if self._word == 8 else 2
        self._entry = f"{self.order}HH2{_UNSIGNED[self._word]}"
        self._entry_size = struct.calcsize(self._entry)
        self.first = self._number(self._word, self._word)
        if self.first < 2 * self._word:
            raise ValueError("the first directory overlaps the header")

    def entries(self, offset: int) -> dict[int, Entry]:
        """Return the entries by tag. Of two with one tag, the first counts."""
        return dict(reversed(self.listed(offset)))

    def listed(self, offset: int) -> list[tuple[int, Entry]]:
        """Return the tags with their entries, less any whose value lies outside the stream."""
        found, budget = [], 2 * self._length  # bytes; entries that all share one long value must not add up
        table = offset + self._count_size
        rows = struct.iter_unpack(self._entry, self._read(table, self.link_position(offset) - table))
        for number, (tag, kind, count, field) in enumerate(rows, 1):
            size, position = count * BYTES_BY_TYPE.get(kind, 0), field
            if size <= self._word:
                position = table + number * self._entry_size - self._word
            if 0 < size <= min(self._length - position, budget):
                found.append((tag, Entry(kind, count, self._read(position, size), position)))
                budget -= size
        return found

    def outline(self, offset: int) -> list[tuple[int, int, int]]:
        """Return each entry's declared tag, count and size in bytes, without reading values."""
        table = offset + self._count_size
        rows = struct.iter_unpack(self._entry, self._read(table, self.link_position(offset) - table))
        return [(tag, count, count * BYTES_BY_TYPE.get(kind, 0)) for tag, kind, count, _ in rows]

    def entry_count(self, offset: int) -> int:
        """Return the number of entries in the directory at `offset`."""
        return self._number(offset, self._count_size)

    def link_position(self, offset: int) -> int:
        """Where the directory at `offset` keeps the offset of the next."""
        return offset + self._count_size + self._entry_size * self.entry_count(offset)

    def following(self, offset: int) -> int:
        """Return the offset of the next directory, or 0 if there is none."""
        position = self.link_position(offset)
        return self._number(position, self._word) if position + self._word <= self._length else 0

    def numbers(self, entry: Entry) -> tuple[int, ...]:
        """An entry's unsigned integers; two for each rational."""
        size = 4 if entry.type == RATIONAL else BYTES_BY_TYPE[entry.type]
        return struct.unpack(f"{self.order}{len(entry.value) // size}{_UNSIGNED[size]}", entry.value)

    def encode(self, entry: Entry, number: int) -> bytes:
        """Return `number` in the form of the entry's first value."""
        size = BYTES_BY_TYPE[entry.type]
        return struct.pack(self.order + _UNSIGNED[size], number % 256**size)

    def _number(self, position: int, size: int) -> int:
        return struct.unpack(self.order + _UNSIGNED[size], self._read(position, size))[0]

    def _read(self, position: int, size: int) -> bytes:
        if position + size > self._length:
            raise ValueError("a directory runs past the end")
        self._stream.seek(position)
        return self._stream.read(size)


class Writer:
    """Adds directories to a TIFF file or an EXIF block. Nothing moves, so every offset stays true."""

    def __init__(self, data: bytes) -> None:
        self.data = bytearray(data)
        self.order: Literal["<", ">"] = "<" if data.startswith(b"II") else ">"
        self.big = struct.unpack_from(f"{self.order}H", data, 2)[0] == _BIG_TIFF
        self._fixed = len(data)  # bytes in which values may be pointed at
        self._word, self._count = ("Q", "Q") if self.big else ("I", "H")

    @classmethod
    def new(cls, order: str, *, big: bool = False) -> "Writer":
        """Start an empty TIFF or BigTIFF in the byte order "<" or ">"."""
        header = struct.pack(f"{order}HH10x", _BIG_TIFF, 8) if big else struct.pack(f"{order}H4x", _TIFF)
        return cls((b"II" if order == "<" else b"MM") + header)

    def short(self, number: int) -> Entry:
        """Return an entry that holds one 16-bit number."""
        return Entry(SHORT, 1, self._pack("H", number))

    def offsets(self, numbers: Sequence[int]) -> Entry:
        """Return an entry that holds file offsets, of 64 bits in a BigTIFF."""
        return Entry(
            LONG8 if self.big else LONG, len(numbers), self._pack(f"{len(numbers)}{self._word}", *numbers)
        )

    def place(self, entry: Entry) -> None:
        """Put a value at the position that it was read from, if that is still free."""
        if entry.position >= len(self.data):
            self.data += bytes(entry.position - len(self.data)) + entry.value
            self._fixed = len(self.data)

    def append(self, entries: Iterable[tuple[int, Entry]]) -> int:
        """Add a directory, and return its offset. A value that already lies at its `position` stays there."""
        size, rows = struct.calcsize(self._word), []
        for tag, entry in sorted(entries, key=lambda pair: pair[0]):
            field = entry.value
            if len(field) > size:
                placed = entry.position and self.data.startswith(field, entry.position, self._fixed)
                field = self._pack(self._word, entry.position if placed else self._add(field))
            rows.append(self._pack(f"HH{self._word}{size}s", tag, entry.type, entry.count, field))
        return self._add(self._pack(self._count, len(rows)) + b"".join(rows) + bytes(size))

    def chain(self, offsets: Sequence[int]) -> None:
        """Make these directories the pages, in this order."""
        size = link = struct.calcsize(self._word)
        for offset in offsets:
            self.data[link : link + size] = self._pack(self._word, offset)
            (count,) = struct.unpack_from(self.order + self._count, self.data, offset)
            link = offset + struct.calcsize(self._count) + count * (4 + 2 * size)

    def _add(self, value: bytes) -> int:
        self.data += bytes(len(self.data) % 2) + value
        return len(self.data) - len(value)

    def _pack(self, layout: str, *values: int | bytes) -> bytes:
        return struct.pack(self.order + layout, *values)
