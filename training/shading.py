"""Synthesise translucent damage: stains, and the shading of soft folds."""

import numpy as np

from training.augmentations import blurred
from training.drawing import Path, path, sideways, stamp
from training.noise import SIDE, Floats, Random, count, field, happens, size, wander

_PLACES = np.arange(SIDE) + 1j * np.arange(SIDE)[:, None]


def stained(random: Random, picture: Floats) -> Floats:
    """Add small spots of foxing, or a yellow stain with a darker tide line."""
    depth = np.zeros((SIDE, SIDE), np.float32)
    if happens(random, 0.5):
        number, radius = count(random, 1, 12), size(random, 2, 8)
        centres = (SIDE * random.random(2 * number)).view(np.complex128)
        stamp(depth, centres, radius * random.lognormal(0, 0.35, number), random.uniform(0.4, 1, number))
        depth = blurred(depth, radius * random.uniform(0.2, 0.6))
    else:
        radius, centre = size(random, 7, 45), complex(*random.uniform(0, SIDE, 2))
        inside = radius * (1 + 0.25 * field(random, radius / 2)) - np.abs(_PLACES - centre).astype(np.float32)
        depth = np.clip(inside / size(random, 1, radius / 2), 0, 1)
        depth *= 0.7 + happens(random, 0.5) * 0.5 * np.exp(-inside.clip(0) / 4)
    dye = np.array([random.uniform(0.05, 0.45), random.uniform(0.45, 0.7), 1], np.float32)
    return picture * (
        1 - np.clip(depth * (1 + 0.15 * field(random, 4)), 0, 1)[..., None] * dye * size(random, 0.15, 0.6)
    )


def buckled(random: Random, picture: Floats) -> tuple[Floats, Path]:
    """Shade one side of a wandering line, as if the paper tilted. Return the picture and the line."""
    line = path(random, size(random, 200, 520), size(random, 0.002, 0.012), size(random, 0.05, 0.3))
    tilt, reach = np.zeros((SIDE, SIDE), np.float32), size(random, 4, 22)
    strength = np.clip(0.7 + 0.3 * wander(random, len(line), 120), 0, 1) * np.hanning(len(line)) ** 0.3
    for share in np.linspace(0.1, 1, 7):
        pixel_centres = line + sideways(line) * share * reach / 2
        stamp(tilt, pixel_centres[::3], share * reach / 2, strength[::3] * (1.1 - share))
    depth = size(random, 0.03, 0.18) * random.choice([-1, -1, 1])
    return picture * (1 + np.float32(depth) * blurred(tilt, size(random, 0.6, 1.5)))[..., None], line


def folded(random: Random, picture: Floats) -> tuple[Floats, Path]:
    """Add a light band beside a dark one, right across. Return the picture and the fold's line."""
    turn = np.exp(
        1j * (random.integers(4) * np.pi / 2 + random.normal(0, 0.05 if happens(random, 0.5) else 2))
    )
    centre = complex(*random.uniform(20, SIDE - 20, 2))
    along = np.arange(-1.5 * SIDE, 1.5 * SIDE, 0.5)
    sway = size(random, 0.3, 4) * wander(random, len(along), 140) + size(random, 0.1, 0.8) * wander(
        random, len(along), 20
    )
    strength = np.clip(1 + random.uniform(0.1, 0.5) * wander(random, len(along), 90), 0, 2)
    turned = (_PLACES - centre) / turn
    steps = ((turned.real - along[0]) * 2).astype(int).clip(0, len(along) - 1)
    across, width = (turned.imag - sway[steps]).astype(np.float32), size(random, 1.5, 8)

    is_sharp = happens(random, 0.6)

    def band(side: int) -> Floats:
        """From a sharp fold the light dies away to each side, and over a round one it swells."""
        out = side * across / (width * size(random, 0.6, 2.5 if is_sharp else 1.5))
        shape = (
            np.exp(-out.clip(0)) * np.clip(side * across + 0.5, 0, 1)
            if is_sharp
            else np.exp(-((out - 0.7) ** 2))
        )
        return (shape * strength[steps])[..., None].astype(np.float32)

    lit, dimmed = band(1) * size(random, 0.03, 0.25), band(-1) * size(random, 0.04, 0.3)
    return picture * (1 - dimmed) + lit * (1 - picture), centre + turn * (along + 1j * sway)
