"""Fill an array that is no ordinary picture: one with a mask of single entries, many bands or four axes."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.options import Options
from inpaint.core.types import Hole
from inpaint.errors import InpaintError, InputError
from inpaint.methods.contract import Declaration
from inpaint.methods.registry import METHODS
from inpaint.pipeline.inputs import MAX_CHANNELS, ImageLike, as_numbers
from inpaint.pipeline.monitor import PREVIEW_SIDE
from inpaint.pipeline.result import Progress, Result
from inpaint.pipeline.scale import WHITE

_UNDETERMINED = (
    "The method {} cannot recover slices with no known entry, so {:,} entries have the mean; "
    "auto can fill them."
)


def is_tensor_problem(image: ImageLike, mask: ImageLike) -> bool:
    """Whether the array or its mask is beyond the methods for pictures."""
    values, missing = as_numbers(image, "picture"), as_numbers(mask, "mask")
    return values.ndim > 3 or (values.ndim == 3 and (values.shape[2] > MAX_CHANNELS or missing.ndim > 2))


def is_pixel_mask(missing: Hole) -> bool:
    """Whether a mask of a picture's own shape marks whole pixels after all."""
    return (
        missing.ndim == 3 and missing.shape[2] <= MAX_CHANNELS and bool((missing == missing[..., :1]).all())
    )


def check_entry_mask(mask: ImageLike, values: NDArray[Any]) -> Hole:
    """Return a mask of the array's shape, from one of that shape or of its first two axes."""
    missing = as_numbers(mask, "mask")
    if missing.shape not in (values.shape, values.shape[:2], (*values.shape[:2], 1)):
        raise InputError(
            f"The mask has the shape {missing.shape}, but the array needs {values.shape} or "
            f"{values.shape[:2]}; "
            "channels belong on the last axis."
        )
    if missing.dtype.kind == "f" and np.isnan(missing).any():
        raise InputError("The mask holds NaN; make it true on the missing entries, and false elsewhere.")
    return np.broadcast_to(
        missing.astype(bool).reshape(missing.shape + (1,) * (values.ndim - missing.ndim)), values.shape
    )


def fill_tensor(
    values: NDArray[Any],
    missing: Hole,
    method: Declaration[Any],
    settings: Options,
    progress: Callable[[Progress], object] | None,
    nodata: float | None,
) -> Result:
    """Solve the whole array at once, and write only the `missing` entries into a copy of it."""
    started = time.perf_counter()
    if values.ndim > 4 or not values.size:
        raise InputError(
            f"The array must have two to four axes and some entries, not the shape {values.shape}."
        )
    if method.solve_tensor is None:
        able = ", ".join(name for name, each in METHODS.items() if each.solve_tensor)
        raise InputError(
            f"The method {method.name} cannot take a mask that differs by channel, more than {MAX_CHANNELS} "
            f"bands or four axes; {able} can."
        )
    unknown = _unknown_entries(values, missing, nodata)
    known = values[~unknown].astype(np.float64)
    low, high = float(known.min()), float(known.max())
    levels = np.zeros(values.shape, np.float32)
    levels[~unknown] = (known - low) / (high - low or 1) * WHITE
    image, history, rank, notes = values.copy(), list[float](), None, list[str]()

    def report(done: float, residual: float | None = None, estimate: NDArray[Any] | None = None) -> None:
        history.extend([] if residual is None else [float(residual)])
        if progress:
            progress(Progress(done, lambda: _preview(levels)))

    if missing.any():
        filled = method.solve_tensor(levels, unknown, settings, report)
        estimate, rank = filled.picture[missing].astype(np.float64), filled.rank
        if not np.isfinite(estimate).all():
            raise InpaintError(f"The method {method.name} diverged; try its default options.")
        image[missing] = _stored(low + estimate / WHITE * (high - low), values.dtype, low, high, nodata)
        if filled.undetermined is not None and (count := np.count_nonzero(filled.undetermined & missing)):
            notes.append(_UNDETERMINED.format(method.name, count))
        report(1.0)
    used = {method.name: int(np.count_nonzero(missing))} if missing.any() else {}
    seconds = time.perf_counter() - started
    return Result(
        image, missing.copy(), method.name, asdict(settings), seconds, history, used, rank, notes=tuple(notes)
    )


def _unknown_entries(values: NDArray[Any], missing: Hole, nodata: float | None) -> Hole:
    broken = ~np.isfinite(values) & ~missing
    if nodata is None and broken.any():
        raise InputError(
            f"The array has NaN or infinity outside the mask, first at "
            f"{tuple(np.argwhere(broken)[0].tolist())}; "
            "add those entries to the mask, or pass nodata=nan to leave them as they are."
        )
    unknown = missing | broken if nodata is None else missing | broken | (values == nodata)
    if unknown.all():
        raise InputError("No entry is known, so there is nothing to fill from.")
    return unknown


def _stored(
    estimate: NDArray[np.float64], dtype: np.dtype[Any], low: float, high: float, nodata: float | None
) -> NDArray[Any]:
    """Keep values within their type, at or over 0 if the known ones are, and within 0 to 1 if those are."""
    limits = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(np.uint8 if dtype.kind == "b" else dtype)
    top = 1 if low >= 0 and high <= 1 else np.nextafter(float(limits.max), 0)
    estimate = estimate.clip(0 if low >= 0 else float(limits.min), top)
    if dtype.kind == "f":
        stored = estimate.astype(dtype)
        return np.where(stored == nodata, np.nextafter(stored, dtype.type((nodata or 0) <= 0)), stored)
    rounded = np.rint(estimate)
    return np.where(rounded == nodata, rounded + (1 if (nodata or 0) <= 0 else -1), rounded).astype(dtype)


def _preview(levels: NDArray[np.float32]) -> NDArray[np.uint8]:
    """The known entries of a colour picture, or of the middle band."""
    step = -(-max(levels.shape[:2]) // PREVIEW_SIDE)
    bands = levels.reshape(*levels.shape[:2], -1)[::step, ::step]
    return bands[..., [0, 1, 2] if bands.shape[2] == 3 else [bands.shape[2] // 2] * 3].astype(np.uint8)
