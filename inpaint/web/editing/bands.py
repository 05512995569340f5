"""Render one band of an array for the browser: of a version, under a mask, or of a comparison's result."""

import secrets
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.comparison.layout import Layout
from inpaint.errors import InputError
from inpaint.files import Picture, lossless_suffix, read_picture
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.masks import Marks
from inpaint.web.editing.photo import Photo


@dataclass(frozen=True)
class ComparedResult:
    """One method's result in a comparison of a single picture."""

    comparison: str
    method: str


@dataclass(frozen=True)
class BandJob:
    """A request to draw a band. A colour picture is drawn with all its channels."""

    changes: list[str]
    band: int
    marks: Marks = field(default_factory=Marks)
    """The entries to draw as black."""
    result: ComparedResult | None = None
    """What to draw in place of the version."""


def draw_band(photo: Photo, job: BandJob, progress: OnProgress) -> bytes:
    """Render a band as a PNG, at the size of the overview and with the whole array's black and white."""
    picture = photo.version(job.changes)
    if not 0 <= job.band < photo.screen.channels:
        raise InputError(f"{photo.name} has no band {job.band + 1}.")
    if job.result:
        picture = replace(picture, pixels=_result_pixels(photo, picture, job.result))
    hidden = np.atleast_3d(job.marks.painted(photo))
    if photo.screen.banded and hidden.shape[2] > 1:
        hidden = hidden[..., job.band, None]
    return photo.screen.masked(picture.band(job.band), hidden)


def _result_pixels(photo: Photo, picture: Picture, result: ComparedResult) -> NDArray[Any]:
    """Decode a result once, and map it into memory for each further band."""
    name = Layout("", "").result(result.method, lossless_suffix(picture))
    cached = photo.folder / "results" / (folder := photo.part(result.comparison)).name / f"{name}.npy"
    if not cached.is_file():
        pixels = read_picture(folder / name, photo.max_pixels, role="result").pixels
        cached.parent.mkdir(parents=True, exist_ok=True)
        np.save(partial := cached.with_name(f"{secrets.token_hex(8)}.npy"), pixels)
        partial.replace(cached)
    return np.load(cached, mmap_mode="r")
