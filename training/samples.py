"""A training sample: a scene, damaged and then scanned, with the truth about its damage."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image

from training.chance import SIDE, Floats, Random, count, field, happens, size
from training.marks import ON_FILM, ON_PRINTS, Mark
from training.scenes import LUMA, Album, aged, blurred, furnished, painted

VISIBLE = 8 / 255
"""A pixel that the marks changed by more than this is damaged."""

_CLEAN_SHARE = 0.22


class Sample(NamedTuple):
    picture: Floats
    """SIDE×SIDE×3, from 0 to 1."""
    harm: Floats
    """How far the marks moved each pixel, in the channel where they moved it most."""


def draw_sample(random: Random, album: Album) -> Sample:
    scene = furnished(random, album.crop(random))
    is_old = happens(random, 0.42)
    if is_old:
        scene = aged(random, scene)
    elif happens(random, 0.1):
        scene = (scene @ LUMA)[..., None].repeat(3, axis=2)
    damaged = scene
    if not happens(random, _CLEAN_SHARE):
        damage = _as_print if happens(random, 0.75 if is_old else 0.07) else _as_film
        damaged = damage(random, scene)
    if happens(random, 0.005):
        hit = random.random((SIDE, SIDE, 1)) < size(random, 0.001, 0.15)
        damaged = np.where(hit, random.random((SIDE, SIDE, 3), np.float32), damaged)
    change = damaged - scene
    if happens(random, 0.35 if is_old else 0.08):
        softness = size(random, 0.4, 1.3)
        scene, change = blurred(scene, softness), blurred(change, softness)
    roughness = 0.7 if is_old else 0.2
    scene = _grainy(random, scene, roughness)
    if happens(random, 0.45 if is_old else 0.06):  # Scanners sharpen hard, and a mark's halo is damage too.
        radius, amount = size(random, 0.5, 1.8), size(random, 0.5, 4)
        sharp = [part + amount * (part - blurred(part, radius)) for part in (scene, scene + change)]
        scene, change = sharp[0].clip(0, 1), sharp[1].clip(0, 1) - sharp[0].clip(0, 1)
    harm = np.maximum.reduce([np.abs(change[..., channel]) for channel in range(3)])
    return Sample(_stored(random, scene + change, roughness), harm)


def _as_print(random: Random, picture: Floats) -> Floats:
    """The paper shows, white or yellowed, and at times a lifted edge casts a shadow."""
    for _ in range(count(random, 1, 2)):
        opacity = _opacity(random, ON_PRINTS, count(random, 1, 3))
        if happens(random, 0.12):
            colour = random.uniform(0, 0.3) * _tint(random, picture)
        else:
            colour = min(random.uniform(0.75, 1.1), 1) * _tint(random, picture)
            if happens(random, 0.45):
                shadow = np.roll(opacity, tuple(random.integers(-2, 3, 2)), (0, 1))
                shadow[:2] = shadow[-2:] = shadow[:, :2] = shadow[:, -2:] = 0
                picture = picture * (1 - shadow[..., None] * random.uniform(0.15, 0.7))
        fibres = 1 - np.abs(field(random, size(random, 0.6, 4))) * size(random, 0.01, 0.15)
        picture = painted(picture, opacity, colour * fibres[..., None])
    return picture


def _as_film(random: Random, picture: Floats) -> Floats:
    """What blocks the light is white on a negative and black on a slide. A scratched dye is coloured."""
    is_light = happens(random, 0.85 - 0.75 * picture.mean())  # Mostly the kind that shows.
    level = min(random.uniform(0.82, 1.05), 1) if is_light else max(random.uniform(-0.04, 0.16), 0)
    for _ in range(count(random, 1, 2)):
        colour = np.full(3, level, np.float32)
        if happens(random, 0.15):
            colour *= _tint(random, picture)
        elif happens(random, 0.04):
            colour = random.uniform(0.3, 1, 3).astype(np.float32)
        picture = painted(picture, _opacity(random, ON_FILM, count(random, 2, 4)), colour)
        if happens(random, 0.08):
            level = 1 - level
    return picture


def _opacity(random: Random, kinds: dict[Mark, float], number: int) -> Floats:
    sheet, weights = np.zeros((SIDE, SIDE), np.float32), np.array(list(kinds.values()))
    for kind in random.choice(len(kinds), number, p=weights / weights.sum()):
        list(kinds)[kind](random, sheet)
    if happens(random, 0.6):
        sheet = blurred(sheet, size(random, 0.3, 0.8) if happens(random, 0.9) else size(random, 0.8, 1.6))
    if happens(random, 0.8):
        return np.minimum(sheet * random.uniform(0.85, 1.25), 1)
    return sheet * random.uniform(0.25, 0.9)


def _tint(random: Random, picture: Floats) -> Floats:
    """The picture's own cast, or a yellow one, with 1 in the strongest channel."""
    if happens(random, 0.5):
        cast = (picture[::8, ::8].mean(axis=(0, 1)) + 0.05) ** random.uniform(0, 0.8)
        return cast / cast.max()
    return 1 - size(random, 0.02, 0.45) * np.array([0, random.uniform(0.2, 0.5), 1], np.float32)


def _grainy(random: Random, picture: Floats, roughness: float) -> Floats:
    if happens(random, roughness):
        grain, strength = size(random, 0.3, 1.5), size(random, 0.004, 0.04)
        channels = 3 if happens(random, 0.3) else 1
        picture = picture + strength * np.dstack([field(random, grain) for _ in range(channels)])
    return picture


def _stored(random: Random, picture: Floats, roughness: float) -> Floats:
    stored = Image.fromarray((np.clip(picture, 0, 1) * 255 + 0.5).astype(np.uint8))
    if happens(random, roughness * 0.7):
        file = io.BytesIO()
        stored.save(file, "JPEG", quality=int(random.integers(45, 96)))
        stored = Image.open(file)
    return np.asarray(stored, np.float32) / np.float32(255)
