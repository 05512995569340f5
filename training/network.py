"""The detectors' architecture: a small U-Net from a picture to a logit for each pixel.

Nothing runs at full resolution, and the finest level is narrow: that is where inference spends its time.
"""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

_FINEST_UP = 16  # channels
_PRIOR_LOGIT = -3.0  # most pixels are negative


class Layer(nn.Module):
    """Convolution, normalisation and ReLU. The weights are kept as a matrix, which is what Muon takes."""

    def __init__(self, inputs: int, outputs: int, side: int = 3, stride: int = 1) -> None:
        super().__init__()
        self.shape, self.stride = (outputs, side, side, inputs), stride
        self.matrix = nn.Parameter(nn.init.kaiming_normal_(torch.empty(outputs, side * side * inputs)))
        self.norm = nn.BatchNorm2d(outputs, momentum=0.01)

    def forward(self, features: Tensor) -> Tensor:
        """Apply the convolution, batch normalisation and ReLU."""
        norm = self.norm
        if norm.training or torch.onnx.is_in_onnx_export():
            return norm(self._convolved(features, self.matrix, None)).relu_()
        # With its statistics fixed, it is quicker to normalise the weights than the features.
        scale = norm.weight * (norm.running_var + norm.eps).rsqrt()
        shift = norm.bias - norm.running_mean * scale
        return self._convolved(features, self.matrix * scale[:, None], shift).relu_()

    def _convolved(self, features: Tensor, matrix: Tensor, bias: Tensor | None) -> Tensor:
        weights = matrix.view(self.shape).permute(0, 3, 1, 2)
        return functional.conv2d(features, weights, bias, self.stride, (self.shape[1] - 1) // 2)


class Level(nn.Module):
    """One encoder stage: a strided convolution that halves the resolution, then further layers."""

    def __init__(self, halving: Layer, blocks: int) -> None:
        super().__init__()
        width = halving.shape[0]
        self.halving = halving
        self.blocks = nn.ModuleList(Layer(width, width) for _ in range(blocks))

    def forward(self, features: Tensor) -> Tensor:
        """Downsample and refine, with residual connections if there are several blocks."""
        features = self.halving(features)
        for block in self.blocks:
            features = block(features) if len(self.blocks) == 1 else features + block(features)
        return features


class Detector(nn.Module):
    """A U-Net whose `widths` and `blocks` describe its stages at 1/2, 1/4 and so on of the resolution.

    Besides the logits, it outputs `broad` further channels at half the resolution.
    """

    def __init__(self, inputs: int, widths: tuple[int, ...], blocks: tuple[int, ...], broad: int) -> None:
        super().__init__()
        self.inputs, self.stride, rising = inputs, 2 ** len(widths), (_FINEST_UP, *widths[1:])
        halvings = [Layer(inputs, widths[0], 4, 2), *(Layer(*pair, stride=2) for pair in pairwise(widths))]
        self.down = nn.ModuleList(map(Level, halvings, blocks))
        self.narrowing = nn.Conv2d(widths[0], _FINEST_UP, 1)
        self.lifts = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(rising))
        self.up = nn.ModuleList(Layer(width, width) for width in rising[:-1])
        self.head, self.broad_head = nn.Conv2d(_FINEST_UP, 4, 1), nn.Conv2d(widths[1], 4 * broad, 1)
        nn.init.zeros_(self.broad_head.weight)

    def forward(self, picture: Tensor) -> tuple[Tensor, Tensor]:
        """Return the full-resolution logits and the half-resolution channels."""
        features, levels = picture - 0.5, []
        for level in self.down:
            features = level(features)
            levels.append(features)
        levels[0] = self.narrowing(levels[0])
        for depth in reversed(range(len(self.up))):
            lifted = functional.interpolate(self.lifts[depth](features), scale_factor=2.0)
            features = levels[depth] = self.up[depth](levels[depth] + lifted)
        logits, broad = self.head(levels[0]), self.broad_head(levels[1])
        return functional.pixel_shuffle(logits, 2) + _PRIOR_LOGIT, functional.pixel_shuffle(broad, 2)
