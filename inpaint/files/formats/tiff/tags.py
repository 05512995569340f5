"""Gather what a TIFF page says beside its pixels. Unknown tags are copied as they are."""

import json
from contextlib import suppress
from dataclasses import replace

from PIL.ExifTags import Base
from tifffile import PHOTOMETRIC, TIFF, TiffPage

from inpaint.files.messages import left_out, listed
from inpaint.files.metadata import exif
from inpaint.files.metadata.directories import Entry, Reader
from inpaint.files.picture import Metadata, Picture, Tags

BLOCKS = {"icc": Base.InterColorProfile, "xmp": Base.XMLPacket, "photoshop": Base.ImageResources}
NODATA = 42113

_TOPICS = {
    **dict.fromkeys((33550, 33920, 33922, 34264, 34735, 34736, 34737, 50844), "the georeferencing"),
    42112: "the bands' scales, units and names",
    **dict.fromkeys((50838, 50839), "the ImageJ calibration and labels"),
    Base.ColorMap: "the look-up table",
}
# These say nothing that another format would miss.
_ROUTINE = frozenset({
    Base.NewSubfileType, Base.SubfileType, Base.Thresholding, Base.Orientation, Base.MinSampleValue,
    Base.MaxSampleValue, Base.XResolution, Base.YResolution, Base.GrayResponseUnit, Base.ResolutionUnit,
    Base.PageNumber, Base.InkSet, Base.SMinSampleValue, Base.SMaxSampleValue, Base.ReferenceBlackWhite,
    NODATA,
})  # fmt: skip
_TOLD_ELSEWHERE = (Base.SubIFDs, 37724)  # further pages, and layers


def described(picture: Picture, page: TiffPage, reader: Reader, *, sliced: bool, first: bool) -> Picture:
    """Return the picture with the page's tags as metadata, and notes on those that are dropped.

    `sliced` says that the page becomes several, and `first` that `picture` is the first of those.
    """
    entries = reader.listed(page.offset)
    blocks = {name: entry.value for name, tag in BLOCKS.items() for found, entry in entries if found == tag}
    if page.photometric == PHOTOMETRIC.CIELAB:
        blocks.pop("icc", None)  # the pixels are sRGB now
    # The programs that describe a stack's layout in the description do so for this file alone.
    structural = page.is_shaped or page.is_imagej or page.is_ome
    private = {Base.ImageDescription} if structural else set()
    if page.software == "tifffile.py":
        private.add(Base.Software)

    stale = {*exif.LAYOUT, *exif.SUBDIRECTORIES, *BLOCKS.values()}
    if page.photometric != PHOTOMETRIC.PALETTE:
        stale.remove(Base.ColorMap)  # ImageJ's look-up table for grey
    if page.photometric == PHOTOMETRIC.YCBCR:
        stale.add(Base.ReferenceBlackWhite)
    lost = [tag for tag, entry in entries if exif.holds_offsets(tag, entry) and tag not in stale]
    if sliced and structural and not (first and page.is_imagej):
        stale.add(Base.ImageDescription)
        lost += [Base.ImageDescription] * first
    own = [(tag, entry) for tag, entry in entries if tag not in stale and tag not in lost]
    cleaned = [(tag, replace(entry, value=exif.value_without_copies(tag, entry))) for tag, entry in own]
    pairs = list(zip(own, cleaned, strict=True))
    kept = tuple(new for old, new in pairs if new == old or new[1].value.strip(b"\0 "))
    picture = picture.without(*(f"data in the TIFF tag {_name(old[0])}" for old, new in pairs if new != old))

    metadata = Metadata(
        **blocks,  # type: ignore[arg-type]
        exif=exif.from_tiff(reader, page.offset, frozenset(private)),
        dpi=exif.resolution(reader, page.offset),
        nodata=_nodata(dict(kept).get(NODATA)),
        tags=Tags(kept, _in_words(page, [tag for tag, _ in kept])),
    )
    picture = replace(picture, metadata=metadata)
    if metadata.nodata is not None and page.photometric == PHOTOMETRIC.PALETTE:
        picture = picture.noting("The nodata value is an index of the palette, so it is read as its colour.")
    return picture.noting(*left_out("tags", [_name(tag) for tag in lost if tag not in _TOLD_ELSEWHERE]))


def _nodata(entry: Entry | None) -> float | None:
    with suppress(ValueError):
        return float(entry.value.strip(b"\0").replace(b",", b".")) if entry else None
    return None


def _in_words(page: TiffPage, tags: list[int]) -> tuple[str, ...]:
    """What of these tags no other format holds."""
    words = [_TOPICS[tag] for tag in tags if tag in _TOPICS]
    if page.is_imagej:
        words.append(_TOPICS[50838])
    elif page.is_ome:
        words.append("the OME calibration and metadata")
    elif page.is_shaped and (page.description1 or _says_more_than_shape(page.shaped_description or "")):
        words.append("the description")
    if page.tags.valueof(Base.ResolutionUnit) == 1 and page.resolution != (1, 1) and not page.is_imagej:
        words.append("the resolution that has no unit")
    others = [_name(tag) for tag in tags if tag not in {*_TOPICS, *_ROUTINE, *exif.DESCRIPTIVE}]
    words += [f"the TIFF tag{'s' * (len(others) > 1)} {listed(others, 'and')}"] if others else []
    return tuple(dict.fromkeys(words))


def _says_more_than_shape(description: str) -> bool:
    with suppress(ValueError):
        return bool(json.loads(description).keys() - {"shape", "axes"})
    return False


def _name(tag: int) -> str:
    return TIFF.TAGS.get(tag, str(tag))
