"""Find the pixels that do not belong: impulse noise, dead pixels, and specks of dust.

The greedy loop of Petukhov and Kozlov judges the pixels. The completion that it wraps is local, and leaves
the pixel itself out: it gives the nearest colour that the trusted neighbours make plausible.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.lowrank import greedy_rounds
from inpaint.methods.contract import Hole, Pixels
from inpaint.methods.local.membrane import membrane
from inpaint.methods.local.planes import Planes, to_planes
from inpaint.methods.local.small_matrices import Floats
from inpaint.runtime.compiling import kernel

REACH = 16  # pixels of surroundings that bear on a verdict

_CHROMA_GAIN = 5.0
"""From pixel to pixel a photograph changes far less in hue than in brightness."""
_LEEWAY = 22.0  # levels of a plane, that a pixel may stray on a flat ground
_LEEWAY_PER_ERROR = 4.5  # times the typical error of its neighbours, on top
_NEIGHBOURHOOD = 5  # pixels
_ROUNDS = 7
_DECAY = 0.4  # of the threshold, each round; the paper's 0.65 takes twice the rounds to reach the floor
_SPECK_RADII = (3, 6)  # pixels
_SPECK_CONTRAST = 35  # levels of luminance
_SPECK_CLEARANCE = 2.5  # times the range of the ring around it


def find_damage(picture: Pixels, tolerance: float) -> Hole:
    """`tolerance` scales how far a pixel may stray from its neighbours; 1 suits photographs."""
    planes = to_planes(picture)
    planes[1:] *= _CHROMA_GAIN
    values = planes.transpose(1, 2, 0)

    def complete(_: np.ndarray, trusted: Hole) -> np.ndarray:
        errors = _prediction_errors(
            planes, np.pad(membrane(planes, ~trusted, steps=4), ((0, 0), (1, 1), (1, 1)), "reflect")
        )
        sizes = np.linalg.norm(errors, axis=0)
        plausible = tolerance * (_LEEWAY + _LEEWAY_PER_ERROR * _typical(sizes, trusted))
        return (planes - errors * np.maximum(1 - plausible / (sizes + 1e-6), 0)).transpose(1, 2, 0)

    everything = np.ones(picture.shape[:2], bool)
    *_, last = greedy_rounds(
        values, everything, complete, decay=_DECAY, rounds=_ROUNDS, floor=1.0, readmit=True
    )
    impulses = ~last.trusted
    return impulses | _specks(planes[0], membrane(planes[:1], impulses)[0], tolerance)


def _typical(sizes: Floats, trusted: Hole) -> Floats:
    """The error of each pixel's trusted neighbours. Averaging roots keeps a few outliers from raising it."""
    roots, counted = np.sqrt(sizes) * trusted, trusted.astype(np.float32)
    sums, counts = (
        ndimage.uniform_filter(plane, _NEIGHBOURHOOD) * _NEIGHBOURHOOD**2 - plane
        for plane in (roots, counted)
    )
    return np.square(sums / np.maximum(counts, 1))


def _specks(luminance: Floats, cleaned: Floats, tolerance: float) -> Hole:
    """The pixels of a speck vouch for each other. It shows against a calm ring further out."""
    found = np.zeros(luminance.shape, bool)
    for radius in _SPECK_RADII:
        high, low = _ring_maximum(cleaned, radius), -_ring_maximum(-cleaned, radius)
        margin = tolerance * (_SPECK_CONTRAST + _SPECK_CLEARANCE * (high - low))
        cores = (cleaned > high + margin) | (cleaned < low - margin)
        # What is left of a speck, and its soft edge, lies nearer to the ring than the core does.
        background = (high + low) / 2
        for _ in range(radius):
            rim = ndimage.binary_dilation(cores, np.ones((3, 3))) & ~cores
            shared = (
                ndimage.uniform_filter(background * cores, 3)[rim]
                / ndimage.uniform_filter(cores.astype(np.float32), 3)[rim]
            )
            background[rim] = shared
            cores[rim] = np.abs(luminance[rim] - shared) > _SPECK_CONTRAST / 2
        found |= cores
    return found


def _ring_maximum(plane: Floats, radius: int) -> Floats:
    """The greatest value on the square of this radius around each pixel."""
    padded, side = np.pad(plane, radius, "reflect"), 2 * radius
    across = ndimage.maximum_filter1d(padded, side + 1, axis=1)[:, radius:-radius]
    down = ndimage.maximum_filter1d(padded, side + 1, axis=0)[radius:-radius]
    return np.maximum.reduce([across[:-side], across[side:], down[:, :-side], down[:, side:]])


@kernel
def _prediction_errors(planes: Planes, around: Planes) -> NDArray[np.float32]:
    """Each pixel, less the mean of two opposite neighbours, in the direction where they agree with it best.

    So a line or an edge is no error. `around` has a border of one pixel.
    """
    channels, height, width = planes.shape
    errors, error = np.empty_like(planes), np.empty(channels, np.float32)
    for row in range(height):
        for column in range(width):
            least = np.float32(1e30)
            for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
                size = np.float32(0)
                for channel in range(channels):
                    pair = (
                        around[channel, row + 1 + down, column + 1 + across]
                        + around[channel, row + 1 - down, column + 1 - across]
                    )
                    error[channel] = planes[channel, row, column] - pair / 2
                    size += error[channel] ** 2
                if size < least:
                    least = size
                    for channel in range(channels):
                        errors[channel, row, column] = error[channel]
    return errors
