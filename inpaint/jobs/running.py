"""Jobs from file to file. The commands, batch runs and the page all go through these."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.files import MAX_PIXELS, Picture, check_output, read_picture, write_mask, write_picture
from inpaint.files.wording import named
from inpaint.files.writing import check_size, same_file
from inpaint.jobs.inputs import MaskSource, load_inputs, load_truth
from inpaint.methods.options import parse_options
from inpaint.methods.registry import find_method
from inpaint.pipeline.filling import fill
from inpaint.pipeline.repairing import RepairOptions, repair
from inpaint.pipeline.result import Progress, Result
from inpaint.pipeline.scores import Scores, score

JSON_VERSION = 1

OnProgress = Callable[[Progress], object]


@dataclass(frozen=True)
class _Job:
    image: Path
    output: Path
    options: dict[str, Any] = field(default_factory=dict, kw_only=True)
    reference: Path | None = field(default=None, kw_only=True)
    """A clean picture to score the result against."""
    save_mask: Path | None = field(default=None, kw_only=True)
    strip_metadata: bool = field(default=False, kw_only=True)
    overwrite: bool = field(default=False, kw_only=True)
    """Whether an output may replace an input."""
    max_pixels: int = field(default=MAX_PIXELS, kw_only=True)


@dataclass(frozen=True)
class FillJob(_Job):
    mask: MaskSource
    method: str = "auto"


@dataclass(frozen=True)
class RepairJob(_Job):
    """Find the damage, then fill it."""


@dataclass(frozen=True)
class Outcome:
    """A `Result` without its arrays, which stay in the files."""

    output: Path
    width: int
    height: int
    filled: int
    """The number of pixels."""
    method: str
    options: dict[str, Any]
    seconds: float
    """Of the solve alone."""
    used: dict[str, int]
    rank: int | None
    history: list[float] = field(repr=False)
    scores: Scores | None
    """None where there is no truth. They are taken before any lossy coding of the output."""
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """As strict JSON, which has no infinity: an exact result is `scored`, with a PSNR of None."""
        summary = asdict(self)
        scores = summary.pop("scores") or dict.fromkeys(measure.name for measure in fields(Scores))
        return {
            "version": JSON_VERSION,
            **summary,
            "output": str(self.output),
            "history": [_finite(residual) for residual in self.history],
            "iterations": len(self.history),
            "notes": list(self.notes),
            "scored": self.scores is not None,
            **{name: _finite(value) for name, value in scores.items()},
        }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def run_fill(job: FillJob, progress: OnProgress | None = None) -> Outcome:
    find_method(job.method).configure(job.options)
    _check_outputs(job, job.mask.file)
    inputs = load_inputs(job.image, job.mask, job.reference, job.max_pixels)
    picture = inputs.picture
    with _solving(job, picture):
        result = fill(
            picture.pixels,
            inputs.mask,
            job.method,
            alpha=picture.straight_alpha,
            progress=progress,
            **job.options,
        )
    return _finish(job, picture, result, inputs.truth, inputs.notes)


def run_repair(job: RepairJob, progress: OnProgress | None = None) -> Outcome:
    parse_options(RepairOptions, job.options, "Repair")
    _check_outputs(job)
    picture = read_picture(job.image, job.max_pixels)
    truth = load_truth(job.reference, picture, job.max_pixels) if job.reference else None
    with _solving(job, picture):
        result = repair(picture.pixels, alpha=picture.straight_alpha, progress=progress, **job.options)
    return _finish(job, picture, result, truth, picture.notes)


def _check_outputs(job: _Job, mask_file: Path | None = None) -> None:
    for output in filter(None, (job.output, job.save_mask)):
        check_output(output, inputs=(job.image, mask_file, job.reference), overwrite=job.overwrite)
    if job.save_mask and (same_file(job.save_mask, job.output) or same_file(job.save_mask, job.image)):
        raise InputError(
            f"The saved mask {named(Path(job.save_mask))} would replace the picture or the result."
        )


@contextmanager
def _solving(job: _Job, picture: Picture) -> Iterator[None]:
    """Check first that the outputs can hold the picture, and name the file in the solver's refusals."""
    for output in filter(None, (job.output, job.save_mask)):
        check_size(Path(output), picture)
    try:
        yield
    except InputError as error:
        raise InputError(f"{str(error).rstrip('.')} (in {named(Path(job.image))}).") from error


def _finish(
    job: _Job, picture: Picture, result: Result, truth: NDArray[Any] | None, notes: tuple[str, ...]
) -> Outcome:
    restored, scores = picture.with_pixels(result.image), None
    if truth is not None and np.isfinite(truth).all():
        clean = truth[..., : restored.colours.shape[2]]
        scores = score(clean, restored.colours, result.mask, alpha=False)
    losses = write_picture(job.output, restored, strip_metadata=job.strip_metadata)
    if job.save_mask:
        write_mask(job.save_mask, result.mask)
    return Outcome(
        output=job.output,
        width=picture.shape[1],
        height=picture.shape[0],
        filled=int(np.count_nonzero(result.mask)),
        method=result.method,
        options=result.options,
        seconds=result.seconds,
        used=result.used,
        rank=result.rank,
        history=result.history,
        scores=scores,
        notes=(*notes, *losses),
    )
