"""The parts of a comparison that run in workers."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.compare import plots, report
from inpaint.compare.plan import FIGURES, FULL_ERROR, Findings, Plan, Scene
from inpaint.errors import InputError
from inpaint.files import (
    Picture,
    atomic_write,
    check_output,
    lossless_suffix,
    read_picture,
    viewable,
    write_mask,
)
from inpaint.jobs.inputs import load_inputs
from inpaint.jobs.running import FillJob, OnProgress, Outcome, run_fill

_FIGURE_SIDE = 512  # pixels
_CROP_SIDES = (32, 256)  # pixels; between these, a quarter of the picture's shorter side


def set_scene(plan: Plan, progress: OnProgress | None = None) -> Scene:
    """Check the inputs and the outputs, and draw what does not depend on a method."""
    inputs = load_inputs(plan.image, plan.mask, plan.reference, plan.max_pixels)
    mask, suffix = inputs.mask, lossless_suffix(inputs.picture)
    if not mask.any():
        raise InputError("The mask is empty, so there is nothing to compare.")
    try:
        (plan.folder / FIGURES).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {plan.folder} cannot be made: {error.strerror}.") from error
    sources = [path for path in (plan.image, plan.mask.file, plan.reference) if path]
    for method in plan.methods:
        check_output(plan.folder / f"{method}{suffix}", inputs=sources)
    saved_mask = plan.folder / "mask.png"
    if not (saved_mask.exists() and any(saved_mask.samefile(source) for source in sources)):
        write_mask(saved_mask, mask)

    truth = _truth(plan)
    crop = _telling_crop(truth, mask)
    _save_views(plan, "original", truth, crop)
    _save_views(plan, "masked", _colours(inputs.picture) * ~mask[..., None], crop)
    plots.singular_values(truth, plan.folder / FIGURES / plots.SINGULAR_VALUES)
    plots.error_scale(plan.folder / FIGURES / plots.ERROR_SCALE)
    return Scene(mask.shape[1], mask.shape[0], int(mask.sum()), suffix, crop, tuple(inputs.notes))


def try_method(plan: Plan, scene: Scene, method: str, progress: OnProgress | None = None) -> Outcome:
    output = plan.folder / f"{method}{scene.suffix}"
    # If this run fails, the picture of an earlier one must not pass for its result.
    output.unlink(missing_ok=True)
    job = FillJob(
        plan.image,
        output,
        plan.mask,
        method,
        options=dict(plan.methods[method]),
        reference=plan.reference or plan.image,
        max_pixels=plan.max_pixels,
    )
    outcome = run_fill(job, progress)
    result = _colours(read_picture(output, plan.max_pixels))
    _save_views(plan, method, result, scene.crop)
    error = np.abs(result.astype(np.int16) - _truth(plan)).mean(axis=2, dtype=np.float32)
    shades = np.asarray(_shrink(Image.fromarray(error))) / FULL_ERROR
    colours = colormaps[plots.ERROR_COLOURS](shades, bytes=True)[..., :3]
    _save(Image.fromarray(colours), plan.folder / FIGURES / f"{method}-error.png")
    return outcome


def conclude(findings: Findings, progress: OnProgress | None = None) -> Findings:
    """Plot the convergence, and write the table, the command and the report."""
    folder = findings.plan.folder
    histories = {name: row.outcome.history for name, row in findings.rows.items() if row.outcome}
    if curves := {name: history for name, history in histories.items() if len(history) > 1}:
        plots.convergence(curves, folder / FIGURES / plots.CONVERGENCE)
        findings.plots.append(plots.CONVERGENCE)
    report.write_table(findings, folder / "results.csv")
    for name, text in (("command.txt", f"{findings.command}\n"), ("report.html", report.document(findings))):
        with atomic_write(folder / name) as stream:
            stream.write(text.encode(errors="replace"))
    return findings


def _colours(picture: Picture) -> NDArray[np.uint8]:
    return viewable(picture)[..., :3]


def _truth(plan: Plan) -> NDArray[np.uint8]:
    return _colours(read_picture(plan.reference or plan.image, plan.max_pixels))


def _telling_crop(truth: NDArray[np.uint8], mask: NDArray[np.bool_]) -> tuple[slice, slice]:
    """The square in which the mask hides the most detail: methods differ most there."""
    side = min(*mask.shape, int(np.clip(min(mask.shape) // 4, *_CROP_SIDES)))
    detail = mask * (1 + ndimage.morphological_gradient(truth[..., 1], size=3).astype(np.float32))
    # The second filter centres a small hole; after one, every square that holds it would tie.
    hidden = ndimage.uniform_filter(ndimage.uniform_filter(detail, side, mode="constant"), side // 2 + 1)
    centre = np.unravel_index(hidden.argmax(), mask.shape)
    top, left = np.clip(np.subtract(centre, side // 2), 0, np.subtract(mask.shape, side)).tolist()
    return slice(top, top + side), slice(left, left + side)


def _save_views(plan: Plan, name: str, pixels: NDArray[np.uint8], crop: tuple[slice, slice]) -> None:
    _save(_shrink(Image.fromarray(pixels)), plan.folder / FIGURES / f"{name}.png")
    _save(Image.fromarray(pixels[crop]), plan.folder / FIGURES / f"{name}-crop.png")


def _shrink(image: Image.Image) -> Image.Image:
    image.thumbnail((_FIGURE_SIDE, _FIGURE_SIDE), Image.Resampling.BOX)
    return image


def _save(image: Image.Image, path: Path) -> None:
    with atomic_write(path) as stream:
        image.save(stream, "PNG", compress_level=3)
