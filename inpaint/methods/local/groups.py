"""The log-det rank penalty on groups of similar patches.

Reweighted, it is the quadratic Σ (Px - μ)ᵀ(C + σ²I)⁻¹(Px - μ), where P cuts out a patch, and μ and C are the
mean and covariance of the patches most like it. A pixel meets only those within 7 of it, so the matrix is
kept as one 16×16 stencil for each missing pixel.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inpaint.methods.local.blocks import AREA, SIDE, full, load, mirror, store, total
from inpaint.methods.local.conjugate import Vectors
from inpaint.methods.local.planes import Planes, touching_patches
from inpaint.methods.local.search import EXCLUDED, find_similar
from inpaint.methods.local.small_matrices import Floats, gram, negated_inverse
from inpaint.methods.local.surface import MARGIN, Surface
from inpaint.runtime.compiling import kernel, subroutine
from inpaint.runtime.threads import parallel_map

LEAST_SIDE = 24  # pixels; a smaller picture has too few patches to make groups of

_STENCIL = 2 * SIDE
_BAND = 2 * SIDE  # rows of patches. Every other band can be worked on at once, as those share no pixel.
_BATCHES = 4
_HALF_TURN = np.float32(0.25)  # of C, taken from the group turned by 180°, which has the same edges
_NOISE_POWER = np.float32(0.25)  # σ² grows as the group's variance to this power
_USUAL_VARIANCE = np.float32(100)  # at which σ is as given
_LEAST_SURPRISE = np.float32(0.2)


@dataclass(frozen=True)
class Grouping:
    stride: int  # pixels between the patches that are penalised
    radius: int  # pixels searched
    count: int  # patches in a group
    fade: float
    """C is damped between pixels 8 apart by exp(-fade): a small group says little about distant pairs."""


class GroupPenalty:
    def __init__(self, surface: Surface, grouping: Grouping) -> None:
        self._surface, self._grouping = surface, grouping
        self._inside = np.flatnonzero(surface.hole.ravel()[surface.places])
        self._places = surface.places[self._inside]
        self._index = np.full(surface.hole.size, -1, np.int32)
        self._index[self._places] = np.arange(len(self._places))
        self._touching = touching_patches(surface.hole)
        self._barred = np.full(surface.hole.shape, EXCLUDED, np.float32)
        self._barred[MARGIN : 1 - MARGIN - SIDE, MARGIN : 1 - MARGIN - SIDE] = 1
        self._stencils = np.empty((len(self._places), _STENCIL, _STENCIL), np.float32)
        rows, columns = np.divmod(np.arange(AREA), SIDE)
        squared = np.subtract.outer(rows, rows) ** 2 + np.subtract.outer(columns, columns) ** 2
        self._fading = np.exp(-grouping.fade * squared / AREA).astype(np.float32)

    def fit(self, noise: float, turn: int) -> None:
        """Regroup the patches of the surface as it is now; `noise` is σ. Each `turn` shifts their grid."""
        planes, grouping = self._surface.planes, self._grouping
        stride = grouping.stride
        shifts = turn * (stride // 2) + turn // 2 * (1 - stride % 2), turn * (stride // 2) + turn // stride
        rows, columns = (
            np.unique(
                np.arange(MARGIN - shift % stride, size - MARGIN + stride, stride).clip(
                    MARGIN, size - MARGIN - SIDE
                )
            )
            for shift, size in zip(shifts, planes.shape[1:], strict=True)
        )
        gradient = np.zeros((len(planes), len(self._places)), np.float32)
        self._stencils[:] = 0

        def add_band(band: int) -> None:
            own = rows[rows // _BAND == band]
            patches = (own[:, None] * planes.shape[2] + columns)[self._touching[np.ix_(own, columns)]]
            similar = find_similar(planes[0], self._barred, patches, grouping.radius, grouping.count)
            _add_patches(planes, patches, similar, self._fading, noise, self._index, self._stencils, gradient)

        bands = np.unique(rows // _BAND)
        for parity in (0, 1):
            parallel_map(add_band, bands[parity::2])
        self._gradient = self._among_unknowns(gradient)
        self.diagonal = self._among_unknowns(self._stencils[None, :, SIDE - 1, SIDE - 1])[0]

    def gradient(self, planes: Planes) -> Vectors:
        return self._gradient

    def product(self, change: Planes) -> Vectors:
        batches = zip(
            np.array_split(self._stencils, _BATCHES), np.array_split(self._places, _BATCHES), strict=True
        )
        return self._among_unknowns(np.hstack(parallel_map(lambda batch: _apply(change, *batch), batches)))

    def _among_unknowns(self, values: Vectors) -> Vectors:
        """The surface's unknowns include its margin, which no patch reaches."""
        out = np.zeros((len(values), len(self._surface.places)), np.float32)
        out[:, self._inside] = values
        return out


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
        surprise = np.float32(0)
        for pixel in range(AREA):
            surprise -= deviation[0, pixel] * total(
                load(matrix, pixel * AREA, SIDE) * load(deviation, 0, SIDE)
            )
        weight = full(-(_LEAST_SURPRISE + 1) / (_LEAST_SURPRISE + abs(surprise) / AREA))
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
    """From the group's C to the matrix that is inverted."""
    for first in range(0, matrix.size // 2, AREA):
        last = matrix.size - first - SIDE  # Turning the patches reverses the order of the matrix's entries.
        one, other = load(matrix, first, SIDE), mirror(load(matrix, last, -SIDE))
        shift, fade = full(_HALF_TURN) * (other - one), load(fading, first, SIDE)
        store(matrix, first, SIDE, (one + shift) * fade)
        store(matrix, last, -SIDE, mirror((other - shift) * fade))
    variance = np.float32(5)
    for pixel in range(AREA):
        variance += matrix[pixel, pixel] / AREA
    floor = noise**2 * (variance / _USUAL_VARIANCE) ** _NOISE_POWER
    for pixel in range(AREA):
        matrix[pixel, pixel] += floor


@kernel
def _apply(planes: Planes, stencils: Floats, places: NDArray[np.intp]) -> Vectors:
    channels, height, width = planes.shape
    out = np.empty((channels, len(places)), np.float32)
    for unknown, place in enumerate(places):
        for channel in range(channels):
            corner, block = channel * height * width + place - (SIDE - 1) * (width + 1), full(0)
            for down in (0, SIDE):
                for across in (0, SIDE):
                    stencil = load(stencils, (unknown * _STENCIL + down) * _STENCIL + across, _STENCIL)
                    block = block + stencil * load(planes, corner + down * width + across, width)
            out[channel, unknown] = total(block)
    return out
