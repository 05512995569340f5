"""JPEG. JPEG to JPEG keeps the tables, the subsampling and the grid of blocks.

It is read through imagecodecs, which has every depth and decodes straight into an array, and written through
Pillow, which takes the source's tables.
"""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from PIL import Image, ImageFile
from PIL.JpegImagePlugin import JpegImageFile

from inpaint.files.depth import widen
from inpaint.files.formats import jpeg_segments
from inpaint.files.formats.contract import CheckSize, Note, unsupported
from inpaint.files.formats.jpeg_segments import MAX_SEGMENT, Header
from inpaint.files.formats.pillow import saved, to_pillow
from inpaint.files.metadata import exif
from inpaint.files.orientation import as_stored
from inpaint.files.picture import Encoding, Metadata, Model, Picture

_QUALITY = 95  # for a source that is not a JPEG
_MODELS: dict[int, Model] = {1: "grey", 3: "RGB", 4: "CMYK"}
_MAX_BYTES = {"exif": MAX_SEGMENT - 6, "xmp": MAX_SEGMENT - 29, "comment": MAX_SEGMENT}
_MAX_DPI = 65_535
_ADOBE = b"\xff\xee\0\x0eAdobe"
_UNTRANSFORMED, _YCCK = 0, 2  # Adobe's codes for how the channels are stored
_FULL = "4:4:4"
_SUBSAMPLINGS: dict[tuple[float, float], str] = {(1, 1): _FULL, (2, 1): "4:2:2", (2, 2): "4:2:0"}
_PIXELS_A_BYTE = 8 * 64  # at most, under Huffman coding: every block of 64 pixels takes a bit
_BYTES_A_SAMPLE = 3  # more than the harshest noise takes
_buffer_lock = threading.Lock()


def read(stream: BinaryIO, check_size: CheckSize) -> Picture:
    data = stream.read()
    header = jpeg_segments.parse(data)
    if not header.decodable or len(header.channels) not in _MODELS:
        raise unsupported("JPEG")
    check_size(header.width, header.height)
    if not header.arithmetic and header.width * header.height > len(data) * _PIXELS_A_BYTE:
        raise EOFError("libjpeg would make up the missing blocks")
    if header.trailer is None:
        JpegImageFile(io.BytesIO(data)).load()  # raises if more is missing than the closing marker
    model, bits = _MODELS[len(header.channels)], None if header.bits in (8, 16) else header.bits
    samples = np.atleast_3d(imagecodecs.jpeg8_decode(data, outcolorspace="CMYK" if model == "CMYK" else None))
    pixels = widen(samples, bits) if bits else samples
    encoding = Encoding(bits=bits, lossy=not header.lossless, settings=_settings(header))
    # Everyone follows Adobe, who store the inks inverted.
    return jpeg_segments.described(
        Picture(~pixels if model == "CMYK" else pixels, model, encoding=encoding), header
    )


def _settings(header: Header) -> dict[str, Any]:
    if header.lossless or header.bits != 8:
        return {}
    numbers = [table for *_, table in header.channels]
    while len(numbers) > 1 and numbers[-1] == numbers[-2]:
        numbers.pop()  # Pillow gives the last table to all the channels that remain
    first, *others = [(across, down) for across, down, _ in header.channels]
    ratios = {(first[0] / across, first[1] / down) for across, down in others} or {(1, 1)}
    return {
        "tables": [header.tables[number] for number in numbers],
        "subsampling": _SUBSAMPLINGS.get(ratios.pop()) if len(ratios) == 1 else None,
        "progressive": header.progressive,
        "transform": header.transform,
    }


def write(picture: Picture, note: Note) -> bytes:
    picture = replace(picture, metadata=_within_limits(picture.metadata, note))
    source, block = picture.encoding.settings, picture.metadata.exif
    if source and block and exif.orientation(block) is not None:
        picture = as_stored(picture)
    subsampling = source.get("subsampling", _FULL)
    if subsampling is None:
        note("The source's rare chroma subsampling cannot be written, so the colour is stored in full.")
    image, metadata = to_pillow(picture), picture.metadata
    ycck = picture.model == "CMYK" and source.get("transform") == _YCCK
    with _room_for(picture, source.get("progressive", False)):
        data = saved(
            _as_ycck(image) if ycck else image,
            "JPEG",
            quality=None if source else _QUALITY,
            qtables=source.get("tables"),
            subsampling=subsampling or _FULL,
            progressive=source.get("progressive"),
            keep_rgb=source.get("transform") == _UNTRANSFORMED and subsampling == _FULL,
            icc_profile=metadata.icc,
            exif=metadata.exif and exif.PREFIX + metadata.exif,
            xmp=metadata.xmp,
            comment=metadata.comment,
            dpi=metadata.dpi if exif.is_whole(metadata.dpi, _MAX_DPI) else None,
            extra=jpeg_segments.photoshop_segments(metadata.photoshop or b""),
        )
    if ycck:
        code = data.index(_ADOBE) + len(_ADOBE) + 6
        return data[:code] + bytes([_YCCK]) + data[code + 1 :]
    return data


@contextmanager
def _room_for(picture: Picture, progressive: bool) -> Iterator[None]:
    """A progressive file must fit in one buffer. Pillow guesses too low for grain, and has only a global."""
    if not progressive:
        yield
        return
    (height, width), metadata = picture.shape, picture.metadata
    samples = (height + 16) * (width + 16) * picture.pixels.shape[2]
    blocks = len(metadata.icc or b"") + len(metadata.photoshop or b"") + 4 * MAX_SEGMENT
    with _buffer_lock:
        usual, ImageFile.MAXBLOCK = ImageFile.MAXBLOCK, min(_BYTES_A_SAMPLE * samples + blocks, 2**31 - 1)
        try:
            yield
        finally:
            ImageFile.MAXBLOCK = usual


def _as_ycck(image: Image.Image) -> Image.Image:
    """Photoshop's tables are for luma, chroma and black; on plain inks they would blur magenta and yellow."""
    *inks, black = image.split()
    luma_chroma = np.asarray(Image.merge("RGB", inks).convert("YCbCr"))
    # Pillow inverts each channel of CMYK as it writes.
    return Image.merge("CMYK", [*Image.fromarray(255 - luma_chroma).split(), black])


def _within_limits(metadata: Metadata, note: Note) -> Metadata:
    if not exif.is_whole(metadata.dpi, _MAX_DPI):
        metadata = replace(metadata, exif=exif.with_resolution(metadata.exif, metadata.dpi))
    if metadata.exif and len(metadata.exif) > _MAX_BYTES["exif"]:
        note("The EXIF data is over the 64 kB that JPEG can hold, so its longest entries are left out.")
        metadata = replace(metadata, exif=exif.without_long_values(metadata.exif))
    for field, words in (("exif", "EXIF data"), ("xmp", "XMP data"), ("comment", "comment")):
        if len(getattr(metadata, field) or b"") > _MAX_BYTES[field]:
            note(f"The {words} is over the 64 kB that JPEG can hold, and is left out.")
            metadata = replace(metadata, **{field: None})  # type: ignore[arg-type]
    return metadata
