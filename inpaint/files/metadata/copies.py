"""Find and remove embedded previews and editable sources in metadata, however they are encoded.

Such a copy of the picture would still show what the user has removed.
"""

import base64
import binascii
import html
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from urllib.parse import unquote_to_bytes

from inpaint.files.metadata.rasters import raster_spans

FURTHER_MEDIA = re.compile(
    rb"ftyp[a-zA-Z3][ -~]{3}|RIFF....(?:WAVE|AVI )|\x89PNG\r\n|DualShot_|DepthMap", re.DOTALL
)
"""Signatures of media after a picture: video, sound, PNG, and Samsung's depth and second-lens data."""

# Minolta overwrites the first byte of its JPEG previews.
_JPEG = rb"\xff\xd8\xff[\xc0\xc4\xdb\xe0-\xef\xfe]|.\xd8\xff\xdb\0[\x43\x84]"
_FILE_SIGNATURES = re.compile(
    _JPEG + rb"|\x89PNG\r\n|GIF8[79]a|RIFF....WEBP|ftyp(?:hei[cx]|avif|mif1|mp4.|isom|qt  )|jP  \r\n|JXL \r\n"
    rb"|BM....\0{4}..\0\0[\x0c\x28\x6c\x7c]\0{3}"
    rb"|8BPS\0|gimp xcf|%PDF-\d|%!PS-|PK\x03\x04.\0|\xd0\xcf\x11\xe0\xa1",
    re.DOTALL,
)
_WEAK_SIGNATURES = re.compile(rb"II\*\0|MM\0\*|P[1-7]\s+\d+\s+\d+\s")  # maker notes have TIFF headers too
_SOURCES = re.compile(
    rb"<(?:svg|mxfile|mxGraphModel|mxCell|CDXML|graphml|dia:diagram|ipe|office:document)[\s>]"
    rb"|@start(?:uml|mindmap|gantt|salt|wbs|ditaa|dot)\b|\\begin\{(?:tikzpicture|document)\}|\bdigraph\s++\w*+\s*+\{"
    rb'|"type"\s*:\s*"excalidraw|"tldrawFileFormatVersion"|"\$schema"\s*:\s*"https://vega\.'
    rb'|"(?:elements|shapes|objects|layers|cells|strokes|annotations)"\s*:\s*\[\s*\{|\nM  END'
)
_DIGIT, _BREAK = rb"[\w+/-]", rb"(?:\s|&#x[AaDd];|&#1[03];|\\[nr])++"
_ENCODED = re.compile(
    rb"%s{40,}+(?:(?:\\/|%%2[BbFf])%s*+|%s%s{40,}+)*+(?:%s%s++(?=[=<\"']|\s*\Z))?=*"
    % (_DIGIT, _DIGIT, _BREAK, _DIGIT, _BREAK, _DIGIT)
)
_COMPRESSED = re.compile(rb"\x78[\x01\x5e\x9c\xda]|\x1f\x8b\x08")
_BINARY = re.compile(rb"[\0-\x08\x0e-\x1a]")
_ANY_WRAPPER, _NO_WRAPPER = 47, -15  # zlib's names for them
_OPAQUE_BYTES, _OPAQUE_BYTES_WARY = 4096, 192  # longer than an editor's settings; than a signature
_MIN_DISTINCT_BYTES = 16  # different bytes
_LAYERS, _STREAMS = 4, 8
_EFFORT, _LEAST_EFFORT = 16, 2048  # bytes that may be inflated for each that is searched, and at least


def is_source(text: bytes) -> bool:
    """Whether text is, or quotes, the editable source of a drawing."""
    if _SOURCES.search(text):
        return True
    plain = text.replace(b"\0", b"").replace(b'\\"', b'"').replace(b"\\u003c", b"<")
    plain = (
        html.unescape(html.unescape(plain.decode("latin-1"))).encode("latin-1", "ignore")
        if b"&" in plain
        else plain
    )
    plain = unquote_to_bytes(plain)
    return plain != text and bool(_SOURCES.search(plain))


def holds_copy(data: bytes, *, wary: bool = False) -> bool:
    """Return whether data contains a picture or a drawing's source.

    With `wary`, which is for plain-text fields, any compressed or encoded data counts too.
    """
    return _Search(len(data), wary).finds(data, _LAYERS)


def without_encoded(text: bytes, *, wary: bool = False, padded: bool = False) -> bytes:
    """Cut each run of base64 or hexadecimal that holds a copy. `padded` leaves spaces in its place."""

    def cut(run: re.Match[bytes]) -> bytes:
        return b" " * len(run[0]) * padded if _Search(len(run[0]), wary).decodes(run[0], _LAYERS) else run[0]

    return _ENCODED.sub(cut, text)


def plain_text(text: bytes) -> bytes:
    """Return a comment without encoded copies, or nothing if it is a drawing's source."""
    rest = without_encoded(text, wary=True)
    return b"" if holds_copy(rest, wary=True) else rest


def erased(data: bytes) -> bytes:
    """Overwrite the copies in a maker's private data, so that everything else keeps its place."""
    block = bytearray(without_encoded(data, padded=True))
    for start, stop in (*file_spans(data), *raster_spans(data)):
        block[start:stop] = bytes(stop - start)
    return bytes(block)


def file_spans(data: bytes, *, whole: bool = False) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each file embedded in `data`.

    A file whose end is not found runs to the end of the data, or is skipped if `whole` is set.
    """
    start = 0
    while found := _FILE_SIGNATURES.search(data, start):
        end = _end_of(found)
        start = end or len(data)
        if end or not whole:
            yield found.start(), start


def _end_of(found: re.Match[bytes]) -> int | None:
    data, start = found.string, found.start()
    if found[0][1] == 0xD8:
        start += 2
        # Step over the headers, which may hold a thumbnail with an end of its own.
        while data[start : start + 1] == b"\xff" and data[start + 1 : start + 2] >= b"\xe0":
            if (following := start + 2 + int.from_bytes(data[start + 2 : start + 4])) >= len(data):
                break
            start = following
        return end + 2 if (end := data.find(b"\xff\xd9", start)) > 0 else None
    if found[0].startswith(b"\x89PNG"):
        return min(end + 8, len(data)) if (end := data.find(b"IEND", start)) > 0 else None
    if place := {b"BM": 2, b"RI": 4}.get(found[0][:2]):
        size = int.from_bytes(data[start + place : start + place + 4], "little") + 8 * (place == 4)
        return min(max(start + size, found.end()), len(data))
    return None


class _Search:
    """A search through nested encodings, which decompresses no more than a multiple of the input."""

    def __init__(self, size: int, wary: bool) -> None:
        self._effort, self._wary = _EFFORT * size + _LEAST_EFFORT, wary

    def finds(self, data: bytes, layers: int) -> bool:
        if _FILE_SIGNATURES.search(data) or _WEAK_SIGNATURES.match(data) or is_source(data):
            return True
        return layers > 0 and (
            any(self._wary or self.finds(inner, layers - 1) for inner in self._inflated(data))
            or any(self.decodes(run[0], layers) for run in _ENCODED.finditer(data))
        )

    def decodes(self, run: bytes, layers: int) -> bool:
        digits = re.sub(_BREAK + rb"|[=\\]", b"", unquote_to_bytes(run))
        if re.fullmatch(rb"[0-9a-fA-F]+", digits):
            data = binascii.unhexlify(digits[: len(digits) // 2 * 2])
        else:
            data = base64.b64decode(digits[: len(digits) // 4 * 4], b"-_")
        if (
            len(data) >= (_OPAQUE_BYTES_WARY if self._wary else _OPAQUE_BYTES)
            and len(set(data)) >= _MIN_DISTINCT_BYTES
        ):
            return True
        bare = self._inflate(data, _NO_WRAPPER)
        return self.finds(data, layers - 1) or bool(bare and self.finds(bare, layers - 1))

    def _inflated(self, data: bytes) -> Iterator[bytes]:
        for found in islice(_COMPRESSED.finditer(data), _STREAMS):
            stream = data[found.start() :]
            if _BINARY.search(stream, 0, 256) and (inner := self._inflate(stream, _ANY_WRAPPER)):
                yield inner

    def _inflate(self, stream: bytes, wrapper: int) -> bytes:
        """The content of a stream that is whole, or as much of it as there is effort left for."""
        with suppress(zlib.error):
            inflater = zlib.decompressobj(wrapper)
            inner = inflater.decompress(stream, self._effort) if self._effort > 0 else b""
            self._effort -= len(inner)
            return inner if inflater.eof or self._effort <= 0 else b""
        return b""
