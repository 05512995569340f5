"""HEIC. The codec is libheif, through pillow-heif."""

import io
from typing import BinaryIO

import numpy as np
import pillow_heif

from inpaint.files.depth import narrow, widen
from inpaint.files.formats import heif, heif_boxes, heif_gain
from inpaint.files.formats.contract import Note
from inpaint.files.limits import ReadBudget
from inpaint.files.orientation import UPRIGHT
from inpaint.files.picture import Encoding, Picture
from inpaint.runtime.cores import available_cores

_QUALITY = 80  # of 100
_PRESET = "ultrafast"  # x265's default is several times slower, and at this quality no better
_DEEP_BITS = 10


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a HEIC's primary picture, with its metadata and gain map."""
    data = stream.read()
    container = heif.Container(data, "HEIC", budget)
    with container.decoding():
        file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        budget.check_size(*file.size, pixel_bytes=heif.PIXEL_BYTES)
        samples = np.array(file)
    bits = file.info["bit_depth"] if file.info["bit_depth"] > 8 else None
    picture = Picture.from_array(
        widen(samples, bits) if bits else samples,
        premultiplied=file.premultiplied_alpha,
        # libheif has cropped and turned the pixels as the container says; the EXIF tag only repeats that.
        encoding=Encoding(bits=bits, orientation=UPRIGHT, lossy=True),
    )
    return container.described(picture, lambda data: read(io.BytesIO(data), budget))


def write(picture: Picture, note: Note) -> bytes:
    """Encode a picture as HEIC, with its metadata and gain map."""
    mode = ("L" if picture.model == "grey" else "RGB") + "A" * picture.has_alpha
    samples, cicp = picture.pixels, picture.metadata.cicp
    if samples.dtype == np.uint16:
        mode, samples = f"{mode};16".replace("L;", "I;"), narrow(samples, _DEEP_BITS) << (16 - _DEEP_BITS)
    stream = io.BytesIO()
    pillow_heif.encode(
        mode,
        picture.shape[::-1],
        samples.tobytes(),
        stream,
        quality=picture.encoding.quality or _QUALITY,
        enc_params={"preset": _PRESET, "x265:pools": str(available_cores()), "x265:frame-threads": "1"},
        **dict(zip(("color_primaries", "transfer_characteristics"), cicp or (), strict=False)),
    )
    data = stream.getvalue()
    draft = heif_boxes.Draft(heif_boxes.parse(data), len(data))
    heif.add_metadata(draft, picture.metadata)
    if gain := picture.gain_map:
        heif_gain.add(draft, gain, write(heif_gain.to_encode(gain), note), apple=True)
    return bytes(draft)
