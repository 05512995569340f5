"""Composite damage onto a picture, as it looks on a paper print or on film."""

import numpy as np

from training.augmentations import blurred, mean_colour, painted
from training.damage_shapes import ON_FILM, ON_PRINTS, TORN, Mark, crazing, pepper
from training.drawing import Path, stamp
from training.fractures import fractured
from training.noise import SIDE, Floats, Random, count, field, happens, size


def as_print(random: Random, picture: Floats, fold: Path | None = None) -> Floats:
    """Add a print's damage, with cracks along the line `fold` if there is one."""
    paper = paper_of(random, picture)
    if happens(random, 0.4):  # A print that has a crack is worn all over.
        wear = opacity_of(random, {pepper: 2, crazing: 1}, count(random, 1, 3)) * size(random, 0.05, 0.5)
        picture = painted(picture, wear, paper * happens(random, 0.6))
    if fold is not None and happens(random, 0.9):
        picture = fractured(random, picture, paper, fold)
    for _ in range(count(random, 1, 4) * (fold is None or happens(random, 0.5))):
        kind = random.random()
        if kind < 0.4:
            picture = fractured(random, picture, paper)
        elif kind < 0.54:  # Dirt in the cracks, rust or mould.
            colour = random.uniform(0, 0.35) * tint(random, picture) ** size(random, 1, 4)
            picture = painted(picture, opacity_of(random, ON_PRINTS, count(random, 1, 2)), colour)
        elif kind < 0.62:
            picture = torn(random, picture, paper)
        else:
            picture = bared(random, picture, opacity_of(random, ON_PRINTS, count(random, 1, 3)), paper)
    return picture


def paper_of(random: Random, picture: Floats) -> Floats:
    """Choose the paper's colour: white, yellowed, or barely lighter than the picture's highlights."""
    if happens(random, 0.5):
        return min(random.uniform(0.7, 1.1), 1) * tint(random, picture)
    lightest = lightest_of(picture.transpose(2, 0, 1))
    lightest = lightest + max(0.6 - lightest.max(), 0)
    return lightest + (1 - lightest) * random.uniform(0, 0.6)


def bared(random: Random, picture: Floats, opacity: Floats, paper: Floats) -> Floats:
    """Expose the paper under `opacity`, sometimes with the shadow of a lifted edge."""
    if happens(random, 0.45):
        picture = picture * (1 - _beside(random, opacity)[..., None] * random.uniform(0.1, 0.6))
    if happens(random, 0.5):  # Within one pixel, some emulsion is left.
        opacity = opacity * np.clip(
            0.85 + size(random, 0.1, 0.35) * field(random, size(random, 0.6, 2), opacity.shape), 0, 1
        )
    fibres = 1 - np.abs(field(random, size(random, 0.6, 4), opacity.shape)) * size(random, 0.01, 0.12)
    return painted(picture, opacity, (paper * fibres[..., None]).astype(np.float32))


def torn(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add a tear: a band of bare, fibrous paper with a grimy edge, and sometimes a gap."""
    band = opacity_of(random, TORN, 1)
    grime = blurred(band, size(random, 0.7, 2)) * (1 + 0.4 * field(random, 4))
    brown = np.array([0.45, 0.33, 0.2], np.float32) * random.uniform(0.2, 1.3)
    picture = painted(picture, np.clip(grime * random.uniform(0, 1.2), 0, 1), brown)
    picture = bared(random, picture, band, paper)
    if happens(random, 0.5):
        gap = np.clip(band - _beside(random, band), 0, 1) * np.clip(1 + field(random, 8), 0, 1)
        picture = painted(picture, gap * random.uniform(0.4, 1), 0.4 * brown)
    return picture


def _beside(random: Random, opacity: Floats) -> Floats:
    down, across = random.choice([-2, -1, -1, 1, 1, 2]), random.integers(-2, 3)
    down, across = (down, across) if happens(random, 0.5) else (across, down)
    return np.pad(opacity, 2, "edge")[2 + down :, 2 + across :][: len(opacity), : opacity.shape[1]]


def as_film(random: Random, picture: Floats) -> Floats:
    """Add film damage, which is white on a negative, black on a slide, and coloured in a scratched dye."""
    is_light = happens(random, 0.8 - 0.7 * picture.mean())  # Mostly the kind that shows.
    level = min(random.uniform(0.82, 1.05), 1) if is_light else max(random.uniform(-0.04, 0.16), 0)
    colour = np.full(3, level, np.float32)
    if happens(random, 0.2):
        colour *= tint(random, picture) ** random.uniform(0.2, 1)
    for _ in range(count(random, 1, 2)):
        dye = random.uniform(0.3, 1, 3).astype(np.float32) if happens(random, 0.03) else colour
        picture = painted(picture, opacity_of(random, ON_FILM, count(random, 2, 6)), dye)
        if happens(random, 0.08):
            colour = 1 - colour
    return picture


def dusty(random: Random, negative: Floats) -> Floats:
    """Add dust on film. It lies just out of focus, so much of it is round and soft."""
    motes, number = np.zeros((SIDE, SIDE), np.float32), count(random, 3, 20)
    places, radius = (SIDE * random.random(2 * number)).view(np.complex128), size(random, 1, 3.5)
    stamp(motes, places, radius * random.lognormal(0, 0.25, number), random.uniform(0.5, 1, number))
    opacity = np.maximum(
        blurred(motes, size(random, 0.4, 1.1)), opacity_of(random, ON_FILM, count(random, 1, 3))
    )
    return painted(negative, opacity * np.float32(random.uniform(0.55, 1)), np.zeros(3, np.float32))


def opacity_of(random: Random, kinds: dict[Mark, float], number: int) -> Floats:
    """Draw `number` marks, chosen by the weights in `kinds`, and return their opacity."""
    sheet, weights = np.zeros((SIDE, SIDE), np.float32), np.array(list(kinds.values()))
    for kind in random.choice(len(kinds), number, p=weights / weights.sum()):
        list(kinds)[kind](random, sheet)
    if happens(random, 0.6):
        sheet = blurred(sheet, size(random, 0.3, 0.8) if happens(random, 0.9) else size(random, 0.8, 1.6))
    if happens(random, 0.8):
        return np.minimum(sheet * random.uniform(0.85, 1.25), 1)
    return sheet * random.uniform(0.25, 0.9)


def tint(random: Random, picture: Floats) -> Floats:
    """Return the picture's own colour cast or a yellow one, scaled to 1 in its strongest channel."""
    if happens(random, 0.5):
        cast = (mean_colour(picture).clip(0) + 0.05) ** random.uniform(0, 0.8)
        return cast / cast.max()
    return 1 - size(random, 0.02, 0.45) * np.array([0, random.uniform(0.2, 0.5), 1], np.float32)


def lightest_of(planes: Floats) -> Floats:
    """Return the 99.8th percentile of each colour plane."""
    return np.quantile(planes[:, ::2, ::2], 0.998, axis=(1, 2)).astype(np.float32)
