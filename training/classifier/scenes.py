"""Whole undamaged pictures: photographs with added ornaments, walls, night skies, tables and plots."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import KDTree

from training.augmentations import any_colour, blurred, from_image, painted
from training.distractors import adorned, furnished
from training.drawing import scatter, stamp
from training.font_library import FontLibrary
from training.noise import SIDE, Floats, Random, count, field, happens, size
from training.patterns import patterned

MAX_SIDE = 704  # pixels


def photograph(random: Random, file: Path, fonts: FontLibrary) -> Floats:
    """Return a rescaled crop of a photograph, sometimes with jewellery, lettering or patterns drawn in."""
    image = Image.open(file).convert("RGB")
    scale = max(size(random, 0.45, 1.9) if happens(random, 0.75) else 1, (SIDE + 1) / min(image.size))
    image = image.resize((round(image.width * scale), round(image.height * scale)), Image.Resampling.LANCZOS)
    if happens(random, 0.6):
        image = image.transpose(Image.Transpose(int(random.integers(7)) if happens(random, 0.3) else 0))
    picture = from_image(image)
    picture = picture[
        window(random, picture.shape, MAX_SIDE if happens(random, 0.85) else count(random, SIDE, 400))
    ]
    picture = np.minimum(picture ** size(random, 0.75, 1.35) * size(random, 0.9, 1.15), 1)
    for _ in range(random.choice([0, 0, 0, 1, 2])):
        picture = in_window(random, picture, _decorated, fonts)
    return with_buttons(random, picture) if happens(random, 0.35) else picture


def _decorated(random: Random, part: Floats, fonts: FontLibrary) -> Floats:
    if happens(random, 0.2):
        return patterned(random, part)
    return adorned(random, part) if happens(random, 0.45) else furnished(random, part, fonts)


def with_buttons(random: Random, picture: Floats) -> Floats:
    """Add buttons, studs or earrings: small domes or rings with a shadow and an uneven glint."""
    shape, radius = picture.shape[:2], size(random, 2, 9)
    first = complex(*(random.uniform(-0.4, 0.4, 2) * shape[::-1] + SIDE / 2))
    number, light = count(random, 2, 9), np.exp(1j * random.normal(-np.pi / 2, 0.8))
    if happens(random, 0.6):
        centres = first + (np.arange(number) - number / 2) * radius * size(random, 5, 14) * np.exp(
            1j * random.normal(np.pi / 2, 0.15)
        )
    else:
        centres = first + min(shape) / 5 * scatter(random, number)
    shadow, body, hollow, glint = np.zeros((4, *shape), np.float32)
    stamp(
        shadow, centres - random.uniform(0.1, 0.4) * radius * light, 1.1 * radius, random.uniform(0.05, 0.6)
    )
    stamp(body, centres, radius, random.uniform(0.2, 1))
    stamp(hollow, centres - 0.25 * radius * light, random.uniform(0.3, 0.7) * radius, random.random() ** 2)
    for _ in range(count(random, 1, 3)):
        stamp(
            glint,
            centres + radius * (0.4 * light + 0.2 * scatter(random, number)),
            size(random, 0.2, 0.5) * radius,
            random.uniform(0.3, 1, number),
        )
    relief = 1 + size(random, 0.03, 0.3) * field(random, radius / 5, shape)
    softness, lit = size(random, 0.5, 1.3), (blurred(picture, 4) + size(random, 0.08, 0.6)).clip(0, 1)
    picture = painted(
        picture * (1 - blurred(shadow, softness + radius / 5))[..., None],
        blurred((body * (1 - hollow) * relief).clip(0, 1), softness),
        lit,
    )
    return painted(picture, blurred(glint, softness) * random.uniform(0.2, 1), np.ones(3, np.float32))


def window(random: Random, shape: tuple[int, ...], side: int) -> tuple[slice, ...]:
    """Return a random square, or as much of one as fits."""
    starts = (random.integers(max(length - side, 0) + 1) for length in shape[:2])
    return tuple(slice(start, start + side) for start in starts)


def in_window(random: Random, picture: Floats, draw: Callable[..., Floats], *arguments: object) -> Floats:
    """Apply a drawing function for the networks' samples to a random window, fading out at its sides."""
    box, result = window(random, picture.shape, SIDE), picture.copy()
    ramp = np.minimum(np.arange(SIDE), np.arange(SIDE)[::-1]).clip(0, 16) / 16
    result[box] = painted(picture[box], np.outer(ramp, ramp), draw(random, picture[box], *arguments))
    return result


def sky(random: Random, picture: Floats) -> Floats:
    """Turn a picture into a sky or a wall, where the faintest speck shows."""
    smooth = blurred(picture[window(random, picture.shape, count(random, SIDE + 1, 500))], 30)
    plain = smooth.mean(axis=(0, 1)) * random.uniform(0.2, 0.8) + random.uniform(0.02, 0.5)
    gradient = (smooth - smooth.mean(axis=(0, 1))) * size(random, 0.02, 1)
    return plain + gradient + size(random, 0.001, 0.015) * field(random, 0.3, smooth.shape[:2])[..., None]


def masonry(random: Random, picture: Floats) -> Floats:
    """Cover much of a picture with bricks, rubble or paving, whose rough joints look like cracks."""
    shape, pitch = picture.shape[:2], size(random, 9, 50)
    roughness = size(random, 0.2, 1.5)
    rows, columns = (
        each + roughness * (field(random, 2, shape) + field(random, 16, shape)) for each in np.indices(shape)
    )
    if happens(random, 0.65):
        turned = (columns + 1j * rows) * np.exp(1j * random.normal(0, 0.05 if happens(random, 0.7) else 1))
        course = np.floor(turned.imag / pitch)
        stones = (97 * course + np.floor(turned.real / pitch / size(random, 1, 3.5) + 0.55 * course)).astype(
            int
        )
    else:
        centres = random.random((round(rows.size / pitch**2 / 3) + 2, 2)) * shape
        stones = KDTree(centres).query(np.dstack([rows, columns]))[1]
    depth = ndimage.distance_transform_edt(ndimage.morphological_gradient(stones, 2) == 0)
    width = size(random, 0.7, 1 + pitch / 10) * (1 + size(random, 0.1, 0.6) * field(random, 4, shape))
    colours = random.uniform(0.2, 0.6) + size(random, 0.01, 0.1) * random.normal(0, 1, (1000, 1))
    colours = colours * (1 + random.uniform(0, 0.4, (1000, 1)) * random.normal((0.7, 0, -0.7), 0.3))
    joints = blurred((width - depth).clip(0, 1).astype(np.float32), size(random, 0.4, 1))
    joints *= (random.uniform(0.5, 1) + size(random, 0.1, 0.5) * field(random, 16, shape)).clip(0, 1)
    mortar = np.full(3, colours.mean() + size(random, 0.08, 0.4) * (1 if happens(random, 0.8) else -1))
    wall = painted(colours[stones % 1000].astype(np.float32), joints, mortar.astype(np.float32))
    relief = sum(size(random, 0.02, 0.13) * field(random, grain, shape) for grain in (0.6, 2, 8))
    wall = wall * (1 + relief + blurred(picture, 20).mean(axis=2) - picture.mean())[..., None]
    light = blurred(picture.mean(axis=2), 8)
    covered = np.clip(50 * (np.quantile(light, min(random.uniform(0.3, 1.3), 1)) - light) + 1, 0, 1)
    return painted(picture, covered, wall.clip(0, 1))


def night(random: Random, picture: Floats) -> Floats:
    """Darken a picture, and add stars or distant lamps: many faint ones and a few that saturate."""
    shape = picture.shape[:2]
    sky = (
        picture * size(random, 0.02, 0.25)
        if happens(random, 0.6)
        else blurred(picture, 20) * size(random, 0.03, 0.3)
    )
    focus, is_even = size(random, 0.55, 2), happens(random, 0.4)
    exposure = size(random, 1.5, 40) if is_even and happens(random, 0.4) else 1
    for spread, most in ((1, 2500), (size(random, 1.2, 2), 60), (size(random, 2, 4), 8)):
        number = count(random, 8, 60) if is_even and spread == 1 else count(random, 1 + most // 50, most)
        peaks = (
            size(random, 0.4, 1.2) * random.lognormal(0, 0.15, number)
            if is_even
            else 0.1 * (1 + random.pareto(1.2, number))
        )
        lights = np.zeros_like(picture)
        warmth = random.normal(0, size(random, 0.02, 0.3), (number, 1))
        lights[*(random.integers(side, size=number) for side in shape)] = peaks.clip(0, 6)[:, None] * (
            1 + warmth * [1, 0, -1]
        )
        sigma = focus * spread
        halo = random.uniform(0, 0.6) * blurred(lights, 2.5 * sigma)
        sky = sky + 2 * np.pi * sigma**2 * (exposure * blurred(lights, sigma) + halo)
    return (
        (sky + size(random, 0.002, 0.02) * field(random, 0.3, shape)[..., None]).clip(0, 1).astype(np.float32)
    )


def table(random: Random, fonts: FontLibrary) -> Floats:
    """Draw a table of short figures and words, with or without rules."""
    width, height, em = count(random, 260, MAX_SIDE), count(random, 200, MAX_SIDE), count(random, 9, 26)
    page = Image.new("L", (width, height))
    pen, font = ImageDraw.Draw(page), fonts.font(random, "latin", em)
    across, down = round(em * size(random, 3, 9)), round(em * size(random, 1.3, 4))
    is_ruled = random.random(2) < 0.3
    for left in range(em, width, across):
        digits, decimals = count(random, 1, 3), random.choice([0, 0, 1, 2])
        is_words = happens(random, 0.15)
        for top in range(em, height, down):
            figure = (
                f"{random.uniform(0, 10**digits - 1):.{decimals}f}"
                if happens(random, 0.93)
                else random.choice(list("-*x/"))
            )
            pen.text((left, top), fonts.scripts["latin"].word(random) if is_words else figure, 255, font)
            pen.line([(0, top - em // 4), (width, top - em // 4)] if is_ruled[0] else [], 160)
        pen.line([(left - em // 2, 0), (left - em // 2, height)] if is_ruled[1] else [], 160)
    paper = np.ones(3, np.float32) if happens(random, 0.6) else any_colour(random)
    ink = (paper.mean() < 0.5) * 0.7 + random.uniform(0, 0.3, 3) * happens(random, 0.4)
    return painted(np.broadcast_to(paper, (height, width, 3)), from_image(page), ink)


def plot(random: Random) -> Floats:
    """Draw a scatter or line plot."""
    dpi = size(random, 60, 130)
    figure = Figure(np.array([count(random, 300, MAX_SIDE), count(random, 220, 560)]) / dpi, dpi)
    axes = figure.add_subplot(facecolor=random.choice(["white"] * 5 + ["0.92", "0.1"]))
    for _ in range(count(random, 1, 4)):
        number = count(random, 8, 300)
        xs = np.sort(random.random(number)) if happens(random, 0.6) else np.linspace(0, 1, number)
        noise = random.normal(0, size(random, 0.02, 0.6), number)
        axes.plot(
            xs,
            random.normal() * xs + (noise if happens(random, 0.7) else noise.cumsum() / 4),
            color=random.choice(["k", "k", *(f"C{colour}" for colour in range(6))]),
            marker=random.choice(list("ooo..sx+^*d")) if (has_markers := happens(random, 0.75)) else "",
            linestyle="" if has_markers and happens(random, 0.8) else random.choice(["-", "-", "--", ":"]),
            markersize=size(random, 2, 7),
            linewidth=size(random, 0.6, 2),
        )
    axes.grid(happens(random, 0.25))
    if happens(random, 0.25):
        axes.set(xticks=[], yticks=[])
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3] / np.float32(255)
