"""The training loop, its checkpoints, and the export."""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from training.crops import CropSampler
from training.float16 import store_as_float16
from training.font_library import FontLibrary
from training.muon import Muon
from training.noise import Floats
from training.recipes import Recipe
from training.warm_start import start_from

_HAS_BFLOAT16 = torch.cpu.get_capabilities().get("avx512_bf16", False)
"""Without the processor's help, bfloat16 is many times slower than float32."""
_BATCH = 6  # samples
_ROUND = 100  # batches that are drawn at once, by another process
_MUON_RATE = 0.003
_ADAM_RATE = 0.001
_WEIGHT_DECAY = 0.03
_WARM_UP = 200  # steps
_FREEZE_NORM_AFTER = 0.12  # of the steps
"""After this share, batch normalisation is frozen: the statistics of so small a batch are noisy."""
_CHECKPOINT_EVERY = 3000  # steps
_VALIDATION_BATCHES = 50
_VERSION = 2  # of the checkpoint


def _as_mosaic(batch: Tensor) -> Tensor:
    """Tile a batch into one picture, so that most pixels are far from an edge, as in inference."""
    sheet = torch.cat([torch.cat(list(row), 2) for row in batch.chunk(2)], 1)[None]
    return sheet.flip(2, 3).contiguous(memory_format=torch.channels_last)


_AUGMENTATIONS: tuple[Callable[[Tensor], Tensor], ...] = (
    Tensor.detach,
    lambda batch: batch.flip(3),
    _as_mosaic,
)
"""Synthesising a sample costs nearly as much as training on it, so each is used three times."""


@dataclass(frozen=True)
class _Batches(Dataset[tuple[Tensor, Tensor]]):
    recipe: Recipe
    crops: CropSampler
    font_library: FontLibrary

    def __getitem__(self, seed: list[int]) -> tuple[Tensor, Tensor]:
        random = np.random.default_rng(seed)
        samples = [self.recipe.draw(random, self.crops, self.font_library) for _ in range(_BATCH)]
        pictures, truth = (
            torch.from_numpy(np.stack(part, dtype=np.float32)) for part in zip(*samples, strict=True)
        )
        return pictures.permute(0, 3, 1, 2), truth.permute(0, 3, 1, 2).contiguous()


class Trainer:
    """Trains one detector, with checkpoints.

    Each step's samples depend on the seed and the step's number, so resuming does not change the run.
    """

    def __init__(
        self, recipe: Recipe, photographs: Path, fonts: Path, checkpoint: Path, seed: int, start: Path | None
    ) -> None:
        torch.manual_seed(seed)
        torch.set_flush_denormal(True)
        self._recipe, self._checkpoint, self._seed = recipe, checkpoint, seed
        self._font_library = FontLibrary(fonts)
        self._crops, held_out = (
            CropSampler(
                photographs,
                validation=validation,
                favoured=recipe.favoured,
                favour=recipe.favour,
                without=recipe.without,
            )
            for validation in (False, True)
        )
        validation = _Batches(recipe, held_out, self._font_library)
        self._validation = [validation[[number]] for number in range(_VALIDATION_BATCHES)]
        self._network = recipe.network()
        self._settling = 0 if start else _FREEZE_NORM_AFTER
        if start:
            start_from(self._network, start)
        weights = list(self._network.parameters())
        self._optimisers: tuple[torch.optim.Optimizer, ...] = (
            Muon([each for each in weights if each.ndim == 2], weight_decay=_WEIGHT_DECAY),
            torch.optim.AdamW([each for each in weights if each.ndim != 2], weight_decay=0, fused=True),
        )
        self._step, self._seconds = 0, 0.0
        if checkpoint.exists():
            self._resume()

    def train(self, steps: int) -> None:
        """Train up to step `steps`, mining hard negatives and validating at each checkpoint."""
        while self._step < steps:
            started = time.process_time()
            if self._step >= self._settling * steps:
                random, recipe = np.random.default_rng([self._seed, self._step, 2]), self._recipe
                self._crops.mine_hard_negatives(random, self._alarm, recipe.mistake_share, recipe.unreviewed)
            stop = min(self._step + _CHECKPOINT_EVERY, steps)
            losses = [
                self._train_step(steps, *batch) for batch in islice(self._batches(stop), stop - self._step)
            ]
            self._seconds += time.process_time() - started
            self._save()
            print(
                f"step {self._step}, {self._seconds / 60:.1f} processor minutes: "
                f"loss {np.mean(losses):.4f}; held out: {self._validate()}",
                flush=True,
            )

    def export(self, target: Path) -> None:
        """Write the network as ONNX, with float16 weights."""
        names = "picture", "odds", "broad"
        target.parent.mkdir(parents=True, exist_ok=True)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            torch.onnx.export(
                self._network.eval(),
                (torch.zeros(1, self._network.inputs, 64, 64),),
                target,
                input_names=names[:1],
                output_names=names[1:],
                dynamic_axes={name: {2: f"{name}_height", 3: f"{name}_width"} for name in names},
                opset_version=17,
                dynamo=False,
            )
        store_as_float16(target)

    def _batches(self, stop: int) -> Iterator[tuple[Tensor, Tensor]]:
        seeds = [[self._seed, step, 1] for step in range(self._step, stop, len(_AUGMENTATIONS))]
        loader = DataLoader(
            _Batches(self._recipe, self._crops, self._font_library),
            None,
            sampler=seeds,
            num_workers=1,
            prefetch_factor=_ROUND,
        )
        batches = iter(loader)
        while drawn := list(islice(batches, _ROUND // 2)):
            yield from (
                (augment(pictures), augment(truth)) for augment in _AUGMENTATIONS for pictures, truth in drawn
            )

    def _train_step(self, steps: int, pictures: Tensor, truth: Tensor) -> float:
        self._step += 1
        self._network.train(self._step <= self._settling * steps)
        pace = self._recipe.pace * min(self._step / _WARM_UP, 1 - (self._step - 1) / steps)
        loss = self._recipe.loss(*self._forward(pictures), pictures, truth)
        self._network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 1.0, error_if_nonfinite=True, foreach=True)
        for optimiser, rate in zip(self._optimisers, (_MUON_RATE, _ADAM_RATE), strict=True):
            optimiser.param_groups[0]["lr"] = rate * pace
            optimiser.step()
        return loss.item()

    def _forward(self, pictures: Tensor) -> tuple[Tensor, Tensor]:
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT16):
            logits, broad = self._network(pictures)
        return logits.float(), broad.float()

    @torch.no_grad()
    def _alarm(self, picture: Floats) -> Floats:
        self._network.eval()
        height, width = picture.shape[:2]
        rest = [(0, -side % self._network.stride) for side in (height, width)]
        whole = np.pad(self._recipe.shown(picture), [*rest, (0, 0)], "edge")
        logits, _ = self._forward(torch.from_numpy(whole[None]).permute(0, 3, 1, 2))
        return logits[0, 0, :height, :width].sigmoid().numpy()

    @torch.no_grad()
    def _validate(self) -> str:
        """Report the validation loss, the recall weighted by the target, and the false positive rate."""
        self._network.eval()
        logits, broad = map(
            torch.cat, zip(*(self._forward(pictures) for pictures, _ in self._validation), strict=True)
        )
        pictures, truth = map(torch.cat, zip(*self._validation, strict=True))
        stakes, found = truth[:, :1].square(), logits > 0
        return (
            f"loss {self._recipe.loss(logits, broad, pictures, truth):.4f}, "
            f"{stakes[found].sum() / stakes.sum():.1%} found, "
            f"{found[stakes.amax(dim=(1, 2, 3)) == 0].float().mean():.3%} of clean samples marked"
        )

    def _save(self) -> None:
        states = [part.state_dict() for part in (self._network, *self._optimisers)]
        unfinished = self._checkpoint.with_suffix(".part")
        unfinished.parent.mkdir(parents=True, exist_ok=True)
        torch.save(
            {"version": _VERSION, "step": self._step, "seconds": self._seconds, "states": states}, unfinished
        )
        unfinished.replace(self._checkpoint)

    def _resume(self) -> None:
        saved = torch.load(self._checkpoint)
        if saved["version"] != _VERSION:
            raise ValueError(f"{self._checkpoint} is of another network; name a new --checkpoint.")
        self._step, self._seconds = saved["step"], saved["seconds"]
        for part, state in zip((self._network, *self._optimisers), saved["states"], strict=True):
            part.load_state_dict(state)
