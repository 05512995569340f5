"""Each detector's architecture, sample generator, loss and training schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training import damage_samples, print_samples, text_samples
from training.augmentations import Sample
from training.crops import CropSampler, read_prefixes
from training.damage_samples import VISIBLE
from training.font_library import FontLibrary
from training.network import Detector
from training.noise import Floats, Random

SHADE_UNIT = 0.1  # of white, in the broad channels

_DETECTION = Path(__file__).parents[1] / "inpaint" / "detection"


@dataclass(frozen=True)
class Recipe:
    """Everything needed to train one detector, and the path of its exported weights."""

    weights: Path
    steps: int
    network: Callable[[], Detector]
    draw: Callable[[Random, CropSampler, FontLibrary], Sample]
    loss: Callable[[Tensor, Tensor, Tensor, Tensor], Tensor]
    """A function of the logits, the half-resolution outputs, the inputs and the targets."""
    shown: Callable[[Floats], Floats] = np.asarray
    """Makes the network's input from a clean picture, for hard negative mining."""
    pace: float = 1
    """A factor on the learning rates."""
    favoured: tuple[str, ...] = ()
    favour: float = 2
    """The sampling weight of the `favoured` portraits. Most old photographs show people, and erasing an eye
    is the worst error.
    """
    without: tuple[str, ...] = ()
    unreviewed: tuple[str, ...] = ()
    """Prefixes of photographs that may hold real damage, and so give no hard negatives."""
    mistake_share: float = 0.45
    """The share of crops that are hard negatives."""


def _overlap_loss(logits: Tensor, truth: Tensor, missed: Tensor, mistaken: Tensor, dice: float) -> Tensor:
    """Return cross-entropy, weighted for false negatives and false positives, plus the Dice loss."""
    wanted = truth * missed
    costs, probabilities = wanted + (1 - truth) * mistaken, logits.sigmoid()
    entropy = functional.binary_cross_entropy_with_logits(logits, wanted / costs.clamp(min=1e-6), costs)
    return entropy + dice * (
        1 - (2 * (probabilities * wanted).sum() + 100) / ((probabilities * costs).sum() + wanted.sum() + 100)
    )


def _text_loss(logits: Tensor, broad: Tensor, pictures: Tensor, truth: Tensor) -> Tensor:
    one, spines = torch.ones(()), functional.avg_pool2d(truth[:, 1:], 2)
    return _overlap_loss(logits, truth[:, :1], 1.3 * one, one, 0.3) + _overlap_loss(
        broad, spines, one, one, 0.2
    )


def _damage_loss(logits: Tensor, broad: Tensor, pictures: Tensor, truth: Tensor) -> Tensor:
    """Weight false negatives by the damage's contrast, and false positives by the detail erased."""
    harm, grey = truth[:, :1], pictures[:, :3].mean(dim=1, keepdim=True)
    nearby = functional.max_pool2d(harm, 3, 1, 1)
    detail = (grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False)).abs()
    missed, mistaken = 0.5 + 2.5 * (harm + nearby), 0.9 + 13 * detail * (nearby < VISIBLE)
    marks = _overlap_loss(logits, (harm / VISIBLE - 0.5).clamp(0, 1), missed, mistaken, 0.15)
    return marks + _broad_loss(broad, truth)


def _print_loss(logits: Tensor, broad: Tensor, pictures: Tensor, truth: Tensor) -> Tensor:
    """Like `_damage_loss`, but lenient on faint damage and on boundaries, and strictest on ornaments."""
    harm, grey = truth[:, :1], pictures[:, :3].mean(dim=1, keepdim=True)
    is_free = functional.max_pool2d(harm, 3, 1, 1) > VISIBLE / 2
    detail = (grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False)).abs()
    missed, mistaken = (
        0.6 + 6 * harm.clamp(max=0.4),
        torch.where(is_free, 0.25, 1 + 8 * detail + 3 * truth[:, 5:]),
    )
    return _overlap_loss(logits, (harm > VISIBLE).float(), missed, mistaken, 0.2) + _broad_loss(broad, truth)


def _broad_loss(broad: Tensor, truth: Tensor) -> Tensor:
    shade, one = functional.avg_pool2d(truth[:, 1:4], 2), torch.ones(())
    shaded = (shade.abs().amax(dim=1, keepdim=True) / VISIBLE * 2 - 0.5).clamp(0, 1)
    near = functional.max_pool2d(shaded, 7, 1, 3) + 0.02
    misfit = (
        functional.smooth_l1_loss(broad[:, 1:4], shade / SHADE_UNIT, reduction="none", beta=0.2) * near
    ).mean()
    spared = _overlap_loss(broad[:, 4:] - 4, functional.avg_pool2d(truth[:, 4:5], 2), 4 * one, one, 0)
    return 0.4 * _overlap_loss(broad[:, :1] - 4, shaded, one, one, 0.05) + 1.5 * misfit + spared / 8


def _damage_network() -> Detector:
    return Detector(6, (32, 48, 64, 96, 128), (1, 1, 2, 3, 3), broad=5)


RECIPES = {
    "damage": Recipe(
        _DETECTION / "damage" / "marks.onnx",
        59_000,
        _damage_network,
        damage_samples.draw_sample,
        _damage_loss,
        damage_samples.as_if_damaged,
        favoured=read_prefixes("portraits.txt"),
    ),
    "prints": Recipe(
        _DETECTION / "damage" / "prints.onnx",
        18_650,
        _damage_network,
        print_samples.draw_sample,
        _print_loss,
        print_samples.as_if_old,
        favoured=read_prefixes("portraits.txt"),
        unreviewed=("bluenote-", "fortepan-", "gottlieb-", "halftone-", "navy-", "wp25-"),
        mistake_share=0.15,
        favour=5,
        pace=0.4,
    ),
    "text": Recipe(
        _DETECTION / "text" / "lettering.onnx",
        35_500,
        lambda: Detector(3, (16, 32, 64, 96, 96), (1, 1, 2, 3, 2), broad=1),
        text_samples.draw_sample,
        _text_loss,
        without=read_prefixes("lettered.txt"),
    ),
}
