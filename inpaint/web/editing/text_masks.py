"""The Text tool's operations: detect lines of text once, and make a mask layer of those that the user
selects.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from inpaint.core.types import Box, Hole
from inpaint.detection.sensitivity import NEVER
from inpaint.jobs.running import OnProgress
from inpaint.pipeline.text import find_text_lines
from inpaint.web.editing.masks import Layer, add_layer
from inpaint.web.editing.photo import Photo

_MAX_PARTS = 200


@dataclass(frozen=True)
class DetectJob:
    """A request to detect text in a version of a picture."""

    changes: list[str]


@dataclass(frozen=True)
class TextLine:
    """A detected line of text."""

    number: int
    level: int
    """The least sensitivity at which it is found, in percent."""
    points: list[list[int]]
    """The vertices of its convex outline."""


@dataclass(frozen=True)
class DetectedText:
    """The lines of text that were detected, and the name of the stored label map."""

    search: str
    lines: list[TextLine]


@dataclass(frozen=True)
class PartialLines:
    """The portions of some lines that lie inside a box."""

    lines: list[int]
    box: tuple[float, float, float, float]


@dataclass(frozen=True)
class MaskJob:
    """A request for the mask of whole lines and of portions of lines."""

    search: str
    lines: list[int]
    parts: list[PartialLines] = field(default_factory=list)


def find_text(photo: Photo, job: DetectJob, progress: OnProgress) -> DetectedText:
    """Detect text in the first frame, store its label map, and return the outline of each line."""
    picture = photo.version(job.changes)
    found = find_text_lines(
        picture.pixels, alpha=picture.straight_alpha, nodata=picture.nodata(), progress=progress
    )
    with photo.writing(file := photo.new_part(".npz")) as stream:
        np.savez_compressed(stream, numbers=found.numbers.astype(np.min_scalar_type(len(found.levels))))
    lines = [
        TextLine(number, int(found.levels[number]), _outline(found.numbers[box] == number, box))
        for number, box in enumerate(ndimage.find_objects(found.numbers), 1)
        if box and found.levels[number] != NEVER
    ]
    return DetectedText(file.name, lines)


def select_text(photo: Photo, job: MaskJob, progress: OnProgress) -> Layer:
    """Make a mask layer of the selected text."""
    numbers = photo.arrays(job.search)["numbers"]
    every = np.arange(int(numbers.max()) + 1)
    mask = np.isin(every, job.lines)[numbers]
    for part in job.parts[-_MAX_PARTS:]:
        left, top, right, bottom = np.clip(part.box, 0, max(numbers.shape)).round().astype(int)
        box = np.s_[top:bottom, left:right]
        mask[box] |= np.isin(every, part.lines)[numbers[box]]
    return add_layer(photo, mask & (numbers > 0))


def _outline(line: Hole, box: Box) -> list[list[int]]:
    rows = np.flatnonzero(line.any(axis=1))
    ends = line[rows].argmax(axis=1), line.shape[1] - line[rows, ::-1].argmax(axis=1)
    corners = np.concatenate([np.column_stack([end, rows + down]) for end in ends for down in (0, 1)])
    return (corners[ConvexHull(corners).vertices] + (box[1].start, box[0].start)).tolist()
