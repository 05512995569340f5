"""Make the mask that a job asks for, and say what looks wrong with it."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.files import Picture
from inpaint.files.marks import Mask
from inpaint.files.masks import mask_from_alpha, mask_from_colour, mask_from_drawing
from inpaint.files.wording import named
from inpaint.jobs.job import MaskSource
from inpaint.pipeline.inputs import find_nodata

_SCATTERED = 0.8  # of the edges that random pixels would have; a mask with fewer is solid
_SELDOM = 0.02  # share of the pixels
_BRIGHT = 0.7  # of the most opaque pixel


def make_holes(
    source: MaskSource, drawing: Picture | None, picture: Picture, image: Path, nodata: float | None
) -> tuple[list[Mask], list[str]]:
    """Return a mask for each frame, and notes. `drawing` is what `source.file` holds."""
    ways = [way is not None for way in (source.file, source.kind, source.colour)]
    if sum([*ways, source.from_alpha, source.from_nodata]) != 1:
        raise InputError(
            "Give one mask: a file, a generated kind, a colour, or the picture's transparency or nodata."
        )
    subject = f"The mask {named(Path(source.file))}" if source.file else f"The mask for {named(image)}"
    if drawing:
        found = [mask_from_drawing(drawing, picture.shape, subject, invert=source.invert)]
    else:
        # The frames share a generated mask, but each has its own gaps and marks.
        frames = picture.frames[:1] if source.kind else picture.frames
        found = [_derived(source, frame, image, nodata) for frame in frames]
        found = [(mask ^ source.invert, notes) for mask, notes in found]
    holes = [_grown(mask, source.grow) for mask, _ in found]
    drawn, notes = found[0]

    flip = "leave out --invert-mask" if source.invert else "pass --invert-mask"
    if all(hole.all() for hole in holes):
        advice = f"; white or painted means fill, so if it is the other way round, {flip}"
        grown = "" if drawn.all() else ", once grown,"
        raise InputError(
            f"{subject}{grown} covers the whole picture, which leaves nothing to fill from"
            f"{advice if source.file and not grown else ''}."
        )
    if blank := sum(bool(hole.all()) for hole in holes):
        notes.append(f"{subject} covers all of {blank} of the frames, which are left as they are.")
        holes = [~hole if hole.all() else hole for hole in holes]
    elif not any(hole.any() for hole in holes):
        notes.append(f"{subject} marks no pixel, so the picture is unchanged.")
    elif source.file and _is_large_and_solid(drawn):
        notes.append(
            f"{subject} covers {drawn.mean():.0%} of the picture; if that is the part to keep, {flip}."
        )
    return holes * (len(picture.frames) // len(holes)), notes


def _derived(source: MaskSource, frame: Picture, image: Path, nodata: float | None) -> tuple[Mask, list[str]]:
    subject = f"The picture {named(image)}"
    if source.kind is not None:
        from inpaint.pipeline.masks import generate_mask

        return generate_mask(source.kind, frame.shape, source.ratio, source.seed), []
    if source.colour is not None:
        return mask_from_colour(frame, source.colour, source.tolerance)
    if source.from_nodata:
        value = frame.nodata(nodata)
        if value is None and nodata is None:
            raise InputError(f"{subject} declares no nodata value; give one with --nodata.")
        return find_nodata(frame.pixels, math.nan if value is None else value, frame.straight_alpha), []
    if not frame.has_alpha:
        raise InputError(f"{subject} has no transparency to take a mask from.")
    if _is_infrared(frame.alpha[..., 0]):
        raise InputError(
            f"{subject} seems to hold a film scanner's infrared in place of alpha, so nearly all of it would "
            "be replaced; use `inpaint repair --infrared alpha`."
        )
    return mask_from_alpha(frame)


def _is_infrared(alpha: NDArray[Any]) -> bool:
    """Even with its noise filtered away, a scan differs from a cut-out: it is bright, yet seldom opaque."""
    from inpaint.finding.infrared import looks_like_infrared

    top = alpha.max()
    return looks_like_infrared(alpha) or bool(
        np.mean(alpha == top) < _SELDOM and np.median(alpha) > _BRIGHT * top
    )


def _grown(mask: Mask, pixels: int) -> Mask:
    if not pixels:
        return mask
    from inpaint.pipeline.masks import grow_mask

    return grow_mask(mask, pixels)


def _is_large_and_solid(mask: Mask) -> bool:
    share = np.count_nonzero(mask) / mask.size
    if share <= 0.5:
        return False
    edges = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    return bool(edges < _SCATTERED * 4 * share * (1 - share) * mask.size)
