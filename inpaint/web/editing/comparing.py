"""Before and after a comparison: lay out its inputs, and hand out its results. It is a part of its photo."""

import shutil
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from inpaint.compare import report
from inpaint.compare.job import Builtin, CompareJob
from inpaint.errors import InputError
from inpaint.files import lossless_suffix, write_mask, write_picture
from inpaint.jobs.job import MaskSource
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.downloads import Download
from inpaint.web.editing.masks import Marks, Recipe, union
from inpaint.web.editing.names import derived_name
from inpaint.web.editing.photo import Photo
from inpaint.web.editing.uploads import Attachment

FINDINGS = ".findings.html"
"""What the page shows of a comparison that has ended."""
MOST_METHODS = 100


@dataclass(frozen=True)
class Choice:
    method: str
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PlanJob:
    changes: list[str]
    marks: Marks
    methods: dict[str, Choice]
    """By the name that each has in the report."""
    recipe: Recipe | None = None
    """Given if the marks are a generated mask and nothing more, which is then generated for each picture."""
    others: list[Attachment] = field(default_factory=list)
    reference: Attachment | None = None


@dataclass(frozen=True)
class ExportJob:
    comparison: str
    file: str | None = None
    """One of the report's exports, or else everything."""


def plan(photo: Photo, job: PlanJob, progress: OnProgress) -> CompareJob:
    """Put the inputs beside the results, so that the exported command runs wherever they are unpacked."""
    if not job.methods:
        raise InputError("Choose at least one method.")
    if len(job.methods) > MOST_METHODS:
        raise InputError(f"The comparison has more than {MOST_METHODS} methods, which is the limit.")
    if job.others and job.reference:
        raise InputError("A reference is for one picture; remove it, or the further pictures.")
    folder = photo.new_part("")
    (pictures := folder / "pictures").mkdir(parents=True)
    if job.changes:
        version = photo.version(job.changes)
        write_picture(
            image := pictures / derived_name(Path(photo.name), "filled", lossless_suffix(version)), version
        )
    else:
        image = Path(shutil.copy(photo.upload, pictures))
    for other in job.others:
        other.copy_to(pictures, photo)
    if not job.recipe:
        write_mask(folder / "drawn.png", union(job.marks.holes(photo)))
    return CompareJob(
        pictures if job.others else image,
        folder,
        masks=(job.recipe.source() if job.recipe else MaskSource(file=folder / "drawn.png"),),
        methods={name: Builtin(choice.method, choice.options) for name, choice in job.methods.items()},
        reference=job.reference.copy_to(folder / "reference", photo) if job.reference else None,
        max_pixels=photo.max_pixels,
        base=folder,
        title="Original" if not job.changes else "As given" if job.others else "Retouched",
    )


def export(photo: Photo, job: ExportJob, progress: OnProgress) -> Download:
    """Hidden files are the record for resuming a run, and of no use elsewhere."""
    folder = photo.part(job.comparison)
    if not (folder / FINDINGS).is_file() or job.file not in (None, *report.EXPORTS):
        raise InputError("The comparison has no such file.")
    file = photo.new_download("comparison", Path(job.file).suffix if job.file else ".zip")
    if job.file:
        shutil.copyfile(folder / job.file, file)
    else:
        with zipfile.ZipFile(file, "w") as packed:
            for name in sorted(inner.relative_to(folder) for inner in folder.rglob("*")):
                if not name.parts[0].startswith("."):
                    packed.write(folder / name, name)
    return Download(file, file.name, [])
