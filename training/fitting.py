"""The training loop, its checkpoints, and the export."""

import time
import warnings
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.chance import Floats
from training.muon import Muon
from training.network import Detector
from training.samples import VISIBLE, draw_sample
from training.scenes import Album

_HAS_BFLOAT16 = torch.cpu.get_capabilities().get("avx512_bf16", False)
"""Without the processor's help, bfloat16 is many times slower than float32."""
_BATCH = 6  # samples
_MUON_RATE = 0.003
_ADAM_RATE = 0.001
_WEIGHT_DECAY = 0.03
_WARM_UP = 200  # steps
_SETTLING = 12_000  # steps
"""From then on the normalisation keeps its statistics: those of so small a batch are mostly noise."""
_CHECKPOINT_EVERY = 2000  # steps
_VALIDATION_BATCHES = 50
_FAINT_WEIGHT = 0.3
_HARM_WEIGHT = 5.5
"""A mark counts mostly by its contrast, times this. One that can hardly be seen would only teach guessing."""
_DETAIL_WEIGHT = 6.0
"""A detail of the scene counts by its contrast too, on top of 1, since a fill would erase it."""


class Trainer:
    """Each step's samples follow from the seed and the step's number, so a resumed run is the same run."""

    def __init__(self, photographs: Path, checkpoint: Path, seed: int) -> None:
        torch.manual_seed(seed)
        torch.set_flush_denormal(True)
        self._checkpoint, self._seed = checkpoint, seed
        self._album = Album(photographs, validation=False)
        held_out = Album(photographs, validation=True)
        self._validation = [_batch(held_out, [number]) for number in range(_VALIDATION_BATCHES)]
        self._network = Detector()
        weights = list(self._network.parameters())
        self._optimisers: tuple[torch.optim.Optimizer, ...] = (
            Muon([each for each in weights if each.ndim == 2], weight_decay=_WEIGHT_DECAY),
            torch.optim.AdamW([each for each in weights if each.ndim != 2], weight_decay=0, fused=True),
        )
        self._step, self._seconds = 0, 0.0
        if checkpoint.exists():
            self._resume()

    def train(self, steps: int) -> None:
        while self._step < steps:
            started = time.process_time()
            if self._step >= _SETTLING:
                self._album.note_mistakes(np.random.default_rng([self._seed, self._step, 2]), self._alarm)
            losses = [self._advance(steps) for _ in range(min(_CHECKPOINT_EVERY, steps - self._step))]
            self._seconds += time.process_time() - started
            self._save()
            print(
                f"step {self._step}, {self._seconds / 60:.1f} processor minutes: "
                f"loss {np.mean(losses):.4f}; held out: {self._validate()}",
                flush=True,
            )

    def export(self, target: Path) -> None:
        sides = {2: "height", 3: "width"}
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            torch.onnx.export(
                self._network.eval(),
                (torch.zeros(1, 3, 64, 64),),
                target,
                input_names=["picture"],
                output_names=["odds"],
                dynamic_axes={"picture": sides, "odds": sides},
                opset_version=17,
                dynamo=False,
            )

    def _advance(self, steps: int) -> float:
        self._step += 1
        self._network.train(self._step <= _SETTLING)
        pace = min(self._step / _WARM_UP, 1 - (self._step - 1) / steps)
        pictures, harm = _batch(self._album, [self._seed, self._step, 1])
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT16):
            odds = self._network(pictures)
        loss = _loss(odds.float(), pictures, harm)
        self._network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 1.0, foreach=True)
        for optimiser, rate in zip(self._optimisers, (_MUON_RATE, _ADAM_RATE), strict=True):
            optimiser.param_groups[0]["lr"] = rate * pace
            optimiser.step()
        return loss.item()

    @torch.no_grad()
    def _alarm(self, picture: Floats) -> Floats:
        height, width = (side - side % 16 for side in picture.shape[:2])
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT16):
            odds = self._network.eval()(torch.from_numpy(picture[None, :height, :width]).permute(0, 3, 1, 2))
        return odds[0, 0].float().sigmoid().numpy()

    @torch.no_grad()
    def _validate(self) -> str:
        self._network.eval()
        odds = torch.cat([self._network(pictures) for pictures, _ in self._validation])
        pictures, harm = map(torch.cat, zip(*self._validation, strict=True))
        found, is_clean = odds > 0, harm.amax(dim=(1, 2, 3)) == 0
        return (
            f"loss {_loss(odds, pictures, harm):.4f}, "
            f"{harm[found].square().sum() / harm.square().sum():.1%} of the squared error found, "
            f"{found[is_clean].float().mean():.3%} of clean samples marked"
        )

    def _save(self) -> None:
        states = [part.state_dict() for part in (self._network, *self._optimisers)]
        unfinished = self._checkpoint.with_suffix(".part")
        unfinished.parent.mkdir(parents=True, exist_ok=True)
        torch.save({"version": 1, "step": self._step, "seconds": self._seconds, "states": states}, unfinished)
        unfinished.replace(self._checkpoint)

    def _resume(self) -> None:
        saved = torch.load(self._checkpoint)
        self._step, self._seconds = saved["step"], saved["seconds"]
        for part, state in zip((self._network, *self._optimisers), saved["states"], strict=True):
            part.load_state_dict(state)


def _batch(album: Album, seed: list[int]) -> tuple[Tensor, Tensor]:
    random = np.random.default_rng(seed)
    pictures, harm = zip(*(draw_sample(random, album) for _ in range(_BATCH)), strict=True)
    return torch.from_numpy(np.stack(pictures)).permute(0, 3, 1, 2), torch.from_numpy(np.stack(harm))[:, None]


def _loss(odds: Tensor, pictures: Tensor, harm: Tensor) -> Tensor:
    """Cross-entropy, weighted by what a mistake would cost, plus Dice's loss."""
    truth, chances = (harm / VISIBLE - 0.5).clamp(0, 1), odds.sigmoid()
    grey = pictures[:, 1:2]
    ground = functional.interpolate(functional.avg_pool2d(grey, 8), scale_factor=8, mode="bilinear")
    untouched = functional.avg_pool2d(truth, 4).repeat_interleave(4, 2).repeat_interleave(4, 3) == 0
    missed = _FAINT_WEIGHT + _HARM_WEIGHT * (harm + functional.max_pool2d(harm, 3, 1, 1)) / 2
    costs = truth * missed + (1 - truth) * (1 + _DETAIL_WEIGHT * (grey - ground).abs() * untouched)
    entropy = functional.binary_cross_entropy_with_logits(odds, truth * missed / costs, costs)
    found, marked, wanted = (chances * truth * missed).sum(), (chances * costs).sum(), (truth * missed).sum()
    return entropy + 0.15 * (1 - (2 * found + 100) / (marked + wanted + 100))
