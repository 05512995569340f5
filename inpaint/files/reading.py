"""Read a picture file: recognise the format, check the size, decode, and apply the orientation."""

import io
import logging
import re
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from PIL import Image

from inpaint.errors import InpaintError, InputError
from inpaint.files.arrays import as_volume
from inpaint.files.formats.contract import Format, unsupported
from inpaint.files.formats.registry import HEADER_BYTES, recognise
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import Unreadable, cause, erased, error_for, named
from inpaint.files.metadata import copies, exif, photoshop, xmp
from inpaint.files.orientation import upright
from inpaint.files.picture import Picture

MAX_PIXELS = 150_000_000
_DPI_RANGE = (1e-6, exif.MAX_DPI)
# How the codecs say that they have met something that they do not know.
_UNSUPPORTED = re.compile("unsupported|not supported|not (yet )?implemented|requires the", re.IGNORECASE)

# With no handler at all, Python prints a library's log messages on each odd file to stderr.
for _library in ("imagecodecs", "tifffile", "PIL"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
    warnings.filterwarnings("ignore", module=_library)


def read_picture(
    path: Path,
    max_pixels: int = MAX_PIXELS,
    *,
    role: str = "picture",
    variable: str | None = None,
    volume: bool = False,
) -> Picture:
    """Read a picture or an array of any known format. `role` is what an error calls the file.

    `variable` chooses among the arrays of a MATLAB file. With `volume`, a file's pages become one array.
    """
    with open_input(Path(path), role) as stream:
        picture = _decode(stream, max_pixels, variable, "--mask-variable" if role == "mask" else "--variable")
        pages = [replace(page, format=picture.format) for page in picture.pages]
        ReadBudget(max_pixels).count_metadata(
            sum(map(_searched_bytes, pages[:1] if picture.animated else pages))
        )
        if picture.animated:  # the frames share their metadata
            first = _cleaned(pages[0])
            pages = [first, *(replace(page, metadata=first.metadata) for page in pages[1:])]
        else:
            pages = list(map(_cleaned, pages))
        pages = list(map(upright, pages))
        notes = (*dict.fromkeys(note for page in pages for note in page.notes),)
        notes += erased([copy for page in pages for copy in page.copies])
        picture = replace(Picture.of_pages(pages), notes=notes, partial=any(page.partial for page in pages))
        return as_volume(picture) if volume else picture


def format_of(path: Path) -> Format | None:
    """The format that a file's content shows, if it can be read and is a picture."""
    try:
        with open_input(path, "picture") as stream:
            kind = recognise(stream.read(HEADER_BYTES))
            stream.seek(-len(kind.footer or b""), io.SEEK_END)
            return kind if stream.read() == (kind.footer or b"") else None
    except InpaintError:
        return None


@contextmanager
def open_input(path: Path, role: str) -> Iterator[BinaryIO]:
    """Open a file, and turn each failure to read it into one sentence."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise Unreadable("is a folder, not a file" if path.is_dir() else "is not a regular file")
        with path.open("rb") as stream:
            yield stream
        return
    except Unreadable as error:
        fault = str(error)
    except FileNotFoundError:
        fault = "does not exist"
    except OSError as error:
        raise error_for(error)(f"The {role} {named(path)} cannot be read: {cause(error)}.") from error
    except MemoryError:
        fault = "is too large for the memory that is free"
    raise InputError(f"The {role} {named(path)} {fault}.")


def _decode(stream: BinaryIO, max_pixels: int, variable: str | None, flag: str) -> Picture:
    kind = recognise(stream.read(HEADER_BYTES))
    stream.seek(0)
    choice: dict[str, Any] = {"variable": variable, "flag": flag} if kind.name == "MAT" else {}
    codec = kind.codec
    try:
        picture = codec.read(stream, ReadBudget(max_pixels), **choice)
    except (Unreadable, MemoryError):
        raise
    except Image.DecompressionBombError as error:
        raise Unreadable(f"declares more pixels than a {kind.name} file may have here") from error
    except Exception as error:  # on damaged data the codecs raise errors of every class
        if isinstance(error, NotImplementedError) or _UNSUPPORTED.search(str(error)):
            raise unsupported(kind.name) from error
        raise Unreadable(f"is a truncated or damaged {kind.name} file") from error
    size = picture.encoding.size or stream.seek(0, io.SEEK_END)
    return replace(picture, format=kind.name, encoding=replace(picture.encoding, size=size))


def _searched_bytes(picture: Picture) -> int:
    old = picture.metadata
    return sum(len(block or b"") for block in (old.exif, old.xmp, old.photoshop, old.comment))


def _cleaned(picture: Picture) -> Picture:
    """Drop the copies, which would still show what is removed, and metadata too damaged to edit."""
    old, gain = picture.metadata, picture.gain_map
    block, dpi = old.exif and old.exif.removeprefix(exif.PREFIX).removeprefix(exif.PREFIX), old.dpi
    try:
        searched = exif.without_copies(block) if block else None
        tags = exif.without_opaque_values(searched) if searched else None
        dpi = dpi or (exif.stated_resolution(tags) if tags else None)
    except ValueError:
        block, searched, tags, picture = (
            None,
            None,
            None,
            picture.noting("The EXIF data is damaged, and is left out."),
        )
    packet, comment = old.xmp and xmp.without_copies(old.xmp), old.comment and copies.plain_text(old.comment)
    resources, had_copies = photoshop.without_copies(old.photoshop or b"")
    found = {
        "the EXIF thumbnail or previews": searched != (block or None),
        "any previews among the maker note's opaque data": tags != searched,
        "previews or layers in the XMP": packet != old.xmp,
        "Photoshop's thumbnail or previews": had_copies,
        "data in the comment": comment != old.comment,
    }
    metadata = replace(
        old,
        exif=tags,
        xmp=packet and xmp.without_pointers(packet),
        photoshop=old.photoshop and resources,
        comment=comment,
        dpi=dpi if dpi and _DPI_RANGE[0] < min(dpi) <= max(dpi) < _DPI_RANGE[1] else None,
    )
    gain = gain and replace(gain, xmp=gain.xmp and xmp.without_copies(gain.xmp))
    return replace(picture, metadata=metadata, gain_map=gain).without(*filter(found.get, found))
