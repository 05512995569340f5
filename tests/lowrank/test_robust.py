"""Robust completion and greedy outlier rejection."""

import numpy as np
import pytest

from benchmarks.papers.problems import low_rank_matrix, relative_error, sample
from inpaint.lowrank import complete_robust, greedy_rounds


def problem(rank, wrong_share, shape=(70, 60)):
    random = np.random.default_rng(0)
    truth, known = low_rank_matrix(random, shape, rank), sample(random, shape, 0.8)
    wrong = sample(random, shape, wrong_share) & known
    return truth, truth + wrong * random.choice((-1, 1), shape) * random.uniform(0.01, 3, shape), known, wrong


@pytest.mark.parametrize("rank", ["auto", 3])
@pytest.mark.parametrize("wrong_share", [0, 0.1])
def test_the_matrix_and_exactly_its_wrong_entries_are_found(rank, wrong_share):
    truth, values, known, wrong = problem(3, wrong_share)
    solution = complete_robust(values, known, rank)
    assert solution.converged and solution.rank == 3 and relative_error(solution.estimate, truth) < 1e-6
    np.testing.assert_array_equal(solution.corrupt, wrong)


@pytest.mark.parametrize(("gap", "wrong_share"), [(False, 0.2), (True, 0.35)])
def test_the_greedy_loop_succeeds_where_one_solve_fails(gap, wrong_share):
    truth, values, known, _ = problem(6, wrong_share)
    assert relative_error(complete_robust(values, known, rounds=1, gap=gap).estimate, truth) > 1e-2
    assert relative_error(complete_robust(values, known, gap=gap).estimate, truth) < 1e-3


def test_the_default_corrects_more_than_the_nuclear_norm_alone():
    truth, values, known, wrong = problem(6, 0.35)
    assert relative_error(complete_robust(values, known, gap=False).estimate, truth) > 1e-2
    solution = complete_robust(values, known)
    assert solution.rank == 6 and relative_error(solution.estimate, truth) < 1e-6
    np.testing.assert_array_equal(solution.corrupt, wrong)


@pytest.mark.parametrize(("spectrum", "size"), [(0.6 ** np.arange(6), 1), (np.ones(3), 1000)])
def test_the_default_needs_no_gap(spectrum, size):
    """Neither values that fall smoothly nor errors that swamp them leave one."""
    random, shape = np.random.default_rng(0), (70, 60)
    truth = random.normal(size=(70, len(spectrum))) * spectrum @ random.normal(size=(len(spectrum), 60))
    values = truth + size * sample(random, shape, 0.1) * random.normal(size=shape)
    known = sample(random, shape, 0.8)
    assert relative_error(complete_robust(values, known, gap=True).estimate, truth) > 1e-2
    assert relative_error(complete_robust(values, known).estimate, truth) < 1e-5


def test_the_default_does_not_take_a_few_large_errors_for_more_rank():
    truth, values, known, wrong = problem(1, 0.003)
    values = truth + 10 * (values - truth)
    assert complete_robust(values, known, gap=True).rank > 1
    solution = complete_robust(values, known)
    assert solution.rank == 1
    np.testing.assert_array_equal(solution.corrupt, wrong)


def test_the_loop_follows_the_papers_thresholds_down_to_the_floor():
    values = np.array([[100.0, 25, 15, 5, np.nan]])[..., None].repeat(3, 2)
    rounds = list(greedy_rounds(values, ~np.isnan(values[..., 0]), lambda *_: np.zeros_like(values), floor=6))
    assert [one.threshold for one in rounds] == pytest.approx([30, 19.5, 12.675, 8.23875])
    assert [one.trusted.sum() for one in rounds] == [3, 2, 1, 1]


@pytest.mark.parametrize("readmit", [False, True])
def test_a_rejected_entry_returns_only_if_readmitted(readmit):
    estimates = iter([np.array([[9.0, 0]]), np.zeros((1, 2))])
    *_, last = greedy_rounds(
        np.zeros((1, 2)), [[1, 1]], lambda *_: next(estimates), rounds=2, readmit=readmit
    )
    assert last.trusted[0, 0] == readmit


@pytest.mark.parametrize("offset", [0, 290])
def test_errors_are_distinguished_from_noise(offset):
    truth, values, known, wrong = problem(3, 0.05, (50, 40))
    values = (
        truth + 4 * np.sign(values - truth) + offset + np.random.default_rng(1).normal(0, 0.02, truth.shape)
    )
    solution = complete_robust(values, known)
    assert np.abs(solution.estimate - offset - truth).max() < 0.3
    assert solution.corrupt[wrong].all() and solution.corrupt[~wrong].mean() < 0.005
