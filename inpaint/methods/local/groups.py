"""The log-det rank penalty on groups of similar patches.

Reweighted, it is the quadratic Σ (Px - μ)ᵀ(C + σ²I)⁻¹(Px - μ), where P cuts out a patch, and μ and C are the
mean and covariance of the patches most like it. A pixel meets only those within 7 of it, so the matrix is
kept as one 16×16 stencil for each missing pixel.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from inpaint.core.conjugate_gradient import Vectors
from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole
from inpaint.methods.local.block_matching import EXCLUDED, find_similar
from inpaint.methods.local.blocks import AREA, SIDE, full, load, mirror, store, total, touching_patches
from inpaint.methods.local.small_matrices import gram, negated_inverse
from inpaint.runtime.compiling import kernel, subroutine
from inpaint.runtime.threads import parallel_map

LEAST_SIDE = 24  # pixels; a smaller picture has too few patches to make groups of

_STENCIL = 2 * SIDE
_BAND = 2 * SIDE  # rows of patches. Every other band can be worked on at once, as those share no pixel.
_ROTATED_WEIGHT = np.float32(0.25)  # weight in C of the group rotated by 180°, which has the same edges
_NOISE_POWER = np.float32(0.25)  # σ² grows as the group's variance to this power
_REFERENCE_VARIANCE = np.float32(100)  # at which σ is as given
_DEGREES_OF_FREEDOM = np.float32(0.2)

Stencils = Floats
"""N×16×16, for the missing pixels in reading order."""
NO_STENCILS = np.empty((0, _STENCIL, _STENCIL), np.float32)


@dataclass(frozen=True)
class Grouping:
    """How similar patches are grouped."""

    stride: int  # pixels between the patches that are penalised
    radius: int  # pixels searched
    count: int  # patches in a group
    fade: float
    """C is damped between pixels 8 apart by exp(-fade): a small group says little about distant pairs."""


class GroupPenalty:
    """The group penalty on a padded picture. No patch enters its `margin`."""

    def __init__(self, hole: Hole, margin: int, grouping: Grouping) -> None:
        self._margin, self._grouping = margin, grouping
        places = np.flatnonzero(hole)
        self._index = np.full(hole.size, -1, np.int32)
        self._index[places] = np.arange(len(places))
        self._touching = touching_patches(hole)
        self._excluded = np.full(hole.shape, EXCLUDED, np.float32)
        self._excluded[margin : 1 - margin - SIDE, margin : 1 - margin - SIDE] = 1
        self.stencils = np.empty((len(places), _STENCIL, _STENCIL), np.float32)

    @property
    def diagonal(self) -> Floats:
        """The diagonal of the penalty's matrix, for preconditioning."""
        return self.stencils[:, SIDE - 1, SIDE - 1]

    def fit(self, planes: Planes, noise: float, iteration: int) -> None:
        """Regroup the patches and rebuild the penalty.

        `noise` is σ; each `iteration` shifts the patch grid.
        """
        grouping, margin, stride, width = self._grouping, self._margin, self._grouping.stride, planes.shape[2]
        shifts = (
            iteration * (stride // 2) + iteration // 2 * (1 - stride % 2),
            iteration * (stride // 2) + iteration // stride,
        )
        rows, columns = (
            np.unique(
                np.arange(margin - shift % stride, size - margin + stride, stride).clip(
                    margin, size - margin - SIDE
                )
            )
            for shift, size in zip(shifts, planes.shape[1:], strict=True)
        )
        places = (rows[:, None] * width + columns)[self._touching[rows[:, None], columns]]
        self.gradient = np.zeros((len(planes), len(self.stencils)), np.float32)
        self.stencils[:] = 0
        fading = _fading(grouping.fade)

        def add_band(patches: NDArray[np.intp]) -> None:
            similar = find_similar(planes[0], self._excluded, patches, grouping.radius, grouping.count)
            _add_patches(planes, patches, similar, fading, noise, self._index, self.stencils, self.gradient)

        bands = np.split(places, np.flatnonzero(np.diff((places - places[0]) // (_BAND * width))) + 1)
        for parity in (0, 1):
            parallel_map(add_band, bands[parity::2])


@cache
def _fading(fade: float) -> Floats:
    rows, columns = np.divmod(np.arange(AREA), SIDE)
    squared = np.subtract.outer(rows, rows) ** 2 + np.subtract.outer(columns, columns) ** 2
    return np.exp(-fade * squared / AREA).astype(np.float32)


@kernel
def _add_patches(
    planes: Planes,
    patches: NDArray[np.intp],
    similar: NDArray[np.int32],
    fading: Floats,
    noise: float,
    index: NDArray[np.int32],
    stencils: Floats,
    gradient: Vectors,
) -> None:
    channels, _, width = planes.shape
    samples = np.empty((channels * similar.shape[1], AREA), np.float32)
    deviation, matrix = np.empty((channels, AREA), np.float32), np.empty((AREA, AREA), np.float32)
    scratch = np.empty((3, SIDE, AREA), np.float32)
    for number, patch in enumerate(patches):
        _centre_group(planes, patch, similar[number], samples, deviation)
        gram(samples, matrix)
        _regularise(matrix, fading, noise)
        negated_inverse(matrix, scratch)
        # A patch that its group explains badly counts for less, as under Student's t.
        mahalanobis = np.float32(0)
        for pixel in range(AREA):
            mahalanobis -= deviation[0, pixel] * total(
                load(matrix, pixel * AREA, SIDE) * load(deviation, 0, SIDE)
            )
        weight = full(-(_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM + abs(mahalanobis) / AREA))
        for pixel in range(AREA):
            down, across = divmod(pixel, SIDE)
            unknown = index[patch + down * width + across]
            if unknown >= 0:
                row = weight * load(matrix, pixel * AREA, SIDE)
                for channel in range(channels):
                    gradient[channel, unknown] += total(row * load(deviation, channel * AREA, SIDE))
                at = (unknown * _STENCIL + SIDE - 1 - down) * _STENCIL + SIDE - 1 - across
                store(stencils, at, _STENCIL, load(stencils, at, _STENCIL) + row)


@subroutine
def _centre_group(
    planes: Planes, patch: int, members: NDArray[np.int32], samples: Floats, deviation: Floats
) -> None:
    """Take the members' mean from each of them, scaled so that their Gram matrix is C, and from the patch."""
    channels, height, width = planes.shape
    for channel in range(channels):
        start, mean = channel * height * width, full(0)
        for member in members:
            mean = mean + load(planes, start + member, width)
        mean = mean * full(1 / len(members))
        store(deviation, channel * AREA, SIDE, load(planes, start + patch, width) - mean)
        for number in range(len(members)):
            centred = (load(planes, start + members[number], width) - mean) * full(1 / np.sqrt(len(members)))
            store(samples, (channel * len(members) + number) * AREA, SIDE, centred)


@subroutine
def _regularise(matrix: Floats, fading: Floats, noise: float) -> None:
    """Symmetrise and taper the group's covariance C, and add σ²I, in place."""
    for first in range(0, matrix.size // 2, AREA):
        last = matrix.size - first - SIDE  # Turning the patches reverses the order of the matrix's entries.
        one, other = load(matrix, first, SIDE), mirror(load(matrix, last, -SIDE))
        shift, fade = full(_ROTATED_WEIGHT) * (other - one), load(fading, first, SIDE)
        store(matrix, first, SIDE, (one + shift) * fade)
        store(matrix, last, -SIDE, mirror((other - shift) * fade))
    variance = np.float32(5)
    for pixel in range(AREA):
        variance += matrix[pixel, pixel] / AREA
    floor = noise**2 * (variance / _REFERENCE_VARIANCE) ** _NOISE_POWER
    for pixel in range(AREA):
        matrix[pixel, pixel] += floor


@subroutine
def add_stencilled(planes: Planes, stencils: Stencils, places: NDArray[np.intp], out: Vectors) -> None:
    """Add the matrix times the planes to `out`. The stencils belong to the first of the `places`."""
    channels, height, width = planes.shape
    for unknown in range(len(stencils)):
        for channel in range(channels):
            corner, block = channel * height * width + places[unknown] - (SIDE - 1) * (width + 1), full(0)
            for down in (0, SIDE):
                for across in (0, SIDE):
                    stencil = load(stencils, (unknown * _STENCIL + down) * _STENCIL + across, _STENCIL)
                    block = block + stencil * load(planes, corner + down * width + across, width)
            out[channel, unknown] += total(block)
