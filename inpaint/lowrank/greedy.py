"""Greedy outlier rejection (SGMCA) around any completion solver.

See Petukhov and Kozlov, "Greedy Approach for Low-Rank Matrix Recovery".
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from inpaint.errors import InputError
from inpaint.lowrank.checks import check_known, check_number, check_whole, real_array
from inpaint.lowrank.solution import Array, Known


@dataclass(frozen=True)
class Round:
    """One round of `greedy_rounds`: its estimate, the remaining inliers and the residual threshold."""

    estimate: Array
    trusted: Known
    """The known entries that the next round may use."""
    threshold: float


def greedy_rounds(
    values: Array,
    known: Known,
    complete: Callable[[Array, Known], Array],
    *,
    first: float = 0.3,
    decay: float = 0.65,
    rounds: int = 10,
    floor: float | Array = 0.0,
    readmit: bool = False,
) -> Iterator[Round]:
    """Complete, declare missing the entries that disagree most with the result, and repeat.

    Parameters
    ----------
    values : m×n or m×n×channels
        An entry's residual is its root mean square over the channels.
    known : m×n booleans
    complete : (values, trusted) -> estimate
        It must be free to disagree with a trusted entry, or no residual is ever seen.
    first, decay : float
        The threshold starts at `first` times the largest residual, and is multiplied by `decay` each round.
    rounds : int
        The most completions. The loop ends sooner once no later round could change the inliers.
    floor : float or m×n
        A residual no larger than this never marks an entry as an outlier.
    readmit : bool
        Test every known entry again in each round. In the paper a rejected entry stays rejected.

    Examples
    --------
    >>> values = np.ones((4, 4))
    >>> values[1, 2] = 9
    >>> def complete(values, trusted):
    ...     return np.full(values.shape, np.median(values[trusted]))
    >>> *_, last = greedy_rounds(values, np.ones((4, 4), bool), complete)
    >>> np.argwhere(~last.trusted).tolist()
    [[1, 2]]
    """
    values = real_array("values", values)
    trusted = known = check_known(known, values.shape[:2])
    if not np.isfinite(values[known]).all():
        raise InputError("A known value is NaN or infinite; mark it as unknown.")
    check_number("first", first, 0, 1, above=True)
    check_number("decay", decay, 0, 1, above=True)
    for index in range(check_whole("rounds", rounds, 1)):
        estimate = complete(values, trusted)
        residual = np.zeros(known.shape)
        difference = np.subtract(values[known], estimate[known], dtype=float).reshape(known.sum(), -1)
        residual[known] = np.hypot.reduce(np.abs(difference), axis=1) / np.sqrt(difference.shape[1])
        if index == 0:
            threshold = first * float(residual.max())
        inliers = (known if readmit else trusted) & (residual <= np.maximum(threshold, floor))
        if not inliers.any():
            yield Round(estimate, trusted, threshold)
            return
        yield Round(estimate, inliers, threshold)
        if np.array_equal(inliers, trusted) and not (inliers & (residual > floor)).any():
            return
        trusted, threshold = inliers, threshold * decay
