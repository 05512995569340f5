"""Parse and build a GIF's block structure. Pillow does each frame's LZW coding."""

import io
import struct
from dataclasses import dataclass, field, replace
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from PIL.GifImagePlugin import GifImageFile

from inpaint.files.formats.pillow import saved
from inpaint.files.limits import ReadBudget

KEEP, ERASE, RESTORE = 1, 2, 3  # what becomes of a frame once it has been shown

_EXTENSION, _IMAGE, _END = b"!", b",", b";"
_CONTROL, _COMMENT, _APPLICATION = b"\xf9", b"\xfe", b"\xff"
_LOOPS = (b"NETSCAPE2.0", b"ANIMEXTS1.0")
_HAS_TABLE, _INTERLACED = 0x80, 0x40
_SHORT_BLOCK = 128  # bytes; encoders fill all but the last to 254 or 255


@dataclass(frozen=True)
class Frame:
    """One frame's rectangle, palette, LZW data and graphic control fields."""

    left: int
    top: int
    width: int
    height: int
    table: bytes
    """The RGB entries in force: its own, or the file's."""
    data: bytes
    clear: int | None = None
    disposal: int = KEEP
    ticks: int = 0
    interlaced: bool = False


@dataclass
class File:
    """A GIF's logical screen, frames and extensions."""

    width: int
    height: int
    table: bytes = b""
    background: int = 0
    frames: list[Frame] = field(default_factory=list)
    repeats: int | None = None
    comments: list[bytes] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    """The names of the extensions that are not understood."""


def parse(stream: BinaryIO, budget: ReadBudget) -> File:
    """Read a GIF's blocks without decoding its pixels."""
    width, height, flags, background = struct.unpack("<6xHHBBx", stream.read(13))
    file, control = File(width, height, _read_table(stream, flags), background), bytes(4)
    while (kind := stream.read(1)) not in (_END, b""):
        budget.count_parts()
        if kind == _IMAGE:
            budget.check_frames(len(file.frames) + 1)
            left, top, width, height, flags = struct.unpack("<HHHHB", stream.read(9))
            table = _read_table(stream, flags) or file.table
            coded = stream.read(1) + _blocks(_read_blocks(stream, budget))
            manner, ticks, clear = struct.unpack_from("<BHB", control)
            shown = clear if manner & 1 else None, manner >> 2 & 7, ticks, bool(flags & _INTERLACED)
            file.frames.append(Frame(left, top, width, height, table, coded, *shown))
            control = bytes(4)
        elif kind == _EXTENSION:
            label, body = stream.read(1), _read_blocks(stream, budget)
            if label == _CONTROL:
                control = body
            elif label == _COMMENT:
                file.comments.append(body)
            elif label == _APPLICATION and body.startswith(_LOOPS):
                file.repeats = int.from_bytes(body[12:14], "little") if body[11:12] == b"\1" else file.repeats
            else:
                file.others.append(body[:8].decode("latin-1") if label == _APPLICATION else "plain text")
    if not file.frames:
        raise EOFError("no frame")
    return file


def join(file: File) -> bytes:
    """Serialise the blocks as a GIF89a file."""
    flags, table = _table(file.table)
    parts = [
        struct.pack("<6sHHBBx", b"GIF89a", file.width, file.height, flags | 0x70, file.background),
        table,
    ]
    if file.repeats is not None:
        parts += [_EXTENSION, _APPLICATION, struct.pack("<B11sBBHx", 11, _LOOPS[0], 3, 1, file.repeats)]
    parts += [_EXTENSION + _COMMENT + _blocks(comment) for comment in file.comments]
    for frame in file.frames:
        manner = frame.disposal << 2 | (frame.clear is not None)
        parts += [_EXTENSION, _CONTROL, _blocks(struct.pack("<BHB", manner, frame.ticks, frame.clear or 0))]
        flags, table = _table(b"" if frame.table == file.table else frame.table)
        place = frame.left, frame.top, frame.width, frame.height
        parts += [
            _IMAGE,
            struct.pack("<HHHHB", *place, flags | _INTERLACED * frame.interlaced),
            table,
            frame.data,
        ]
    return b"".join([*parts, _END])


def decode(frame: Frame) -> NDArray[np.uint8]:
    """Return a frame's indices. With no palette, Pillow gives them as grey."""
    alone = replace(frame, left=0, top=0, table=b"", clear=None, disposal=KEEP)
    return np.asarray(GifImageFile(io.BytesIO(join(File(frame.width, frame.height, frames=[alone])))))


def encode(indices: NDArray[np.uint8]) -> bytes:
    """Return the LZW data for an array of palette indices."""
    data = saved(Image.fromarray(indices), "GIF", optimize=False, interlace=False)
    return parse(io.BytesIO(data), ReadBudget.unlimited()).frames[0].data


def _read_table(stream: BinaryIO, flags: int) -> bytes:
    return stream.read(3 * (2 << (flags & 7))) if flags & _HAS_TABLE else b""


def _table(entries: bytes) -> tuple[int, bytes]:
    """Return the flags that announce a table, and the table, padded to a power of two."""
    bits = max((len(entries) // 3 - 1).bit_length(), 1)
    return (_HAS_TABLE | bits - 1, entries.ljust(3 << bits, b"\0")) if entries else (0, b"")


def _read_blocks(stream: BinaryIO, budget: ReadBudget) -> bytes:
    data = bytearray()
    while block := stream.read(int.from_bytes(stream.read(1))):
        data += block
        if len(block) < _SHORT_BLOCK:
            budget.count_parts()
    return bytes(data)


def _blocks(data: bytes) -> bytes:
    pieces = (data[start : start + 255] for start in range(0, len(data), 255))
    return b"".join(bytes([len(piece)]) + piece for piece in pieces) + b"\0"
