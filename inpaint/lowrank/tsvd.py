"""Singular value thresholding under the tensor SVD (t-SVD) of Kilmer and Martin.

The t-SVD is a matrix SVD of each frontal slice, after a Fourier transform along all axes past the second.
"""

import numpy as np
import scipy.fft

from inpaint.lowrank.solution import Array
from inpaint.lowrank.spectrum import Decompose, shrink
from inpaint.runtime.threads import parallel_map


def threshold_slices(tensor: Array, threshold: float, decompose: Decompose) -> Array:
    """Return the proximal point of `threshold` times the tensor nuclear norm."""
    spectrum = _transform(tensor)
    slices = spectrum.reshape(-1, *tensor.shape[:2])

    def lower(number: int) -> None:
        matrix = slices[number]
        slices[number] = shrink(decompose(matrix), threshold) if np.linalg.norm(matrix) > threshold else 0

    parallel_map(lower, range(len(slices)))
    axes = tuple(range(spectrum.ndim - 2))
    restored = scipy.fft.irfftn(spectrum, tensor.shape[2:] or (1,), axes)
    return np.ascontiguousarray(np.moveaxis(restored, (-2, -1), (0, 1))).reshape(tensor.shape)


def spectral_norm(tensor: Array) -> float:
    """Return the largest singular value of any slice: a higher threshold leaves nothing."""
    slices = _transform(tensor).reshape(-1, *tensor.shape[:2])
    vectors = np.random.default_rng(0).normal(size=(len(slices), tensor.shape[1], 1)).astype(slices.dtype)
    for _ in range(8):  # Power iteration is near enough for a first threshold.
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-30
        vectors = ((slices @ vectors).conj().mT @ slices).conj().mT
    return float(np.linalg.norm(vectors, axis=1).max()) ** 0.5


def _transform(tensor: Array) -> np.ndarray:
    """The frontal slices of the half spectrum, on the last two axes."""
    slices = np.moveaxis(np.atleast_3d(tensor), (0, 1), (-2, -1))
    return np.ascontiguousarray(scipy.fft.rfftn(slices, axes=tuple(range(slices.ndim - 2))))
