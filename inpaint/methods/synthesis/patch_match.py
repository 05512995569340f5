"""The two steps of patch synthesis: find a source for each patch in the hole, and let the sources vote.

The search is from C. Barnes, E. Shechtman, A. Finkelstein and D. Goldman, "PatchMatch: A Randomized
Correspondence Algorithm for Structural Image Editing". A patch is named by its top left pixel.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.methods.contract import Hole
from inpaint.methods.local.blocks import SIDE, full, load, store, total
from inpaint.methods.local.planes import Planes
from inpaint.methods.local.small_matrices import Floats
from inpaint.runtime.compiling import kernel, subroutine

TAPER = np.outer(*[np.sin(np.pi * (np.arange(SIDE) + 0.5) / SIDE)] * 2).astype(np.float32)
"""A patch has most say at its middle."""

_UNMATCHED = np.float32(1e30)
_NOISE = np.float32(4)
"""Added to each squared distance, so that prices still count between flat patches."""
_FORGIVEN = np.float32(0.8)
"""The share of a difference in mean colour that costs nothing, because the vote corrects it."""
_MAX_SHIFT = np.float32(25)
"""The most, in levels of a plane, by which the vote corrects it."""


class Field(NamedTuple):
    """A grid of patches, with the offset from each to its source. Only the active ones touch the hole."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    active: NDArray[np.bool_]
    offsets: NDArray[np.intp]
    costs: Floats


class Measure(NamedTuple):
    """What makes one source better than another."""

    colours: int
    """The number of planes that are colour; features follow them."""
    trust: Floats
    """H×W: how much each pixel of a target counts."""
    source_prices: Floats
    """A factor on the cost of each patch; zero for one that is no source."""
    offset_prices: Floats
    """A factor for each offset, on a grid of `offset_cell` pixels with no offset in the middle."""
    offset_cell: int


def make_field(targets: Hole, stride: int) -> Field:
    """Enough of the `targets` to cover the hole, as yet with no offsets."""
    spans = (np.flatnonzero(targets.any(axis=axis)) for axis in (1, 0))
    rows, columns = (np.append(np.arange(span[0], span[-1], stride), span[-1]) for span in spans)
    active = np.ascontiguousarray(targets[np.ix_(rows, columns)])
    return Field(
        rows, columns, active, np.zeros((*active.shape, 2), np.intp), np.zeros(active.shape, np.float32)
    )


@kernel
def improve(
    planes: Planes,
    field: Field,
    measure: Measure,
    sources: NDArray[np.intp],
    reach: int,
    random: np.random.Generator,
) -> None:
    """Sweep the grid forth and back. Each patch tries its neighbours' offsets, and others within `reach`."""
    down, across = field.active.shape
    cells = np.argwhere(field.active)
    for i, j in cells:
        field.costs[i, j] = _UNMATCHED
        _try(planes, field, measure, i, j, field.offsets[i, j, 0], field.offsets[i, j, 1])
    for step in (1, -1):
        for i, j in cells[::step]:
            for near_i, near_j in ((i - step, j), (i, j - step)):
                if 0 <= near_i < down and 0 <= near_j < across and field.active[near_i, near_j]:
                    rise, run = field.offsets[near_i, near_j, 0], field.offsets[near_i, near_j, 1]
                    if rise != field.offsets[i, j, 0] or run != field.offsets[i, j, 1]:
                        _try(planes, field, measure, i, j, rise, run)
            if field.costs[i, j] == _UNMATCHED:
                row, column = divmod(sources[int(random.random() * len(sources))], planes.shape[2])
                _try(planes, field, measure, i, j, row - field.rows[i], column - field.columns[j])
            radius = reach
            while radius >= 1:
                rise = field.offsets[i, j, 0] + int(random.random() * (2 * radius + 1)) - radius
                run = field.offsets[i, j, 1] + int(random.random() * (2 * radius + 1)) - radius
                _try(planes, field, measure, i, j, rise, run)
                radius //= 2


@kernel
def vote(planes: Planes, hole: Hole, field: Field, measure: Measure, weights: Floats, shifted: bool) -> None:
    """Set each pixel of the hole to the weighted mean of what the patches over it would copy there.

    If `shifted`, each source first moves towards its target's mean colour, which keeps gradients of light.
    """
    channels, height, width = planes.shape
    top, left = field.rows[0], field.columns[0]
    sums = np.zeros((channels + 1, field.rows[-1] + SIDE - top, field.columns[-1] + SIDE - left), np.float32)
    _, rows, columns = sums.shape
    for i, j in np.argwhere(field.active):
        row, column = field.rows[i] + field.offsets[i, j, 0], field.columns[j] + field.offsets[i, j, 1]
        if not _is_source(measure, row, column):
            continue
        target, source = field.rows[i] * width + field.columns[j], row * width + column
        at = (field.rows[i] - top) * columns + field.columns[j] - left
        weight, trust = full(weights[i, j]) * load(TAPER, 0, SIDE), load(measure.trust, target, width)
        for channel in range(channels):
            patch = load(planes, channel * height * width + source, width)
            if shifted and channel < measure.colours:
                gap = total(trust * (load(planes, channel * height * width + target, width) - patch)) / total(
                    trust
                )
                patch = patch + full(min(max(gap, -_MAX_SHIFT), _MAX_SHIFT))
            store(sums, at, columns, load(sums, at, columns) + weight * patch)
            at += rows * columns
        store(sums, at, columns, load(sums, at, columns) + weight)
    for row in range(rows):
        for column in range(columns):
            if hole[top + row, left + column] and sums[channels, row, column] > 0:
                for channel in range(channels):
                    planes[channel, top + row, left + column] = (
                        sums[channel, row, column] / sums[channels, row, column]
                    )


@subroutine
def _try(planes: Planes, field: Field, measure: Measure, i: int, j: int, rise: int, run: int) -> None:
    """Give the patch (i, j) this offset if that lowers its cost."""
    channels, height, width = planes.shape
    row, column = field.rows[i] + rise, field.columns[j] + run
    if not _is_source(measure, row, column):
        return
    prices, cell = measure.offset_prices, measure.offset_cell
    price = prices[
        (rise + cell // 2) // cell + len(prices) // 2, (run + cell // 2) // cell + prices.shape[1] // 2
    ]
    price *= measure.source_prices[row, column]
    target, source = field.rows[i] * width + field.columns[j], row * width + column
    share = np.float32(1) / total(load(measure.trust, target, width))
    distance = _NOISE
    for channel in range(channels):
        start = channel * height * width
        difference = load(planes, start + target, width) - load(planes, start + source, width)
        weighted = difference * load(measure.trust, target, width)
        distance += share * total(weighted * difference)
        if channel < measure.colours:
            distance -= _FORGIVEN * (share * total(weighted)) ** 2
        if price * distance >= field.costs[i, j]:
            return
    field.costs[i, j], field.offsets[i, j, 0], field.offsets[i, j, 1] = price * distance, rise, run


@subroutine
def _is_source(measure: Measure, row: int, column: int) -> bool:
    rows, columns = measure.source_prices.shape
    return 0 <= row < rows and 0 <= column < columns and measure.source_prices[row, column] > 0
