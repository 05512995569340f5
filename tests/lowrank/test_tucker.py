"""Tucker tensor completion."""

import numpy as np
import pytest

from benchmarks.papers.problems import low_rank_tensor, relative_error, sample
from inpaint.errors import InputError
from inpaint.lowrank import complete_tucker


def problem(shape):
    random = np.random.default_rng(0)
    return low_rank_tensor(random, shape, 2), sample(random, shape, 0.6)


@pytest.mark.parametrize("shape", [(30, 40), (12, 14, 16), (8, 8, 8, 8)])
def test_a_tensor_of_any_order_is_recovered_and_acceleration_saves_iterations(shape):
    truth, known = problem(shape)
    fast, plain = (complete_tucker(truth * known, known, accelerated) for accelerated in (True, False))
    assert max(relative_error(fast.estimate, truth), relative_error(plain.estimate, truth)) < 1e-7
    assert fast.converged and fast.iterations < plain.iterations


def test_finite_fidelity_removes_noise_from_the_known_entries():
    truth, known = problem((12, 14, 16))
    noisy = truth + 0.3 * np.random.default_rng(1).normal(size=truth.shape)
    estimate = complete_tucker(noisy, known, fidelity=0.35, threshold=0.1, tolerance=1e-4).estimate
    assert np.linalg.norm((estimate - truth)[known]) < 0.6 * np.linalg.norm((noisy - truth)[known])


@pytest.mark.parametrize("weights", [(1, 1), (1, -1, 1), (0, 0, 0)])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="weights"):
        complete_tucker(*problem((3, 3, 3)), weights=weights)
