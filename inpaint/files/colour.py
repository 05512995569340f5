"""Convert a picture's colour model, alpha and bit depth."""

from dataclasses import replace
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import DTypeLike, NDArray
from PIL import Image

from inpaint.files.depth import Range, full_range, shown_range, to_depth
from inpaint.files.picture import Picture

_ICC_SPACES = {"grey": b"GRAY", "RGB": b"RGB ", "CMYK": b"CMYK"}
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_LCMS_SPACES = {"grey": "gray", "RGB": "rgb", "CMYK": "cmyk"}


def viewable(picture: Picture, max_side: int | None = None, levels: Range | None = None) -> NDArray[np.uint8]:
    """Return the first frame as a browser should show it: 8-bit sRGB, with alpha if it has any.

    For a crop, give the whole picture's `view_range` as `levels`.
    """
    picture = at_depth(unpremultiplied(picture), np.uint8, levels or view_range(picture))
    scale = max_side / max(picture.shape) if max_side else 1
    if scale < 1:
        height, width = (max(round(side * scale), 1) for side in picture.shape)
        planes = [
            Image.fromarray(plane).resize((width, height), Image.Resampling.LANCZOS, reducing_gap=3)
            for plane in np.moveaxis(picture.pixels, 2, 0)
        ]
        picture = replace(picture, pixels=np.dstack([np.asarray(plane) for plane in planes]))
    return in_srgb(picture).pixels


def view_range(picture: Picture) -> Range:
    """Return the values to display as black and white, ignoring nodata and a few outliers."""
    return shown_range(picture.colours, picture.nodata(), robust=True)


def at_depth(picture: Picture, dtype: DTypeLike, levels: Range | None = None) -> Picture:
    """Return the colours and alpha in `dtype`, without further channels. `levels` are black and white."""
    if picture.model == "bands":
        return at_depth(picture.band(), dtype, levels or shown_range(picture.colours, picture.nodata()))
    if picture.pixels.dtype == dtype and not picture.further_channels:
        return picture
    alpha = to_depth(picture.alpha, dtype, full_range(picture.pixels.dtype))
    levels = levels or shown_range(picture.colours, picture.nodata())
    pixels = np.dstack([to_depth(picture.colours, dtype, levels), alpha])
    return replace(picture, pixels=pixels, encoding=replace(picture.encoding, bits=None))


def unpremultiplied(picture: Picture) -> Picture:
    """Convert premultiplied alpha to straight alpha."""
    if not picture.premultiplied:
        return picture
    opacity, dtype = opacity_of(picture), picture.pixels.dtype
    colours = picture.colours / np.where(opacity > 0, opacity, 1)
    colours = to_depth(colours, dtype, full_range(dtype))
    return replace(picture, pixels=np.dstack([colours, picture.alpha]), premultiplied=False)


def flattened(picture: Picture) -> Picture:
    """Composite a picture with straight alpha over white."""
    opacity, dtype = opacity_of(picture), picture.pixels.dtype
    paper = 0 if picture.model == "CMYK" else full_range(dtype)[1]
    colours = to_depth(picture.colours * opacity + paper * (1 - opacity), dtype, full_range(dtype))
    encoding = replace(picture.encoding, bits=None, palette=None)
    return replace(picture, pixels=colours, has_alpha=False, encoding=encoding)


def opacity_of(picture: Picture) -> NDArray[np.float32]:
    """Return the alpha channel as float32, from 0 to 1."""
    return to_depth(picture.alpha, np.float32, full_range(picture.pixels.dtype))


def in_srgb(picture: Picture) -> Picture:
    """Convert 8-bit or 16-bit pixels to sRGB: through their profile, if they have one that works."""
    colours = _through_profile(picture)
    if colours is None:
        colours = plain_rgb(picture)
    metadata = replace(picture.metadata, icc=None)
    return replace(picture, pixels=np.dstack([colours, picture.alpha]), model="RGB", metadata=metadata)


def in_grey(picture: Picture) -> Picture:
    """Convert 8-bit or 16-bit colours to the luma of their sRGB."""
    picture = in_srgb(picture)
    luma = np.rint(picture.colours @ _LUMA).astype(picture.pixels.dtype)
    return replace(picture, pixels=np.dstack([luma, picture.alpha]), model="grey")


def in_model_of(sketch: Picture, picture: Picture) -> NDArray[Any]:
    """Return a sketch's pixels in the picture's colour model. They may lack its alpha, or have their own."""
    sketch = unpremultiplied(sketch)
    if sketch.model == picture.model or "CMYK" not in (sketch.model, picture.model):
        further = picture.further_channels == sketch.further_channels
        return sketch.pixels if further else np.dstack([sketch.colours, sketch.alpha])
    shown = viewable(sketch)
    if sketch.model == "CMYK":
        return shown
    # CMYK can mix one colour in many ways; use as much black ink as possible.
    light = shown[..., :3].max(axis=2, keepdims=True)
    inks = 255 - np.rint(shown[..., :3] * (255 / np.maximum(light, 1))).astype(np.uint8)
    return np.dstack([inks, 255 - light, shown[..., 3:]])


def plain_rgb(picture: Picture) -> NDArray[Any]:
    """Return 8-bit or 16-bit colours as RGB, with no regard to a profile."""
    colours = picture.colours
    if picture.model == "CMYK":
        white = np.iinfo(colours.dtype).max
        light = (white - colours).astype(np.uint32)
        return ((light[..., :3] * light[..., 3:] + white // 2) // white).astype(colours.dtype)
    return np.broadcast_to(colours, (*picture.shape, 3))


def _through_profile(picture: Picture) -> NDArray[Any] | None:
    profile = picture.metadata.icc
    if not profile or profile[16:20] != _ICC_SPACES[picture.model]:
        return None
    colours = np.ascontiguousarray(picture.colours)
    try:
        return imagecodecs.cms_transform(
            colours[..., 0] if picture.model == "grey" else colours,
            profile,
            imagecodecs.cms_profile("srgb"),
            colorspace=_LCMS_SPACES[picture.model],
            outcolorspace="rgb",
        )
    except imagecodecs.CmsError:
        return None
