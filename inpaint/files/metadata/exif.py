"""Read and patch an EXIF block in place. A damaged block raises ValueError."""

import io
import itertools
import math
import struct
from collections.abc import Sequence
from fractions import Fraction

from PIL.ExifTags import IFD, Base

from inpaint.files.metadata import copies, maker_notes, photoshop
from inpaint.files.metadata.directories import ASCII, RATIONAL, Entry, Reader, Writer

PREFIX = b"Exif\0\0"
MAX_DPI = 2**32 - 1

SUBDIRECTORIES = frozenset({IFD.Exif, IFD.GPSInfo, IFD.Interop})
DESCRIPTIVE = frozenset({
    Base.DocumentName, Base.ImageDescription, Base.Make, Base.Model, Base.PageName, Base.TransferFunction,
    Base.Software, Base.DateTime, Base.Artist, Base.HostComputer, Base.WhitePoint, Base.PrimaryChromaticities,
    Base.Copyright, Base.IPTCNAA, Base.Rating, Base.RatingPercent, Base.XPTitle, Base.XPComment,
    Base.XPAuthor, Base.XPKeywords, Base.XPSubject, Base.PrintImageMatching, *SUBDIRECTORIES,
})  # fmt: skip
"""The tags of a TIFF page that EXIF has too."""
LAYOUT = frozenset({
    Base.ImageWidth, Base.ImageLength, Base.BitsPerSample, Base.Compression, Base.PhotometricInterpretation,
    Base.FillOrder, Base.StripOffsets, Base.SamplesPerPixel, Base.RowsPerStrip, Base.StripByteCounts,
    Base.PlanarConfiguration, Base.FreeOffsets, Base.FreeByteCounts, Base.T4Options, Base.T6Options,
    Base.Predictor, Base.ColorMap, Base.TileWidth, Base.TileLength, Base.TileOffsets, Base.TileByteCounts,
    Base.ExtraSamples, Base.SampleFormat, Base.JPEGTables, Base.YCbCrCoefficients, Base.YCbCrSubSampling,
    Base.YCbCrPositioning, *range(Base.JPEGProc, Base.JpegACTables + 1),
    *range(32995, 32999), 50674,  # SGI's volumes; LERC
})  # fmt: skip
"""The tags that say how pixels are stored, and so are true of one file alone."""

# Further directories, Olympus SIS, MetaMorph, Zeiss LSM, Photoshop's layers and Hamamatsu's indices.
_OFFSET_TAGS = frozenset({Base.SubIFDs, 400, 33471, 33560, *range(33628, 33632), 34412, 37724, 65426, 65432})
_OFFSET_TYPES = (13, 18)
_RESOLUTION = (Base.XResolution, Base.YResolution, Base.ResolutionUnit)
_DPI_TOLERANCE = 0.001  # share by which a format may round a resolution
_LONG_VALUE = 2048  # bytes
_FARTHEST_MAKER_NOTE = 16_384  # bytes of padding that are worth keeping its offsets true
_THUMBNAIL_SPANS = (
    (Base.JpegIFOffset, Base.JpegIFByteCount),
    (Base.StripOffsets, Base.StripByteCounts),
    (Base.TileOffsets, Base.TileByteCounts),
)
_MOST_THUMBNAILS = 8
# GDI+'s thumbnail, Wang's annotations, the text and thumbnail of Office's scans, Photoshop's layers,
# a raw file and its maker's data, and SketchBook's layers.
_COPY_TAGS = frozenset({20507, 32932, 37679, 37680, 37681, 37724, 50828, 50740, 50784})
_TABLE_TAGS = frozenset({Base.InterColorProfile, 50839})  # smooth as a picture is; ImageJ's look-up tables
_SHORTEST_COPY = 16  # bytes
_NO_UNIT, _INCH, _CENTIMETRE = 1, 2, 3
_UNITS_IN_AN_INCH = {_INCH: 1, _CENTIMETRE: 2.54}


def without_copies(exif: bytes) -> bytes:
    """Unlink and erase the thumbnails, and erase any copy that a tag, a maker note or idle space holds."""
    reader, entries = _open(exif)
    block, end, spans = bytearray(exif), len(exif), list[tuple[int, int]]()
    for tag, entry in (*entries.items(), *_subdirectory(reader, entries, IFD.Exif).items()):
        block[entry.position : entry.position + len(entry.value)] = value_without_copies(tag, entry)
    pending = [reader.following(reader.first)]
    pending += reader.numbers(entries[Base.SubIFDs])[:_MOST_THUMBNAILS] if Base.SubIFDs in entries else ()
    for offset in itertools.islice(pending, 2 * _MOST_THUMBNAILS):
        if offset != reader.first and (below := _entries_or_none(reader, offset)):
            spans += _picture_spans(reader, below)
            pending.append(reader.following(offset))
    if pending[0]:
        link = reader.link_position(reader.first)
        block[link : link + 4] = bytes(4)
    for start, stop in sorted(spans, reverse=True):
        block[start:stop] = bytes(len(block[start:stop]))
        if start < end <= stop + 1:
            end = start
    for start, stop in copies.file_spans(bytes(block), whole=True):
        block[start:stop] = bytes(stop - start)
    cleaned = bytes(block[:end])
    if _open(cleaned)[1].keys() != entries.keys():
        raise ValueError("the thumbnail overlaps the tags")
    return cleaned


def without_opaque_values(exif: bytes) -> bytes:
    """Erase the large values of the maker note that are not known to be harmless."""
    reader, entries = _open(exif)
    if not (note := _subdirectory(reader, entries, IFD.Exif).get(Base.MakerNote)):
        return exif
    make = entries[Base.Make].value if Base.Make in entries else b""
    cleaned = maker_notes.without_opaque_values(note.value, note.position, make)
    return exif[: note.position] + cleaned + exif[note.position + len(cleaned) :]


def value_without_copies(tag: int, entry: Entry) -> bytes:
    """Return a tag's value with embedded copies overwritten, at the same length."""
    if tag == Base.IPTCNAA:
        return photoshop.iptc_without_copies(entry.value)
    if tag in _COPY_TAGS:
        return bytes(len(entry.value))
    if entry.count != len(entry.value) or entry.count < _SHORTEST_COPY or tag in _TABLE_TAGS:
        return entry.value
    if tag == Base.MakerNote:
        return copies.erased(entry.value)
    value = (
        copies.without_encoded(entry.value, padded=True)
        if entry.type == ASCII
        else copies.erased(entry.value)
    )
    return bytes(len(value)) if copies.holds_copy(value) else value


def orientation(exif: bytes) -> int | None:
    """Return the EXIF orientation code, if the block has one."""
    reader, entries = _open(exif)
    return reader.numbers(entries[Base.Orientation])[0] if Base.Orientation in entries else None


def reoriented(exif: bytes, code: int, shape: tuple[int, int], transposed: bool) -> bytes:
    """Make the tags describe pixels of `shape` that the orientation `code` shows upright."""
    reader, entries = _open(exif)
    entries = _subdirectory(reader, entries, IFD.Exif) | entries
    height, width = shape
    numbers = {
        Base.Orientation: code,
        Base.ImageWidth: width,
        Base.ImageLength: height,
        Base.ExifImageWidth: width,
        Base.ExifImageHeight: height,
    }
    patches = [(entries[tag], reader.encode(entries[tag], numbers[tag])) for tag in numbers if tag in entries]
    across, down = entries.get(Base.XResolution), entries.get(Base.YResolution)
    if transposed and across and down and len(across.value) == len(down.value):
        patches += [(across, down.value), (down, across.value)]
    block = bytearray(exif)
    for entry, value in patches:
        block[entry.position : entry.position + len(value)] = value
    return bytes(block)


def resolution(reader: Reader, offset: int) -> tuple[float, float] | None:
    """The dots per inch that a directory states."""
    entries = reader.entries(offset)
    unit = reader.numbers(entries[Base.ResolutionUnit])[0] if Base.ResolutionUnit in entries else _INCH
    ratios = [reader.numbers(entries[tag]) for tag in _RESOLUTION[:2] if tag in entries]
    if unit not in _UNITS_IN_AN_INCH or [len(ratio) for ratio in ratios if all(ratio)] != [2, 2]:
        return None
    across, down = (_UNITS_IN_AN_INCH[unit] * dots / length for dots, length in ratios)
    return across, down


def stated_resolution(exif: bytes) -> tuple[float, float] | None:
    """Return the dots per inch in an EXIF block, if it states them."""
    reader = Reader(io.BytesIO(exif))
    return resolution(reader, reader.first)


def is_whole(dots: Sequence[float] | None, most: int) -> bool:
    """Whether a format that stores whole numbers up to `most` can hold this resolution."""
    return dots is not None and max(dots) <= most and _agree(dots, [round(each) for each in dots])


def with_resolution(exif: bytes | None, dpi: tuple[float, float] | None) -> bytes:
    """Return EXIF that states `dpi`, for formats with no other place for it."""
    if dpi is None or (exif and _agree(dpi, stated_resolution(exif) or (0, 0))):
        return exif or b""
    block = Writer(exif) if exif else Writer.new(">")
    block.chain([block.append(((_open(exif)[1] if exif else {}) | resolution_entries(dpi, block)).items())])
    return bytes(block.data)


def resolution_entries(dpi: tuple[float, float] | None, file: Writer) -> dict[int, Entry]:
    """Return the TIFF resolution tags for `dpi`.

    TIFF requires these tags, so without `dpi` they state square pixels and no unit.
    """
    ratios = (
        Fraction(dots).limit_denominator(min(10**6, MAX_DPI // math.ceil(dots))) for dots in dpi or (1, 1)
    )
    entries = [
        Entry(RATIONAL, 1, struct.pack(f"{file.order}II", *ratio.as_integer_ratio())) for ratio in ratios
    ]
    return dict(zip(_RESOLUTION, [*entries, file.short(_INCH if dpi else _NO_UNIT)], strict=True))


def byte_order(exif: bytes) -> str:
    """Return "<" for a little-endian block and ">" for a big-endian one."""
    return Reader(io.BytesIO(exif)).order


def holds_offsets(tag: int, entry: Entry) -> bool:
    """Whether an entry points into its own file, so that a copy would point at nothing."""
    return tag in _OFFSET_TAGS or (entry.type in _OFFSET_TYPES and tag not in SUBDIRECTORIES)


def from_tiff(reader: Reader, offset: int, leave_out: frozenset[int]) -> bytes | None:
    """Gather a TIFF page's descriptive tags into an EXIF block."""
    entries = {tag: entry for tag, entry in reader.entries(offset).items() if tag in DESCRIPTIVE - leave_out}
    if not entries:
        return None
    block = Writer.new(reader.order)
    _place_maker_note(reader, entries, block)
    block.chain([block.append(_copied(reader, entries, block).items())])
    return bytes(block.data)


def into_tiff(exif: bytes, file: Writer) -> dict[int, Entry]:
    """Add a block's subdirectories to a TIFF file of its byte order, and return the entries for the page."""
    reader, entries = _open(exif)
    stale = {*LAYOUT, *_RESOLUTION, Base.NewSubfileType, Base.ReferenceBlackWhite}
    wanted = {
        tag: entry for tag, entry in entries.items() if tag not in stale and not holds_offsets(tag, entry)
    }
    return _copied(reader, wanted, file)


def without_long_values(exif: bytes) -> bytes:
    """Rebuild the block without its values of over 2 kB, to fit a JPEG segment."""
    reader, entries = _open(exif)
    block = Writer.new(reader.order)
    block.chain([block.append(_copied(reader, entries, block, longest=_LONG_VALUE).items())])
    return bytes(block.data)


def place_maker_note(exif: bytes, file: Writer) -> None:
    """Write the maker note at its original offset, since many hold offsets from the block's start."""
    _place_maker_note(*_open(exif), file)


def _place_maker_note(reader: Reader, entries: dict[int, Entry], file: Writer) -> None:
    note = _subdirectory(reader, entries, IFD.Exif).get(Base.MakerNote)
    if note and note.position <= _FARTHEST_MAKER_NOTE:
        file.place(note)


def _copied(
    reader: Reader,
    entries: dict[int, Entry],
    file: Writer,
    nested: frozenset[int] = SUBDIRECTORIES,
    longest: float = math.inf,
) -> dict[int, Entry]:
    """Append the subdirectories of `entries` to `file`, and return entries that point at the copies."""
    copies = {
        tag: entry
        for tag, entry in entries.items()
        if tag not in SUBDIRECTORIES and len(entry.value) <= longest
    }
    for tag in sorted(nested):
        if children := _subdirectory(reader, entries, tag):
            copies[tag] = file.offsets(
                [file.append(_copied(reader, children, file, nested - {tag}, longest).items())]
            )
    return copies


def _subdirectory(reader: Reader, entries: dict[int, Entry], tag: int) -> dict[int, Entry]:
    return _entries_or_none(reader, reader.numbers(entries[tag])[0]) if tag in entries else {}


def _agree(first: Sequence[float], second: Sequence[float]) -> bool:
    return all(math.isclose(*pair, rel_tol=_DPI_TOLERANCE) for pair in zip(first, second, strict=True))


def _open(exif: bytes) -> tuple[Reader, dict[int, Entry]]:
    reader = Reader(io.BytesIO(exif))
    return reader, reader.entries(reader.first)


def _entries_or_none(reader: Reader, offset: int) -> dict[int, Entry]:
    """Editors often leave a pointer dangling, which is no reason to lose the other tags."""
    try:
        return reader.entries(offset) if offset else {}
    except ValueError:
        return {}


def _picture_spans(reader: Reader, entries: dict[int, Entry]) -> list[tuple[int, int]]:
    return [
        (start, start + length)
        for starts, lengths in _THUMBNAIL_SPANS
        if starts in entries and lengths in entries
        for start, length in zip(
            reader.numbers(entries[starts]), reader.numbers(entries[lengths]), strict=False
        )
        if start
    ]
