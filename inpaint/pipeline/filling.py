"""`fill`: the one road from a picture and a hole to a filled picture."""

import statistics
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from typing import Any

import numpy as np

from inpaint.errors import InpaintError
from inpaint.methods.contract import Filled, Hole, Stage
from inpaint.methods.registry import find_method
from inpaint.pipeline.canvas import Canvas
from inpaint.pipeline.inputs import ImageLike, check_image, check_known, check_mask
from inpaint.pipeline.monitor import Monitor
from inpaint.pipeline.regions import Tile, plan_tiles
from inpaint.pipeline.result import Progress, Result
from inpaint.runtime.threads import parallel_stream


def fill(
    image: ImageLike,
    mask: ImageLike,
    method: str = "auto",
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Result:
    """Fill the masked pixels of a picture.

    Parameters
    ----------
    image : (H, W) or (H, W, C) array, or PIL image
        Integers or floats in any range. What lies under the mask is never read, and may be NaN.
    mask : (H, W) array or PIL image
        True, or not zero, where a pixel is missing.
    method : str
        One of the names that `inpaint methods` lists.
    alpha : bool, optional
        Whether the last channel is alpha. By default it is, of two or four channels; pass False for CMYK.
    progress : callable, optional
        Called with a `Progress` after each step, possibly from another thread but never from two at once.
    **options
        The method's options.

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
    pixels, has_alpha = check_image(image, alpha)
    hole = check_mask(mask, pixels)
    check_known(pixels, hole)

    canvas = Canvas(pixels, hole, has_alpha)
    stages = declared.stages(hole, settings) if hole.any() else []
    plans = [
        plan_tiles(stage.part, stage.options.tile, stage.method.context, stage.method.context_per_depth)
        for stage in stages
    ]
    work = sum(
        np.count_nonzero(stage.part[tile.box])
        for stage, plan in zip(stages, plans, strict=True)
        for tile in plan
    )
    monitor = Monitor(canvas, progress, int(work))

    unknown, ranks, first = hole, [], 0
    for stage, plan in zip(stages, plans, strict=True):
        ranks += _run_stage(canvas, unknown, stage, list(enumerate(plan, first)), monitor)
        first += len(plan)
        if stage is not stages[-1]:
            unknown = unknown & ~stage.part
    return Result(
        image=canvas.image,
        mask=hole,
        method=declared.name,
        options=asdict(settings),
        seconds=time.perf_counter() - started,
        history=monitor.history(),
        used={stage.method.name: int(np.count_nonzero(stage.part)) for stage in stages},
        rank=statistics.median_low(ranks) if ranks else None,
    )


def _run_stage(
    canvas: Canvas, unknown: Hole, stage: Stage, tiles: list[tuple[int, Tile]], monitor: Monitor
) -> list[int]:
    """Solve the tiles side by side and paste them in order. Return the ranks that they used."""

    def solve(numbered: tuple[int, Tile]) -> Filled:
        number, tile = numbered
        hole = np.ascontiguousarray(unknown[tile.box])
        report = monitor.reporter(number, tile.box, stage.part[tile.box])
        filled = stage.method.solve(canvas.read(tile.box, hole), hole, stage.options, report)
        report(1.0, estimate=filled.picture)
        return filled

    ranks = []
    with closing(parallel_stream(solve, tiles)) as answers:
        try:
            for (number, tile), filled in zip(tiles, answers, strict=True):
                part = stage.part[tile.box]
                values = filled.picture[part]
                if not np.isfinite(values).all():
                    raise InpaintError(f"The method {stage.method.name} diverged; try its default options.")
                canvas.write(tile.box, part, values, tile.share(part))
                monitor.pasted(number)
                if filled.rank is not None:
                    ranks.append(int(filled.rank))
        except BaseException:
            monitor.stop()
            raise
    return ranks
