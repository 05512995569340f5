"""Write JPEG files, keeping the source's unchanged blocks where possible and otherwise using Pillow."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain

import numpy as np
from PIL import Image, ImageFile

from inpaint.files.formats.contract import Note
from inpaint.files.formats.jpeg import app_segments, segments, trailer
from inpaint.files.formats.jpeg.app_segments import APP2, GAIN_CURVE, ISO_GAIN
from inpaint.files.formats.jpeg.segments import ADOBE, APP0, MAX_SEGMENT, File, Segment
from inpaint.files.formats.pillow import saved, to_pillow
from inpaint.files.metadata import xmp
from inpaint.files.orientation import as_stored, states_orientation
from inpaint.files.picture import Picture

_QUALITY = 95  # for a source that is not a JPEG
_FULL, _HALF = "4:4:4", "4:2:0"
_FULL_COLOUR_FROM = 90  # quality; below it, the bytes are better spent on luma
_YCCK = b"\2"  # Adobe's code for how the channels are stored
_ISO_VERSIONS = 4  # bytes, with which the main picture announces a gain map
_BYTES_A_SAMPLE = 3  # more than the harshest noise takes
_buffer_lock = threading.Lock()


def write(picture: Picture, note: Note) -> bytes:
    """Encode a picture as JPEG, with its metadata and gain map."""
    if picture.encoding.settings and states_orientation(picture):
        picture = as_stored(picture)
    if not (gain := picture.gain_map):
        return segments.join(chain(*_segments(picture, note)))

    head, coded = _segments(
        replace(gain.picture, metadata=replace(gain.picture.metadata, xmp=gain.xmp)), note
    )
    second = segments.join([*head, *([Segment(APP2, ISO_GAIN + gain.iso)] if gain.iso else []), *coded])
    if "Adobe" in gain.dialects:
        packet = xmp.with_gain_map(picture.metadata.xmp, len(second))
        if len(app_segments.XMP + packet) > MAX_SEGMENT:
            note("The XMP data is over the 64 kB that JPEG can hold, and is left out.")
            packet = xmp.with_gain_map(None, len(second))
        picture = replace(picture, metadata=replace(picture.metadata, xmp=packet))
    head, coded = _segments(picture, note)
    head += [Segment(APP2, ISO_GAIN + gain.iso[:_ISO_VERSIONS])] if gain.iso else []
    head += [Segment(APP0 + 10, GAIN_CURVE + gain.curve)] if gain.curve else []
    listing = trailer.picture_list(segments.length(head), segments.length(coded), len(second))
    return segments.join([*head, listing, *coded]) + second


def _segments(picture: Picture, note: Note) -> tuple[list[Segment], list[Segment]]:
    """Return the metadata segments and the segments that code the pixels."""
    if not (file := _patched(picture, note)):
        file = _encoded(picture, note)
    marked = picture.encoding.settings.get("apple_mark", False)
    head = app_segments.segments_for(
        app_segments.within_limits(picture.metadata, file, note), file, apple_mark=marked
    )
    return list(head), [segment for segment in file.segments if not segment.is_metadata]


def _patched(picture: Picture, note: Note) -> File | None:
    if picture.encoding.blocks is None or picture.changed is None:
        return None
    from inpaint.files.formats.jpeg.patching import patched  # reading must not wait for Numba

    file = segments.parse(picture.encoding.blocks.tobytes())
    try:
        return replace(file, segments=patched(file, picture.pixels, picture.changed))
    except ValueError:
        note(
            "The JPEG's blocks are irregular and cannot be kept, so pixels outside the mask change slightly."
        )
        return None


def _encoded(picture: Picture, note: Note) -> File:
    source, quality = picture.encoding.settings, picture.encoding.quality
    subsampling = source.get("subsampling", _FULL if (quality or _QUALITY) >= _FULL_COLOUR_FROM else _HALF)
    if subsampling is None:
        note("The source's rare chroma subsampling cannot be written, so the colour is stored in full.")
    image, tables = to_pillow(picture), None if quality else source.get("tables")
    ycck, progressive = picture.model == "CMYK" and source.get("space") == "YCbCr", source.get("progressive")
    with _room_for(picture):
        data = saved(
            _as_ycck(image) if ycck else image,
            "JPEG",
            quality=None if tables else quality or _QUALITY,
            qtables=tables,
            subsampling=subsampling or _FULL,
            progressive=progressive,
            optimize=bool(quality or tables),
            keep_rgb=source.get("space") == "plain" and subsampling == _FULL,
        )
    file = segments.parse(data)
    if ycck:
        first = next(place for place, segment in enumerate(file.segments) if segment.body.startswith(ADOBE))
        file.segments[first] = file.segments[first]._replace(body=file.segments[first].body[:-1] + _YCCK)
    return file


@contextmanager
def _room_for(picture: Picture) -> Iterator[None]:
    """Enlarge Pillow's global output buffer, which must hold a whole optimised or progressive file."""
    height, width = picture.shape
    samples = (height + 16) * (width + 16) * picture.pixels.shape[2]
    with _buffer_lock:
        usual = ImageFile.MAXBLOCK
        ImageFile.MAXBLOCK = min(_BYTES_A_SAMPLE * samples + MAX_SEGMENT, 2**31 - 1)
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
