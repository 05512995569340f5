"""Synthesise the wear of old prints: flakes, breaks, spots and scratches."""

import numpy as np
from scipy import ndimage

from training.augmentations import blurred, painted
from training.damage_compositing import bared, opacity_of, tint
from training.damage_shapes import abrasion, rubbing, scuff, shingles
from training.drawing import Path, crumbs, fading, path, place, polygons, scatter, sideways, stamp, taper
from training.noise import SIDE, Floats, Random, count, field, happens, size, wander

_PLACES = (np.arange(SIDE) + 1j * np.arange(SIDE)[:, None]).astype(np.complex64)


def flaked(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add ragged flakes of all sizes, in clusters or along a band. On a tintype they are black."""
    sheet, largest = np.zeros((SIDE, SIDE), np.float32), size(random, 1, 6)
    for _ in range(count(random, 1, 4)):
        number = count(random, 4, 70)
        if happens(random, 0.45):
            band = path(random, size(random, 40, 300), 0.003, 0.08, _heading(random))
            centres = random.choice(band, number) + size(random, 1.5, 9) * scatter(random, number)
        else:
            centres = place(random) + size(random, 6, 70) * scatter(random, number)
        drift = scatter(random, 1) * random.uniform(0, 0.6)
        for centre in centres:
            radius, parts = 0.4 + largest * random.random() ** 3, count(random, 2, 12)
            walk = radius * 0.5 * np.cumsum(0.7 * scatter(random, parts) + drift)
            stamp(sheet, centre + walk, radius * random.uniform(0.25, 0.8, parts), min(radius, 1))
        crumbs(random, sheet, random.choice(centres, 2 * number), size(random, 2, 8), 0.45)
    if happens(random, 0.4):
        sheet = np.maximum(sheet, opacity_of(random, {rubbing: 3, abrasion: 1}, 1))
    if happens(random, 0.2):
        return painted(picture, sheet * random.uniform(0.6, 1), _dirt(random, picture))
    return painted(picture, sheet * min(random.uniform(0.7, 1.5), 1), paper)


def rubbed(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add a worn band or patch: bare in its middle, then speckled, and hazy at its edge."""
    wear, width = np.zeros((SIDE, SIDE), np.float32), size(random, 2, 14)
    for _ in range(count(random, 1, 3)):
        line = path(random, size(random, 8, 400), 0.004, 0.1, _heading(random))[::4]
        pressure = np.clip(0.7 + 0.3 * wander(random, len(line), size(random, 4, 25)), 0, 1.2)
        stamp(wear, line, width * pressure, pressure)
    wear = blurred(wear, 0.6 * width)
    grain = field(random, size(random, 0.5, 1.2)) + random.uniform(0.2, 0.9) * field(random, 2)
    if happens(random, 0.6):
        grain = ndimage.gaussian_filter1d(grain, size(random, 0.6, 2), axis=random.integers(2))
    depth = grain / grain.std() + random.uniform(2.5, 5) * wear - random.uniform(2.2, 3)
    sheet = np.clip(depth * size(random, 0.5, 3), 0, 1) * np.clip(12 * wear, 0, 1)
    if happens(random, 0.15):
        return painted(picture, sheet * random.uniform(0.5, 1), _dirt(random, picture))
    return painted(picture, np.maximum(sheet, wear * random.uniform(0, 0.2)), paper)


def wrinkled(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add low, parallel ridges, where a print was bent without breaking."""
    ridges, spread = np.zeros((SIDE, SIDE), np.float32), size(random, 3, 16)
    trunk = path(random, 420, size(random, 0.002, 0.01), 0.05)
    aside, radius = sideways(trunk), size(random, 0.5, 1.5)
    for _ in range(count(random, 2, 14)):
        sway = spread * (random.normal(0, 0.7) + 0.6 * wander(random, len(trunk), 90))
        sway += size(random, 0.2, 1) * wander(random, len(trunk), size(random, 8, 25))
        part = (trunk + aside * sway)[random.integers(len(trunk) - 60) :][: count(random, 50, 500)]
        stamp(ridges, part, radius, random.uniform(0.4, 1) * np.hanning(len(part)) ** 0.4)
    softness, turn = size(random, 0.6, 1.3), random.uniform(0, 2 * np.pi)
    ridges = blurred(ridges, softness)
    down, across = np.gradient(ridges)
    light = (np.sin(turn) * down + np.cos(turn) * across) * (1 + softness) + ridges * random.normal(0, 0.25)
    picture = picture * (1 + light * size(random, 0.1, 0.5))[..., None].astype(np.float32)
    return chipped(random, picture, paper, trunk) if happens(random, 0.4) else picture


def peeled(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add a wide flake with a fractal edge, sometimes surrounded by a glue stain."""
    radius, centre = size(random, 7, 55), complex(*random.uniform(25, SIDE - 25, 2))
    turns, reach = np.linspace(0, 2 * np.pi, 240, endpoint=False), np.zeros(240)
    for stride, depth in ((40, 0.22), (12, 0.09), (4, 0.04), (1.5, 0.015)):
        reach += depth * size(random, 0.6, 1.6) * wander(random, 240, stride)
    outline = radius * np.exp(reach) * (np.cos(turns) + 1j * np.sin(turns) * random.uniform(0.4, 1))
    sheet = np.zeros((SIDE, SIDE), np.float32)
    polygons(sheet, [centre + outline * np.exp(1j * random.uniform(0, np.pi))])
    if happens(random, 0.5):
        halo = np.clip(blurred(sheet, 1 + radius / 8) * size(random, 2, 10), 0, 1)[..., None]
        picture = picture * (1 - halo * np.array([0.3, 0.55, 1], np.float32) * size(random, 0.04, 0.3))
    if happens(random, 0.6):  # It never saw the light, or the toning bath.
        paper = (random.uniform(0.88, 1.02) + random.normal(0, 0.012, 3)).astype(np.float32)
    shadow = blurred(np.roll(sheet, random.integers(-1, 2, 2), (0, 1)), 0.7)
    picture = picture * (1 - shadow * random.uniform(0, 0.5))[..., None]
    fibres = 1 + field(random, size(random, 0.6, 2)) * size(random, 0.004, 0.03) + 0.02 * field(random, 12)
    return painted(picture, sheet, paper * fibres[..., None])


def broken(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add a gaping tear or broken glass: dark arcs that meet in cusps, with glints and a shadow."""
    line = path(random, 520, size(random, 0.003, 0.014), size(random, 0.01, 0.2))
    for corner in random.integers(300, 740, random.integers(4)):
        line[corner:] = line[corner] + (line[corner:] - line[corner]) * np.exp(1j * random.normal(0, 0.9))
    points, aside = len(line), sideways(line)
    radii = size(random, 0.7, 5) * np.exp(0.4 * wander(random, points, 70)) * taper(random, points)
    gap, shadow, glints = np.zeros((3, SIDE, SIDE), np.float32)
    stamp(gap, line, radii, np.clip(0.9 + 0.15 * wander(random, points, 60), 0, 1))
    stamp(shadow, line + aside * radii * random.uniform(-1.5, 1.5), 1.2 * radii, random.uniform(0, 0.6))
    for _ in range(count(random, 2, 6)):
        across = random.uniform(-0.9, 0.9) + 0.3 * wander(random, points, size(random, 6, 80))
        shine = np.clip(wander(random, points, size(random, 3, 90)) * 0.5 + random.uniform(-0.1, 0.4), 0, 1)
        stamp(glints, line + aside * radii * across, size(random, 0.3, 0.9), shine)
    picture = picture * (1 - blurred(shadow, size(random, 0.7, 2.2)))[..., None]
    picture = painted(picture, gap * random.uniform(0.5, 1), _dirt(random, picture))
    return painted(picture, glints, paper * np.array([0.8, 0.9, 1], np.float32) ** random.uniform(0, 1.5))


def split(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add short splits in a glossy coat, some of them open."""
    return bared(random, picture, opacity_of(random, {shingles: 1}, count(random, 1, 2)), paper)


def chipped(random: Random, picture: Floats, paper: Floats, line: Path) -> Floats:
    """Add splinters and dashes of lost emulsion along a fold."""
    sheet, largest = np.zeros((SIDE, SIDE), np.float32), size(random, 0.6, 2.5)
    for start in random.integers(len(line) - 4, size=count(random, 4, 45)):
        part = line[start : start + count(random, 4, 40)] + scatter(random, 1) * size(random, 0.3, 3)
        swell = np.hanning(len(part) + 2)[1:-1] * np.exp(0.4 * wander(random, len(part), 4))
        stamp(sheet, part, largest * random.uniform(0.25, 1) * swell, min(random.uniform(0.4, 1.5), 1))
    return painted(picture, sheet, paper)


def spotted(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add drops of ink or rust, which differ from a mole or a button only in colour."""
    sheet, rim = np.zeros((SIDE, SIDE), np.float32), random.uniform(0, 0.5)
    for _ in range(count(random, 1, 5)):
        radius = size(random, 1.8, 11)
        inside = radius * (1 + size(random, 0.02, 0.2) * field(random, radius / 2))
        inside = inside - np.abs(_PLACES - place(random))
        depth = np.clip(inside / size(random, 0.8, 2.5), 0, 1) * (1 - rim * np.clip(inside / radius, 0, 1))
        sheet = np.maximum(sheet, depth)
    red = random.uniform(0.4, 0.95)
    green = red * random.uniform(0.45, 0.8)
    dye = np.array(
        [red, green, green * (random.uniform(0.2, 0.6) if happens(random, 0.8) else 1.2)], np.float32
    )
    return painted(picture, sheet, dye * (0.3 + 0.7 * picture))


def scratched(random: Random, picture: Floats, paper: Floats) -> Floats:
    """Add nearly straight scratches, which cross and may be intermittent."""
    sheet = np.zeros((SIDE, SIDE), np.float32)
    for _ in range(count(random, 1, 7)):
        line = path(random, size(random, 25, 260), size(random, 0.001, 0.005), size(random, 0.04, 0.2))
        radii = size(random, 0.4, 1.2) * np.exp(0.3 * wander(random, len(line), size(random, 3, 30)))
        stamp(sheet, line, radii * taper(random, len(line)), fading(random, len(line), 0.7))
    if happens(random, 0.35):
        sheet *= np.clip(0.7 + 0.6 * field(random, 0.6), 0, 1)
    if happens(random, 0.3):
        scuff(random, sheet)
    colour = _dirt(random, picture) if happens(random, 0.5) else paper
    return painted(picture, sheet * min(random.uniform(0.35, 1.3), 1), colour)


def _heading(random: Random) -> float:
    return random.integers(2) * np.pi / 2 + random.normal(0, 0.06 if happens(random, 0.6) else 2)


def _dirt(random: Random, picture: Floats) -> Floats:
    cast = tint(random, picture)[:: random.choice([1, 1, -1])]
    return np.float32(random.uniform(0.02, 0.25)) * cast
