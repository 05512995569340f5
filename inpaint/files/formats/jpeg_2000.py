"""JPEG 2000. OpenJPEG codes the pixels, through imagecodecs; the boxes are read and built here."""

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from inpaint.files.depth import narrow, widen
from inpaint.files.formats import heif_boxes
from inpaint.files.formats.contract import Note, unsupported
from inpaint.files.formats.heif_boxes import Box
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import left_out
from inpaint.files.metadata import copies
from inpaint.files.picture import COLOUR_CHANNELS, Encoding, Metadata, Model, Picture
from inpaint.files.quality import sample_of
from inpaint.runtime.cores import available_cores

_START = [Box(b"jP  ", b"\r\n\x87\n"), Box(b"ftyp", b"jp2 \0\0\0\0jp2 ")]
_CODESTREAM, _END = b"\xff\x4f\xff\x51", b"\xff\xd9"
_SIZE, _STYLE, _COMMENT, _TILE = 0x51, 0x52, 0x64, 0x90  # markers
_BANNERS = (b"Created by OpenJPEG", b"Kakadu-", b"Kdu-Layer-Info", b"Creator: JasPer", b"OpenJPH")
_SPACES: dict[Model, int] = {"RGB": 16, "grey": 17, "CMYK": 12}
_LUMA_AND_CHROMA = 18
_OPACITY, _PREMULTIPLIED = 1, 2
_EXIF, _XMP = b"JpgTiffExif->JP2", bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_PHOTOSHOP = bytes.fromhex("2c4c0100850440b9a03e562148d6dfeb")
_RECORDS = (
    bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03"),
    bytes.fromhex("96a9f1f1dc98402da7aed68e34451809"),
)
"""GeoJP2's tags, and its world file."""
_KNOWN = (b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"jpch", b"jplh", b"free")
_MAX_CHANNELS, _PARTS_A_TILE = 16, 4
_INCHES_IN_A_METRE = 1 / 0.0254
_LEAST_PSNR, _PSNR_A_STEP = 20, 0.33  # dB, at quality 0 and for each step of quality
_TRUNCATED_SHARE = 0.7  # of the bytes that the same pixels take without loss


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a JP2 file or a bare codestream, with its metadata."""
    data = stream.read()
    bare = data.startswith(_CODESTREAM)
    root = Box(b"", children=[Box(b"jp2c", data)]) if bare else heif_boxes.parse(data, budget.count_parts)
    coded, head = root.one(b"jp2c").body, {box.kind: box.body for box in reversed(_inside(root, budget))}
    markers = list(budget.counted(_markers(coded)))
    bits, signed = _check_size(dict(markers)[_SIZE], head, budget)
    if _END not in coded[-16:]:
        raise EOFError("the codestream has no end")

    colour = head.get(b"colr", b"")
    space = int.from_bytes(colour[3:7]) if colour[:1] == b"\1" else None
    icc = colour[3:] if colour[:1] in (b"\2", b"\3") else b""
    if space not in (None, _LUMA_AND_CHROMA, *_SPACES.values()):
        raise unsupported("JPEG 2000", "save it as grey, RGB or CMYK")
    # OpenJPEG would turn a file's colours into sRGB, so it sees the boxes only where it must.
    if b"pclr" in head or space == _LUMA_AND_CHROMA:
        head[b"colr"] = b"\1\0\0" + (space or _SPACES["RGB"]).to_bytes(4)
        coded = _file(
            [Box(kind, head[kind]) for kind in (b"ihdr", b"colr", b"pclr", b"cmap") if kind in head],
            [],
            coded,
        )
    samples = np.atleast_3d(imagecodecs.jpeg2k_decode(coded, planar=False, numthreads=available_cores()))

    odd = bits if bits not in (8, 16) and bits < 16 and not signed and b"pclr" not in head else None
    inks = space == _SPACES["CMYK"] or icc[16:20] == b"CMYK"
    picture = _arranged(widen(samples, odd) if odd else samples, head.get(b"cdef", b""), inks)
    picture = replace(picture, encoding=Encoding(bits=odd))
    lossy = dict(markers)[_STYLE][9] == 0 or _is_truncated(picture, len(coded))
    texts = [body[2:] for marker, body in markers if marker == _COMMENT and not body.startswith(_BANNERS, 2)]
    metadata = Metadata(icc=icc, comment=b"\n".join(texts), dpi=_resolution(head.get(b"res ", b"")))
    picture = replace(picture, metadata=metadata, encoding=Encoding(bits=odd, lossy=lossy))
    if len(root.all(b"jp2c")) > 1:
        picture = picture.missing("The file's further pictures are left out.")
    return _described(picture, root)


def _inside(root: Box, budget: ReadBudget) -> list[Box]:
    return [
        box for head in root.all(b"jp2h") for box in heif_boxes.parse(head.body, budget.count_parts).children
    ]


def _markers(coded: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each marker of the codestream's main header, with its body."""
    start = 2
    while (marker := coded[start + 1]) != _TILE:
        end = start + 2 + int.from_bytes(coded[start + 2 : start + 4])
        yield marker, coded[start + 4 : end]
        start = end


def _check_size(size: bytes, head: dict[bytes, bytes], budget: ReadBudget) -> tuple[int, bool]:
    """Return the bits of a sample, and whether it has a sign."""
    right, bottom, left, top, across, down, _, _, channels = struct.unpack_from(">2x8IH", size)
    bits, palette = (size[36] & 127) + 1, head.get(b"pclr")
    if max(channels, palette[2] if palette else 0) > _MAX_CHANNELS or len(set(size[36::3])) > 1:
        raise unsupported("JPEG 2000", f"save it with at most {_MAX_CHANNELS} channels, all of one depth")
    pixel_bytes = 2 * palette[2] if palette else channels * (1 if bits <= 8 else 2 if bits <= 16 else 4)
    budget.check_size(right - left, bottom - top, pixel_bytes=pixel_bytes)
    budget.count_parts(
        _PARTS_A_TILE * channels * math.ceil((right - left) / across) * math.ceil((bottom - top) / down)
    )
    return bits, size[36] > 127


def _arranged(pixels: NDArray[Any], definitions: bytes, inks: bool) -> Picture:
    """Order the channels by the `cdef` box, with alpha last.

    Each definition has a channel's number, its kind, and which colour it is.
    """
    count = pixels.shape[2]
    model: Model = "CMYK" if inks and count > 3 else "RGB" if count > 2 else "grey"
    rows = {number: (kind, colour) for number, kind, colour in struct.iter_unpack(">HHH", definitions[2:])}
    if rows.keys() != set(range(count)):
        return Picture(pixels, model, count == COLOUR_CHANNELS[model] + 1)
    alpha = [kind for kind, _ in rows.values() if kind in (_OPACITY, _PREMULTIPLIED)][
        : count - COLOUR_CHANNELS[model]
    ]
    order = sorted(rows, key=lambda number: (rows[number][0] in alpha, rows[number]))
    return Picture(
        pixels if order == sorted(order) else pixels[..., order], model, bool(alpha), _PREMULTIPLIED in alpha
    )


def _is_truncated(picture: Picture, size: int) -> bool:
    """Guess from the size whether a reversible codestream had bits dropped, which no header says."""
    if size > picture.pixels.nbytes / 2 or picture.pixels.dtype.itemsize > 2:
        return False
    sample = sample_of(picture)
    return size / picture.pixels.size < _TRUNCATED_SHARE * len(_coded(sample)) / sample.pixels.size


def _resolution(boxes: bytes) -> tuple[float, float] | None:
    for box in heif_boxes.parse(boxes).children[:1]:
        down, rows, across, columns, *powers = struct.unpack_from(">4H2b", box.body)
        if rows and columns:
            scales = [10.0**power / _INCHES_IN_A_METRE for power in powers]
            return across / columns * scales[1], down / rows * scales[0]
    return None


def _described(picture: Picture, root: Box) -> Picture:
    blocks, records, others = dict[bytes, bytes](), [], []
    for box in root.children:
        name = box.body[:16] if box.kind == b"uuid" else None
        if name in (_EXIF, _XMP, _PHOTOSHOP):
            blocks.setdefault(box.body[:16], box.body[16:])
        elif name in _RECORDS or (
            box.kind in (b"xml ", b"asoc", b"jp2i") and not copies.holds_copy(box.body)
        ):
            records.append((box.kind, box.body))
        elif box.kind not in _KNOWN:
            others.append(box.kind.decode("latin-1"))
    fields: dict[str, Any] = {
        "exif": blocks.get(_EXIF),
        "xmp": blocks.get(_XMP),
        "photoshop": blocks.get(_PHOTOSHOP),
    }
    metadata = replace(picture.metadata, **fields, records=tuple(records))
    return replace(picture, metadata=metadata).noting(*left_out("boxes", others))


def write(picture: Picture, note: Note) -> bytes:
    """Encode a picture as JP2 or as a bare codestream, losslessly unless it has a quality."""
    coded, metadata = _coded(picture), picture.metadata
    if picture.model == "RGB" and not picture.encoding.quality and not _is_exact(coded, picture):
        coded = _coded(picture, as_luma_and_chroma=False)
    if comment := (metadata.comment or b"")[: 2**16 - 5]:
        place = 4 + int.from_bytes(coded[4:6])
        coded = (
            coded[:place]
            + struct.pack(">BBHH", 0xFF, _COMMENT, len(comment) + 4, 1)
            + comment
            + coded[place:]
        )
    if picture.encoding.settings.get("bare"):
        return coded

    height, width, channels = picture.pixels.shape
    colour = b"\2\0\0" + metadata.icc if metadata.icc else b"\1\0\0" + _SPACES[picture.model].to_bytes(4)
    head = [
        Box(b"ihdr", struct.pack(">IIHBB2x", height, width, channels, coded[42], 7)),
        Box(b"colr", colour),
    ]
    if picture.has_alpha:
        rows = [*((number, 0, number + 1) for number in range(channels - 1)), (channels - 1, _OPACITY, 0)]
        head.append(Box(b"cdef", channels.to_bytes(2) + b"".join(struct.pack(">HHH", *row) for row in rows)))
    if metadata.dpi:
        dots = [each * _INCHES_IN_A_METRE for each in metadata.dpi[::-1]]
        powers = [math.ceil(math.log10(each / (2**16 - 1))) for each in dots]
        down, across = (round(each / 10.0**power) for each, power in zip(dots, powers, strict=True))
        head.append(Box(b"res ", bytes(Box(b"resc", struct.pack(">4H2b", down, 1, across, 1, *powers)))))
    blocks = {_EXIF: metadata.exif, _XMP: metadata.xmp, _PHOTOSHOP: metadata.photoshop}
    boxes = [Box(b"uuid", name + block) for name, block in blocks.items() if block]
    return _file(head, [*boxes, *(Box(*record) for record in metadata.records)], coded)


def _is_exact(coded: bytes, picture: Picture) -> bool:
    """Return whether the codestream decodes to exactly the picture.

    OpenJPEG leaves too few bits for the chroma of some patterns of pure colours, and does not say so.
    """
    samples, bits = (
        imagecodecs.jpeg2k_decode(coded, planar=False, numthreads=available_cores()),
        picture.encoding.bits,
    )
    return np.array_equal(samples, narrow(picture.pixels, bits) if bits else picture.pixels)


def _coded(picture: Picture, *, as_luma_and_chroma: bool = True) -> bytes:
    pixels, bits, quality = picture.pixels, picture.encoding.bits, picture.encoding.quality
    samples = narrow(pixels, bits) if bits else np.ascontiguousarray(pixels)
    return bytes(
        imagecodecs.jpeg2k_encode(
            samples if samples.shape[2] > 1 else samples[..., 0],
            round(_LEAST_PSNR + _PSNR_A_STEP * quality) if quality else 0,
            codecformat="j2k",
            planar=False,
            bitspersample=bits,
            reversible=not quality,
            mct=as_luma_and_chroma and picture.model == "RGB",
            numthreads=available_cores(),
        )
    )


def _file(head: list[Box], boxes: list[Box], coded: bytes) -> bytes:
    return b"".join(map(bytes, [*_START, Box(b"jp2h", children=head), *boxes, Box(b"jp2c", coded)]))
