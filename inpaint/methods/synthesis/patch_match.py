"""The two steps of patch synthesis: search for a nearest-neighbour field (NNF), and vote on the hole's
pixels.

The search is from C. Barnes, E. Shechtman, A. Finkelstein and D. Goldman, "PatchMatch: A Randomized
Correspondence Algorithm for Structural Image Editing". A patch is indexed by its top left pixel.

An *offset* is three numbers: dy, dx and flips. It maps the pixel at (row, column) to its source at (dy ± row,
dx ± column), with a minus for each flipped axis.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole
from inpaint.methods.local.blocks import SIDE, full, load, mirror, store, total
from inpaint.runtime.compiling import kernel, subroutine

TAPER = np.outer(*[np.sin(np.pi * (np.arange(SIDE) + 0.5) / SIDE)] * 2).astype(np.float32)
"""The weight of each pixel of a patch, highest at the centre."""

UPSIDE_DOWN, MIRRORED = 1, 2
"""The bits of an offset's flips."""
FLIPS = 3
"""A source is flipped one way, the other, or not at all."""

_UNMATCHED = np.float32(1e30)
_LOST_REACH = 4 * SIDE  # pixels; the search radius for a patch with no valid source
_NOISE = np.float32(4)
"""Added to each squared distance, so that penalties still matter between flat patches."""
_MEAN_DISCOUNT = np.float32(0.35)
"""The share of a difference in mean colour that costs nothing, because the vote corrects it."""
_MAX_SHIFT = np.float32(12)
"""The most, in levels of a plane, by which the vote corrects it."""


class NeighbourField(NamedTuple):
    """A nearest-neighbour field: a grid of patches, each with the offset to its source and that match's cost.

    Only the `active` patches touch the hole.
    """

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    active: NDArray[np.bool_]
    offsets: NDArray[np.intp]
    costs: Floats


class PatchMetric(NamedTuple):
    """The cost function between a target patch and a source patch."""

    colours: int
    """The number of planes that are colour; features follow them."""
    confidence: Floats
    """H×W: the weight of each target pixel."""
    source_factors: Floats
    """A factor on the cost of each source patch; zero if it may not be copied."""
    offset_factors: Floats
    """A factor on the cost of each offset, indexed by flips and on a grid of `offset_cell` pixels."""
    offset_cell: int


def empty_field(targets: Hole, stride: int) -> NeighbourField:
    """Return a field with zero offsets, on a grid of the `targets` that covers the hole."""
    spans = (np.flatnonzero(targets.any(axis=axis)) for axis in (1, 0))
    rows, columns = (np.append(np.arange(span[0], span[-1], stride), span[-1]) for span in spans)
    active = np.ascontiguousarray(targets[np.ix_(rows, columns)])
    return NeighbourField(
        rows, columns, active, np.zeros((*active.shape, 3), np.intp), np.zeros(active.shape, np.float32)
    )


def sources_of(patches: NDArray[np.intp], offsets: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Return the rows and columns of the source patches. Patches and offsets lie along the last axis."""
    return [
        offsets[..., axis]
        + np.where(offsets[..., 2] & bit, 1 - SIDE - patches[..., axis], patches[..., axis])
        for axis, bit in enumerate((UPSIDE_DOWN, MIRRORED))
    ]


@kernel
def search_neighbours(
    planes: Planes,
    field: NeighbourField,
    metric: PatchMetric,
    sources: NDArray[np.intp],
    reach: int,
    random: np.random.Generator,
) -> None:
    """Run one forward and one backward PatchMatch sweep: propagation, then random search within `reach`."""
    down, across = field.active.shape
    offsets = field.offsets
    for step in (1, -1):
        for cell in range(down * across):
            i, j = divmod(cell if step > 0 else down * across - 1 - cell, across)
            if not field.active[i, j]:
                continue
            field.costs[i, j], radius, attempt = _UNMATCHED, reach, 0
            while radius >= 1:
                dy, dx, flips = offsets[i, j, 0], offsets[i, j, 1], offsets[i, j, 2]
                attempt += 1
                if attempt == 2 or attempt == 3:
                    near_i, near_j = i - step * (attempt == 2), j - step * (attempt == 3)
                    if not _differs(field, near_i, near_j, dy, dx, flips):
                        continue
                    dy, dx, flips = (
                        offsets[near_i, near_j, 0],
                        offsets[near_i, near_j, 1],
                        offsets[near_i, near_j, 2],
                    )
                elif attempt == 4:
                    if reach < SIDE and field.costs[i, j] < _UNMATCHED:
                        continue
                    radius = max(radius, _LOST_REACH)
                    row, column = divmod(sources[int(random.random() * len(sources))], planes.shape[2])
                    flips = int(random.random() * FLIPS)
                    dy = row - _corner(field.rows[i], 0, flips & UPSIDE_DOWN)
                    dx = column - _corner(field.columns[j], 0, flips & MIRRORED)
                elif attempt > 4:
                    dy += int(random.random() * (2 * radius + 1)) - radius
                    dx += int(random.random() * (2 * radius + 1)) - radius
                    radius //= 2
                _try_offset(planes, field, metric, i, j, dy, dx, flips)


@kernel
def vote(
    planes: Planes, hole: Hole, field: NeighbourField, metric: PatchMetric, weights: Floats, shifted: bool
) -> None:
    """Set each pixel of the hole to the weighted mean of what the patches over it would copy there.

    If `shifted`, each source first moves towards its target's mean colour, which keeps gradients of light.
    """
    channels, height, width = planes.shape
    top, left = field.rows[0], field.columns[0]
    sums = np.zeros((channels + 1, field.rows[-1] + SIDE - top, field.columns[-1] + SIDE - left), np.float32)
    _, rows, columns = sums.shape
    for cell in range(field.active.size):
        i, j = divmod(cell, len(field.columns))
        flips = field.offsets[i, j, 2]
        row = _corner(field.rows[i], field.offsets[i, j, 0], flips & UPSIDE_DOWN)
        column = _corner(field.columns[j], field.offsets[i, j, 1], flips & MIRRORED)
        if not (field.active[i, j] and _is_source(metric, row, column)):
            continue
        target, source = field.rows[i] * width + field.columns[j], row * width + column
        at = (field.rows[i] - top) * columns + field.columns[j] - left
        weight, confidence = (
            full(weights[i, j]) * load(TAPER, 0, SIDE),
            load(metric.confidence, target, width),
        )
        for channel in range(channels):
            patch = load_flipped(planes, channel * height * width + source, width, flips)
            if shifted and channel < metric.colours:
                own = load(planes, channel * height * width + target, width)
                gap = total(confidence * (own - patch)) / total(confidence)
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
def load_flipped(planes: Planes, start: int, width: int, flips: int) -> Any:
    """Load an 8×8 block, flipped as `flips` says."""
    upside_down = flips & UPSIDE_DOWN
    block = load(planes, start + upside_down * (SIDE - 1) * width, (1 - 2 * upside_down) * width)
    return mirror(block) if flips & MIRRORED else block


@subroutine
def _try_offset(
    planes: Planes, field: NeighbourField, metric: PatchMetric, i: int, j: int, dy: int, dx: int, flips: int
) -> None:
    """Give the patch (i, j) this offset if that lowers its cost."""
    channels, height, width = planes.shape
    row, column = (
        _corner(field.rows[i], dy, flips & UPSIDE_DOWN),
        _corner(field.columns[j], dx, flips & MIRRORED),
    )
    if not _is_source(metric, row, column):
        return
    factors, cell = metric.offset_factors, metric.offset_cell
    factor = factors[
        flips,
        _factor_index(dy, flips & UPSIDE_DOWN, cell, factors.shape[1]),
        _factor_index(dx, flips & MIRRORED, cell, factors.shape[2]),
    ]
    factor *= metric.source_factors[row, column]
    target, source = field.rows[i] * width + field.columns[j], row * width + column
    share = np.float32(1) / total(load(metric.confidence, target, width))
    distance = _NOISE
    for channel in range(channels):
        start = channel * height * width
        difference = load(planes, start + target, width) - load_flipped(planes, start + source, width, flips)
        weighted = difference * load(metric.confidence, target, width)
        distance += share * total(weighted * difference)
        if channel < metric.colours:
            distance -= _MEAN_DISCOUNT * (share * total(weighted)) ** 2
        if factor * distance >= field.costs[i, j]:
            return
    field.costs[i, j] = factor * distance
    field.offsets[i, j, 0], field.offsets[i, j, 1], field.offsets[i, j, 2] = dy, dx, flips


@subroutine
def _differs(field: NeighbourField, i: int, j: int, dy: int, dx: int, flips: int) -> bool:
    """Return whether there is an active patch at (i, j) with a different offset."""
    down, across = field.active.shape
    if not (0 <= i < down and 0 <= j < across and field.active[i, j]):
        return False
    return (field.offsets[i, j, 0] != dy) | (field.offsets[i, j, 1] != dx) | (field.offsets[i, j, 2] != flips)


@subroutine
def _factor_index(offset: int, flipped: int, cell: int, size: int) -> int:
    index = (offset - (cell - 1) // 2) // cell if flipped else (offset + cell // 2) // cell + size // 2
    return min(max(index, 0), size - 1)


@subroutine
def _corner(start: int, offset: int, flipped: int) -> int:
    """Along one axis, where the source of the patch at `start` begins."""
    return offset - start - (SIDE - 1) if flipped else offset + start


@subroutine
def _is_source(metric: PatchMetric, row: int, column: int) -> bool:
    rows, columns = metric.source_factors.shape
    return 0 <= row < rows and 0 <= column < columns and metric.source_factors[row, column] > 0
