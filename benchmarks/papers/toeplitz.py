"""Table 2 of the Toeplitz paper: rank 10, with half of the diagonals known."""

from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.measure import print_table
from benchmarks.papers.problems import low_rank_toeplitz, relative_error
from benchmarks.papers.session import Session, cpu_timed
from inpaint.lowrank import complete_toeplitz
from inpaint.lowrank.toeplitz import Problem

PERIODS = {"ALM": 0, "SALM": 1, "SSALM, ℓ = 2": 2, "SSALM, ℓ = 3": 3}
BY_FFT = "SALM by FFT"
# n -> the paper's iterations, error and seconds, for SALM and for SSALM with ℓ = 2.
TABLE_TWO = {
    500: {1: (44, 2.3e-8, 2.8955), 2: (44, 2.3e-9, 2.1933)},
    1000: {1: (60, 6.7e-8, 11.0450), 2: (56, 1.8e-9, 6.7779)},
    2000: {1: (71, 7.2e-8, 44.8591), 2: (68, 2.9e-9, 27.9845)},
}


def table_two(session: Session) -> None:
    """Print the iterations, error and time of ALM, SALM and SSALM, beside the paper's."""
    rows = []
    complete_toeplitz(*low_rank_toeplitz(np.random.default_rng(0), (50, 50), 2, 0.5))  # Loads the kernels.
    for size, claims in TABLE_TWO.items():
        truth, known = low_rank_toeplitz(np.random.default_rng(0), (size, size), 10, 0.5)
        solve = partial(complete_toeplitz, truth * known, known)
        # The paper's SALM holds the full matrix, as the others must. The library's never does.
        with patch.object(Problem, "on_diagonals", lambda problem: problem.on_entries(1)):
            runs = {name: cpu_timed(partial(solve, period)) for name, period in PERIODS.items()}
        runs[BY_FFT] = cpu_timed(partial(solve, 1))
        for name, (solution, seconds) in runs.items():
            ours = [
                solution.iterations,
                f"{relative_error(solution.estimate, truth):.1e}",
                f"{seconds / runs['SALM'][1]:.2f}",
            ]
            if claim := claims.get(PERIODS.get(name, 0)):
                theirs = claim[0], f"{claim[1]:.1e}", f"{claim[2] / claims[1][2]:.2f}"
                ours = [f"{one} ({other})" for one, other in zip(ours, theirs, strict=True)]
            rows.append([size, name, *ours, f"{seconds:.1f}"])
    print_table(
        ["n", "Solver", "Iterations (paper)", "Error (paper)", "Time over SALM's (paper)", "Seconds"], rows
    )
    session.plot(
        "toeplitz",
        f"Toeplitz: n = {size}, rank 10",
        "residual",
        {name: run[0].history for name, run in runs.items() if name in PERIODS},
    )
