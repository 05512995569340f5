"""Low-rank matrix and tensor completion on plain arrays: the solvers of five papers.

Each solver takes `values` and a boolean array `known`, which is true at the observed entries.
"""

from inpaint.lowrank.evolution import state_evolution
from inpaint.lowrank.greedy import Round, greedy_rounds
from inpaint.lowrank.halrtc import complete_halrtc
from inpaint.lowrank.lrqa import complete_lrqa
from inpaint.lowrank.measurements import gaussian_operator, partial_dct_operator
from inpaint.lowrank.quaternion import quaternion_product, quaternion_singular_values
from inpaint.lowrank.robust import complete_robust
from inpaint.lowrank.solution import Solution, Step
from inpaint.lowrank.tarm import complete_tarm, recover_tarm
from inpaint.lowrank.tctv import complete_tctv
from inpaint.lowrank.tnn import complete_tnn
from inpaint.lowrank.toeplitz import complete_toeplitz
from inpaint.lowrank.truncated import complete_quaternion, complete_tnnr
from inpaint.lowrank.tucker import complete_tucker
from inpaint.lowrank.wnnm import complete_wnnm

__all__ = [
    "Round",
    "Solution",
    "Step",
    "complete_halrtc",
    "complete_lrqa",
    "complete_quaternion",
    "complete_robust",
    "complete_tarm",
    "complete_tctv",
    "complete_tnn",
    "complete_tnnr",
    "complete_toeplitz",
    "complete_tucker",
    "complete_wnnm",
    "gaussian_operator",
    "greedy_rounds",
    "partial_dct_operator",
    "quaternion_product",
    "quaternion_singular_values",
    "recover_tarm",
    "state_evolution",
]
