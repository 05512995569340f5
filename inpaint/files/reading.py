"""File -> picture: recognise the format, check the size, decode, and turn upright."""

import logging
import re
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

from PIL import Image

from inpaint.errors import InputError
from inpaint.files.formats.contract import Format, Unreadable, unsupported
from inpaint.files.formats.registry import HEADER_BYTES, recognise
from inpaint.files.metadata import exif, photoshop, xmp
from inpaint.files.orientation import upright
from inpaint.files.picture import Picture
from inpaint.files.wording import cause, named

MAX_PIXELS = 150_000_000
_DPI_RANGE = (1e-6, exif.MAX_DPI)
# How the codecs say that they have met something that they do not know.
_UNSUPPORTED = re.compile("unsupported|not supported|not (yet )?implemented|requires the", re.IGNORECASE)

# With no handler at all, Python prints a library's remarks on each odd file to stderr.
for _library in ("imagecodecs", "tifffile", "PIL"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
    warnings.filterwarnings("ignore", module=_library)


def read_picture(path: Path, max_pixels: int = MAX_PIXELS, *, role: str = "picture") -> Picture:
    """Read a picture of any known format. `role` is what an error calls the file."""
    with open_input(Path(path), role) as stream:
        picture = _decode(stream, max_pixels)
        pages = [upright(_cleaned(replace(page, format=picture.format))) for page in picture.pages]
    notes = dict.fromkeys(note for page in pages for note in page.notes)
    return replace(Picture.of_pages(pages), notes=tuple(notes), partial=any(page.partial for page in pages))


def format_of(path: Path) -> Format | None:
    """The format that a file's content shows, if it can be read and is a picture."""
    try:
        with open_input(path, "picture") as stream:
            return recognise(stream.read(HEADER_BYTES))
    except InputError:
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
        fault = f"cannot be read: {cause(error)}"
    except MemoryError:
        fault = "is too large for the memory that is free"
    raise InputError(f"The {role} {named(path)} {fault}.")


def _decode(stream: BinaryIO, max_pixels: int) -> Picture:
    kind = recognise(stream.read(HEADER_BYTES))
    stream.seek(0)
    codec = kind.codec
    try:
        picture = codec.read(stream, partial(_check_size, max_pixels))
    except (Unreadable, MemoryError):
        raise
    except Image.DecompressionBombError as error:
        raise Unreadable(f"declares more pixels than a {kind.name} file may have here") from error
    except Exception as error:  # on damaged data the codecs raise errors of every class
        if isinstance(error, NotImplementedError) or _UNSUPPORTED.search(str(error)):
            raise unsupported(kind.name) from error
        raise Unreadable(f"is a truncated or damaged {kind.name} file") from error
    return replace(picture, format=kind.name)


def _check_size(max_pixels: int, width: int, height: int, frames: int = 1) -> None:
    if width < 1 or height < 1:
        raise ValueError("no pixels")
    if width * height * frames > max_pixels:
        size = f"{width}×{height}" + f" in each of {frames:,} frames" * (frames > 1)
        raise Unreadable(f"is {size}, over the limit of {max_pixels / 1e6:g} megapixels")


def _cleaned(picture: Picture) -> Picture:
    """Drop the thumbnails, which would still show what is removed, and metadata too damaged to edit."""
    old = picture.metadata
    block, dpi = None, old.dpi
    if old.exif:
        try:
            block = exif.without_previews(old.exif.removeprefix(exif.PREFIX).removeprefix(exif.PREFIX))
            dpi = dpi or exif.stated_resolution(block)
        except ValueError:
            block, picture = None, picture.noting("The EXIF data is damaged, and is left out.")
    metadata = replace(
        old,
        exif=block,
        xmp=old.xmp and xmp.without_previews(old.xmp),
        photoshop=old.photoshop and photoshop.without_previews(old.photoshop),
        dpi=dpi if dpi and _DPI_RANGE[0] < min(dpi) <= max(dpi) < _DPI_RANGE[1] else None,
    )
    return replace(picture, metadata=metadata)
