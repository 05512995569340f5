"""The page's masks: strokes and layers, one over another.

A *layer* is a mask that the server holds, because it was loaded, generated, grown or found. A mask here is a
stack: of one for all frames, or, where damage was found, of one for each.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from inpaint.core.shapes import bounds
from inpaint.core.words import Hole
from inpaint.errors import InputError
from inpaint.files import read_mask, write_mask
from inpaint.jobs.job import MaskSource
from inpaint.jobs.running import OnProgress
from inpaint.pipeline.masks import generate_mask, grow_mask
from inpaint.web.editing import views
from inpaint.web.editing.downloads import Download
from inpaint.web.editing.photo import Photo, pack, unpack
from inpaint.web.editing.strokes import Stroke, check_length, paint
from inpaint.web.editing.uploads import Attachment

_MOST_LAYERS = 2000


@dataclass(frozen=True)
class Stencil:
    """A stroke in the shape of a layer."""

    layer: str
    erase: bool = False


@dataclass(frozen=True)
class Marks:
    strokes: list[Stroke | Stencil] = field(default_factory=list)

    def stack(self, photo: Photo) -> Hole:
        paths = [stroke for stroke in self.strokes if isinstance(stroke, Stroke)]
        check_length(paths, photo.height)
        if len(self.strokes) - len(paths) > _MOST_LAYERS:
            raise InputError(f"The mask is made of more than {_MOST_LAYERS:,} layers, which is the limit.")
        masks = np.zeros((1, photo.height, photo.width), bool)
        for stroke in self.strokes:
            if isinstance(stroke, Stroke):
                paint(masks, stroke)
                continue
            (rows, columns), inside = unpack(photo.arrays(stroke.layer))
            if len(inside) > len(masks):
                masks = masks.repeat(len(inside), axis=0)
            np.copyto(masks[:, rows, columns], not stroke.erase, where=inside)
        return masks

    def holes(self, photo: Photo) -> Hole:
        """The stack, if there is anything in it."""
        if not (masks := self.stack(photo)).any():
            raise InputError("The mask is empty: mark what should go, or load or generate a mask.")
        return masks


@dataclass(frozen=True)
class Layer:
    """What the browser needs to draw a layer. The part of its name with ".png" shows the box around it."""

    name: str
    left: int
    top: int
    width: int
    height: int
    shrink: int
    pixels: int
    notes: list[str]


@dataclass(frozen=True)
class Recipe:
    """How to generate a mask."""

    kind: str
    percent: float
    seed: int

    def source(self) -> MaskSource:
        if not 0 < self.percent < 100:
            raise InputError("The share of missing pixels must be above 0% and under 100%.")
        return MaskSource(kind=self.kind, ratio=round(self.percent / 100, 10), seed=self.seed)


@dataclass(frozen=True)
class ReshapeJob:
    marks: Marks
    grow: int = 0
    invert: bool = False


def load(photo: Photo, job: Attachment, progress: OnProgress) -> Layer:
    file = job.copy_to(photo.new_folder("loaded"), photo)
    mask, notes = read_mask(file, (photo.height, photo.width), max_pixels=photo.max_pixels)
    return replace(add_layer(photo, mask), notes=notes)


def generate(photo: Photo, job: Recipe, progress: OnProgress) -> Layer:
    shape = photo.height, photo.width
    return add_layer(photo, generate_mask(job.kind, shape, job.source().ratio, job.seed))


def reshape(photo: Photo, job: ReshapeJob, progress: OnProgress) -> Layer:
    grow = min(job.grow, photo.width + photo.height)
    return add_layer(photo, np.stack([grow_mask(mask, grow) for mask in job.marks.holes(photo)]) ^ job.invert)


def save(photo: Photo, job: Marks, progress: OnProgress) -> Download:
    write_mask(file := photo.new_download("mask", ".png"), union(job.holes(photo)))
    return Download(file, file.name, [])


def add_layer(
    photo: Photo,
    masks: Hole,
    *,
    corner: tuple[int, int] = (0, 0),
    bold: bool = False,
    beside: dict[str, str] | None = None,
) -> Layer:
    """Keep a mask, or a stack of them, whose first pixel is at the row and column `corner` of the picture.

    From afar a layer shows as strongly as it covers. If it is `bold`, a lone speck shows in full.
    What is `beside` it is stored with it.
    """
    masks = masks if masks.ndim == 3 else masks[None]
    box = bounds(mask := union(masks))
    inside, top, left = mask[box], box[0].start + corner[0], box[1].start + corner[1]
    stored: dict[str, Any] = {**pack(box, masks), "corner": (top, left), "bold": bold, **(beside or {})}
    with photo.writing(file := photo.new_part(".npz")) as stream:
        np.savez_compressed(stream, **stored)
    shrink = views.shrink_for(inside.shape)
    with photo.writing(file.with_suffix(".png")) as stream:
        stream.write(views.overlay(inside, shrink, bold))
    height, width = inside.shape
    return Layer(file.name, left, top, width, height, shrink, int(np.count_nonzero(inside)), [])


def draw_tile(photo: Photo, layer: str, shrink: int, column: int, row: int, progress: OnProgress) -> bytes:
    inside = union(unpack(stored := photo.arrays(layer))[1])
    return views.overlay(photo.screen.cut(inside, shrink, column, row), shrink, bool(stored.get("bold")))


def union(masks: Hole) -> Hole:
    return masks[0] if len(masks) == 1 else np.logical_or.reduce(masks)
