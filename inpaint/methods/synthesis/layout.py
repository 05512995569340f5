"""First guesses, at the coarsest level: which move each part of the hole should copy by.

A patch deep in the hole has nothing of its own to match, so a move is judged by how well it maps the rim
onto the picture, with the nearer parts of the rim counting most. That carries a horizon right across.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.shapes import grown
from inpaint.core.words import Floats
from inpaint.methods.local.blocks import SIDE
from inpaint.methods.synthesis.patch_match import FLIPS, MIRRORED, UPSIDE_DOWN, Field, make_field, sources_of
from inpaint.methods.synthesis.pyramid import FEATURES, Level
from inpaint.runtime.compiling import kernel
from inpaint.runtime.threads import parallel_map

_STRIDE = 4  # pixels between the patches that are laid out
_GROUP = 16  # patches a side, that share a piece of the rim
_RIM_WIDTH = 3  # pixels
_RIM_PIXELS = 600
_FALLOFF = 1.2  # a rim pixel counts as its squared distance to minus this power
_CHEAP_SHIFTS = 600
_CHEAP_FLIPS = 150  # for each axis
_JITTER = 0.3  # of a cost, drawn from the seed
_LATTICE = 6  # pixels between the dearer moves that are tried too
_MAX_REACH = 128  # pixels
_UNSEEN_WEIGHT = 0.3  # of a rim pixel that a move maps into the hole or off the picture
_ROUGHER = 2.5  # times the slopes at the rim, that a source may have at no cost
_ROUGHNESS_COST = 0.5
"""For each level beyond. A rim of sky fits around a mast as well as around more sky."""


def lay_out(level: Level, prices: Floats, count: int, random: np.random.Generator) -> list[Field]:
    """Make `count` layouts, by chance differences in price. A patch that reaches no source gets no move."""
    fields = [make_field(level.targets, _STRIDE) for _ in range(count)]
    grid = fields[0]
    moves, move_costs = _candidates(level, prices)
    jitters = np.exp(_JITTER * random.standard_normal((count, len(moves)), np.float32)) * move_costs
    rim = np.argwhere(grown(level.hole, _RIM_WIDTH) & ~level.hole)
    pixels = np.ascontiguousarray(level.planes.transpose(1, 2, 0))
    slopes, middles = level.planes[-FEATURES:].sum(axis=0), slice(SIDE // 2, 1 - SIDE // 2)
    roughness = ndimage.uniform_filter(slopes, SIDE)[middles, middles]
    roughness = np.pad(np.where(level.allowed, roughness, np.inf), 1, constant_values=np.inf)

    def mismatch(patches: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Of each move, for each patch; and the nearest rim's slope, in which a thin line counts."""
        nearness = (
            np.square(patches[:, None] + SIDE / 2 - rim).sum(axis=2, dtype=np.float32) + 16
        ) ** -_FALLOFF
        nearness /= nearness.sum(axis=1, keepdims=True)
        nearest = np.argsort(-nearness.max(axis=0))[:_RIM_PIXELS]
        weights = nearness[:, nearest] / nearness[:, nearest].sum(axis=1, keepdims=True)
        distances, seen = np.zeros((2, len(nearest), len(moves)), np.float32)
        _compare(pixels, level.hole, rim[nearest], moves, distances, seen)
        total, seen = weights @ distances, weights @ seen
        typical = total.sum(axis=1, keepdims=True) / (seen.sum(axis=1, keepdims=True) + 1e-6)
        unseen = _UNSEEN_WEIGHT * (1 - seen)
        around = np.linalg.norm(weights * slopes[*rim[nearest].T], axis=1) / np.linalg.norm(weights, axis=1)
        return (0.5 + total + 0.7 * typical * unseen) / (seen + unseen), around

    def choose(cells: NDArray[np.intp]) -> None:
        patches = np.column_stack([grid.rows[cells[:, 0]], grid.columns[cells[:, 1]]])
        costs, around = mismatch(patches)
        rows, columns = sources_of(patches[:, None], moves)
        brought = roughness[
            rows.clip(-1, len(roughness) - 2) + 1, columns.clip(-1, roughness.shape[1] - 2) + 1
        ]
        costs += _ROUGHNESS_COST * (brought - _ROUGHER * around[:, None]).clip(0)
        reached = np.isfinite(costs.min(axis=1, keepdims=True))
        for field, jitter in zip(fields, jitters, strict=True):
            field.moves[cells[:, 0], cells[:, 1]] = moves[(costs * jitter).argmin(axis=1)] * reached

    cells = np.argwhere(grid.active)
    groups = (cells // _GROUP) @ (grid.active.shape[1], 1)
    parallel_map(choose, [cells[groups == group] for group in np.unique(groups)])
    return fields


def _candidates(level: Level, prices: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The cheapest moves that stay within reach, and a lattice of plain shifts."""
    reach = min(4 * int(level.depth.max()) + 2 * SIDE, _MAX_REACH)
    found = []
    for flips in range(FLIPS):
        spans: list[slice] = []
        origin = []
        for axis, bit in enumerate((UPSIDE_DOWN, MIRRORED)):
            held, last = np.flatnonzero(level.hole.any(axis=1 - axis)), level.hole.shape[axis] - 1
            first, final = (2 * held[0], 2 * held[-1]) if flips & bit else (last, last)
            spans.append(slice(max(first - reach, 0), min(final + reach, 2 * last) + 1))
            origin.append(0 if flips & bit else last)
        places = np.mgrid[tuple(spans)].reshape(2, -1).T
        costs = prices[flips, spans[0], spans[1]].ravel()
        count = min(_CHEAP_FLIPS if flips else _CHEAP_SHIFTS, len(costs) - 1)
        tried = ((places - origin) % _LATTICE == 0).all(axis=1) & (flips == 0)
        tried[np.argpartition(costs, count)[:count]] = True
        found.append((np.column_stack([places[tried] - origin, np.full(tried.sum(), flips)]), costs[tried]))
    moves, costs = (np.concatenate(each) for each in zip(*found, strict=True))
    return moves, costs


@kernel
def _compare(
    pixels: Floats,
    hole: NDArray[np.bool_],
    points: NDArray[np.intp],
    moves: NDArray[np.intp],
    distances: Floats,
    seen: Floats,
) -> None:
    """The distance in colour from each point to where each move takes it, and whether that is known."""
    height, width, channels = pixels.shape
    for i in range(len(points)):
        for j in range(len(moves)):
            row = moves[j, 0] + (-points[i, 0] if moves[j, 2] & UPSIDE_DOWN else points[i, 0])
            column = moves[j, 1] + (-points[i, 1] if moves[j, 2] & MIRRORED else points[i, 1])
            if 0 <= row < height and 0 <= column < width and not hole[row, column]:
                squared = np.float32(0)
                for channel in range(channels):
                    squared += (
                        pixels[row, column, channel] - pixels[points[i, 0], points[i, 1], channel]
                    ) ** 2
                distances[i, j], seen[i, j] = np.sqrt(squared), 1
