"""Convert between a TIFF page's samples and a picture's channels."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from inpaint.files.depth import narrow, widen
from inpaint.files.formats.contract import unsupported
from inpaint.files.palette import indexed
from inpaint.files.picture import COLOUR_CHANNELS, Encoding, Model, Picture

RARE_KIND = partial(unsupported, "TIFF", "save it as grey, RGB or CMYK, with LZW or ZIP compression")
JPEG_COMPRESSIONS = (COMPRESSION.JPEG, COMPRESSION.OJPEG)

_MODELS: dict[int, Model] = {
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.MINISWHITE: "grey",
    PHOTOMETRIC.MASK: "grey",
    PHOTOMETRIC.PALETTE: "grey",
    PHOTOMETRIC.RGB: "RGB",
    PHOTOMETRIC.SEPARATED: "CMYK",
}
_PHOTOMETRICS = {"grey": PHOTOMETRIC.MINISBLACK, "RGB": PHOTOMETRIC.RGB, "CMYK": PHOTOMETRIC.SEPARATED}
_PILLOW_MODES: dict[int, str] = {PHOTOMETRIC.YCBCR: "YCbCr", PHOTOMETRIC.CIELAB: "LAB"}
_ENTRIES = 256  # in a palette that is kept


def is_supported(page: TiffPage) -> bool:
    """Return whether a page's sample type, compression and colour model can be read."""
    if page.dtype is None or page.dtype.kind == "c" or page.compression not in tifffile.TIFF.DECOMPRESSORS:
        return False
    photometric = _photometric(page)
    if photometric in _PILLOW_MODES:
        return (page.dtype, page.samplesperpixel) == (np.uint8, 3) and not page.is_subsampled
    return photometric in _MODELS and page.samplesperpixel >= COLOUR_CHANNELS[_MODELS[photometric]]


def _photometric(page: TiffPage) -> int:
    converted = (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression in JPEG_COMPRESSIONS
    )  # by the codec
    return PHOTOMETRIC.RGB if converted else page.photometric


def to_picture(samples: NDArray[Any], page: TiffPage) -> Picture:
    """Interpret a page's samples by its photometric interpretation, depth and extra samples."""
    photometric = _photometric(page)
    if photometric == PHOTOMETRIC.PALETTE:
        return _from_palette(samples, page.colormap)
    if mode := _PILLOW_MODES.get(photometric):
        image = Image.frombytes(mode, samples.shape[1::-1], samples.tobytes())
        return Picture.from_array(np.asarray(image.convert("RGB"))).missing(f"The {mode} colours become RGB.")
    odd_depth = samples.dtype.kind in "bu" and page.bitspersample in range(1, 16) and page.bitspersample != 8
    bits, negative = page.bitspersample if odd_depth else None, photometric == PHOTOMETRIC.MINISWHITE
    settings = {"photometric": photometric, "extras": page.extrasamples}
    encoding = Encoding(bits=bits, negative=negative, settings=settings)
    picture = Picture(widen(samples, bits) if bits else samples, _MODELS[photometric], encoding=encoding)
    picture = _negative(picture) if negative else picture
    extras = _extras(picture)
    if (order := _alpha_last(picture, extras)) is None:
        return picture
    pixels = picture.pixels if order == sorted(order) else picture.pixels[..., order]
    premultiplied = next(filter(None, extras)) == EXTRASAMPLE.ASSOCALPHA
    return replace(picture, pixels=pixels, has_alpha=True, premultiplied=premultiplied)


def from_picture(picture: Picture) -> tuple[NDArray[Any], dict[str, Any]]:
    """Return the samples to store, and the arguments that describe them to tifffile."""
    settings = picture.encoding.settings
    if picture.encoding.palette is not None:
        return _to_palette(picture)
    photometric = settings.get("photometric", _PHOTOMETRICS[picture.model])
    extras, bits = _extras(picture), picture.encoding.bits
    samples = (_negative(picture) if photometric == PHOTOMETRIC.MINISWHITE else picture).pixels
    if (order := _alpha_last(picture, extras)) and order != sorted(order):
        samples = samples[..., np.argsort(order)]
    layout: dict[str, Any] = {"photometric": photometric, "extrasamples": extras or None}
    if bits == 1 and samples.shape[2] == 1:
        return samples > 127, layout
    if bits and picture.format == "TIFF":
        return narrow(samples, bits), layout | {"bitspersample": bits}
    return samples, layout


def _extras(picture: Picture) -> tuple[int, ...]:
    """What each channel after the colours is, in the order of the file."""
    count, stated = (
        picture.pixels.shape[2] - picture.colours.shape[2],
        picture.encoding.settings.get("extras"),
    )
    if stated is None:  # most programs look for alpha right after the colours
        stated = (
            EXTRASAMPLE.ASSOCALPHA if picture.premultiplied else EXTRASAMPLE.UNASSALPHA,
        ) * picture.has_alpha
    elif not stated and count == 1:  # old writers leave the tag out
        stated = (EXTRASAMPLE.UNASSALPHA,)
    return (*stated, *[EXTRASAMPLE.UNSPECIFIED] * count)[:count]


def _alpha_last(picture: Picture, extras: tuple[int, ...]) -> list[int] | None:
    """The file's channels in a picture's order; None if none is alpha."""
    for place, meaning in enumerate(extras, picture.colours.shape[2]):
        if meaning != EXTRASAMPLE.UNSPECIFIED:
            return sorted(range(picture.pixels.shape[2]), key=lambda channel: channel == place)
    return None


def _negative(picture: Picture) -> Picture:
    """Swap black and white. It undoes itself exactly, floats included."""
    grey = -picture.colours if picture.pixels.dtype.kind == "f" else ~picture.colours
    return replace(picture, pixels=np.dstack([grey, picture.pixels[..., 1:]]))


def _from_palette(samples: NDArray[Any], colormap: Any) -> Picture:
    colours, indices = _eight_bits(colormap), samples[..., 0].astype(np.uint16)
    if samples.shape[2] > 1 or len(colours) > _ENTRIES:
        if samples.dtype == np.uint16:
            colours = colormap.T
        pixels = np.dstack([colours[indices], samples[..., 1:2].astype(colours.dtype)])
        return Picture.from_array(pixels).missing("The palette's indices become RGB colours.")
    palette = np.pad(colours, ((0, 0), (0, 1)), constant_values=255)
    settings = {"colormap": colormap, "indices": indices.astype(np.uint8)}
    return Picture.from_array(colours[indices], encoding=Encoding(palette=palette, settings=settings))


def _to_palette(picture: Picture) -> tuple[NDArray[Any], dict[str, Any]]:
    """Return indices and a colour map, keeping the source's index wherever the colour is unchanged.

    In a map or a micrograph the indices are the data, and two of them may have one colour.
    """
    (indices, palette), settings = indexed(picture), picture.encoding.settings
    colormap = np.zeros((3, _ENTRIES), np.uint16)
    colormap[:, : len(palette)] = palette[:, :3].T.astype(np.uint16) * 257
    if "colormap" in settings and settings["indices"].shape == indices.shape:
        old = settings["colormap"]
        same = np.flatnonzero((_eight_bits(old) == palette[: old.shape[1], :3]).all(axis=1))
        colormap[:, same] = old[:, same] * (1 if old.max() > 255 else 257)
        unchanged = (palette[settings["indices"]] == palette[indices]).all(axis=2)
        indices = np.where(unchanged, settings["indices"], indices)
    return indices[..., None], {"photometric": PHOTOMETRIC.PALETTE, "colormap": colormap}


def _eight_bits(colormap: NDArray[Any]) -> NDArray[np.uint8]:
    """Some programs store 8-bit entries as they are."""
    return (colormap.T >> 8 if colormap.max() > 255 else colormap.T).astype(np.uint8)
