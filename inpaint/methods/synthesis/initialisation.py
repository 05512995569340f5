"""Initialise the nearest-neighbour field at the coarsest pyramid level.

A patch deep in the hole has no known pixels to match. So an offset is scored by how well it maps the hole's
boundary onto the picture, with nearer boundary pixels weighted most. That carries a horizon across the hole.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import grown
from inpaint.core.types import Floats
from inpaint.methods.local.blocks import SIDE
from inpaint.methods.synthesis.patch_match import (
    FLIPS,
    MIRRORED,
    UPSIDE_DOWN,
    NeighbourField,
    empty_field,
    sources_of,
)
from inpaint.methods.synthesis.pyramid import FEATURES, PyramidLevel
from inpaint.runtime.compiling import kernel
from inpaint.runtime.threads import parallel_map

_STRIDE = 4  # pixels between initialised patches
_GROUP = 16  # side, in patches, of a group that shares boundary samples
_BOUNDARY_WIDTH = 3  # pixels
_BOUNDARY_PIXELS = 600
_FALLOFF = 1.2  # a boundary pixel's weight is its squared distance to minus this power
_BEST_SHIFTS = 600
_BEST_FLIPS = 150  # for each axis
_JITTER = 0.3  # standard deviation of the seeded noise on each log cost
_LATTICE = 6  # pixels between further offsets that are tried regardless of their penalty
_MAX_REACH = 128  # pixels
_UNSEEN_WEIGHT = 0.3  # of a boundary pixel that an offset maps into the hole or off the picture
_ROUGHER = 2.5  # a source may have this many times the boundary's gradient at no cost
_ROUGHNESS_COST = 0.5
"""Cost per grey level beyond that. A boundary of sky fits around a mast as well as around more sky."""


def initial_fields(
    level: PyramidLevel, penalties: Floats, count: int, random: np.random.Generator
) -> list[NeighbourField]:
    """Return `count` initial fields, which differ by random jitter of the costs.

    A patch with no valid source keeps a zero offset.
    """
    fields = [empty_field(level.targets, _STRIDE) for _ in range(count)]
    grid = fields[0]
    offsets, offset_costs = _candidates(level, penalties)
    jitters = np.exp(_JITTER * random.standard_normal((count, len(offsets)), np.float32)) * offset_costs
    boundary = np.argwhere(grown(level.hole, _BOUNDARY_WIDTH) & ~level.hole)
    pixels = np.ascontiguousarray(level.planes.transpose(1, 2, 0))
    slopes, centres = level.planes[-FEATURES:].sum(axis=0), slice(SIDE // 2, 1 - SIDE // 2)
    roughness = ndimage.uniform_filter(slopes, SIDE)[centres, centres]
    roughness = np.pad(np.where(level.allowed, roughness, np.inf), 1, constant_values=np.inf)

    def mismatch(patches: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Return each offset's boundary error for each patch, and the RMS gradient of the nearby boundary."""
        proximity = (
            np.square(patches[:, None] + SIDE / 2 - boundary).sum(axis=2, dtype=np.float32) + 16
        ) ** -_FALLOFF
        proximity /= proximity.sum(axis=1, keepdims=True)
        nearest = np.argsort(-proximity.max(axis=0))[:_BOUNDARY_PIXELS]
        weights = proximity[:, nearest] / proximity[:, nearest].sum(axis=1, keepdims=True)
        distances, seen = np.zeros((2, len(nearest), len(offsets)), np.float32)
        _compare(pixels, level.hole, boundary[nearest], offsets, distances, seen)
        total, seen = weights @ distances, weights @ seen
        typical = total.sum(axis=1, keepdims=True) / (seen.sum(axis=1, keepdims=True) + 1e-6)
        unseen = _UNSEEN_WEIGHT * (1 - seen)
        around = np.linalg.norm(weights * slopes[*boundary[nearest].T], axis=1) / np.linalg.norm(
            weights, axis=1
        )
        return (0.5 + total + 0.7 * typical * unseen) / (seen + unseen), around

    def choose(cells: NDArray[np.intp]) -> None:
        patches = np.column_stack([grid.rows[cells[:, 0]], grid.columns[cells[:, 1]]])
        costs, around = mismatch(patches)
        rows, columns = sources_of(patches[:, None], offsets)
        source_roughness = roughness[
            rows.clip(-1, len(roughness) - 2) + 1, columns.clip(-1, roughness.shape[1] - 2) + 1
        ]
        costs += _ROUGHNESS_COST * (source_roughness - _ROUGHER * around[:, None]).clip(0)
        reached = np.isfinite(costs.min(axis=1, keepdims=True))
        for field, jitter in zip(fields, jitters, strict=True):
            field.offsets[cells[:, 0], cells[:, 1]] = offsets[(costs * jitter).argmin(axis=1)] * reached

    cells = np.argwhere(grid.active)
    groups = (cells // _GROUP) @ (grid.active.shape[1], 1)
    parallel_map(choose, [cells[groups == group] for group in np.unique(groups)])
    return fields


def _candidates(level: PyramidLevel, penalties: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Return the least penalised offsets within reach and a lattice of translations, with their penalties."""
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
        costs = penalties[flips, spans[0], spans[1]].ravel()
        count = min(_BEST_FLIPS if flips else _BEST_SHIFTS, len(costs) - 1)
        tried = ((places - origin) % _LATTICE == 0).all(axis=1) & (flips == 0)
        tried[np.argpartition(costs, count)[:count]] = True
        found.append((np.column_stack([places[tried] - origin, np.full(tried.sum(), flips)]), costs[tried]))
    offsets, costs = (np.concatenate(each) for each in zip(*found, strict=True))
    return offsets, costs


@kernel
def _compare(
    pixels: Floats,
    hole: NDArray[np.bool_],
    points: NDArray[np.intp],
    offsets: NDArray[np.intp],
    distances: Floats,
    seen: Floats,
) -> None:
    """Store the colour distance from each point to its image under each offset, and whether that is known."""
    height, width, channels = pixels.shape
    for i in range(len(points)):
        for j in range(len(offsets)):
            row = offsets[j, 0] + (-points[i, 0] if offsets[j, 2] & UPSIDE_DOWN else points[i, 0])
            column = offsets[j, 1] + (-points[i, 1] if offsets[j, 2] & MIRRORED else points[i, 1])
            if 0 <= row < height and 0 <= column < width and not hole[row, column]:
                squared = np.float32(0)
                for channel in range(channels):
                    squared += (
                        pixels[row, column, channel] - pixels[points[i, 0], points[i, 1], channel]
                    ) ** 2
                distances[i, j], seen[i, j] = np.sqrt(squared), 1
