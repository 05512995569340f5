"""The page's masks, which are strokes and layers painted in order.

A *layer* is a mask that the server holds, because it was loaded, generated, grown or found. A mask here is a
stack: of one for all frames, or, where damage was found, of one for each. A *per-entry* layer is a
stack of one for each band or colour channel, and only Evaluate and Compare take it.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from inpaint.core.morphology import bounds
from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.files import Picture, read_picture, write_mask
from inpaint.files.entry_masks import entry_mask, marks_entries, narrowed
from inpaint.files.masks import mask_from_drawing
from inpaint.files.messages import named
from inpaint.jobs.job import MaskSource
from inpaint.jobs.mask_sources import ENTRY_KINDS
from inpaint.jobs.running import OnProgress
from inpaint.pipeline.masks import generate_entry_mask, generate_mask, grow_mask
from inpaint.web.editing import rendering
from inpaint.web.editing.downloads import Download
from inpaint.web.editing.photo import Photo, pack, unpack
from inpaint.web.editing.strokes import Stroke, check_length, paint
from inpaint.web.editing.uploads import Attachment

_MAX_LAYERS = 2000
_PER_ENTRY = "per_entry"
"""A layer's archive has this member if its stack is of bands."""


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
        masks, per_entry = self.rasterise(photo)
        if per_entry:
            raise InputError("This mask differs from band to band, so use it in Evaluate or Compare.")
        return masks

    def holes(self, photo: Photo) -> Hole:
        """Rasterise the mask as `stack` does, and raise InputError if it is empty."""
        return _not_empty(self.stack(photo))

    def painted(self, photo: Photo) -> Hole:
        """Rasterise the mask to H×W, or to H×W×C if it differs from band to band."""
        masks, per_entry = self.rasterise(photo)
        return narrowed(np.moveaxis(masks, 0, 2)) if per_entry else union(masks)

    def missing(self, photo: Photo) -> Hole:
        """Rasterise the mask as `painted` does, and raise InputError if it is empty."""
        return _not_empty(self.painted(photo))

    def rasterise(self, photo: Photo) -> tuple[Hole, bool]:
        """Return a stack of masks, and whether it has one for each band."""
        paths = [stroke for stroke in self.strokes if isinstance(stroke, Stroke)]
        check_length(paths, photo.height)
        if len(self.strokes) - len(paths) > _MAX_LAYERS:
            raise InputError(f"The mask is made of more than {_MAX_LAYERS:,} layers, which is the limit.")
        masks, per_entry = np.zeros((1, photo.height, photo.width), bool), False
        for stroke in self.strokes:
            if isinstance(stroke, Stroke):
                paint(masks, stroke)
                continue
            (rows, columns), inside = unpack(stored := photo.arrays(stroke.layer))
            per_entry |= _PER_ENTRY in stored
            if len(inside) > len(masks):
                masks = masks.repeat(len(inside), axis=0)
            np.copyto(masks[:, rows, columns], not stroke.erase, where=inside)
        return masks, per_entry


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
    per_entry: bool = False


@dataclass(frozen=True)
class MaskRecipe:
    """How to generate a mask."""

    kind: str
    percent: float
    seed: int
    per_entry: bool = False

    def source(self) -> MaskSource:
        """Return the equivalent mask source."""
        if not 0 < self.percent < 100:
            raise InputError("The share of missing pixels must be above 0% and under 100%.")
        if self.seed < 0:
            raise InputError("The seed must be a whole number from 0 up.")
        ratio = round(self.percent / 100, 10)
        return MaskSource(kind=self.kind, ratio=ratio, seed=self.seed, per_entry=self.per_entry)


@dataclass(frozen=True)
class ReshapeJob:
    """A request to grow or invert a mask."""

    marks: Marks
    grow: int = 0
    invert: bool = False


def load(photo: Photo, job: Attachment, progress: OnProgress) -> Layer:
    """Read an uploaded mask file into a layer."""
    file = job.copy_to(photo.new_folder("loaded"), photo)
    drawing, subject = read_picture(file, photo.max_pixels, role="mask"), f"The mask {named(file)}"
    if marks_entries(drawing):
        mask, notes = _read_entries(drawing, photo.version(), subject)
    else:
        mask, notes = mask_from_drawing(drawing, (photo.height, photo.width), subject)
    return replace(add_mask(photo, mask), notes=notes)


def generate(photo: Photo, job: MaskRecipe, progress: OnProgress) -> Layer:
    """Generate a mask as a layer."""
    source, shape = job.source(), (photo.height, photo.width)
    if job.kind == "slices" and photo.screen.channels == 1:
        raise InputError(f"{photo.name} has only one band, so it has no slices to hide.")
    if not (job.per_entry or job.kind in ENTRY_KINDS):
        return add_layer(photo, generate_mask(job.kind, shape, source.ratio, job.seed))
    axes = photo.screen.axes or (photo.screen.channels,)
    mask = generate_entry_mask(job.kind, (*shape, *axes), source.ratio, job.seed)
    return add_mask(photo, narrowed(mask.reshape(*shape, -1)))


def reshape(photo: Photo, job: ReshapeJob, progress: OnProgress) -> Layer:
    """Grow or invert a mask, and return it as a layer."""
    grow = min(job.grow, photo.width + photo.height)
    masks, per_entry = job.marks.rasterise(photo)
    masks = np.stack([grow_mask(mask, grow) for mask in _not_empty(masks)]) ^ job.invert
    return add_mask(photo, np.moveaxis(masks, 0, 2)) if per_entry else add_layer(photo, masks)


def save(photo: Photo, job: Marks, progress: OnProgress) -> Download:
    """Write a mask for download: as a PNG, or as an array if it differs from band to band."""
    mask = job.missing(photo)
    suffix = ".png" if mask.ndim == 2 else ".mat" if photo.version().format == "MAT" else ".npy"
    write_mask(file := photo.new_download("mask", suffix), in_own_shape(photo, mask))
    return Download(file, file.name, [])


def in_own_shape(photo: Photo, mask: Hole) -> Hole:
    """Return an H×W×C mask with the axes of the photo's array. An H×W mask stays as it is."""
    return mask if mask.ndim == 2 else mask.reshape(*mask.shape[:2], *(photo.screen.axes or (-1,)))


def add_mask(photo: Photo, mask: Hole) -> Layer:
    """Store an H×W mask as a layer, or an H×W×C mask as a per-entry layer."""
    if mask.ndim == 2:
        return add_layer(photo, mask)
    return replace(add_layer(photo, np.moveaxis(mask, 2, 0), beside={_PER_ENTRY: ""}), per_entry=True)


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


def _not_empty(mask: Hole) -> Hole:
    if not mask.any():
        raise InputError("The mask is empty: mark what should go, or load or generate a mask.")
    return mask


def _read_entries(drawing: Picture, picture: Picture, subject: str) -> tuple[Hole, list[str]]:
    """Read a mask of single entries, the other way round if it would hide every entry that has a value."""
    try:
        mask, _ = entry_mask(drawing, picture, subject, invert=False)
        advice = "1 for missing; if 1 means known there, press Invert mask"
    except InputError:  # Any other fault, such as a wrong shape, is raised again.
        mask, _ = entry_mask(drawing, picture, subject, invert=True)
        advice = "1 for known, as the data is blank everywhere else"
    return mask, [f"{subject} hides {mask.mean():.0%} of the entries. It is read with {advice}."]
