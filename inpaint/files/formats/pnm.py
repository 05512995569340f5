"""Read and write the Netpbm formats: PBM, PGM, PPM, PAM and PFM.

No library covers them all. Pillow has no PAM or colour PFM, and reads 16-bit colour as 8-bit. netpbmfile
cannot write PFM, and reads only the first 4 kB of a header, which comments can exceed.
"""

import re
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from inpaint.files.depth import full_range, to_depth
from inpaint.files.formats.contract import Note, unsupported
from inpaint.files.limits import ReadBudget
from inpaint.files.picture import Encoding, Metadata, Picture

_FIELD = re.compile(rb"#[^\r\n]*+|[^\s#]++(?=[\s#])")
_COMMENT = re.compile(rb"#[^\r\n]*+")
_LONGEST_HEADER = 2**20  # bytes
_PAM, _GREY_FLOATS, _RGB_FLOATS = b"P7", b"Pf", b"PF"
_BITMAPS, _PLAIN, _RGB = (b"P1", b"P4"), (b"P1", b"P2", b"P3"), (b"P3", b"P6", _RGB_FLOATS)
_PAM_FIELDS = (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")
_PLAIN_ROW = 11  # numbers, which fit the 70 characters of a line


@dataclass
class _Header:
    magic: bytes
    words: list[bytes] = field(default_factory=list)
    comments: list[bytes] = field(default_factory=list)
    end: int = 0


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode the first picture of a Netpbm file, after checking the size in its header."""
    header = _header(stream.read(_LONGEST_HEADER), budget)
    magic, words = header.magic, header.words
    floats = magic in (_GREY_FLOATS, _RGB_FLOATS)
    if magic == _PAM:
        width, height, channels, maxval = (int(words[words.index(name) + 1]) for name in _PAM_FIELDS)
    else:
        width, height, channels = int(words[0]), int(words[1]), 3 if magic in _RGB else 1
        maxval = 1 if floats or magic in _BITMAPS else int(words[2])
    is_cmyk = channels > 3 and any(word.startswith(b"CMYK") for word in words)
    if channels > 4 + is_cmyk:
        raise unsupported("PAM", "save it with grey or RGB channels, and alpha")
    if channels < 1 or not 0 < maxval < 2**16:
        raise ValueError("no such depth")
    dtype = np.dtype(("<f4" if float(words[2]) < 0 else ">f4") if floats else ">u2" if maxval > 255 else "u1")
    budget.check_size(width, height, pixel_bytes=channels * dtype.itemsize)

    stream.seek(header.end)
    samples = _samples(stream, magic, (height, width, channels), dtype).astype(dtype.newbyteorder("="))
    if floats:
        pixels, encoding = samples[::-1], Encoding(settings={"scale": abs(float(words[2]))})
    else:
        pixels = to_depth(samples ^ 1 if magic in _BITMAPS else samples, samples.dtype, (0, maxval))
        bits = maxval.bit_length() if maxval & maxval + 1 == 0 and maxval not in (255, 65_535) else None
        encoding = Encoding(bits=bits, settings={"white": maxval, "plain": magic in _PLAIN})
    described: dict[str, Any] = {
        "metadata": Metadata(comment=b"\n".join(header.comments)),
        "encoding": encoding,
    }
    picture = (
        Picture(pixels, "CMYK", channels > 4, **described)
        if is_cmyk
        else Picture.from_array(pixels, **described)
    )
    if re.match(rb"\s*P[1-7fF]\s", stream.read(16)):
        return picture.missing("The file's further pictures are left out.")
    return picture


def _header(start: bytes, budget: ReadBudget) -> _Header:
    header = _Header(start[:2])
    for found in budget.counted(_FIELD.finditer(start, 2)):
        if found[0].startswith(b"#"):
            header.comments.append(found[0][1:].removeprefix(b" "))
            continue
        header.words.append(found[0])
        if (
            found[0] == b"ENDHDR"
            if header.magic == _PAM
            else len(header.words) == 3 - (header.magic in _BITMAPS)
        ):
            header.end = (_COMMENT.match(start, found.end()) or found).end() + 1
            return header
    raise EOFError("the header has no end")


def _samples(
    stream: BinaryIO, magic: bytes, shape: tuple[int, int, int], dtype: np.dtype[Any]
) -> NDArray[Any]:
    height, width, channels = shape
    count = height * width * channels
    if magic == b"P4":
        rows = np.frombuffer(stream.read(height * -(-width // 8)), np.uint8).reshape(height, -(-width // 8))
        return np.unpackbits(rows, axis=1, count=width)[..., None]
    if magic not in _PLAIN:
        return np.frombuffer(stream.read(count * dtype.itemsize), dtype).reshape(shape)
    text = _COMMENT.sub(b"", stream.read())
    if magic == b"P1":
        return np.frombuffer(text.translate(None, b" \t\r\n"), np.uint8, count).reshape(shape) & 1
    return np.fromstring(text, np.uint16, sep=" ")[:count].reshape(shape)


def write(picture: Picture, note: Note) -> bytes:
    """Encode a picture in the Netpbm format that its settings name."""
    settings, pixels, (height, width) = picture.encoding.settings, picture.pixels, picture.shape
    kind, channels, bits = settings["kind"], pixels.shape[2], picture.encoding.bits
    if kind == "PFM":
        samples = pixels if pixels.dtype.kind == "f" else to_depth(pixels, np.float32)
        magic = _GREY_FLOATS if channels == 1 else _RGB_FLOATS
        head = b"%s\n%d %d\n%r\n" % (magic, width, height, -(settings.get("scale") or 1.0))
        return head + samples[::-1].astype("<f4").tobytes()

    full = int(full_range(pixels.dtype)[1])
    maxval = 1 if kind == "PBM" else settings.get("white") or (2**bits - 1 if bits else full)
    samples = to_depth(pixels, pixels.dtype, (0, full), (0, maxval)).astype(">u2" if maxval > 255 else "u1")
    bitmap, plain = kind == "PBM" or (kind == "PNM" and maxval == channels == 1), settings.get("plain")
    comments = b"".join(b"# %s\n" % line for line in (picture.metadata.comment or b"").splitlines())
    if kind == "PAM":
        meaning = {"grey": "GRAYSCALE" if maxval > 1 else "BLACKANDWHITE"}.get(picture.model, picture.model)
        fields = b"".join(
            b"%s %d\n" % pair for pair in zip(_PAM_FIELDS, (width, height, channels, maxval), strict=True)
        )
        fields += f"TUPLTYPE {meaning}{'_ALPHA' * picture.has_alpha}\nENDHDR\n".encode()
        return _PAM + b"\n" + comments + fields + samples.tobytes()
    number = (1 if bitmap else 2 if channels == 1 else 3) + (0 if plain else 3)
    head = b"P%d\n%s%d %d\n" % (number, comments, width, height) + (b"" if bitmap else b"%d\n" % maxval)
    samples = samples ^ 1 if bitmap else samples
    if plain:
        return head + b"".join(map(_plain_row, samples))
    return head + (np.packbits(samples, axis=1) if bitmap else samples).tobytes()


def _plain_row(samples: NDArray[Any]) -> bytes:
    words = list(map(str, samples.ravel().tolist()))
    lines = (" ".join(words[start : start + _PLAIN_ROW]) for start in range(0, len(words), _PLAIN_ROW))
    return "\n".join([*lines, ""]).encode()
