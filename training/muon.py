"""The optimiser of Jordan et al., "Muon: An optimizer for hidden layers in neural networks".

PyTorch's own always works in bfloat16: on a processor without it, that takes longer than the network.
"""

import torch
from torch import Tensor

_MOMENTUM = 0.95
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ROUNDS = 5


class Muon(torch.optim.Optimizer):
    """For matrices that are no taller than wide."""

    def __init__(self, matrices: list[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for matrix in group["params"]:
            drift = self.state[matrix].setdefault("drift", torch.zeros_like(matrix))
            drift.lerp_(matrix.grad, 1 - _MOMENTUM)
            direction = _levelled(matrix.grad.lerp(drift, _MOMENTUM))
            matrix -= group["lr"] * (direction + group["weight_decay"] * matrix)


def _levelled(matrix: Tensor) -> Tensor:
    """The same singular vectors, with every singular value brought near 1."""
    matrix = matrix / (matrix.norm() + 1e-7)
    gram, whole = matrix @ matrix.T, torch.eye(len(matrix))
    # Each round multiplies by a polynomial in the small Gram matrix, so only that is carried on.
    product, (linear, cubic, quintic) = whole, _QUINTIC
    for _ in range(_ROUNDS):
        factor = linear * whole + gram @ (cubic * whole + quintic * gram)
        product, gram = factor @ product, factor @ gram @ factor
    return product @ matrix
