"""Load what a job starts from: the picture, its mask, and the truth if there is one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.files import MAX_PIXELS, Picture, read_mask, read_picture
from inpaint.files.depth import shown_range, to_depth
from inpaint.files.masks import mask_from_alpha, mask_from_colour
from inpaint.files.wording import named, size_in_words
from inpaint.methods.contract import Hole
from inpaint.pipeline.masks import generate_mask, grow_mask

_SCATTERED = 0.8  # of the edges that random pixels would have; a mask with fewer is solid


@dataclass(frozen=True)
class MaskSource:
    """Where a mask comes from: exactly one of `file`, `kind`, `from_alpha` and `colour`."""

    file: Path | None = None
    kind: str | None = None
    """One of `MASK_KINDS`, generated from `ratio` and `seed`."""
    ratio: float = 0.5
    seed: int = 0
    from_alpha: bool = False
    colour: str | None = None
    tolerance: int | None = None
    invert: bool = False
    grow: int = 0


@dataclass(frozen=True, eq=False)
class Inputs:
    picture: Picture
    mask: Hole
    truth: NDArray[Any] | None
    """Like `picture.pixels`: the reference, or the picture itself where a generated mask simulates damage."""
    notes: tuple[str, ...]


def load_inputs(
    image: Path, mask: MaskSource, reference: Path | None = None, max_pixels: int = MAX_PIXELS
) -> Inputs:
    picture = read_picture(image, max_pixels)
    hole, notes = _load_mask(mask, picture, Path(image), max_pixels)
    truth = picture.pixels if mask.kind else None
    if reference:
        truth = load_truth(reference, picture, max_pixels)
    return Inputs(picture, hole, truth, (*picture.notes, *notes))


def load_truth(path: Path, picture: Picture, max_pixels: int) -> NDArray[Any]:
    """Read a clean reference into the picture's channels and depth."""
    reference = read_picture(path, max_pixels, role="reference")
    subject, colours = f"The reference {named(Path(path))}", reference.colours
    if reference.shape != picture.shape:
        sizes = size_in_words(reference.shape), size_in_words(picture.shape)
        raise InputError(f"{subject} is {sizes[0]}, but the picture is {sizes[1]}.")
    if not np.isfinite(colours).all():
        raise InputError(f"{subject} holds NaN or infinity, so nothing can be scored against it.")
    if reference.model != picture.model:
        if "CMYK" in (reference.model, picture.model) or (colours != colours[..., :1]).any():
            raise InputError(f"{subject} is {reference.model}, but the picture is {picture.model}.")
        colours = colours[..., :1]
    truth = picture.pixels.copy()
    if colours.dtype != truth.dtype:
        colours = to_depth(colours, truth.dtype, target=shown_range(picture.colours))
    truth[..., : picture.colours.shape[2]] = colours
    return truth


def _load_mask(source: MaskSource, picture: Picture, image: Path, max_pixels: int) -> tuple[Hole, list[str]]:
    if [source.file is not None, source.kind is not None, source.from_alpha, source.colour is not None].count(
        True
    ) != 1:
        raise InputError("Give one mask: a file, a generated kind, the picture's transparency or a colour.")
    if source.file:
        subject = f"The mask {named(Path(source.file))}"
        drawn, notes = read_mask(source.file, picture.shape, invert=source.invert, max_pixels=max_pixels)
    else:
        subject = f"The mask for {named(image)}"
        drawn, notes = _derive_mask(source, picture, image)
        drawn = drawn ^ source.invert
    hole = grow_mask(drawn, source.grow)

    flip = "leave out --invert-mask" if source.invert else "pass --invert-mask"
    if hole.all():
        advice = f"; white or painted means fill, so if it is the other way round, {flip}"
        grown = "" if drawn.all() else ", once grown,"
        raise InputError(
            f"{subject}{grown} covers the whole picture, which leaves nothing to fill from"
            f"{advice if source.file and not grown else ''}."
        )
    if not hole.any():
        notes.append(f"{subject} marks no pixel, so the picture is unchanged.")
    elif source.file and _is_large_and_solid(drawn):
        notes.append(
            f"{subject} covers {drawn.mean():.0%} of the picture; if that is the part to keep, {flip}."
        )
    return hole, notes


def _derive_mask(source: MaskSource, picture: Picture, image: Path) -> tuple[Hole, list[str]]:
    if source.kind is not None:
        return generate_mask(source.kind, picture.shape, source.ratio, source.seed), []
    if source.colour is not None:
        return mask_from_colour(picture, source.colour, source.tolerance)
    if not picture.has_alpha:
        raise InputError(f"The picture {named(image)} has no transparency to take a mask from.")
    return mask_from_alpha(picture)


def _is_large_and_solid(mask: Hole) -> bool:
    share = np.count_nonzero(mask) / mask.size
    if share <= 0.5:
        return False
    edges = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    return bool(edges < _SCATTERED * 4 * share * (1 - share) * mask.size)
