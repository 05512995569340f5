"""The truncated nuclear norm solvers, and rank selection by hold-out validation."""

import numpy as np
import pytest

from benchmarks.papers.problems import low_rank_matrix, low_rank_tensor, relative_error, sample
from inpaint.lowrank import complete_quaternion, complete_tnnr, quaternion_product
from inpaint.lowrank.holdout import STANDARD_ERRORS, hold_out, search_rank, validation_score


@pytest.mark.parametrize("weights", [None, (2, 2), (2, 1.5)])
@pytest.mark.parametrize("rank", [3, "auto"])
def test_a_real_matrix_is_recovered_exactly(weights, rank):
    random = np.random.default_rng(0)
    truth, known = low_rank_matrix(random, (45, 30), 3), sample(random, (45, 30), 0.55)
    solution = complete_tnnr(truth * known, known, rank, weights=weights)
    assert solution.converged and relative_error(solution.estimate, truth) < 1e-7
    np.testing.assert_array_equal(solution.estimate[known], truth[known])


def test_auto_reaches_a_high_rank_from_one_held_out_block():
    truth, known = low_rank_matrix(np.random.default_rng(0), (60, 60), 12), np.ones((60, 60), bool)
    known[5:30, 10:35] = False
    assert relative_error(complete_tnnr(truth * known, known).estimate, truth) < 1e-7


def test_small_singular_values_do_not_trap_the_loop():
    random = np.random.default_rng(1)
    truth, known = low_rank_tensor(random, (40, 40), 5), sample(random, (40, 40), 0.6)
    assert relative_error(complete_tnnr(truth * known, known, 5).estimate, truth) < 1e-7


@pytest.mark.parametrize("weights", [None, (2, 1.5)])
@pytest.mark.parametrize("parts", [3, 4])
def test_a_quaternion_matrix_is_recovered_exactly(weights, parts):
    random = np.random.default_rng(2)
    left, right = random.normal(size=(18, 2, 4)), random.normal(size=(2, 22, 4))
    if parts == 3:
        left[..., 0] = right[..., 1:] = 0
    truth, known = quaternion_product(left, right)[..., -parts:], sample(random, (18, 22), 0.7)
    solution = complete_quaternion(truth * known[..., None], known, 2, weights=weights)
    assert relative_error(solution.estimate, truth) < 1e-7


def test_quaternions_succeed_where_separate_channels_fail():
    random = np.random.default_rng(3)
    truth = quaternion_product(random.normal(size=(20, 2, 4)), random.normal(size=(2, 20, 4)))
    known = sample(random, (20, 20), 0.6)
    solution = complete_quaternion(truth, known)
    assert relative_error(solution.estimate, truth) < 1e-7
    assert relative_error(complete_tnnr(truth, known, 2, max_iterations=100).estimate, truth) > 0.1


def test_the_printed_descent_takes_the_papers_first_step():
    random = np.random.default_rng(4)
    known = sample(random, (9, 7), 0.6)
    data = random.uniform(0, 255, (9, 7)) * known
    left, _, right = np.linalg.svd(data, full_matrices=False)
    gradient = (2 - known.mean(1, keepdims=True)) * (2 * left @ right - 1.5 * left[:, :2] @ right[:2])
    solution = complete_tnnr(data, known, 2, weights=(2, 1.5), form="printed", max_iterations=1)
    np.testing.assert_allclose(solution.estimate, np.where(known, data, -gradient / 0.0015))


def test_the_printed_admm_recovers_to_its_own_tolerance():
    random = np.random.default_rng(5)
    truth, known = low_rank_matrix(random, (40, 40), 2), sample(random, (40, 40), 0.6)
    solution = complete_tnnr(truth * known, known, 2, form="printed")
    assert solution.converged and relative_error(solution.estimate, truth) < 0.01


def test_held_out_entries_are_known_few_and_shaped_like_the_hole():
    scattered = sample(np.random.default_rng(6), (100, 100), 0.5)
    assert not (hold_out(scattered) & ~scattered).any()
    assert 0.04 < hold_out(scattered).sum() / scattered.sum() < 0.09
    around_block = np.ones((100, 100), bool)
    around_block[10:35, 20:45] = False
    rows, columns = np.nonzero(hold_out(around_block))
    assert len(rows) == 625 and np.ptp(rows) == np.ptp(columns) == 24


@pytest.mark.parametrize("best", [1, 2, 3, 5, 7, 12, 20])
def test_the_search_finds_the_rank_with_the_least_error(best):
    assert search_rank(lambda rank: 1 + abs(rank - best), 20, 10) == best


def test_channels_side_by_side_are_held_out_together():
    known = sample(np.random.default_rng(7), (40, 30), 0.5)
    np.testing.assert_array_equal(hold_out(known.repeat(3, 1)), hold_out(known).repeat(3, 1))


@pytest.mark.parametrize(("stride", "share", "chosen"), [(1, 0.9, 4), (2, 0.9, 8), (1, 0.01, 8)])
def test_a_small_gain_counts_on_many_specks_but_not_on_one_block(stride, share, chosen):
    held = np.zeros((40, 40), bool)
    held[::stride, ::stride] = True
    score = validation_score(
        lambda rank: np.full(held.sum(), share if rank == 8 else 1.0), held, STANDARD_ERRORS
    )
    assert min((4, 8), key=score) == chosen
