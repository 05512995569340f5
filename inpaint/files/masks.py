"""Make masks from mask files, from a picture's alpha channel, or from a key colour."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from inpaint.core.morphology import grown
from inpaint.errors import InputError
from inpaint.files.arrays import picture_of
from inpaint.files.binarisation import Mask, binarise
from inpaint.files.colour import at_depth, plain_rgb, unpremultiplied
from inpaint.files.formats.registry import ARRAY_FORMATS, SUFFIXES
from inpaint.files.messages import named, size_in_words
from inpaint.files.picture import Picture
from inpaint.files.reading import MAX_PIXELS, read_picture
from inpaint.files.writing import write_picture

_ASPECT_TOLERANCE = 0.03  # share of the aspect ratio
_OLD_BORDER = 3  # pixels; as far as Lanczos resampling reaches
_LOSSY_TOLERANCE = 48  # of 255 levels; covers the inside of a flat mark in a JPEG of ordinary quality


def read_mask(
    path: Path,
    shape: tuple[int, ...],
    *,
    invert: bool = False,
    max_pixels: int = MAX_PIXELS,
    role: str = "mask",
) -> tuple[Mask, list[str]]:
    """Return the marked pixels for a picture of `shape`, and notes on how the file was read."""
    drawing = read_picture(path, max_pixels, role=role)
    return mask_from_drawing(drawing, shape, f"The {role} {named(Path(path))}", invert=invert)


def mask_from_drawing(
    drawing: Picture, shape: tuple[int, ...], subject: str, *, invert: bool = False
) -> tuple[Mask, list[str]]:
    """Binarise a mask picture and scale it to `shape`. Notes and errors call it `subject`."""
    check_proportions(subject, drawing.shape, shape)
    mask, notes = binarise(drawing)
    if invert:
        mask = ~mask
    if mask.shape != shape[:2]:
        # Any cover counts, so that a thin stroke survives shrinking.
        cover = Image.fromarray(mask.astype(np.float32)).resize((shape[1], shape[0]), Image.Resampling.BOX)
        mask = np.asarray(cover) > 0
        notes.append(f"{_sizes(drawing.shape, shape)}, so it was scaled")
    if drawing.later:
        notes.append("has several frames, of which the first is used")
    return mask, [f"{subject} {remark}." for remark in notes]


def check_proportions(subject: str, own: tuple[int, int], shape: tuple[int, ...]) -> None:
    """Raise InputError unless the shape `own` has the aspect ratio of the picture's `shape`."""
    if not _same_proportions(own, (shape[0], shape[1])):
        turned = _same_proportions(own, (shape[1], shape[0]))
        advice = "draw it on the picture as a viewer shows it" if turned else "their proportions must match"
        raise InputError(f"{subject} {_sizes(own, shape)}; {advice}.")


def check_mask_output(path: Path, mask: Mask) -> None:
    """Refuse a format that has too few channels for a mask of single entries."""
    target = SUFFIXES.get(Path(path).suffix.lower())
    if mask.shape[2:] not in ((), (3,)) and target and target.bits:
        raise InputError(
            f"The mask {named(Path(path))} differs from band to band; save it as .npy, .mat or .tif."
        )


def write_mask(path: Path, mask: Mask) -> None:
    """Write a mask as a picture that is white in the hole."""
    check_mask_output(path, mask)
    target = SUFFIXES.get(Path(path).suffix.lower())
    if target and target.name in ARRAY_FORMATS:
        write_picture(path, replace(picture_of(mask, variable="mask"), format=target.name))
    else:
        write_picture(path, picture_of(mask * np.uint8(255)))


def mask_from_alpha(picture: Picture) -> tuple[Mask, list[str]]:
    """Mark every pixel less opaque than the most opaque: a soft eraser's edge would otherwise stay as a ring.

    Transparency that reaches the picture's edge is the canvas around a straightened or stitched photograph.
    Beside it lies the photograph's old border, which is resampled and often darker, so that is marked too.
    """
    from scipy import ndimage

    alpha = picture.alpha[..., 0]
    mask = (alpha < alpha.max()) | (alpha == 0)
    partly = np.count_nonzero(alpha[mask])
    notes = [f"The mask includes {partly:,} pixels that are only partly transparent."] if partly else []
    labels, _ = ndimage.label(mask)
    at_edge = np.concatenate([labels[[0, -1]].ravel(), labels[:, [0, -1]].ravel()])
    wider = mask | grown(np.isin(labels, at_edge[at_edge > 0]), _OLD_BORDER)
    if wider.all() or np.array_equal(wider, mask):
        return mask, notes
    return wider, [*notes, f"The mask includes {_OLD_BORDER} pixels of the picture's old border."]


def mask_from_colour(picture: Picture, colour: str, tolerance: int | None = None) -> tuple[Mask, list[str]]:
    """Mark each visible pixel whose channels are all within `tolerance` (of 255) of `colour`."""
    notes = []
    if tolerance is None and picture.encoding.lossy:
        tolerance = _LOSSY_TOLERANCE
        notes.append(
            f"The picture is lossy, so colours within {tolerance} levels of {colour!r} are filled; "
            "--tolerance changes that, and --grow takes in a fringe."
        )
    picture = at_depth(unpremultiplied(picture), np.uint8)
    distance = np.abs(plain_rgb(picture) - parse_colour(colour)).max(axis=2)
    return (distance <= (tolerance or 0)) & picture.alpha.all(axis=2), notes


def parse_colour(text: str) -> NDArray[np.int16]:
    """Read a CSS colour, hex digits without the # that a shell would take for a comment, or R,G,B."""
    css = text.strip()
    if re.fullmatch(r"[0-9a-fA-F]{6}", css):
        css = f"#{css}"
    elif re.fullmatch(r"[\d\s,]+", css):
        css = f"rgb({css})"
    try:
        channels: tuple[int, ...] = ImageColor.getrgb(css)[:3]
    except ValueError:
        channels = ()
    if not channels or max(channels) > 255:
        raise InputError(f"{text!r} is not a colour; give one such as magenta, ff00ff or 255,0,255.")
    return np.array(channels, np.int16)


def _sizes(own: tuple[int, int], shape: tuple[int, ...]) -> str:
    return f"is {size_in_words(own)} and the picture is {size_in_words(shape)}"


def _same_proportions(first: tuple[int, int], second: tuple[int, int]) -> bool:
    """Whether one is the other scaled, with its sides rounded to whole pixels."""
    cross = first[0] * second[1], first[1] * second[0]
    return abs(cross[0] - cross[1]) <= min(max(*first, *second), _ASPECT_TOLERANCE * max(cross))
