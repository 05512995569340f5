"""The Evaluate tab's operations: fill and score, and make a smaller picture to try a slow method on."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.comparison.tables import COLUMNS
from inpaint.errors import InputError
from inpaint.files import Picture, lossless_suffix, write_picture
from inpaint.files.picture import Encoding
from inpaint.jobs.frames import fill_picture
from inpaint.jobs.inputs import load_truths
from inpaint.jobs.running import OnProgress
from inpaint.jobs.scoring import score_frames
from inpaint.pipeline.filling import for_scoring
from inpaint.pipeline.metrics import METRICS, Scoring
from inpaint.pipeline.result import Result
from inpaint.web.editing.comparisons import BAND_METRICS, MAX_METHODS
from inpaint.web.editing.filenames import derived_name
from inpaint.web.editing.fills import Change, StepJob, fill_version, keep
from inpaint.web.editing.masks import Layer, Marks, add_mask
from inpaint.web.editing.opening import open_new, upload_folder
from inpaint.web.editing.photo import Location, Photo
from inpaint.web.editing.uploads import Attachment


@dataclass(frozen=True)
class TrialJob:
    """A request to fill a mask and score the result."""

    step: StepJob
    reference: Attachment | None = None
    """The truth; by default, the version itself."""


@dataclass(frozen=True)
class Trial:
    """A fill and its scores."""

    change: Change
    scores: dict[str, str]
    """As text, since JSON has no infinity."""


@dataclass(frozen=True)
class ReduceJob:
    """A request to open a crop or a downscaled copy of a picture."""

    changes: list[str]
    masks: list[Marks]
    share: float
    """The largest share of the pixels to keep."""
    around: tuple[float, float] | None = None
    """A crop is made at the masked pixel nearest to this. With none, the whole is shrunk."""
    reference: Attachment | None = None


@dataclass(frozen=True)
class Reduced:
    """A crop or downscaled copy, with its masks and its reference."""

    photo: Photo
    masks: list[Layer]
    reference: Attachment | None


def try_method(photo: Photo, job: TrialJob, progress: OnProgress) -> Trial:
    """Fill a mask with one method, and score the result against the reference."""
    picture = photo.version(job.step.changes)
    truths = _truths(photo, picture, job.reference)
    step = replace(job.step, options=for_scoring(job.step.method, job.step.options))
    if (mask := step.marks.missing(photo)).ndim == 2 and not photo.screen.tensor:
        filled, result = fill_version(photo, picture, step, progress)
        change = keep(photo, filled, result)
    else:
        filled, result = fill_picture(picture, mask, step.method, step.options, progress=progress)
        change = _keep_entries(photo, filled, result)
    scoring = Scoring(metrics=BAND_METRICS if photo.screen.banded else ())
    scores = score_frames(truths, filled, result.mask, None, scoring)
    figures = (scores.row() if scores else {}) | {"seconds": result.seconds}
    forms = {name: form for name, (_, form) in COLUMNS.items()} | {"data_range": "g"}
    forms |= {name: metric.style for name, metric in METRICS.items()}
    words = {name: format(value, forms[name]) for name, value in figures.items() if value is not None}
    return Trial(change, words)


def reduce(location: Location, photo: Photo, job: ReduceJob, progress: OnProgress) -> Reduced:
    """Open a part of the first frame, or a shrunk copy of it, with its masks and its reference."""
    if not 0 < len(job.masks) <= MAX_METHODS:
        raise InputError(f"A smaller picture takes from 1 to {MAX_METHODS} masks.")
    picture, masks = photo.version(job.changes), [marks.missing(photo) for marks in job.masks]
    mask = np.logical_or.reduce(list(map(_any_band, masks)))
    share = min(max(job.share, 1e-6), 1)
    if job.around:
        box, factor = _crop(mask, job.around, share), 1
    else:
        factor = min(math.ceil(share**-0.5), *mask.shape)
        box = tuple(slice(size // factor * factor) for size in mask.shape)

    # Block means would mix known entries with missing ones, so under such a mask pixels are skipped.
    skips = any(each.ndim > 2 for each in masks)
    shrunk = [each[box][::factor, ::factor] if skips else shrink_mask(each[box], factor) for each in masks]

    def written(pixels: NDArray[Any], folder: Path, name: str) -> Path:
        if skips:
            pixels = np.ascontiguousarray(pixels[box][::factor, ::factor])
        else:
            pixels = _block_means(pixels[box], factor, mask[box], np.logical_and.reduce(shrunk))
        small = replace(
            picture,
            pixels=pixels,
            array_shape=picture.array_shape and (*pixels.shape[:2], *photo.screen.axes),
            later=(),
            seconds=None,
            encoding=picture.encoding if picture.array_shape else Encoding(),
            metadata=picture.metadata.stripped(),
        )
        file = folder / derived_name(Path(name), "crop" if job.around else "small", lossless_suffix(small))
        write_picture(file, small)
        return file

    made, reference = open_new(location, written(picture.pixels, upload_folder(location), photo.name)), None
    if job.reference:
        truth = np.atleast_3d(_truths(photo, picture, job.reference)[0])[..., : picture.colours.shape[2]]
        picture = replace(picture, has_alpha=False, premultiplied=False)
        file = written(truth, made.home, job.reference.name)
        reference = Attachment(file.replace(made.new_part(".upload")).name, file.name)
    return Reduced(made, [add_mask(made, each) for each in shrunk], reference)


def shrink_mask(mask: NDArray[np.bool_], factor: int) -> NDArray[np.bool_]:
    """Shrink a mask and keep its share of the pixels: the blocks that it covers most are missing."""
    cover = _blocks(mask, factor).sum(axis=(1, 3))
    count = min(max(round(mask.mean() * cover.size), 1), cover.size - 1)
    order = np.argsort(np.random.default_rng(0).random(cover.size) - cover.ravel())
    small = np.zeros(cover.shape, bool)
    small.flat[order[:count]] = True
    return small


def _keep_entries(photo: Photo, filled: Picture, result: Result) -> Change:
    """Store the pixels that have a filled entry, and describe the fill by its entries."""
    count = np.count_nonzero(result.mask) * (photo.screen.channels if result.mask.ndim == 2 else 1)
    rank = f" at rank {result.rank}" if result.rank else ""
    summary = f"Filled {count:,} entries with {result.method}{rank} in {result.seconds:.2f} s."
    change = keep(photo, filled, replace(result, mask=_any_band(result.mask)))
    return replace(change, summary=" ".join([summary, *result.notes]))


def _any_band(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.atleast_3d(mask).max(axis=2)


def _truths(photo: Photo, picture: Picture, reference: Attachment | None) -> list[NDArray[Any]]:
    if reference is None:
        return [frame.pixels for frame in picture.frames]
    return load_truths(reference.copy_to(photo.new_folder("reference"), photo), picture, photo.max_pixels)


def _crop(mask: NDArray[np.bool_], around: tuple[float, float], share: float) -> tuple[slice, ...]:
    rows = np.flatnonzero(mask.any(axis=1))
    columns = np.flatnonzero(mask[row := rows[np.abs(rows - around[1]).argmin()]])
    centre, spans = (row, columns[np.abs(columns - around[0]).argmin()]), []
    for middle, size in zip(centre, mask.shape, strict=True):
        side = min(math.ceil(math.sqrt(share * mask.size)), size)
        start = int(np.clip(middle - side // 2, 0, size - side))
        spans.append(slice(start, start + side))
    return tuple(spans)


def _blocks(values: NDArray[Any], side: int) -> NDArray[Any]:
    height, width = values.shape[:2]
    return values.reshape(height // side, side, width // side, side, *values.shape[2:])


def _block_means(
    pixels: NDArray[Any], side: int, mask: NDArray[np.bool_], missing: NDArray[np.bool_]
) -> NDArray[Any]:
    """A block that counts as known leaves out its masked pixels, which may be damaged."""
    used = ~_blocks(mask, side)
    used |= (missing | ~used.any(axis=(1, 3)))[:, None, :, None]
    means = _blocks(pixels, side).mean(axis=(1, 3), where=used[..., None])
    return (means if pixels.dtype.kind == "f" else means.round()).astype(pixels.dtype)
