"""Fill a mask on the page, and store the filled pixels as a change beside the photo."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from inpaint.errors import InputError
from inpaint.files import Picture
from inpaint.jobs.frames import fill_picture, source_without
from inpaint.jobs.repairing import mend_frames
from inpaint.jobs.running import OnProgress
from inpaint.jobs.shots import ShotShare, describe_shares
from inpaint.methods.registry import find_method
from inpaint.pipeline.repairing import remove_shading
from inpaint.pipeline.result import Result
from inpaint.web.editing.damage_masks import chosen_damage
from inpaint.web.editing.masks import Marks, union
from inpaint.web.editing.photo import Photo
from inpaint.web.editing.rendering import Patch
from inpaint.web.editing.shots import shots_for


@dataclass(frozen=True)
class StepJob:
    """A request to fill a mask in a version of a picture."""

    changes: list[str]
    """The version to start from."""
    marks: Marks
    method: str = "auto"
    options: dict[str, Any] = field(default_factory=dict)
    avoided: Marks = field(default_factory=Marks)
    """Where no texture may be copied from."""
    shunned: Marks = field(default_factory=Marks)
    """Like `avoided`, but set by a tool, and ignored by methods that cannot exclude a source."""
    attempt: int = 0
    """Each further attempt at a hole moves the seed on by one."""
    repair: bool = False
    """Whether the marks are Repair's. They may include shading, and may be empty."""


@dataclass(frozen=True)
class Change:
    """A stored fill, with the patches that the browser draws and a summary for the user."""

    name: str
    patches: list[Patch]
    """They lie in the part of this name with ".patches"."""
    summary: str


def retouch(photo: Photo, job: StepJob, progress: OnProgress) -> Change:
    """Fill a mask, and store the result as a change."""
    return keep(photo, *fill_version(photo, photo.version(job.changes), job, progress))


def fill_version(
    photo: Photo, picture: Picture, job: StepJob, progress: OnProgress
) -> tuple[Picture, Result]:
    """Fill the job's mask in `picture`, and return the filled picture and the result."""
    method, options = find_method(job.method), job.options
    seed = getattr(method.configure(options), "seed", None)
    if job.attempt and seed is None:
        raise InputError(f"The method {method.name} has only one fill for a hole; choose another method.")
    if seed is not None:
        options = options | {"seed": seed + job.attempt}
    avoided, shunned = (
        marks.stack(photo)[0] if marks.strokes else None for marks in (job.avoided, job.shunned)
    )
    source = ~avoided if avoided is not None and avoided.any() else None
    if source is not None and "source" not in method.takes:
        raise InputError(f"The method {method.name} cannot avoid the blue marks; clear them, or choose auto.")
    holes = marked = job.marks.stack(photo) if job.repair else job.marks.holes(photo)
    if job.repair:
        marked = np.broadcast_to(marked, (len(picture.frames), *picture.shape))
        chosen = chosen_damage(photo, job.marks, marked)
        if (job.method, job.options, job.attempt) == ("auto", {}, 0) and source is None and shunned is None:
            return mend_frames(picture, chosen, progress)
        # The user has asked for a fill that is not the repair's own.
        holes = np.array([lost for lost, _, _ in chosen])
        picture = picture.with_frames(
            remove_shading(frame.pixels, shaded, damage, frame.straight_alpha, frame.nodata())
            for frame, (_, shaded, damage) in zip(picture.frames, chosen, strict=True)
        )
    if shunned is not None:
        source = source_without(shunned, source, list(holes), method.name)
    mask = holes[0] if len(holes) == 1 else list(holes)
    shots = shots_for(photo, picture)
    filled, result = fill_picture(
        picture, mask, method.name, options, source=source, shots=shots, progress=progress
    )
    return filled, replace(result, mask=union(marked))


def keep(photo: Photo, filled: Picture, result: Result) -> Change:
    """Store the filled pixels and their display patches, and describe the fill."""
    name = photo.add_change(filled, result.mask)
    count, methods = np.count_nonzero(result.mask), " and ".join(result.used) or result.method
    summary = f"Filled {count:,} pixel{'s' * int(count > 1)}"
    if any(result.from_shots):
        shares = map(ShotShare, (shot.name for shot in photo.shots), result.from_shots)
        summary += f", {describe_shares(list(shares), int(count))}," + " and the rest" * bool(result.used)
    if result.used or not any(result.from_shots):
        summary += f" with {methods}"
    if result.rank:
        summary += f" at rank {result.rank}"
    if "finish" in result.options and not any(result.from_shots):
        summary += f", {result.options['finish']} finish,"
    with photo.writing(photo.part(name).with_suffix(".patches")) as stream:
        patches = photo.screen.write_patches(stream, filled, result.mask)
    summary = f"{summary} in {result.seconds:.2f} s." if count else "Nothing is repaired."
    return Change(name, patches, " ".join([summary, *result.notes]))
