"""Synthesise scene details that resemble damage, as negative examples: text, cloth, jewellery and lines."""

import numpy as np
from scipy import ndimage

from training.augmentations import blurred, painted
from training.drawing import path, stamp
from training.font_library import FontLibrary
from training.noise import SIDE, Floats, Random, count, happens, size, wander
from training.patterns import paper, patterned
from training.text_rendering import captioned, printed


def furnished(random: Random, picture: Floats, fonts: FontLibrary) -> Floats:
    """Add a random selection of patterns, text and thin objects to a picture."""
    if happens(random, 0.1):
        picture = patterned(random, picture)
    if happens(random, 0.03):
        picture = printed(random, paper(random, picture), fonts).picture
    elif happens(random, 0.05):
        picture = captioned(random, picture, fonts).picture
    for draw, chance in (
        (_jewellery, 0.08),
        (_cord, 0.06),
        (_rods, 0.06),
        (_piping, 0.04),
        (_lamps, 0.03),
        (_wires, 0.03),
        (_whiskers, 0.04),
    ):
        if happens(random, chance):
            picture = draw(random, picture)
    return picture


def adorned(random: Random, picture: Floats) -> Floats:
    """Add one random ornament: jewellery, a cord, a chain or rods."""
    return (_jewellery, _cord, _chain, _chain, _chain, _rods)[random.integers(6)](random, picture)


def _jewellery(random: Random, picture: Floats) -> Floats:
    """Beads or links at even steps along a hanging curve, each with its glint and its shadow."""
    span, radius = size(random, 12, 90), size(random, 0.7, 3.5)
    along = np.linspace(-1, 1, 400)
    curve = span * (along + 1j * size(random, 0.3, 1.8) * (1 - np.abs(along) ** random.uniform(1.3, 2.5)))
    curve = curve * np.exp(1j * random.normal(0, 0.3 if happens(random, 0.7) else 2))
    curve += complex(*random.uniform(20, SIDE - 20, 2)) - curve[200]
    lengths = np.r_[0, np.abs(np.diff(curve)).cumsum()]
    beads = np.interp(np.arange(0, lengths[-1], radius * random.uniform(1.8, 3.2)), lengths, curve)
    if happens(random, 0.25):  # Buttons, or studs.
        beads = beads[:: count(random, 3, 8)]
    radii = np.full(len(beads), radius)
    if happens(random, 0.3):  # A pendant.
        radii[len(beads) // 2] *= size(random, 1.5, 3)
    shadow, body, glint = np.zeros((3, SIDE, SIDE), np.float32)
    light = np.exp(1j * random.normal(-np.pi / 2, 0.7))
    stamp(shadow, beads - 0.7 * radii * light, radii * 1.1, random.uniform(0.2, 0.7))
    stamp(body, beads, radii, 1)
    stamp(
        glint, beads + 0.3 * radii * light, 0.5 * radii, np.clip(random.normal(0.8, 0.25, len(beads)), 0, 1)
    )
    softness, metal = (
        size(random, 0.5, 1.2),
        random.uniform(0.1, 0.9) * np.array([1, 0.95, random.uniform(0.6, 1)]),
    )
    picture = picture * (1 - blurred(shadow, softness + radius / 3))[..., None]
    return painted(
        painted(picture, blurred(body, softness), metal), blurred(glint, softness), np.ones(3, np.float32)
    )


def _cord(random: Random, picture: Floats) -> Floats:
    """A fine chain or a lanyard: one smooth curve, which takes the scene's light and casts a shadow."""
    span, radius = size(random, 20, 130), size(random, 0.5, 2.6)
    along = np.linspace(-1, 1, 1600)
    curve = span * (along + 1j * size(random, 0.6, 2.2) * (1 - np.abs(along) ** random.uniform(1.8, 3.2)))
    curve = curve * np.exp(1j * random.normal(0, 0.25)) + 0.01 * span * wander(random, len(along), 200)
    curve += complex(*random.uniform(30, SIDE - 30, 2)) - curve[random.integers(400, 1200)]
    radii = radius * (1 + happens(random, 0.4) * (np.abs(along - random.uniform(-1, 1)) < 4 / span) * 0.7)
    shadow, body = np.zeros((2, SIDE, SIDE), np.float32)
    stamp(
        shadow, curve + (radius + 0.5) * complex(random.normal(0, 0.6), 1), radii, random.uniform(0.05, 0.5)
    )
    stamp(body, curve, radii, np.clip(0.8 + 0.15 * wander(random, len(along), size(random, 8, 200)), 0, 1))
    softness = size(random, 0.5, 1.3)
    lit = blurred(picture, 5) * random.uniform(0.7, 1.2) + random.uniform(0.1, 0.5)
    picture = picture * (1 - blurred(shadow, softness + radius / 2))[..., None]
    return painted(picture, blurred(body, softness), lit.clip(0, 1))


def _chain(random: Random, picture: Floats) -> Floats:
    """A thin necklace, lying on the skin: it glints here and fades there, and may have a clasp or a drop."""
    span, radius, along = size(random, 18, 110), size(random, 0.45, 2), np.linspace(-1, 1, 1600)
    curve = span * (along + 1j * size(random, 0.9, 2.4) * (1 - np.abs(along) ** random.uniform(2, 4)))
    sway = ndimage.gaussian_filter1d(wander(random, len(along), 150), 40)
    curve = curve * np.exp(1j * random.normal(0, 0.15)) + size(random, 0.005, 0.03) * span * sway
    curve += complex(*random.uniform(50, SIDE - 40, 2)) - curve[random.integers(550, 1050)]
    shine = (
        0.7 + 0.3 * wander(random, len(along), 500) + 0.12 * wander(random, len(along), size(random, 3, 40))
    )
    clasp = np.exp(-np.square((along - random.uniform(-1, 1)) * span / 2.5)) * happens(random, 0.6)
    shadow, body = np.zeros((2, SIDE, SIDE), np.float32)
    for strand in (curve, curve + 2.5 * radius * wander(random, len(along), 500))[: count(random, 1, 2)]:
        stamp(shadow, strand + (radius + 0.7) * np.exp(1j * random.normal(1.5, 1)), radius, shine.clip(0, 1))
        stamp(body, strand, radius * (1 + clasp), shine.clip(0.1, 1))
    if happens(random, 0.3):
        drop = path(random, span * random.uniform(0.3, 1.2), 0.003, 0.02, random.normal(np.pi / 2, 0.2))
        stamp(body, drop - drop[0] + curve[800], radius, 0.6)
    softness = size(random, 0.35, 1.1)
    picture = picture * (1 - blurred(shadow, softness + radius / 3) * random.uniform(0, 0.4))[..., None]
    return painted(picture, blurred(body, softness), (picture + size(random, 0.12, 0.7)).clip(0, 1))


def _rods(random: Random, picture: Floats) -> Floats:
    """Light, straight and of even width, and round in the light: a cigarette, a pen, a cuff's edge."""
    body, side = np.zeros((2, SIDE, SIDE), np.float32)
    for _ in range(count(random, 1, 2)):
        line, radius = path(random, size(random, 14, 80), size(random, 0.0002, 0.01), 0), size(random, 1.3, 5)
        stamp(body, line, radius, 1)
        stamp(side, line + 2j * radius * (line[1] - line[0]), 0.7 * radius, random.uniform(0.1, 0.6))
    light = (picture.mean(axis=(0, 1)) + 0.05) ** 0.2
    light = light / light.max() * random.uniform(0.6, 1) * (1 - blurred(side, 1.2))[..., None]
    return painted(picture, blurred(body, size(random, 0.5, 1.2)), light)


def _piping(random: Random, picture: Floats) -> Floats:
    """Smooth, even lines side by side: seams, a collar's trim, star trails, a pitch's markings."""
    sheet, radius = np.zeros((SIDE, SIDE), np.float32), size(random, 0.5, 2)
    line = path(random, 500, size(random, 0.0005, 0.008), 0)
    aside = 1j * (line[501] - line[499]) * size(random, 3 * radius + 2, 30)
    for number in range(count(random, 2, 7)):
        stamp(sheet, line + number * aside, radius, 1)
    lit = blurred(picture, 6) * random.uniform(0.2, 0.6) + happens(random, 0.7) * random.uniform(0.3, 0.5)
    return painted(picture, blurred(sheet, size(random, 0.6, 1.2)), lit.clip(0, 1))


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
