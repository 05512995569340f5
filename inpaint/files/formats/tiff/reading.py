"""TIFF file -> its pages."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL.ExifTags import Base
from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from inpaint.files.formats.contract import CAMERA_RAW, CheckSize, Unreadable
from inpaint.files.formats.tiff import samples, tags
from inpaint.files.metadata.directories import Reader
from inpaint.files.orientation import UPRIGHT
from inpaint.files.picture import Picture

_SENSOR_DATA = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_MAX_CHANNELS = 16
_LAYERS_TAG = 37724
_MASK_PAGE = 4  # a flag of NewSubfileType


def read(stream: BinaryIO, check_size: CheckSize) -> Picture:
    # tifffile would make up the later pages of ScanImage's files, without their tags.
    with TiffFile(stream, name="picture.tif", is_scanimage=False) as file:
        listed = [page.aspage() for page in file.pages]
        below = [page.aspage() for parent in listed for page in parent.pages or ()]
        if listed[0].is_dng or any(page.photometric in _SENSOR_DATA for page in (*listed, *below)):
            raise Unreadable(CAMERA_RAW)
        pages = [page for page in listed if not page.is_reduced] or listed[:1]
        planes = _unlisted_planes(file)
        _check_sizes(pages, planes, check_size)

        reader = Reader(stream)
        pictures = list(_pictures(pages[0], reader, file.series[0].asarray() if planes > 1 else None))
        rare = 0
        for page in pages[1:]:
            if samples.is_supported(page):
                pictures += _pictures(page, reader)
            else:
                rare += 1
        promised = int((file.imagej_metadata or {}).get("images", 1))
        broken = reader.following(listed[-1].offset) not in (0, *(page.offset for page in listed))

    first, *later = pictures
    for number, other in enumerate(later):
        if other.metadata.nodata is None and not other.auxiliary:  # a stack may declare it once for all
            later[number] = replace(other, metadata=replace(other.metadata, nodata=first.metadata.nodata))
    picture = replace(first, later=tuple(later), auxiliary=False)
    if _LAYERS_TAG in pages[0].tags:
        picture = picture.missing("The file has layers; only the merged picture is filled and written.")
    if rare := rare + sum(not page.is_reduced for page in below):
        picture = picture.missing(f"The file has {rare} more pages of a rare kind, which are left out.")
    if promised > len(pictures):
        picture = picture.missing(f"The file describes {promised} pages, but holds {len(pictures)}.")
    elif broken:
        picture = picture.missing(f"The file's list of pages breaks off after page {len(listed)}.")
    if len(pages) < len(listed) or any(page.is_reduced for page in below):
        picture = picture.noting(
            "The file's thumbnails or pyramid levels would show what is removed, and are left out."
        )
    return picture


def _unlisted_planes(file: TiffFile) -> int:
    """ImageJ, MetaMorph and tifffile may list one page, and put a whole stack behind it."""
    first = file.pages.first
    if len(file.pages) > 1 or not (first.is_imagej or first.is_stk or first.is_shaped) or first.is_ome:
        return 1
    # A page that was saved from a stack still has the stack's description.
    stack = file.series[0]
    whole = first.is_final and first.dataoffsets[0] + stack.nbytes <= file.filehandle.size
    return max(stack.size // first.size, 1) if whole else 1


def _check_sizes(pages: list[TiffPage], planes: int, check_size: CheckSize) -> None:
    first = pages[0]
    check_size(first.imagewidth, first.imagelength)
    pixels = planes * sum(page.imagewidth * page.imagelength * page.imagedepth for page in pages)
    check_size(
        first.imagewidth, first.imagelength, math.ceil(pixels / (first.imagewidth * first.imagelength))
    )
    for page in pages:
        if page.is_tiled:
            check_size(page.tilewidth, page.tilelength, page.tiledepth)
        if page.samplesperpixel > _MAX_CHANNELS:
            raise Unreadable(f"has {page.samplesperpixel} channels, over the limit of {_MAX_CHANNELS}")
        # tifffile fills what is missing with zeros.
        spans, length = (
            list(zip(page.dataoffsets, page.databytecounts, strict=True)),
            page.parent.filehandle.size,
        )
        if len(spans) < math.prod(page.chunked) or any(start + size > length for start, size in spans):
            raise EOFError("strips are missing")


def _pictures(page: TiffPage, reader: Reader, stack: NDArray[Any] | None = None) -> Iterator[Picture]:
    """A page is one picture, or a picture for each slice of a volume or of the `stack` behind it."""
    if not samples.is_supported(page):
        raise samples.RARE_KIND()
    # Planes, separate channels, slices, rows, columns, interleaved channels.
    stored = (page.asarray(squeeze=False) if stack is None else stack).reshape(-1, *page.shaped)
    slices = np.moveaxis(stored, 1, 4).reshape(-1, page.imagelength, page.imagewidth, page.samplesperpixel)
    layout = {
        "compression": page.compression,
        "predictor": page.predictor,
        "planar": page.planarconfig == tifffile.PLANARCONFIG.SEPARATE,
        "tile": (page.tilelength, page.tilewidth) if page.is_tiled else None,
        "rows": None if page.is_tiled else page.rowsperstrip,
        "order": reader.order,
        "big": page.parent.is_bigtiff,
    }
    for number, values in enumerate(slices):
        picture = samples.to_picture(values, page)
        encoding = replace(
            picture.encoding,
            orientation=int(page.tags.valueof(Base.Orientation, UPRIGHT)),
            lossy=page.compression in samples.JPEG_COMPRESSIONS,
            settings=picture.encoding.settings | layout,
        )
        picture = replace(picture, encoding=encoding, auxiliary=bool(page.subfiletype & _MASK_PAGE))
        yield tags.described(picture, page, reader, sliced=len(slices) > 1, first=number == 0)
