"""Before and after a comparison: lay out its inputs, and pack its results."""

import shutil
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from inpaint.compare.job import Builtin, CompareJob
from inpaint.errors import InputError
from inpaint.files import lossless_suffix, write_mask, write_picture
from inpaint.jobs.job import MaskSource
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.masks import Marks, Recipe, union
from inpaint.web.editing.photo import Photo, Upload, copy_upload


@dataclass(frozen=True)
class PlanJob:
    changes: list[str]
    marks: Marks
    methods: dict[str, dict[str, Any]]
    recipe: Recipe | None = None
    """Given if the marks are a generated mask and nothing more, which is then generated for each picture."""
    others: list[Upload] = field(default_factory=list)
    reference: Upload | None = None


def plan(photo: Photo, job: PlanJob, folder: Path, max_pixels: int, progress: OnProgress) -> CompareJob:
    """Put the inputs beside the results, so that the exported command runs wherever they are unpacked."""
    if not job.methods:
        raise InputError("Choose at least one method.")
    if job.others and job.reference:
        raise InputError("A reference is for one picture; remove it, or the further pictures.")
    (pictures := folder / "pictures").mkdir()
    if job.changes:
        version = photo.version(job.changes)
        write_picture(image := (pictures / photo.name).with_suffix(lossless_suffix(version)), version)
    else:
        image = Path(shutil.copy(photo.upload, pictures))
    for other in job.others:
        copy_upload(other, pictures)
    if not job.recipe:
        write_mask(folder / "drawn.png", union(job.marks.holes(photo)))
    return CompareJob(
        pictures if job.others else image,
        folder,
        masks=(job.recipe.source() if job.recipe else MaskSource(file=folder / "drawn.png"),),
        methods={name: Builtin(name, options) for name, options in job.methods.items()},
        reference=copy_upload(job.reference, folder / "reference") if job.reference else None,
        max_pixels=max_pixels,
        base=folder,
    )


def pack(folder: Path, archive: Path, progress: OnProgress) -> None:
    """Hidden files are the record for resuming a run, and of no use elsewhere."""
    with zipfile.ZipFile(archive, "w") as packed:
        for name in sorted(file.relative_to(folder) for file in folder.rglob("*")):
            if not name.parts[0].startswith("."):
                packed.write(folder / name, name)
