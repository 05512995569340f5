"""Draw damage over a whole picture.

The networks are surer of the marks that they were trained on than of real ones. So the marks are also warped,
faded and broken up here, and some shapes are new to the networks.
"""

import numpy as np
from scipy import ndimage

from training import damage_shapes as shapes
from training import wear
from training.augmentations import blurred, painted
from training.classifier.scenes import in_window, window
from training.damage_compositing import as_film, bared, dusty, paper_of, tint, torn
from training.drawing import path, scatter, stamp
from training.fractures import fractured
from training.noise import SIDE, Floats, Random, count, field, happens, size

_LOCAL_WEAR = (
    wear.flaked, wear.flaked, wear.rubbed, wear.wrinkled, wear.peeled, wear.broken, wear.split, wear.spotted,
    wear.scratched, torn,
)  # fmt: skip
_PRINT_LINES = (
    shapes.crack,
    shapes.crease,
    shapes.hairline,
    shapes.tear,
    shapes.shingles,
    shapes.rubbing,
    shapes.crazing,
)
_FILM_LINES = (
    shapes.hair,
    shapes.hair,
    shapes.lint,
    shapes.scratch,
    shapes.scuff,
    shapes.scuff,
    shapes.graze,
    shapes.graze,
    shapes.spray,
    shapes.crack,
)


def on_print(random: Random, picture: Floats) -> Floats:
    """Add the damage of a paper print, from one crack to wear all over."""
    paper, shape = paper_of(random, picture), picture.shape[:2]
    if happens(random, 0.3):
        picture = painted(picture, _pinholes(random, shape), paper * (1 if happens(random, 0.8) else 0.15))
    for _ in range(count(random, 2, 16)):
        kind = random.random()
        if kind < 0.35:
            trunk = path(random, size(random, 150, 1000), size(random, 0.001, 0.01), size(random, 0.06, 0.45))
            damaged = fractured(random, picture, paper, trunk + min(shape) / 5 * scatter(random, 1))
        elif kind < 0.6:
            draw = _LOCAL_WEAR[random.integers(len(_LOCAL_WEAR))]
            damaged = in_window(random, picture, draw, paper)
        else:
            sheet = (
                _lines(random, shape, _PRINT_LINES)
                if kind < 0.82
                else _NOVEL[random.integers(len(_NOVEL))](random, shape)
            )
            sheet, dirt = _weathered(random, sheet), random.uniform(0, 0.3) * tint(random, picture) ** 3
            damaged = (
                bared(random, picture, sheet, paper)
                if happens(random, 0.78)
                else painted(picture, sheet, dirt)
            )
        picture = picture + (damaged - picture) * (1 if happens(random, 0.6) else random.uniform(0.3, 1))
    return picture


def on_film(random: Random, picture: Floats) -> Floats:
    """Add dust, hairs and scratches, from a few specks to hundreds, mostly of one colour."""
    shape, is_light = picture.shape[:2], happens(random, 0.85 - 0.7 * picture.mean())
    colour = np.full(3, min(random.uniform(0.8, 1.15), 1) if is_light else max(random.uniform(-0.08, 0.2), 0))
    colour = colour * (tint(random, picture) if happens(random, 0.2) else 1)
    is_sparse, softness = happens(random, 0.45), size(random, 0.3, 1.1) * happens(random, 0.45)
    for _ in range(count(random, 1, 3) if is_sparse else count(random, 5, 60)):
        kind = random.random()
        if kind < 0.03:
            draw = as_film if is_light or happens(random, 0.5) else dusty
            picture = in_window(random, picture, draw)
            continue
        sheet = (
            _lines(random, shape, _FILM_LINES)
            if kind < (0.4 if is_sparse else 0.8)
            else (_specks if kind < 0.97 else _blots)(random, shape)
        )
        sheet = _weathered(random, sheet) if happens(random, 0.2) else sheet
        own = colour if happens(random, 0.98) else (1 - colour if happens(random, 0.6) else random.random(3))
        picture = painted(picture, blurred(sheet, softness), np.asarray(own))
    return picture


def _lines(random: Random, shape: tuple[int, ...], kinds: tuple[shapes.Mark, ...]) -> Floats:
    """One of the networks' training shapes, anywhere in the picture, and sometimes enlarged."""
    zoom = size(random, 0.7, 2) if happens(random, 0.4) else 1
    sheet = np.zeros((3 * SIDE, 3 * SIDE), np.float32)
    kinds[random.integers(len(kinds))](random, sheet)
    corner = 1.5 * SIDE - random.uniform(0.1, 0.9, 2) * shape / zoom
    return (
        ndimage.affine_transform(sheet, np.full(2, 1 / zoom), corner, shape, order=1)
        if zoom != 1
        else _shifted(sheet, corner, shape)
    )


def _shifted(sheet: Floats, corner: np.ndarray, shape: tuple[int, ...]) -> Floats:
    top, left = corner.round().astype(int) + 2 * SIDE
    return np.pad(sheet, 2 * SIDE)[top : top + shape[0], left : left + shape[1]]


def _specks(random: Random, shape: tuple[int, ...]) -> Floats:
    """Grains of dust all over: round, square or ragged."""
    sheet, typical = np.zeros(shape, np.float32), size(random, 0.6, 2.4)
    for _ in range(count(random, 2, 80)):
        radius = min(typical * random.lognormal(0, 0.35), 4.5)
        if happens(random, 0.15):
            sheet[window(random, shape, round(2 * radius) + 1)] = 1
            continue
        centre = complex(*(random.uniform(-0.5, 0.5, 2) * shape[::-1] + SIDE / 2))
        parts = count(random, 1, 7)
        points = centre + radius * np.cumsum(0.6 * scatter(random, parts) + 0.3 * scatter(random, 1))
        stamp(sheet, points, radius * random.uniform(0.5, 1, parts), min(random.uniform(0.5, 1.6), 1))
    return sheet.round() if happens(random, 0.2) else sheet


def _pinholes(random: Random, shape: tuple[int, ...]) -> Floats:
    """Fine dust all over a print."""
    sheet, number = np.zeros(shape, np.float32), count(random, 30, 1500)
    places = (random.uniform(-0.5, 0.5, (number, 2)) * shape[::-1] + SIDE / 2) @ np.array([1, 1j])
    stamp(
        sheet,
        places,
        size(random, 0.25, 0.7) * random.lognormal(0, 0.4, number),
        random.uniform(0.15, 1, number),
    )
    return sheet


def _veins(random: Random, shape: tuple[int, ...]) -> Floats:
    """Crooked, looping cracks: the zero contour of fractal noise, in patches."""
    broad = patches(random, shape, 3) + size(random, 0.03, 0.3) * field(random, 8, shape)
    noise = broad + size(random, 0.005, 0.04) * field(random, 2, shape)
    distance = np.abs(noise) / (blurred(np.hypot(*np.gradient(noise)), 2) + 1e-4)
    radius = size(random, 0.3, 2.2) * np.exp(
        random.uniform(0.1, 0.6) * field(random, size(random, 2, 8), shape)
    )
    return (radius + 0.5 - distance).clip(0, 1) * (
        3 * patches(random, shape, 3) - random.uniform(-1, 3)
    ).clip(0, 1)


def _blots(random: Random, shape: tuple[int, ...]) -> Floats:
    """Islands of all sizes: the peaks of fractal noise, which gather in patches."""
    grain = size(random, 0.7, 4)
    noise = field(random, grain, shape) + size(random, 0.4, 0.9) * field(random, grain / 3, shape)
    noise = noise + random.uniform(0, 1.2) * patches(random, shape, 4)
    return (
        (noise - np.quantile(noise[::3, ::3], 1 - size(random, 0.001, 0.012))) * grain * size(random, 2, 6)
    ).clip(0, 1)


_NOVEL = (_veins, _veins, _veins, _blots, _pinholes)


def _weathered(random: Random, sheet: Floats) -> Floats:
    """Fray a mark's edges, soften it, and let it fade in and out."""
    if happens(random, 0.5):
        grain = field(random, size(random, 0.5, 2), sheet.shape)
        sheet = (blurred(sheet, size(random, 0.4, 1.2)) * (1.2 + size(random, 0.2, 0.7) * grain)).clip(0, 1)
    return sheet * (0.9 + size(random, 0.05, 0.4) * field(random, size(random, 4, 16), sheet.shape)).clip(
        0, 1
    )


def patches(random: Random, shape: tuple[int, ...], zoom: int) -> Floats:
    """Noise that is `zoom` times broader than any `field`."""
    small = field(random, 16, tuple(side // zoom + 2 for side in shape))
    return ndimage.affine_transform(small, np.full(2, 1 / zoom), 0, shape, order=1)
