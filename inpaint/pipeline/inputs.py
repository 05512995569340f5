"""Validate the pictures and masks that callers pass in."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from inpaint.core.types import Hole
from inpaint.errors import InputError

ImageLike = ArrayLike | Image.Image

ALPHA_KINDS = ("cut-out", "data")

MAX_CHANNELS = 16


def check_image(
    image: ImageLike, alpha: bool | str | None, name: str = "picture"
) -> tuple[NDArray[Any], bool]:
    """Return the picture as an H×W or H×W×C array, and whether its last channel is alpha."""
    if isinstance(alpha, str) and alpha not in ALPHA_KINDS:
        raise InputError(f"alpha must be true, false, {' or '.join(ALPHA_KINDS)}, not {alpha!r}.")
    if isinstance(image, Image.Image):
        if image.mode in ("P", "PA"):
            image = image.convert("RGBA" if image.has_transparency_data else "RGB")
        if alpha is None:
            alpha = image.mode in ("LA", "RGBA")
    pixels = as_numbers(image, name)
    if pixels.ndim not in (2, 3) or pixels.size == 0:
        raise InputError(
            f"The {name} must be a non-empty H×W or H×W×C array, not one of shape {pixels.shape}."
        )
    channels = pixels.shape[2] if pixels.ndim == 3 else 1
    if channels > MAX_CHANNELS:
        raise InputError(
            f"The {name} of shape {pixels.shape} has {channels} bands on its last axis, but repair, "
            f"text detection, selection and guides take at most {MAX_CHANNELS}."
        )
    if alpha and channels == 1:
        raise InputError("A picture of one channel cannot have alpha.")
    return pixels, channels in (2, 4) if alpha is None else bool(alpha)


def check_mask(mask: ImageLike, pixels: NDArray[Any]) -> Hole:
    """Return the mask as booleans, true where it is not zero."""
    values = as_mask(mask, "mask")
    if values.shape != pixels.shape[:2]:
        raise InputError(
            f"The mask is {values.shape[1]}×{values.shape[0]} pixels, "
            f"but the picture is {pixels.shape[1]}×{pixels.shape[0]} (width×height)."
        )
    return values


def as_mask(mask: ImageLike, name: str) -> Hole:
    """Convert a 2-D array to booleans. `name` is what error messages call it."""
    values = as_numbers(mask, name)
    if values.ndim != 2:
        raise InputError(f"The {name} must be an H×W array, not one of shape {values.shape}.")
    if values.dtype.kind == "f" and np.isnan(values).any():
        raise InputError(
            f"The {name} holds NaN; make it true on the pixels that it marks, and false elsewhere."
        )
    return values.astype(bool, order="C", copy=False)


def find_nodata(pixels: NDArray[Any], nodata: float, alpha: bool = False) -> Hole:
    """Return the mask of the pixels that hold `nodata`, NaN or infinity.

    A pixel is nodata if any band equals the value. For unsigned integers every band must, because their
    nodata is usually 0, which pure colours contain too.
    """
    if isinstance(nodata, bool) or not isinstance(nodata, Real):
        raise InputError(f"nodata must be a number or NaN, not {nodata!r}.")
    bands = np.atleast_3d(pixels)[..., : -1 if alpha else None]
    if pixels.dtype.kind != "f":
        return (np.all if pixels.dtype.kind in "bu" else np.any)(bands == nodata, axis=2)
    with np.errstate(over="ignore"):  # Files give it as text, in more digits than the type has.
        marked = (bands == pixels.dtype.type(nodata)).any(axis=2)
    return marked | ~np.isfinite(np.atleast_3d(pixels)).all(axis=2)


def check_known(pixels: NDArray[Any], hole: Hole) -> None:
    """Raise `InputError` unless there are known pixels and all of them are finite."""
    if hole.all():
        raise InputError("The mask covers the whole picture, so there is nothing to fill it from.")
    if pixels.dtype.kind == "f":
        broken = ~(np.isfinite(np.atleast_3d(pixels)).all(axis=2) | hole)
        if broken.any():
            row, column = np.argwhere(broken)[0]
            raise InputError(
                f"The picture has NaN or infinity outside the mask, first at row {row}, column {column}; "
                "add those pixels to the mask, or pass nodata=nan to leave them as they are."
            )


def as_numbers(given: ImageLike, name: str) -> NDArray[Any]:
    """Return an argument as an array of real numbers. `name` is what an error calls it."""
    try:
        array = np.asarray(given)
    except (ValueError, TypeError) as error:
        raise InputError(f"The {name} is not a rectangular array of numbers.") from error
    if array.dtype.kind not in "buif":
        found = array.dtype if isinstance(given, np.ndarray) else type(given).__name__
        raise InputError(f"The {name} must be an array of real numbers or a PIL image, not {found}.")
    # Pillow stores the True of a 1-bit picture as the byte 255, which compiled code misreads.
    return array.view(np.uint8) != 0 if array.dtype == bool else array
