"""First guesses, at the coarsest level: which move each part of the hole should copy by.

A patch deep in the hole has nothing of its own to match, so a move is judged by how well it maps the rim
onto the picture, with the nearer parts of the rim counting most. That carries a horizon right across.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from inpaint.methods.local.blocks import SIDE
from inpaint.methods.local.small_matrices import Floats
from inpaint.methods.shapes import grown
from inpaint.methods.synthesis.patch_match import FLIPS, MIRRORED, UPSIDE_DOWN, Field, make_field, sources_of
from inpaint.methods.synthesis.pyramid import FEATURES, Level
from inpaint.runtime.compiling import kernel
from inpaint.runtime.threads import parallel_map

_ALIGNMENT_REACH = 15  # pixels from the hole, over which edges count
_ALIGNMENT_DISCOUNT = 2.0
_FLIP_SURCHARGE = 1.5
"""A mirror image fits any rim where it touches, but a butterfly catches the eye."""
_STRIDE = 4  # pixels between the patches that are laid out
_GROUP = 16  # patches a side, that share a piece of the rim
_RIM_WIDTH = 3  # pixels
_RIM_PIXELS = 900
_FALLOFF = 1.2  # a rim pixel counts as its squared distance to minus this power
_CHEAP_SHIFTS = 1000
_CHEAP_FLIPS = 300  # for each axis
_JITTER = 0.12  # of a cost, drawn from the seed
_LATTICE = 5  # pixels between the dearer moves that are tried too
_MAX_REACH = 128  # pixels
_UNSEEN_WEIGHT = 0.3  # of a rim pixel that a move maps into the hole or off the picture


def move_prices(level: Level) -> Floats:
    """A factor on the cost of each move, by flips, rise and run; no shift is in the middle of its axis.

    A move is cheap if it maps edges near the hole onto like edges, as along a horizon, between courses of
    brick, or across the middle of something symmetric.
    """
    known = (~grown(level.hole, 1)).astype(np.float32)
    edges = np.array(np.gradient(level.planes[:-FEATURES], axis=(1, 2))) * known
    # A few strong edges must not decide alone.
    edges /= np.sqrt(np.sqrt(np.square(edges).sum(axis=(0, 1))) + 4)
    near = known * np.exp(
        -ndimage.distance_transform_cdt(known) / np.float32(_ALIGNMENT_REACH), dtype=np.float32
    )
    energy = np.square(edges).sum(axis=(0, 1))
    height, width = (2 * size - 1 for size in known.shape)
    padded = fft.next_fast_len(height), fft.next_fast_len(width, True)
    moved_edges, moved_scale = fft.rfft2(edges, padded), fft.rfft2([known, energy], padded)

    def correlate(moved: NDArray[np.complex64], fixed: Floats, flips: int) -> Floats:
        """Σ moved[move(p)]·fixed[p] for every move; it is a convolution along a flipped axis."""
        turned = fixed[..., :: 1 if flips & UPSIDE_DOWN else -1, :: 1 if flips & MIRRORED else -1]
        summed = (moved * fft.rfft2(turned, padded)).reshape(-1, *moved.shape[-2:]).sum(axis=0)
        return fft.irfft2(summed, padded)[:height, :width]

    def alignment(flips: int) -> Floats:
        signs = np.array([-1 if flips & bit else 1 for bit in (UPSIDE_DOWN, MIRRORED)], np.float32)
        agreement = correlate(moved_edges, edges * near * signs[:, None, None, None], flips)
        scale = (
            correlate(moved_scale, np.array([energy * near, near]), flips) + 0.3 * (energy * near).sum() + 1
        )
        return 2 * agreement / scale if flips else agreement / scale + (agreement / scale)[::-1, ::-1]

    alignments = np.array(parallel_map(alignment, range(FLIPS)))
    rise, run = (np.arange(size) - size // 2 for size in (height, width))
    lengths = np.hypot(rise[:, None], run)
    strong = max(float(np.percentile(alignments[0][(lengths > SIDE) & (lengths < 10 * SIDE)], 99.5)), 0.05)
    prices = 1 / (1 + _ALIGNMENT_DISCOUNT * np.clip(alignments / strong, 0, 1.5))
    prices[1:] *= _FLIP_SURCHARGE
    return prices.astype(np.float32)


def lay_out(level: Level, prices: Floats, count: int, random: np.random.Generator) -> list[Field]:
    """Make `count` layouts, by chance differences in price. A patch that reaches no source gets no move."""
    fields = [make_field(level.targets, _STRIDE) for _ in range(count)]
    grid = fields[0]
    moves, move_costs = _candidates(level, prices, random)
    jitters = np.exp(_JITTER * random.standard_normal((count, len(moves)), np.float32)) * move_costs
    rim = np.argwhere(grown(level.hole, _RIM_WIDTH) & ~level.hole)
    pixels = np.ascontiguousarray(level.planes.transpose(1, 2, 0))
    allowed = np.pad(level.allowed, 1)

    def mismatch(patches: NDArray[np.intp]) -> Floats:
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
        return (0.5 + total + 0.7 * typical * unseen) / (seen + unseen)

    def choose(cells: NDArray[np.intp]) -> None:
        patches = np.column_stack([grid.rows[cells[:, 0]], grid.columns[cells[:, 1]]])
        costs = mismatch(patches)
        rows, columns = sources_of(patches[:, None], moves)
        costs[~allowed[rows.clip(-1, len(allowed) - 2) + 1, columns.clip(-1, allowed.shape[1] - 2) + 1]] = (
            np.inf
        )
        reached = np.isfinite(costs.min(axis=1, keepdims=True))
        for field, jitter in zip(fields, jitters, strict=True):
            field.moves[cells[:, 0], cells[:, 1]] = moves[(costs * jitter).argmin(axis=1)] * reached

    cells = np.argwhere(grid.active)
    groups = (cells // _GROUP) @ (grid.active.shape[1], 1)
    parallel_map(choose, [cells[groups == group] for group in np.unique(groups)])
    return fields


def _candidates(level: Level, prices: Floats, random: np.random.Generator) -> tuple[NDArray[np.intp], Floats]:
    """The cheapest moves that stay within reach, and a lattice of plain shifts."""
    reach = min(4 * int(level.depth.max()) + 2 * SIDE, _MAX_REACH)
    found = []
    for flips in range(FLIPS):
        spans, origin = [], []
        for axis, bit in enumerate((UPSIDE_DOWN, MIRRORED)):
            held, last = np.flatnonzero(level.hole.any(axis=1 - axis)), level.hole.shape[axis] - 1
            first, final = (2 * held[0], 2 * held[-1]) if flips & bit else (last, last)
            spans.append(slice(max(first - reach, 0), min(final + reach, 2 * last) + 1))
            origin.append(0 if flips & bit else last)
        places = np.mgrid[tuple(spans)].reshape(2, -1).T
        costs = prices[flips, *spans].ravel()
        count = min(_CHEAP_FLIPS if flips else _CHEAP_SHIFTS, len(costs) - 1)
        tried = ((places - origin) % _LATTICE == 0).all(axis=1) & (flips == 0)
        tried[
            np.argpartition(costs * np.exp(_JITTER * random.standard_normal(len(costs))), count)[:count]
        ] = True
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
