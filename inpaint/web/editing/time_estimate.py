"""Estimate a run's duration by timing each method on ever larger crops of the picture."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Hole
from inpaint.errors import InpaintError
from inpaint.files import Picture
from inpaint.jobs.frames import fill_picture
from inpaint.jobs.running import OnProgress
from inpaint.methods.registry import find_method
from inpaint.models.weights import WEIGHTS
from inpaint.pipeline.filling import fill, for_scoring
from inpaint.pipeline.passes import plan_passes
from inpaint.pipeline.scores import score
from inpaint.runtime.threads import parallel_map, thread_count
from inpaint.web.editing.comparisons import MAX_METHODS, Choice
from inpaint.web.editing.masks import Marks
from inpaint.web.editing.photo import Photo

_SIDES = (48, 96, 192, 384, 768)  # pixels
_TENSOR_SIDES = (16, 32, 64, 128, 256, 512)  # pixels
_LEAST_SLOPE = 0.4  # of the mean time for an entry, as two noisy timings may even fall
_ENOUGH_SECONDS = 0.6
"""A crop that takes this long is not mostly overhead."""
_OTHER_PLACES = (0.2, 0.8)
_PATIENCE_SECONDS = 5  # for those
_SHORT_SECONDS = 6
"""A small crop overestimates a run. If even so it is this short, no larger one is needed."""
_LEAST_KNOWN = 0.25  # of a piece, or half as much as of the whole
_MATRIX_POWER = 1.1
"""A method that decomposes a whole tile takes time as this power of the tile's pixels."""
_FEW_SQUARES = 3
"""A network takes seconds for each, however small: timing it would take as long as the run."""


@dataclass(frozen=True)
class EstimateJob:
    """A request to estimate the time that some methods take on a mask."""

    changes: list[str]
    marks: Marks
    methods: list[Choice]


@dataclass(frozen=True)
class _Workload:
    """What a fill has to do."""

    work: float
    """In a unit of the method's own."""
    tiles: int
    area: int


def estimate(photo: Photo, job: EstimateJob, progress: OnProgress) -> float:
    """Estimate the seconds for all the methods on this picture, with their scoring."""
    picture, hole = photo.version(job.changes), job.marks.missing(photo)
    timer = _tensor_seconds if hole.ndim > 2 or photo.screen.tensor else _seconds
    seconds = 0.0
    for choice in job.methods[:MAX_METHODS]:
        # A crop may fail where the run would not, as when it is all nodata. The run reports real errors.
        with suppress(InpaintError):
            seconds += timer(picture, hole, choice)
    return seconds * len(picture.frames)


def _seconds(picture: Picture, hole: Hole, choice: Choice) -> float:
    options = for_scoring(choice.method, choice.options)
    if hole.all():  # the run refuses this at once
        return 0
    whole = _workload(hole, choice.method, options)
    if choice.method in WEIGHTS and whole.tiles <= _FEW_SQUARES:
        return 0
    # A run solves its tiles side by side, so as many copies of a piece are timed together.
    copies = min(thread_count(), whole.tiles)

    def solve(crop: tuple[NDArray[Any], Hole]) -> None:
        fill(*crop, choice.method, alpha=picture.straight_alpha, nodata=picture.nodata(), **options)

    def timed(side: int, place: float) -> tuple[float, float]:
        """The seconds for a piece, and so for the whole."""
        pixels, part = _sample_crop(picture.pixels, hole, side, place)
        started = time.perf_counter()
        parallel_map(solve, [(pixels, part)] * copies)
        solved = time.perf_counter()
        score(np.zeros(pixels.shape), np.ones(pixels.shape), part, alpha=False)
        scoring = (time.perf_counter() - solved) * min(whole.area, hole.size) / part.size
        share = _workload(part, choice.method, options).work / whole.work
        return solved - started, (solved - started) / copies / share + scoring

    for side in _SIDES:
        taken, seconds = timed(side, 0.5)
        if seconds < _SHORT_SECONDS or side >= max(hole.shape):
            return seconds
        # The first piece may have waited for the method to load.
        if side > _SIDES[0] and taken > _ENOUGH_SECONDS:
            break
    # A method may work twice as long on a busy part of a picture as on a quiet one.
    others = _OTHER_PLACES if taken * len(_OTHER_PLACES) < min(_PATIENCE_SECONDS, seconds / 4) else ()
    return fmean([seconds, *(timed(side, place)[1] for place in others)])


def _tensor_seconds(picture: Picture, hole: Hole, choice: Choice) -> float:
    """A tensor is solved whole, so time it with all its bands on ever denser grids of its pixels.

    The line through the last two timings is extended, since a method may have a large fixed cost.
    """
    seconds, last_size, last_taken = 0.0, 0, 0.0
    for side in _TENSOR_SIDES:
        step = math.ceil(math.sqrt(math.prod(picture.shape)) / side)
        pixels, part = (values[::step, ::step].copy() for values in (picture.pixels, hole))
        part.flat[0] |= not part.any()
        shape = picture.array_shape and (*pixels.shape[:2], *picture.array_shape[2:])
        sample = replace(picture, pixels=pixels, array_shape=shape, later=())
        taken = fill_picture(sample, part, choice.method, choice.options)[1].seconds
        slope = max((taken - last_taken) / max(part.size - last_size, 1), _LEAST_SLOPE * taken / part.size)
        seconds = taken + slope * (hole.size - part.size)
        # The first sample may have waited for the method to load.
        enough = side > _TENSOR_SIDES[0] and taken > min(seconds / 10, _PATIENCE_SECONDS)
        if enough or seconds < _SHORT_SECONDS or step == 1:
            break
        last_size, last_taken = part.size, taken
    return seconds


def _workload(hole: Hole, method: str, options: dict[str, Any]) -> _Workload:
    declared, work, areas = find_method(method), 0.0, []
    settings = declared.configure(options)
    for each in plan_passes(hole, hole, None, lambda part: declared.stages(part, settings, False)):
        own = [hole[tile.box].size for tile in each.tiles]
        areas += own
        if method in WEIGHTS:
            work += len(own)
        elif each.stage.method.context is None:
            work += sum(area**_MATRIX_POWER for area in own)
        else:
            work += each.work
    return _Workload(work, len(areas), sum(areas))


def _sample_crop(pixels: NDArray[Any], hole: Hole, side: int, place: float) -> tuple[NDArray[Any], Hole]:
    """A square, a share `place` of the way down and across the hole. In a wide hole it skips pixels."""
    counts = np.count_nonzero(hole, axis=1).cumsum()
    columns = np.flatnonzero(hole[row := int(counts.searchsorted(counts[-1] * place))])
    column, stride = int(columns[int(len(columns) * place)]), 1
    least = min(_LEAST_KNOWN, (1 - counts[-1] / hole.size) / 2)
    while True:
        box = _span(row, hole.shape[0], side, stride), _span(column, hole.shape[1], side, stride)
        if 1 - hole[box].mean() >= least or side * stride >= max(hole.shape):
            return np.ascontiguousarray(pixels[box]), np.ascontiguousarray(hole[box])
        stride *= 2


def _span(middle: int, size: int, side: int, stride: int) -> slice:
    """Return a strided slice of `side` samples that includes the index `middle`."""
    start = max(min(middle - side * stride // 2, size - side * stride), 0)
    start += (middle - start) % stride
    return slice(start, start + side * stride, stride)
