"""Parse a JPEG into its marker segments, and join them again."""

import re
import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from PIL.JpegImagePlugin import zigzag_index

MAX_SEGMENT = 65_533  # bytes, of which a signature takes some
HUFFMAN, SCAN, STEPS, RESTARTS, COMMENT, APP0 = 0xC4, 0xDA, 0xDB, 0xDD, 0xFE, 0xE0
JFIF, ADOBE = b"JFIF\0", b"Adobe"

# Decoders read these in one segment only. Photoshop's "Adobe_CM" in APP13 says nothing of the channels.
_OWN_MARKERS = {JFIF: [APP0], ADOBE: [APP0 + 14]}
_END = 0xD9
_MARKER = re.compile(rb"\xff([\xc0-\xcf\xd9-\xfe])")
_AFTER_SCAN = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")
_DECODABLE = (0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA)  # the kinds of frame that libjpeg knows
_FRAMES = (*_DECODABLE, 0xC5, 0xC6, 0xC7, 0xCB, 0xCD, 0xCE, 0xCF, 0xDE, 0xF7)
_PARTS_A_SCAN = 1000  # each takes the decoder through the whole picture


class Segment(NamedTuple):
    """A marker with its payload."""

    marker: int
    body: bytes
    coded: bytes | memoryview = b""
    """The data that follows a scan's header."""

    @property
    def is_metadata(self) -> bool:
        """Whether this is an APP or comment segment."""
        return self.marker >> 4 == APP0 >> 4 or self.marker == COMMENT


class Channel(NamedTuple):
    """A component in the frame header: its identifier, sampling factors and quantisation table."""

    name: int
    across: int
    down: int
    """With `across`, its blocks in each MCU (minimum coded unit)."""
    table: int


@dataclass(frozen=True)
class File:
    """A parsed JPEG: the frame header's fields and all segments."""

    kind: int
    """The marker of the frame."""
    bits: int
    height: int
    width: int
    channels: list[Channel]
    segments: list[Segment]
    end: int | None
    """Where the closing marker ends, if there is one."""

    @property
    def decodable(self) -> bool:
        """Whether libjpeg can decode it. It cannot if the height is 0 and follows the first scan."""
        return self.kind in _DECODABLE and self.height > 0

    @property
    def lossless(self) -> bool:
        """Whether the frame uses lossless coding."""
        return self.kind & 3 == 3

    @property
    def progressive(self) -> bool:
        """Whether the frame is progressive."""
        return self.kind & 3 == 2

    @property
    def arithmetic(self) -> bool:
        """Whether the frame uses arithmetic coding, and not Huffman coding."""
        return bool(self.kind & 8)

    @property
    def space(self) -> Literal["plain", "YCbCr"]:
        """Whether the first three channels are luma and chroma, as libjpeg judges it."""
        transform = next((body[6] for body in self.bodies(ADOBE) if len(body) > 6), None)
        if len(self.channels) != 3:
            return "YCbCr" if len(self.channels) == 4 and transform else "plain"
        named_rgb = transform is None and bytes(channel.name for channel in self.channels) == b"RGB"
        return "plain" if not self.bodies(JFIF) and (transform == 0 or named_rgb) else "YCbCr"

    @property
    def steps(self) -> list[list[int]]:
        """Each channel's quantisation table, row by row, as it stood at the channel's first scan."""
        tables, latched = dict[int, list[int]](), dict[int, list[int]]()
        for marker, body, _ in self.segments:
            if marker == STEPS:
                tables.update(_step_tables(body))
            for name, _, _, number in self.channels if marker == SCAN else ():
                if name in body[1:-3:2] and number in tables:
                    latched.setdefault(name, tables[number])
        return [latched.get(channel.name) or tables[channel.table] for channel in self.channels]

    def bodies(self, signature: bytes) -> list[bytes]:
        """What follows the signature in each application segment that has it."""
        markers = _OWN_MARKERS.get(signature, range(APP0, APP0 + 16))
        found = (body for marker, body, _ in self.segments if marker in markers)
        return [body[len(signature) :] for body in found if body.startswith(signature)]


def parse(data: bytes, start: int = 0, count: Callable[[int], None] = lambda parts: None) -> File:
    """Parse the JPEG that begins at `start`, without decoding its scans."""
    segments, end = list[Segment](), None
    scanned = False
    while end is None and (found := _MARKER.search(data, start)):
        marker, start = found[1][0], found.end()
        count(_PARTS_A_SCAN if marker == SCAN else 1)
        if marker == _END:
            end = start if scanned else None
            continue
        stop = start + int.from_bytes(data[start : start + 2])
        body, start = data[start + 2 : stop], stop
        if marker == SCAN:
            following, scanned = _AFTER_SCAN.search(data, stop), True
            start = following.start() if following else len(data)
        segments.append(Segment(marker, body, memoryview(data)[stop:start]))
    if not scanned:
        raise EOFError("no scan")
    kind, frame = next(((marker, body) for marker, body, _ in segments if marker in _FRAMES), (0, b""))
    bits, height, width = struct.unpack_from(">BHH", frame)
    channels = [
        Channel(name, sampling >> 4, sampling & 15, table)
        for name, sampling, table in struct.iter_unpack("BBB", frame[6:])
    ]
    return File(kind, bits, height, width, channels, segments, end)


def join(segments: Iterable[Segment]) -> bytes:
    """Serialise segments between the start and end markers."""
    parts: list[bytes | memoryview] = [b"\xff\xd8"]
    for marker, body, coded in segments:
        parts += [struct.pack(">BBH", 0xFF, marker, len(body) + 2), body, coded]
    return b"".join([*parts, b"\xff\xd9"])


def length(segments: Iterable[Segment]) -> int:
    """Return the number of bytes that segments take in a file."""
    return sum(4 + len(body) + len(coded) for _, body, coded in segments)


def _step_tables(body: bytes) -> Iterator[tuple[int, list[int]]]:
    while body:
        layout = ">64H" if body[0] >> 4 else "64B"
        steps = struct.unpack_from(layout, body, 1)
        yield body[0] % 16, [steps[place] for place in zigzag_index]
        body = body[1 + struct.calcsize(layout) :]
