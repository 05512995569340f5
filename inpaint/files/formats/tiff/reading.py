"""Decode the pages of a TIFF file."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image
from PIL.ExifTags import Base
from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from inpaint.files.formats.contract import CAMERA_RAW
from inpaint.files.formats.tiff import samples, tags
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import Unreadable
from inpaint.files.metadata.directories import Reader
from inpaint.files.orientation import UPRIGHT
from inpaint.files.picture import Picture

_SENSOR_DATA = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_MAX_CHANNELS = 4096
_LAYERS_TAG = 37724
_LIKENESS, _LIKENESS_SIDE, _LEAST_SIDE = 0.98, 96, 8  # a correlation, and the pixels that it is taken over
_TAGS_A_PART = 2
_BYTES_A_NUMBER = 40  # in a tuple
_MASK_PAGE = 4  # a flag of NewSubfileType


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode every full-size page, with notes on the layers and pages that are left out."""
    reader = Reader(stream)
    _survey(reader, budget)
    stream.seek(0)
    # tifffile would make up the later pages of ScanImage's files, without their tags.
    with TiffFile(stream, name="picture.tif", is_scanimage=False) as file:
        listed = [page.aspage() for page in file.pages]
        below = [page.aspage() for parent in listed for page in parent.pages or ()]
        if listed[0].is_dng or any(page.photometric in _SENSOR_DATA for page in (*listed, *below)):
            raise Unreadable(CAMERA_RAW)
        pages = [page for page in listed if not page.is_reduced] or listed[:1]
        planes = _unlisted_planes(file)
        _check_sizes(pages, planes, budget)

        pictures = list(_pictures(pages[0], reader, file.series[0].asarray() if planes > 1 else None))
        rare = 0
        for page in pages[1:]:
            if samples.is_supported(page):
                pictures += _pictures(page, reader)
                budget.count_metadata(len(pictures[-1].metadata.exif or b""))
            else:
                rare += 1
        promised = int((file.imagej_metadata or {}).get("images", 1))
        broken = reader.following(listed[-1].offset) not in (0, *(page.offset for page in listed))

    first, *later = map(_with_bands, pictures)
    for number, other in enumerate(later):
        if other.metadata.nodata is None and not other.auxiliary:  # a stack may declare it once for all
            later[number] = replace(other, metadata=replace(other.metadata, nodata=first.metadata.nodata))
    picture = replace(
        first, later=tuple(page for page in later if not _is_reduction(page, first)), auxiliary=False
    )
    if _LAYERS_TAG in pages[0].tags:
        picture = picture.missing("The file has layers; only the merged picture is filled and written.")
    if rare := rare + sum(not page.is_reduced for page in below):
        picture = picture.missing(f"The file has {rare} more pages of a rare kind, which are left out.")
    if promised > len(pictures):
        picture = picture.missing(f"The file describes {promised} pages, but holds {len(pictures)}.")
    elif broken:
        picture = picture.missing(f"The file's list of pages breaks off after page {len(listed)}.")
    if len(pages) < len(listed) or any(page.is_reduced for page in below) or len(picture.later) < len(later):
        picture = picture.without("thumbnails or pyramid levels")
    return picture


def _with_bands(page: Picture) -> Picture:
    """Three or more channels that are not colours are the bands of a multispectral picture."""
    is_cube = page.model == "grey" and page.further_channels > 1 and not page.has_alpha
    return replace(page, model="bands") if is_cube else page


def _is_reduction(page: Picture, first: Picture) -> bool:
    """Return whether a page is a scaled-down copy of the first.

    Slide scanners and some libraries write thumbnails and pyramid levels that are not marked as such.
    """
    (height, width), (rows, columns) = first.shape, page.shape
    if page.auxiliary or 2 * rows > height + 1 or abs(rows * width - columns * height) > width + height:
        return False
    size = min(columns, _LIKENESS_SIDE), min(rows, _LIKENESS_SIDE)
    greys = (np.nan_to_num(each.colours.mean(axis=2, dtype=np.float32)) for each in (page, first))
    small, large = (
        np.asarray(Image.fromarray(grey).resize(size, Image.Resampling.BOX)).ravel() for grey in greys
    )
    with np.errstate(all="ignore"):
        return min(size) >= _LEAST_SIDE and bool(np.corrcoef(small, large)[0, 1] > _LIKENESS)


def _survey(reader: Reader, budget: ReadBudget) -> None:
    """Count the pages and their tags against the budget, before tifffile loads them all."""
    waiting, seen = [reader.first], {0}
    while waiting:
        if (offset := waiting.pop()) in seen:
            continue
        budget.check_frames(len(seen))
        seen.add(offset)
        with suppress(ValueError):  # a list that breaks off is told of later
            budget.count_parts(reader.entry_count(offset) // _TAGS_A_PART)
            outline = reader.outline(offset)
            budget.count_metadata(sum(
                size if size <= count else count * _BYTES_A_NUMBER
                for tag, count, size in outline
                if tag != _LAYERS_TAG or offset != reader.first
            ))  # fmt: skip
            waiting.append(reader.following(offset))
            if any(tag == Base.SubIFDs for tag, *_ in outline):
                below = reader.entries(offset).get(Base.SubIFDs)
                waiting += reader.numbers(below) if below else ()


def _unlisted_planes(file: TiffFile) -> int:
    """Return the number of planes stored behind the first page.

    ImageJ, MetaMorph and tifffile may list one page, and put a whole stack behind it.
    """
    first = file.pages.first
    if len(file.pages) > 1 or not (first.is_imagej or first.is_stk or first.is_shaped) or first.is_ome:
        return 1
    # A page that was saved from a stack still has the stack's description.
    stack = file.series[0]
    whole = first.is_final and first.dataoffsets[0] + stack.nbytes <= file.filehandle.size
    return max(stack.size // first.size, 1) if whole else 1


def _check_sizes(pages: list[TiffPage], planes: int, budget: ReadBudget) -> None:
    first = pages[0]
    budget.check_size(first.imagewidth, first.imagelength)
    counts = [planes * page.imagewidth * page.imagelength * page.imagedepth for page in pages]
    budget.check_frames(planes * sum(page.imagedepth for page in pages))
    budget.check_size(
        first.imagewidth,
        first.imagelength,
        math.ceil(sum(counts) / (first.imagewidth * first.imagelength)),
        pixel_bytes=sum(count * _pixel_bytes(page) for count, page in zip(counts, pages, strict=True))
        / sum(counts),
    )
    for page in pages:
        if page.is_tiled:
            budget.check_size(page.tilewidth, page.tilelength, page.tiledepth, pixel_bytes=_pixel_bytes(page))
        if page.samplesperpixel > _MAX_CHANNELS:
            raise Unreadable(f"has {page.samplesperpixel} channels, over the limit of {_MAX_CHANNELS}")
        # tifffile fills what is missing with zeros.
        spans, length = (
            list(zip(page.dataoffsets, page.databytecounts, strict=True)),
            page.parent.filehandle.size,
        )
        if len(spans) < math.prod(page.chunked) or any(start + size > length for start, size in spans):
            raise EOFError("strips are missing")


def _pixel_bytes(page: TiffPage) -> int:
    channels = 4 if page.photometric == PHOTOMETRIC.PALETTE else page.samplesperpixel
    return channels * (page.dtype.itemsize if page.dtype else 1)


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
