"""Synthesise the cracked emulsion of a bent print: raised strands, partly open or dirty.

A scanner's light slants, so each strand has a lit side and one in shade, the same all over the print.
"""

from collections.abc import Callable, Iterator

import numpy as np

from training.augmentations import blurred, painted
from training.drawing import Path, path, stamp
from training.noise import Floats, Random, count, field, happens, size, wander

Strands = Iterator[tuple[Path, float]]
"""Each with its strength, which is 1 for the main one."""


def fractured(random: Random, picture: Floats, paper: Floats, along: Path | None = None) -> Floats:
    """Draw cracks along the fold line `along`. `paper` is the colour under the emulsion."""
    ridges, bare, grime = np.zeros((3, *picture.shape[:2]), np.float32)
    radius, openness = size(random, 0.4, 2.8), random.uniform(-1.8, 2)
    dirtiness = random.uniform(-1, 1.5) if happens(random, 0.3) else -9
    grow: Callable[[Random, Path], Strands] = (_bundle, _tree, _tree, _single)[random.integers(4)]
    for line, strength in grow(random, _trunk(random) if along is None else along):
        points = len(line)
        ends = np.minimum(np.linspace(1, 0, points) * size(random, 2, 20), 1)
        state = wander(random, points, size(random, 20, 160)) + 0.5 * wander(random, points, 8)
        opened = np.clip(state + openness + 1.3 * np.log(strength), 0, 1.6) * ends
        radii = radius * strength * opened * np.exp(0.3 * wander(random, points, size(random, 3, 20)))
        height = strength**0.4 * np.clip(0.75 + 0.25 * wander(random, points, 25), 0.1, 1.3) * ends
        stamp(ridges, line, radii + 0.6, height)
        stamp(bare, line, radii, np.minimum(2 * opened, 1))
        stamp(grime, line, 0.5 * radii + 0.5, np.clip(dirtiness - state, 0, 1) * height)
    softness, turn = size(random, 0.45, 1.2), random.uniform(0, 2 * np.pi)
    down, across = np.gradient(blurred(ridges, softness))
    light = (np.sin(turn) * down + np.cos(turn) * across) * (1 + softness) * size(random, 0.08, 0.8)
    fibres = 1 - np.abs(field(random, size(random, 0.6, 2), picture.shape)) * size(random, 0.01, 0.1)
    bare = blurred(bare, size(random, 0.3, 0.9)) * min(random.uniform(0.5, 1.6), 1)
    if happens(random, 0.25):  # The emulsion is crushed pale beside it.
        bare = np.maximum(bare, blurred(bare, size(random, 1.2, 3)) * random.uniform(0.3, 0.9))
    picture = painted(picture, bare, (paper * fibres[..., None]).astype(np.float32))
    picture = picture * (1 - blurred(grime, 0.55) * size(random, 0.15, 0.8))[..., None]
    shine = light.clip(0)[..., None] * random.uniform(0.3, 1.2)
    return picture * (1 + light.clip(-0.7, 0))[..., None] + shine * (1.1 - picture)


def _trunk(random: Random) -> Path:
    return path(random, size(random, 160, 520), size(random, 0.002, 0.015), size(random, 0.06, 0.45))


def _single(random: Random, trunk: Path) -> Strands:
    yield trunk, 1


def _bundle(random: Random, trunk: Path) -> Strands:
    """Wrinkles that run together, part and meet again."""
    yield trunk, 1
    spread = size(random, 2, 10)
    for _ in range(count(random, 2, 9)):
        start = random.integers(len(trunk) // 2 + 1)
        part = trunk[start : start + count(random, 60, 600)]
        aside = sum(
            way * (spread * wander(random, len(part), 70) + 0.5 * wander(random, len(part), 9))
            for way in (1, 1j)
        )
        yield part + aside, size(random, 0.25, 0.9)


def _tree(random: Random, trunk: Path, strength: float = 1) -> Strands:
    """Branches, which have twigs in their turn."""
    yield trunk, strength
    for _ in range(count(random, 3, 14) if strength == 1 else random.integers(3) * (strength > 0.35)):
        place = random.integers(len(trunk) - 6)
        heading = np.angle(trunk[place + 6] - trunk[place]) + random.choice([-1, 1]) * size(random, 0.3, 2.4)
        branch = path(random, size(random, 15, 150) * strength**0.5, 0.012, size(random, 0.15, 0.5), heading)
        yield from _tree(random, branch - branch[0] + trunk[place], strength * random.uniform(0.25, 0.7))
