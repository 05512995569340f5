"""The Fourier transform of overlapping windows, as small real products.

A window is folded about its two middle lines into four quarters, even or odd down and across. Cosines
transform the even directions and sines the odd ones, at the frequencies (k + ½)/size, which have no special
cases at zero or at the Nyquist limit. With cc, cs, sc and ss the four results, the spectrum at (k, ±l) is
(cc ∓ ss) - i(sc ± cs). Its power is E ± O, with E = cc² + cs² + sc² + ss² and O = 2(cs·sc - cc·ss).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.core.planes import Planes
from inpaint.core.types import Floats
from inpaint.methods.local.blocks import AREA, SIDE, full, load, mirror, store, total
from inpaint.methods.local.small_matrices import sandwich
from inpaint.runtime.compiling import kernel, subroutine

_CC, _CS, _SC, _SS = range(4)


class Transform(NamedTuple):
    """The matrices of the windowed transform and of the spectral blur, each half the window's side."""

    cosines: Floats
    sines: Floats
    cosines_back: Floats
    sines_back: Floats
    constant: Floats
    """The unit-length cc of a flat window. It is projected out, so that brightness itself costs nothing."""
    blur_even: Floats
    blur_odd: Floats


class Windows(NamedTuple):
    """A set of windows, with the weights on their spectra."""

    centres: NDArray[np.intp]
    """Flat positions."""
    weights: Floats
    """For each window, the even and the odd part of the weights on its spectrum."""
    transform: Transform


def taper(size: int, power: float) -> NDArray[np.float64]:
    """Return a sine window raised to `power`, with unit energy. A power of 2 gives the Hann window."""
    values = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** power
    return values / np.linalg.norm(values)


def make_transform(window: NDArray[np.float64], blur: float) -> Transform:
    """Build a window's transform matrices. Power is smoothed by a Gaussian of `blur` frequency bins."""
    half = len(window) // 2
    steps = np.arange(half) + 0.5
    phases = np.pi * np.outer(steps, steps) / half
    cosines, sines = np.cos(phases) * window[half:, None], np.sin(phases) * window[half:, None]
    flat = cosines.sum(axis=0) / np.linalg.norm(cosines.sum(axis=0))

    def bell(distances: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.exp(-0.5 * (distances / blur) ** 2)

    sums = np.add.outer(steps, steps)
    direct, reflected = bell(np.subtract.outer(steps, steps)), bell(np.minimum(sums, 2 * half - sums))
    mass = (direct + reflected).sum(axis=0)
    matrices = (
        cosines,
        sines,
        cosines.T,
        sines.T,
        np.outer(flat, flat),
        (direct + reflected) / mass,
        (direct - reflected) / mass,
    )
    return Transform(*(np.ascontiguousarray(matrix, np.float32) for matrix in matrices))


@kernel
def fit_weights(planes: Planes, windows: Windows, floor: float, scale: float) -> None:
    """Set each window's weights to scale/(blurred power + floor)."""
    centres, weights, transform = windows
    half = weights.shape[2]
    area = half * half
    quarters, power = np.empty((4, half, half), np.float32), np.empty((2, half, half), np.float32)
    scratch = np.empty((half, half), np.float32)
    for number, centre in enumerate(centres):
        for at in range(0, 2 * area, AREA):
            store(power, at, SIDE, full(0))
        for channel in range(len(planes)):
            _forward(planes, centre + channel * planes[0].size, transform, quarters, scratch)
            for at in range(0, area, AREA):
                cc, cs = load(quarters, at, SIDE), load(quarters, at + _CS * area, SIDE)
                sc, ss = (
                    load(quarters, at + _SC * area, SIDE),
                    load(quarters, at + _SS * area, SIDE),
                )
                store(power, at, SIDE, load(power, at, SIDE) + cc * cc + cs * cs + sc * sc + ss * ss)
                store(
                    power,
                    at + area,
                    SIDE,
                    load(power, at + area, SIDE) + full(2) * (cs * sc - cc * ss),
                )
        sandwich(power, 0, transform.blur_even, transform.blur_even, scratch)
        sandwich(power, 1, transform.blur_odd, transform.blur_odd, scratch)
        for row in range(half):
            for column in range(half):
                even, odd = power[0, row, column], power[1, row, column]
                plus = np.float32(scale) / (abs(even + odd) + np.float32(floor))
                minus = np.float32(scale) / (abs(even - odd) + np.float32(floor))
                weights[number, 0, row, column] = plus + minus
                weights[number, 1, row, column] = plus - minus


@subroutine
def add_filtered(planes: Planes, windows: Windows, quarters: Floats, scratch: Floats, out: Planes) -> None:
    """Weigh each window's spectrum, transform it back, and add it to `out`."""
    centres, weights, transform = windows
    area, size = scratch.size, planes.shape[1] * planes.shape[2]
    for number, centre in enumerate(centres):
        for channel in range(len(planes)):
            _forward(planes, centre + channel * size, transform, quarters, scratch)
            for at in range(0, area, AREA):
                even_at = 2 * number * area + at
                for first, second, sign in ((_CC, _SS, -1), (_CS, _SC, 1)):
                    even, odd = load(weights, even_at, SIDE), full(sign) * load(weights, even_at + area, SIDE)
                    one, other = (
                        load(quarters, first * area + at, SIDE),
                        load(quarters, second * area + at, SIDE),
                    )
                    store(quarters, first * area + at, SIDE, even * one + odd * other)
                    store(quarters, second * area + at, SIDE, even * other + odd * one)
            _add_backward(out, centre + channel * size, transform, quarters, scratch)


@kernel
def add_stamps(plane: Floats, windows: Windows, stamp: Floats) -> None:
    """Add `stamp` around each centre, times the sum of the window's weights."""
    width, size = plane.shape[1], len(stamp)
    area = size * size // 4
    for number, centre in enumerate(windows.centres):
        amount = full(0)
        for at in range(2 * number * area, (2 * number + 1) * area, AREA):
            amount = amount + load(windows.weights, at, SIDE)
        amount = full(total(amount))
        for row in range(0, size, SIDE):
            for column in range(0, size, SIDE):
                at = centre + (row - size // 2) * width + column - size // 2
                added = amount * load(stamp, row * size + column, size)
                store(plane, at, width, load(plane, at, width) + added)


@subroutine
def _forward(planes: Planes, centre: int, transform: Transform, quarters: Floats, scratch: Floats) -> None:
    width, half = planes.shape[2], len(scratch)
    for row in range(0, half, SIDE):
        for column in range(0, half, SIDE):
            below, above, at = centre + row * width, centre - (row + 1) * width, row * half + column
            below_right, above_right = (
                load(planes, below + column, width),
                load(planes, above + column, -width),
            )
            below_left = mirror(load(planes, below - column - SIDE, width))
            above_left = mirror(load(planes, above - column - SIDE, -width))
            even_right, even_left = below_right + above_right, below_left + above_left
            odd_right, odd_left = below_right - above_right, below_left - above_left
            store(quarters, at + _CC * scratch.size, half, even_right + even_left)
            store(quarters, at + _CS * scratch.size, half, even_right - even_left)
            store(quarters, at + _SC * scratch.size, half, odd_right + odd_left)
            store(quarters, at + _SS * scratch.size, half, odd_right - odd_left)
    _transform_quarters(quarters, transform.cosines, transform.sines, scratch)
    _project_out(quarters, transform.constant)


@subroutine
def _add_backward(
    planes: Planes, centre: int, transform: Transform, quarters: Floats, scratch: Floats
) -> None:
    """The transpose of `_forward`."""
    width, half = planes.shape[2], len(scratch)
    _project_out(quarters, transform.constant)
    _transform_quarters(quarters, transform.cosines_back, transform.sines_back, scratch)
    for row in range(0, half, SIDE):
        for column in range(0, half, SIDE):
            at = row * half + column
            for start, stride, sign in (
                (centre + row * width, width, 1),
                (centre - (row + 1) * width, -width, -1),
            ):
                even = load(quarters, at, half) + full(sign) * load(quarters, at + _SC * scratch.size, half)
                odd = load(quarters, at + _CS * scratch.size, half)
                odd = odd + full(sign) * load(quarters, at + _SS * scratch.size, half)
                right, left = start + column, start - column - SIDE
                store(planes, right, stride, load(planes, right, stride) + even + odd)
                store(planes, left, stride, load(planes, left, stride) + mirror(even - odd))


@subroutine
def _transform_quarters(quarters: Floats, cosines: Floats, sines: Floats, scratch: Floats) -> None:
    sandwich(quarters, _CC, cosines, cosines, scratch)
    sandwich(quarters, _CS, cosines, sines, scratch)
    sandwich(quarters, _SC, sines, cosines, scratch)
    sandwich(quarters, _SS, sines, sines, scratch)


@subroutine
def _project_out(quarters: Floats, unit: Floats) -> None:
    overlap = full(0)
    for at in range(0, unit.size, AREA):
        overlap = overlap + load(quarters, at, SIDE) * load(unit, at, SIDE)
    amount = full(total(overlap))
    for at in range(0, unit.size, AREA):
        store(quarters, at, SIDE, load(quarters, at, SIDE) - amount * load(unit, at, SIDE))
