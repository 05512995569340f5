"""Read and write the metadata of HEIC and AVIF files.

Their libraries expose only a part of it, and rewrite the EXIF.
"""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from inpaint.files.formats import heif_boxes, heif_gain
from inpaint.files.formats.cicp import unless_srgb
from inpaint.files.formats.contract import unsupported
from inpaint.files.formats.heif_boxes import SAMPLES, XMP, Box, Draft, Item, Meta
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import Unreadable, left_out
from inpaint.files.metadata import copies, exif
from inpaint.files.picture import Chunk, Metadata, Picture

PIXEL_BYTES = 8
"""The most bytes that a decoded pixel takes: four channels of 16 bits."""

_ITEM_TABLES = ((b"iloc",), (b"iprp", b"ipma"), (b"iref", b"dimg"))
_SHORTEST_ROW = 4  # bytes
_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_METADATA_ITEMS = (b"Exif", b"mime", b"uri ")
# The pixels' aspect, statements about HDR, a caption, two dates and an alternative text.
_CARRIED = (b"pasp", b"amve", b"cclv", b"reve", b"ndwt", b"udes", b"crtt", b"mdft", b"altt")
_UNDERSTOOD = (
    *(b"ispe", b"pixi", b"colr", b"clli", b"mdcv", b"clap", b"irot", b"imir", b"auxC", b"auxi"),
    *(b"hvcC", b"av1C", b"a1op", b"a1lx", b"lsel", b"ccst", b"btrt", b"fiel", *_CARRIED),
)
_STANDARD_BOXES = (b"ftyp", b"etyp", b"meta", b"moov", b"mdat", b"free", b"skip")
_LIGHT_UNIT = 10_000  # of PNG's units in one of HEIF's, the candela a square metre


class Container:
    """A parsed HEIF file, checked for truncation and against the size limits."""

    def __init__(self, data: bytes, kind: str, budget: ReadBudget, *, as_sequence: bool = False) -> None:
        self._data, self._kind, self.root = data, kind, heif_boxes.parse(data, budget.count_parts)
        self._budget = budget
        tracks = self.root.all(b"moov", b"trak")
        # As libavif chooses, when a file has both.
        plays = as_sequence and tracks and not self.root.one(b"ftyp").body.startswith(b"avif")
        self.track = min(tracks, key=lambda track: len(track.all(b"tref"))) if plays else None
        owners = [self.track, self.root] if self.track else [self.root]
        boxes = [box for owner in owners for box in owner.all(b"meta")]
        tables = (table for box in boxes for path in _ITEM_TABLES for table in box.all(*path))
        budget.count_parts(sum(len(table.body) for table in tables) // _SHORTEST_ROW)
        self._metas = [Meta(box) for box in boxes]
        for meta in self._metas:
            meta.check_whole(len(data))
            for box in meta.box.all(b"iprp", b"ipco", b"ispe"):  # the libraries have limits of their own
                budget.check_size(*struct.unpack(">4xII", box.body), pixel_bytes=PIXEL_BYTES)
        if self.track:
            self._properties = self.track.one(*SAMPLES, b"stsd").children[0].children
        elif self._metas:
            meta = self._metas[0]
            tiles = meta.items[meta.primary].references.get(b"dimg", [])[:1]
            shared = [
                box for tile in tiles for box in meta.properties(tile) if box.kind in (b"colr", b"av1C")
            ]
            self._properties = meta.properties(meta.primary) + shared
        elif tracks or self.root.all(b"mini"):
            raise unsupported(kind)
        else:
            raise EOFError("no picture")

    def body(self, kind: bytes, starts: tuple[bytes, ...] = (b"",)) -> bytes:
        """The body of one of the picture's properties; empty if it has none."""
        return next(
            (box.body for box in self._properties if box.kind == kind and box.body.startswith(starts)), b""
        )

    @contextmanager
    def decoding(self) -> Iterator[None]:
        """Report a codec's failure as an unsupported variant, since the container is intact."""
        try:
            yield
        except (RuntimeError, ValueError, EOFError, IndexError, SyntaxError) as error:
            raise Unreadable(
                f"is whole, but cannot be decoded, so it is probably an unsupported kind of {self._kind}; "
                "save it again with another program"
            ) from error

    def described(self, picture: Picture, decode: Callable[[bytes], Picture]) -> Picture:
        """Add the file's metadata, its gain map, which `decode` reads, and notes on what is left behind."""
        block, nclx = self._content(b"Exif", b""), self.body(b"colr", (b"nclx",))
        carried = {box.kind: box.body for box in self._properties if box.kind in _CARRIED}
        if b"pasp" in carried and int.from_bytes(self.body(b"irot")) % 2:
            carried[b"pasp"] = carried[b"pasp"][4:] + carried[b"pasp"][:4]
        if carried.get(b"pasp", b"")[:4] == carried.get(b"pasp", b"")[4:]:
            carried.pop(b"pasp", None)
        metadata = Metadata(
            icc=self.body(b"colr", (b"prof", b"rICC"))[4:],
            cicp=unless_srgb(*struct.unpack_from(">4xHH", nclx)) if nclx else None,
            light=tuple(_light_chunks(self.body(b"clli"), self.body(b"mdcv"))),
            exif=block[4 + int.from_bytes(block[:4]) :],
            xmp=self._content(b"mime", XMP),
            boxes=tuple(carried.items()),
        )
        others = [box.kind for box in self._properties if box.kind not in _UNDERSTOOD]
        others += [item.mime or item.kind for item in self._items(_METADATA_ITEMS[1:]) if item.mime != XMP]
        picture = replace(picture, metadata=metadata)
        picture = picture.noting(*left_out("boxes", [name.decode("latin-1") for name in others]))
        place = None if self.track else heif_gain.find(self._metas[0])
        if place:
            gain, content = None, partial(self._counted, self._metas[0])
            with suppress(Unreadable, ValueError, LookupError, EOFError, struct.error):
                gain = heif_gain.read(self.root, self._metas[0], place, content, decode)
            picture = picture.with_gain_map(gain)
        if any(b"thmb" in item.references for meta in self._metas for item in meta.items.values()):
            picture = picture.without("the thumbnail")
        trailer = self._trailer()
        if self._has_further_pictures(
            [place.picture, place.tone_map] if place else []
        ) or copies.FURTHER_MEDIA.search(trailer):
            return picture.missing(
                "The file's further pictures (frames, depth, mattes or video) are left out."
            )
        return picture.noting(*left_out("boxes", ["a trailer"] * bool(trailer.strip(b"\0"))))

    def _trailer(self) -> bytes:
        """What a maker has added to the file, in boxes such as Samsung's `sefd` or in none."""
        added = [box.body for box in self.root.children if box.kind not in _STANDARD_BOXES]
        return b"".join(added) + self._data[heif_boxes.boxed_length(self._data, len(self.root.children)) :]

    def _items(self, kinds: tuple[bytes, ...]) -> list[Item]:
        return [item for meta in self._metas for item in meta.items.values() if item.kind in kinds]

    def _content(self, kind: bytes, mime: bytes) -> bytes:
        for meta in self._metas:
            for item in meta.items.values():
                subjects = item.references.get(b"cdsc", [meta.primary])
                if (item.kind, item.mime) == (kind, mime) and meta.primary in subjects:
                    return self._counted(meta, item)
        return b""

    def _counted(self, meta: Meta, item: Item) -> bytes:
        """Extents may overlap, so an item can be far longer than its file."""
        self._budget.count_metadata(sum(size or len(self._data) for _, size in item.extents))
        return meta.content(item, self._data)

    def _has_further_pictures(self, taken: list[int | None]) -> bool:
        if self.track:
            return sum(not track.all(b"tref") for track in self.root.all(b"moov", b"trak")) > 1
        meta = self._metas[0]
        used = [
            number
            for number, item in meta.items.items()
            if number in (meta.primary, *taken)
            or item.kind in _METADATA_ITEMS
            or b"thmb" in item.references
            or any(box.kind == b"auxC" and box.body[4:].startswith(_ALPHA) for box in meta.properties(number))
        ]
        tiles = [tile for number in used for tile in meta.items[number].references.get(b"dimg", [])]
        return bool(meta.items.keys() - {*used, *tiles} or self.root.all(b"moov") or self.root.all(b"mpvd"))


def add_metadata(draft: Draft, metadata: Metadata) -> None:
    """Add the colour profile, HDR properties, EXIF and XMP to an encoded file."""
    root, meta = draft.root, draft.meta
    properties = [Box(*chunk) for chunk in (*_light_boxes(dict(metadata.light)), *metadata.boxes)]
    properties += [Box(b"colr", b"prof" + metadata.icc)] if metadata.icc else []
    for box in properties:
        meta.add_property(box, meta.primary)
    block = exif.with_resolution(metadata.exif, metadata.dpi)
    # Cameras and phones put JPEG's prefix before the block, and some readers count on it.
    items = [(b"Exif", b"", len(exif.PREFIX).to_bytes(4) + exif.PREFIX + block)] if block else []
    items += [(b"mime", XMP, metadata.xmp)] if metadata.xmp else []
    for track in root.all(b"moov", b"trak")[:1]:  # a player looks nowhere else
        track.one(*SAMPLES, b"stsd").children[0].children += properties
        if items:
            tables = [root.one(b"meta", b"hdlr"), Box(b"iloc", bytes(8)), Box(b"iinf", bytes(6))]
            track.children.append(Box(b"meta", bytes(4), tables))
            draft.metas.append(Meta(track.children[-1]))
    for kind, mime, content in items:
        extent = draft.add(content)
        for each in draft.metas:
            number = each.add_item(kind, mime, extent)
            if each.primary:
                each.add_reference(number, b"cdsc", [each.primary])


def _light_chunks(levels: bytes, display: bytes) -> Iterator[Chunk]:
    """HEIF lists a display's primaries as green, blue, red, and PNG as red, green, blue."""
    if len(levels) == 4:
        yield b"cLLI", struct.pack(">II", *(level * _LIGHT_UNIT for level in struct.unpack(">HH", levels)))
    if len(display) == 24:
        yield b"mDCV", display[8:12] + display[:8] + display[12:]


def _light_boxes(chunks: dict[bytes, bytes]) -> Iterator[Chunk]:
    if len(levels := chunks.get(b"cLLI", b"")) == 8:
        candelas = (min(round(level / _LIGHT_UNIT), 2**16 - 1) for level in struct.unpack(">II", levels))
        yield b"clli", struct.pack(">HH", *candelas)
    if len(display := chunks.get(b"mDCV", b"")) == 24:
        yield b"mdcv", display[4:12] + display[:4] + display[12:]
