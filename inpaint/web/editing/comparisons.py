"""Prepare the inputs of a comparison for the Compare tab, and export its results.

Both live in the photo's folder.
"""

import base64
import re
import shutil
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from inpaint.comparison import layout, report
from inpaint.comparison.job import Builtin, CompareJob
from inpaint.errors import InputError
from inpaint.files import lossless_suffix, write_mask, write_picture
from inpaint.jobs.job import MaskSource
from inpaint.jobs.running import OnProgress
from inpaint.methods.registry import find_method
from inpaint.web.editing.downloads import Download
from inpaint.web.editing.filenames import derived_name
from inpaint.web.editing.masks import Marks, MaskRecipe, in_own_shape
from inpaint.web.editing.photo import PART, Photo
from inpaint.web.editing.uploads import Attachment

FINDINGS = ".findings.html"
"""What the page shows of a comparison that has ended."""
MAX_METHODS = 100
BAND_METRICS = ("mpsnr", "mssim", "sam", "ergas")
"""The further scores of an array with bands."""

_FURTHER_EXPORTS = {
    layout.PICTURES_LATEX: "Table by picture (LaTeX)",
    f"{layout.FIGURES}/zoomed-results.pdf": "Results (PDF)",
    f"{layout.FIGURES}/psnr-by-band.pdf": "PSNR by band (PDF)",
}
EXPORTS = report.EXPORTS | _FURTHER_EXPORTS
"""The files that can be downloaded alone, with their labels."""

_PICTURE = re.compile(r'<img([^>]*) src="page/photos/\w+/parts/([^"]+)"')


@dataclass(frozen=True)
class Choice:
    """A method and its options."""

    method: str
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PlanJob:
    """A comparison as the page asks for it."""

    part: str
    """The name of its folder. A comparison whose folder is there already is resumed."""
    changes: list[str]
    marks: Marks
    methods: dict[str, Choice]
    """By the name that each has in the report."""
    recipe: MaskRecipe | None = None
    """Given if the marks are a generated mask and nothing more, which is then generated for each picture."""
    others: list[Attachment] = field(default_factory=list)
    reference: Attachment | None = None
    cancelled: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ExportJob:
    """A request to download the results of one or more comparisons."""

    comparisons: list[str]
    file: str | None = None
    """One of the first's exports, or else everything of all."""


def folder_of(photo: Photo, part: str) -> Path:
    """Return the folder for the comparison that a browser names."""
    if not PART.fullmatch(part) or "." in part:
        raise InputError("A comparison cannot have that name.")
    return photo.home / part


def plan(photo: Photo, job: PlanJob, progress: OnProgress) -> CompareJob:
    """Write a comparison's inputs and return its job.

    They lie beside the results, so that the exported command runs wherever it is unpacked.
    """
    if not job.methods:
        raise InputError("Choose at least one method.")
    if len(job.methods) > MAX_METHODS:
        raise InputError(f"The comparison has more than {MAX_METHODS} methods, which is the limit.")
    if job.others and job.reference:
        raise InputError("A reference is for one picture; remove it, or the further pictures.")
    for name, choice in job.methods.items():
        try:
            find_method(choice.method).configure(choice.options)
        except InputError as error:
            raise error if name in str(error) else InputError(f"{name}: {error}") from None
    folder = folder_of(photo, job.part)
    for inputs in ("pictures", "reference"):
        shutil.rmtree(folder / inputs, ignore_errors=True)
    with photo.keeping():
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
    return CompareJob(
        pictures if job.others else image,
        folder,
        masks=(job.recipe.source() if job.recipe else _written_mask(photo, job.marks, folder),),
        methods={name: Builtin(choice.method, choice.options) for name, choice in job.methods.items()},
        reference=job.reference.copy_to(folder / "reference", photo) if job.reference else None,
        max_pixels=photo.max_pixels,
        metrics=BAND_METRICS if photo.screen.banded else (),
        base=folder,
        title="Original" if not job.changes else "As given" if job.others else "Retouched",
        overwrite=True,
        resumable=True,
    )


def export(photo: Photo, job: ExportJob, progress: OnProgress) -> Download:
    """Export one file of a comparison, or a ZIP of everything except the hidden files that serve to resume
    it.
    """
    folders = list(map(photo.part, dict.fromkeys(job.comparisons)))
    ended = folders and all((folder / FINDINGS).is_file() for folder in folders)
    if not ended or job.file not in (None, *EXPORTS):
        raise InputError("The comparison has no such file.")
    if job.file and not (folders[0] / job.file).is_file():
        raise InputError("This comparison has no such table or figure; the ZIP holds all that it has.")
    ending = Path(job.file).stem if job.file in _FURTHER_EXPORTS and job.file else "comparison"
    file = photo.new_download(ending, Path(job.file).suffix if job.file else ".zip")
    if job.file == layout.REPORT:
        file.write_text(_standalone_report(folders[0]), "utf-8")
    elif job.file:
        shutil.copyfile(folders[0] / job.file, file)
    else:
        with zipfile.ZipFile(file, "w") as packed:
            for number, folder in enumerate(folders, 1):
                top = Path(f"comparison-{number}" if len(folders) > 1 else "")
                for name in sorted(inner.relative_to(folder) for inner in folder.rglob("*")):
                    if not any(step.startswith(".") for step in name.parts):
                        packed.write(folder / name, top / name)
    return Download(file, file.name, [])


def _written_mask(photo: Photo, marks: Marks, folder: Path) -> MaskSource:
    """Write a mask as a picture, or one of single entries as an array that is 1 where they are observed."""
    mask = marks.missing(photo)
    if mask.ndim == 2:
        write_mask(file := folder / "drawn.png", mask)
    else:
        write_mask(file := folder / "own-mask.npy", ~in_own_shape(photo, mask))
    return MaskSource(file=file, invert=mask.ndim > 2)


def _standalone_report(folder: Path) -> str:
    """Return a self-contained HTML report, with every picture's section and image embedded."""

    def embedded(found: re.Match[str]) -> str:
        contents = (folder.parent / unquote(found[2])).read_bytes()
        return f'<img{found[1]} src="data:image/png;base64,{base64.b64encode(contents).decode()}"'

    head = (folder / layout.REPORT).read_text("utf-8").partition('<div class="findings">')[0]
    return f"{head}{_PICTURE.sub(embedded, (folder / FINDINGS).read_text('utf-8'))}\n</body>\n</html>\n"
