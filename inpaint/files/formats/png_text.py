"""PNG's text chunks, which hold descriptions, whole blocks of metadata, and the sources of drawings."""

import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from inpaint.files.limits import ReadBudget
from inpaint.files.metadata import copies, photoshop
from inpaint.files.picture import Chunk, Metadata

KINDS = (b"tEXt", b"zTXt", b"iTXt")

_XMP = b"XML:com.adobe.xmp"
# ImageMagick and GIMP store whole blocks as hexadecimal text, thumbnails and orientation included.
_RAW_PROFILE = b"Raw profile type "
_RAW_FIELDS = {
    b"exif": "exif",
    b"app1": "exif",
    b"xmp": "xmp",
    b"8bim": "photoshop",
    b"icc": "icc",
    b"icm": "icc",
}
_STALE = (b"exif:thumbnail:", b"exif:Orientation")
_SOURCES = re.compile(
    rb"mxfile|mxGraph|excalidraw|plantuml|tldraw|mermaid|draw\.?io|^application/(?:vnd|x-)|^image/|latex|svg"
    rb"|^rdkit|^smiles|^mol\b|thumbnail$|preview$|^ocr|TextLayers",
    re.IGNORECASE,
)
_RECIPES = re.compile(rb"parameters|prompt|workflow|invokeai|sd-metadata|dream|fooocus", re.IGNORECASE)


class Texts:
    """What a file's text chunks say, sorted into blocks of metadata, text that stays, and copies."""

    def __init__(self, chunks: Iterable[Chunk], budget: ReadBudget) -> None:
        self.fields: dict[str, Any] = {}
        self.kept: list[Chunk] = []
        self.copies: list[str] = []
        """Their keywords."""
        texts = []
        for kind, body in chunks:  # all are counted against the budget before any is searched
            if kind in KINDS and not body.startswith(_STALE):
                with suppress(ValueError, IndexError, zlib.error):  # skip damaged metadata
                    texts.append((kind, body, _text(kind, body, budget)))
        for kind, body, text in texts:
            with suppress(ValueError, IndexError):
                self._sort(kind, body, text)

    def _sort(self, kind: bytes, body: bytes, text: bytes) -> None:
        keyword = body.partition(b"\0")[0]
        if keyword == _XMP:
            self.fields["xmp"] = text
            return
        profile = keyword.removeprefix(_RAW_PROFILE).lower() if keyword.startswith(_RAW_PROFILE) else None
        if profile in _RAW_FIELDS:
            self.fields.setdefault(_RAW_FIELDS[profile], _from_profile(text))
            return
        if profile == b"iptc":
            old = _from_profile(text)
            new = (
                photoshop.without_copies(old)[0]
                if old.startswith(b"8BIM")
                else photoshop.iptc_without_copies(old)
            )
            rest = text if new == old else _to_profile(profile, new)
        elif _SOURCES.search(keyword) or (profile and copies.holds_copy(text, wary=True)):
            rest = b""
        else:  # the settings that generated a picture may quote anything
            rest = (
                copies.without_encoded(text, wary=True)
                if _RECIPES.search(keyword)
                else copies.plain_text(text)
            )
        if rest == text:
            self.kept.append((kind, body))
            return
        self.copies.append(keyword.decode("latin-1"))
        if rest.strip():
            self.kept.append(
                (b"iTXt", keyword + bytes(5) + rest) if kind == b"iTXt" else (b"tEXt", keyword + b"\0" + rest)
            )


def chunks_for(metadata: Metadata) -> Iterator[Chunk]:
    """Yield the text chunks for the XMP, Photoshop data, comment and other text."""
    if metadata.xmp:
        yield b"iTXt", _XMP + bytes(5) + metadata.xmp
    if metadata.photoshop:
        yield b"zTXt", _RAW_PROFILE + b"8bim\0\0" + zlib.compress(_to_profile(b"8bim", metadata.photoshop))
    if metadata.comment:
        yield b"tEXt", b"Comment\0" + metadata.comment.replace(b"\0", b"")
    yield from metadata.text


def inflate(data: bytes, budget: ReadBudget) -> bytes:
    """Decompress zlib data within the budget for metadata."""
    inflater = zlib.decompressobj()
    inflated = inflater.decompress(data, budget.max_inflated)
    budget.count_metadata(len(inflated))
    if not inflater.eof:
        raise ValueError("cut short, or far too long")
    return inflated


def _text(kind: bytes, body: bytes, budget: ReadBudget) -> bytes:
    rest, packed = body.partition(b"\0")[2], kind == b"zTXt"
    if kind == b"iTXt":
        rest, packed = rest[2:].split(b"\0", 2)[2], bool(rest[0])
    if packed:
        return inflate(rest[1:] if kind == b"zTXt" else rest, budget)
    budget.count_metadata(len(rest))
    return rest


def _from_profile(text: bytes) -> bytes:
    return bytes.fromhex(text.split(None, 2)[2].decode())


def _to_profile(name: bytes, block: bytes) -> bytes:
    return b"\n%s\n%8d\n%s\n" % (name, len(block), block.hex("\n", -36).encode())
