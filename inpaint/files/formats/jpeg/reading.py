"""Decode JPEG files through imagecodecs, which reads every bit depth straight into an array."""

import io
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from inpaint.files.depth import widen
from inpaint.files.formats.contract import unsupported
from inpaint.files.formats.jpeg import app_segments, segments, trailer
from inpaint.files.formats.jpeg.segments import File
from inpaint.files.limits import ReadBudget
from inpaint.files.picture import Encoding, GainMap, Metadata, Model, Picture

_MODELS: dict[int, Model] = {1: "grey", 3: "RGB", 4: "CMYK"}
_SUBSAMPLINGS: dict[tuple[float, float], str] = {(1, 1): "4:4:4", (2, 1): "4:2:2", (2, 2): "4:2:0"}
_GAIN_SLACK = 4  # pixels by which a gain map's sides may have been rounded
_PIXELS_A_BYTE = 8 * 64  # at most, under Huffman coding: every block of 64 pixels takes a bit


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a JPEG, with its metadata and gain map."""
    data = stream.read()
    file = segments.parse(data, count=budget.count_parts)
    picture, rest = _decoded(data, file, budget), trailer.survey(data, file, budget)
    if rest.gain_map:
        size = len(rest.gain_map) + (picture.encoding.size or 0)
        picture = replace(picture, encoding=replace(picture.encoding, size=size))
        try:
            gain = _gain_map(rest.gain_map, file, budget)
            # A viewer stretches a map to fit. But an editor that crops leaves the old one, and a stale index.
            fits = rest.gain_map_indexed or _same_proportions(gain.picture, picture)
            picture = picture.with_gain_map(gain if fits else None)
        except (imagecodecs.Jpeg8Error, EOFError, KeyError):
            picture = picture.with_gain_map(None)
    picture = app_segments.described(
        picture, file, unknown_trailer=rest.unknown and not (rest.further or rest.previews)
    )
    if rest.previews:
        picture = picture.without("the previews after the picture")
    if rest.further:
        return picture.missing(
            "The file's further pictures (other views, depth, video or sound) are left out."
        )
    return picture


def _decoded(data: bytes, file: File, budget: ReadBudget) -> Picture:
    if not file.decodable or len(file.channels) not in _MODELS:
        raise unsupported("JPEG")
    budget.check_size(file.width, file.height, pixel_bytes=8 if file.bits > 8 else 4)
    if not file.arithmetic and file.width * file.height > len(data) * _PIXELS_A_BYTE:
        raise EOFError("libjpeg would make up the missing blocks")
    if file.end is None:
        JpegImageFile(io.BytesIO(data)).load()  # raises if more is missing than the closing marker
    model, bits = _MODELS[len(file.channels)], None if file.bits in (8, 16) else file.bits
    samples = np.atleast_3d(imagecodecs.jpeg8_decode(data, outcolorspace="CMYK" if model == "CMYK" else None))
    pixels = widen(samples, bits) if bits else samples
    ordinary, coded = file.bits == 8 and not file.lossless, np.frombuffer(data[: file.end], np.uint8)
    encoding = Encoding(
        bits=bits,
        lossy=not file.lossless,
        size=len(coded),
        blocks=coded if ordinary and not file.arithmetic else None,
        settings=_settings(file) if ordinary else {},
    )
    # Everyone follows Adobe, who store the inks inverted.
    return Picture(~pixels if model == "CMYK" else pixels, model, format="JPEG", encoding=encoding)


def _settings(file: File) -> dict[str, Any]:
    """What Pillow needs to encode the whole picture as the source was."""
    tables = file.steps
    while len(tables) > 1 and tables[-1] == tables[-2]:
        tables.pop()  # Pillow gives the last table to all the channels that remain
    first, *others = file.channels
    ratios = {(first.across / other.across, first.down / other.down) for other in others} or {(1, 1)}
    return {
        "tables": tables,
        "subsampling": _SUBSAMPLINGS.get(ratios.pop()) if len(ratios) == 1 else None,
        "progressive": file.progressive,
        "space": file.space,
        "apple_mark": any(body.endswith(app_segments.APPLE_MARK) for body in file.bodies(segments.JFIF)),
    }


def _gain_map(data: bytes, main: File, budget: ReadBudget) -> GainMap:
    file = segments.parse(data)
    stated = app_segments.metadata_of(file)
    return GainMap(
        replace(_decoded(data, file, budget), metadata=Metadata(icc=stated.icc)),
        xmp=stated.xmp,
        iso=next(iter(file.bodies(app_segments.ISO_GAIN)), None),
        curve=next(iter(main.bodies(app_segments.GAIN_CURVE)), None),
    )


def _same_proportions(gain: Picture, picture: Picture) -> bool:
    (height, width), (rows, columns) = picture.shape, gain.shape
    return abs(rows * width - columns * height) <= _GAIN_SLACK * (width + height)
