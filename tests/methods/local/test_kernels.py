"""Each fast kernel against plain arithmetic."""

import numba
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from inpaint.core.conjugate_gradient import cg_step, new_cg_state
from inpaint.core.membrane import membrane
from inpaint.core.planes import to_pixels, to_planes
from inpaint.methods.local.block_matching import EXCLUDED, find_similar
from inpaint.methods.local.blocks import touching_patches
from inpaint.methods.local.groups import Grouping, GroupPenalty, add_stencilled
from inpaint.methods.local.reweighted import MARGIN, ReweightedSolver
from inpaint.methods.local.small_matrices import gram, negated_inverse
from inpaint.methods.local.windows import Windows, add_filtered, fit_weights, make_transform, taper
from inpaint.runtime.compiling import kernel


@kernel
def filtered(planes, windows, quarters, scratch, out):
    add_filtered(planes, windows, quarters, scratch, out)


@kernel
def stencilled(planes, stencils, places, out):
    add_stencilled(planes, stencils, places, out)


@kernel
def advanced(descent):
    return cg_step(descent)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_gram_and_inverse(random):
    @numba.njit
    def both(samples, product, inverse, scratch):
        gram(samples, product)
        gram(samples, inverse)
        negated_inverse(inverse, scratch)

    samples = random.standard_normal((150, 64), np.float32)
    product, inverse = np.empty((2, 64, 64), np.float32)
    both(samples, product, inverse, np.empty((3, 8, 64), np.float32))
    np.testing.assert_allclose(product, samples.T @ samples, atol=1e-3)
    np.testing.assert_allclose(-inverse, np.linalg.inv(product.astype(float)), atol=1e-6)


@pytest.mark.parametrize("size", [16, 48])
def test_window_weights_and_filter_match_the_fft(random, size):
    window, blur, floor = taper(size, 2), 0.7, 0.3
    planes = random.standard_normal((2, size, size), np.float32) + 5
    transform, centre = make_transform(window, blur), np.array([size // 2 * (size + 1)])
    weights, out = np.empty((1, 2, size // 2, size // 2), np.float32), np.zeros_like(planes)
    windows, scratch = Windows(centre, weights, transform), np.empty((5, *weights.shape[2:]), np.float32)
    fit_weights(planes, windows, floor, 1.0)
    filtered(planes, windows, scratch[:4], scratch[4], out)

    tapered = np.outer(window, window)
    half_bin = np.exp(-1j * np.pi * np.add.outer(np.arange(size), np.arange(size)) / size)
    means = (planes * tapered**2).sum(axis=(1, 2), keepdims=True)
    spectra = np.fft.fft2((planes - means) * tapered * half_bin)
    power = ndimage.gaussian_filter(np.square(np.abs(spectra)).sum(axis=0), blur, mode="wrap", truncate=8)
    back = (np.fft.ifft2(spectra / (power + floor)) / half_bin).real * tapered * size**2 / 2
    np.testing.assert_allclose(out, back - tapered**2 * back.sum(axis=(1, 2), keepdims=True), atol=2e-3)


def test_the_search_finds_the_nearest_patches_but_not_the_patch_itself(random):
    plane = random.uniform(0, 255, (48, 48)).astype(np.float32)
    barred = np.ones_like(plane)
    barred[:, :15] = EXCLUDED
    found = find_similar(plane, barred, np.array([20 * 48 + 20]), 8, 30)[0]

    distances = np.full(plane.shape, np.inf)
    patches = sliding_window_view(plane, (8, 8))
    distances[12:28, 15:28] = np.square(patches[12:28, 15:28] - patches[20, 20]).sum(axis=(2, 3))
    distances[20, 20] = np.inf
    assert len(set(found)) == 30
    assert distances.flat[found].max() <= 1.07 * np.sort(distances, axis=None)[29]


def test_the_groups_stencils_are_a_symmetric_positive_matrix(random, photo):
    hole = random.random((40, 40)) < 0.5
    surface = ReweightedSolver(photo[:40, :40].astype(np.float32), hole)
    penalty = GroupPenalty(surface.hole, MARGIN, Grouping(3, 8, 20, 0.5))
    penalty.fit(surface.planes, 5.0, 0)
    first, second = random.standard_normal((2, *surface.planes.shape), np.float32) * surface.hole

    def form(left, right):
        product = np.zeros((3, hole.sum()), np.float32)
        stencilled(right, penalty.stencils, np.flatnonzero(surface.hole), product)
        return float((left[:, surface.hole] * product).sum())

    assert form(first, first) > 0
    assert form(first, second) == pytest.approx(form(second, first), abs=1e-4 * form(first, first))


def test_conjugate_gradients_solve_each_channel_and_leave_a_zero_one(random):
    factor = random.standard_normal((40, 12), np.float32)
    matrix, target = factor.T @ factor, random.standard_normal((3, 12), np.float32)
    target[1] = 0
    descent = new_cg_state(target.copy(), 1 / matrix.diagonal())
    for _ in range(30):
        advanced(descent)
        descent.image[:] = descent.direction @ matrix
    np.testing.assert_allclose(descent.solution, np.linalg.solve(matrix, target.T).T, atol=1e-5)


def test_the_membrane_has_no_force_on_it(random):
    planes, hole = random.uniform(0, 255, (2, 21, 30)).astype(np.float32), random.random((21, 30)) < 0.6
    filled = membrane(planes, hole, tension=0.5, steps=100)
    bent = ndimage.laplace(filled, mode="nearest", axes=(1, 2))
    force = ndimage.laplace(bent, mode="nearest", axes=(1, 2)) - 0.5 * bent
    assert np.abs(force[:, hole]).max() < 0.01 and np.array_equal(filled[:, ~hole], planes[:, ~hole])


@pytest.mark.parametrize("channels", [1, 2, 3, 5])
def test_planes_come_back_and_a_grey_has_one_luminance(random, channels):
    picture = random.uniform(0, 255, (5, 6, channels)).astype(np.float32)
    np.testing.assert_allclose(to_pixels(to_planes(picture)), picture, atol=1e-3)
    assert to_planes(np.full((1, 1, channels), 100, np.float32))[0, 0, 0] == pytest.approx(100 * 3**0.5)


def test_touching_patches(random):
    hole = random.random((30, 41)) < 0.01
    assert np.array_equal(touching_patches(hole), sliding_window_view(hole, (8, 8)).any(axis=(2, 3)))
