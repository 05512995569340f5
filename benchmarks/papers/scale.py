"""How the time and memory of the Toeplitz solvers and TARM grow with n."""

import math
from functools import partial

import numpy as np

from benchmarks.measure import isolated, print_table
from benchmarks.papers.problems import low_rank_matrix, low_rank_toeplitz, relative_error, sample
from benchmarks.papers.session import Session, cpu_timed
from inpaint.lowrank import complete_tarm, complete_toeplitz
from inpaint.runtime.threads import set_threads

TOEPLITZ_RANK, TARM_RANK = 25, 10
TOEPLITZ = {"SALM, mean": (1, "mean"), "SALM": (1, "midpoint"), "SSALM": (3, "midpoint")}
SIZES = dict.fromkeys(TOEPLITZ, (2000, 4000, 8000)) | {"TARM": (1000, 2000, 4000)}


def solve(name: str, size: int) -> tuple[int, float, float]:
    """Return the iterations, the error and the seconds."""
    set_threads(1)
    for side in (200, size):  # The small one loads the compiled kernels.
        random, shape = np.random.default_rng(0), (side, side)
        if name in TOEPLITZ:
            truth, known = low_rank_toeplitz(random, shape, TOEPLITZ_RANK, 0.5)
            solver = partial(complete_toeplitz, truth, known, TOEPLITZ[name][0], smoothing=TOEPLITZ[name][1])
        else:
            truth, known = low_rank_matrix(random, shape, TARM_RANK), sample(random, shape, 0.05)
            solver = partial(complete_tarm, truth, known, TARM_RANK)
        solution, seconds = cpu_timed(partial(solver, max_iterations=1000 if side == size else 3))
    return solution.iterations, relative_error(solution.estimate, truth), seconds


def growth(session: Session) -> None:
    """Print each solver's time and peak memory as n doubles, with the exponents that they imply."""
    rows = []
    for name, sizes in SIZES.items():
        last: tuple[float, ...] = ()
        for size in sizes:
            (iterations, error, seconds), _, megabytes = isolated(solve, name, size)
            powers = [
                f"{math.log2(now / then):.1f}" for now, then in zip((seconds, megabytes), last, strict=False)
            ]
            rows.append(
                [
                    name,
                    size,
                    iterations,
                    f"{error:.0e}",
                    f"{seconds:.1f}",
                    f"{megabytes:.0f}",
                    ", ".join(powers),
                ]
            )
            last = seconds, megabytes
    print_table(
        ["Solver", "n", "Iterations", "Error", "Seconds", "Peak MB", "Powers of n: time, memory"], rows
    )
