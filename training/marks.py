"""The shapes of damage. Each kind draws its opacity, from 0 to 1, on a sheet the size of a sample.

Points are complex numbers, and lengths are in pixels. Most marks are chains of discs.
"""

from collections.abc import Callable

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw

from training.chance import SIDE, Floats, Random, count, field, happens, size, wander

Path = NDArray[np.complex128]

_STEP = 0.5  # pixels between the points of a path


def crack(random: Random, sheet: Floats) -> None:
    """Jagged, branching, and of uneven width."""
    trunk = path(random, size(random, 60, 420), bend=size(random, 0.003, 0.04), jag=random.uniform(0.1, 0.6))
    radius = size(random, 0.35, 3.2)
    _ragged(random, sheet, trunk, radius)
    for _ in range(random.integers(5)):
        branch = path(random, size(random, 8, 110), bend=0.03, jag=random.uniform(0.1, 0.6))
        _ragged(random, sheet, branch - branch[0] + random.choice(trunk), radius * random.uniform(0.3, 0.9))


def crazing(random: Random, sheet: Floats) -> None:
    """Many short, fine cracks that run roughly one way."""
    heading = random.uniform(0, 2 * np.pi)
    for _ in range(count(random, 3, 14)):
        line = path(random, size(random, 10, 70), 0.03, 0.35, heading + random.normal(0, 0.4))
        _ragged(random, sheet, line, size(random, 0.3, 0.8))


def crease(random: Random, sheet: Floats) -> None:
    """A fold: nearly straight, with strands and crumbs of emulsion along it."""
    fold = path(random, 480, bend=0.003, jag=random.uniform(0.03, 0.25))
    radius = size(random, 0.6, 4)
    _ragged(random, sheet, fold, radius)
    for _ in range(random.integers(3)):
        aside = (wander(random, len(fold), 30) + 1j * wander(random, len(fold), 30)) * (radius + 1)
        _ragged(random, sheet, fold + aside, size(random, 0.3, 1.2))
    _crumbs(random, sheet, random.choice(fold, count(random, 5, 150)), 1.5 * radius, 0.7)


def hairline(random: Random, sheet: Floats) -> None:
    """A long crack under a pixel wide, which fades out and comes back."""
    for _ in range(count(random, 1, 3)):
        line = path(random, size(random, 120, 500), size(random, 0.002, 0.015), random.uniform(0.05, 0.35))
        stamp(sheet, line, size(random, 0.3, 0.75), _fading(random, len(line), 0.8))


def tear(random: Random, sheet: Floats) -> None:
    """Wide and uneven, with one clean side and one that is frayed."""
    line = path(random, size(random, 120, 500), size(random, 0.002, 0.012), random.uniform(0.1, 0.45))
    radii = size(random, 1.5, 6) * np.exp(
        0.45 * wander(random, len(line), 70) + 0.15 * wander(random, len(line), 8)
    )
    radii *= _taper(random, len(line))
    middles = line + radii * np.exp(2j * np.pi * random.random())
    stamp(sheet, middles, radii, 1)
    fibres = random.integers(len(line), size=count(random, 20, 400))
    _crumbs(random, sheet, middles[fibres] + 0.6 * radii[fibres] * _scatter(random, len(fibres)), 0.5, 0.7)


def scale(random: Random, sheet: Floats) -> None:
    """A wide flake with corners, which has come away where cracks meet."""
    line, ring = path(random, size(random, 40, 300), 0.015, 0.4), _ring(random) * size(random, 8, 32)
    outline = np.interp(np.arange(0, len(ring), 0.2), np.arange(len(ring)), ring, period=len(ring))
    _polygons(sheet, [line[len(line) // 2] + outline + size(random, 0.3, 1) * _scatter(random, len(outline))])
    _ragged(random, sheet, line, size(random, 0.4, 2))


def hair(random: Random, sheet: Floats) -> None:
    """Smooth curves of even width."""
    for _ in range(count(random, 1, 3)):
        line = path(random, size(random, 30, 380), size(random, 0.008, 0.09), jag=size(random, 0.01, 0.2))
        radius = size(random, 0.4, 2.2) * np.exp(random.uniform(0, 0.2) * wander(random, len(line), 50))
        stamp(sheet, line, radius * _taper(random, len(line)), _fading(random, len(line), 0.25))


def lint(random: Random, sheet: Floats) -> None:
    """Short, curled fibres."""
    for _ in range(count(random, 1, 6)):
        line = path(random, size(random, 5, 60), size(random, 0.05, 0.35), jag=size(random, 0.05, 0.5))
        radius = size(random, 0.35, 1.6) * np.exp(random.uniform(0, 0.35) * wander(random, len(line), 10))
        stamp(sheet, line, radius * _taper(random, len(line)), _fading(random, len(line), 0.3))


def dust(random: Random, sheet: Floats) -> None:
    """Grains, each a clump of a few discs."""
    typical = size(random, 0.5, 2.2)
    for _ in range(count(random, 1, 25)):
        radius, parts = min(typical * random.lognormal(0, 0.4), 4), count(random, 2, 8)
        steps = _scatter(random, parts) * 0.55 + _scatter(random, 1) * 0.35
        points = _place(random) + radius * np.cumsum(steps)
        stamp(sheet, points, radius * random.uniform(0.5, 1.1, parts), min(random.uniform(0.5, 1.5), 1))


def spray(random: Random, sheet: Floats) -> None:
    """A cloud of fine dots."""
    centres = np.full(count(random, 15, 300), _place(random))
    _crumbs(random, sheet, centres, size(random, 8, 60), size(random, 0.45, 1.1))


def scratch(random: Random, sheet: Floats) -> None:
    """Long and straight, as from a film's transport: often along an axis, and fading in and out."""
    heading = random.integers(2) * np.pi / 2 + random.normal(0, 0.015 if happens(random, 0.55) else 2)
    for _ in range(count(random, 1, 4)):
        line = path(random, size(random, 100, 700), size(random, 0.0001, 0.003), 0.01, heading)
        radius = size(random, 0.3, 1.5) * np.exp(random.uniform(0.05, 0.3) * wander(random, len(line), 5))
        stamp(sheet, line, radius, _fading(random, len(line), 0.5))


def scuff(random: Random, sheet: Floats) -> None:
    """Scratches that skip: rows of dots and dashes, side by side."""
    heading, fan = random.uniform(0, np.pi), size(random, 0.03, 1)
    radius = size(random, 0.45, 1.3)
    for _ in range(count(random, 1, 14)):
        line = path(random, size(random, 15, 170), 0.003, 0.03, heading + random.normal(0, fan))
        pressure = size(random, 0.06, 0.9) * np.exp(wander(random, len(line), size(random, 6, 50)))
        touched = line[random.random(len(line)) < pressure]
        _crumbs(random, sheet, touched, size(random, 0.15, 2.2), radius * random.lognormal(0, 0.2))


def graze(random: Random, sheet: Floats) -> None:
    """Where something was dragged across: a dense fan of skipping scratches, among crumbs."""
    centre, heading, spread = _place(random), random.uniform(0, np.pi), size(random, 12, 50)
    fan = size(random, 0.1, 0.8)
    for _ in range(count(random, 8, 45)):
        line = path(random, size(random, 10, 150), 0.003, 0.03, heading + random.normal(0, fan))
        line += centre + spread * _scatter(random, 1) - line[len(line) // 2]
        touched = line[
            random.random(len(line)) < size(random, 0.08, 1) * np.exp(wander(random, len(line), 12))
        ]
        _crumbs(random, sheet, touched, size(random, 0.2, 1.8), size(random, 0.45, 1.2))
    _crumbs(random, sheet, np.full(count(random, 20, 250), centre), 1.3 * spread, 0.7)


def flake(random: Random, sheet: Floats) -> None:
    """Emulsion that has come away, or a blot: a patch with a rough edge."""
    rows, columns = np.ogrid[:SIDE, :SIDE]
    for _ in range(count(random, 1, 3)):
        radius, centre = size(random, 2.5, 20), _place(random)
        turned = (columns + 1j * rows - centre) * np.exp(1j * random.uniform(0, np.pi))
        distance = np.abs(turned.real + 1j * turned.imag * size(random, 1, 3))
        rough = radius * random.uniform(0.15, 0.4) * field(random, radius / 3)
        rough += random.uniform(0.2, 0.5 + radius / 8) * field(random, 1)
        np.maximum(sheet, np.clip(radius + rough - distance, 0, 1), out=sheet, casting="same_kind")
        if happens(random, 0.5):
            line = path(random, size(random, 20, 150), bend=0.02, jag=0.4)
            _ragged(random, sheet, line - line[len(line) // 2] + centre, size(random, 0.4, 2))
        if happens(random, 0.4):
            _crumbs(random, sheet, np.full(count(random, 3, 40), centre), radius, 0.8)


def chip(random: Random, sheet: Floats) -> None:
    """Splinters with corners."""
    _polygons(
        sheet, [_place(random) + size(random, 2, 13) * _ring(random) for _ in range(count(random, 1, 7))]
    )


def abrasion(random: Random, sheet: Floats) -> None:
    """A rubbed place, mottled with small islands."""
    rubbed = np.clip(field(random, 16) - random.uniform(0, 1), 0, 1.2)
    islands = field(random, size(random, 0.6, 2)) + 2.5 * rubbed - 3.2
    np.maximum(sheet, np.clip(islands * size(random, 1, 4), 0, 1) * (rubbed > 0), out=sheet)


Mark = Callable[[Random, Floats], None]

ON_PRINTS: dict[Mark, float] = {
    crack: 7, hairline: 3.5, crazing: 3, crease: 3, flake: 1.5, abrasion: 1, chip: 0.4, dust: 2, lint: 1.2,
    hair: 0.4, scratch: 1, scuff: 1, spray: 0.5,
}  # fmt: skip
TORN: dict[Mark, float] = {tear: 2, scale: 1}
ON_FILM: dict[Mark, float] = {
    hair: 4.5, lint: 2.5, dust: 4, scuff: 4, graze: 2.5, spray: 1.5, scratch: 1.2, chip: 1, flake: 0.4,
    crack: 0.5, abrasion: 0.3,
}  # fmt: skip


def path(random: Random, length: float, bend: float, jag: float, heading: float | None = None) -> Path:
    """A line with its middle on the sheet. `bend` is in radians a pixel, and `jag` in radians."""
    points = int(length / _STEP) + 2
    headings = np.cumsum(bend * _STEP * wander(random, points, size(random, 15, 70)))
    headings += jag * wander(random, points, size(random, 3, 16))
    headings += random.uniform(0, 2 * np.pi) if heading is None else heading
    line = np.cumsum(_STEP * np.exp(1j * headings))
    return line - line[points // 2] + _place(random)


def stamp(sheet: Floats, points: Path, radii: ArrayLike, opacities: ArrayLike) -> None:
    ones = np.ones(len(points))
    _discs(sheet, points, ones * np.asarray(radii), ones * np.asarray(opacities))


def _ring(random: Random) -> Path:
    """The corners of an uneven shape, about a pixel from its middle."""
    corners = count(random, 5, 14)
    ring = np.exp(2j * np.pi * np.sort(random.random(corners))) * random.uniform(0.4, 1.2, corners)
    return (ring.real + 1j * ring.imag * size(random, 0.3, 1)) * np.exp(1j * random.uniform(0, np.pi))


def _polygons(sheet: Floats, outlines: list[Path]) -> None:
    fine = 3
    drawn = Image.new("L", (fine * SIDE, fine * SIDE))
    for outline in outlines:
        ImageDraw.Draw(drawn).polygon([(point.real, point.imag) for point in fine * outline], 255)
    np.maximum(sheet, np.asarray(drawn.reduce(fine), np.float32) / 255, out=sheet)


def _ragged(random: Random, sheet: Floats, line: Path, radius: float) -> None:
    points = len(line)
    swell = random.uniform(0.1, 0.5) * wander(random, points, size(random, 15, 80))
    swell += random.uniform(0.1, 0.4) * wander(random, points, size(random, 2, 8))
    frayed = line + _scatter(random, points) * radius * random.uniform(0, 0.3)
    stamp(sheet, frayed, radius * np.exp(swell) * _taper(random, points), _fading(random, points, 0.45))


def _crumbs(random: Random, sheet: Floats, centres: Path, spread: float, radius: float) -> None:
    number = len(centres)
    opacities = np.minimum(random.uniform(size(random, 0.2, 1), 1.4, number), 1)
    stamp(
        sheet,
        centres + spread * _scatter(random, number),
        radius * random.lognormal(0, 0.3, number),
        opacities,
    )


def _fading(random: Random, points: int, most: float) -> NDArray[np.float64]:
    return np.clip(1 + random.uniform(0, most) * (wander(random, points, size(random, 4, 60)) - 0.3), 0, 1)


def _taper(random: Random, points: int) -> NDArray[np.float64]:
    along = np.linspace(0, 1, points)
    return np.minimum(0.35 + np.minimum(along, 1 - along) * size(random, 2, 60), 1)


def _place(random: Random) -> complex:
    return complex(SIDE * random.random(), SIDE * random.random())


def _scatter(random: Random, number: int) -> Path:
    return random.standard_normal(2 * number).view(np.complex128)


@numba.njit
def _discs(sheet: Floats, points: Path, radii: NDArray[np.float64], opacities: NDArray[np.float64]) -> None:
    for index, point in enumerate(points):
        reach = radii[index] + 0.5
        for row in range(max(int(point.imag - reach), 0), min(int(point.imag + reach) + 1, SIDE)):
            for column in range(max(int(point.real - reach), 0), min(int(point.real + reach) + 1, SIDE)):
                distance = np.sqrt((column - point.real) ** 2 + (row - point.imag) ** 2)
                cover = min(reach - distance, 2 * radii[index], 1.0)
                sheet[row, column] = max(sheet[row, column], cover * opacities[index])
