"""Table I of the Tucker paper, and the same problems beside TensorLy."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measure import print_table
from benchmarks.papers.problems import low_rank_tensor, relative_error, sample
from benchmarks.papers.session import Session, cpu_timed
from inpaint.lowrank import complete_tucker
from inpaint.lowrank.solution import Array, Known

# (shape, known share, rank) -> the paper's iterations and error, accelerated and plain.
TABLE_ONE = {
    ((20, 30, 40), 0.3, 2): ("415, 9.8e-8", "601, 9.7e-8"),
    ((50, 50, 50), 0.6, 5): ("234, 9.0e-8", "908, 9.3e-8"),
    ((20, 20, 20, 20), 0.3, 2): ("346, 9.3e-8", "1630, 8.8e-8"),
}
TOLERANCE = 3e-8
"""Stops near the paper's error of 1e-7."""
EQUAL_ERROR = 1e-6
BUDGETS = [round(10 * 1.5**power) for power in range(10)]
"""The iteration counts that are tried in turn, until one reaches that error."""


def _problem(shape: tuple[int, ...], share: float, rank: int) -> tuple[Array, Known, str]:
    random = np.random.default_rng(0)
    label = f"{'×'.join(map(str, shape))}, {share:.0%}, rank {rank}"
    return low_rank_tensor(random, shape, rank), sample(random, shape, share), label


def table_one(session: Session) -> None:
    """Print the iterations and error of the accelerated and plain solvers, beside the paper's."""
    rows = []
    for case, claims in TABLE_ONE.items():
        truth, known, label = _problem(*case)
        solve = partial(complete_tucker, truth * known, known, tolerance=TOLERANCE)
        solutions = {"accelerated": solve(True), "plain": solve(False)}
        solutions |= {f"{name}, threshold=1": solve(name != "plain", threshold=1) for name in solutions}
        cells = [f"{one.iterations}, {relative_error(one.estimate, truth):.1e}" for one in solutions.values()]
        rows.append([label, cells[0], claims[0], cells[1], claims[1], *cells[2:]])
    print_table(["Iterations, error", "Accelerated", "Paper", "Plain", "Paper", *list(solutions)[2:]], rows)
    session.plot(
        "tucker", f"Tucker: {label}", "residual", {name: one.history for name, one in solutions.items()}
    )


def beside_tensorly(session: Session) -> None:
    """Print the time that our solver and TensorLy's take to reach the same error."""
    rows = []
    for shape, share, rank in list(TABLE_ONE)[1:]:
        truth, known, label = _problem(shape, share, rank)
        solvers = _contenders(truth * known, known, rank)
        rows.append([label, *(_time_to_error(solver, truth) for solver in solvers.values())])
    print_table([f"Seconds to an error of {EQUAL_ERROR:g}", *solvers], rows)


def _contenders(values: Array, known: Known, rank: int) -> dict[str, Callable[[int], Array]]:
    """Return the solvers to compare, by name.

    Each runs a given number of iterations. A large reg_E tells robust_pca that no known entry is wrong.
    """
    from tensorly import tucker_to_tensor
    from tensorly.decomposition import robust_pca, tucker

    mask, ranks = known.astype(float), [rank] * values.ndim
    ours = partial(complete_tucker, values, known, tolerance=0)
    return {
        "complete_tucker": lambda steps: ours(max_iterations=steps).estimate,
        "plain, threshold=1": lambda steps: ours(False, threshold=1, max_iterations=steps).estimate,
        "TensorLy robust_pca": lambda steps: robust_pca(values, mask, 0, 1e3, n_iter_max=steps, verbose=0)[0],
        "TensorLy tucker, told the rank": lambda steps: tucker_to_tensor(
            tucker(values, ranks, n_iter_max=steps, tol=0, mask=mask, random_state=0)
        ),
    }


def _time_to_error(solver: Callable[[int], Array], truth: Array) -> str:
    for steps in BUDGETS:
        estimate, seconds = cpu_timed(partial(solver, steps))
        if (error := relative_error(estimate, truth)) <= EQUAL_ERROR:
            return f"{seconds:.1f}"
    return f"over {seconds:.1f} (at {error:.0e})"
