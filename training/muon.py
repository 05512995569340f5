"""The optimiser of Jordan et al., "Muon: An optimizer for hidden layers in neural networks".

PyTorch's own always works in bfloat16: on a processor without it, that takes longer than the network.
"""

import torch
from torch import Tensor

_MOMENTUM = 0.95
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ROUNDS = 5


class Muon(torch.optim.Optimizer):
    """Momentum SGD with orthogonalised updates, for matrices with no more rows than columns."""

    def __init__(self, matrices: list[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        """Update each matrix by its orthogonalised Nesterov momentum, with weight decay."""
        (group,) = self.param_groups
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("drift", torch.zeros_like(matrix))
            momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
            direction = _orthogonalised(matrix.grad.lerp(momentum, _MOMENTUM))
            matrix -= group["lr"] * (direction + group["weight_decay"] * matrix)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Bring every singular value near 1 by Newton-Schulz iteration, keeping the singular vectors."""
    matrix = matrix / (matrix.norm() + 1e-7)
    gram, identity = matrix @ matrix.T, torch.eye(len(matrix))
    # Each round multiplies by a polynomial in the small Gram matrix, so only that is carried on.
    product, (linear, cubic, quintic) = identity, _QUINTIC
    for _ in range(_ROUNDS):
        factor = linear * identity + gram @ (cubic * identity + quintic * gram)
        product, gram = factor @ product, factor @ gram @ factor
    return product @ matrix
