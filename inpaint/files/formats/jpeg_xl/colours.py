"""Read and write JPEG XL's colour encoding, and convert to and from its lossy coder's linear sRGB."""

from dataclasses import dataclass
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import DTypeLike, NDArray

from inpaint.files.depth import full_range, to_depth
from inpaint.files.formats.cicp import unless_srgb
from inpaint.files.formats.jpeg_xl.bits import BitReader, number
from inpaint.files.picture import Metadata

LINEAR, PQ, HLG = 8, 16, 18
WHITES = {PQ: 10_000.0, HLG: 1000.0}
"""In candelas a square metre."""

_SRGB_CURVE, _CINEMA_CURVE, _VIDEO_CURVES = 13, 17, (1, 6, 14, 15)
_GREY, _XYB = 1, 2  # colour spaces
_D65, _CUSTOM, _CINEMA, _DISPLAY_P3 = 1, 2, 11, 12
_WHITE_POINTS = {_D65: (0.3127, 0.329), 10: (1 / 3, 1 / 3), _CINEMA: (0.314, 0.351)}
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
_PRIMARIES = {
    1: (0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: _P3,
    12: _P3,
}
_RELATIVE = 1  # a rendering intent
_TABLE = 1024  # entries in a profile's curve


@dataclass(frozen=True)
class Colour:
    """A colour encoding, given by code points or by an ICC profile."""

    grey: bool = False
    cicp: tuple[int, int] = (1, _SRGB_CURVE)
    icc: bytes | None = None
    """Empty while it is yet to be read."""
    made_up: bytes | None = None
    """A profile for a statement that has no code points."""

    @property
    def metadata(self) -> Metadata:
        """The encoding as a picture's metadata."""
        profile = self.icc or self.made_up
        return Metadata(icc=profile, cicp=None if profile else unless_srgb(*self.cicp))


SRGB = Colour()


def signed(value: int) -> int:
    """Decode a signed integer from its zigzag form."""
    return -(value + 1) // 2 if value % 2 else value // 2


def read(bits: BitReader) -> Colour:
    """Read a colour encoding. An embedded ICC profile comes later in the codestream."""

    def points(count: int) -> tuple[float, ...]:
        choices = (0, 19), (2**19, 19), (2**20, 20), (2**21, 21)
        return tuple(signed(bits.number(choices)) / 1e6 for _ in range(2 * count))

    if bits.read():
        return SRGB
    has_profile, space = bits.read(), bits.number()
    if has_profile:
        return Colour(space == _GREY, icc=b"")
    if space == _XYB:
        raise NotImplementedError("XYB as the colour to show")
    white_point = points(1) if (white := bits.number()) == _CUSTOM else _WHITE_POINTS[white]
    primaries = 1 if space == _GREY else bits.number()
    corners = points(3) if primaries == _CUSTOM else _PRIMARIES[primaries]
    gamma, curve = (bits.read(24) / 1e7, 0) if bits.read() else (0, bits.number())
    bits.number()
    if not gamma and primaries != _CUSTOM and white in (_D65, _CINEMA if primaries == _CINEMA else _D65):
        return Colour(
            space == _GREY, (_DISPLAY_P3 if (primaries, white) == (_CINEMA, _D65) else primaries, curve)
        )
    if curve in WHITES:
        raise NotImplementedError("HDR with primaries of its own")
    return Colour(space == _GREY, made_up=_profile(space == _GREY, white_point, corners, curve, gamma))


def stated(metadata: Metadata, grey: bool) -> Colour | None:
    """Return the colour encoding for a picture's metadata, or None if JPEG XL cannot express it."""
    cicp, icc = metadata.cicp or SRGB.cicp, metadata.icc or b""
    if icc[16:20] == (b"GRAY" if grey else b"RGB ") and len(icc) > 128 and cicp[1] not in WHITES:
        return Colour(grey, icc=icc)
    known = cicp[0] in _PRIMARIES and cicp[1] in (LINEAR, _SRGB_CURVE, _CINEMA_CURVE, *_VIDEO_CURVES, *WHITES)
    return Colour(grey, (cicp[0], 1 if cicp[1] in _VIDEO_CURVES else cicp[1])) if known else None


def coded(colour: Colour) -> str:
    """Encode a colour encoding as a string of bits."""
    if colour.icc:
        return "01" + number(colour.grey)
    primaries, curve = colour.cicp
    corners = "" if colour.grey else number(min(primaries, _CINEMA))
    white = number(_CINEMA if primaries == _CINEMA else _D65)
    return "00" + number(colour.grey) + white + corners + "0" + number(curve) + number(_RELATIVE)


def to_linear(colours: NDArray[Any], colour: Colour, white: float) -> NDArray[np.float32]:
    """Convert colours to linear sRGB, in which 1 is `white`. Out-of-gamut values leave 0 to 1."""
    values = to_depth(colours, np.float32, full_range(colours.dtype))
    if colour.icc:
        return _converted(values, colour.icc, _linear_profile(colour.grey))
    primaries, curve = colour.cicp
    light = _light(values, curve)
    if curve == PQ:
        light *= WHITES[PQ] / white
    if not colour.grey and primaries != 1:
        point = _WHITE_POINTS[_CINEMA if primaries == _CINEMA else _D65]
        light = _converted(
            light, _profile(False, point, _PRIMARIES[primaries], LINEAR), _linear_profile(False)
        )
    if curve == HLG:  # from the scene's light to the screen's (ITU-R BT.2100)
        luminance = light if colour.grey else light @ np.array([[0.2126], [0.7152], [0.0722]], np.float32)
        light = light * np.maximum(luminance, 1e-9) ** (1.2 * 1.111 ** np.log2(white / WHITES[HLG]) - 1)
    return light.astype(np.float32, copy=False)


def from_linear(light: NDArray[np.float32], icc: bytes, dtype: DTypeLike) -> NDArray[Any]:
    """Convert linear sRGB to the colours of an ICC profile."""
    return to_depth(_converted(light, _linear_profile(light.shape[-1] == 1), icc), dtype, (0, 1))


def _light(values: NDArray[np.float32], curve: int) -> NDArray[np.float32]:
    size = np.abs(values)
    if curve == _SRGB_CURVE:
        size = np.where(size <= 0.04045, size / 12.92, ((size + 0.055) / 1.055) ** 2.4)
    elif curve in _VIDEO_CURVES:
        size = np.where(size < 0.081, size / 4.5, ((size + 0.099) / 1.099) ** (1 / 0.45))
    elif curve == _CINEMA_CURVE:
        size = size**2.6
    elif curve == PQ:
        root = np.minimum(size, 1) ** (32 / 2523)
        size = (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)
    elif curve == HLG:
        size = np.where(
            size <= 0.5, size**2 / 3, (np.exp((size - 0.55991073) / 0.17883277) + 0.28466892) / 12
        )
    return np.copysign(size, values)


def _profile(
    grey: bool, white: tuple[float, ...], corners: tuple[float, ...], curve: int, gamma: float = 0
) -> bytes:
    shape: dict[str, Any] = {"gamma": 1 / (gamma or 1)}
    if not gamma and curve != LINEAR:
        shape = {"transferfunction": _light(np.linspace(0, 1, _TABLE, dtype=np.float32), curve)}
    if not grey:
        shape["primaries"] = [value for place in (0, 2, 4) for value in (*corners[place : place + 2], 1)]
    return imagecodecs.cms_profile("gray" if grey else "rgb", whitepoint=[*white, 1], **shape)


def _linear_profile(grey: bool) -> bytes:
    return _profile(grey, _WHITE_POINTS[_D65], _PRIMARIES[1], LINEAR)


def _converted(values: NDArray[np.float32], source: bytes, target: bytes) -> NDArray[np.float32]:
    grey = values.shape[-1] == 1
    rows = np.ascontiguousarray(values).reshape(-1, values.shape[-2], *([] if grey else [3]))
    space = "gray" if grey else "rgb"
    return imagecodecs.cms_transform(
        rows, source, target, colorspace=space, outcolorspace=space, planar=False, intent=_RELATIVE
    ).reshape(values.shape)
