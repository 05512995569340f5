"""Fill or repair every frame of a picture in memory, as its file's alpha, nodata and tags require."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from inpaint.files import Picture
from inpaint.files.binarisation import Mask
from inpaint.files.depth import snap
from inpaint.jobs.outcome import OnProgress
from inpaint.methods.registry import find_method
from inpaint.pipeline.filling import fill
from inpaint.pipeline.inputs import find_nodata
from inpaint.pipeline.result import Result
from inpaint.pipeline.shots.inputs import Shot

if TYPE_CHECKING:
    from inpaint.pipeline.clips.filling import ClipFiller

Solve = Callable[[int, Picture, OnProgress | None], Result]
"""Takes a frame's number, the frame and its progress callback."""


def fill_picture(
    picture: Picture,
    mask: Mask | Sequence[Mask],
    method: str = "auto",
    options: Mapping[str, Any] | None = None,
    *,
    source: Mask | None = None,
    guide: NDArray[Any] | None = None,
    shots: Sequence[Shot] = (),
    wrap: str | None = None,
    alpha: str | None = None,
    nodata: float | None = None,
    progress: OnProgress | None = None,
) -> tuple[Picture, Result]:
    """Fill under one mask, or one for each frame. `wrap`, `alpha` and `nodata` are as in a `FillJob`."""
    masks = [mask] * len(picture.frames) if isinstance(mask, np.ndarray) else mask
    joined = joined_edges(picture, wrap)
    if not shots and _is_scene_in_motion(picture, masks, nodata):
        from inpaint.pipeline.clips.filling import ClipFiller

        opacity = picture.straight_alpha and (alpha or True)
        filler = ClipFiller(method, options or {}, alpha=opacity, source=source, guide=guide, wrap=joined)
        return _fill_animation(picture, masks, filler, progress)

    def solve(number: int, frame: Picture, progress: OnProgress | None) -> Result:
        pixels, hole = frame.pixels, masks[number]
        if hole.ndim > 2:  # Alpha and further channels are known.
            hole = np.pad(hole, ((0, 0), (0, 0), (0, pixels.shape[2] - hole.shape[2])))
        axes = frame.array_shape if frame.array_shape and len(frame.array_shape) == 4 else pixels.shape
        result = fill(
            pixels.reshape(axes),
            hole.reshape(axes) if hole.ndim > 2 else hole,
            method,
            alpha=frame.straight_alpha and (alpha or True),
            progress=progress,
            source=source,
            guide=guide,
            shots=shots,
            wrap=joined,
            nodata=frame.nodata(nodata),
            **(options or {}),
        )
        if result.mask.ndim > 2:
            filled = result.mask.reshape(pixels.shape) if hole.ndim > 2 else hole
            return replace(result, image=result.image.reshape(pixels.shape), mask=filled)
        return result

    return solve_frames(picture, solve, progress, nodata)


def _is_scene_in_motion(picture: Picture, masks: Sequence[Mask], nodata: float | None) -> bool:
    """Whether the frames may borrow from each other. The pages of a stack are separate measurements."""
    layouts = {(frame.pixels.shape, frame.pixels.dtype) for frame in picture.frames}
    return picture.animated and len(layouts) == 1 and masks[0].ndim == 2 and picture.nodata(nodata) is None


def _fill_animation(
    picture: Picture, masks: Sequence[Mask], filler: "ClipFiller", progress: OnProgress | None
) -> tuple[Picture, Result]:
    from inpaint.pipeline.clips.filling import value_range

    images = [frame.pixels.copy() for frame in picture.frames]
    for filled in filler.fill(
        zip(images, masks, strict=True), len(images), value_range(images, masks), progress
    ):
        filled.frame[filled.box][filled.hole] = filled.pixels[filled.hole]
    changed = reduce(np.logical_or, masks)
    return picture.with_frames(images, changed), filler.result(images[0], changed)


def source_without(shunned: Mask, source: Mask | None, holes: Sequence[Mask], method: str) -> Mask | None:
    """The source less what is `shunned`, if the method copies and that leaves it enough."""
    from inpaint.methods.synthesis.pyramid import enough_to_copy

    narrowed = ~shunned if source is None else source & ~shunned
    hole = reduce(np.logical_or, holes)
    fits = "source" in find_method(method).takes and enough_to_copy(
        narrowed & ~hole, int(np.count_nonzero(hole))
    )
    return narrowed if fits else source


def joined_edges(picture: Picture, wrap: str | None) -> str | None:
    """The `wrap` argument of `fill`, for a job's."""
    return None if wrap == "none" else wrap or picture.wrap


def solve_frames(
    picture: Picture, solve: Solve, progress: OnProgress | None, nodata: float | None
) -> tuple[Picture, Result]:
    """The result is the first frame's, with the time of all, and every pixel filled in any as its mask."""
    started, frames = time.perf_counter(), picture.frames

    def share(number: int) -> OnProgress | None:
        return progress and (
            lambda step: progress(replace(step, fraction=(number + step.fraction) / len(frames)))
        )

    first = solve(0, frames[0], share(0))
    images, mask, suggested = [_off_nodata(first, frames[0], nodata)], first.mask, first.suggested
    for number, frame in enumerate(frames[1:], 1):
        result = solve(number, frame, share(number))
        images.append(_off_nodata(result, frame, nodata))
        mask = _union(mask, result.mask)
        if suggested is not None and result.suggested is not None:
            suggested = suggested | result.suggested
    return picture.with_frames(images, mask), replace(
        first, mask=mask, suggested=suggested, seconds=time.perf_counter() - started
    )


def _union(first: Mask, second: Mask) -> Mask:
    """Either may be of whole pixels or of single entries."""
    return first | second if first.ndim == second.ndim else np.atleast_3d(first) | np.atleast_3d(second)


def _off_nodata(result: Result, frame: Picture, nodata: float | None) -> NDArray[Any]:
    """The result's pixels. A file of fewer bits than they have must not round a filled one into a gap."""
    image, value, bits = result.image, frame.nodata(nodata), frame.encoding.bits
    if value is not None and result.mask.ndim == 2 and bits and frame.encoding.palette is None:
        filled, level = image[result.mask], np.iinfo(image.dtype).max // (2**bits - 1)
        stored = snap(filled, bits)
        gaps = find_nodata(stored[None], value, frame.straight_alpha)[0, :, None] & (stored == value)
        filled[gaps] = value - level if value else level
        image[result.mask] = filled
    return image
