"""The page's masks, which are strokes and layers painted in order.

A *layer* is a mask that the server holds, because it was loaded, generated, grown or found. A mask here is a
stack: of one for all frames, or, where damage was found, of one for each.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from inpaint.core.morphology import bounds
from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.files import read_mask, write_mask
from inpaint.jobs.job import MaskSource
from inpaint.jobs.running import OnProgress
from inpaint.pipeline.masks import generate_mask, grow_mask
from inpaint.web.editing import rendering
from inpaint.web.editing.downloads import Download
from inpaint.web.editing.photo import Photo, pack, unpack
from inpaint.web.editing.strokes import Stroke, check_length, paint
from inpaint.web.editing.uploads import Attachment

_MAX_LAYERS = 2000


@dataclass(frozen=True)
class LayerStroke:
    """A stored layer, used as a stroke that paints or erases."""

    layer: str
    erase: bool = False


@dataclass(frozen=True)
class Marks:
    """A mask, as the strokes and layers that make it up."""

    strokes: list[Stroke | LayerStroke] = field(default_factory=list)

    def stack(self, photo: Photo) -> Hole:
        """Rasterise the mask to shape (frames, height, width), with one frame if all are alike."""
        paths = [stroke for stroke in self.strokes if isinstance(stroke, Stroke)]
        check_length(paths, photo.height)
        if len(self.strokes) - len(paths) > _MAX_LAYERS:
            raise InputError(f"The mask is made of more than {_MAX_LAYERS:,} layers, which is the limit.")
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
        """Rasterise the mask as `stack` does, and raise InputError if it is empty."""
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
class MaskRecipe:
    """How to generate a mask."""

    kind: str
    percent: float
    seed: int

    def source(self) -> MaskSource:
        """Return the equivalent mask source."""
        if not 0 < self.percent < 100:
            raise InputError("The share of missing pixels must be above 0% and under 100%.")
        return MaskSource(kind=self.kind, ratio=round(self.percent / 100, 10), seed=self.seed)


@dataclass(frozen=True)
class ReshapeJob:
    """A request to grow or invert a mask."""

    marks: Marks
    grow: int = 0
    invert: bool = False


def load(photo: Photo, job: Attachment, progress: OnProgress) -> Layer:
    """Read an uploaded mask file into a layer."""
    file = job.copy_to(photo.new_folder("loaded"), photo)
    mask, notes = read_mask(file, (photo.height, photo.width), max_pixels=photo.max_pixels)
    return replace(add_layer(photo, mask), notes=notes)


def generate(photo: Photo, job: MaskRecipe, progress: OnProgress) -> Layer:
    """Generate a mask as a layer."""
    shape = photo.height, photo.width
    return add_layer(photo, generate_mask(job.kind, shape, job.source().ratio, job.seed))


def reshape(photo: Photo, job: ReshapeJob, progress: OnProgress) -> Layer:
    """Grow or invert a mask, and return it as a layer."""
    grow = min(job.grow, photo.width + photo.height)
    return add_layer(photo, np.stack([grow_mask(mask, grow) for mask in job.marks.holes(photo)]) ^ job.invert)


def save(photo: Photo, job: Marks, progress: OnProgress) -> Download:
    """Write a mask as a PNG for download."""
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
    """Store a mask, or a stack of masks, whose first pixel is at the (row, column) `corner` of the picture.

    When zoomed out, a layer's opacity is the share of pixels that it covers. If it is `bold`, a single pixel
    shows at full opacity. The entries of `beside` are stored in the same archive.
    """
    masks = masks if masks.ndim == 3 else masks[None]
    box = bounds(mask := union(masks))
    inside, top, left = mask[box], box[0].start + corner[0], box[1].start + corner[1]
    stored: dict[str, Any] = {**pack(box, masks), "corner": (top, left), "bold": bold, **(beside or {})}
    with photo.writing(file := photo.new_part(".npz")) as stream:
        np.savez_compressed(stream, **stored)
    shrink = rendering.shrink_for(inside.shape)
    with photo.writing(file.with_suffix(".png")) as stream:
        stream.write(rendering.overlay(inside, shrink, bold))
    height, width = inside.shape
    return Layer(file.name, left, top, width, height, shrink, int(np.count_nonzero(inside)), [])


def draw_tile(photo: Photo, layer: str, shrink: int, column: int, row: int, progress: OnProgress) -> bytes:
    """Render one tile of a layer as a PNG."""
    inside = union(unpack(stored := photo.arrays(layer))[1])
    return rendering.overlay(photo.screen.cut(inside, shrink, column, row), shrink, bool(stored.get("bold")))


def union(masks: Hole) -> Hole:
    """Return the union of a stack of masks."""
    return masks[0] if len(masks) == 1 else np.logical_or.reduce(masks)
