"""HDR gain maps in HEIC and AVIF: Apple's auxiliary picture, and the derived picture of ISO 21496-1.

The libraries code only a file's main picture, so a gain map is made a file of its own, and moved back.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass, replace

from inpaint.files.formats import heif_boxes
from inpaint.files.formats.heif_boxes import XMP, Box, Draft, Item, Meta
from inpaint.files.metadata import xmp
from inpaint.files.picture import SHARED_DENOMINATOR, GainMap, Metadata, Picture

_TONE_MAP, _VERSION = b"tmap", b"\0"
_TURNS = (b"irot", b"imir")
_UNSPECIFIED = (2, 2)  # primaries and transfer curve


@dataclass(frozen=True)
class GainMapItems:
    """The numbers of the items that make up a gain map."""

    picture: int
    tone_map: int | None
    apple: bool


def find(meta: Meta) -> GainMapItems | None:
    """Return the items of the primary picture's gain map, if it has one."""

    def is_apple(number: int) -> bool:
        kinds = (box.body[4:] for box in meta.properties(number) if box.kind == b"auxC")
        subjects = meta.items[number].references.get(b"auxl", [])
        return meta.primary in subjects and any(kind.startswith(xmp.APPLE_GAIN) for kind in kinds)

    for number, item in meta.items.items():
        inputs = item.references.get(b"dimg", [])
        if (
            item.kind == _TONE_MAP
            and len(inputs) == 2
            and inputs[0] == meta.primary
            and inputs[1] in meta.items
        ):
            return GainMapItems(inputs[1], number, is_apple(inputs[1]))
    return next((GainMapItems(number, None, True) for number in meta.items if is_apple(number)), None)


def read(
    root: Box,
    meta: Meta,
    place: GainMapItems,
    content: Callable[[Item], bytes],
    decode: Callable[[bytes], Picture],
) -> GainMap:
    """Decode a gain map by wrapping its items in a file of their own."""
    tables = [
        root.one(b"meta", b"hdlr"),
        Box(b"pitm", bytes(6)),
        Box(b"iloc", bytes(8)),
        Box(b"iinf", bytes(6)),
    ]
    tables.append(Box(b"iprp", children=[Box(b"ipco"), Box(b"ipma", bytes(8))]))
    brands = Box(b"ftyp", root.one(b"ftyp").body.replace(_TONE_MAP, b"mif1"))
    alone = Draft(Box(b"", children=[brands, Box(b"meta", bytes(4), tables), Box(b"mdat")]), 0)
    number = alone.adopt(meta, place.picture, content, hidden=False)
    alone.meta.box.one(b"pitm").body = struct.pack(">4xH", number)
    if not any(box.kind in _TURNS for box in alone.meta.properties(number)):
        for box in meta.properties(meta.primary):
            if box.kind in _TURNS:
                alone.meta.add_property(box, number, essential=True)
    picture = decode(bytes(alone))

    packets = [
        item
        for item in meta.items.values()
        if item.mime == XMP and place.picture in item.references.get(b"cdsc", [])
    ]
    packet = xmp.as_apple_gain_map(content(packets[0]) if packets else None) if place.apple else None
    if place.tone_map is None:
        return GainMap(replace(picture, metadata=Metadata()), xmp=packet)
    if not (tags := content(meta.items[place.tone_map])).startswith(_VERSION):
        raise ValueError("a later version")
    boxes = [box for box in meta.properties(place.tone_map) if box.kind in (b"colr", b"clli", b"pixi")]
    profile = next((box.body[4:] for box in boxes if box.body.startswith((b"prof", b"rICC"))), None)
    others = tuple((box.kind, box.body) for box in boxes if box.body[4:] != profile)
    return GainMap(replace(picture, metadata=Metadata(icc=profile)), xmp=packet, iso=tags[1:], boxes=others)


def to_encode(gain: GainMap) -> Picture:
    """Return the gain map's picture with unspecified colour tags, ready for the encoder."""
    return replace(gain.picture, metadata=Metadata(cicp=_UNSPECIFIED))


def add(draft: Draft, gain: GainMap, coded: bytes, *, apple: bool) -> None:
    """Add a gain map to a file. `coded` is the gain map, encoded as a file of its own."""
    meta, source = draft.meta, Meta(heif_boxes.parse(coded).one(b"meta"))
    number = draft.adopt(source, source.primary, lambda item: source.content(item, coded), hidden=True)
    if apple and gain.xmp and "Apple" in gain.dialects:
        meta.add_property(Box(b"auxC", bytes(4) + xmp.APPLE_GAIN + b"\0"), number, essential=True)
        meta.add_reference(number, b"auxl", [meta.primary])
        meta.add_reference(meta.add_item(b"mime", XMP, draft.add(gain.xmp)), b"cdsc", [number])
    if not gain.iso:
        return
    tone_map = meta.add_item(_TONE_MAP, b"", draft.add(_VERSION + _published(gain.iso)))
    meta.add_reference(tone_map, b"dimg", [meta.primary, number])
    icc = gain.picture.metadata.icc
    sizes = [box for box in meta.properties(meta.primary) if box.kind == b"ispe"]
    for box in (
        *sizes,
        *(Box(*chunk) for chunk in gain.boxes),
        *([Box(b"colr", b"prof" + icc)] if icc else []),
    ):
        meta.add_property(box, tone_map)
    draft.root.one(b"ftyp").body += _TONE_MAP
    # A viewer shows the first of this group that it understands. No item may share the group's number.
    group = Box(b"altr", struct.pack(">4x4I", 2**16, 2, tone_map, meta.primary))
    meta.box.children.append(Box(b"grpl", bytes(group)))


def _published(tags: bytes) -> bytes:
    """Convert ISO 21496-1 tags from the draft's shared denominator to one ratio for each number."""
    if len(tags) < 9 or not tags[4] & SHARED_DENOMINATOR:
        return tags
    ratios = b"".join(tags[start : start + 4] + tags[5:9] for start in range(9, len(tags), 4))
    return tags[:4] + bytes([tags[4] & ~SHARED_DENOMINATOR]) + ratios
