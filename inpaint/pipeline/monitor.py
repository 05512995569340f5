"""Combine the reports of parallel tiles into one progress fraction, one preview and one history."""

import math
import threading
from collections.abc import Callable
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Box, Hole, Pixels
from inpaint.errors import Cancelled
from inpaint.methods.contract import Report
from inpaint.pipeline.canvas import Canvas
from inpaint.pipeline.result import Progress
from inpaint.pipeline.scale import WHITE, Scale

PREVIEW_SIDE = 768  # pixels


class Monitor:
    """Collects the tiles' reports, thread-safely, and passes them to the user's `progress` callback."""

    def __init__(self, canvas: Canvas, progress: Callable[[Progress], object] | None, work: int) -> None:
        """`work` is the number of pixels that the tiles will fill between them."""
        self._canvas = canvas
        self._progress = progress
        self._work = work
        self._done = 0.0
        self._lock = threading.RLock()
        self._failure: BaseException | None = None
        self._estimates: dict[int, tuple[Box, Hole, Pixels, Scale]] = {}
        self._residuals: dict[int, list[float]] = {}

    def reporter(self, number: int, box: Box, part: Hole, scale: Scale) -> Report:
        """Return the callback for tile `number`, which fills `part` of `box`."""
        work, reached = np.count_nonzero(part), 0.0

        def report(done: float, residual: float | None = None, estimate: Pixels | None = None) -> None:
            nonlocal reached
            with self._lock:
                if self._failure:
                    raise self._failure
                if residual is not None:
                    self._residuals.setdefault(number, []).append(float(residual))
                if estimate is not None:
                    self._estimates[number] = box, part, estimate, scale
                advance = max(min(done, 1) - reached, 0)
                reached += advance
                self._done += advance * work
                self._notify()

        return report

    def pasted(self, number: int) -> None:
        """Drop a tile's preview, once its result is on the canvas."""
        with self._lock:
            self._estimates.pop(number, None)

    def finish(self) -> None:
        """Report the end of a fill that had no tile to solve."""
        self._done = self._work = 1
        self._notify()

    def stop(self) -> None:
        """End the tiles that still run, at their next report."""
        self._failure = self._failure or Cancelled("The fill was stopped.")

    def history(self) -> list[float]:
        """Return each iteration's residual, averaged over the tiles that reached it."""
        steps = zip_longest(*(self._residuals[number] for number in sorted(self._residuals)))
        return [float(np.mean([value for value in step if value is not None])) for step in steps]

    def _notify(self) -> None:
        if self._progress is None:
            return
        try:
            self._progress(Progress(min(round(self._done / self._work, 6), 1.0), self._preview))
        except BaseException as error:
            self._failure = error
            raise

    def _preview(self) -> NDArray[np.uint8]:
        canvas = self._canvas
        step = math.ceil(max(canvas.pixels.shape[:2]) / PREVIEW_SIDE)
        values = canvas.pixels[::step, ::step].copy()
        with self._lock:
            estimates = list(self._estimates.values())
        for box, part, estimate, scale in estimates:
            taken = tuple(slice(-axis.start % step, None, step) for axis in box)
            placed = tuple(slice(math.ceil(axis.start / step), math.ceil(axis.stop / step)) for axis in box)
            found = canvas.values(estimate[taken][part[taken]], scale)
            values[placed][part[taken]] = found if values.dtype.kind == "f" else found.round()
        small = np.roll(canvas.shown(values), [-shift // step for shift in canvas.shift], (0, 1))
        colours = small.shape[2] - canvas.alpha - canvas.packed
        shown: np.ndarray = small[..., :3] if colours >= 3 else small[..., :1].repeat(3, axis=2)
        if colours == 4:  # CMYK: the values are amounts of ink.
            shown = (WHITE - shown) * (1 - small[..., 3:4] / WHITE)
        if canvas.alpha:
            shown = WHITE + (shown - WHITE) * small[..., -1:] / WHITE
        return shown.round().astype(np.uint8)
