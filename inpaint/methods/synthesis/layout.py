"""The first guess, at the coarsest level: which offset each part of the hole should copy from.

A patch deep in the hole has nothing of its own to match, so an offset is judged by how well it maps the
rim onto the picture, with the nearer parts of the rim counting most. That carries a horizon right across.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from inpaint.methods.local.blocks import SIDE
from inpaint.methods.local.small_matrices import Floats
from inpaint.methods.synthesis.patch_match import Field, make_field
from inpaint.methods.synthesis.pyramid import FEATURES, Level, slopes
from inpaint.runtime.compiling import kernel
from inpaint.runtime.threads import parallel_map

_ALIGNMENT_REACH = 15  # pixels from the hole, over which edges count
_ALIGNMENT_DISCOUNT = 2.0
_ROW_SURCHARGE = 2.0
_STRIDE = 4  # pixels between the patches that are laid out
_GROUP = 16  # patches a side, that share a piece of the rim
_RIM_WIDTH = 3  # pixels
_RIM_PIXELS = 900
_FALLOFF = 1.2  # a rim pixel counts as its squared distance to minus this power
_CHEAP_OFFSETS = 1500
_LATTICE = 5  # pixels between the dearer offsets that are tried too
_MAX_REACH = 128  # pixels
_UNSEEN_WEIGHT = 0.3  # of a rim pixel that an offset maps into the hole or off the picture
_JITTER = 0.12  # of a cost, drawn from the seed


def offset_prices(level: Level) -> Floats:
    """A factor on the cost of each offset, with no offset in the middle.

    An offset is cheap if it maps edges near the hole onto like edges, as along a horizon or between courses
    of brick. It is dear if it leaves its row: in an upright photograph that changes the distance.
    """
    edges = np.concatenate([slopes(plane, level.hole)[0] for plane in level.planes[:-FEATURES]])
    edges /= np.sqrt(np.linalg.norm(edges, axis=0) + 4)  # So that a few strong edges do not decide alone.
    known = (~level.hole).astype(np.float32)
    near = known * np.exp(-ndimage.distance_transform_edt(known) / _ALIGNMENT_REACH).astype(np.float32)
    energy = np.square(edges).sum(axis=0)
    agreement = sum(_correlate(edge, edge * near) for edge in edges)
    scale = _correlate(known, energy * near) + _correlate(energy, near) + 0.3 * (energy * near).sum() + 1
    alignment = np.pad(agreement / scale, 2)
    alignment = alignment + alignment[::-1, ::-1]

    rise, run = (np.abs(np.arange(size) - size // 2) for size in alignment.shape)
    lengths = np.hypot(rise[:, None], run)
    strong = max(float(np.percentile(alignment[(lengths > SIDE) & (lengths < 10 * SIDE)], 99.5)), 0.05)
    surcharge = 1 + _ROW_SURCHARGE * rise / (rise + 2)
    return (surcharge[:, None] / (1 + _ALIGNMENT_DISCOUNT * np.clip(alignment / strong, 0, 1.5))).astype(
        np.float32
    )


def lay_out(level: Level, prices: Floats, random: np.random.Generator) -> Field:
    """Choose an offset for each patch. One that can reach no source is left with no offset."""
    field = make_field(level.targets, _STRIDE)
    offsets, offset_costs = _candidates(
        prices, min(4 * int(level.depth.max()) + 2 * SIDE, _MAX_REACH), random
    )
    rim = np.argwhere(ndimage.binary_dilation(level.hole, iterations=_RIM_WIDTH) & ~level.hole)
    pixels = np.ascontiguousarray(level.planes.transpose(1, 2, 0))
    barred = np.pad(level.targets, _MAX_REACH, constant_values=True)

    def choose(cells: NDArray[np.intp]) -> None:
        patches = np.column_stack([field.rows[cells[:, 0]], field.columns[cells[:, 1]]])
        nearness = (
            (patches[:, :1] + SIDE / 2 - rim[:, 0]) ** 2 + (patches[:, 1:] + SIDE / 2 - rim[:, 1]) ** 2 + 16
        ) ** -_FALLOFF
        nearness /= nearness.sum(axis=1, keepdims=True)
        nearest = np.argsort(-nearness.max(axis=0))[:_RIM_PIXELS]
        weights = (nearness[:, nearest] / nearness[:, nearest].sum(axis=1, keepdims=True)).astype(np.float32)
        mismatch, seen = _mismatches(pixels, level.hole, rim[nearest], offsets)
        mismatch, seen = weights @ mismatch, weights @ seen
        typical = mismatch.sum(axis=1, keepdims=True) / (seen.sum(axis=1, keepdims=True) + 1e-6)
        unseen = _UNSEEN_WEIGHT * (1 - seen)
        costs = (0.5 + mismatch + 0.7 * typical * unseen) / (seen + unseen) * offset_costs
        sources = patches[:, None] + offsets + _MAX_REACH
        costs[barred[sources[..., 0], sources[..., 1]]] = np.inf
        field.offsets[cells[:, 0], cells[:, 1]] = (
            offsets[costs.argmin(axis=1)] * np.isfinite(costs.min(axis=1))[:, None]
        )

    cells = np.argwhere(field.active)
    groups = (cells // _GROUP) @ (field.active.shape[1], 1)
    parallel_map(choose, [cells[groups == group] for group in np.unique(groups)])
    return field


def _candidates(
    prices: Floats, reach: int, random: np.random.Generator
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    middle = np.array(prices.shape) // 2
    offsets = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    offsets = offsets[(np.abs(offsets) <= middle).all(axis=1)]
    costs = prices[tuple((offsets + middle).T)] * np.exp(_JITTER * random.standard_normal(len(offsets)))
    tried = (offsets % _LATTICE == 0).all(axis=1)
    tried[np.argsort(costs)[:_CHEAP_OFFSETS]] = True
    return offsets[tried], costs[tried]


def _correlate(moved: Floats, fixed: Floats) -> Floats:
    """Σ moved[p + offset]·fixed[p] for every offset, with no offset in the middle."""
    height, width = (2 * size - 1 for size in moved.shape)
    padded = fft.next_fast_len(height), fft.next_fast_len(width)
    return fft.irfft2(fft.rfft2(moved, padded) * fft.rfft2(fixed[::-1, ::-1], padded), padded)[
        :height, :width
    ]


@kernel
def _mismatches(
    pixels: Floats, hole: NDArray[np.bool_], rim: NDArray[np.intp], offsets: NDArray[np.intp]
) -> tuple[Floats, Floats]:
    """The distance from each rim pixel to the pixel at each offset from it, and whether that one is known."""
    height, width, channels = pixels.shape
    distances, seen = (
        np.zeros((len(rim), len(offsets)), np.float32),
        np.zeros((len(rim), len(offsets)), np.float32),
    )
    for i in range(len(rim)):
        for j in range(len(offsets)):
            row, column = rim[i, 0] + offsets[j, 0], rim[i, 1] + offsets[j, 1]
            if 0 <= row < height and 0 <= column < width and not hole[row, column]:
                squared = np.float32(0)
                for channel in range(channels):
                    squared += (pixels[row, column, channel] - pixels[rim[i, 0], rim[i, 1], channel]) ** 2
                distances[i, j], seen[i, j] = np.sqrt(squared), 1
    return distances, seen
