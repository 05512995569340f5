"""A small U-Net, from RGB between 0 and 1 to the log-odds that each pixel is damaged.

Nothing runs at full resolution, and the finest level is narrow: that is where a search spends its time.
"""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

_DOWN = (32, 48, 64, 96)  # channels, at 1/2, 1/4, 1/8 and 1/16 of the resolution
_UP = (16, 48, 64, 96)
_BLOCKS = (1, 1, 2, 3)
_RARITY = -3.0  # log-odds of damage, to start from


class Layer(nn.Module):
    """Convolution, normalisation and ReLU. The weights are kept as a matrix, which is what Muon takes."""

    def __init__(self, inputs: int, outputs: int, side: int = 3, stride: int = 1) -> None:
        super().__init__()
        self.shape, self.stride = (outputs, side, side, inputs), stride
        self.matrix = nn.Parameter(nn.init.kaiming_normal_(torch.empty(outputs, side * side * inputs)))
        self.norm = nn.BatchNorm2d(outputs, momentum=0.01)

    def forward(self, features: Tensor) -> Tensor:
        weights = self.matrix.view(self.shape).permute(0, 3, 1, 2)
        convolved = functional.conv2d(features, weights, None, self.stride, (self.shape[1] - 1) // 2)
        return self.norm(convolved).relu_()


class Level(nn.Module):
    """Halve the resolution, then refine."""

    def __init__(self, halving: Layer, blocks: int) -> None:
        super().__init__()
        width = halving.shape[0]
        self.halving = halving
        self.blocks = nn.ModuleList(Layer(width, width) for _ in range(blocks))

    def forward(self, features: Tensor) -> Tensor:
        features = self.halving(features)
        for block in self.blocks:
            features = block(features) if len(self.blocks) == 1 else features + block(features)
        return features


class Detector(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        halvings = [Layer(3, _DOWN[0], 4, 2), *(Layer(*pair, stride=2) for pair in pairwise(_DOWN))]
        self.down = nn.ModuleList(map(Level, halvings, _BLOCKS))
        self.narrowing = nn.Conv2d(_DOWN[0], _UP[0], 1)
        self.lifts = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(_UP))
        self.up = nn.ModuleList(Layer(width, width) for width in _UP[:-1])
        self.head = nn.Conv2d(_UP[0], 4, 1)

    def forward(self, picture: Tensor) -> Tensor:
        features, levels = picture - 0.5, []
        for level in self.down:
            features = level(features)
            levels.append(features)
        levels[0] = self.narrowing(levels[0])
        for depth in reversed(range(len(self.up))):
            lifted = functional.interpolate(self.lifts[depth](features), scale_factor=2.0)
            features = self.up[depth](levels[depth] + lifted)
        return functional.pixel_shuffle(self.head(features), 2) + _RARITY
