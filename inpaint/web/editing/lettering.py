"""The Text tool's work: search a picture once, outline its lines, and make a layer of those taken."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from inpaint.core.words import Box, Hole
from inpaint.finding.levels import NEVER
from inpaint.jobs.running import OnProgress
from inpaint.pipeline.lettering import find_lettering
from inpaint.web.editing.masks import Layer, add_layer
from inpaint.web.editing.photo import Photo

_MOST_PARTS = 200


@dataclass(frozen=True)
class SearchJob:
    changes: list[str]


@dataclass(frozen=True)
class Line:
    number: int
    level: int
    """The least sensitivity at which it is found, in percent."""
    points: list[list[int]]
    """Of its outline."""


@dataclass(frozen=True)
class Found:
    search: str
    lines: list[Line]


@dataclass(frozen=True)
class Part:
    """What lies inside a box of some lines."""

    lines: list[int]
    box: tuple[float, float, float, float]


@dataclass(frozen=True)
class TakeJob:
    search: str
    lines: list[int]
    parts: list[Part] = field(default_factory=list)


def find_text(photo: Photo, job: SearchJob, progress: OnProgress) -> Found:
    """In the frame that the page shows."""
    picture = photo.version(job.changes)
    found = find_lettering(
        picture.pixels, alpha=picture.straight_alpha, nodata=picture.nodata(), progress=progress
    )
    with photo.writing(file := photo.new_part(".npz")) as stream:
        np.savez_compressed(stream, numbers=found.numbers.astype(np.min_scalar_type(len(found.levels))))
    lines = [
        Line(number, int(found.levels[number]), _outline(found.numbers[box] == number, box))
        for number, box in enumerate(ndimage.find_objects(found.numbers), 1)
        if box and found.levels[number] != NEVER
    ]
    return Found(file.name, lines)


def take_text(photo: Photo, job: TakeJob, progress: OnProgress) -> Layer:
    numbers = photo.arrays(job.search)["numbers"]
    every = np.arange(int(numbers.max()) + 1)
    mask = np.isin(every, job.lines)[numbers]
    for part in job.parts[-_MOST_PARTS:]:
        left, top, right, bottom = np.clip(part.box, 0, max(numbers.shape)).round().astype(int)
        box = np.s_[top:bottom, left:right]
        mask[box] |= np.isin(every, part.lines)[numbers[box]]
    return add_layer(photo, mask & (numbers > 0))


def _outline(line: Hole, box: Box) -> list[list[int]]:
    rows = np.flatnonzero(line.any(axis=1))
    ends = line[rows].argmax(axis=1), line.shape[1] - line[rows, ::-1].argmax(axis=1)
    corners = np.concatenate([np.column_stack([end, rows + down]) for end in ends for down in (0, 1)])
    return (corners[ConvexHull(corners).vertices] + (box[1].start, box[0].start)).tolist()
