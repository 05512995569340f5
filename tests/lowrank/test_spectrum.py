"""Each fast kernel against the exact one."""

import numpy as np
import pytest
from scipy import linalg, sparse

from inpaint.lowrank import diagonals, quaternion, quaternion_product
from inpaint.lowrank.measurements import SampledEntries
from inpaint.lowrank.partial_svd import Factors, PartialSvd
from inpaint.lowrank.spectrum import exact_spectrum, gram_spectrum, shrink

SHAPES = [(30, 21), (21, 30), (30, 21, 3), (21, 30, 3), (19, 19, 4), (1, 2, 3)]


def test_the_quaternion_svd_finds_planted_values_and_vectors():
    random = np.random.default_rng(0)
    left, right = (exact_spectrum(random.normal(size=(4, size, 4))).rebuild(np.ones(4)) for size in (6, 5))
    identity = quaternion_product(left, quaternion.conjugate_transpose(left))
    np.testing.assert_allclose(identity, np.eye(4)[..., None] * [1, 0, 0, 0], atol=1e-13)

    def planted(*values):
        return quaternion_product(quaternion.conjugate_transpose(left), np.reshape(values, (4, 1, 1)) * right)

    spectrum = exact_spectrum(planted(9, 5, 5, 1))
    np.testing.assert_allclose(spectrum.values, [9, 5, 5, 1, 0], atol=1e-13)
    np.testing.assert_allclose(shrink(spectrum, 2, keep=np.arange(5) < 1), planted(9, 3, 3, 0), atol=1e-13)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-11), (np.float32, 2e-4)])
def test_the_gram_spectrum_matches_the_svd(shape, dtype, tolerance):
    matrix = np.random.default_rng(1).normal(size=shape)
    exact, fast = exact_spectrum(matrix), gram_spectrum(matrix.astype(dtype))
    np.testing.assert_allclose(fast.values, exact.values, atol=tolerance)
    for threshold in (0, float(np.median(exact.values)), 100):
        assert shrink(fast, threshold).dtype == dtype
        np.testing.assert_allclose(shrink(fast, threshold), shrink(exact, threshold), atol=tolerance)
    ones = np.ones_like(fast.values)
    np.testing.assert_allclose(fast.rebuild(ones), exact.rebuild(ones), atol=tolerance)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("rank", [3, 14, 40])
def test_the_partial_svd_finds_every_value_above_the_threshold(kind, rank):
    random = np.random.default_rng(2)
    matrix = random.normal(size=(120, rank)) @ random.normal(size=(rank, 150))
    matrix += 0.01 * random.normal(size=matrix.shape)
    found = PartialSvd(matrix.shape).shrink(kind(matrix), 5)
    assert len(found.values) == rank
    np.testing.assert_allclose(found.dense(), shrink(exact_spectrum(matrix), 5), atol=1e-5)


@pytest.mark.parametrize("shape", [(7, 12), (140, 9), (1, 3)])
def test_toeplitz_kernels_match_the_full_matrix(shape):
    random = np.random.default_rng(3)
    rows, columns = shape
    vector = random.normal(size=rows + columns - 1)
    matrix = linalg.toeplitz(vector[:rows][::-1], vector[rows - 1 :])
    np.testing.assert_array_equal(diagonals.as_matrix(vector, shape), matrix)
    operator = diagonals.as_operator(vector, shape)
    np.testing.assert_allclose(operator @ np.eye(columns), matrix, atol=1e-13)
    np.testing.assert_allclose(operator.T @ np.eye(rows), matrix.T, atol=1e-13)

    factors = Factors(random.normal(size=(rows, 2)), np.array([2.0, 1.0]), random.normal(size=(columns, 2)))
    lines = [factors.dense().diagonal(offset) for offset in range(1 - rows, columns)]
    np.testing.assert_allclose(diagonals.means(factors), [line.mean() for line in lines], atol=1e-12)
    np.testing.assert_allclose(
        diagonals.midpoints(factors), [(line.min() + line.max()) / 2 for line in lines]
    )


@pytest.mark.parametrize("share", [0.1, 0.6], ids=["sparse", "dense"])
def test_sampling_factors_matches_the_full_product(share):
    random = np.random.default_rng(4)
    left, right, known = random.normal(size=(9, 3)), random.normal(size=(7, 3)), random.random((9, 7)) < share
    entries = SampledEntries(known)
    spread = entries.adjoint(entries.measure(left, right))
    assert known.any() and isinstance(spread, np.ndarray) == (share > 0.5)
    np.testing.assert_allclose(spread @ np.eye(7), left @ right.T * known)
