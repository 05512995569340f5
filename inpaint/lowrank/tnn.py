"""TNN: tensor completion by the tensor nuclear norm of the t-SVD."""

from typing import Unpack

from numpy.typing import ArrayLike

from inpaint.lowrank import checks, tsvd
from inpaint.lowrank.alm import inexact_alm
from inpaint.lowrank.baseline import Settings, prepare
from inpaint.lowrank.solution import Array, Solution

FIRST_THRESHOLD = 4.0  # of the tensor's spectral norm


def complete_tnn(values: ArrayLike, known: ArrayLike, **settings: Unpack[Settings]) -> Solution:
    """Complete a tensor by minimising the sum of the nuclear norms of its Fourier-domain frontal slices.

    Parameters
    ----------
    values, known : arrays of one shape
        Only the entries where `known` is true are read. The transform runs along all axes past the second.
    form : "precise" or "fast"
        "precise" is in float64, with a true SVD. "fast" is in float32 on the Gram matrix, and its threshold
        falls at every step.
    growth : float, default 1.1
        The factor by which the ADMM penalty grows at each step.
    tolerance : float, default 1e-8
        Of the relative residual.
    max_iterations : int, default 500
    callback : function of a `Step`, optional

    References
    ----------
    Zhang, Ely, Aeron, Hao and Kilmer, "Novel Methods for Multilinear Data Completion and De-noising Based on
    Tensor-SVD".

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> tensor = np.einsum("ir,jr,kr->ijk", *random.normal(size=(3, 20, 2)))
    >>> np.allclose(complete_tnn(tensor, random.random(tensor.shape) < 0.7).estimate, tensor, atol=1e-4)
    True
    """
    tensor, flags = checks.check_tensor(values, known)
    checks.check_coverage(flags)
    problem = prepare(tensor, flags, **settings)

    def shrink(work: Array, threshold: float, iteration: int) -> Array:
        return tsvd.threshold_slices(work, threshold, problem.decompose)

    work = problem.mean_filled()
    first = FIRST_THRESHOLD * tsvd.spectral_norm(work - work.mean()) or 1.0
    return problem.driver.run(
        inexact_alm(problem.data, flags, work, shrink, first, problem.growth, problem.patience)
    )
