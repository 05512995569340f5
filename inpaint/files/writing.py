"""Write a picture file, and check an output path before the fill starts."""

import os
import struct
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from inpaint.errors import InputError
from inpaint.files.arrays import as_pages
from inpaint.files.atomic import atomic_write, check_writable
from inpaint.files.conversion import depth_losses, fit, held_pages, holds_gain_map
from inpaint.files.formats.contract import Format
from inpaint.files.formats.registry import ARRAY_FORMATS, BY_NAME, FORMATS, SUFFIXES
from inpaint.files.messages import listed, named, size_in_words
from inpaint.files.orientation import states_orientation
from inpaint.files.picture import Picture
from inpaint.files.quality import MOST_GROWTH, Quality, at_quality, encode_to_size, parse_quality
from inpaint.files.video.containers import output_container

_SIZE_SLACK = 1000  # bytes
_ANY_QUALITY = 50  # stands for the one that a search will find


class EncoderFailed(InputError):
    """The format's library refused a picture that another format would take."""


def write_picture(
    path: Path, picture: Picture, *, quality: Quality = None, strip_metadata: bool = False
) -> list[str]:
    """Write atomically, in the format that the suffix names. Return notes on what it could not hold."""
    path, quality = Path(path), parse_quality(quality)
    check_size(path, picture)
    target, size = _format_for(path), picture.encoding.size if picture.encoding.lossy else None
    if picture.unstacked and target.several:
        picture = as_pages(picture)
    if strip_metadata:
        picture = Picture.of_pages(
            [replace(page, metadata=page.metadata.stripped()) for page in picture.pages]
        )
    picture = _prepared(picture, target, quality)
    notes, searched = list(picture.notes), quality == "same" and bool(picture.encoding.quality)
    try:
        if searched and size:
            data = encode_to_size(picture, size, lambda each: target.codec.write(each, notes.append))
        else:
            data = target.codec.write(picture, notes.append)
    except (OSError, RuntimeError, ValueError, TypeError, struct.error) as error:
        reason = " ".join(str(error).split()).rstrip(".")
        raise EncoderFailed(
            f"The output {named(path)} cannot be written as {target.name}: {reason}."
        ) from error
    with atomic_write(path) as stream:
        stream.write(data)
    could_shrink = quality is None and target.has_quality and "tables" not in picture.encoding.settings
    if size and (searched or could_shrink) and len(data) > MOST_GROWTH * size + _SIZE_SLACK:
        advice = "even at the lowest quality" if searched else "and --quality same would keep it near"
        notes.append(f"The result is {len(data) / size:.1f} times the size of the lossy input, {advice}.")
    return list(dict.fromkeys(notes))


def losses(picture: Picture, suffix: str) -> list[str]:
    """Return the notes on what saving with this suffix would lose, without running the encoder."""
    gain = picture.gain_map
    gain = gain and replace(gain, picture=_unchanged(gain.picture))
    return list(_prepared(replace(_unchanged(picture), gain_map=gain), SUFFIXES[suffix], "same").notes)


def warm_up() -> None:
    """Run the writers' kernels once, so that they are compiled and cached."""
    from inpaint.files.formats.jpeg import patching

    patching.warm_up()


def written_part(path: Path, picture: Picture) -> Picture:
    """The frames or pages that `path` will hold. Its notes say what is left out."""
    return held_pages(replace(picture, notes=()), _format_for(path))


def check_holds_all(path: Path, picture: Picture) -> None:
    """Refuse to replace the picture's own file with fewer pictures, channels or bits than it has."""
    target = _format_for(path)
    if (
        picture.partial
        or written_part(path, picture).notes
        or any(depth_losses(picture, target))
        or not holds_gain_map(picture, target)
    ):
        raise InputError(
            f"The output {named(path)} would replace the picture with less than it holds "
            "(frames, further pictures, layers or depth); choose another name."
        )


def check_output(
    path: Path, *, inputs: Iterable[Path | None] = (), overwrite: bool = False, video: bool = False
) -> None:
    """Refuse an output that is of no known format, cannot be written, or is one of `inputs` by any name."""
    path = Path(path)
    check_writable(path)
    if video:
        output_container(path)
    else:
        _format_for(path)
    for source in inputs:
        if source and not overwrite and same_file(path, source):
            raise InputError(
                f"The output {named(path)} is also an input; choose another name, or pass --overwrite."
            )


def check_size(path: Path, picture: Picture) -> None:
    """Raise InputError if the picture is too large for the output's format."""
    target = _format_for(path)
    if max(picture.shape) > target.max_side:
        raise InputError(
            f"The output {named(path)} cannot be written: the picture is {size_in_words(picture.shape)}, "
            f"and {target.name} holds at most {target.max_side} pixels a side."
        )


def same_file(first: Path, second: Path) -> bool:
    """Return whether two paths name one file, which need not exist yet."""
    try:
        return Path(first).samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def own_suffix(picture: Picture) -> str:
    """Return the usual suffix of the format that the picture was read from."""
    return BY_NAME[picture.format].suffixes[0]


def lossless_suffix(picture: Picture) -> str:
    """The suffix of a format that holds all of the picture."""
    if picture.format in ARRAY_FORMATS:
        return own_suffix(picture)
    fits_png = picture.pixels.dtype in (np.uint8, np.uint16) and picture.model in ("grey", "RGB")
    return ".png" if fits_png and picture.format != "TIFF" else ".tif"


def _prepared(picture: Picture, target: Format, quality: Quality) -> Picture:
    """Settle whether the source's blocks are kept and at what quality the rest is coded; then fit."""
    encoding, own = picture.encoding, picture.format == target.name
    if not (own and states_orientation(picture)) or isinstance(quality, int):
        picture = _without_blocks(picture)
    if quality == "same":
        searched = encoding.lossy and target.has_quality and not (own and "tables" in encoding.settings)
        quality = _ANY_QUALITY if searched else None
    return fit(at_quality(picture, quality) if quality else picture, target)


def _without_blocks(picture: Picture) -> Picture:
    gain = picture.gain_map
    gain = gain and replace(gain, picture=_without_blocks(gain.picture))
    return replace(picture, encoding=replace(picture.encoding, blocks=None), gain_map=gain)


def _unchanged(picture: Picture) -> Picture:
    return replace(picture, changed=np.broadcast_to(False, picture.shape))


def _format_for(path: Path) -> Format:
    if path.suffix.lower() not in SUFFIXES:
        usual = listed([kind.suffixes[0] for kind in FORMATS])
        raise InputError(f"The output {named(path)} has no suffix of a known format; use {usual}.")
    return SUFFIXES[path.suffix.lower()]
