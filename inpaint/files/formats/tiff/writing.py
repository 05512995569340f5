"""Write TIFF files. tifffile encodes each page, and the pages and tags are assembled here."""

import io
from typing import Any

import numpy as np
from PIL.ExifTags import Base
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR, TIFF, imwrite

from inpaint.files.formats.contract import Note
from inpaint.files.formats.tiff import samples, tags
from inpaint.files.metadata import exif
from inpaint.files.metadata.directories import ASCII, BYTE, UNDEFINED, Entry, Reader, Writer
from inpaint.files.orientation import as_stored
from inpaint.files.picture import Picture

_LOSSLESS = (
    *(COMPRESSION.NONE, COMPRESSION.LZW, COMPRESSION.PACKBITS, COMPRESSION.ZSTD, COMPRESSION.LZMA),
    *(COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE),
)
_MAX_CLASSIC = (
    2**31
)  # bytes of pixels; with more, a file that compresses badly needs BigTIFF's 64-bit offsets
_TILE_STEP = 16  # pixels
_SPANS = ((Base.StripOffsets, Base.StripByteCounts), (Base.TileOffsets, Base.TileByteCounts))


def write(picture: Picture, note: Note) -> bytearray:
    """Encode the pages as a TIFF, keeping the source's layout and tags where possible."""
    pages = [as_stored(page) if page.metadata.tags else page for page in picture.pages]
    settings, block = picture.encoding.settings, picture.metadata.exif
    big = settings.get("big") or sum(page.pixels.nbytes for page in pages) > _MAX_CLASSIC
    # Copied values are not interpreted, so the file takes their byte order.
    file = Writer.new(settings.get("order") or (exif.byte_order(block) if block else "<"), big=big)
    if block:
        exif.place_maker_note(block, file)
    # ImageJ reads only the first directory of a stack, and expects the pixels of all pages in one run.
    directories = [_add_pixels(file, page, note) for page in pages]
    file.chain(
        [
            file.append(directory + _metadata(page, file))
            for page, directory in zip(pages, directories, strict=True)
        ]
    )
    return file.data


def _add_pixels(file: Writer, page: Picture, note: Note) -> list[tuple[int, Entry]]:
    """Append the coded pixels, and return the tags that describe them."""
    values, layout = samples.from_picture(page)
    photometric, settings = layout["photometric"], page.encoding.settings
    if photometric == PHOTOMETRIC.MASK:  # tifffile allows it only beside a picture
        layout["photometric"] = PHOTOMETRIC.MINISBLACK
    planar, several, tile = settings.get("planar"), values.shape[2] > 1, settings.get("tile")
    if tile and (any(side % _TILE_STEP for side in tile) or "bitspersample" in layout):
        tile = None
    stream = io.BytesIO()
    imwrite(
        stream,
        (np.moveaxis(values, 2, 0) if planar else values) if several else values[..., 0],
        **layout,
        **_coding(values, layout, settings, note),
        planarconfig=("separate" if planar else "contig") if several else None,
        tile=tile,
        rowsperstrip=settings.get("rows"),
        bigtiff=file.big,
        byteorder=file.order,
        software=False,
        metadata=None,
    )
    reader = Reader(stream)
    entries = reader.entries(reader.first)
    starts, lengths = next(span for span in _SPANS if span[0] in entries)
    offsets = []
    for start, length in zip(reader.numbers(entries[starts]), reader.numbers(entries[lengths]), strict=True):
        offsets.append(len(file.data))
        file.data += stream.getbuffer()[start : start + length]
    entries[starts] = file.offsets(offsets)
    entries[Base.PhotometricInterpretation] = file.short(photometric)
    return [(tag, entry) for tag, entry in entries.items() if tag in exif.LAYOUT]


def _coding(values: Any, layout: dict[str, Any], settings: dict[str, Any], note: Note) -> dict[str, Any]:
    """The source's compression and predictor, where they can be written and lose nothing."""
    source = settings.get("compression")
    compression = source if source in _LOSSLESS and source in TIFF.COMPRESSORS else COMPRESSION.ADOBE_DEFLATE
    if "bitspersample" in layout:
        compression = COMPRESSION.NONE  # tifffile packs odd depths only then
    if source not in (None, compression):
        result = "no compression" if compression == COMPRESSION.NONE else "lossless ZIP"
        note(f"The source's {COMPRESSION(source).name} compression gives way to {result}.")
    predictable = values.dtype.kind == "f" or (values.dtype.kind in "ui" and values.itemsize < 8)
    if source == compression:
        wanted = settings["predictor"] != PREDICTOR.NONE
    else:
        wanted = values.dtype.kind != "f" and "colormap" not in layout
    plain = compression in (COMPRESSION.NONE, COMPRESSION.PACKBITS)
    return {"compression": compression, "predictor": wanted and predictable and not plain}


def _metadata(page: Picture, file: Writer) -> list[tuple[int, Entry]]:
    """The source's own tags come as they were. The rest fills in what those do not say."""
    metadata = page.metadata
    entries = exif.into_tiff(metadata.exif, file) if metadata.exif else {}
    for name, tag in tags.BLOCKS.items():
        if block := getattr(metadata, name):
            entries[tag] = Entry(UNDEFINED if name == "icc" else BYTE, len(block), block)
    if metadata.tags:
        own = list(metadata.tags.entries)
        return own + [(tag, entry) for tag, entry in entries.items() if tag not in dict(own)]
    if metadata.nodata is not None:
        text = f"{metadata.nodata:.17g}\0".encode()
        entries[tags.NODATA] = Entry(ASCII, len(text), text)
    return list((entries | exif.resolution_entries(metadata.dpi, file)).items())
