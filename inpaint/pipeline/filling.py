"""`fill`: the entry point that every interface uses to inpaint a picture."""

import statistics
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.options import describe
from inpaint.core.types import Hole, Pixels
from inpaint.errors import InpaintError, InputError
from inpaint.methods.hard import snap_to_surfaces
from inpaint.methods.registry import find_method
from inpaint.pipeline.canvas import Canvas
from inpaint.pipeline.data_pictures import detect_palette
from inpaint.pipeline.guidance import Guidance
from inpaint.pipeline.inputs import ImageLike, as_numbers, check_image, check_known, check_mask, find_nodata
from inpaint.pipeline.monitor import Monitor
from inpaint.pipeline.passes import Pass, plan_passes
from inpaint.pipeline.regions import Tile
from inpaint.pipeline.result import Progress, Result, within_range
from inpaint.pipeline.scale import Scale
from inpaint.pipeline.shots.inputs import Shot, check_shots
from inpaint.pipeline.tensors import check_entry_mask, fill_tensor, is_pixel_mask, is_tensor_problem
from inpaint.pipeline.wrapping import shifted_index
from inpaint.runtime.threads import parallel_stream

_SHOTS_SHARE = 0.75  # of the progress
_UNDETERMINED = (
    "The method {} cannot recover rows or columns with no known pixel, so {:,} pixels have the mean colour; "
    "auto can fill them."
)


def fill(
    image: ImageLike,
    mask: ImageLike,
    method: str = "auto",
    *,
    alpha: bool | str | None = None,
    progress: Callable[[Progress], object] | None = None,
    source: ImageLike | None = None,
    guide: ImageLike | None = None,
    wrap: str | None = None,
    nodata: float | None = None,
    shots: Sequence[ImageLike | Shot] | None = None,
    **options: Any,
) -> Result:
    """Fill the masked pixels of a picture.

    Parameters
    ----------
    image : array of two to four axes, (H, W, ...), or PIL image
        Integers or floats in any range. What lies under the mask is never read, and may be NaN.
    mask : (H, W) array or PIL image, or an array of the image's own shape
        True, or not zero, where a pixel is missing.
    method : str
        One of the names that `inpaint methods` lists.
    alpha : bool or {"cut-out", "data"}, optional
        Whether the last channel is alpha. By default it is, of two or four channels; pass False for CMYK.
        A cut-out's hidden colours are ignored, and those under data count. By default this is detected.
    progress : callable, optional
        Called with a `Progress` after each step, possibly from another thread but never from two at once.
    source : 2-D array or PIL image, optional
        True where texture may come from. Like `guide`, it has any size in the picture's proportions.
        People, text and prominent objects are left out of it, unless they are most of a small source.
    guide : array or PIL image, optional
        A rough result for the whole picture. The fill follows its layout and colour.
    wrap : {"x", "y", "xy"}, optional
        The edges that join: left and right, top and bottom, or both.
    nodata : float, optional
        A value that marks missing data. Outside the mask, it, NaN and infinity are neither read nor changed.
    shots : list of arrays or PIL images, optional
        Up to 16 other photographs of the same scene, of any size. They are aligned with the picture and fill
        what they can be trusted to show. The method fills the rest.
    **options
        The method's options.

    Returns
    -------
    Result
        Its `image` has the input's shape and dtype, with the known pixels unchanged.

    Raises
    ------
    InputError
        If the picture, the mask, the method or an option cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> ramp = np.tile(np.arange(0, 200, 10, dtype=np.uint8), (20, 1))
    >>> mask = np.zeros((20, 20), bool)
    >>> mask[9:11, 9:11] = True
    >>> fill(ramp, mask, "smooth").image[10, 8:12]
    array([ 80,  90, 100, 110], dtype=uint8)
    """
    started = time.perf_counter()
    declared = find_method(method)
    settings = declared.configure(options)
    others = check_shots(shots)
    if is_tensor_problem(image, mask):
        values = as_numbers(image, "picture")
        missing = check_entry_mask(mask, values)
        if not is_pixel_mask(missing):
            if source is not None or guide is not None or wrap or others:
                raise InputError(
                    "A source, a guide, shots and wrap are for pictures under a mask of whole pixels."
                )
            return fill_tensor(values, missing, declared, settings, progress, nodata)
        mask = missing[..., 0]
    pixels, has_alpha = check_image(image, alpha)
    hole = check_mask(mask, pixels)
    unknown = hole if nodata is None else hole | find_nodata(pixels, nodata, has_alpha)
    if nodata is not None and unknown.all() and not hole.all():
        raise InputError("Every pixel outside the mask is nodata, so there is nothing to fill from.")
    check_known(pixels, unknown)

    canvas = Canvas(pixels, hole, unknown, alpha if isinstance(alpha, str) else has_alpha, nodata)
    if declared.keeps_values:
        canvas.palette = detect_palette(canvas.pixels, unknown)
    rest, from_shots, notes = hole, tuple[int, ...](), tuple[str, ...]()
    if others:
        from inpaint.pipeline.shots.filling import fill_from_shots  # This loads OpenCV.

        grain = getattr(settings, "finish", "natural") == "natural"
        taken = fill_from_shots(canvas, hole, unknown, others, grain, within_range(progress, 0, _SHOTS_SHARE))
        rest, unknown, from_shots, notes = hole > taken.mask, unknown > taken.mask, taken.counts, taken.notes
        progress = within_range(progress, _SHOTS_SHARE, 1)
    steering = Guidance(source, guide, declared, canvas, unknown, options.get("effort") == "fast")
    passes = plan_passes(rest, unknown, wrap, lambda part: declared.stages(part, settings, guide is not None))
    monitor = Monitor(canvas, progress, sum(each.work for each in passes))
    ranks, used, undetermined = [], Counter[str](), 0
    for each in passes:
        canvas.roll_to(each.shift)
        found, unreached = _run_pass(each, canvas, steering, monitor, wrap)
        ranks += found
        undetermined += unreached
        used[each.stage.method.name] += int(np.count_nonzero(each.stage.part))
    canvas.roll_to((0, 0))
    if others and not passes:
        monitor.finish()
    return Result(
        image=canvas.image,
        mask=hole,
        method=declared.name,
        options=asdict(settings),
        seconds=time.perf_counter() - started,
        history=monitor.history(),
        used=dict(used),
        rank=statistics.median_low(ranks) if ranks else None,
        notes=notes + (_UNDETERMINED.format(declared.name, undetermined),) * bool(undetermined),
        from_shots=from_shots,
    )


def for_scoring(method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options for a run that is scored against the original: `finish` defaults to "exact"."""
    return ({"finish": "exact"} if "finish" in describe(find_method(method).options) else {}) | dict(options)


def _run_pass(
    plan: Pass, canvas: Canvas, steering: Guidance, monitor: Monitor, wrap: str | None
) -> tuple[list[int], int]:
    """Solve a pass's tiles in parallel, and paste them in order.

    Return the ranks that they used, and the number of pixels that the method's model does not determine.
    """
    stage, flat = plan.stage, canvas.palette is not None

    def solve(numbered: tuple[int, Tile]) -> tuple[NDArray[np.float64], int | None, Hole | None]:
        number, tile = numbered
        box = steering.surroundings(tile.seen(stage.part, stage.method), stage.part, stage.method)
        hole, part = np.ascontiguousarray(plan.unknown[box]), tile.own(stage.part, box)
        places: list[Any] = [box]
        if stage.method.copies_from:
            places.append(
                shifted_index(
                    box, stage.method.copies_from(stage.options), plan.unknown.shape, plan.shift, wrap
                )
            )
        scale, (picture, *copies) = _read(canvas, places, plan.unknown, part)
        report = monitor.reporter(number, box, part, scale)
        steered = steering.keywords(box, picture, hole, scale, stage.method)
        if copies:
            steered |= {"copy": copies[0], "unseen": plan.unknown[places[1]]}
        if flat and stage.method.keeps_values:
            steered["flat"] = True
        filled = stage.method.solve(picture, hole, stage.options, report, **steered)
        levels = filled.picture[part]
        if not np.isfinite(levels).all():
            raise InpaintError(f"The method {stage.method.name} diverged; try its default options.")
        if flat and not stage.method.keeps_values:
            levels = snap_to_surfaces(picture, hole, filled.picture, flat=True)[part]
        report(1.0, estimate=filled.picture)
        unreached = None if filled.undetermined is None else filled.undetermined[part]
        return canvas.values(levels, scale), filled.rank, unreached

    ranks, tiles = [], list(enumerate(plan.tiles, plan.first))
    undetermined = np.zeros(stage.part.shape, bool)
    with closing(parallel_stream(solve, tiles)) as results:
        try:
            for (number, tile), (values, rank, unreached) in zip(tiles, results, strict=True):
                part = stage.part[tile.box]
                share = tile.share(part)
                if share is not None and (flat or not stage.method.blends):
                    share = share.round()
                canvas.write(tile.box, part, values, share)
                monitor.pasted(number)
                if rank is not None:
                    ranks.append(int(rank))
                if unreached is not None:
                    undetermined[tile.box][part] |= unreached
        except BaseException:
            monitor.stop()
            raise
    return ranks, int(np.count_nonzero(undetermined))


def _read(canvas: Canvas, places: list[Any], unknown: Hole, part: Hole) -> tuple[Scale, list[Pixels]]:
    """Read windows of one size as one, so that they have the same scale and channels."""
    window, hole = (np.concatenate([whole[place] for place in places]) for whole in (canvas.pixels, unknown))
    scale = canvas.scale(window, hole, np.tile(part, (len(places), 1)))
    return scale, np.split(canvas.read(window, hole, scale), len(places))
