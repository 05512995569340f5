"""`toeplitz`: smoothing ALM on the Toeplitz lifts of small patches.

A patch's lift has a row for each position of a sliding window. It is two-level Toeplitz, and of low rank
where the patch is a few edges or waves. Smoothing makes the entries that stand for one pixel agree, so the
loop's whole state is a picture.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from inpaint.core.options import Options, option
from inpaint.core.types import Hole, Pixels
from inpaint.lowrank import Solution
from inpaint.lowrank.alm import inexact_alm
from inpaint.lowrank.solution import Array, Callback, Driver, Known
from inpaint.methods import papers
from inpaint.methods.contract import Filled, Method, Report

STEPS = 14
FIRST_THRESHOLD = 2.0
"""In standard deviations of the known pixels, times the root of the lift's number of rows."""
THRESHOLD_RANGE = 100
"""The first threshold over the last."""
BATCH = 1 << 20
"""Entries of lifts that are held at a time."""


@dataclass(frozen=True)
class ToeplitzOptions(Options):
    """The options of `toeplitz`."""

    patch: int = option(24, "The side, in pixels, of a patch that is lifted.", 12, 64)
    window: int = option(6, "The side, in pixels, of the window that slides over it.", 2, 12)
    steps: int | str = papers.steps_option()


class Lifts:
    """The patches that touch the hole. They overlap so that each position of the window is in one."""

    def __init__(self, hole: Hole, channels: int, options: ToeplitzOptions) -> None:
        self._patch = [min(options.patch, side) for side in hole.shape]
        self._window = [min(options.window, (side + 1) // 2) for side in self._patch]
        self._slides = [patch - window + 1 for patch, window in zip(self._patch, self._window, strict=True)]
        tops, lefts = (
            [*range(0, side - patch, stride), side - patch]
            for side, patch, stride in zip(hole.shape, self._patch, self._slides, strict=True)
        )
        boxes = [
            np.s_[top : top + self._patch[0], left : left + self._patch[1]] for top in tops for left in lefts
        ]
        self._boxes = [box for box in boxes if hole[box].any()]
        self.rows = channels * self._slides[0] * self._slides[1]
        self._batch = max(1, BATCH // (self.rows * self._window[0] * self._window[1]))
        entries = np.outer(*map(np.convolve, map(np.ones, self._window), map(np.ones, self._slides)))
        self._counts = np.zeros((*hole.shape, 1), np.float32)
        for box in self._boxes:
            self._counts[box] += entries[..., None]

    def shrink(self, picture: Array, threshold: float, iteration: int) -> Array:
        """Lift, lower the singular values, and average the entries of each pixel."""
        total = np.zeros_like(picture)
        for start in range(0, len(self._boxes), self._batch):
            boxes = self._boxes[start : start + self._batch]
            sums = self._shrink_patches(np.stack([picture[box] for box in boxes]), threshold)
            for box, patch in zip(boxes, sums, strict=True):
                total[box] += patch
        return np.divide(total, self._counts, out=picture.copy(), where=self._counts > 0)

    def _shrink_patches(self, patches: Array, threshold: float) -> Array:
        views = sliding_window_view(patches, (*self._slides, patches.shape[3]), (1, 2, 3))
        lifts = views.reshape(len(patches), -1, self.rows)
        squares, vectors = np.linalg.eigh(lifts @ lifts.mT)
        gains = 1 - threshold / np.maximum(np.sqrt(np.abs(squares)), threshold)
        gains[:, -1] = 1  # The largest value is the patch's colour, which is no sign of complexity.
        shrunk = ((vectors * gains[:, None]) @ vectors.mT @ lifts).reshape(views.shape)
        sums = np.zeros_like(patches)
        for row, column in np.ndindex(*self._window):
            sums[:, row : row + self._slides[0], column : column + self._slides[1]] += shrunk[
                :, row, column, 0
            ]
        return sums


def solve(picture: Pixels, hole: Hole, options: ToeplitzOptions, report: Report) -> Filled:
    """Fill the hole by ALM, with singular value thresholding of each patch's lift."""
    steps = papers.count_steps(options.steps, hole, STEPS)
    lifts = Lifts(hole, picture.shape[2], options)

    def solver(values: Array, known: Known, callback: Callback) -> Solution:
        spread = float(values[known].std()) or 1.0
        data = (values * known[..., None] / spread).astype(np.float32)
        threshold, growth = FIRST_THRESHOLD * lifts.rows**0.5, min(THRESHOLD_RANGE ** (1 / steps), 2)
        loop = inexact_alm(data, known[..., None], data.copy(), lifts.shrink, threshold, growth, patience=0)
        return Driver(1e-5, steps, callback, lambda estimate: estimate * spread).run(loop)

    return papers.run_solver(solver, picture, hole, report, steps, local=True)


TOEPLITZ = Method(
    name="toeplitz",
    summary="Low rank of the Toeplitz lift of each small patch: local, and best on scattered pixels.",
    citation="Wen, Li and Duan, A semi-smoothing augmented Lagrange multiplier algorithm for low-rank "
    "Toeplitz matrix completion",
    options=ToeplitzOptions,
    solve=solve,
    context=32,
)
