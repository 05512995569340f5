"""The Repair tab's operations: detect damage once, and make mask layers of the selected and the suggested
damage.

A search's part holds the fields of `Damage`, with one of each for every frame.
"""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.options import parse_options
from inpaint.core.types import Hole
from inpaint.detection.damage.findings import Damage
from inpaint.errors import InputError
from inpaint.jobs.repairing import Chosen, examine_frames
from inpaint.jobs.running import OnProgress
from inpaint.pipeline.repairing import RepairOptions
from inpaint.web.editing.masks import Layer, LayerStroke, Marks, add_layer, union
from inpaint.web.editing.photo import Photo

_MAX_MASKS = 100
_NEIGHBOURS = np.ones((3, 3))


@dataclass(frozen=True)
class DetectJob:
    """A request to detect damage in a version of a picture."""

    changes: list[str]
    scratches: bool


@dataclass(frozen=True)
class PointJob:
    """A request to detect damage under a rough stroke."""

    changes: list[str]
    stroke: Marks
    sensitivity: float


@dataclass(frozen=True)
class Click:
    """A click at (x, y), which may miss its target by `reach` pixels."""

    x: float
    y: float
    reach: float
    takes: bool = False
    """Whether the click includes a suggested component; otherwise it excludes one."""

    def nearest(self, components: NDArray[Any]) -> int:
        """Return the label of the nearest connected component within reach, or 0."""
        corners = np.add((self.y, self.x), [[-self.reach], [self.reach + 1]]).clip(0, components.shape)
        (top, left), (bottom, right) = corners.astype(int)
        box = np.s_[top:bottom, left:right]
        rows, columns = np.nonzero(components[box])
        distances = np.hypot(left + columns + 0.5 - self.x, top + rows + 0.5 - self.y)
        return int(components[box][rows, columns][distances.argmin()]) if rows.size else 0


@dataclass(frozen=True)
class MaskJob:
    """A request for the mask of detected damage at a sensitivity, with the user's corrections."""

    search: str
    sensitivity: float
    clicks: list[Click] = field(default_factory=list)
    accepted: bool = False
    """Whether all suggested components are included, except those that the user excluded."""
    spared: list[str] = field(default_factory=list)
    """Names of layers. A component that touches one is excluded, unless a click includes it."""


@dataclass(frozen=True)
class DamageLayers:
    """The layers of the selected damage, and of the damage that is only suggested."""

    taken: Layer
    suggested: Layer


@dataclass(frozen=True)
class TouchJob:
    """A click, and the masks that it may be on."""

    masks: list[Marks]
    click: Click


@dataclass(frozen=True)
class ClickedComponent:
    """The connected component under a click, and the index of its mask among those given."""

    place: int
    piece: Layer


def find_damage(photo: Photo, job: DetectJob, progress: OnProgress) -> str:
    """Search each frame once, for every sensitivity. Return the search's name."""
    return _search(photo, job.changes, job.scratches, None, progress)


def find_damage_under_stroke(photo: Photo, job: PointJob, progress: OnProgress) -> Layer:
    """Detect damage under a stroke, and return its layer."""
    search = _search(photo, job.changes, True, union(job.stroke.holes(photo)), progress)
    return select_damage(photo, MaskJob(search, job.sensitivity), progress).taken


def select_damage(photo: Photo, job: MaskJob, progress: OnProgress) -> DamageLayers:
    """Threshold a stored detection, apply the user's clicks, and return the layers."""
    sensitivity = parse_options(RepairOptions, {"sensitivity": job.sensitivity}, "Repair").sensitivity
    found = _stored(photo, job.search)
    lost, shaded = (
        np.array(masks) for masks in zip(*(each.sure(sensitivity) for each in found), strict=True)
    )
    suggested = np.array([each.suggested(sensitivity) for each in found])
    sure = lost | shaded
    taken = sure | suggested if job.accepted else sure.copy()
    if job.clicks or job.spared:
        components, count = ndimage.label(union(sure | suggested), _NEIGHBOURS)
        choices = np.full(count + 1, -1, np.int8)
        choices[components[union(Marks(list(map(LayerStroke, job.spared))).stack(photo))]] = 0
        for click in job.clicks:
            choices[click.nearest(components)] = click.takes
        chosen = choices[components]
        taken = (sure | suggested) & np.where(chosen < 0, taken, chosen > 0)
    lost = taken & (lost | (suggested & np.array([each.marks <= each.shades for each in found])))
    beside = {"search": job.search, "lost": add_layer(photo, lost).name} if (taken > lost).any() else {}
    return DamageLayers(
        add_layer(photo, taken, bold=True, beside=beside),
        add_layer(photo, (sure | suggested) > taken, bold=True),
    )


def component_at(photo: Photo, job: TouchJob, progress: OnProgress) -> ClickedComponent | None:
    """Find the connected component nearest to a click. Where masks overlap, the later one wins."""
    if len(job.masks) > _MAX_MASKS:
        raise InputError(f"A click can be on at most {_MAX_MASKS} repairs.")
    numbers = np.zeros((photo.height, photo.width), np.uint8)
    for number, marks in enumerate(job.masks, 1):
        numbers[union(marks.stack(photo))] = number
    if not (number := job.click.nearest(numbers)):
        return None
    components, _ = ndimage.label(numbers == number, _NEIGHBOURS)
    return ClickedComponent(number - 1, add_layer(photo, components == job.click.nearest(components)))


def chosen_damage(photo: Photo, marks: Marks, holes: Hole) -> list[Chosen]:
    """Split each frame's hole into what is lost and what is only shaded."""
    layers = {
        each.layer: photo.arrays(each.layer)
        for each in marks.strokes
        if isinstance(each, LayerStroke) and not each.erase
    }
    layers = {name: stored for name, stored in layers.items() if "search" in stored}
    opaque = [
        LayerStroke(str(layers[each.layer]["lost"]))
        if isinstance(each, LayerStroke) and each.layer in layers
        else each
        for each in marks.strokes
    ]
    lost = np.broadcast_to(Marks(opaque).stack(photo), holes.shape).copy()
    shaded, merged = holes & ~lost, [Damage.none(hole.shape) for hole in holes]
    for name, stored in reversed(layers.items()):
        own = shaded & Marks([LayerStroke(name)]).stack(photo)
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
