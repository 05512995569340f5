"""Block matching: find the nearby patches most similar to a given one, by top left pixel."""

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Floats
from inpaint.methods.local.blocks import SIDE, load, spread, store
from inpaint.runtime.compiling import kernel, subroutine

EXCLUDED = np.float32(1e30)

_BINS = 512
_BIN_SHIFT = 19
"""Positive floats sort as their bits do. Dropping this many bits leaves 16 bins to each power of two."""


@kernel
def find_similar(
    luminance: Floats, penalty: Floats, patches: NDArray[np.intp], radius: int, count: int
) -> NDArray[np.int32]:
    """Return, for each patch, the `count` most similar others within `radius`, which is a multiple of 4.

    All are flat positions. `penalty` is `EXCLUDED` for a patch that may not be chosen, and 1 for the rest.
    """
    width, span = luminance.shape[1], 2 * radius
    found = np.empty((len(patches), count), np.int32)
    distances, histogram = np.empty(span * span, np.float32), np.empty(_BINS, np.int32)
    bits = distances.view(np.int32)
    offsets = np.empty(span * span, np.intp)
    for cell in range(span * span):
        offsets[cell] = (cell // span - radius) * width + cell % span - radius
    for number, patch in enumerate(patches):
        for row in range(0, span, SIDE):
            for column in range(0, span, SIDE):  # 64 candidates at once
                corner = patch + offsets[row * span + column]
                distance = load(penalty, corner, width)
                for down in range(0, SIDE * width, width):
                    for across in range(SIDE):
                        difference = load(luminance, corner + down + across, width) - spread(
                            luminance, patch + down + across, 0
                        )
                        distance = distance + difference * difference
                store(distances, row * span + column, span, distance)
        distances[radius * span + radius] = EXCLUDED
        _select_smallest(bits, histogram, offsets, patch, found[number])
    return found


@subroutine
def _select_smallest(
    bits: NDArray[np.int32],
    histogram: NDArray[np.int32],
    offsets: NDArray[np.intp],
    patch: int,
    found: NDArray[np.int32],
) -> None:
    """Select by a histogram, which is several times faster than a partial sort and right to within 4%."""
    one = 127 << (23 - _BIN_SHIFT)
    for index in range(_BINS):
        histogram[index] = 0
    for index in range(len(bits)):
        bits[index] = min(max((bits[index] >> _BIN_SHIFT) - one, 0), _BINS - 1)
    for index in range(len(bits)):
        histogram[np.uint32(bits[index])] += 1
    last, from_last = 0, len(found)
    while histogram[last] < from_last:
        from_last -= histogram[last]
        last += 1
    taken = 0
    for index in range(len(bits)):
        if bits[index] < last or (bits[index] == last and from_last > 0):
            from_last -= bits[index] == last
            found[taken] = patch + offsets[index]
            taken += 1
