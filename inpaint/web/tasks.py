"""What the page and the endpoints have a worker do. The server itself never decodes an upload."""

import shutil
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaint.compare.plan import Plan
from inpaint.files import Picture, lossless_suffix, read_mask, read_picture, viewable, write_mask
from inpaint.jobs.inputs import MaskSource
from inpaint.jobs.running import FillJob, OnProgress, Outcome, RepairJob, run_fill, run_repair
from inpaint.pipeline.masks import generate_mask, grow_mask
from inpaint.web.drawing import Drawing, Layer, Photo
from inpaint.web.names import safe_name

Notes = tuple[str, ...]

_VIEW_SIDE = 4096  # pixels; phones refuse to draw much more
_EXACT_VIEW_PIXELS = 2_000_000  # a larger view is a JPEG, which is ten times as quick to write and send
_BRUSH_COLOUR = (255, 45, 120)  # as in editor.js


@dataclass(frozen=True)
class Made:
    """A fill or a repair, ready to be shown."""

    photo: Photo
    layer: Layer
    outcome: Outcome


def wake(progress: OnProgress | None = None) -> None:
    """Has a worker start and import this module, so that the first upload need not wait for that."""


def open_photo(
    folder: Path, upload: Path, name: str, limit: int, progress: OnProgress | None = None
) -> tuple[Photo, Notes]:
    file = Path(shutil.copyfile(upload, _place(folder, safe_name(name))))
    picture = read_picture(file, limit)
    return _show(picture, file, folder), tuple(picture.notes)


def load_layer(
    folder: Path, photo: Photo, upload: Path, limit: int, progress: OnProgress | None = None
) -> tuple[Layer, Notes]:
    mask, notes = read_mask(upload, (photo.height, photo.width), max_pixels=limit)
    return _save_layer(mask, photo, folder), tuple(notes)


def generate_layer(
    folder: Path, photo: Photo, recipe: MaskSource, progress: OnProgress | None = None
) -> tuple[Layer, Notes]:
    mask = generate_mask(str(recipe.kind), (photo.height, photo.width), recipe.ratio, recipe.seed)
    return replace(_save_layer(mask, photo, folder), simulated=True, recipe=recipe), ()


def flatten(
    folder: Path, drawing: Drawing, grow: int, invert: bool, progress: OnProgress | None = None
) -> tuple[Layer, Notes]:
    """Make one layer of a drawing's layer and strokes."""
    mask = grow_mask(drawing.mask(), grow) ^ invert
    return replace(_save_layer(mask, drawing.photo, folder), simulated=drawing.simulated), ()


def fill(
    folder: Path,
    drawing: Drawing,
    method: str,
    options: Mapping[str, object],
    reference: Path | None,
    ending: str,
    limit: int,
    progress: OnProgress | None = None,
) -> Made:
    photo = drawing.photo
    layer, _ = flatten(folder, drawing, 0, False)
    output = _place(folder, photo.named(ending))
    # Whether scores against the upload mean anything is for the page to say, and for the user to know.
    reference = reference or (photo.file if photo.finite else None)
    mask = MaskSource(file=layer.file)
    job = FillJob(
        photo.file, output, mask, method, options=dict(options), reference=reference, max_pixels=limit
    )
    outcome = run_fill(job, progress)
    return Made(_show(read_picture(output, limit), output, folder), layer, outcome)


def repair(
    folder: Path,
    mask_folder: Path,
    photo: Photo,
    options: Mapping[str, object],
    limit: int,
    progress: OnProgress | None = None,
) -> Made:
    output, found = _place(folder, photo.named("repaired")), mask_folder / "found.png"
    outcome = run_repair(
        RepairJob(photo.file, output, options=dict(options), save_mask=found, max_pixels=limit), progress
    )
    layer, _ = load_layer(mask_folder, photo, found, limit)
    return Made(_show(read_picture(output, limit), output, folder), layer, outcome)


def plan_comparison(
    folder: Path,
    drawing: Drawing,
    methods: Mapping[str, Mapping[str, object]],
    reference: Path | None,
    limit: int,
    progress: OnProgress | None = None,
) -> Plan:
    """Put the inputs beside the results, so that the exported command runs wherever they are unpacked."""
    for inner in ("picture", "reference")[: 2 if reference else 1]:
        (folder / inner).mkdir()
    image = Path(shutil.copy(drawing.photo.file, folder / "picture"))
    reference = Path(shutil.copy(reference, folder / "reference")) if reference else None
    if drawing.layer and drawing.layer.recipe and not drawing.strokes:
        return Plan(image, drawing.layer.recipe, methods, folder, reference, limit)
    write_mask(folder / "mask.png", drawing.mask())
    reference = reference or (image if drawing.simulated else None)
    return Plan(image, MaskSource(file=folder / "mask.png"), methods, folder, reference, limit)


def pack(folder: Path, archive: Path, progress: OnProgress | None = None) -> None:
    with zipfile.ZipFile(archive, "w") as packed:
        for file in sorted(folder.rglob("*")):
            packed.write(file, file.relative_to(folder))


def run_job(job: FillJob | RepairJob, lossless: bool, progress: OnProgress | None = None) -> Outcome:
    """With `lossless`, the output's suffix becomes one that holds whatever the picture turns out to be."""
    if lossless:
        suffix = lossless_suffix(read_picture(job.image, job.max_pixels))
        job = replace(job, output=job.output.with_suffix(suffix))
    return run_fill(job, progress) if isinstance(job, FillJob) else run_repair(job, progress)


def _place(folder: Path, name: str) -> Path:
    """Files with a user's name go one folder down, where no name of ours can be in their way."""
    (folder / "named").mkdir(exist_ok=True)
    return folder / "named" / name


def _show(picture: Picture, file: Path, folder: Path) -> Photo:
    image = Image.fromarray(viewable(picture, _VIEW_SIDE))
    if image.mode == "RGB" and image.width * image.height > _EXACT_VIEW_PIXELS:
        image.save(view := folder / "view.jpg", quality=93, subsampling=0)
    else:
        image.save(view := folder / "view.png", compress_level=1)
    height, width = picture.shape
    finite = picture.pixels.dtype.kind != "f" or bool(np.isfinite(picture.pixels).all())
    return Photo(file, view, width, height, lossless_suffix(picture), finite)


def _save_layer(mask: NDArray[np.bool_], photo: Photo, folder: Path) -> Layer:
    layer = Layer(_place(folder, photo.named("mask", ".png")), folder / "overlay.png")
    write_mask(layer.file, mask)
    # Shrinking keeps any pixel that is masked, so that a speck on a huge picture still shows.
    shrunk = Image.fromarray(mask * np.uint8(255)).reduce(-(-max(mask.shape) // _VIEW_SIDE))
    overlay = shrunk.point(lambda share: share > 0)
    overlay.putpalette([0, 0, 0, *_BRUSH_COLOUR])
    overlay.save(layer.view, transparency=0, bits=1, compress_level=1)
    return layer
