"""Fit the perceptrons by cost-weighted cross-entropy.

Real damage differs from drawn damage, and two things keep the fit from relying on the difference. Its inputs
get noise, and it is penalised wherever more evidence of damage would lower its answer.
"""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from inpaint.detection.damage.classifier import Classifier
from inpaint.detection.damage.features import Features
from training.classifier.components import TRUTH
from training.classifier.costs import costs

_MEMBERS, _HIDDEN = 8, (32, 16)
_STEPS, _BATCH, _ROWS = 10_000, 512, 1_000_000
_RATE, _WEIGHT_DECAY, _MONOTONY = 0.01, 0.05, 3


def fit(table: Features, seed: int) -> Classifier:
    """Return a classifier that is fitted to the table's rows."""
    torch.manual_seed(seed)
    names, (left, filled) = [name for name in table if not name.startswith(TRUTH)], costs(table)
    stakes = left + filled
    rows = np.random.default_rng(seed).choice(len(stakes), _ROWS, p=stakes / stakes.sum())
    values = np.column_stack([table[name][rows] for name in names]).astype(np.float32)
    limits = np.quantile(values, (0.001, 0.999), axis=0).astype(np.float32)
    values = values.clip(*limits)
    mean, deviation = values.mean(axis=0, dtype=float), values.std(axis=0, dtype=float) + 1e-3
    inputs, targets = (
        torch.tensor(each, dtype=torch.float32)
        for each in ((values - mean) / deviation, left[rows] / stakes[rows])
    )
    layers = _train(inputs, targets, *(torch.tensor(list(map(each, names))) for each in (_noise, _direction)))
    first = layers[0]  # It takes over the standardisation.
    first[:, :-1] /= deviation[:, None]
    first[:, -1] -= mean @ first[:, :-1]
    return Classifier(names, limits, layers)


def _noise(name: str) -> float:
    """In standard deviations. A region's shares get more, as all components of a picture have the same."""
    return 0.0 if name.startswith(("is ", "has ")) else 0.4 if name.endswith(("share", "lead")) else 0.25


def _direction(name: str) -> float:
    """1 if a feature may only raise the probability, and -1 if it may only lower it."""
    return (
        -1.0 if name in ("text", "pattern") else name.endswith(("logit", "share", "lead", "sharpness")) * 1.0
    )


def _train(inputs: Tensor, targets: Tensor, noise: Tensor, direction: Tensor) -> list[np.ndarray]:
    layers = [
        (torch.randn(_MEMBERS, before + 1, after) / before**0.5).requires_grad_()
        for before, after in pairwise((inputs.shape[1], *_HIDDEN, 1))
    ]

    def forward(values: Tensor) -> Tensor:
        for layer in layers:
            sums = torch.baddbmm(layer[:, -1:], values, layer[:, :-1])
            values = sums.relu()
        return sums[..., 0]

    optimiser = torch.optim.AdamW(layers, weight_decay=_WEIGHT_DECAY)
    schedule, probes = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, _STEPS), _BATCH // 4
    for _ in range(_STEPS):
        rows = torch.randint(len(inputs), (_MEMBERS, _BATCH))
        batch = inputs[rows] + noise * torch.randn(_BATCH, len(noise))
        nudges = direction * torch.rand(probes, len(noise)) * (torch.rand(probes, len(noise)) < 0.3)
        logits = forward(batch)
        violation = (logits[:, :probes] - forward(batch[:, :probes] + nudges)).relu().mean()
        loss = torch.nn.functional.binary_cross_entropy_with_logits(logits, targets[rows])
        optimiser.zero_grad()
        (loss + _MONOTONY * violation).backward()
        optimiser.step()
        schedule.step()
    return [layer.detach().numpy() for layer in layers]
