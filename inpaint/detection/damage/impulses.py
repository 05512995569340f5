"""Detect single pixels that do not belong: impulse noise, and dead or hot pixels.

The pixels are tested greedily, as by Petukhov and Kozlov: the worst are set aside first, and each round
tests every pixel afresh against the neighbours that are still trusted. `lowrank.greedy_rounds` is not used,
since its bookkeeping costs more than these rounds do.
"""

import numpy as np
from numpy.typing import NDArray

from inpaint.core.planes import Planes, to_pixels, to_planes
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.sensitivity import SensitivityMap, contrast_to_sensitivity
from inpaint.runtime.compiling import kernel

_CHROMA_GAIN = 5.0
"""From pixel to pixel a photograph changes far less in hue than in brightness."""
_TOLERANCE = 23.5  # grey levels, by which a pixel may differ on a flat background
_TOLERANCE_PER_ERROR = 4.5  # times the typical error of its neighbours, on top
_AROUND = 2  # pixels each way, that count as neighbours
_EXCESSES = (300, 100, 35, 10, 0, 0, 0)
"""The grey levels beyond the tolerance for which each round sets a pixel aside."""
_SWEEPS = 2
_CHUNK = 16  # pixels of a row, that are assessed again together
_PLATE = ((0, 1, 0.4), (1, 0, 0.4), (1, 1, -0.1), (1, -1, -0.1), (0, 2, -0.05), (2, 0, -0.05))
"""The biharmonic stencil: the offset and the weight of each pair of opposite neighbours."""

Spans = NDArray[np.intp]
"""Runs of pixels, each as its row, its first column and the column after its last."""


def find_impulses(picture: Pixels) -> tuple[SensitivityMap, Pixels]:
    """Return the sensitivity that detects each pixel, and the denoised picture."""
    planes = np.pad(to_planes(picture), ((0, 0), (1, 1), (1, 1)), "reflect")
    planes[1:] *= _CHROMA_GAIN
    height, width = shape = picture.shape[:2]
    cleaned, trusted = planes.copy(), np.ones(shape, bool)
    errors, tolerance = np.empty((2, *shape), np.float32)
    roots, counted = np.zeros((2, height + 2 * _AROUND, width + 2 * _AROUND), np.float32)

    def assess(spans: Spans) -> None:
        _prediction_errors(planes, cleaned, spans, errors)
        _tolerance(errors, trusted, spans, roots, counted, tolerance)

    assess(np.column_stack(np.broadcast_arrays(np.arange(height), 0, width)))
    places = np.empty(0, np.intp)
    for excess in _EXCESSES:
        trusted = errors <= tolerance + excess
        earlier, places = places, np.flatnonzero(~trusted)
        if not np.array_equal(earlier, places):
            _interpolate(planes, trusted, earlier, places, cleaned)
            assess(_spans_around(np.concatenate([earlier, places]), height, width))
    rows, columns = np.divmod(places, width)
    estimates, without = cleaned[:, None, rows + 1, columns + 1], picture.copy()
    estimates[1:] /= _CHROMA_GAIN
    without[rows, columns] = to_pixels(estimates)[0]
    return contrast_to_sensitivity(errors / tolerance), without


@kernel
def _spans_around(places: NDArray[np.intp], height: int, width: int) -> Spans:
    """All that must be assessed again, when these pixels have changed."""
    reach, chunks = _AROUND + 1, -(-width // _CHUNK)
    stale = np.zeros((height, chunks + 1), np.bool_)
    for place in places:
        row, column = divmod(place, width)
        for near in range(max(row - reach, 0), min(row + reach + 1, height)):
            stale[near, max(column - reach, 0) // _CHUNK] = True
            stale[near, min(column + reach, width - 1) // _CHUNK] = True
    spans, count = np.empty((height * (chunks + 1) // 2, 3), np.intp), 0
    for row in range(height):
        start = 0
        for chunk in range(chunks + 1):
            if not stale[row, chunk]:
                if start < chunk:
                    spans[count, 0], spans[count, 1] = row, start * _CHUNK
                    spans[count, 2] = min(chunk * _CHUNK, width)
                    count += 1
                start = chunk + 1
    return spans[:count]


@kernel
def _prediction_errors(planes: Planes, around: Planes, spans: Spans, errors: Floats) -> None:
    """How far each pixel is from the mean of two opposite neighbours, in the direction that suits it best.

    So a line or an edge is no error. Both `planes` and `around` have a border of one pixel.
    """
    squares = np.empty(errors.shape[1], np.float32)
    for row, start, stop in spans:
        least, length = errors[row, start:stop], stop - start
        least[:] = 1e30
        for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
            squares[:length] = 0
            for channel in range(len(planes)):
                own = planes[channel, row + 1, start + 1 :]
                ahead = around[channel, row + 1 + down, start + 1 + across :]
                behind = around[channel, row + 1 - down, start + 1 - across :]
                for column in range(length):
                    error = own[column] - np.float32(0.5) * (ahead[column] + behind[column])
                    squares[column] += error * error
            for column in range(length):
                least[column] = min(least[column], squares[column])
        for column in range(length):
            least[column] = np.sqrt(least[column])


@kernel
def _tolerance(
    errors: Floats, trusted: Hole, spans: Spans, roots: Floats, counted: Floats, tolerance: Floats
) -> None:
    """It grows with the trusted neighbours' error. Averaging roots keeps a few outliers from raising it."""
    for row, start, stop in spans:
        root, count = roots[row + _AROUND, start + _AROUND :], counted[row + _AROUND, start + _AROUND :]
        error, trust = errors[row, start:], trusted[row, start:]
        for column in range(stop - start):
            count[column] = trust[column]
            root[column] = np.sqrt(error[column]) * count[column]
    totals, numbers = np.empty(roots.shape[1], np.float32), np.empty(roots.shape[1], np.float32)
    for row, start, stop in spans:
        length = stop - start + 2 * _AROUND
        totals[:length], numbers[:length] = 0, 0
        for down in range(2 * _AROUND + 1):
            root, count = roots[row + down, start:], counted[row + down, start:]
            for column in range(length):
                totals[column] += root[column]
                numbers[column] += count[column]
        root, count = roots[row + _AROUND, start + _AROUND :], counted[row + _AROUND, start + _AROUND :]
        allowed = tolerance[row, start:]
        for column in range(stop - start):
            total, number = -root[column], -count[column]
            for across in range(2 * _AROUND + 1):
                total += totals[column + across]
                number += numbers[column + across]
            mean = total / max(number, np.float32(1))
            allowed[column] = np.float32(_TOLERANCE) + np.float32(_TOLERANCE_PER_ERROR) * mean * mean


@kernel
def _interpolate(
    planes: Planes, trusted: Hole, earlier: NDArray[np.intp], places: NDArray[np.intp], cleaned: Planes
) -> None:
    """Interpolate the `places` instead of the `earlier`, as the others' mean relaxed to a thin plate.

    It is what `membrane` gives for scattered pixels, at a cost that follows their number.
    """
    height, width = trusted.shape
    for place in earlier:
        row, column = divmod(place, width)
        for channel in range(len(planes)):
            cleaned[channel, row + 1, column + 1] = planes[channel, row + 1, column + 1]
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
