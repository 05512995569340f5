"""The boxes of the HEIF container, which HEIC and AVIF share, and the items that they describe."""

import io
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

XMP = b"application/rdf+xml"
SAMPLES = (b"mdia", b"minf", b"stbl")
"""The way from a track to the tables of its frames."""

# The boxes that hold others, with the number of bytes that come first.
_PARENTS = {
    **dict.fromkeys((b"iprp", b"ipco", b"moov", b"trak", b"edts", b"mdia", b"minf", b"stbl"), 0),
    **{b"meta": 4, b"iref": 4, b"iinf": 6, b"stsd": 8, b"av01": 78},
}
_IN_FILE, _IN_IDAT = 0, 1  # where an item's data lies
_ESSENTIAL = 0x8000
_TRANSFORMS = (b"clap", b"irot", b"imir")


@dataclass
class Box:
    """An ISO base media box: its four-letter type, its own bytes and its children."""

    kind: bytes
    body: bytes = b""
    """What comes before the children."""
    children: list["Box"] = field(default_factory=list)

    def all(self, *path: bytes) -> list["Box"]:
        """Return every descendant that a path of box types leads to."""
        if not path:
            return [self]
        return [box for child in self.children if child.kind == path[0] for box in child.all(*path[1:])]

    def one(self, *path: bytes) -> "Box":
        """Return the first descendant on a path of box types, or raise IndexError."""
        return self.all(*path)[0]

    def __bytes__(self) -> bytes:
        content = self.body + b"".join(map(bytes, self.children))
        return struct.pack(">I4s", len(content) + 8, self.kind) + content if self.kind else content


@dataclass
class Item:
    """A HEIF item, such as a picture, a tile or an EXIF block."""

    kind: bytes = b""
    mime: bytes = b""
    method: int = _IN_FILE
    extents: list[tuple[int, int]] = field(default_factory=list)
    """Offsets and lengths."""
    links: list[int] = field(default_factory=list)
    """Its properties' numbers, from 1, with `_ESSENTIAL` set in those that a reader may not skip."""
    references: dict[bytes, list[int]] = field(default_factory=dict)


def parse(data: bytes, count: Callable[[], None] = lambda: None) -> Box:
    """Return the file as a box with no name. Raise EOFError if it is cut short."""
    return Box(b"", children=list(_boxes(data, count)))


def boxed_length(data: bytes, boxes: int) -> int:
    """The number of bytes that the file's first so many boxes take."""
    start = 0
    for _ in range(boxes):
        start += _header(data, start)[2]
    return start


def _header(data: bytes, start: int) -> tuple[bytes, int, int]:
    """A box's type, the length of its header, and its whole length."""
    (size, kind), header = struct.unpack_from(">I4s", data, start), 8
    if size == 1:
        size, header = int.from_bytes(data[start + 8 : start + 16]), 16
    return kind, header, size or len(data) - start


def _boxes(data: bytes, count: Callable[[], None]) -> Iterator[Box]:
    start = 0
    while start + 8 <= len(data):
        count()
        kind, header, size = _header(data, start)
        if not header <= size <= len(data) - start:
            if kind in (b"ftyp", b"mdat", b"jp2c", b"jxlc", b"jxlp", *_PARENTS):
                raise EOFError("a box runs past the end")
            return  # some phones add a trailer that is no box
        body = data[start + header : start + size]
        lead = _PARENTS.get(kind, len(body)) + 2 * (kind == b"iinf" and body[0] > 0)
        yield Box(kind, body[:lead], list(_boxes(body[lead:], count)))
        start += size


class _Fields(io.BytesIO):
    """Reads the numbers of a box that starts with a version and flags."""

    def __init__(self, body: bytes) -> None:
        super().__init__(body)
        self.version, self.flags = self.number(1), self.number(3)

    def number(self, size: int) -> int:
        if len(data := self.read(size)) < size:
            raise EOFError("a box is too short")
        return int.from_bytes(data)


class Meta:
    """The items of a `meta` box. After changing them, call `store`."""

    def __init__(self, box: Box) -> None:
        self.box, self.items = box, dict[int, Item]()
        self.primary = next((int.from_bytes(each.body[4:]) for each in box.all(b"pitm")), 0)
        for entry in box.all(b"iinf", b"infe"):
            fields = _Fields(entry.body)
            item = self._item(fields.number(4 if fields.version > 2 else 2))
            item.kind = fields.read(6)[2:]
            item.mime = b";".join(fields.read().split(b"\0")[1:]).rstrip(b";")
        for table in box.all(b"iloc"):
            self._read_locations(_Fields(table.body))
        for table in box.all(b"iprp", b"ipma"):
            self._read_links(_Fields(table.body))
        for table in box.all(b"iref"):
            for reference in table.children:
                fields, size = _Fields(table.body + reference.body), 4 if table.body[0] else 2
                targets = self._item(fields.number(size)).references.setdefault(reference.kind, [])
                targets += [fields.number(size) for _ in range(fields.number(2))]

    def properties(self, number: int) -> list[Box]:
        """Return the property boxes of an item."""
        places = (link & ~_ESSENTIAL for link in self.items[number].links)
        return [self.box.one(b"iprp", b"ipco").children[place - 1] for place in places if place]

    def content(self, item: Item, file: bytes) -> bytes:
        """Return an item's data, joined from its extents."""
        data = self.box.one(b"idat").body if item.method == _IN_IDAT else file
        return b"".join(data[start : start + (length or len(data))] for start, length in item.extents)

    def check_whole(self, length: int) -> None:
        """Raise EOFError if an item reaches past a file of `length` bytes."""
        for item in self.items.values():
            if item.method == _IN_FILE and any(start + size > length for start, size in item.extents):
                raise EOFError("an item runs past the end")

    def add_property(self, box: Box, number: int, *, essential: bool = False) -> None:
        """Attach a property to an item. Descriptive properties must precede transformative ones."""
        boxes, own = self.box.one(b"iprp", b"ipco").children, self.properties(number)
        if box not in boxes:
            boxes.append(box)
        if len(boxes) >= 128:
            raise ValueError("there are too many properties")
        turns = (
            place
            for place, each in enumerate(own)
            if each.kind in _TRANSFORMS and box.kind not in _TRANSFORMS
        )
        self.items[number].links.insert(next(turns, len(own)), boxes.index(box) + 1 | _ESSENTIAL * essential)

    def add_item(self, kind: bytes, mime: bytes, extent: tuple[int, int], *, hidden: bool = False) -> int:
        """Add an item with the data at `extent`, and return its number."""
        number, info = max(self.items, default=0) + 1, self.box.one(b"iinf")
        self.items[number] = Item(kind, mime, extents=[extent])
        names = b"\0" + (mime + b"\0" if mime else b"")
        info.children.append(Box(b"infe", struct.pack(">B2xBH2x4s", 2, hidden, number, kind) + names))
        info.body = struct.pack(">4xH", len(info.children))
        return number

    def add_reference(self, number: int, kind: bytes, targets: list[int]) -> None:
        """Add a reference of a type, such as `cdsc`, from one item to others."""
        if not self.box.all(b"iref"):
            self.box.children.insert(
                self.box.children.index(self.box.one(b"iinf")) + 1, Box(b"iref", bytes(4))
            )
        body = struct.pack(f">{len(targets) + 2}H", number, len(targets), *targets)
        self.box.one(b"iref").children.append(Box(kind, body))

    def store(self, shift: int) -> None:
        """Write the tables again, for data that has moved by `shift` bytes."""
        locations = struct.pack(">B3xBxH", 1, 0x44, len(self.items))  # offsets and lengths of 4 bytes
        for number, item in sorted(self.items.items()):
            locations += struct.pack(">HH2xH", number, item.method, len(item.extents))
            for start, length in item.extents:
                locations += struct.pack(">II", start + shift * (item.method == _IN_FILE), length)
        self.box.one(b"iloc").body = locations
        linked = [(number, item.links) for number, item in sorted(self.items.items()) if item.links]
        for table in self.box.all(b"iprp", b"ipma"):
            table.body = struct.pack(">4xI", len(linked)) + b"".join(
                struct.pack(">HB", number, len(links)) + bytes(link >> 8 | link & 0x7F for link in links)
                for number, links in linked
            )

    def _item(self, number: int) -> Item:
        return self.items.setdefault(number, Item())

    def _read_locations(self, fields: _Fields) -> None:
        offset, length = divmod(fields.number(1), 16)
        base, index = divmod(fields.number(1), 16)
        size = 4 if fields.version > 1 else 2
        for _ in range(fields.number(size)):
            item = self._item(fields.number(size))
            item.method = fields.number(2) % 16 if fields.version else _IN_FILE
            fields.number(2)
            start = fields.number(base)
            for _ in range(min(fields.number(2), 2**16 if offset + length else 1)):
                fields.number(index if fields.version else 0)
                item.extents.append((start + fields.number(offset), fields.number(length)))

    def _read_links(self, fields: _Fields) -> None:
        for _ in range(fields.number(4)):
            item = self._item(fields.number(4 if fields.version else 2))
            for _ in range(fields.number(1)):
                link = fields.number(2 if fields.flags & 1 else 1)
                item.links.append(link if fields.flags & 1 else link << 8 & _ESSENTIAL | link & 0x7F)


class Draft:
    """A file to which items are added. It was `length` bytes long, and ends with `mdat`."""

    def __init__(self, root: Box, length: int) -> None:
        self.root, self.meta, self._data = root, Meta(root.one(b"meta")), root.children[-1]
        self.metas = [self.meta]
        self._start = length - len(self._data.body)

    def add(self, content: bytes) -> tuple[int, int]:
        """Append data to the `mdat` box, and return its offset and length."""
        self._data.body += content
        return self._start + len(self._data.body) - len(content), len(content)

    def adopt(
        self, source: Meta, number: int, content: Callable[[Item], bytes], *, hidden: bool, depth: int = 2
    ) -> int:
        """Copy a picture from another file, with its tiles, and return its number here."""
        item = source.items[number]
        own = self.meta.add_item(item.kind, item.mime, self.add(content(item)), hidden=hidden)
        for link, box in zip(filter(None, item.links), source.properties(number), strict=False):
            if box.kind != b"auxC":
                self.meta.add_property(box, own, essential=bool(link & _ESSENTIAL))
        if depth and (tiles := item.references.get(b"dimg")):
            copies = [self.adopt(source, tile, content, hidden=True, depth=depth - 1) for tile in tiles]
            self.meta.add_reference(own, b"dimg", copies)
        return own

    def __bytes__(self) -> bytes:
        for meta in self.metas:
            meta.store(0)  # gives the tables their final sizes
        shift = len(bytes(self.root)) - len(self._data.body) - self._start
        for meta in self.metas:
            meta.store(shift)
        for table in self.root.all(b"moov", b"trak", *SAMPLES, b"stco"):
            offsets = struct.iter_unpack(">I", table.body[8:])
            table.body = table.body[:8] + b"".join((offset + shift).to_bytes(4) for (offset,) in offsets)
        return bytes(self.root)
