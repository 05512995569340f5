"""Sample random crops of clean photographs, with hard negative mining."""

import math
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from training.noise import SIDE, Floats, Random, happens, size

_REVIEWED = 140  # photographs, at each search for mistakes
_SMALL_SOURCE = 0.025  # of the photographs


def read_prefixes(name: str) -> tuple[str, ...]:
    """Read file name prefixes from a list beside this module."""
    lines = Path(__file__).with_name(name).read_text().splitlines()
    return tuple(line for line in lines if not line.startswith("#"))


class CropSampler:
    """A source of augmented crops from the training or validation split of a folder."""

    def __init__(
        self,
        folder: Path,
        *,
        validation: bool,
        favoured: tuple[str, ...] = (),
        favour: float = 1,
        without: tuple[str, ...] = (),
    ) -> None:
        files = [
            file for file in split_files(folder, validation=validation) if not file.name.startswith(without)
        ]
        self._photographs = [Image.open(file).convert("RGB") for file in files]
        self._details = [_details(photograph) for photograph in self._photographs]
        self._names, self._mistake_share = [file.name for file in files], 0.0
        self._mistakes: list[tuple[int, NDArray[np.intp], int]] = []
        self._is_portrait = np.array([file.name.startswith(favoured) for file in files])
        weights = np.where(self._is_portrait, favour, 1)
        self._chances = weights / weights.sum()

    def mine_hard_negatives(
        self,
        random: Random,
        alarm: Callable[[Floats], Floats],
        share: float,
        unreviewed: tuple[str, ...] = (),
    ) -> None:
        """Mine hard negatives: take a `share` of future crops where the detector fires on clean pictures.

        `alarm` maps a picture to a probability for each pixel. Files with a prefix in `unreviewed` are
        skipped.
        """
        self._mistakes, self._mistake_share = [], share
        numbers = [number for number, name in enumerate(self._names) if not name.startswith(unreviewed)]
        for number in random.permutation(numbers)[:_REVIEWED].tolist():
            for shrink in (1, 2, 3):
                alarms = alarm(
                    np.asarray(self._photographs[number].reduce(shrink), np.float32) / np.float32(255)
                )
                places = np.argwhere(alarms > 0.25)[:, ::-1] * shrink
                # Take the square root of the count, so that no single photograph dominates.
                taken = random.choice(places, math.isqrt(len(places)))
                self._mistakes += [(number, place, shrink * SIDE) for place in taken]

    def crop(self, random: Random) -> Floats:
        """Return a random crop, with random scale, orientation and colour cast."""
        number, centre, side = self._choose(random)
        photograph = self._photographs[number]
        side = min(side, *photograph.size)
        left, top = (int(start) for start in np.clip(centre - side / 2, 0, np.array(photograph.size) - side))
        resampling = Image.Resampling.LANCZOS if happens(random, 0.4) else Image.Resampling.BICUBIC
        small = photograph.resize((SIDE, SIDE), resampling, (left, top, left + side, top + side), 2.0)
        if happens(random, 0.75):
            small = small.transpose(Image.Transpose(int(random.integers(7)) if happens(random, 0.5) else 0))
        picture = np.asarray(small, np.float32) / 255
        if happens(random, 0.2):
            picture = picture[..., random.permutation(3)]
        if happens(random, 0.5):
            gains = (random.lognormal(0, 0.15) * random.lognormal(0, 0.06, 3)).astype(np.float32)
            picture = np.minimum(picture ** size(random, 0.65, 1.6) * gains, 1)
        return np.ascontiguousarray(picture)

    def _choose(self, random: Random) -> tuple[int, NDArray[np.float64], float]:
        """A photograph's number, and the centre and the side of a square in it."""
        aside = random.uniform(-0.4, 0.4, 2)
        if self._mistakes and happens(random, self._mistake_share):
            number, place, usual = self._mistakes[random.integers(len(self._mistakes))]
            side = usual * size(random, 0.7, 1.4)
            return number, place + aside * side, side
        number = int(random.choice(len(self._chances), p=self._chances))
        extents = self._photographs[number].size
        if self._is_portrait[number] and happens(random, 0.6):
            side = min(extents) * size(random, 0.35, 1)
        else:
            side = SIDE if happens(random, 0.35) else size(random, 0.45 * SIDE, 2.6 * SIDE)
        if happens(random, 0.5):
            return number, random.choice(self._details[number]) + aside * side, side
        return number, random.random(2) * extents, side


def split_files(folder: Path, *, validation: bool) -> list[Path]:
    """Return a folder's training or validation files.

    Pictures from one source may be alike, so validation takes whole sources: every fourth, if it is small.

    A source is a name up to its first hyphen. Where that leaves none, each picture is a source of its own.
    """
    found = sorted(file for file in folder.glob("*") if file.suffix.lower() in (".jpg", ".jpeg", ".png"))
    if len(found) < 2:
        raise ValueError(f"{folder} must hold at least two JPEG or PNG photographs.")
    sources = [file.name.partition("-")[0] for file in found]
    counts = Counter(sources)
    held = {source for source in sorted(counts)[1::4] if counts[source] <= _SMALL_SOURCE * len(found)}
    held_out: Collection[Path] = [file for file, source in zip(found, sources, strict=True) if source in held]
    held_out = held_out or found[1::25]
    return [file for file in found if (file in held_out) == validation]


def _details(photograph: Image.Image) -> NDArray[np.intp]:
    """Sample (x, y) positions of small, high-contrast details, where false positives are likely."""
    grey = np.asarray(photograph.convert("L").reduce(2), np.float32)
    standing = np.maximum(ndimage.white_tophat(grey, 7), ndimage.black_tophat(grey, 7)).ravel() + 1e-3
    chances = standing.astype(np.float64) ** 3
    places = np.random.default_rng(0).choice(grey.size, 500, p=chances / chances.sum())
    return 2 * np.column_stack(np.unravel_index(places, grey.shape)[::-1])
