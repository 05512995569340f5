"""PNG. The codec is libpng through imagecodecs, since Pillow reads 16-bit colour as 8-bit."""

import io
import struct
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from inpaint.files.depth import narrow
from inpaint.files.formats import png_chunks
from inpaint.files.formats.animation import Disposal, Patch, animation, changes, composed
from inpaint.files.formats.contract import Note, unsupported
from inpaint.files.limits import ReadBudget
from inpaint.files.palette import indexed
from inpaint.files.picture import Chunk, Encoding, Picture

_HEADER = ">IIBB"
_FRAME = ">IIIIIHHBB"  # its number, size and place, a duration as a ratio, its disposal and its blending
_DISPOSALS: tuple[Disposal, ...] = ("keep", "erase", "restore")
_GREY, _COLOUR, _PALETTE, _ALPHA = 0, 2, 3, 4  # colour types; _ALPHA is added to the first two
_DEPTHS = (1, 2, 4, 8)
_MAX_SIDE = 1_000_000  # pixels; libpng's limit
_MAX_SHORT = 65_535
_LEVEL = 4  # zlib's; on photographs the default 6 takes twice as long to save one per cent


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a PNG or APNG, with its metadata."""
    start = stream.read(26)
    if start[12:16] == b"CgBI":
        raise unsupported("PNG", "it is Apple's private variant, so export it as a standard PNG")
    width, height, bits, colour_type = struct.unpack_from(_HEADER, start, 16)
    pixel_bytes = 8 if bits > 8 else 4
    budget.check_size(width, height, pixel_bytes=pixel_bytes)
    stream.seek(0)
    chunks, controls = [], 0
    for chunk in png_chunks.split(stream, budget.count_parts):
        chunks.append(chunk)
        controls += chunk[0] == b"fcTL"
        budget.check_frames(controls)
    if max(width, height) > _MAX_SIDE:
        raise unsupported("PNG", f"a side may have {_MAX_SIDE:,} pixels")
    bodies, frames = dict(chunks), _frames(chunks)
    budget.check_size(width, height, len(frames), pixel_bytes=pixel_bytes)

    palette, settings = None, dict[str, Any]()
    if colour_type == _PALETTE:
        colours = np.frombuffer(bodies[b"PLTE"], np.uint8).reshape(-1, 3)
        alpha = bodies.get(b"tRNS", b"").ljust(len(colours), b"\xff")[: len(colours)]
        palette = np.column_stack([colours, np.frombuffer(alpha, np.uint8)])
    elif colour_type < _ALPHA and len(bodies.get(b"tRNS", b"")) == 2 * (colour_type + 1):
        settings["key"] = bodies[b"tRNS"]
    # The background colour and the significant bits are written in terms of the colour type.
    settings["display"] = {(bits, colour_type): [chunk for chunk in chunks if chunk[0] in png_chunks.DISPLAY]}
    encoding = Encoding(bits=bits if bits < 8 else None, palette=palette, settings=settings)
    picture = Picture.from_array(_decoded(bodies, bodies[b"IHDR"][:8], frames[0][1]), encoding=encoding)
    picture = png_chunks.described(picture, chunks, budget)
    return _animated(picture, bodies, frames) if len(frames) > 1 else picture


def _frames(chunks: list[Chunk]) -> list[tuple[bytes, list[bytes]]]:
    """Each frame's control chunk and data. The picture for old viewers has no control chunk."""
    frames: list[tuple[bytes, list[bytes]]] = [(b"", [])]
    animated = any(kind == b"acTL" for kind, _ in chunks)
    for kind, body in chunks:
        if kind == b"fcTL" and animated:
            frames.append((body, []))
        elif kind == b"IDAT" or (kind == b"fdAT" and animated):
            frames[-1][1].append(body if kind == b"IDAT" else body[4:])
    return frames if frames[0][1] else frames[1:]


def _decoded(bodies: dict[bytes, bytes], size: bytes, data: list[bytes]) -> NDArray[Any]:
    tables = [(kind, bodies[kind]) for kind in (b"PLTE", b"tRNS") if kind in bodies]
    chunks = [(b"IHDR", size + bodies[b"IHDR"][8:]), *tables, *((b"IDAT", part) for part in data)]
    return np.atleast_3d(imagecodecs.png_decode(png_chunks.join(chunks)))


def _animated(first: Picture, bodies: dict[bytes, bytes], frames: list[tuple[bytes, list[bytes]]]) -> Picture:
    opaque = np.iinfo(first.pixels.dtype).max

    def with_alpha(pixels: NDArray[Any]) -> NDArray[Any]:
        return pixels if first.has_alpha else np.pad(pixels, ((0, 0), (0, 0), (0, 1)), constant_values=opaque)

    def patch(control: bytes, data: list[bytes]) -> Patch:
        _, width, height, left, top, _, _, disposal, blend = struct.unpack(_FRAME, control)
        if top + height > first.shape[0] or left + width > first.shape[1]:
            raise ValueError("a frame lies outside the picture")
        pixels = with_alpha(_decoded(bodies, control[4:12], data))
        return Patch(pixels, left, top, bool(blend), _DISPOSALS[disposal])

    poster = [] if frames[0][0] else [with_alpha(first.pixels)]
    patches = (patch(*frame) for frame in frames[len(poster) :])
    shown = [*poster, *composed(np.zeros_like(with_alpha(first.pixels)), patches)]
    has_alpha = first.has_alpha or any(pixels[..., -1].min() < opaque for pixels in shown)
    ratios = [struct.unpack(">HH", control[20:24]) if control else None for control, _ in frames]
    return animation(
        replace(first, has_alpha=has_alpha),
        (pixels if has_alpha else pixels[..., :-1] for pixels in shown),
        [None if ratio is None else Fraction(ratio[0], ratio[1] or 100) for ratio in ratios],
        plays=int.from_bytes(bodies[b"acTL"][4:]),
    )


def write(picture: Picture, note: Note) -> bytes:
    """Encode a still as PNG or an animation as APNG, with its metadata."""
    layout = _direct if picture.encoding.palette is None else _indexed
    chunks, numbers = list[Chunk](), count()
    for patch, left, top in changes(picture.pages):
        samples, bits, colour_type, tables = layout(patch, note)
        first = not chunks
        if first:
            chunks += _head(picture, bits, colour_type, tables)
        if picture.later and patch.seconds is not None:
            length = min(patch.seconds, Fraction(_MAX_SHORT))
            length = length.limit_denominator(max(_MAX_SHORT // (int(length) + 1), 1))
            place = *patch.shape[::-1], left, top
            chunks.append(
                (b"fcTL", struct.pack(_FRAME, next(numbers), *place, *length.as_integer_ratio(), 0, 0))
            )
        # Rows of packed samples are filtered byte by byte, so libpng can take them for 8-bit grey.
        coded = png_chunks.split(io.BytesIO(imagecodecs.png_encode(_packed(samples, bits), _LEVEL)))
        parts = (body for kind, body in coded if kind == b"IDAT")
        chunks += [
            (b"IDAT", part) if first else (b"fdAT", next(numbers).to_bytes(4) + part) for part in parts
        ]
    return png_chunks.join(chunks)


def _head(picture: Picture, bits: int, colour_type: int, tables: list[Chunk]) -> Iterator[Chunk]:
    yield b"IHDR", struct.pack(_HEADER, *picture.shape[::-1], bits, colour_type) + bytes(3)
    yield from png_chunks.metadata_chunks(picture.metadata)
    display = picture.encoding.settings.get("display", {}).get((bits, colour_type), [])
    yield from (chunk for chunk in display if chunk[0] == b"sBIT")
    yield from tables
    yield from (chunk for chunk in display if chunk[0] == b"bKGD")
    if picture.later:
        yield (
            b"acTL",
            struct.pack(">II", sum(page.seconds is not None for page in picture.pages), picture.plays),
        )


def _indexed(picture: Picture, note: Note) -> tuple[NDArray[Any], int, int, list[Chunk]]:
    indices, palette = indexed(picture)
    bits = next(bits for bits in _DEPTHS if bits >= (picture.encoding.bits or 8) and 2**bits >= len(palette))
    tables = [(b"PLTE", palette[:, :3].tobytes())]
    if picture.has_alpha:
        tables.append((b"tRNS", palette[:, 3].tobytes()))
    return indices, bits, _PALETTE, tables


def _direct(picture: Picture, note: Note) -> tuple[NDArray[Any], int, int, list[Chunk]]:
    full, colour_type = 8 * picture.pixels.itemsize, _GREY if picture.model == "grey" else _COLOUR
    bits = picture.encoding.bits if picture.encoding.bits in _DEPTHS and colour_type == _GREY else full
    samples = picture.colours if bits == full else narrow(picture.colours, bits)
    if not picture.has_alpha:
        return samples, bits, colour_type, []
    if key := picture.encoding.settings.get("key"):
        return (
            _keyed(samples, picture.alpha, np.frombuffer(key, ">u2"), note),
            bits,
            colour_type,
            [(b"tRNS", key)],
        )
    return picture.pixels, full, colour_type + _ALPHA, []


def _keyed(samples: NDArray[Any], alpha: NDArray[Any], key: NDArray[Any], note: Note) -> NDArray[Any]:
    """Give clear pixels the key, and move opaque ones off it by one level. Known pixels already agree."""
    opaque = np.iinfo(alpha.dtype).max
    if ((alpha > 0) & (alpha < opaque)).any():
        note("The picture has one transparent colour, so each filled pixel is made clear or opaque.")
    nudge = (samples == key).all(axis=2, keepdims=True)
    return np.where(alpha > opaque // 2, samples ^ nudge, key).astype(samples.dtype)


def _packed(samples: NDArray[Any], bits: int) -> NDArray[Any]:
    if bits >= 8:
        return samples.copy()  # imagecodecs insists on plain strides, even along an axis of length 1
    digits = np.unpackbits(np.atleast_3d(samples), axis=2)[..., -bits:]
    return np.packbits(digits.reshape(len(samples), -1), axis=1)
