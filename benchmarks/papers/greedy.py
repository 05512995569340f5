"""Figure 1 of the greedy paper: the largest share of wrong entries that is still corrected, at rank 15."""

import math

import numpy as np

from benchmarks.measure import print_table
from benchmarks.papers.problems import errors_until, low_rank_matrix, sample
from benchmarks.papers.session import Session
from inpaint.lowrank import complete_robust
from inpaint.lowrank.solution import Array, Known

RANK = 15
SUCCESS = 1e-3
KNOWN_SHARES = {128: (0.5, 0.7, 0.9), 512: (0.5, 0.9)}
RESOLUTION = 0.05
# A solver -> its rounds, and whether it cuts the spectrum at a gap.
SOLVERS = {
    "Robust ALM": (1, True),
    "Greedy": (10, True),
    "Robust ALM, gap=False": (1, False),
    "Greedy, gap=False": (10, False),
}


def _problem(size: int, share: float, wrong: float, seed: int) -> tuple[Array, Array, Known]:
    random, shape = np.random.default_rng(seed), (size, size)
    truth, known = low_rank_matrix(random, shape, RANK), sample(random, shape, share)
    return truth, known * (truth + sample(random, shape, wrong) * random.normal(size=shape)), known


def _errors(size: int, share: float, wrong: float, seed: int, solver: str) -> list[float]:
    """The error at each step, through all the rounds."""
    truth, values, known = _problem(size, share, wrong, seed)
    rounds, gap = SOLVERS[solver]
    return errors_until(0, truth, complete_robust, values, known, rounds=rounds, gap=gap, tolerance=1e-4)


def _most_corrected(size: int, share: float, solver: str, trials: int) -> str:
    """Bisect for the last share of errors at which every trial succeeds."""
    good, bad = -1, round(1 / RESOLUTION)
    trials = trials if size < 512 else math.ceil(trials / 3)  # A large trial costs as much as twenty small.
    while bad - good > 1:
        middle = (good + bad) // 2
        if all(
            _errors(size, share, middle * RESOLUTION, seed, solver)[-1] < SUCCESS for seed in range(trials)
        ):
            good = middle
        else:
            bad = middle
    return f"{good * RESOLUTION:.0%}" if good >= 0 else "fails"


def boundary(session: Session) -> None:
    """Print the largest share of corrupted entries that each solver corrects, and plot convergence."""
    rows = [
        [
            size,
            f"{share:.0%}",
            *(_most_corrected(size, share, solver, session.trials) for solver in SOLVERS),
        ]
        for size, shares in KNOWN_SHARES.items()
        for share in shares
    ]
    print_table(["n", "Known", *SOLVERS], rows)
    curves = {solver: _errors(128, 0.9, 0.45, 0, solver) for solver in ("Greedy", "Robust ALM")}
    session.plot("greedy", "Greedy: n = 128, 90% known, 45% wrong", "error", curves)
