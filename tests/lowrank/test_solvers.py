"""The contract that every solver shares: input checks, scaling, callbacks and docstring examples."""

import doctest
from functools import partial

import numpy as np
import pytest

from benchmarks.papers.problems import low_rank_toeplitz, relative_error
from inpaint import lowrank
from inpaint.errors import InputError


def as_quaternion(values, known, **options):
    return lowrank.complete_quaternion(np.stack([values] * 3, -1), known, **options)


SOLVERS = {
    "tnnr": lowrank.complete_tnnr,
    "dwtnnr": partial(lowrank.complete_tnnr, weights=(2, 1.5)),
    "fast": partial(as_quaternion, form="fast"),
    "printed": partial(as_quaternion, form="printed"),
    "tucker": lowrank.complete_tucker,
    "tarm": lowrank.complete_tarm,
    "ssalm": lowrank.complete_toeplitz,
    "salm": partial(lowrank.complete_toeplitz, smooth_every=1),
    "robust": lowrank.complete_robust,
}
MATRIX = low_rank_toeplitz(np.random.default_rng(0), (14, 11), 2, 1)[0].copy()
KNOWN = np.random.default_rng(0).random(MATRIX.shape) < 0.7


@pytest.fixture(params=SOLVERS)
def solve(request):
    return partial(SOLVERS[request.param], max_iterations=8)


def test_unknown_entries_are_never_read_and_the_input_is_left_alone(solve):
    hidden, known = np.where(KNOWN, MATRIX, np.nan), KNOWN.copy()
    hidden.flags.writeable = known.flags.writeable = False
    np.testing.assert_array_equal(solve(hidden, known).estimate, solve(MATRIX, KNOWN).estimate)


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**600])
def test_the_scale_of_the_data_does_not_matter(solve, scale):
    assert (
        relative_error(solve(scale * MATRIX, KNOWN).estimate / scale, solve(MATRIX, KNOWN).estimate) < 1e-12
    )


def test_the_callback_sees_the_history(solve):
    seen = []
    solution = solve(
        MATRIX, KNOWN, callback=lambda step: seen.append((step.iteration, step.residual, step.estimate))
    )
    steps = [step for step in seen if step[0] > 0]
    assert [step[:2] for step in steps] == list(enumerate(solution.history, 1))
    assert solution.iterations == len(steps)
    assert {step[2].shape for step in seen} == {solution.estimate.shape}
    np.testing.assert_array_equal(steps[-1][2], solution.estimate)


def test_running_out_of_iterations_is_not_convergence(solve):
    assert solve(MATRIX, KNOWN, max_iterations=2).converged is False


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("values", "known"),
    [
        (np.zeros((5, 5)), np.eye(5)),
        (np.ones((5, 6), np.uint8), np.ones((5, 6), bool)),
        ([[3, 0]], [[True, True]]),
        ([[3, 2], [1, 0], [0, 5]], [[1, 1], [1, 0], [0, 1]]),
        ([[7.0]], [[True]]),
    ],
)
def test_degenerate_problems_have_finite_answers(solve, values, known):
    solution = solve(values, known, max_iterations=30)
    assert np.isfinite(solution.estimate).all() and np.isfinite(solution.history).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"known": KNOWN.T}, "shape"),
        ({"known": KNOWN & False}, "No entry is known"),
        ({"known": KNOWN / 2}, "boolean"),
        ({"values": MATRIX + np.inf}, "NaN or infinite"),
        ({"values": MATRIX * 1j}, "real numbers"),
        ({"values": MATRIX[0], "known": KNOWN[0]}, "shape"),
        ({"tolerance": np.nan}, "tolerance"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"callback": 3}, "callback"),
    ],
)
def test_bad_input_is_refused(solve, change, message):
    with pytest.raises(InputError, match=message):
        solve(**{"values": MATRIX, "known": KNOWN} | change)


@pytest.mark.parametrize("name", ["tnnr", "tarm", "robust"])
@pytest.mark.parametrize("rank", [-1, 12, 2.5, True, "best"])
def test_a_bad_rank_is_refused(name, rank):
    with pytest.raises(InputError, match="rank"):
        SOLVERS[name](MATRIX, KNOWN, rank)


@pytest.mark.parametrize("name", [name for name in lowrank.__all__ if name.islower()])
def test_the_docstring_example_runs(name):
    function = getattr(lowrank, name)
    (example,) = doctest.DocTestFinder().find(function, globs={"np": np, name: function})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(("place", "words"), [(np.s_[3], "Row 3"), (np.s_[:, 5], "Column 5")])
def test_a_line_with_no_known_entry_is_refused_unless_the_model_determines_it(name, place, words):
    known = np.ones(MATRIX.shape, bool)
    known[place] = False
    if "alm" in name:
        assert relative_error(SOLVERS[name](MATRIX, known).estimate, MATRIX) < 1e-6
    else:
        with pytest.raises(InputError, match=f"{words} has no known entry"):
            SOLVERS[name](MATRIX, known)


def test_a_tensors_empty_slice_is_named():
    known = np.ones((4, 5, 6), bool)
    known[:, :, 2:4] = False
    with pytest.raises(InputError, match=r"Slice 2 of axis 2 has no known entry \(nor 1 more\)"):
        lowrank.complete_tucker(np.ones(known.shape), known)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(("offset", "scale"), [(0, 1e-7), (290, 1), (-20, 3e9)])
def test_noise_an_offset_and_any_scale_give_an_error_near_the_noise(name, offset, scale):
    random, lags = np.random.default_rng(1), np.subtract.outer(np.arange(40), np.arange(30))
    truth, known = 2 * np.cos(0.7 * lags), random.random(lags.shape) < 0.7
    values = (truth + offset + 0.05 * random.normal(size=lags.shape)) * scale
    estimate = np.atleast_3d(SOLVERS[name](values, known, max_iterations=200).estimate)[..., 0]
    assert np.sqrt(np.mean((estimate / scale - offset - truth)[~known] ** 2)) < 0.15


@pytest.mark.parametrize("name", ["halrtc", "tnn", "tctv", "wnnm", "lrqa"])
def test_a_baseline_takes_noise_an_offset_and_any_scale_and_reads_only_known_entries(name):
    random, waves = np.random.default_rng(1), np.cos(np.arange(24) * np.pi / 12)
    truth = 2 * np.einsum("i,j,k->ijk", waves, np.roll(waves, 5), [1, 0.8, 0.5])
    known = random.random(truth.shape[:2]) < 0.7
    values = np.where(known[..., None], truth + 290 + 0.05 * random.normal(size=truth.shape), np.nan) * 1e-9
    solution = getattr(lowrank, f"complete_{name}")(values, known if name == "lrqa" else ~np.isnan(values))
    assert np.array_equal(solution.estimate[known], values[known])
    assert np.sqrt(np.mean((solution.estimate * 1e9 - 290 - truth)[~known] ** 2)) < 0.15
