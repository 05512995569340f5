"""Read masks that mark single entries: arrays, and pictures whose channels are masks of their own."""

import numpy as np

from inpaint.errors import InputError
from inpaint.files.binarisation import Mask
from inpaint.files.formats.registry import ARRAY_FORMATS
from inpaint.files.picture import Picture

_SCATTERED = 0.2  # the share of marked neighbours that differ in colour; along a painted stroke, few do


def marks_entries(drawing: Picture) -> bool:
    """Whether a mask file is to be read entry by entry, and not as paint.

    A picture is, if each of its channels is black and white and they differ all over.
    """
    if drawing.format in ARRAY_FORMATS or drawing.model == "bands":
        return True
    if drawing.model != "RGB":
        return False
    colours = drawing.colours
    marked = colours > 0
    if not (marked != marked[..., :1]).any() or (colours[marked] != colours.max()).any():
        return False
    codes = marked @ np.array([1, 2, 4], np.uint8)
    for first, second in (codes[1:], codes[:-1]), (codes[:, 1:], codes[:, :-1]):
        both = (first > 0) & (second > 0)
        if both.any() and (first != second)[both].mean() > _SCATTERED:
            return True
    return False


def entry_mask(drawing: Picture, picture: Picture, subject: str, *, invert: bool) -> tuple[Mask, list[str]]:
    """Return the entries that are not zero, as H×W if every band has the same, and notes.

    `subject` is what messages call the mask.
    """
    values, data = drawing.colours, picture.colours
    if values.shape[:2] != data.shape[:2] or values.shape[2] not in (1, data.shape[2]):
        own, wanted = (
            "×".join(map(str, each.array_shape or each.colours.shape)) for each in (drawing, picture)
        )
        raise InputError(f"{subject} has the shape {own}, but the data has {wanted}.")
    if values.dtype.kind == "f" and np.isnan(values).any():
        raise InputError(f"{subject} holds NaN; make it 1 where an entry is missing, and 0 elsewhere.")
    mask, notes = (values != 0) ^ invert, []
    if drawing.format in ARRAY_FORMATS and not invert:
        advice = "if 1 means known there, pass --invert-mask"
        blank = (data == 0) | np.isnan(data)
        if blank[~np.broadcast_to(mask, data.shape)].all() and not (blank.all() or mask.all()):
            raise InputError(f"{subject} marks every entry that has a value; {advice}.")
        notes.append(f"{subject} is read with 1 for missing; {advice}.")
    return narrowed(mask), notes


def narrowed(mask: Mask) -> Mask:
    """Return an H×W×C mask as H×W if all its bands are the same."""
    return mask[..., 0] if (mask == mask[..., :1]).all() else mask
