"""What each network is, sees and is judged by."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from inpaint.finding.damage.paper import PLANES
from training import damage_samples, print_samples, text_samples
from training.album import Album, listed
from training.chance import Floats, Random
from training.damage_samples import VISIBLE
from training.darkroom import Sample
from training.network import Detector
from training.typecase import Typecase

SHADE_UNIT = 0.1  # of white, in the broad channels

_FINDING = Path(__file__).parents[1] / "inpaint" / "finding"


@dataclass(frozen=True)
class Course:
    weights: Path
    steps: int
    network: Callable[[], Detector]
    draw: Callable[[Random, Album, Typecase], Sample]
    loss: Callable[[Tensor, Tensor, Tensor, Tensor], Tensor]
    """Of the odds, the broad channels, the pictures and the truth."""
    shown: Callable[[Floats], Floats] = np.asarray
    """What the network is given of a clean picture, in the search for false alarms."""
    pace: float = 1
    """Of the optimisers' usual rates."""
    favoured: tuple[str, ...] = ()
    favour: float = 2
    """Old photographs are mostly of people, and a lost eye is the worst mistake."""
    without: tuple[str, ...] = ()
    unreviewed: tuple[str, ...] = ()
    """Photographs in which an alarm may be true."""
    mistake_share: float = 0.45
    """Of the crops, which are taken where there was a false alarm."""


def _overlap_loss(odds: Tensor, truth: Tensor, missed: Tensor, mistaken: Tensor, dice: float) -> Tensor:
    """Cross-entropy, weighted by what each kind of error would cost, plus Dice's loss."""
    wanted = truth * missed
    costs, chances = wanted + (1 - truth) * mistaken, odds.sigmoid()
    entropy = functional.binary_cross_entropy_with_logits(odds, wanted / costs.clamp(min=1e-6), costs)
    return entropy + dice * (
        1 - (2 * (chances * wanted).sum() + 100) / ((chances * costs).sum() + wanted.sum() + 100)
    )


def _text_loss(odds: Tensor, broad: Tensor, pictures: Tensor, truth: Tensor) -> Tensor:
    one, spines = torch.ones(()), functional.avg_pool2d(truth[:, 1:], 2)
    return _overlap_loss(odds, truth[:, :1], 1.3 * one, one, 0.3) + _overlap_loss(
        broad, spines, one, one, 0.2
    )


def _damage_loss(odds: Tensor, broad: Tensor, pictures: Tensor, truth: Tensor) -> Tensor:
    """A miss costs more the more it shows, and a mistake the more detail it erases."""
    harm, grey = truth[:, :1], pictures[:, :3].mean(dim=1, keepdim=True)
    nearby = functional.max_pool2d(harm, 3, 1, 1)
    detail = (grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False)).abs()
    missed, mistaken = 0.5 + 2.5 * (harm + nearby), 0.9 + 13 * detail * (nearby < VISIBLE)
    marks = _overlap_loss(odds, (harm / VISIBLE - 0.5).clamp(0, 1), missed, mistaken, 0.15)
    return marks + _broad_loss(broad, truth)


def _print_loss(odds: Tensor, broad: Tensor, pictures: Tensor, truth: Tensor) -> Tensor:
    """As `_damage_loss`, but a mark that hardly shows, and a mark's rim, may be taken or left.

    To take an ornament costs most.
    """
    harm, grey = truth[:, :1], pictures[:, :3].mean(dim=1, keepdim=True)
    is_free = functional.max_pool2d(harm, 3, 1, 1) > VISIBLE / 2
    detail = (grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False)).abs()
    missed, mistaken = (
        0.6 + 6 * harm.clamp(max=0.4),
        torch.where(is_free, 0.25, 1 + 8 * detail + 3 * truth[:, 5:]),
    )
    return _overlap_loss(odds, (harm > VISIBLE).float(), missed, mistaken, 0.2) + _broad_loss(broad, truth)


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
    return Detector(4 + PLANES, (32, 48, 64, 96, 128), (1, 1, 2, 3, 3), broad=5)


COURSES = {
    "damage": Course(
        _FINDING / "damage" / "marks.onnx",
        59_000,
        _damage_network,
        damage_samples.draw_sample,
        _damage_loss,
        damage_samples.as_if_damaged,
        favoured=listed("portraits.txt"),
    ),
    "prints": Course(
        _FINDING / "damage" / "prints.onnx",
        18_650,
        _damage_network,
        print_samples.draw_sample,
        _print_loss,
        print_samples.as_if_old,
        favoured=listed("portraits.txt"),
        unreviewed=("bluenote-", "fortepan-", "gottlieb-", "halftone-", "navy-", "wp25-"),
        mistake_share=0.15,
        favour=5,
        pace=0.4,
    ),
    "text": Course(
        _FINDING / "text" / "lettering.onnx",
        35_500,
        lambda: Detector(3, (16, 32, 64, 96, 96), (1, 1, 2, 3, 2), broad=1),
        text_samples.draw_sample,
        _text_loss,
        without=listed("lettered.txt"),
    ),
}
