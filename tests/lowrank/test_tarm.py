"""TARM, its baselines, its rank search and its state evolution."""

from itertools import islice

import numpy as np
import pytest

from benchmarks.papers.problems import errors_until, low_rank_matrix, relative_error, sample
from inpaint import lowrank
from inpaint.errors import InputError
from inpaint.lowrank import turbo
from inpaint.lowrank.measurements import SampledEntries
from inpaint.lowrank.partial_svd import Factors

SHAPE = (90, 70)


def problem(share=0.4, rank=3, shape=SHAPE):
    random = np.random.default_rng(0)
    return low_rank_matrix(random, shape, rank), sample(random, shape, share)


@pytest.mark.parametrize(
    ("step", "alpha"),
    [("tangent", "search"), ("left", "divergence"), ("right", "asymptotic"), ("left", 0), (0.5, 0)],
)
def test_each_choice_of_step_and_alpha_completes_exactly(step, alpha):
    truth, known = problem()
    solution = lowrank.complete_tarm(truth * known, known, 3, step=step, alpha=alpha)
    assert solution.converged and relative_error(solution.estimate, truth) < 1e-7


def test_the_factored_loop_follows_the_dense_algorithm():
    truth, known = problem(0.5)
    states = turbo.iterate(
        turbo.Problem(SampledEntries(known), truth[known], 0.8, 0.1), 3, Factors.zero(SHAPE)
    )
    extrinsic = np.zeros(SHAPE)
    for state in islice(states, 6):
        noisy = extrinsic + 0.8 / known.mean() * known * (truth - extrinsic)
        left, values, right = np.linalg.svd(noisy)
        best = left[:, :3] * values[:3] @ right[:3]
        direction = best - 0.1 * noisy
        extrinsic = np.vdot(direction, noisy) / np.vdot(direction, direction) * direction
        assert relative_error(state.estimate.dense(), best) < 0.1 * relative_error(best, truth)


def test_tarm_needs_far_fewer_steps_than_niht():
    truth, known = problem(0.18, 8, (300, 300))
    tarm = errors_until(1e-3, truth, lowrank.complete_tarm, truth, known, 8)
    niht = errors_until(1e-3, truth, lowrank.complete_tarm, truth, known, 8, step="left", alpha=0)
    assert tarm[-1] <= 1e-3 and len(tarm) < 0.7 * len(niht)


@pytest.mark.parametrize("rank", [1, 5, 7])
def test_auto_finds_the_rank(rank):
    truth, known = problem(0.5, rank)
    solution = lowrank.complete_tarm(truth * known, known)
    assert solution.rank == rank and relative_error(solution.estimate, truth) < 1e-7


def test_widely_spread_singular_values_are_recovered():
    random = np.random.default_rng(2)
    truth = random.normal(size=(SHAPE[0], 4)) * [1, 0.2, 0.03, 0.001] @ random.normal(size=(4, SHAPE[1]))
    assert relative_error(lowrank.complete_tarm(truth, sample(random, SHAPE, 0.5), 4).estimate, truth) < 1e-7


def test_noise_is_averaged_away_and_the_loop_still_stops():
    truth, known = problem(0.6)
    solution = lowrank.complete_tarm(truth + 0.1 * np.random.default_rng(1).normal(size=SHAPE), known)
    assert solution.converged and solution.rank == 3 and np.std(solution.estimate - truth) < 0.05


def test_divergence_is_reported_and_stays_finite():
    truth, known = problem(0.2)
    solution = lowrank.complete_tarm(truth, known, 3, step=5, alpha=0)
    assert not solution.converged and np.isfinite(solution.estimate).all()


@pytest.mark.parametrize("make", [lowrank.partial_dct_operator, lowrank.gaussian_operator])
@pytest.mark.parametrize("rank", [2, "auto"])
def test_general_measurements_are_recovered_at_any_gain(make, rank):
    truth, _ = problem(rank=2, shape=(24, 30))
    operator = 50 * make(truth.shape, 400)
    solution = lowrank.recover_tarm(operator, operator @ truth.ravel(), truth.shape, rank)
    assert solution.rank == 2 and relative_error(solution.estimate, truth) < 1e-7


def test_an_operator_of_the_wrong_size_is_refused():
    with pytest.raises(InputError, match="4×5"):
        lowrank.recover_tarm(np.ones((3, 16)), np.ones(3), (4, 5))


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_state_evolution_predicts_the_error(noise):
    truth, _ = problem(rank=8, shape=(160, 200))
    operator = lowrank.partial_dct_operator(truth.shape, 11_200)
    measured = operator @ truth.ravel() + np.random.default_rng(1).normal(0, truth.std() * noise**0.5, 11_200)
    errors = errors_until(
        0, truth, lowrank.recover_tarm, operator, measured, truth.shape, 8, max_iterations=8
    )
    for spectrum in (None, np.linalg.svd(truth)[1][:8]):
        predicted = lowrank.state_evolution(truth.shape, 8, 11_200, 8, noise=noise, singular_values=spectrum)
        np.testing.assert_allclose(20 * np.log10(errors), 10 * np.log10(predicted), atol=1.5)


@pytest.mark.parametrize("seed", range(4))
def test_auto_does_not_keep_a_spare_rank(seed):
    """With seed 0, rank 6 predicts held-out entries better at first, and then fits the known ones wrongly."""
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(200, 5)) @ random.normal(size=(5, 150))
    solution = lowrank.complete_tarm(matrix, random.random(matrix.shape) < 0.3)
    assert solution.rank == 5 and np.allclose(solution.estimate, matrix, atol=1e-6)
