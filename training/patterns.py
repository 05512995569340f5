"""Synthesise patterns and drawings as negative examples: they are neither text nor damage."""

from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw

from training.augmentations import (
    LUMA,
    any_colour,
    blurred,
    from_image,
    mean_colour,
    painted,
    rounded,
    to_image,
)
from training.drawing import path, stamp
from training.noise import SIDE, Floats, Random, count, field, happens, size

_FINE = 2  # drawn pixels to one of the sample
_ROWS, _COLUMNS = np.mgrid[:SIDE, :SIDE].astype(np.float32)


def patterned(random: Random, picture: Floats) -> Floats:
    """Cover all or part of the picture with a random pattern, keeping its lighting."""
    pattern = PATTERNS[random.integers(len(PATTERNS))](random, picture)
    if happens(random, 0.6):
        pattern = np.clip(pattern * (1 + size(random, 0.03, 0.25) * field(random, 16))[..., None], 0, 1)
    return pattern if happens(random, 0.45) else painted(picture, region(random), pattern)


def region(random: Random) -> Floats:
    """Return a random region: a strip, or a shape with a winding outline."""
    if happens(random, 0.5):
        return np.clip((field(random, 16) + 0.5 * field(random, 16) + random.uniform(0, 1)) * 15, 0, 1)
    angle = random.normal(0, 0.1) if happens(random, 0.6) else random.uniform(0, np.pi)
    across = (_ROWS - random.uniform(30, SIDE - 30)) * float(np.cos(angle)) + (_COLUMNS - SIDE / 2) * float(
        np.sin(angle)
    )
    return np.clip(size(random, 8, 90) - np.abs(across), 0, 1)


def facade(random: Random, picture: Floats) -> Floats:
    """Draw rows of windows, tiles, bricks or balusters, each lit a little differently."""
    width = size(random, 5, 50) * _FINE
    height, side = width * size(random, 0.5, 2.5), 2 * _FINE * SIDE
    wall, pane, frame = _dull(random, picture), _dull(random, picture), _ink(_dull(random, picture))
    sheet = Image.new("RGB", (side, side), _ink(wall))
    draw, filled, variety = ImageDraw.Draw(sheet), random.uniform(0.35, 0.93, 2), size(random, 0.01, 0.4)
    bond, bars = happens(random, 0.25) * width / 2, random.integers(3, size=2)
    rounding, rim, missing = (
        happens(random, 0.3) * width / 2,
        count(random, 1, 4) - 1,
        happens(random, 0.3) * 0.3,
    )
    for row, top in enumerate(np.arange(0, side, height).tolist()):
        lefts = np.arange(-(row % 2) * bond, side, width)
        colours = (
            (255 * (pane + variety * random.normal(0, 1, (len(lefts), 1))).clip(0, 1)).astype(int).tolist()
        )
        for left, colour, luck in zip(
            lefts.tolist(), colours, random.random(len(lefts)).tolist(), strict=True
        ):
            right, bottom = left + width * filled[0], top + height * filled[1]
            if luck < missing:
                continue
            if rounding and width > 20:
                rounded(draw, (left, top, right, bottom), rounding, tuple(colour), frame, rim)
            else:
                draw.rectangle((left, top, right, bottom), tuple(colour), frame, rim)
            if width > 30:
                for x in np.linspace(left, right, bars[0] + 2)[1:-1]:
                    draw.line((x, top, x, bottom), frame, rim + 1)
                for y in np.linspace(top, bottom, bars[1] + 2)[1:-1]:
                    draw.line((left, y, right, y), frame, rim + 1)
    return _seen_aslant(random, sheet) + (picture - mean_colour(picture)) * size(random, 0.03, 0.5)


def wallpaper(random: Random, picture: Floats) -> Floats:
    """Tile one motif: a patch of the photograph, or an ornament."""
    width = count(random, 6, 56) * _FINE
    height = min(max(round(width * size(random, 0.6, 1.6)), 8), SIDE)
    top, left = random.integers(SIDE - height + 1), random.integers(SIDE - width + 1)
    motif = picture[top : top + height, left : left + width]
    if happens(random, 0.5):
        shapes = field(random, width / size(random, 6, 16))[:height, :width]
        shapes = np.abs(shapes) if happens(random, 0.5) else shapes
        shapes = shapes - np.float32(random.uniform(0.2, 0.8))
        motif = painted(motif * 0.2 + 0.8 * any_colour(random), np.clip(8 * shapes, 0, 1), any_colour(random))
    side = 2 * _FINE * SIDE
    mirrored = happens(random, 0.5)
    whole = np.pad(
        np.asarray(to_image(motif)),
        ((0, side - height), (0, side - width), (0, 0)),
        "symmetric" if mirrored else "wrap",
    )
    return _seen_aslant(random, Image.fromarray(whole))


def weave(random: Random, picture: Floats) -> Floats:
    """Draw threads, checks, stripes, knitting or a mesh on draped cloth."""
    angle = random.uniform(0, np.pi) if happens(random, 0.6) else 0
    sway = size(random, 0.2, 3)
    places = (_COLUMNS + sway * field(random, 16) + 1j * (_ROWS + sway * field(random, 16))) * np.exp(
        1j * angle
    )
    places = (places * 2 * np.pi / size(random, 3, 26)).astype(np.complex64)
    warp, weft = np.sin(places.real), np.sin(places.imag * size(random, 0.5, 2))
    threads = (
        warp * weft,
        np.maximum(warp, weft) - 0.7,
        warp - 0.6,
        np.sin(places.real + 2 * weft),
        warp + weft - 1,
    )
    threads_seen = threads[random.integers(5)] + size(random, 0.03, 0.6) * field(random, size(random, 0.6, 2))
    opacity = np.clip(0.5 + threads_seen * size(random, 0.6, 4), 0, 1) * random.uniform(0.4, 1)
    ground = picture if happens(random, 0.4) else 0.25 * picture + 0.75 * _dull(random, picture)
    return painted(ground, opacity, any_colour(random))


def blossoms(random: Random, picture: Floats) -> Floats:
    """Draw a flower bed, a floral print, lace or a rug's tufts."""
    radius = size(random, 1.5, 9)
    ground = picture * random.uniform(0.15, 0.8)
    for _ in range(count(random, 1, 3)):
        sheet, number = (
            np.zeros((SIDE, SIDE), np.float32),
            int(SIDE**2 / radius**2 * size(random, 0.02, 0.15)),
        )
        centres, petals = (SIDE * random.random(2 * number)).view(np.complex128), count(random, 1, 6)
        turns = np.exp(2j * np.pi * (random.random((number, 1)) + np.arange(petals) / petals))
        points = (centres[:, None] + turns * radius * random.uniform(0.4, 0.8, turns.shape)).ravel()
        stamp(
            sheet,
            points,
            radius * 0.42 * random.lognormal(0, 0.2, len(points)),
            random.uniform(0.6, 1, len(points)),
        )
        colour = (
            any_colour(random) if happens(random, 0.5) else np.full(3, random.uniform(0.7, 1), np.float32)
        )
        ground = painted(ground, blurred(sheet, size(random, 0.4, 1.2)), colour)
    return ground


def halftone(random: Random, picture: Floats) -> Floats:
    """Draw the picture as a newspaper halftone, or draw a comic's screentone."""
    tones = (
        picture @ LUMA
        if happens(random, 0.7)
        else np.full((SIDE, SIDE), random.uniform(0.3, 0.92), np.float32)
    )
    pitch = size(random, 3, 14)
    angle = np.pi / 4 if happens(random, 0.6) else random.uniform(0, np.pi)
    places = ((_COLUMNS + 1j * _ROWS) * np.exp(1j * angle) * 2 * np.pi / pitch).astype(np.complex64)
    screen = (np.cos(places.real) + np.cos(places.imag)) / 4 + 0.5
    paper = blurred(np.clip((tones - screen) * pitch + 0.5, 0, 1), size(random, 0.3, 0.3 + pitch / 7))
    dark, light = random.uniform(0, 0.25), random.uniform(0.75, 1)
    return (dark + (light - dark) * paper)[..., None].repeat(3, axis=2)


def line_art(random: Random, picture: Floats) -> Floats:
    """Draw the photograph's edges in ink, with pen strokes, hatching and flat colour."""
    grey, pen = picture @ LUMA, size(random, 0.7, 2.2)
    edges = blurred(grey, 1.6 * pen) - blurred(grey, pen)
    ink = np.clip(
        (edges / (np.quantile(edges[::3, ::3], random.uniform(0.85, 0.97)) + 0.002) - 0.7) * 3, 0, 1
    )
    if happens(random, 0.4):
        ink = np.maximum(ink, np.clip((np.quantile(grey[::3, ::3], 0.12) - blurred(grey, 1)) * 40, 0, 1))
    for _ in range(count(random, 1, 8) - 1):
        line, gap = path(random, size(random, 12, 200), size(random, 0.001, 0.06), 0.02), size(random, 3, 12)
        aside, radius = gap * np.exp(2j * np.pi * random.random()), size(random, 0.4, 1.6)
        for stroke in range(count(random, 1, 12)):
            kept = line[: max(round(len(line) * random.uniform(0.6, 1)), 2)]
            stamp(ink, kept + stroke * aside, radius * np.sin(np.linspace(0.4, 2.9, len(kept))), 1)
    ground = np.ones_like(picture)
    if happens(random, 0.3):
        ground = np.round(blurred(picture, 2) * 3 + 0.3).clip(0, 3) / 3
    elif happens(random, 0.45):
        ground = painted(ground, region(random), halftone(random, 0.4 + 0.6 * picture))
    drawing = painted(ground, ink, np.full(3, random.uniform(0, 0.15), np.float32))
    return 1 - drawing if happens(random, 0.08) else drawing


def graphic(random: Random, picture: Floats) -> Floats:
    """Draw an advert's or chart's background: a gradient with shapes, rules and sometimes a photograph."""
    ramp = (_ROWS if happens(random, 0.6) else _COLUMNS) / SIDE * random.random()
    ground = painted(np.broadcast_to(any_colour(random), picture.shape), ramp, any_colour(random))
    sheet = to_image(ground).resize((_FINE * SIDE,) * 2)
    draw = ImageDraw.Draw(sheet)
    for _ in range(count(random, 1, 8) - 1):
        corner, extent = random.uniform(-40, _FINE * SIDE, 2), [size(random, 3, 400) for _ in range(2)]
        colour, width = _ink(any_colour(random)), count(random, 2, 9)
        box, fill = [*corner, *(corner + extent)], colour if happens(random, 0.6) else None
        if happens(random, 0.4):
            rounded(draw, box, count(random, 1, 60), fill, colour, width)
        elif happens(random, 0.5):
            draw.ellipse(box, fill, colour, width)
        else:
            draw.regular_polygon((*corner, extent[0] / 2), count(random, 3, 6), random.uniform(0, 90), colour)
    ground = from_image(sheet.reduce(_FINE))
    return painted(ground, region(random), picture) if happens(random, 0.3) else ground


def paper(random: Random, picture: Floats) -> Floats:
    """Draw plain, ruled or squared paper."""
    tint = random.uniform(0.72, 1.1) - size(random, 0.005, 0.2) * np.array([0, 0.3, 1], np.float32)
    sheet = np.minimum(tint + size(random, 0.001, 0.03) * field(random, 16)[..., None], 1)
    for places in (_ROWS, _COLUMNS):
        if happens(random, 0.2):
            rules = (places + random.integers(99)) % count(random, 18, 120) < count(random, 1, 2)
            sheet = painted(sheet, rules * np.float32(random.uniform(0.2, 1)), 0.5 * any_colour(random))
    return (1.05 - sheet if happens(random, 0.08) else sheet).astype(picture.dtype)


PATTERNS: tuple[Callable[[Random, Floats], Floats], ...] = (
    facade, facade, facade, wallpaper, wallpaper, weave, weave, blossoms, blossoms, halftone, line_art,
)  # fmt: skip


def _dull(random: Random, picture: Floats) -> Floats:
    """One of the picture's colours, or a grey."""
    if happens(random, 0.5):
        return np.full(3, random.beta(0.6, 0.6), np.float32)
    return picture[random.integers(SIDE), random.integers(SIDE)]


def _ink(colour: Floats) -> tuple[int, ...]:
    return tuple(int(255 * part) for part in colour.clip(0, 1))


def _seen_aslant(random: Random, sheet: Image.Image) -> Floats:
    """The middle of a fine sheet, in perspective."""
    corners = np.array([-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j]) * sheet.width / 4
    if happens(random, 0.75):
        corners = corners + random.normal(0, size(random, 5, 50), 8).view(np.complex128)
        corners = corners * np.exp(1j * random.normal(0, 0.1 if happens(random, 0.6) else 1))
    quad = (corners + sheet.width / 2 * (1 + 1j)).view(np.float64).tolist()
    seen = sheet.transform((_FINE * SIDE,) * 2, Image.Transform.QUAD, quad, Image.Resampling.NEAREST)
    return blurred(from_image(seen.reduce(_FINE)), size(random, 0.3, 0.9))
