"""Pass pictures to and from Pillow, for the formats whose codecs are Pillow's.

The readers build a format's class directly, since `Image.open` would apply Pillow's own limit on pixels.
"""

import io
from typing import Any

import numpy as np
from PIL import Image

from inpaint.files.palette import indexed
from inpaint.files.picture import Encoding, Metadata, Picture


def from_pillow(image: Image.Image, **encoding: Any) -> Picture:
    """Decode a Pillow image into a picture. Keywords become fields of its `Encoding`."""
    image.load()
    info = image.info
    metadata = Metadata(
        icc=info.get("icc_profile"),
        exif=info.get("exif"),
        xmp=info.get("xmp"),
        dpi=info.get("dpi"),
    )
    if image.mode == "1":
        image, encoding["bits"] = image.convert("L"), 1
    elif image.mode == "P" or (image.has_transparency_data and image.mode != "LA"):
        image.apply_transparency()
        if image.mode == "P":
            encoding["palette"] = np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4)
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    return Picture.from_array(np.asarray(image), metadata=metadata, encoding=Encoding(**encoding))


def to_pillow(picture: Picture) -> Image.Image:
    """Convert an 8-bit picture to a Pillow image."""
    if picture.encoding.palette is not None:
        indices, palette = indexed(picture)
        image = Image.fromarray(indices)
        image.putpalette(palette[:, :3].tobytes())
        return image
    mode = {"grey": "L", "RGB": "RGB", "CMYK": "CMYK"}[picture.model] + "A" * picture.has_alpha
    return Image.frombytes(mode, picture.shape[::-1], np.ascontiguousarray(picture.pixels).data)


def saved(image: Image.Image, kind: str, **options: Any) -> bytes:
    """Return an image encoded by Pillow. Options that are None are omitted."""
    stream = io.BytesIO()
    image.save(stream, kind, **{name: value for name, value in options.items() if value is not None})
    return stream.getvalue()
