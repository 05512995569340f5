"""The Repair tab's work: search a picture once, and make layers of what is taken and what is suggested.

A search's part holds the fields of `Damage`, with one of each for every frame.
"""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.options import parse_options
from inpaint.core.words import Hole
from inpaint.errors import InputError
from inpaint.finding.damage.findings import Damage
from inpaint.jobs.repairing import Chosen, examine_frames
from inpaint.jobs.running import OnProgress
from inpaint.pipeline.repairing import RepairOptions
from inpaint.web.editing.masks import Layer, Marks, Stencil, add_layer, union
from inpaint.web.editing.photo import Photo

_MOST_MASKS = 100
_NEIGHBOURS = np.ones((3, 3))


@dataclass(frozen=True)
class SearchJob:
    changes: list[str]
    scratches: bool


@dataclass(frozen=True)
class PointJob:
    changes: list[str]
    stroke: Marks
    sensitivity: float


@dataclass(frozen=True)
class Click:
    x: float
    y: float
    reach: float
    takes: bool = False
    """Whether it takes a suggested piece, or spares one."""

    def nearest(self, pieces: NDArray[Any]) -> int:
        """The number of the nearest piece within reach, or 0."""
        corners = np.add((self.y, self.x), [[-self.reach], [self.reach + 1]]).clip(0, pieces.shape)
        (top, left), (bottom, right) = corners.astype(int)
        box = np.s_[top:bottom, left:right]
        rows, columns = np.nonzero(pieces[box])
        distances = np.hypot(left + columns + 0.5 - self.x, top + rows + 0.5 - self.y)
        return int(pieces[box][rows, columns][distances.argmin()]) if rows.size else 0


@dataclass(frozen=True)
class TakeJob:
    """Which of a search's findings to take."""

    search: str
    sensitivity: float
    clicks: list[Click] = field(default_factory=list)
    accepted: bool = False
    """Whether all that is suggested is taken, but for what is spared."""
    spared: list[str] = field(default_factory=list)
    """Layers. A piece that touches one is spared, unless a click takes it."""


@dataclass(frozen=True)
class Taken:
    taken: Layer
    suggested: Layer


@dataclass(frozen=True)
class TouchJob:
    """A click, and the masks that it may be on."""

    masks: list[Marks]
    click: Click


@dataclass(frozen=True)
class Touched:
    """The piece under a click, and the place of its mask among those given."""

    place: int
    piece: Layer


def find_damage(photo: Photo, job: SearchJob, progress: OnProgress) -> str:
    """Search each frame once, for every sensitivity. Return the search's name."""
    return _search(photo, job.changes, job.scratches, None, progress)


def point_at_damage(photo: Photo, job: PointJob, progress: OnProgress) -> Layer:
    search = _search(photo, job.changes, True, union(job.stroke.holes(photo)), progress)
    return take_damage(photo, TakeJob(search, job.sensitivity), progress).taken


def take_damage(photo: Photo, job: TakeJob, progress: OnProgress) -> Taken:
    sensitivity = parse_options(RepairOptions, {"sensitivity": job.sensitivity}, "Repair").sensitivity
    found = _stored(photo, job.search)
    lost, shaded = (
        np.array(masks) for masks in zip(*(each.sure(sensitivity) for each in found), strict=True)
    )
    doubtful = np.array([each.suggested(sensitivity) for each in found])
    sure = lost | shaded
    taken = sure | doubtful if job.accepted else sure.copy()
    if job.clicks or job.spared:
        pieces, count = ndimage.label(union(sure | doubtful), _NEIGHBOURS)
        choices = np.full(count + 1, -1, np.int8)
        choices[pieces[union(Marks(list(map(Stencil, job.spared))).stack(photo))]] = 0
        for click in job.clicks:
            choices[click.nearest(pieces)] = click.takes
        chosen = choices[pieces]
        taken = (sure | doubtful) & np.where(chosen < 0, taken, chosen > 0)
    lost = taken & (lost | (doubtful & np.array([each.marks <= each.shades for each in found])))
    beside = {"search": job.search, "lost": add_layer(photo, lost).name} if (taken > lost).any() else {}
    return Taken(
        add_layer(photo, taken, bold=True, beside=beside),
        add_layer(photo, (sure | doubtful) > taken, bold=True),
    )


def touch_damage(photo: Photo, job: TouchJob, progress: OnProgress) -> Touched | None:
    """Find the piece nearest to a click. Where masks overlap, the later has it."""
    if len(job.masks) > _MOST_MASKS:
        raise InputError(f"A click can be on at most {_MOST_MASKS} repairs.")
    numbers = np.zeros((photo.height, photo.width), np.uint8)
    for number, marks in enumerate(job.masks, 1):
        numbers[union(marks.stack(photo))] = number
    if not (number := job.click.nearest(numbers)):
        return None
    pieces, _ = ndimage.label(numbers == number, _NEIGHBOURS)
    return Touched(number - 1, add_layer(photo, pieces == job.click.nearest(pieces)))


def chosen_damage(photo: Photo, marks: Marks, holes: Hole) -> list[Chosen]:
    """Split each frame's hole into what is lost and what is only shaded."""
    layers = {
        each.layer: photo.arrays(each.layer)
        for each in marks.strokes
        if isinstance(each, Stencil) and not each.erase
    }
    layers = {name: stored for name, stored in layers.items() if "search" in stored}
    opaque = [
        Stencil(str(layers[each.layer]["lost"]))
        if isinstance(each, Stencil) and each.layer in layers
        else each
        for each in marks.strokes
    ]
    lost = np.broadcast_to(Marks(opaque).stack(photo), holes.shape).copy()
    shaded, merged = holes & ~lost, [Damage.none(hole.shape) for hole in holes]
    for name, stored in reversed(layers.items()):
        own = shaded & Marks([Stencil(name)]).stack(photo)
        for whole, where, damage in zip(merged, own, _stored(photo, str(stored["search"])), strict=True):
            whole.shade[where] = damage.shade[where]
    return list(zip(lost, shaded, merged, strict=True))


def _search(
    photo: Photo, changes: list[str], scratches: bool, within: Hole | None, progress: OnProgress
) -> str:
    found = examine_frames(photo.version(changes), scratches, within, progress)
    arrays: dict[str, Any] = {
        part.name: [getattr(each, part.name) for each in found] for part in fields(Damage)
    }
    with photo.writing(file := photo.new_part(".npz")) as stream:
        np.savez_compressed(stream, **arrays)
    return file.name


def _stored(photo: Photo, search: str) -> list[Damage]:
    arrays = photo.arrays(search)
    return [Damage(*parts) for parts in zip(*(arrays[part.name] for part in fields(Damage)), strict=True)]
