"""Tables II and III of the TARM paper, and its state evolution (Figure 3)."""

from typing import Any

import numpy as np

from benchmarks.measure import print_table
from benchmarks.papers.problems import errors_until, low_rank_matrix, sample
from benchmarks.papers.session import Session
from inpaint import lowrank
from inpaint.lowrank.solution import Array

SHAPE, RANK = (1000, 1000), 20
TARGET = 1e-3
"""The relative error at which the normalised mean square error is 1e-6."""
NIHT = {"step": "left", "alpha": 0}
# (problem, measured share, variant, its options, the paper's mean iterations)
CASES: list[tuple[str, float, str, dict[str, Any], float | str]] = [
    ("completion", 0.12, "TARM", {}, 14.4),
    ("completion", 0.12, "NIHT", NIHT, 35.7),
    ("completion", 0.06, "TARM", {}, 48.1),
    ("completion", 0.06, 'TARM, step="right"', {"step": "right"}, 48.1),
    ("recovery", 0.1, "TARM", {}, 14),
    ("recovery", 0.1, "NIHT", NIHT, 38.2),
]


def tables(session: Session) -> None:
    """Print the iterations that TARM and NIHT need to reach the target error, beside the paper's."""
    rows, curves = [], {}
    for problem, share, variant, options, claim in CASES:
        runs = [_errors(problem, share, seed, options) for seed in range(session.trials)]
        solved = [len(errors) for errors in runs if errors[-1] <= TARGET]
        mean = f"{np.mean(solved):.1f}" if solved else "none"
        rows.append([f"{problem} from {share:.0%}", variant, mean, claim, f"{len(solved)} of {len(runs)}"])
        if problem == "completion":
            curves[f"{variant}, {share:.0%}"] = np.square(runs[0])
    print_table(["Problem", "Solver", "Iterations", "Paper", "Solved"], rows)
    session.plot("tarm", "TARM: completion, n = 1000, rank 20", "NMSE", curves)


def _errors(problem: str, share: float, seed: int, options: dict[str, Any]) -> list[float]:
    random = np.random.default_rng(seed)
    truth, options = low_rank_matrix(random, SHAPE, RANK), options | {"rank": RANK, "max_iterations": 100}
    if problem == "completion":
        known = sample(random, SHAPE, share)
        return errors_until(TARGET, truth, lowrank.complete_tarm, truth * known, known, **options)
    operator = lowrank.partial_dct_operator(SHAPE, round(share * truth.size), seed)
    return errors_until(
        TARGET, truth, lowrank.recover_tarm, operator, operator @ truth.ravel(), SHAPE, **options
    )


def evolution(session: Session) -> None:
    """Print TARM's error at each step beside the prediction of its state evolution."""
    rows, steps = [], 10
    curves: dict[str, Array] = {}
    for kind, size, rank, noise in (
        ("orthogonal", 1000, 40, 0),
        ("orthogonal", 1000, 40, 1e-4),
        ("gaussian", 80, 4, 0),
    ):
        random, shape, count = np.random.default_rng(0), (size, size), round(0.35 * size**2)
        truth = low_rank_matrix(random, shape, rank)
        operator = (lowrank.gaussian_operator if kind == "gaussian" else lowrank.partial_dct_operator)(
            shape, count
        )
        measured = operator @ truth.ravel() + random.normal(0, np.sqrt(noise * np.mean(truth**2)), count)
        errors = errors_until(
            0, truth, lowrank.recover_tarm, operator, measured, shape, rank, max_iterations=steps, tolerance=0
        )
        spectrum = np.linalg.svd(truth, compute_uv=False)[:rank]
        predicted = lowrank.state_evolution(
            shape, rank, count, steps, operator=kind, noise=noise, singular_values=spectrum
        )
        label = f"{kind}, n = {size}" + (", noisy" if noise else "")
        curves |= {label: np.square(errors), f"{label}, predicted": predicted}
        cells = [
            f"{20 * np.log10(errors[at]):.1f} ({10 * np.log10(predicted[at]):.1f})" for at in (0, 2, 5, 9)
        ]
        rows.append([f"{label}, rank {rank}", *cells])
    print_table(["NMSE in dB (predicted)", "Step 1", "Step 3", "Step 6", "Step 10"], rows)
    session.plot("evolution", "TARM: state evolution, 35% measured", "NMSE", curves)
