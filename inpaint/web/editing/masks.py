"""The page's masks: strokes over a layer, which is a mask that was loaded, generated, grown or found.

A mask here is a stack: of one for all frames, or, where damage was found, of one for each.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.errors import InputError
from inpaint.files import read_mask, write_mask
from inpaint.finding.levels import found_at
from inpaint.jobs.job import MaskSource
from inpaint.jobs.running import OnProgress
from inpaint.methods.contract import Hole
from inpaint.methods.options import parse_options
from inpaint.pipeline.masks import generate_mask, grow_mask
from inpaint.pipeline.repairing import RepairOptions, search
from inpaint.pipeline.result import Progress
from inpaint.web.editing.photo import Download, Photo, Upload, copy_upload, pack, unpack
from inpaint.web.editing.strokes import Stroke, paint
from inpaint.web.editing.views import overlay


@dataclass(frozen=True)
class Marks:
    layer: str | None = None
    strokes: list[Stroke] = field(default_factory=list)

    def stack(self, photo: Photo) -> Hole:
        masks = np.zeros((1, photo.height, photo.width), bool)
        if self.layer:
            with np.load(photo.part(self.layer)) as stored:
                masks = unpack(stored)
        for stroke in self.strokes:
            paint(masks, stroke)
        return masks

    def holes(self, photo: Photo) -> Hole:
        """The stack, if there is anything in it."""
        if not (masks := self.stack(photo)).any():
            raise InputError("The mask is empty: mark what should go, or load or generate a mask.")
        return masks


@dataclass(frozen=True)
class Layer:
    name: str
    overlay: Path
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


@dataclass(frozen=True)
class SearchJob:
    changes: list[str]
    scratches: bool


@dataclass(frozen=True)
class Click:
    x: float
    y: float
    reach: float

    def nearest(self, pieces: NDArray[np.int32]) -> int:
        """The number of the nearest piece within reach, or 0."""
        corners = np.add((self.y, self.x), [[-self.reach], [self.reach + 1]]).clip(0).astype(int)
        (top, left), (bottom, right) = corners
        box = np.s_[top:bottom, left:right]
        rows, columns = np.nonzero(pieces[box])
        distances = np.hypot(left + columns + 0.5 - self.x, top + rows + 0.5 - self.y)
        return int(pieces[box][rows, columns][distances.argmin()]) if rows.size else 0


@dataclass(frozen=True)
class SelectJob:
    """Which of a search's findings to take."""

    search: str
    sensitivity: float
    spared: list[Click]


def load(photo: Photo, upload: Upload, max_pixels: int, progress: OnProgress) -> Layer:
    file = copy_upload(upload, photo.new_folder("loaded"))
    mask, notes = read_mask(file, (photo.height, photo.width), max_pixels=max_pixels)
    return replace(_add_layer(photo, mask[None]), notes=notes)


def generate(photo: Photo, recipe: Recipe, progress: OnProgress) -> Layer:
    mask = generate_mask(recipe.kind, (photo.height, photo.width), recipe.source().ratio, recipe.seed)
    return _add_layer(photo, mask[None])


def reshape(photo: Photo, job: ReshapeJob, progress: OnProgress) -> Layer:
    return _add_layer(
        photo, np.stack([grow_mask(mask, job.grow) for mask in job.marks.holes(photo)]) ^ job.invert
    )


def save(photo: Photo, marks: Marks, progress: OnProgress) -> Download:
    write_mask(file := photo.new_download("mask", ".png"), union(marks.holes(photo)))
    return Download(file, file.name, [])


def find_damage(photo: Photo, job: SearchJob, progress: OnProgress) -> str:
    """Search each frame once, for every sensitivity. Return the search's name."""
    frames = photo.version(job.changes).frames
    levels: list[NDArray[np.uint8]] = []

    def report(step: Progress) -> None:
        progress(replace(step, fraction=(len(levels) + step.fraction) / len(frames)))

    for frame in frames:
        alpha, nodata = frame.straight_alpha, frame.nodata()
        levels.append(
            search(frame.pixels, alpha=alpha, nodata=nodata, scratches=job.scratches, progress=report)
        )
    np.savez_compressed(file := photo.new_part(".npz"), levels=levels)
    return file.name


def select_damage(photo: Photo, job: SelectJob, progress: OnProgress) -> Layer:
    options = parse_options(RepairOptions, {"sensitivity": job.sensitivity}, "Repair")
    with np.load(photo.part(job.search)) as stored:
        masks = found_at(stored["levels"], options.sensitivity)
    if job.spared:
        pieces, count = ndimage.label(union(masks), np.ones((3, 3)))
        kept = np.ones(count + 1, bool)
        kept[[click.nearest(pieces) for click in job.spared]] = False
        masks &= kept[pieces]
    return _add_layer(photo, masks)


def union(masks: Hole) -> Hole:
    return masks[0] if len(masks) == 1 else np.logical_or.reduce(masks)


def _add_layer(photo: Photo, masks: Hole) -> Layer:
    np.savez_compressed(file := photo.new_part(".npz"), **pack(masks))
    file.with_suffix(".png").write_bytes(overlay(mask := union(masks)))
    return Layer(file.name, file.with_suffix(".png"), int(np.count_nonzero(mask)), [])
