"""Undamaged pictures: crops of the photographs, with more of the details that resemble damage, and aged."""

import math
import string
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from training.chance import SIDE, Floats, Random, count, field, happens, size
from training.marks import path, stamp

LUMA = np.array([0.299, 0.587, 0.114], np.float32)

_PORTRAITS = Path(__file__).with_name("portraits.txt")
_PORTRAIT_WEIGHT = 2.5
"""Old photographs are mostly of people, and a lost eye is the worst mistake."""
_MISTAKE_SHARE = 0.5  # of the crops
_HELD_OUT = 25  # one photograph in so many is kept for validation


class Album:
    """The training or the validation part of a folder of clean photographs."""

    def __init__(self, folder: Path, *, validation: bool) -> None:
        found = sorted(file for file in folder.glob("*") if file.suffix.lower() in (".jpg", ".jpeg", ".png"))
        if len(found) < 2:
            raise ValueError(f"{folder} must hold at least two JPEG or PNG photographs.")
        files = [file for number, file in enumerate(found) if (number % _HELD_OUT == 1) == validation]
        self._photographs = [Image.open(file).convert("RGB") for file in files]
        self._details = [_details(photograph) for photograph in self._photographs]
        self._mistakes: list[tuple[int, NDArray[np.intp], int]] = []
        portraits = _PORTRAITS.read_text().splitlines()
        self._is_portrait = np.array([file.name in portraits for file in files])
        weights = np.where(self._is_portrait, _PORTRAIT_WEIGHT, 1)
        self._chances = weights / weights.sum()

    def note_mistakes(self, random: Random, alarm: Callable[[Floats], Floats]) -> None:
        """Have more crops taken where a detector raises an `alarm`, from 0 to 1 for each pixel."""
        self._mistakes = []
        for number, photograph in enumerate(self._photographs):
            for shrink in (1, 2, 3):
                alarms = alarm(np.asarray(photograph.reduce(shrink), np.float32) / np.float32(255))
                places = np.argwhere(alarms > 0.3)[:, ::-1] * shrink
                # By the root, so that no one photograph takes over.
                taken = random.choice(places, math.isqrt(len(places)))
                self._mistakes += [(number, place, shrink * SIDE) for place in taken]

    def crop(self, random: Random) -> Floats:
        """From a whole photograph, shrunk, to a detail, enlarged; in any orientation and cast."""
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
        if self._mistakes and happens(random, _MISTAKE_SHARE):
            number, place, usual = self._mistakes[random.integers(len(self._mistakes))]
            side = usual * size(random, 0.7, 1.4)
            return number, place + aside * side, side
        number = int(random.choice(len(self._chances), p=self._chances))
        extents = self._photographs[number].size
        if self._is_portrait[number] and happens(random, 0.6):
            side = min(extents) * size(random, 0.35, 1)
        else:
            side = SIDE if happens(random, 0.35) else size(random, 0.45 * SIDE, 3 * SIDE)
        if happens(random, 0.5):
            return number, random.choice(self._details[number]) + aside * side, side
        return number, random.random(2) * extents, side


def furnished(random: Random, picture: Floats) -> Floats:
    """Add lettering, lamps, wires and whiskers, which are not damage."""
    for draw, chance in ((_lettering, 0.06), (_lamps, 0.04), (_wires, 0.04), (_whiskers, 0.07)):
        if happens(random, chance):
            picture = draw(random, picture)
    return picture


def aged(random: Random, picture: Floats) -> Floats:
    """Grey, toned or faded; soft; and of low contrast."""
    grey = picture @ (LUMA if happens(random, 0.6) else random.dirichlet([2, 2, 2]).astype(np.float32))
    grey = grey[..., None]
    faded = grey if happens(random, 0.75) else grey + (picture - grey) * random.uniform(0.2, 0.9)
    if happens(random, 0.5):
        darkest, lightest = float(grey.min()), float(grey.max())
        faded = np.clip((faded - darkest) / max(lightest - darkest, 0.45) * random.uniform(1, 1.3), 0, 1)
    faded = blurred(faded, size(random, 0.3, 1.1))
    if happens(random, 0.3):
        faded = faded + field(random, size(random, 2, 16))[..., None] * size(random, 0.004, 0.03)
    warmth = 0 if happens(random, 0.3) else size(random, 0.02, 0.2)
    tone = warmth * (np.array([0.5, 0, -0.8]) + random.normal(0, 0.2, 3))
    black = np.maximum(random.uniform(-0.03, 0.22) + tone * random.random(), 0).astype(np.float32)
    white = np.minimum(random.uniform(0.65, 1.05) + tone, 1).astype(np.float32)
    return black + (white - black) * faded


def blurred(values: Floats, sigma: float) -> Floats:
    return ndimage.gaussian_filter(values, sigma, axes=(0, 1), truncate=3)


def painted(picture: Floats, opacity: Floats, colour: Floats) -> Floats:
    return picture + opacity[..., None] * (colour - picture)


def _details(photograph: Image.Image) -> NDArray[np.intp]:
    """Places, as (x, y), where something small stands out from its surroundings: mistakes are made there."""
    grey = np.asarray(photograph.convert("L").reduce(2), np.float32)
    standing = np.maximum(ndimage.white_tophat(grey, 7), ndimage.black_tophat(grey, 7)).ravel() + 1e-3
    chances = standing.astype(np.float64) ** 3
    places = np.random.default_rng(0).choice(grey.size, 500, p=chances / chances.sum())
    return 2 * np.column_stack(np.unravel_index(places, grey.shape)[::-1])


def _lettering(random: Random, picture: Floats) -> Floats:
    sheet, height = Image.new("L", (SIDE, SIDE)), count(random, 8, 36)
    letters = list(string.ascii_lowercase * 2 + string.ascii_uppercase + string.digits + " " * 12 + ".,:-")
    text = "\n".join(
        "".join(random.choice(letters, count(random, 4, 20))) for _ in range(count(random, 1, 4))
    )
    ImageDraw.Draw(sheet).text((random.uniform(-20, 60), random.uniform(0, 100)), text, 255, _font(height))
    if happens(random, 0.4):
        sheet = sheet.rotate(random.normal(0, 25), Image.Resampling.BICUBIC)
    colour = random.random(3) if happens(random, 0.3) else np.full(3, random.beta(0.2, 0.2))
    return painted(picture, np.asarray(sheet, np.float32) / np.float32(255), colour.astype(np.float32))


def _lamps(random: Random, picture: Floats) -> Floats:
    """Round lights with a glow, in the dark."""
    sheet, number = np.zeros((SIDE, SIDE), np.float32), count(random, 2, 25)
    places = (SIDE * random.random(2 * number)).view(np.complex128)
    stamp(sheet, places, size(random, 0.7, 2.5) * random.lognormal(0, 0.2, number), 1)
    core = blurred(sheet, size(random, 0.9, 2))
    light = core / core.max() * size(random, 0.6, 2) + blurred(sheet, 4) * random.uniform(0, 2)
    colour = 1 - random.uniform(0, 0.6) * np.array([0, 0.4, 1], np.float32)[:: random.choice([1, 1, -1])]
    return np.minimum(picture * size(random, 0.1, 0.6) + light[..., None] * colour, 1)


def _wires(random: Random, picture: Floats) -> Floats:
    """Dark, even lines from edge to edge, that pass behind what is darker."""
    sheet, heading = np.zeros((SIDE, SIDE), np.float32), random.uniform(0.1, 1.4) * random.choice([-1, 1])
    radius = size(random, 0.3, 1.1)
    for _ in range(count(random, 2, 5)):
        stamp(sheet, path(random, 400, 0.0007, 0, heading + random.normal(0, 0.04)), radius, 1)
    return painted(picture, blurred(sheet, 0.5), np.minimum(picture, random.uniform(0.1, 0.4)))


def _whiskers(random: Random, picture: Floats) -> Floats:
    """A fan of smooth, light arcs that thin out to nothing."""
    sheet, root = np.zeros((SIDE, SIDE), np.float32), complex(*random.uniform(-10, SIDE + 10, 2))
    heading = np.angle(SIDE * (0.5 + 0.5j) - root) + random.normal(0, 0.4)
    fan, droop = random.uniform(0.1, 0.5), random.normal(0, 0.4)
    length, radius = size(random, 50, 220), size(random, 0.35, 1.3)
    for place in random.uniform(-1, 1, count(random, 5, 16)):
        along = np.linspace(0, 1, int(2 * length * random.uniform(0.5, 1)))
        headings = heading + fan * place + (droop + random.normal(0, 0.15)) * along
        start = root + length * np.exp(1j * heading) * complex(random.normal(0, 0.06), 0.15 * place)
        line = start + np.cumsum(0.5 * np.exp(1j * headings))
        stamp(sheet, line, radius * (1.1 - 0.8 * along), np.minimum(10 * along, random.uniform(0.4, 1)))
    colour = (picture.mean(axis=(0, 1)) + 0.05) ** 0.3
    return painted(
        picture, blurred(sheet, size(random, 0.4, 1)), colour / colour.max() * random.uniform(0.75, 1)
    )


@cache
def _font(height: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(height)
