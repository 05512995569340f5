"""Make the mask that a job asks for, and warn of one that looks mistaken."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.files import MAX_PIXELS, Picture, read_mask
from inpaint.files.binarisation import Mask
from inpaint.files.entry_masks import entry_mask, marks_entries, narrowed
from inpaint.files.masks import mask_from_alpha, mask_from_colour, mask_from_drawing
from inpaint.files.messages import listed, named
from inpaint.jobs.coordinates import in_pixels
from inpaint.jobs.job import MaskSource
from inpaint.jobs.mask_folders import frame_mask_files
from inpaint.jobs.mask_sources import ENTRY_KINDS, MASK_FLAGS
from inpaint.pipeline.inputs import find_nodata
from inpaint.pipeline.shots.inputs import Shot

_SCATTERED = 0.8  # of the edges that random pixels would have; a mask with fewer is solid
_SELDOM = 0.02  # share of the pixels
_BRIGHT = 0.7  # of the most opaque pixel


@dataclass(frozen=True)
class MaskRequest:
    """Everything that a mask is made from."""

    source: MaskSource
    picture: Picture
    image: Path
    drawing: Picture | None = None
    """What `source.file` holds, unless that is a folder."""
    within: Mask | None = None
    nodata: float | None = None
    shots: Sequence[Shot] = ()
    max_pixels: int = MAX_PIXELS

    @property
    def subject(self) -> str:
        """What messages call the mask."""
        file = self.source.file
        return f"The mask {named(Path(file))}" if file else f"The mask for {named(self.image)}"


class FrameMasks(NamedTuple):
    """The masks of a picture's frames, with notes for the user."""

    masks: list[Mask]
    """One for each frame; from `_MAKERS`, perhaps one for all."""
    notes: list[str]
    excluded: Mask | None = None
    """What must not be copied into them."""


def make_masks(request: MaskRequest) -> FrameMasks:
    """Make, invert and grow each frame's mask. Refuse one that covers the whole picture."""
    source, subject = request.source, request.subject
    given = {way.field for way in MASK_FLAGS if getattr(source, way.field) not in (None, False, ())}
    if len(given) != 1:
        raise InputError(f"Give one mask: {listed([way.flag for way in MASK_FLAGS])}.")
    found, notes, excluded = _MAKERS[given.pop()](request)
    if source.invert and not source.file:  # A file is inverted before it is scaled.
        found, excluded = [~mask for mask in found], None
    if source.grow and found[0].ndim > 2:
        raise InputError("--grow is for a mask of whole pixels, not of single entries.")
    holes, drawn = [_grown(mask, source.grow) for mask in found], found[0]
    if request.within is not None:
        holes = [hole & request.within for hole in holes]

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
        fault = f"No text was found in {named(request.image)}" if source.text else f"{subject} marks no pixel"
        alone = len(request.picture.frames) == len(request.picture.pages)
        notes.append(
            f"{fault}, so the picture is unchanged."
            if alone
            else f"{fault} on the pages of the first one's size."
        )
    elif source.file and drawn.ndim == 2 and _is_large_and_solid(drawn):
        notes.append(
            f"{subject} covers {drawn.mean():.0%} of the picture; if that is the part to keep, {flip}."
        )
    return FrameMasks(holes * (len(request.picture.frames) // len(holes)), notes, excluded)


@contextmanager
def errors_naming(image: Path) -> Iterator[None]:
    """Add the picture's file name to any `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{str(error).rstrip('.')} (in {named(image)}).") from error


def _from_file(request: MaskRequest) -> FrameMasks:
    if request.drawing is None:
        return _from_folder(request)
    if request.source.per_entry or marks_entries(request.drawing):
        mask, notes = entry_mask(
            request.drawing, request.picture, request.subject, invert=request.source.invert
        )
        return FrameMasks([mask], notes)
    mask, notes = mask_from_drawing(
        request.drawing, request.picture.shape, request.subject, invert=request.source.invert
    )
    return FrameMasks([mask], notes)


def _from_folder(request: MaskRequest) -> FrameMasks:
    assert request.source.file
    picture, invert = request.picture, request.source.invert
    files = frame_mask_files(request.source.file, len(picture.frames), request.image)
    found = [read_mask(file, picture.shape, invert=invert, max_pixels=request.max_pixels) for file in files]
    return FrameMasks([mask for mask, _ in found], found[0][1])


def _generated(request: MaskRequest) -> FrameMasks:
    from inpaint.pipeline.masks import generate_entry_mask, generate_mask

    source, picture = request.source, request.picture
    shape, kind = picture.colours.shape, str(source.kind)
    if kind == "slices" and shape[2] == 1:
        raise InputError(
            f"The picture {named(request.image)} has one band; for a stack of pages, pass --volume."
        )
    if not (source.per_entry or kind in ENTRY_KINDS):
        return FrameMasks([generate_mask(kind, picture.shape, source.ratio, source.seed)], [])
    axes = picture.array_shape if len(picture.array_shape or ()) == 4 else None
    return FrameMasks(
        [narrowed(generate_entry_mask(kind, axes or shape, source.ratio, source.seed).reshape(shape))], []
    )


def _from_selection(request: MaskRequest) -> FrameMasks:
    from inpaint.detection.segmentation.prompts import check_prompt
    from inpaint.pipeline.selection import Selector

    picture = request.picture
    if picture.animated:
        return _followed(request)
    if len(picture.frames) > 1:
        raise InputError(
            f"The picture {named(request.image)} has {len(picture.frames)} pages, which are no scene in "
            "motion for --select to follow; give --mask."
        )
    if any("@" in place for place in request.source.things):
        raise InputError(f"The picture {named(request.image)} has one frame; leave out the @ of --select.")
    places = [in_pixels(place, picture.shape) for place in request.source.things]
    prompts: list[tuple[list[Any], Any]] = [
        ([place], None) if len(place) == 2 else ([], place) for place in places
    ]
    with errors_naming(request.image):
        for points, box in prompts:  # All are checked before the first is encoded.
            check_prompt(points, (), box, picture.shape)
        selector = Selector(
            picture.pixels, alpha=picture.straight_alpha, nodata=picture.nodata(request.nodata)
        )
        masks = (
            selector.select(points=points, box=box, shadow=request.source.shadow) for points, box in prompts
        )
        return FrameMasks([reduce(np.logical_or, masks)], [])


def _followed(request: MaskRequest) -> FrameMasks:
    from inpaint.files.colour import at_depth, plain_rgb
    from inpaint.jobs.following import follow_selections
    from inpaint.pipeline.clips.frames import ValueRange
    from inpaint.pipeline.clips.selection import FramesInMemory

    frames, source = request.picture.frames, request.source
    clip = FramesInMemory([plain_rgb(at_depth(frame, np.uint8)) for frame in frames])
    times = np.cumsum([0.0, *(frame.seconds or 0 for frame in frames[:-1])])
    with errors_naming(request.image):
        masks, notes = follow_selections(source.things, clip, times, ValueRange(0, 255), source.shadow)
    return FrameMasks([masks[number] for number in range(len(frames))], notes)


def _from_text(request: MaskRequest) -> FrameMasks:
    from inpaint.jobs.captions import find_captions

    with errors_naming(request.image):
        masks, staying = find_captions(
            request.picture, request.source.sensitivity, request.within, request.nodata
        )
    return FrameMasks(masks, [], staying)


def _in_each_frame(
    find: Callable[[MaskRequest, Picture], tuple[Mask, list[str]]],
) -> Callable[[MaskRequest], FrameMasks]:
    def make(request: MaskRequest) -> FrameMasks:
        found = [find(request, frame) for frame in request.picture.frames]
        return FrameMasks([mask for mask, _ in found], found[0][1])

    return make


def _from_colour(request: MaskRequest, frame: Picture) -> tuple[Mask, list[str]]:
    return mask_from_colour(frame, str(request.source.colour), request.source.tolerance)


def _from_nodata(request: MaskRequest, frame: Picture) -> tuple[Mask, list[str]]:
    value = frame.nodata(request.nodata)
    if value is None and request.nodata is None:
        raise InputError(
            f"The picture {named(request.image)} declares no nodata value; give one with --nodata."
        )
    value = math.nan if value is None else value
    if frame.pixels.dtype.kind == "u" and frame.model != "bands" and not request.source.per_entry:
        return find_nodata(frame.pixels, value, frame.straight_alpha), []  # A pure colour has zeros too.
    return narrowed(find_nodata(frame.colours.reshape(-1, 1, 1), value).reshape(frame.colours.shape)), []


def _from_alpha(request: MaskRequest, frame: Picture) -> tuple[Mask, list[str]]:
    subject = f"The picture {named(request.image)}"
    if not frame.has_alpha:
        raise InputError(f"{subject} has no transparency to take a mask from.")
    if _is_infrared(frame.alpha[..., 0]):
        raise InputError(
            f"{subject} seems to hold a film scanner's infrared in place of alpha, so nearly all of it would "
            "be replaced; use `inpaint repair --infrared alpha`."
        )
    return mask_from_alpha(frame)


def _from_shots(request: MaskRequest, frame: Picture) -> tuple[Mask, list[str]]:
    from inpaint.pipeline.shots.moving import find_moving

    alpha, nodata = frame.straight_alpha, frame.nodata(request.nodata)
    with errors_naming(request.image):
        return find_moving(frame.pixels, request.shots, alpha=alpha, nodata=nodata), []


_MAKERS = {
    "file": _from_file,
    "things": _from_selection,
    "text": _from_text,
    "moving": _in_each_frame(_from_shots),
    "kind": _generated,
    "colour": _in_each_frame(_from_colour),
    "from_alpha": _in_each_frame(_from_alpha),
    "from_nodata": _in_each_frame(_from_nodata),
}


def _is_infrared(alpha: NDArray[Any]) -> bool:
    """Whether an alpha channel looks like a film scanner's infrared: bright, yet seldom fully opaque."""
    from inpaint.detection.damage.infrared import looks_like_infrared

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
