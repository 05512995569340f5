"""The two steps of patch synthesis: find a source for each patch in the hole, and let the sources vote.

The search is from C. Barnes, E. Shechtman, A. Finkelstein and D. Goldman, "PatchMatch: A Randomized
Correspondence Algorithm for Structural Image Editing". A patch is named by its top left pixel.

A *move* is three numbers: rise, run and flips. It takes a pixel at (row, column) to its source at
(rise ± row, run ± column), with a minus for each axis that is flipped.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.core.planes import Planes
from inpaint.core.words import Floats, Hole
from inpaint.methods.local.blocks import SIDE, full, load, mirror, store, total
from inpaint.runtime.compiling import kernel, subroutine

TAPER = np.outer(*[np.sin(np.pi * (np.arange(SIDE) + 0.5) / SIDE)] * 2).astype(np.float32)
"""A patch has most say at its middle."""

UPSIDE_DOWN, MIRRORED = 1, 2
"""The bits of a move's flips."""
FLIPS = 3
"""A source is flipped one way, the other, or not at all."""

_UNMATCHED = np.float32(1e30)
_LOST_REACH = 4 * SIDE  # pixels, for a patch that has lost its source
_NOISE = np.float32(4)
"""Added to each squared distance, so that prices still count between flat patches."""
_FORGIVEN = np.float32(0.35)
"""The share of a difference in mean colour that costs nothing, because the vote corrects it."""
_MAX_SHIFT = np.float32(12)
"""The most, in levels of a plane, by which the vote corrects it."""


class Field(NamedTuple):
    """A grid of patches, with the move from each to its source. Only the active ones touch the hole."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    active: NDArray[np.bool_]
    moves: NDArray[np.intp]
    costs: Floats


class Measure(NamedTuple):
    """What makes one source better than another."""

    colours: int
    """The number of planes that are colour; features follow them."""
    trust: Floats
    """H×W: how much each pixel of a target counts."""
    source_prices: Floats
    """A factor on the cost of each patch; zero for one that is no source."""
    move_prices: Floats
    """A factor for each move, by its flips and then on a grid of `move_cell` pixels."""
    move_cell: int


def make_field(targets: Hole, stride: int) -> Field:
    """Enough of the `targets` to cover the hole, as yet with no moves."""
    spans = (np.flatnonzero(targets.any(axis=axis)) for axis in (1, 0))
    rows, columns = (np.append(np.arange(span[0], span[-1], stride), span[-1]) for span in spans)
    active = np.ascontiguousarray(targets[np.ix_(rows, columns)])
    return Field(
        rows, columns, active, np.zeros((*active.shape, 3), np.intp), np.zeros(active.shape, np.float32)
    )


def sources_of(patches: NDArray[np.intp], moves: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """The rows and the columns of the sources, for patches and moves along the last axis."""
    return [
        moves[..., axis] + np.where(moves[..., 2] & bit, 1 - SIDE - patches[..., axis], patches[..., axis])
        for axis, bit in enumerate((UPSIDE_DOWN, MIRRORED))
    ]


@kernel
def improve(
    planes: Planes,
    field: Field,
    measure: Measure,
    sources: NDArray[np.intp],
    reach: int,
    random: np.random.Generator,
) -> None:
    """Sweep the grid forth and back. Each patch tries its neighbours' moves, and others within `reach`."""
    down, across = field.active.shape
    moves = field.moves
    for step in (1, -1):
        for cell in range(down * across):
            i, j = divmod(cell if step > 0 else down * across - 1 - cell, across)
            if not field.active[i, j]:
                continue
            field.costs[i, j], radius, attempt = _UNMATCHED, reach, 0
            while radius >= 1:
                rise, run, flips = moves[i, j, 0], moves[i, j, 1], moves[i, j, 2]
                attempt += 1
                if attempt == 2 or attempt == 3:
                    near_i, near_j = i - step * (attempt == 2), j - step * (attempt == 3)
                    if not _differs(field, near_i, near_j, rise, run, flips):
                        continue
                    rise, run, flips = (
                        moves[near_i, near_j, 0],
                        moves[near_i, near_j, 1],
                        moves[near_i, near_j, 2],
                    )
                elif attempt == 4:
                    if reach < SIDE and field.costs[i, j] < _UNMATCHED:
                        continue
                    radius = max(radius, _LOST_REACH)
                    row, column = divmod(sources[int(random.random() * len(sources))], planes.shape[2])
                    flips = int(random.random() * FLIPS)
                    rise = row - _corner(field.rows[i], 0, flips & UPSIDE_DOWN)
                    run = column - _corner(field.columns[j], 0, flips & MIRRORED)
                elif attempt > 4:
                    rise += int(random.random() * (2 * radius + 1)) - radius
                    run += int(random.random() * (2 * radius + 1)) - radius
                    radius //= 2
                _try(planes, field, measure, i, j, rise, run, flips)


@kernel
def vote(planes: Planes, hole: Hole, field: Field, measure: Measure, weights: Floats, shifted: bool) -> None:
    """Set each pixel of the hole to the weighted mean of what the patches over it would copy there.

    If `shifted`, each source first moves towards its target's mean colour, which keeps gradients of light.
    """
    channels, height, width = planes.shape
    top, left = field.rows[0], field.columns[0]
    sums = np.zeros((channels + 1, field.rows[-1] + SIDE - top, field.columns[-1] + SIDE - left), np.float32)
    _, rows, columns = sums.shape
    for cell in range(field.active.size):
        i, j = divmod(cell, len(field.columns))
        flips = field.moves[i, j, 2]
        row = _corner(field.rows[i], field.moves[i, j, 0], flips & UPSIDE_DOWN)
        column = _corner(field.columns[j], field.moves[i, j, 1], flips & MIRRORED)
        if not (field.active[i, j] and _is_source(measure, row, column)):
            continue
        target, source = field.rows[i] * width + field.columns[j], row * width + column
        at = (field.rows[i] - top) * columns + field.columns[j] - left
        weight, trust = full(weights[i, j]) * load(TAPER, 0, SIDE), load(measure.trust, target, width)
        for channel in range(channels):
            patch = load_flipped(planes, channel * height * width + source, width, flips)
            if shifted and channel < measure.colours:
                own = load(planes, channel * height * width + target, width)
                gap = total(trust * (own - patch)) / total(trust)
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
    upside_down = flips & UPSIDE_DOWN
    block = load(planes, start + upside_down * (SIDE - 1) * width, (1 - 2 * upside_down) * width)
    return mirror(block) if flips & MIRRORED else block


@subroutine
def _try(
    planes: Planes, field: Field, measure: Measure, i: int, j: int, rise: int, run: int, flips: int
) -> None:
    """Give the patch (i, j) this move if that lowers its cost."""
    channels, height, width = planes.shape
    row, column = (
        _corner(field.rows[i], rise, flips & UPSIDE_DOWN),
        _corner(field.columns[j], run, flips & MIRRORED),
    )
    if not _is_source(measure, row, column):
        return
    prices, cell = measure.move_prices, measure.move_cell
    price = prices[
        flips,
        _price_index(rise, flips & UPSIDE_DOWN, cell, prices.shape[1]),
        _price_index(run, flips & MIRRORED, cell, prices.shape[2]),
    ]
    price *= measure.source_prices[row, column]
    target, source = field.rows[i] * width + field.columns[j], row * width + column
    share = np.float32(1) / total(load(measure.trust, target, width))
    distance = _NOISE
    for channel in range(channels):
        start = channel * height * width
        difference = load(planes, start + target, width) - load_flipped(planes, start + source, width, flips)
        weighted = difference * load(measure.trust, target, width)
        distance += share * total(weighted * difference)
        if channel < measure.colours:
            distance -= _FORGIVEN * (share * total(weighted)) ** 2
        if price * distance >= field.costs[i, j]:
            return
    field.costs[i, j] = price * distance
    field.moves[i, j, 0], field.moves[i, j, 1], field.moves[i, j, 2] = rise, run, flips


@subroutine
def _differs(field: Field, i: int, j: int, rise: int, run: int, flips: int) -> bool:
    """Whether there is a patch at (i, j), and it has another move."""
    down, across = field.active.shape
    if not (0 <= i < down and 0 <= j < across and field.active[i, j]):
        return False
    return (field.moves[i, j, 0] != rise) | (field.moves[i, j, 1] != run) | (field.moves[i, j, 2] != flips)


@subroutine
def _price_index(move: int, flipped: int, cell: int, size: int) -> int:
    index = (move - (cell - 1) // 2) // cell if flipped else (move + cell // 2) // cell + size // 2
    return min(max(index, 0), size - 1)


@subroutine
def _corner(start: int, move: int, flipped: int) -> int:
    """Along one axis, where the source of the patch at `start` begins."""
    return move - start - (SIDE - 1) if flipped else move + start


@subroutine
def _is_source(measure: Measure, row: int, column: int) -> bool:
    rows, columns = measure.source_prices.shape
    return 0 <= row < rows and 0 <= column < columns and measure.source_prices[row, column] > 0
