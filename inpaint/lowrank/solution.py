"""What a solver reports at each step, and what it returns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Known = NDArray[np.bool_]

Iterate = tuple[float, Callable[[], Array]]
"""What a loop yields: its residual, and a function that forms its estimate, which can cost more than the
step.
"""


@dataclass(frozen=True)
class Step:
    """One iteration, as the callback sees it. Raise from the callback to abandon the solve."""

    iteration: int
    """Counts from 1. It is 0 for a step of the search behind ``rank="auto"``."""
    residual: float
    _form: Callable[[], Array] = field(repr=False)

    @property
    def estimate(self) -> Array:
        """The estimate so far, formed on demand. Read it during the callback."""
        return self._form()


Callback = Callable[[Step], object]


@dataclass(frozen=True)
class Solution:
    """A solver's result: the estimate and its convergence history."""

    estimate: Array
    iterations: int
    converged: bool
    """Whether the residual fell to the tolerance within the allowed iterations."""
    history: list[float]
    """The relative residual of each iteration. No solver sees the truth, so this is not an error."""
    rank: int | None = None
    """The rank that was given or chosen, if the solver takes one."""
    corrupt: Known | None = None
    """The known entries that a robust solver judged wrong."""


@dataclass(frozen=True)
class Driver:
    """Runs a solver's loop: applies the stopping rule, records the history and calls the callback."""

    tolerance: float
    max_iterations: int
    callback: Callback | None
    restore: Callable[[Array], Array]
    """Takes an estimate from the loop's units to the caller's."""

    def run(
        self, loop: Iterable[Iterate], rank: int | None = None, earlier: Iterable[float] = ()
    ) -> Solution:
        """Run until convergence or the iteration limit, continuing an `earlier` history if there is one."""
        history = list(earlier)
        for iterate in islice(loop, self.max_iterations):
            residual, form = iterate
            history.append(float(residual))
            self.tell(len(history), residual, form)
            if residual <= self.tolerance:
                break
        return Solution(self.restore(form()), len(history), history[-1] <= self.tolerance, history, rank)

    def trial(self, loop: Iterable[Iterate], steps: int) -> Array:
        """Run a few steps outside the history, and return the estimate in the loop's units."""
        for residual, form in islice(loop, steps):
            self.tell(0, residual, form)
            if residual <= self.tolerance:
                break
        return form()

    def tell(self, iteration: int, residual: float, form: Callable[[], Array]) -> None:
        """Pass one step to the callback, if there is one."""
        if self.callback is not None:
            self.callback(Step(iteration, float(residual), lambda: self.restore(form())))


def norm(array: Array) -> float:
    """Return the Frobenius norm, kept above zero so that it is a safe divisor."""
    return max(float(np.linalg.norm(array)), 1e-30)
