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

from training.album import Album
from training.chance import Floats
from training.courses import Course
from training.halving import halve
from training.muon import Muon
from training.starting import start_from
from training.typecase import Typecase

_HAS_BFLOAT16 = torch.cpu.get_capabilities().get("avx512_bf16", False)
"""Without the processor's help, bfloat16 is many times slower than float32."""
_BATCH = 6  # samples
_ROUND = 100  # batches that are drawn at once, by another process
_MUON_RATE = 0.003
_ADAM_RATE = 0.001
_WEIGHT_DECAY = 0.03
_WARM_UP = 200  # steps
_SETTLING = 0.12  # of the steps
"""From then on the normalisation keeps its statistics: those of so small a batch are mostly noise."""
_CHECKPOINT_EVERY = 3000  # steps
_VALIDATION_BATCHES = 50
_VERSION = 2  # of the checkpoint


def _as_one_sheet(batch: Tensor) -> Tensor:
    """The coarse levels see all of a lone sample's edge, but in a search most pixels are far from any."""
    sheet = torch.cat([torch.cat(list(row), 2) for row in batch.chunk(2)], 1)[None]
    return sheet.flip(2, 3).contiguous(memory_format=torch.channels_last)


_SHOWINGS: tuple[Callable[[Tensor], Tensor], ...] = (
    Tensor.detach,
    lambda batch: batch.flip(3),
    _as_one_sheet,
)
"""To draw a sample costs nearly as much as to learn it, so each is shown in three ways."""


@dataclass(frozen=True)
class _Batches(Dataset[tuple[Tensor, Tensor]]):
    course: Course
    album: Album
    typecase: Typecase

    def __getitem__(self, seed: list[int]) -> tuple[Tensor, Tensor]:
        random = np.random.default_rng(seed)
        samples = [self.course.draw(random, self.album, self.typecase) for _ in range(_BATCH)]
        pictures, truth = (
            torch.from_numpy(np.stack(part, dtype=np.float32)) for part in zip(*samples, strict=True)
        )
        return pictures.permute(0, 3, 1, 2), truth.permute(0, 3, 1, 2).contiguous()


class Trainer:
    """Each step's samples follow from the seed and the step's number, so a resumed run is the same run."""

    def __init__(
        self, course: Course, photographs: Path, fonts: Path, checkpoint: Path, seed: int, start: Path | None
    ) -> None:
        torch.manual_seed(seed)
        torch.set_flush_denormal(True)
        self._course, self._checkpoint, self._seed = course, checkpoint, seed
        self._typecase = Typecase(fonts)
        self._album, held_out = (
            Album(
                photographs,
                validation=validation,
                favoured=course.favoured,
                favour=course.favour,
                without=course.without,
            )
            for validation in (False, True)
        )
        validation = _Batches(course, held_out, self._typecase)
        self._validation = [validation[[number]] for number in range(_VALIDATION_BATCHES)]
        self._network = course.network()
        self._settling = 0 if start else _SETTLING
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
        while self._step < steps:
            started = time.process_time()
            if self._step >= self._settling * steps:
                random, course = np.random.default_rng([self._seed, self._step, 2]), self._course
                self._album.note_mistakes(random, self._alarm, course.mistake_share, course.unreviewed)
            stop = min(self._step + _CHECKPOINT_EVERY, steps)
            losses = [
                self._advance(steps, *batch) for batch in islice(self._batches(stop), stop - self._step)
            ]
            self._seconds += time.process_time() - started
            self._save()
            print(
                f"step {self._step}, {self._seconds / 60:.1f} processor minutes: "
                f"loss {np.mean(losses):.4f}; held out: {self._validate()}",
                flush=True,
            )

    def export(self, target: Path) -> None:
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
        halve(target)

    def _batches(self, stop: int) -> Iterator[tuple[Tensor, Tensor]]:
        seeds = [[self._seed, step, 1] for step in range(self._step, stop, len(_SHOWINGS))]
        loader = DataLoader(
            _Batches(self._course, self._album, self._typecase),
            None,
            sampler=seeds,
            num_workers=1,
            prefetch_factor=_ROUND,
        )
        batches = iter(loader)
        while drawn := list(islice(batches, _ROUND // 2)):
            yield from ((show(pictures), show(truth)) for show in _SHOWINGS for pictures, truth in drawn)

    def _advance(self, steps: int, pictures: Tensor, truth: Tensor) -> float:
        self._step += 1
        self._network.train(self._step <= self._settling * steps)
        pace = self._course.pace * min(self._step / _WARM_UP, 1 - (self._step - 1) / steps)
        loss = self._course.loss(*self._answers(pictures), pictures, truth)
        self._network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 1.0, error_if_nonfinite=True, foreach=True)
        for optimiser, rate in zip(self._optimisers, (_MUON_RATE, _ADAM_RATE), strict=True):
            optimiser.param_groups[0]["lr"] = rate * pace
            optimiser.step()
        return loss.item()

    def _answers(self, pictures: Tensor) -> tuple[Tensor, Tensor]:
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT16):
            odds, broad = self._network(pictures)
        return odds.float(), broad.float()

    @torch.no_grad()
    def _alarm(self, picture: Floats) -> Floats:
        self._network.eval()
        height, width = picture.shape[:2]
        rest = [(0, -side % self._network.stride) for side in (height, width)]
        whole = np.pad(self._course.shown(picture), [*rest, (0, 0)], "edge")
        odds, _ = self._answers(torch.from_numpy(whole[None]).permute(0, 3, 1, 2))
        return odds[0, 0, :height, :width].sigmoid().numpy()

    @torch.no_grad()
    def _validate(self) -> str:
        """The first channel of the truth is what is at stake in each pixel."""
        self._network.eval()
        odds, broad = map(
            torch.cat, zip(*(self._answers(pictures) for pictures, _ in self._validation), strict=True)
        )
        pictures, truth = map(torch.cat, zip(*self._validation, strict=True))
        stakes, found = truth[:, :1].square(), odds > 0
        return (
            f"loss {self._course.loss(odds, broad, pictures, truth):.4f}, "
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
