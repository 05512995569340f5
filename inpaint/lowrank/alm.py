"""The inexact augmented Lagrange multiplier (ADMM) loop, shared by TNNR, QTNN and the Toeplitz solvers."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from inpaint.lowrank.solution import Array, Iterate, Known, norm

Shrink = Callable[[Array, float, int], Array]
"""Singular value thresholding: takes a matrix, a threshold and the iteration, counted from 1."""

BAND = 1 << 15
"""Entries updated at a time, so that the temporaries of a large matrix stay in the cache."""


def inexact_alm(
    data: Array, known: Known, work: Array, shrink: Shrink, threshold: float, growth: float, patience: float
) -> Iterator[Iterate]:
    """Minimise a spectral norm of A, subject to A = D on the known entries.

    `work` is D − E + Y/μ, and is updated in place. That one array is the whole state: E is zero where an
    entry is known, and the multiplier Y where it is not. `threshold` is 1/μ. It is divided by `growth` at
    each step, but waits while `patience` times the movement of the unknown entries exceeds the misfit of
    the known ones: a threshold that falls too soon freezes them short of the answer.
    """
    size, ratio = norm(data), 1 / growth
    height = max(1, BAND // data[0].size)
    for iteration in count(1):
        low_rank = shrink(work, threshold, iteration)
        misfit = moved = 0.0
        for top in range(0, len(data), height):
            rows = slice(top, top + height)
            excess = work[rows] - low_rank[rows]
            gap = (data[rows] - low_rank[rows]) * known[rows]
            on_known = excess * known[rows]
            excess -= on_known
            misfit += float(np.vdot(gap, gap))
            moved += float(np.vdot(excess, excess))
            work[rows] = low_rank[rows] + gap + ratio * on_known
        yield np.sqrt(misfit + moved) / size, low_rank.view
        threshold *= ratio
        ratio = 1.0 if patience**2 * moved > misfit else 1 / growth
