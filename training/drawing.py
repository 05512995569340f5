"""Lines, discs and polygons, drawn as opacity from 0 to 1 on a sheet the size of a sample.

Points are complex numbers, and lengths are in pixels. Most marks are chains of discs.
"""

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw

from training.noise import SIDE, Floats, Random, count, size, wander

Path = NDArray[np.complex128]

_STEP = 0.5  # pixels between the points of a path


def path(random: Random, length: float, bend: float, jag: float, heading: float | None = None) -> Path:
    """Return a random curve with its middle on the sheet. `bend` is in radians a pixel, `jag` in radians."""
    points = int(length / _STEP) + 2
    headings = np.cumsum(bend * _STEP * wander(random, points, size(random, 15, 70)))
    headings += jag * wander(random, points, size(random, 3, 16))
    headings += random.uniform(0, 2 * np.pi) if heading is None else heading
    line = np.cumsum(_STEP * np.exp(1j * headings))
    return line - line[points // 2] + place(random)


def sideways(line: Path) -> Path:
    """Return the unit normal of the smoothed curve at each point."""
    places = np.arange(len(line))
    course = line[np.minimum(places + 20, len(line) - 1)] - line[np.maximum(places - 20, 0)]
    return 1j * np.exp(1j * np.angle(course))


def stamp(sheet: Floats, points: Path, radii: ArrayLike, opacities: ArrayLike) -> None:
    """Draw an anti-aliased disc at each point, keeping the greater opacity where they overlap.

    A sheet that is larger than a sample has the sample in its middle.
    """
    ones, corner = np.ones(len(points)), complex(sheet.shape[1] - SIDE, len(sheet) - SIDE) / 2
    _discs(sheet, points + corner, ones * np.asarray(radii), ones * np.asarray(opacities))


def ring(random: Random) -> Path:
    """Return the corners of a random polygon with a radius of about one pixel."""
    corners = count(random, 5, 14)
    points = np.exp(2j * np.pi * np.sort(random.random(corners))) * random.uniform(0.4, 1.2, corners)
    return (points.real + 1j * points.imag * size(random, 0.3, 1)) * np.exp(1j * random.uniform(0, np.pi))


def polygons(sheet: Floats, outlines: list[Path]) -> None:
    """Draw filled, anti-aliased polygons."""
    fine = 3
    drawn = Image.new("L", (fine * SIDE, fine * SIDE))
    for outline in outlines:
        ImageDraw.Draw(drawn).polygon([(point.real, point.imag) for point in fine * outline], 255)
    np.maximum(sheet, np.asarray(drawn.reduce(fine), np.float32) / 255, out=sheet)


def ragged(random: Random, sheet: Floats, line: Path, radius: float) -> None:
    """Draw a line with frayed edges and varying width and opacity."""
    points = len(line)
    swell = random.uniform(0.1, 0.5) * wander(random, points, size(random, 15, 80))
    swell += random.uniform(0.1, 0.4) * wander(random, points, size(random, 2, 8))
    frayed = line + scatter(random, points) * radius * random.uniform(0, 0.3)
    stamp(sheet, frayed, radius * np.exp(swell) * taper(random, points), fading(random, points, 0.45))


def crumbs(random: Random, sheet: Floats, centres: Path, spread: float, radius: float) -> None:
    """Draw small discs of random size and opacity, scattered around `centres`."""
    number = len(centres)
    opacities = np.minimum(random.uniform(size(random, 0.2, 1), 1.4, number), 1)
    stamp(
        sheet,
        centres + spread * scatter(random, number),
        radius * random.lognormal(0, 0.3, number),
        opacities,
    )


def fading(random: Random, points: int, most: float) -> NDArray[np.float64]:
    """Return random opacities along a line, which vary by up to about `most`."""
    return np.clip(1 + random.uniform(0, most) * (wander(random, points, size(random, 4, 60)) - 0.3), 0, 1)


def taper(random: Random, points: int) -> NDArray[np.float64]:
    """Return width factors along a line, which narrow towards both ends."""
    along = np.linspace(0, 1, points)
    return np.minimum(0.35 + np.minimum(along, 1 - along) * size(random, 2, 60), 1)


def place(random: Random) -> complex:
    """Return a uniformly random point on the sheet."""
    return complex(SIDE * random.random(), SIDE * random.random())


def scatter(random: Random, number: int) -> Path:
    """Return `number` offsets from a standard 2-D normal distribution."""
    return random.standard_normal(2 * number).view(np.complex128)


@numba.njit
def _discs(sheet: Floats, points: Path, radii: NDArray[np.float64], opacities: NDArray[np.float64]) -> None:
    for index, point in enumerate(points):
        reach = radii[index] + 0.5
        for row in range(max(int(point.imag - reach), 0), min(int(point.imag + reach) + 1, len(sheet))):
            for column in range(
                max(int(point.real - reach), 0), min(int(point.real + reach) + 1, sheet.shape[1])
            ):
                distance = np.sqrt((column - point.real) ** 2 + (row - point.imag) ** 2)
                cover = min(reach - distance, 2 * radii[index], 1.0)
                sheet[row, column] = max(sheet[row, column], cover * opacities[index])
