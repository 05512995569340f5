"""A picture in memory: its pixels, and what is needed to write the same kind of file again."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from inpaint.files.depth import snap, widen
from inpaint.files.metadata import xmp
from inpaint.files.metadata.directories import Entry

Model = Literal["grey", "RGB", "CMYK", "bands"]
"""What the channels mean. "bands" are any number of spectral bands, slices or frames."""
Chunk = tuple[bytes, bytes]
"""The type and body of a PNG chunk or a HEIF box."""

COLOUR_CHANNELS = {"grey": 1, "RGB": 3, "CMYK": 4}
SHARED_DENOMINATOR = 8  # a flag of the gain map standard's draft, which libultrahdr writes in JPEGs
DIMMER = "so the picture will look dimmer on an HDR screen"


@dataclass(frozen=True)
class Tags:
    """A TIFF page's tags, as they were stored."""

    entries: tuple[tuple[int, Entry], ...]
    in_words: tuple[str, ...]
    """Descriptions of the tags that no other format can store, for notes on losses."""


@dataclass(frozen=True)
class Metadata:
    """A file's colour information and descriptive metadata."""

    icc: bytes | None = None
    cicp: tuple[int, int] | None = None
    """Primaries and transfer curve as ITU-T H.273 codes, unless sRGB's: how HDR files state colour."""
    gamma: tuple[Chunk, ...] = ()
    """PNG's own statements of colour: gAMA, cHRM and sRGB."""
    light: tuple[Chunk, ...] = ()
    """HDR light levels and the mastering display, as PNG stores them."""
    exif: bytes | None = None
    """The EXIF block, starting at its TIFF header."""
    xmp: bytes | None = None
    photoshop: bytes | None = None
    """Image resource blocks, which hold IPTC captions and clipping paths."""
    comment: bytes | None = None
    dpi: tuple[float, float] | None = None
    text: tuple[Chunk, ...] = ()
    chunks: tuple[Chunk, ...] = ()
    """PNG's other ancillary chunks, such as the scale, offset and time."""
    boxes: tuple[Chunk, ...] = ()
    """HEIF's other properties: the pixels' aspect, the viewing light, a caption."""
    records: tuple[Chunk, ...] = ()
    """What only the source's format has a place for: a TGA's extension area, a JPEG 2000's georeferencing."""
    tags: Tags | None = None
    nodata: float | None = None
    """The stored value that marks a pixel as missing."""

    def stripped(self) -> "Metadata":
        """Return only the metadata that is needed to interpret the pixel values."""
        return Metadata(icc=self.icc, cicp=self.cicp, gamma=self.gamma, light=self.light, nodata=self.nodata)


@dataclass(frozen=True, eq=False)
class Encoding:
    """How the source stored its pixels."""

    bits: int | None = None
    """Bits a sample, where that is fewer than the dtype's. The pixels are scaled to the dtype's range."""
    palette: NDArray[np.uint8] | None = None
    """N×4, RGBA."""
    orientation: int | None = None
    """The EXIF code that makes the stored pixels upright. None leaves it to the EXIF and XMP."""
    lossy: bool = False
    size: int | None = None
    """The bytes that the file spends on the picture and its metadata."""
    quality: int | None = None
    """For a writer, from 1 to 100. None is its default."""
    blocks: NDArray[np.uint8] | None = None
    """A JPEG's own bytes, if the blocks that do not change can be copied from them."""
    negative: bool = False
    """Whether zero is stored for white."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Understood only by the source's own format: a JPEG's tables, a TIFF's compression."""


@dataclass(frozen=True, eq=False)
class GainMap:
    """A second picture, which says how much brighter each pixel is on an HDR screen."""

    picture: "Picture"
    xmp: bytes | None = None
    """The gain map's own XMP packet, with Adobe's and Android's tags or Apple's."""
    iso: bytes | None = None
    """Its tags as ISO 21496-1 packs them."""
    curve: bytes | None = None
    """The body of Apple's AROT segment in a JPEG, which summarises the map."""
    boxes: tuple[Chunk, ...] = ()
    """In HEIF, the properties of the HDR picture that it makes."""

    @property
    def dialects(self) -> set[str]:
        """The conventions in which the map is described: "Adobe", "Apple" or "ISO"."""
        return xmp.gain_dialects(self.xmp or b"") | ({"ISO"} if self.iso else set())

    @property
    def has_hdr_base(self) -> bool:
        """Whether the ISO tags give the main picture any headroom over SDR white."""
        if not self.iso or len(self.iso) < 13:
            return False
        return any(self.iso[9:13] if self.iso[4] & SHARED_DENOMINATOR else self.iso[5:9])


@dataclass(frozen=True, eq=False)
class Picture:
    """An upright picture at its full depth: a still, or the first of a file's frames or pages."""

    pixels: NDArray[Any] = field(repr=False)
    """H×W×C: the colour channels, then any further channels of a TIFF, then alpha."""
    model: Model
    has_alpha: bool = False
    premultiplied: bool = False
    format: str = ""
    metadata: Metadata = field(default=Metadata(), repr=False)
    encoding: Encoding = field(default=Encoding(), repr=False)
    notes: tuple[str, ...] = ()
    """What the user should know of how the file was read."""
    partial: bool = False
    """Whether the file holds more than this: layers, further pictures, or colours of another kind."""
    later: tuple["Picture", ...] = field(default=(), repr=False)
    """The file's other frames or pages. An animation's differ only in pixels, palette and `seconds`."""
    seconds: Fraction | None = None
    """How long a frame shows. The picture that an APNG keeps for old viewers has none, and nor has a page."""
    plays: int = 1
    """How many times an animation runs; 0 is for ever."""
    auxiliary: bool = False
    """Whether this page only says something about another, as a mask or an infrared scan does."""
    gain_map: GainMap | None = field(default=None, repr=False)
    """The HDR gain map. It is written only if it was filled too, as its `picture.changed` shows."""
    changed: NDArray[np.bool_] | None = field(default=None, repr=False)
    """For a writer: the only pixels that differ from the file's, if that is known."""
    copies: tuple[str, ...] = ()
    """Descriptions of the embedded previews and sources that were dropped in reading."""
    array_shape: tuple[int, ...] | None = None
    """The shape of the array that it was read from. A fourth axis is folded into the channels."""
    unstacked: "Picture | None" = field(default=None, repr=False)
    """The file's pages, if they have been stacked into this volume."""

    @classmethod
    def from_array(cls, pixels: NDArray[Any], **fields: Any) -> "Picture":
        """Wrap grey or RGB pixels. The last of two or four channels is alpha."""
        pixels = np.atleast_3d(pixels)
        channels = pixels.shape[2]
        return cls(pixels, "grey" if channels < 3 else "RGB", channels in (2, 4), **fields)

    @classmethod
    def of_pages(cls, pages: Sequence["Picture"]) -> "Picture":
        """Combine frames or pages into one picture."""
        return replace(pages[0], later=tuple(pages[1:]))

    @property
    def pages(self) -> tuple["Picture", ...]:
        """Every frame or page, each as a picture of its own."""
        return replace(self, later=()), *self.later

    @property
    def frames(self) -> tuple["Picture", ...]:
        """The frames or pages that a mask applies to."""
        return tuple(filter(self._shares_mask, self.pages))

    @property
    def animated(self) -> bool:
        """Whether the file is an animation, and not a still or a stack of pages."""
        return bool(self.later) and self.later[0].seconds is not None

    @property
    def shape(self) -> tuple[int, int]:
        """The height and width."""
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def colours(self) -> NDArray[Any]:
        """The colour channels, without alpha or further channels."""
        return self.pixels[..., : COLOUR_CHANNELS.get(self.model)]

    @property
    def alpha(self) -> NDArray[Any]:
        """H×W×1, or H×W×0 for an opaque picture."""
        return self.pixels[..., self.pixels.shape[2] - self.has_alpha :]

    @property
    def further_channels(self) -> int:
        """The number of channels that are neither colour nor alpha."""
        return self.pixels.shape[2] - self.colours.shape[2] - self.has_alpha

    @property
    def straight_alpha(self) -> bool:
        """The `alpha` argument of `fill`: premultiplied channels are filled as they are."""
        return self.has_alpha and not self.premultiplied

    @property
    def wrap(self) -> str | None:
        """The `wrap` argument of `fill`: the sides of a full panorama join."""
        return "x" if self.metadata.xmp and xmp.is_full_panorama(self.metadata.xmp, self.shape) else None

    def band(self, number: int | None = None) -> "Picture":
        """Return one band as a grey picture, by default the middle one. Any other model stays as it is."""
        if self.model != "bands":
            return self
        number = self.pixels.shape[2] // 2 if number is None else number
        return replace(
            self, pixels=self.pixels[..., number : number + 1], model="grey", array_shape=None, unstacked=None
        )

    def nodata(self, given: float | None = None) -> float | None:
        """Return the `nodata` argument of `fill`: the stored value, `given` or declared, as a pixel value."""
        value, dtype = self.metadata.nodata if given is None else given, self.pixels.dtype
        if dtype.kind == "f":
            return math.nan if value is None else -value if self.encoding.negative else value
        if value is None or (given is None and self.encoding.palette is not None):
            return None
        bits = self.encoding.bits if self.encoding.palette is None else None
        low, high = (0, 2**bits - 1) if bits else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        if not low <= value <= high or value % 1:
            return None
        sample = np.array(int(value), dtype)
        sample = widen(sample, bits) if bits else sample
        return int(~sample if self.encoding.negative else sample)

    def with_frames(
        self, arrays: Iterable[NDArray[Any]], changed: NDArray[np.bool_] | None = None
    ) -> "Picture":
        """Return the picture with new values in each of its `frames`."""
        waiting = iter(arrays)
        return self.of_pages(
            [
                page.with_pixels(next(waiting), changed) if self._shares_mask(page) else page
                for page in self.pages
            ]
        )

    def with_pixels(self, pixels: NDArray[Any], changed: NDArray[np.bool_] | None = None) -> "Picture":
        """Return the picture with new values, rounded to the levels that the source's depth has.

        If only the `changed` pixels are new, only those are rounded.
        """
        pixels = np.atleast_3d(pixels)
        if self.encoding.bits and self.encoding.palette is None:
            pixels, new = pixels.copy(), np.s_[:] if changed is None else np.nonzero(changed)
            pixels[new] = snap(pixels[new], self.encoding.bits)
        return replace(self, pixels=pixels, notes=(), changed=None)

    def noting(self, *notes: str) -> "Picture":
        """Return the picture with further notes for the user."""
        return replace(self, notes=(*self.notes, *notes))

    def without(self, *copies: str) -> "Picture":
        """Return the picture with a record that these embedded copies were dropped."""
        return replace(self, copies=(*self.copies, *copies))

    def with_gain_map(self, gain: GainMap | None) -> "Picture":
        """Attach a gain map, or note its loss if it is unusable or None (unreadable)."""
        if gain and gain.picture.model != "CMYK":
            return replace(self, gain_map=gain)
        return self.missing(f"The HDR gain map is damaged or of a rare kind, and is left out, {DIMMER}.")

    def missing(self, note: str) -> "Picture":
        """Return the picture marked as `partial`, with a note on what could not be read."""
        return replace(self.noting(note), partial=True)

    def _shares_mask(self, page: "Picture") -> bool:
        return page.shape == self.shape and not page.auxiliary
