"""Quaternion matrix algebra, checked against direct arithmetic."""

import numpy as np
import pytest

from inpaint.errors import InputError
from inpaint.lowrank import quaternion, quaternion_product, quaternion_singular_values
from inpaint.lowrank.householder import QuaternionEigen


def left_multiplier(q):
    a, b, c, d = q
    return np.array([[a, -b, -c, -d], [b, a, -d, c], [c, d, a, -b], [d, -c, b, a]])


def direct_product(left, right):
    result = np.zeros((len(left), right.shape[1], 4))
    for row, column, term in np.ndindex(len(left), right.shape[1], len(right)):
        result[row, column] += left_multiplier(left[row, term]) @ right[term, column]
    return result


def test_units_follow_hamiltons_rules():
    one, i, j, k = np.eye(4).reshape(4, 1, 1, 4)
    for left, right, expected in [(i, j, k), (j, i, -k), (j, k, i), (k, i, j), (k, k, -one)]:
        np.testing.assert_array_equal(quaternion_product(left, right), expected)


@pytest.mark.parametrize("parts", [3, 4])
def test_products_match_direct_arithmetic(parts):
    random = np.random.default_rng(0)
    left, right = random.normal(size=(5, 3, parts)), random.normal(size=(3, 4, parts))
    full = quaternion.with_real_part(left)
    expected = direct_product(full, quaternion.with_real_part(right))
    np.testing.assert_allclose(quaternion_product(left, right), expected, atol=1e-13)
    transposed = full.transpose(1, 0, 2) * [1, -1, -1, -1]
    np.testing.assert_allclose(quaternion.gram(left), direct_product(transposed, full), atol=1e-13)


def test_singular_values_are_those_of_the_real_representation():
    matrix = np.random.default_rng(1).normal(size=(6, 4, 4))
    real = np.block([[left_multiplier(entry) for entry in row] for row in matrix])
    np.testing.assert_allclose(quaternion_singular_values(matrix).repeat(4), np.linalg.svd(real)[1])


@pytest.mark.parametrize(("rows", "size"), [(3, 1), (3, 2), (40, 37), (2, 20)])
def test_householder_eigenvectors_are_unitary_and_diagonalise(rows, size):
    hermitian = quaternion.gram(np.random.default_rng(2).normal(size=(rows, size, 4)))
    eigen = QuaternionEigen(hermitian)
    vectors = eigen.rows(size)
    np.testing.assert_allclose(quaternion.gram(vectors), np.eye(size)[..., None] * [1, 0, 0, 0], atol=1e-12)
    scaled = eigen.values[:, None, None] * vectors
    np.testing.assert_allclose(quaternion_product(vectors, hermitian), scaled, atol=1e-10)


def test_mismatched_factors_are_refused():
    with pytest.raises(InputError, match="3 columns"):
        quaternion_product(np.ones((2, 3, 4)), np.ones((2, 3, 4)))
