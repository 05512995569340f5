"""Validate the solvers' arguments, and scale their data to a common range."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from inpaint.errors import InputError
from inpaint.lowrank.solution import Array, Callback, Driver, Known

Rank = int | Literal["auto"]

PEAK_BITS = 8
"""Data is scaled to a peak in [128, 256), the range that the quaternion paper's constants assume."""


@dataclass(frozen=True)
class Observed:
    """The observed entries, with zeros elsewhere, divided by 2**exponent, which is exact."""

    data: Array
    known: Known
    exponent: int

    def restore(self, estimate: Array) -> Array:
        """Scale an estimate back to the caller's units."""
        return np.ldexp(estimate, self.exponent)

    def reduce(self, estimate: Array) -> Array:
        """Scale an estimate from the caller's units to the solver's."""
        return np.ldexp(estimate, -self.exponent)


def observe(values: NDArray[Any], known: Known, dtype: DTypeLike = np.float64) -> Observed:
    """Copy and scale the known entries. The other entries are never read."""
    data = np.zeros(values.shape)
    np.copyto(data, values, where=known)
    peak = float(np.abs(data).max())
    if not math.isfinite(peak):
        raise InputError("A known value is NaN or infinite; mark it as unknown.")
    exponent = math.frexp(peak)[1] - PEAK_BITS
    return Observed(np.ldexp(data, -exponent).astype(dtype, copy=False), known, exponent)


def real_array(name: str, given: ArrayLike) -> NDArray[Any]:
    """Return the argument as a non-empty array of real numbers, or raise `InputError`."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} must be a rectangular array.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}.")
    if array.size == 0:
        raise InputError(f"{name} is empty.")
    return array


def check_known(known: ArrayLike, *shapes: tuple[int, ...]) -> Known:
    """Return `known` as booleans; it may have any of `shapes`."""
    flags = real_array("known", known)
    if flags.dtype != bool and not np.isin(flags, (0, 1)).all():
        raise InputError("known must be boolean, true where a value was observed.")
    if flags.shape not in shapes:
        wanted = " or ".join(dict.fromkeys(map(str, shapes)))
        raise InputError(f"known has the shape {flags.shape}, but the values need {wanted}.")
    if not flags.any():
        raise InputError("No entry is known, so there is nothing to complete from.")
    return flags.astype(bool, copy=False)


def check_coverage(known: Known, exempt: Collection[int] = ()) -> None:
    """Reject a row, column or slice with no known entry, since no low-rank model determines it."""
    for axis in range(known.ndim):
        empty = np.flatnonzero(~known.any(axis=tuple(set(range(known.ndim)) - {axis})))
        if empty.size and axis not in exempt:
            first = (
                f"{('Row', 'Column')[axis]} {empty[0]}"
                if known.ndim == 2
                else f"Slice {empty[0]} of axis {axis}"
            )
            others = f" (nor {empty.size - 1} more)" if empty.size > 1 else ""
            raise InputError(
                f"{first} has no known entry{others}, and no low-rank model can recover it; leave it out."
            )


def check_matrix(values: ArrayLike, known: ArrayLike) -> tuple[NDArray[Any], Known]:
    """Return `values` as an m×n matrix, and `known` as booleans of that shape."""
    matrix = real_array("values", values)
    if matrix.ndim != 2:
        raise InputError(f"values must be an m×n matrix, not of the shape {matrix.shape}.")
    return matrix, check_known(known, matrix.shape)


def check_tensor(values: ArrayLike, known: ArrayLike) -> tuple[NDArray[Any], Known]:
    """Return an array of two or more axes, and its mask of the same shape."""
    tensor = real_array("values", values)
    if tensor.ndim < 2:
        raise InputError(f"values must have two or more axes, not the shape {tensor.shape}.")
    return tensor, check_known(known, tensor.shape)


def check_shape(shape: object) -> tuple[int, int]:
    """Return a matrix shape as two positive integers."""
    if not isinstance(shape, tuple | list) or len(shape) != 2:
        raise InputError(f"shape must be (rows, columns), not {shape!r}.")
    return check_whole("The number of rows", shape[0], 1), check_whole("The number of columns", shape[1], 1)


def check_whole(name: str, given: object, low: int, high: float = math.inf) -> int:
    """Return an integer from `low` to `high`, or raise `InputError`."""
    if isinstance(given, bool) or not isinstance(given, Integral) or not low <= int(given) <= high:
        bounds = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise InputError(f"{name} must be a whole number {bounds}, not {given!r}.")
    return int(given)


def check_number(
    name: str, given: object, low: float, high: float = math.inf, *, above: bool = False
) -> float:
    """Return a finite number from `low` (or `above` it) to `high`."""
    number = float(given) if isinstance(given, Real) and not isinstance(given, bool) else math.nan
    if not (math.isfinite(number) and low <= number <= high) or (above and number == low):
        bounds = f"above {low:g}" if above else f"of at least {low:g}"
        bounds += "" if high == math.inf else f" and at most {high:g}"
        raise InputError(f"{name} must be a number {bounds}, not {given!r}.")
    return number


def check_choice(name: str, given: object, choices: Collection[str]) -> None:
    """Raise `InputError` unless the argument is one of `choices`."""
    if not isinstance(given, str) or given not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {given!r}.")


def check_rank(rank: object, shape: tuple[int, ...], low: int = 1) -> int | None:
    """Return a fixed rank, or None for "auto"."""
    if isinstance(rank, str) and rank == "auto":
        return None
    return check_whole('rank, unless it is "auto",', rank, low, min(shape[:2]))


def check_driver(
    tolerance: float, max_iterations: int, callback: Callback | None, restore: Callable[[Array], Array]
) -> Driver:
    """Validate the stopping rule and the callback, and return the `Driver` that applies them."""
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of one step, not {callback!r}.")
    return Driver(
        check_number("tolerance", tolerance, 0),
        check_whole("max_iterations", max_iterations, 1),
        callback,
        restore,
    )


def check_switch(name: str, given: object) -> bool:
    """Return a boolean argument, or raise `InputError`."""
    if not isinstance(given, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {given!r}.")
    return bool(given)
