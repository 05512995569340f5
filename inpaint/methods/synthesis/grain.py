"""Grain synthesis: add to a fill the noise and fine texture that it lacks relative to its surroundings.

Each patch of the fill samples nearby known patches of similar colour, to estimate the typical high-frequency
energy there. It copies the high frequencies of one with that energy, so never an edge or an outlier. The
fill's own edges are unchanged.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import grown, shrunk
from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole
from inpaint.methods.local.blocks import AREA, SIDE, full, least, load, store, total, touching_patches
from inpaint.methods.synthesis.patch_match import TAPER
from inpaint.runtime.compiling import kernel, subroutine
from inpaint.runtime.threads import parallel_map

_STRIDE = SIDE // 2
_FADE = TAPER**2
"""Cross-fade weights, which sum to 1 at that stride."""
_BORDER = 2 * SIDE  # pixels, into which patches and their blurs reach
_COARSE = 4  # pixels between those that are compared for coarse detail
_BAND = 512  # patches that one thread takes in turn
_TRIES = 160
_CANDIDATES = 56
_TYPICAL_QUANTILE = 0.6  # the quantile of the candidates' energy that counts as typical
_LOW_QUANTILE = 0.12  # the quantile that stands for low-texture candidates
_MAX_OVER_LOW = np.float32(2.5)
"""Caps the typical energy relative to that quantile. Grain is about equal in all patches, so far more energy,
as around an eye, is structure.
"""
_CAPPINGS, _MAX_OVER_CAPPED = 16, np.float32(64)  # this many cappings leave noise a thirtieth of its energy
_OWN_RANGE = np.float32(2.5)
"""Standard deviations of a source, to which its surroundings are clipped: an edge there would cast a halo."""
_ROUNDING = np.float32(0.45)  # the squared detail of a clean gradient in 8 bits
_FLAT = np.float32(0.1)  # squared detail, below which a pixel is drawn and not photographed
_MAX_FLAT = 0.35  # of the pixels, in a picture that has grain
_COLOUR_SLACK = np.float32(20**2)  # squared levels
_NEAR = np.float32(10**2)  # squared pixels
_COHERENCE = np.float32(0.5)  # cost discount for continuing a neighbour's offset
_SAMPLED_ROWS = 12
_FINEST, _UNDER_A_STEP = 1e-3, 0.55  # levels: above the floats' own rounding, and below that of 8 bits
_TYPICAL_CURVATURE = 6.0  # the median second difference, in the units of `grain_unit`
_MAX_GAIN = 2.0
_BOUNDARY_GAIN = 0.6  # next to the known pixels, where an estimate misses least


class _Patches(NamedTuple):
    """The patches that get grain, by flat position in reading order."""

    places: NDArray[np.intp]
    shifts: NDArray[np.intp]
    """For every position, the step to its source; zero for none."""
    typical: Floats


def solid_parts(hole: Hole) -> Hole:
    """Return the parts of a hole that are over 6 pixels across. Thinner ones do not need grain."""
    cores = shrunk(hole, 3, 1) & shrunk(hole, 1, 3) & shrunk(hole, 2, 2)
    return grown(cores, 3) & hole


def grain_unit(planes: Planes, excluded: Hole) -> float:
    """Return the scale of the picture's grain: 1 for 8-bit data, and less if it has finer values."""
    every = len(excluded) // _SAMPLED_ROWS + 1
    luminance, known = planes[0, ::every], ~excluded[::every]
    curvatures = np.abs(luminance[:, 2:] + luminance[:, :-2] - 2 * luminance[:, 1:-1])
    curvatures = curvatures[known[:, 2:] & known[:, :-2] & known[:, 1:-1] & (curvatures > _FINEST)]
    if np.count_nonzero(curvatures < _UNDER_A_STEP) <= 0.75 * len(curvatures):
        return 1.0
    return float(np.median(curvatures)) / _TYPICAL_CURVATURE


def add_grain(
    planes: Planes,
    where: Hole,
    excluded: Hole,
    random: np.random.Generator,
    reach: int,
    blur: int,
    max_energy: float = 1e30,
    strength: float = 1.0,
    descriptors: Planes | None = None,
) -> None:
    """Add grain to `planes` in place at `where`, copied from within `reach` pixels, never from `excluded`.

    Grain is the residual of a tent filter of radius `blur`, at most 8. `max_energy` caps its mean square.
    Sources are matched on `descriptors`, which default to the planes themselves.
    """
    padded = np.pad(planes, ((0, 0), (_BORDER, _BORDER), (_BORDER, _BORDER)), "reflect")
    compared = (
        padded
        if descriptors is None
        else np.pad(descriptors, ((0, 0), (_BORDER, _BORDER), (_BORDER, _BORDER)), "reflect")
    )
    if (unit := grain_unit(planes, excluded)) != 1:
        padded, max_energy, strength = (
            padded / np.float32(unit),
            min(max_energy / unit**2, 1e30),
            strength * unit,
        )
    inside = np.pad(where, _BORDER)
    allowed = np.pad(~touching_patches(np.pad(excluded, _BORDER, constant_values=True)), (0, SIDE - 1))
    rows, columns = np.nonzero(touching_patches(inside)[::_STRIDE, ::_STRIDE])
    places = _STRIDE * (rows * inside.shape[1] + columns)
    patches = _Patches(places, np.zeros(inside.size, np.intp), np.zeros(len(places), np.float32))
    steps = np.rint(random.triangular(-reach, 0, reach, (4 * _TRIES, 2))).astype(np.intp)
    starts = random.integers(len(steps) - _TRIES, size=len(places))
    bands = [slice(first, first + _BAND) for first in range(0, len(places), _BAND)]

    def choose(band: slice) -> None:
        own = _Patches(places[band], patches.shifts, patches.typical[band])
        _choose_sources(padded, compared, allowed, own, steps, starts[band])

    parallel_map(choose, bands)
    np.minimum(patches.typical, max_energy, out=patches.typical)

    tent = (blur + 1 - np.abs(np.arange(-blur, blur + 1, dtype=np.float32))) / (blur + 1) ** 2
    detail, gains = np.zeros_like(padded), np.zeros(inside.shape, np.float32)
    _transfer_detail(padded, inside.astype(np.float32), patches, tent, detail, gains)
    gains[inside & ~shrunk(inside, 1)] *= _BOUNDARY_GAIN
    planes[:, where] += strength * detail[:, inside] * gains[inside]


@kernel
def _choose_sources(
    planes: Planes,
    descriptors: Planes,
    allowed: Hole,
    patches: _Patches,
    steps: NDArray[np.intp],
    starts: NDArray[np.intp],
) -> None:
    """Set each patch's typical energy and the offset to its source."""
    channels, height, width = descriptors.shape
    shifts = np.empty(_CANDIDATES, np.intp)
    weights, costs = np.empty(_CANDIDATES, np.float32), np.empty(_CANDIDATES, np.float32)
    fine, dense, coarse = np.empty((3, _CANDIDATES), np.float32)
    for number, place in enumerate(patches.places):
        count, flat, mass = 0, np.float32(0), np.float32(0)
        for attempt in range(_TRIES):
            shift = steps[starts[number] + attempt, 0] * width + steps[starts[number] + attempt, 1]
            if attempt < 2:  # The sources of the patches to the left and above, if they are in this band.
                neighbour = place - _STRIDE * (width if attempt else 1)
                shift = patches.shifts[neighbour] if neighbour >= patches.places[0] else 0
            row, column = divmod(place + shift, width)
            if count == _CANDIDATES or not (0 <= row < height and allowed[row, column]):
                continue
            colour_distance = np.float32(0)
            for start in range(0, channels * height * width, height * width):
                gap = load(descriptors, start + place, width) - load(
                    descriptors, start + place + shift, width
                )
                colour_distance += (total(gap) / np.float32(AREA)) ** 2 / _COLOUR_SLACK
            distance = np.float32((row - place // width) ** 2 + (column - place % width) ** 2)
            energy = _energy(planes, place + shift, 1)
            fine[count] = total(energy) / AREA
            dense[count] = _grain_energy(energy, fine[count])
            coarse[count] = total(_energy(planes, place + shift, _COARSE)) / AREA
            weights[count] = 1 / ((1 + colour_distance) * (_NEAR + distance)) ** 2
            shifts[count], costs[count] = shift, np.log(1 + colour_distance) - _COHERENCE * (attempt < 2)
            flat += weights[count] * (1 - total(least(energy, full(_FLAT))) / (AREA * _FLAT))
            mass += weights[count]
            count += 1
        if count == 0 or flat > _MAX_FLAT * mass:
            continue
        typical_fine, typical_coarse = (
            _typical_energy(dense, weights, count, mass),
            _typical_energy(coarse, weights, count, mass),
        )
        best = 0
        for index in range(count):
            costs[index] += np.log((fine[index] + 1) / (typical_fine + 1)) ** 2
            costs[index] += np.log((coarse[index] + 1) / (typical_coarse + 1)) ** 2
            if costs[index] < costs[best]:
                best = index
        patches.shifts[place], patches.typical[number] = shifts[best], typical_fine


@kernel
def _transfer_detail(
    planes: Planes, inside: Floats, patches: _Patches, tent: Floats, detail: Planes, gains: Floats
) -> None:
    """Cross-fade the sources' high frequencies, and compute the gain that supplies the missing energy."""
    channels, height, width = planes.shape
    blur = len(tent) // 2
    for place in patches.places:
        for at in range(place, (patches.shifts[place] != 0) * channels * height * width, height * width):
            source = at + patches.shifts[place]
            block = load(planes, source, width)
            middle = full(total(block) / np.float32(AREA))
            block = block - middle
            limit = full(_OWN_RANGE * np.sqrt(total(block * block) / np.float32(AREA)))
            for down in range(len(tent)):
                for across in range(len(tent)):
                    near = load(planes, source + (down - blur) * width + across - blur, width)
                    below = least(full(0) - least(near - middle, limit), limit)
                    block = block + full(tent[down] * tent[across]) * below
            store(detail, at, width, load(detail, at, width) + load(_FADE, 0, SIDE) * block)
    for number, place in enumerate(patches.places):
        typical = patches.typical[number]
        if typical > _ROUNDING:
            weight = load(inside, place, width) * load(TAPER, 0, SIDE)
            # Capped, so that an edge does not pass for grain; the second line undoes the cap for noise.
            capped = total(weight * least(_energy(planes, place, 1), full(typical))) / (
                total(weight) * typical
            )
            lacking = typical * max(1 - capped / (1 - 0.9 * capped), 0) - _ROUNDING / 2
            offered = total(weight * _energy(detail, place, 1)) / total(weight)
            gain = min(np.sqrt(max(lacking, 0) / (offered + 1e-6)), _MAX_GAIN)
            store(gains, place, width, load(gains, place, width) + full(gain) * load(_FADE, 0, SIDE))


@subroutine
def _energy(planes: Planes, place: int, step: int) -> Any:
    """For each pixel of a patch, its squared distance from the mean of the four that lie `step` away."""
    channels, height, width = planes.shape
    energy = full(0)
    for at in range(place, channels * height * width, height * width):
        around = load(planes, at - step, width) + load(planes, at + step, width)
        around = around + load(planes, at - step * width, width) + load(planes, at + step * width, width)
        gap = load(planes, at, width) - full(0.25) * around
        energy = energy + gap * gap
    return energy


@subroutine
def _grain_energy(energy: Any, mean: np.float32) -> np.float32:
    """Return the `mean` energy if it is grain, or less for an edge, whose few pixels repeated capping
    removes.
    """
    capped = mean
    for _ in range(_CAPPINGS):
        capped = total(least(energy, full(capped))) / np.float32(AREA)
    return min(mean, _MAX_OVER_CAPPED * capped)


@subroutine
def _typical_energy(values: Floats, weights: Floats, count: int, mass: np.float32) -> np.float32:
    """Return a weighted quantile of the first `count` values, capped relative to the low-texture ones."""
    middle, low = np.float32(1e30), np.float32(1e30)
    for index in range(count):
        below = np.float32(0)
        for other in range(count):
            below += weights[other] * np.float32(values[other] <= values[index])
        if below >= _TYPICAL_QUANTILE * mass:
            middle = min(middle, values[index])
        if below >= _LOW_QUANTILE * mass:
            low = min(low, values[index])
    return min(middle, _MAX_OVER_LOW * low)
