"""Find single pixels that do not belong: impulse noise, and dead or hot pixels.

The pixels are judged greedily, as by Petukhov and Kozlov: the worst are set aside first, and each round
judges every pixel afresh against the neighbours that are still trusted. `lowrank.greedy_rounds` is not used,
since its bookkeeping costs more than these rounds do.
"""

import numpy as np

from inpaint.core.planes import Planes, to_pixels, to_planes
from inpaint.core.words import Floats, Hole, Pixels
from inpaint.finding.levels import Levels, contrast_levels
from inpaint.runtime.compiling import kernel

_CHROMA_GAIN = 5.0
"""From pixel to pixel a photograph changes far less in hue than in brightness."""
_LEEWAY = 23.5  # levels of a plane, that a pixel may stray on a flat ground
_LEEWAY_PER_ERROR = 4.5  # times the typical error of its neighbours, on top
_AROUND = 2  # pixels each way, that count as neighbours
_EXCESSES = (300, 100, 35, 10, 0, 0, 0)  # levels beyond the leeway, for which each round sets a pixel aside
_SWEEPS = 2
_PLATE = ((0, 1, 0.4), (1, 0, 0.4), (1, 1, -0.1), (1, -1, -0.1), (0, 2, -0.05), (2, 0, -0.05))
"""The biharmonic stencil: the offset and the weight of each pair of opposite neighbours."""


def find_impulses(picture: Pixels) -> tuple[Levels, Pixels]:
    """Return the levels, and the picture without its impulses."""
    judged = np.pad(to_planes(picture), ((0, 0), (1, 1), (1, 1)), "reflect")
    judged[1:] *= _CHROMA_GAIN
    cleaned, trusted = judged, np.ones(picture.shape[:2], bool)
    errors = _prediction_errors(judged, cleaned)
    leeway = _leeway(errors, trusted)
    for excess in _EXCESSES:
        verdict = errors <= leeway + excess
        if not np.array_equal(verdict, trusted):
            trusted, cleaned = verdict, _without(judged, verdict)
            errors = _prediction_errors(judged, cleaned)
            leeway = _leeway(errors, trusted)
    rows, columns = np.nonzero(~trusted)
    bridges, without = cleaned[:, None, rows + 1, columns + 1], picture.copy()
    bridges[1:] /= _CHROMA_GAIN
    without[rows, columns] = to_pixels(bridges)[0]
    return contrast_levels(errors / leeway), without


@kernel
def _prediction_errors(planes: Planes, around: Planes) -> Floats:
    """How far each pixel is from the mean of two opposite neighbours, in the direction that suits it best.

    So a line or an edge is no error. Both arguments have a border of one pixel.
    """
    height, width = planes.shape[1] - 2, planes.shape[2] - 2
    errors, squares = np.full((height, width), np.float32(1e30)), np.empty(width, np.float32)
    for row in range(height):
        least = errors[row]
        for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
            squares[:] = 0
            for channel in range(len(planes)):
                own = planes[channel, row + 1, 1:]
                ahead = around[channel, row + 1 + down, 1 + across :]
                behind = around[channel, row + 1 - down, 1 - across :]
                for column in range(width):
                    error = own[column] - np.float32(0.5) * (ahead[column] + behind[column])
                    squares[column] += error * error
            for column in range(width):
                least[column] = min(least[column], squares[column])
        for column in range(width):
            least[column] = np.sqrt(least[column])
    return errors


@kernel
def _leeway(errors: Floats, trusted: Hole) -> Floats:
    """It grows with the trusted neighbours' error. Averaging roots keeps a few outliers from raising it."""
    height, width = errors.shape
    side = 2 * _AROUND + 1
    roots = np.zeros((height + side - 1, width + side - 1), np.float32)
    counted = np.zeros_like(roots)
    for row in range(height):
        root, count = roots[row + _AROUND, _AROUND:], counted[row + _AROUND, _AROUND:]
        for column in range(width):
            count[column] = trusted[row, column]
            root[column] = np.sqrt(errors[row, column]) * count[column]
    leeway = np.empty_like(errors)
    for row in range(height):
        for column in range(width):
            total, number = -roots[row + _AROUND, column + _AROUND], -counted[row + _AROUND, column + _AROUND]
            for down in range(side):
                for across in range(side):
                    total += roots[row + down, column + across]
                    number += counted[row + down, column + across]
            mean = total / max(number, np.float32(1))
            leeway[row, column] = np.float32(_LEEWAY) + np.float32(_LEEWAY_PER_ERROR) * mean * mean
    return leeway


@kernel
def _without(planes: Planes, trusted: Hole) -> Planes:
    """Bridge the pixels that are not trusted: with the mean of the others, relaxed towards a thin plate.

    It is what `membrane` gives for scattered pixels, at a cost that follows their number.
    """
    height, width = trusted.shape
    cleaned, places = planes.copy(), np.flatnonzero(~trusted)
    for plane in cleaned:
        inner = plane[1:-1, 1:-1]
        for place in places:
            row, column = divmod(place, width)
            total = weights = 0.0
            for y in range(max(row - 1, 0), min(row + 2, height)):
                for x in range(max(column - 1, 0), min(column + 2, width)):
                    weight = 1.0 if trusted[y, x] else 1e-4
                    total += weight * inner[y, x]
                    weights += weight
            inner[row, column] = total / weights
        for _ in range(_SWEEPS):
            for place in places:
                row, column = divmod(place, width)
                total = 0.0
                for down, across, weight in _PLATE:
                    for sign in (-1, 1):
                        y, x = row + sign * down, column + sign * across
                        total += weight * inner[min(max(y, 0), height - 1), min(max(x, 0), width - 1)]
                inner[row, column] = total
        for column in range(width + 2):
            plane[0, column], plane[-1, column] = plane[2, column], plane[-3, column]
        for row in range(height + 2):
            plane[row, 0], plane[row, -1] = plane[row, 2], plane[row, -3]
    return cleaned
