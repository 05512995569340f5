"""Prepare a case in a worker: load and check it, export its inputs, and draw what no method affects."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.batch.folders import make_folder
from inpaint.comparison import figures, plots
from inpaint.comparison.layout import ARRAY_SUFFIXES, Layout
from inpaint.comparison.results import CaseInfo
from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.files import Picture, lossless_suffix, write_mask, write_picture
from inpaint.files.atomic import as_private_as
from inpaint.files.picture import Encoding
from inpaint.jobs.inputs import load_inputs
from inpaint.jobs.job import FillJob
from inpaint.jobs.running import OnProgress

_CROP_SIDES = (32, 256)  # pixels; between these, a quarter of the picture's shorter side


@dataclass(frozen=True)
class CaseJob(FillJob):
    """One picture under one mask. Its `output` is the comparison's folder, and `reference` is always set."""

    layout: Layout = field(kw_only=True)


@dataclass(frozen=True, eq=False)
class Case:
    """A loaded picture with its mask and its ground truth."""

    picture: Picture
    mask: Hole
    truth: Picture
    notes: tuple[str, ...]

    @property
    def erased(self) -> Picture:
        """The picture as external methods get it: upright colours, zero under the mask, and no metadata."""
        colours = self.picture.colours.copy()
        colours[self.mask] = 0
        settings = {
            name: value
            for name, value in self.picture.encoding.settings.items()
            if name in ("variable", "hdf5")
        }
        return Picture(
            colours,
            self.picture.model,
            format=self.picture.format,
            encoding=Encoding(settings=settings),
            array_shape=self.picture.array_shape,
        )

    @property
    def shaped_mask(self) -> Hole:
        """The mask as external methods get it: H×W, or in the array's own shape."""
        return (
            self.mask
            if self.mask.ndim == 2
            else self.mask.reshape(self.picture.array_shape or self.mask.shape)
        )


def load_case(job: CaseJob) -> Case:
    """Read a case's files and make its mask. Only the first frame is kept."""
    inputs = load_inputs(job)
    if not inputs.mask.any():
        raise InputError("The mask is empty, so there is nothing to compare.")
    picture, *later = inputs.picture.pages
    notes = (*inputs.notes, *["Only the first frame or page is compared."] * bool(later))
    return Case(picture, inputs.mask, picture.with_pixels(inputs.truths[0]), notes)


def prepare_case(job: CaseJob, progress: OnProgress) -> CaseInfo:
    """Write a case's exported inputs and its figures, and return the facts that its methods share."""
    with as_private_as(job.image, job.reference):
        return _write_case(job)


def _write_case(job: CaseJob) -> CaseInfo:
    case, layout, root = load_case(job), job.layout, job.output
    suffix = lossless_suffix(case.picture)
    for file in layout.scene_files:
        make_folder((root / file).parent)
    is_array = suffix in ARRAY_SUFFIXES or case.shaped_mask.shape[2:] not in ((), (3,))
    mask_suffix = suffix if is_array else ".png"
    write_mask(root / layout.exported_mask(mask_suffix), case.shaped_mask)
    write_picture(root / layout.exported_input(suffix), case.erased)

    truth, hidden = figures.colours(case.truth), np.atleast_3d(case.mask)
    bands = case.picture.colours.shape[2] if case.picture.model == "bands" else 1
    shown = hidden if hidden.shape[2] == 3 and bands == 1 else hidden[..., hidden.shape[2] // 2, None]
    crop = _most_detailed_crop(truth, shown.max(axis=2))
    figures.save_views(root, layout, "original", truth, crop)
    figures.save_views(root, layout, "masked", figures.colours(case.picture, case.truth) * ~shown, crop)
    if bands > 1:
        plots.mode_singular_values(case.truth.colours, root / layout.figure("singular-values"))
    else:
        plots.singular_values(truth, root / layout.figure("singular-values"))
    plots.error_scale(root / layout.figure("error-scale"))
    height, width = case.picture.shape
    return CaseInfo(
        width,
        height,
        float(case.mask.mean()),
        suffix,
        crop,
        case.notes,
        mask_suffix,
        bands,
        case.mask.ndim > 2,
    )


def _most_detailed_crop(truth: NDArray[np.uint8], mask: Hole) -> tuple[int, int, int]:
    """The square in which the mask hides the most detail: methods differ most there."""
    side = min(*mask.shape, int(np.clip(min(mask.shape) // 4, *_CROP_SIDES)))
    detail = mask * (1 + ndimage.morphological_gradient(truth[..., 1], size=3).astype(np.float32))
    # The second filter centres a small hole; after one, every square that holds it would tie.
    hidden = ndimage.uniform_filter(ndimage.uniform_filter(detail, side, mode="constant"), side // 2 + 1)
    centre = np.unravel_index(hidden.argmax(), mask.shape)
    top, left = np.clip(np.subtract(centre, side // 2), 0, np.subtract(mask.shape, side)).tolist()
    return top, left, side
