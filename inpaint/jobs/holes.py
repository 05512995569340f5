"""Make the mask that a job asks for, and say what looks wrong with it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.files import Picture
from inpaint.files.marks import Mask
from inpaint.files.masks import mask_from_alpha, mask_from_colour, mask_from_drawing
from inpaint.files.wording import listed, named
from inpaint.jobs.job import MaskSource
from inpaint.jobs.places import in_pixels
from inpaint.jobs.ways import WAYS
from inpaint.pipeline.inputs import find_nodata

_SCATTERED = 0.8  # of the edges that random pixels would have; a mask with fewer is solid
_SELDOM = 0.02  # share of the pixels
_BRIGHT = 0.7  # of the most opaque pixel


@dataclass(frozen=True)
class Order:
    """What a mask is made from."""

    source: MaskSource
    picture: Picture
    image: Path
    drawing: Picture | None = None
    """What `source.file` holds."""
    within: Mask | None = None
    nodata: float | None = None

    @property
    def subject(self) -> str:
        file = self.source.file
        return f"The mask {named(Path(file))}" if file else f"The mask for {named(self.image)}"


class Holes(NamedTuple):
    masks: list[Mask]
    """One for each frame; from a way, perhaps one for all."""
    notes: list[str]
    shunned: Mask | None = None
    """What must not be copied into them."""


def make_holes(order: Order) -> Holes:
    source, subject = order.source, order.subject
    given = {way.field for way in WAYS if getattr(source, way.field) not in (None, False, ())}
    if len(given) != 1:
        raise InputError(f"Give one mask: {listed([way.flag for way in WAYS])}.")
    found, notes, shunned = _MAKERS[given.pop()](order)
    if source.invert and not source.file:  # A file is inverted before it is scaled.
        found, shunned = [~mask for mask in found], None
    holes, drawn = [_grown(mask, source.grow) for mask in found], found[0]
    if order.within is not None:
        holes = [hole & order.within for hole in holes]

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
        fault = f"No text was found in {named(order.image)}" if source.text else f"{subject} marks no pixel"
        alone = len(order.picture.frames) == len(order.picture.pages)
        notes.append(
            f"{fault}, so the picture is unchanged."
            if alone
            else f"{fault} on the pages of the first one's size."
        )
    elif source.file and _is_large_and_solid(drawn):
        notes.append(
            f"{subject} covers {drawn.mean():.0%} of the picture; if that is the part to keep, {flip}."
        )
    return Holes(holes * (len(order.picture.frames) // len(holes)), notes, shunned)


@contextmanager
def naming(image: Path) -> Iterator[None]:
    """The pipeline's refusals know of no file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{str(error).rstrip('.')} (in {named(image)}).") from error


def _drawn(order: Order) -> Holes:
    assert order.drawing
    mask, notes = mask_from_drawing(
        order.drawing, order.picture.shape, order.subject, invert=order.source.invert
    )
    return Holes([mask], notes)


def _generated(order: Order) -> Holes:
    from inpaint.pipeline.masks import generate_mask

    source = order.source
    return Holes([generate_mask(str(source.kind), order.picture.shape, source.ratio, source.seed)], [])


def _selected(order: Order) -> Holes:
    from inpaint.finding.things.prompts import check_prompt
    from inpaint.pipeline.selecting import Selector

    picture = order.picture
    if len(picture.frames) > 1:
        raise InputError(
            f"The picture {named(order.image)} has {len(picture.frames)} frames or pages, and --select "
            f"cannot follow "
            "a thing from one frame to the next; give --mask."
        )
    places = [in_pixels(place, picture.shape) for place in order.source.things]
    prompts: list[tuple[list[Any], Any]] = [
        ([place], None) if len(place) == 2 else ([], place) for place in places
    ]
    with naming(order.image):
        for points, box in prompts:  # All are checked before the first is encoded.
            check_prompt(points, (), box, picture.shape)
        selector = Selector(picture.pixels, alpha=picture.straight_alpha, nodata=picture.nodata(order.nodata))
        masks = (
            selector.select(points=points, box=box, shadow=order.source.shadow) for points, box in prompts
        )
        return Holes([reduce(np.logical_or, masks)], [])


def _lettered(order: Order) -> Holes:
    from inpaint.jobs.captions import find_captions

    with naming(order.image):
        masks, staying = find_captions(order.picture, order.source.sensitivity, order.within, order.nodata)
    return Holes(masks, [], staying)


def _in_each_frame(find: Callable[[Order, Picture], tuple[Mask, list[str]]]) -> Callable[[Order], Holes]:
    def make(order: Order) -> Holes:
        found = [find(order, frame) for frame in order.picture.frames]
        return Holes([mask for mask, _ in found], found[0][1])

    return make


def _coloured(order: Order, frame: Picture) -> tuple[Mask, list[str]]:
    return mask_from_colour(frame, str(order.source.colour), order.source.tolerance)


def _gaps(order: Order, frame: Picture) -> tuple[Mask, list[str]]:
    value = frame.nodata(order.nodata)
    if value is None and order.nodata is None:
        raise InputError(
            f"The picture {named(order.image)} declares no nodata value; give one with --nodata."
        )
    return find_nodata(frame.pixels, math.nan if value is None else value, frame.straight_alpha), []


def _clear(order: Order, frame: Picture) -> tuple[Mask, list[str]]:
    subject = f"The picture {named(order.image)}"
    if not frame.has_alpha:
        raise InputError(f"{subject} has no transparency to take a mask from.")
    if _is_infrared(frame.alpha[..., 0]):
        raise InputError(
            f"{subject} seems to hold a film scanner's infrared in place of alpha, so nearly all of it would "
            "be replaced; use `inpaint repair --infrared alpha`."
        )
    return mask_from_alpha(frame)


_MAKERS = {
    "file": _drawn,
    "things": _selected,
    "text": _lettered,
    "kind": _generated,
    "colour": _in_each_frame(_coloured),
    "from_alpha": _in_each_frame(_clear),
    "from_nodata": _in_each_frame(_gaps),
}


def _is_infrared(alpha: NDArray[Any]) -> bool:
    """Even with its noise filtered away, a scan differs from a cut-out: it is bright, yet seldom opaque."""
    from inpaint.finding.damage.infrared import looks_like_infrared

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
