"""Picture -> file, and the checks that can be made before a solve."""

import os
import struct
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from inpaint.errors import InputError
from inpaint.files.atomic import atomic_write, check_writable
from inpaint.files.fitting import depth_losses, fit, held_pages
from inpaint.files.formats.contract import Format
from inpaint.files.formats.registry import FORMATS, SUFFIXES
from inpaint.files.picture import Picture
from inpaint.files.wording import listed, named, size_in_words


class EncoderFailed(InputError):
    """The format's library refused a picture that another format would take."""


def write_picture(path: Path, picture: Picture, *, strip_metadata: bool = False) -> list[str]:
    """Write atomically, in the format that the suffix names. Return notes on what it could not hold."""
    path = Path(path)
    check_size(path, picture)
    target = _format_for(path)
    if strip_metadata:
        picture = Picture.of_pages(
            [replace(page, metadata=page.metadata.stripped()) for page in picture.pages]
        )
    picture = fit(picture, target)
    notes = list(picture.notes)
    try:
        data = target.codec.write(picture, notes.append)
    except (OSError, RuntimeError, ValueError, TypeError, struct.error) as error:
        reason = " ".join(str(error).split()).rstrip(".")
        raise EncoderFailed(
            f"The output {named(path)} cannot be written as {target.name}: {reason}."
        ) from error
    with atomic_write(path) as stream:
        stream.write(data)
    return list(dict.fromkeys(notes))


def losses(picture: Picture, suffix: str) -> list[str]:
    """The notes that writing would give, but for those that only the encoder can."""
    return list(fit(picture, SUFFIXES[suffix]).notes)


def written_part(path: Path, picture: Picture) -> Picture:
    """The frames or pages that `path` will hold. Its notes say what is left out."""
    return held_pages(replace(picture, notes=()), _format_for(path))


def check_holds_all(path: Path, picture: Picture) -> None:
    """Refuse to replace the picture's own file with fewer pictures, channels or bits than it has."""
    target = _format_for(path)
    if picture.partial or written_part(path, picture).notes or any(depth_losses(picture, target)):
        raise InputError(
            f"The output {named(path)} would replace the picture with less than it holds "
            "(frames, further pictures, layers or depth); choose another name."
        )


def check_output(path: Path, *, inputs: Iterable[Path | None] = (), overwrite: bool = False) -> None:
    """Refuse an output that is of no known format, cannot be written, or is one of `inputs` by any name."""
    path = Path(path)
    check_writable(path)
    _format_for(path)
    for source in inputs:
        if source and not overwrite and same_file(path, source):
            raise InputError(
                f"The output {named(path)} is also an input; choose another name, or pass --overwrite."
            )


def check_size(path: Path, picture: Picture) -> None:
    target = _format_for(path)
    if max(picture.shape) > target.max_side:
        raise InputError(
            f"The output {named(path)} cannot be written: the picture is {size_in_words(picture.shape)}, "
            f"and {target.name} holds at most {target.max_side} pixels a side."
        )


def same_file(first: Path, second: Path) -> bool:
    try:
        return Path(first).samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def own_suffix(picture: Picture) -> str:
    return next(kind.suffixes[0] for kind in FORMATS if kind.name == picture.format)


def lossless_suffix(picture: Picture) -> str:
    """The suffix of a format that holds all of the picture."""
    fits_png = picture.pixels.dtype in (np.uint8, np.uint16) and picture.model != "CMYK"
    return ".png" if fits_png and picture.format != "TIFF" else ".tif"


def _format_for(path: Path) -> Format:
    if path.suffix.lower() not in SUFFIXES:
        usual = listed([kind.suffixes[0] for kind in FORMATS])
        raise InputError(f"The output {named(path)} has no suffix of a known format; use {usual}.")
    return SUFFIXES[path.suffix.lower()]
