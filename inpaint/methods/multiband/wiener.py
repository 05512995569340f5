"""Empirical Wiener filtering of a stack of bands, in windowed DCTs that are also transformed across bands.

A stack is B×H×W, in float32. Each coefficient is multiplied by P² / (P² + t⁴), where P is the power around
it, blurred over frequency, and t is the threshold.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Protocol

import numpy as np
import scipy.fft
from scipy import ndimage

from inpaint.core.types import Floats
from inpaint.runtime.threads import parallel_map

SIDE = 16  # pixels, of a window

_TAPER = 0.5  # the power of the sine that tapers a window
_POWER_BLUR = 1.1  # frequency bins
_DEPTH = 12  # slices in one DCT
_GROUP = 64  # bands in one principal component analysis; more would cost their square
_CELL = 32  # pixels, of the side of a region that shares its principal axes
_NEIGHBOURS = (0.3, 1.0, 0.3)  # the weights of a region's covariance and its neighbours'
_BATCH = 1 << 16  # entries at a time, so that the temporaries stay in the cache


class BandTransform(Protocol):
    """An orthogonal transform across the bands, which may differ from place to place."""

    def blocks(self, row: int, columns: np.ndarray) -> list[tuple[slice, Floats]]:
        """For the windows centred there: each run of bands, and its matrix or one for each window."""


@dataclass(frozen=True)
class SliceDct:
    """A DCT of each few neighbouring slices, as suits a volume or a video.

    The stack holds `channels` bands for each slice, such as a video's colours, and those get a DCT too.
    """

    slices: int
    channels: int
    offset: int

    def blocks(self, row: int, columns: np.ndarray) -> list[tuple[slice, Floats]]:
        """See `BandTransform`."""
        cuts = range(self.offset % _DEPTH, self.slices, _DEPTH) if self.slices > _DEPTH else ()
        edges = sorted({0, *cuts, self.slices})
        return [
            (slice(start * self.channels, stop * self.channels), _dct(stop - start, self.channels))
            for start, stop in pairwise(edges)
        ]


class LocalPca:
    """The principal axes of each region's detail across the bands, as suits colours and spectra."""

    def __init__(self, stack: Floats) -> None:
        count = -(-len(stack) // _GROUP)
        edges = [len(stack) * number // count for number in range(count + 1)]
        self._groups = [(slice(*pair), _principal_axes(stack[slice(*pair)])) for pair in pairwise(edges)]

    def blocks(self, row: int, columns: np.ndarray) -> list[tuple[slice, Floats]]:
        """See `BandTransform`."""
        return [
            (bands, axes[np.clip(row // _CELL, 0, len(axes) - 1)].take(columns // _CELL, axis=0, mode="clip"))
            for bands, axes in self._groups
        ]


def filter_tiling(
    stack: Floats, corner: tuple[int, int], across: BandTransform, threshold: float
) -> tuple[Floats, Floats]:
    """Filter the windows of one tiling, whose first starts `corner` before the stack's.

    Return their sum, and the H×W weights by which a sum of such tilings is to be divided.
    """
    bands, height, width = stack.shape
    top, left = corner
    padded = np.pad(
        stack, ((0, 0), (top, -(height + top) % SIDE), (left, -(width + left) % SIDE)), "symmetric"
    )
    rows, columns = padded.shape[1] // SIDE, padded.shape[2] // SIDE
    tiles = padded.reshape(bands, rows, SIDE, columns, SIDE).transpose(1, 3, 0, 2, 4)
    transform, blur, weights = _window_matrices()
    step = max(_BATCH // (bands * SIDE**2), 1)

    def filter_row(row: int) -> None:
        for start in range(0, columns, step):
            windows = np.ascontiguousarray(tiles[row, start : start + step])
            means = (windows.reshape(-1, SIDE**2) @ (weights.ravel() / SIDE**2)).reshape(-1, bands, 1, 1)
            windows -= means
            spectra = _sandwich(transform, windows).reshape(-1, bands, SIDE**2)
            centres = (start + np.arange(len(windows))) * SIDE + SIDE // 2 - left
            for run, matrix in across.blocks(row * SIDE + SIDE // 2 - top, centres):
                part = matrix @ spectra[:, run]
                power = _sandwich(blur, np.square(part).reshape(-1, SIDE, SIDE)).reshape(part.shape)
                np.square(power, out=power)
                part *= power
                power += np.float32(threshold**4)
                part /= power
                spectra[:, run] = matrix.mT @ part
            tiles[row, start : start + step] = (
                _sandwich(transform.T, spectra.reshape(windows.shape)) + means * weights
            )

    parallel_map(filter_row, range(rows))
    inside = np.s_[..., top : top + height, left : left + width]
    return padded[inside], np.tile(weights, (rows, columns))[inside]


def _sandwich(matrix: Floats, windows: Floats) -> Floats:
    return matrix @ (windows.reshape(-1, SIDE) @ matrix.T).reshape(windows.shape)


def _principal_axes(stack: Floats) -> Floats:
    """For each region, a matrix whose rows are the eigenvectors of its covariance."""
    bands, height, width = stack.shape
    columns, covariances = -(-width // _CELL), []
    for top in range(0, height, _CELL):
        strip = np.pad(stack[:, top : top + _CELL], ((0, 0), (0, 0), (0, -width % _CELL)), "symmetric")
        steps = np.concatenate(
            [np.diff(strip, axis=1), np.diff(strip, axis=2, append=strip[..., -1:])], axis=1
        )
        cells = steps.reshape(bands, -1, columns, _CELL).transpose(2, 0, 1, 3).reshape(columns, bands, -1)
        covariances.append(cells @ cells.mT)
    pooled = np.array(covariances)
    for axis in (0, 1):
        pooled = ndimage.correlate1d(pooled, _NEIGHBOURS, axis)
    return np.ascontiguousarray(np.linalg.eigh(pooled)[1].mT)


@cache
def _dct(size: int, channels: int = 1) -> Floats:
    first, second = (scipy.fft.dct(np.eye(count), axis=0, norm="ortho") for count in (size, channels))
    return np.kron(first, second).astype(np.float32)


@cache
def _window_matrices() -> tuple[Floats, Floats, Floats]:
    """The tapered DCT, the blur over frequency, and the weight that a window gives each of its pixels."""
    steps = np.arange(SIDE)
    taper = np.sin(np.pi * (steps + 0.5) / SIDE) ** _TAPER
    taper /= np.sqrt(np.mean(taper**2))
    blur = np.exp(-0.5 * (np.subtract.outer(steps, steps) / _POWER_BLUR) ** 2)
    blur /= blur.sum(axis=1, keepdims=True)
    return (
        (_dct(SIDE) * taper).astype(np.float32),
        blur.astype(np.float32),
        np.outer(taper**2, taper**2).astype(np.float32),
    )
