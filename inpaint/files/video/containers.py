"""Recognise a video container by its first bytes or its suffix, and check that the file is whole."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from inpaint.errors import InputError
from inpaint.files.messages import listed, named


@dataclass(frozen=True)
class Container:
    """A video file format."""

    name: str
    muxer: str
    """FFmpeg's name for the writer of this format."""
    media_type: str


MP4 = Container("MP4", "mp4", "video/mp4")
MOV = Container("MOV", "mov", "video/quicktime")
MKV = Container("MKV", "matroska", "video/x-matroska")
WEBM = Container("WebM", "webm", "video/webm")
VIDEO_SUFFIXES = {".mp4": MP4, ".m4v": MP4, ".mov": MOV, ".mkv": MKV, ".webm": WEBM}

_HEADER_BYTES = 64
_EBML, _SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"
_QUICKTIME_BOXES = (b"moov", b"mdat", b"wide", b"free", b"skip")  # old files have no `ftyp`
_STILL_BRANDS = {b"mif1", b"msf1", b"heic", b"heix", b"hevc", b"avif", b"avis", b"crx ", b"jp2 ", b"jxl "}
_ESSENTIAL_BOXES = (b"moov", b"mdat", b"moof")


def recognise_container(header: bytes) -> Container | None:
    """Return the container that a file's first bytes show. HEIC and AVIF are pictures, and give None."""
    if header.startswith(_EBML):
        return WEBM if b"webm" in header else MKV
    if header[4:8] == b"ftyp":
        end = min(int.from_bytes(header[:4], "big"), len(header))
        if _STILL_BRANDS.isdisjoint(header[start : start + 4] for start in range(8, end, 4)):
            return MOV if header[8:12] == b"qt  " else MP4
    return MOV if header[4:8] in _QUICKTIME_BOXES else None


def container_of(path: Path) -> Container | None:
    """Return the container of a file by its content, or None if it is no video or cannot be read."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            return read_container(stream)
    except OSError:
        return None


def output_container(path: Path) -> Container:
    """Return the container that an output's suffix asks for."""
    if container := VIDEO_SUFFIXES.get(path.suffix.lower()):
        return container
    raise InputError(f"The output {named(path)} of a clip must end in {listed(list(VIDEO_SUFFIXES))}.")


def read_container(stream: BinaryIO) -> Container | None:
    """Return the container of an open file, and rewind it."""
    header = stream.read(_HEADER_BYTES)
    stream.seek(0)
    return recognise_container(header)


def is_truncated(stream: BinaryIO, container: Container) -> bool:
    """Tell whether a file is shorter than its own structure declares. FFmpeg would just stop early."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    try:
        return (_matroska_end(stream) if container in (MKV, WEBM) else _boxes_end(stream, size)) > size
    finally:
        stream.seek(0)


def _boxes_end(stream: BinaryIO, size: int) -> int:
    """Where the last essential box should end. Phones append trailers that are no boxes."""
    start = end = 0
    while start + 8 <= size:
        stream.seek(start)
        header = stream.read(16)
        length = int.from_bytes(header[:4], "big")
        if length == 1:
            length = int.from_bytes(header[8:], "big")
        if length < 8 or not header[4:8].isascii():
            break
        start += length
        if header[4:8] in _ESSENTIAL_BOXES:
            end = start
    return end


def _matroska_end(stream: BinaryIO) -> int:
    """Where the segment should end. A live recording declares no length, and gives 0."""
    stream.seek(len(_EBML))
    stream.seek(_ebml_length(stream), io.SEEK_CUR)
    if stream.read(len(_SEGMENT)) != _SEGMENT:
        return 0
    return _ebml_length(stream) + stream.tell()


def _ebml_length(stream: BinaryIO) -> int:
    first = stream.read(1)
    if not first or not first[0]:
        return 0
    width = 9 - first[0].bit_length()
    unknown = (1 << 7 * width) - 1
    length = int.from_bytes(first + stream.read(width - 1), "big") & unknown
    return 0 if length == unknown else length
