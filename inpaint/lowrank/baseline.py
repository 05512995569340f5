"""What the baseline solvers share: their keyword arguments, and the checks on them."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from inpaint.lowrank import checks
from inpaint.lowrank.solution import Array, Callback, Driver, Known
from inpaint.lowrank.spectrum import Decompose, exact_spectrum, gram_spectrum


class Settings(TypedDict, total=False):
    """The keyword arguments of every baseline solver. `complete_tnn` describes them."""

    form: str
    growth: float
    tolerance: float
    max_iterations: int
    callback: Callback | None


@dataclass(frozen=True)
class Problem:
    """A checked problem. `data` is zero where it is not `known`, and scaled to a peak under 256."""

    data: Array
    known: Known
    decompose: Decompose
    growth: float
    patience: float
    driver: Driver

    def mean_filled(self) -> Array:
        """Return the data with the mean of the known entries in place of the others."""
        mean = self.data.sum(dtype=float) / np.broadcast_to(self.known, self.data.shape).sum()
        return np.where(self.known, self.data, self.data.dtype.type(mean))


def prepare(
    values: NDArray[Any],
    known: Known,
    *,
    form: str = "precise",
    growth: float = 1.1,
    tolerance: float = 1e-8,
    max_iterations: int = 500,
    callback: Callback | None = None,
) -> Problem:
    """Check the settings and scale the data. Estimates come back with the known entries as given."""
    checks.check_choice("form", form, ("precise", "fast"))
    fast = form == "fast"
    observed = checks.observe(values, known, np.float32 if fast else np.float64)

    def restore(estimate: Array) -> Array:
        return np.where(known, values, observed.restore(estimate.astype(float)))

    return Problem(
        observed.data,
        known,
        gram_spectrum if fast else exact_spectrum,
        checks.check_number("growth", growth, 1, 10, above=True),
        0.0 if fast else 1.0,
        checks.check_driver(tolerance, max_iterations, callback, restore),
    )
