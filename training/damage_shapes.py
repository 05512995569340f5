"""Draw the shapes of damage. Each function adds opacity, from 0 to 1, to a sample-sized sheet."""

from collections.abc import Callable

import numpy as np

from training.drawing import (
    crumbs,
    fading,
    path,
    place,
    polygons,
    ragged,
    ring,
    scatter,
    sideways,
    stamp,
    taper,
)
from training.noise import SIDE, Floats, Random, count, field, happens, size, wander


def crack(random: Random, sheet: Floats) -> None:
    """Draw a jagged, branching crack of uneven width."""
    trunk = path(random, size(random, 60, 420), bend=size(random, 0.003, 0.04), jag=random.uniform(0.1, 0.6))
    radius = size(random, 0.35, 3.2)
    ragged(random, sheet, trunk, radius)
    for _ in range(random.integers(5)):
        branch = path(random, size(random, 8, 110), bend=0.03, jag=random.uniform(0.1, 0.6))
        ragged(random, sheet, branch - branch[0] + random.choice(trunk), radius * random.uniform(0.3, 0.9))


def crazing(random: Random, sheet: Floats) -> None:
    """Draw many short, fine cracks that run in roughly one direction."""
    heading = random.uniform(0, 2 * np.pi)
    for _ in range(count(random, 3, 14)):
        line = path(random, size(random, 10, 70), 0.03, 0.35, heading + random.normal(0, 0.4))
        ragged(random, sheet, line, size(random, 0.3, 0.8))


def crease(random: Random, sheet: Floats) -> None:
    """Draw a nearly straight fold, with strands and crumbs of emulsion along it."""
    fold = path(random, 480, bend=0.003, jag=random.uniform(0.03, 0.25))
    radius = size(random, 0.6, 4)
    ragged(random, sheet, fold, radius)
    for _ in range(random.integers(3)):
        aside = (wander(random, len(fold), 30) + 1j * wander(random, len(fold), 30)) * (radius + 1)
        ragged(random, sheet, fold + aside, size(random, 0.3, 1.2))
    crumbs(random, sheet, random.choice(fold, count(random, 5, 150)), 1.5 * radius, 0.7)


def shingles(random: Random, sheet: Floats) -> None:
    """Draw a fold in a glossy coat: short, straight, overlapping splits, some of them open."""
    heading = random.integers(2) * np.pi / 2 + random.normal(0, 0.06 if happens(random, 0.6) else 2)
    fold, radius = path(random, 480, 0.002, 0.05, heading), size(random, 0.3, 1)
    spread, askew = size(random, 0.7, 6), size(random, 0.02, 0.15)
    for _ in range(count(random, 1, 4)):
        strand = fold + sideways(fold) * spread * wander(random, len(fold), 130)
        for start in random.choice(strand, count(random, 25, 90)):
            split = path(random, size(random, 3, 32), 0.002, 0.05, heading + random.normal(0, askew))
            split += start + 0.3 * spread * scatter(random, 1) - split[0]
            stamp(sheet, split, radius * random.lognormal(0, 0.4), min(random.uniform(0.3, 1.4), 1))


def rubbing(random: Random, sheet: Floats) -> None:
    """Draw a worn band of crumbs, stretched in the direction of the rubbing."""
    band, width = path(random, size(random, 40, 400), 0.003, 0.1), size(random, 2, 14)
    way = (band[-1] - band[0]) * np.exp(1j * (np.pi / 2 * happens(random, 0.7) + random.normal(0, 0.2)))
    way, drawn_out = way / abs(way), size(random, 0.6, 5)
    for middle in random.choice(band, count(random, 10, 120)):
        clot = scatter(random, count(random, 2, 25)) * size(random, 0.4, 1.6)
        points = middle + width * scatter(random, 1) + way * (drawn_out * clot.real + 1j * clot.imag)
        crumbs(random, sheet, points, 0.2, size(random, 0.35, 1))


def wipe(random: Random, sheet: Floats) -> None:
    """Draw the faint parallel scratches that a cloth leaves."""
    line, spread = path(random, 400, size(random, 0.0003, 0.004), 0.005), size(random, 8, 60)
    for _ in range(count(random, 5, 50)):
        part = line[random.integers(len(line) - 40) :][: count(random, 30, 500)]
        opacity = size(random, 0.1, 0.8) * fading(random, len(part), 0.6) * taper(random, len(part))
        stamp(sheet, part + spread * scatter(random, 1), size(random, 0.3, 0.8), opacity)


def pepper(random: Random, sheet: Floats) -> None:
    """Draw pinholes all over, most of them under a pixel wide."""
    number = count(random, 20, 500)
    points = (SIDE * random.random(2 * number)).view(np.complex128)
    radii = size(random, 0.25, 0.6) * random.lognormal(0, 0.45, number)
    stamp(sheet, points, radii, random.uniform(0.2, 1, number))


def hairline(random: Random, sheet: Floats) -> None:
    """Draw a long crack under a pixel wide, which fades in and out."""
    for _ in range(count(random, 1, 3)):
        line = path(random, size(random, 120, 500), size(random, 0.002, 0.015), random.uniform(0.05, 0.35))
        stamp(sheet, line, size(random, 0.3, 0.75), fading(random, len(line), 0.8))


def tear(random: Random, sheet: Floats) -> None:
    """Draw a wide, uneven tear with one clean side and one frayed side."""
    line = path(random, size(random, 120, 500), size(random, 0.002, 0.012), random.uniform(0.1, 0.45))
    radii = size(random, 1.5, 6) * np.exp(
        0.45 * wander(random, len(line), 70) + 0.15 * wander(random, len(line), 8)
    )
    radii *= taper(random, len(line))
    pixel_centres = line + radii * np.exp(2j * np.pi * random.random())
    stamp(sheet, pixel_centres, radii, 1)
    fibres = random.integers(len(line), size=count(random, 20, 400))
    crumbs(
        random, sheet, pixel_centres[fibres] + 0.6 * radii[fibres] * scatter(random, len(fibres)), 0.5, 0.7
    )


def scale(random: Random, sheet: Floats) -> None:
    """Draw a wide, angular flake, as comes away where cracks meet."""
    line, corners = path(random, size(random, 40, 300), 0.015, 0.4), ring(random) * size(random, 8, 32)
    outline = np.interp(
        np.arange(0, len(corners), 0.2), np.arange(len(corners)), corners, period=len(corners)
    )
    polygons(sheet, [line[len(line) // 2] + outline + size(random, 0.3, 1) * scatter(random, len(outline))])
    ragged(random, sheet, line, size(random, 0.4, 2))


def hair(random: Random, sheet: Floats) -> None:
    """Draw hairs: smooth curves of even width."""
    for _ in range(count(random, 1, 3)):
        line = path(random, size(random, 30, 380), size(random, 0.008, 0.09), jag=size(random, 0.01, 0.2))
        radius = size(random, 0.4, 2.2) * np.exp(random.uniform(0, 0.2) * wander(random, len(line), 50))
        stamp(sheet, line, radius * taper(random, len(line)), fading(random, len(line), 0.25))


def lint(random: Random, sheet: Floats) -> None:
    """Draw short, curled fibres."""
    for _ in range(count(random, 1, 6)):
        line = path(random, size(random, 5, 60), size(random, 0.05, 0.35), jag=size(random, 0.05, 0.5))
        radius = size(random, 0.35, 1.6) * np.exp(random.uniform(0, 0.35) * wander(random, len(line), 10))
        stamp(sheet, line, radius * taper(random, len(line)), fading(random, len(line), 0.3))


def dust(random: Random, sheet: Floats) -> None:
    """Draw grains of dust, each a clump of a few discs."""
    typical = size(random, 0.5, 2.2)
    for _ in range(count(random, 1, 25)):
        radius, parts = min(typical * random.lognormal(0, 0.4), 4), count(random, 2, 8)
        steps = scatter(random, parts) * 0.55 + scatter(random, 1) * 0.35
        points = place(random) + radius * np.cumsum(steps)
        stamp(sheet, points, radius * random.uniform(0.5, 1.1, parts), min(random.uniform(0.5, 1.5), 1))


def spray(random: Random, sheet: Floats) -> None:
    """Draw a cloud of fine dots."""
    centres = np.full(count(random, 15, 300), place(random))
    crumbs(random, sheet, centres, size(random, 8, 60), size(random, 0.45, 1.1))


def scratch(random: Random, sheet: Floats) -> None:
    """Draw a long, straight film scratch, often along an axis, which fades in and out."""
    heading = random.integers(2) * np.pi / 2 + random.normal(0, 0.015 if happens(random, 0.55) else 2)
    for _ in range(count(random, 1, 4)):
        line = path(random, size(random, 100, 700), size(random, 0.0001, 0.003), 0.01, heading)
        radius = size(random, 0.3, 1.5) * np.exp(random.uniform(0.05, 0.3) * wander(random, len(line), 5))
        stamp(sheet, line, radius, fading(random, len(line), 0.5))


def scuff(random: Random, sheet: Floats) -> None:
    """Draw intermittent scratches: parallel rows of dots and dashes."""
    heading, fan = random.uniform(0, np.pi), size(random, 0.03, 1)
    radius = size(random, 0.45, 1.3)
    for _ in range(count(random, 1, 14)):
        line = path(random, size(random, 15, 170), 0.003, 0.03, heading + random.normal(0, fan))
        pressure = size(random, 0.06, 0.9) * np.exp(wander(random, len(line), size(random, 6, 50)))
        touched = line[random.random(len(line)) < pressure]
        crumbs(random, sheet, touched, size(random, 0.15, 2.2), radius * random.lognormal(0, 0.2))


def graze(random: Random, sheet: Floats) -> None:
    """Draw a dense fan of intermittent scratches among crumbs."""
    centre, heading, spread = place(random), random.uniform(0, np.pi), size(random, 12, 50)
    fan = size(random, 0.1, 0.8)
    for _ in range(count(random, 8, 45)):
        line = path(random, size(random, 10, 150), 0.003, 0.03, heading + random.normal(0, fan))
        line += centre + spread * scatter(random, 1) - line[len(line) // 2]
        touched = line[
            random.random(len(line)) < size(random, 0.08, 1) * np.exp(wander(random, len(line), 12))
        ]
        crumbs(random, sheet, touched, size(random, 0.2, 1.8), size(random, 0.45, 1.2))
    crumbs(random, sheet, np.full(count(random, 20, 250), centre), 1.3 * spread, 0.7)


def flake(random: Random, sheet: Floats) -> None:
    """Draw a rough-edged patch, like lost emulsion or a blot."""
    rows, columns = np.ogrid[:SIDE, :SIDE]
    for _ in range(count(random, 1, 3)):
        radius, centre = size(random, 2.5, 20), place(random)
        turned = (columns + 1j * rows - centre) * np.exp(1j * random.uniform(0, np.pi))
        distance = np.abs(turned.real + 1j * turned.imag * size(random, 1, 3))
        rough = radius * random.uniform(0.15, 0.4) * field(random, radius / 3)
        rough += random.uniform(0.2, 0.5 + radius / 8) * field(random, 1)
        np.maximum(sheet, np.clip(radius + rough - distance, 0, 1), out=sheet, casting="same_kind")
        if happens(random, 0.5):
            line = path(random, size(random, 20, 150), bend=0.02, jag=0.4)
            ragged(random, sheet, line - line[len(line) // 2] + centre, size(random, 0.4, 2))
        if happens(random, 0.4):
            crumbs(random, sheet, np.full(count(random, 3, 40), centre), radius, 0.8)


def chip(random: Random, sheet: Floats) -> None:
    """Draw angular splinters."""
    polygons(sheet, [place(random) + size(random, 2, 13) * ring(random) for _ in range(count(random, 1, 7))])


def abrasion(random: Random, sheet: Floats) -> None:
    """Draw a rubbed area, mottled with small islands."""
    rubbed = np.clip(field(random, 16) - random.uniform(0, 1), 0, 1.2)
    islands = field(random, size(random, 0.6, 2)) + 2.5 * rubbed - 3.2
    np.maximum(sheet, np.clip(islands * size(random, 1, 4), 0, 1) * (rubbed > 0), out=sheet)


Mark = Callable[[Random, Floats], None]

ON_PRINTS: dict[Mark, float] = {
    crack: 7, hairline: 3.5, crazing: 3, crease: 3, flake: 1.5, abrasion: 1, chip: 0.4, dust: 2, lint: 1.2,
    hair: 0.3, scratch: 1, scuff: 1.5, spray: 0.5, shingles: 4, rubbing: 4, wipe: 1.5, pepper: 3,
}  # fmt: skip
TORN: dict[Mark, float] = {tear: 2, scale: 1}
ON_FILM: dict[Mark, float] = {
    hair: 4.5, lint: 2.5, dust: 4, scuff: 4, graze: 2.5, spray: 1.5, scratch: 1.2, chip: 1, flake: 0.4,
    crack: 0.5, abrasion: 0.3,
}  # fmt: skip
