"""Toeplitz completion with and without smoothing."""

import numpy as np
import pytest

from benchmarks.papers.problems import low_rank_toeplitz, relative_error
from inpaint.lowrank import complete_toeplitz


@pytest.mark.parametrize("smooth_every", [None, 1, 2, 3])
@pytest.mark.parametrize("smoothing", ["midpoint", "mean"])
def test_half_of_the_diagonals_give_the_rest(smooth_every, smoothing):
    truth, known = low_rank_toeplitz(np.random.default_rng(0), (150, 180), 6, 0.5)
    solution = complete_toeplitz(np.where(known, truth, np.nan), known, smooth_every, smoothing=smoothing)
    assert solution.converged and solution.iterations < 90
    assert relative_error(solution.estimate, truth) < 1e-8


@pytest.mark.parametrize(("smooth_every", "smoothed"), [(None, []), (1, [3, 4, 5, 6]), (3, [3, 6])])
def test_the_iterate_is_toeplitz_at_every_lth_step_only(smooth_every, smoothed):
    truth, known = low_rank_toeplitz(np.random.default_rng(1), (40, 40), 4, 0.5)
    steps = {}
    complete_toeplitz(
        truth,
        known,
        smooth_every,
        max_iterations=6,
        callback=lambda step: steps.update({step.iteration: step.estimate}),
    )
    assert [at for at in range(3, 7) if np.array_equal(steps[at][1:, 1:], steps[at][:-1, :-1])] == smoothed


def test_one_known_entry_stands_for_its_diagonal():
    truth, known = low_rank_toeplitz(np.random.default_rng(2), (60, 60), 2, 0.6)
    border = np.zeros_like(known)
    border[0] = border[:, 0] = True
    assert relative_error(complete_toeplitz(truth * border, known & border).estimate, truth) < 1e-8
