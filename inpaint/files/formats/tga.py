"""TGA, through Pillow. The extension area, with the author, the date and the gamma, is carried here."""

import io
import struct
from dataclasses import replace
from typing import BinaryIO

from PIL.TgaImagePlugin import TgaImageFile

from inpaint.files.formats.contract import Note
from inpaint.files.formats.pillow import from_pillow, saved, to_pillow
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import left_out
from inpaint.files.picture import Metadata, Picture

_FOOTER, _SIGNATURE = struct.Struct("<II18s"), b"TRUEVISION-XFILE.\0"
_AREA = struct.Struct(
    "<482sIIIB"
)  # text and numbers; where a colour table, a thumbnail and an index lie; alpha
_EXTENSION = b"extension area"
_NO_ALPHA, _STRAIGHT, _PREMULTIPLIED = 0, 3, 4
_LONGEST_COMMENT = 255  # bytes


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a TGA, with its comment and extension area."""
    head, area, has_private = stream.read(18), b"", False
    stream.seek(max(stream.seek(0, io.SEEK_END) - _FOOTER.size, 0))
    if (footer := stream.read()).endswith(_SIGNATURE):
        place, has_private, _ = _FOOTER.unpack(footer)
        stream.seek(place)
        area = stream.read(_AREA.size) if place else b""
    fields, table, thumbnail, _, alpha = (
        _AREA.unpack(area) if len(area) == _AREA.size else (b"", 0, 0, 0, None)
    )

    stream.seek(0)
    image = TgaImageFile(stream)
    budget.check_size(*image.size)
    picture = from_pillow(image, settings={"packed": image.info.get("compression") == "tga_rle"})
    # Many programs leave an unused fourth byte at zero.
    if picture.has_alpha and (alpha == _NO_ALPHA or not head[17] & 15) and not picture.alpha.any():
        encoding = replace(picture.encoding, palette=None)
        picture = replace(picture, pixels=picture.colours, has_alpha=False, encoding=encoding)
    comment = image.info.get("id_section", b"").rstrip(b"\0")
    metadata = Metadata(comment=comment, records=((_EXTENSION, fields),) if fields else ())
    picture = replace(picture, metadata=metadata, premultiplied=picture.has_alpha and alpha == _PREMULTIPLIED)
    others = ["the developer's area"] * bool(has_private) + ["the colour correction"] * bool(table)
    return picture.noting(*left_out("parts", others)).without(*["the postage stamp"] * bool(thumbnail))


def write(picture: Picture, note: Note) -> bytes:
    """Encode a picture as TGA, with its comment and extension area."""
    comment, packed = picture.metadata.comment or b"", picture.encoding.settings.get("packed", True)
    if len(comment) > _LONGEST_COMMENT:
        note(f"TGA holds only the first {_LONGEST_COMMENT} bytes of the comment.")
    data = saved(to_pillow(picture), "TGA", rle=packed, id_section=comment[:_LONGEST_COMMENT])
    if not (fields := dict(picture.metadata.records).get(_EXTENSION)):
        return data
    area = _AREA.pack(fields, 0, 0, 0, _STRAIGHT if picture.has_alpha else _NO_ALPHA)
    return data[: -_FOOTER.size] + area + _FOOTER.pack(len(data) - _FOOTER.size, 0, _SIGNATURE)
