"""A sample for the damage finder: a scene, damaged and then scanned, with the truth about its damage."""

import numpy as np
from scipy import ndimage

from training.album import Album
from training.chance import SIDE, Floats, Random, count, field, happens, size
from training.darkroom import LUMA, Sample, aged, blurred, grainy, greatest, mean_colour, painted, stored
from training.marks import ON_FILM, ON_PRINTS, TORN, Mark, path, stamp
from training.scenes import furnished
from training.shades import folded, stained
from training.typecase import Typecase

VISIBLE = 8 / 255
"""A pixel that the marks changed by more than this is damaged."""

_CLEAN_SHARE = 0.3
_POINTED_SHARE = 0.25


def draw_sample(random: Random, album: Album, typecase: Typecase) -> Sample:
    """The picture's fourth channel is a user's rough stroke, if there is one.

    The truth's first channel is how far the marks moved each pixel, in the colour where they moved it most.
    The other three are the shade: what was added to a picture that still shows through.
    """
    scene = furnished(random, album.crop(random), typecase)
    is_old = happens(random, 0.44)
    if is_old:
        scene = aged(random, scene)
    elif happens(random, 0.08):
        scene = (scene @ LUMA)[..., None].repeat(3, axis=2)
    elif happens(random, 0.04):
        scene = _negative(random, scene)
    shaded = damaged = scene
    if not happens(random, _CLEAN_SHARE):
        is_print = happens(random, 0.8 if is_old else 0.07)
        if is_print and happens(random, 0.15):
            shaded = stained(random, shaded)
        crest = None
        if is_print and happens(random, 0.25):
            shaded, crest = folded(random, shaded)
        damaged = _torn(random, shaded) if is_print and is_old and happens(random, 0.1) else shaded
        damaged = as_print(random, damaged, crest) if is_print else as_film(random, damaged)
    if happens(random, 0.004):
        hit = random.random((SIDE, SIDE, 1)) < size(random, 0.001, 0.15)
        damaged = np.where(hit, random.random((SIDE, SIDE, 3), np.float32), damaged)
    change = damaged - shaded
    seen = shaded
    if happens(random, 0.35 if is_old else 0.08):
        softness = size(random, 0.4, 1.3)
        seen, change = blurred(seen, softness), blurred(change, softness)
    roughness = 0.65 if is_old else 0.2
    seen = grainy(random, seen, roughness)
    if happens(random, 0.3 if is_old else 0.06):  # Scanners sharpen hard, and a mark's halo is damage too.
        radius, amount = size(random, 0.5, 1.8), size(random, 0.5, 4)
        sharp = [part + amount * (part - blurred(part, radius)) for part in (seen, seen + change)]
        seen, change = sharp[0].clip(0, 1), sharp[1].clip(0, 1) - sharp[0].clip(0, 1)
    harm, shade = greatest(change), shaded - scene
    stroke = _stroke(random, np.maximum(harm, greatest(shade)) > 1.5 * VISIBLE)
    return Sample(
        np.dstack([stored(random, seen + change, 0.7 * roughness), stroke]), np.dstack([harm, shade])
    )


def _stroke(random: Random, damage: np.ndarray) -> Floats:
    """Over all of the damage or a part, of any width, wandering off its middle, and at times over none."""
    stroke = np.zeros((SIDE, SIDE), np.float32)
    if not happens(random, _POINTED_SHARE if damage.any() else 0.1):
        return stroke
    radius = size(random, 4, 20)
    if happens(random, 0.35):
        damage = damage & (field(random, 16) > random.uniform(-1, 0.3))
    if damage.any():
        aside = radius * random.uniform(0, 0.35)
        places = np.mgrid[:SIDE, :SIDE] + aside * np.array([field(random, 16), field(random, 16)]).clip(-2, 2)
        near = ndimage.distance_transform_edt(~damage) <= radius
        stroke[near[*places.round().astype(int).clip(0, SIDE - 1)]] = 1
    if not damage.any() or happens(random, 0.25):
        stamp(stroke, path(random, size(random, 10, 200), 0.01, 0.05)[::6], radius, 1)
    return stroke.round()


def _negative(random: Random, picture: Floats) -> Floats:
    """Under its orange mask."""
    mask = np.array(
        [random.uniform(0.7, 0.95), random.uniform(0.45, 0.65), random.uniform(0.3, 0.5)], np.float32
    )
    return mask * (1 - random.uniform(0.45, 0.8) * picture)


def as_print(random: Random, picture: Floats, crest: Floats | None = None) -> Floats:
    """`crest` is where a fold has broken the emulsion."""
    if crest is not None:
        picture = _bared(random, picture, crest)
    for _ in range(count(random, 1, 2) * (crest is None or happens(random, 0.4))):
        kind = random.random()
        if kind < 0.15:  # Dirt in the cracks, rust or mould.
            colour = random.uniform(0, 0.35) * _tint(random, picture) ** size(random, 1, 4)
            picture = painted(picture, _opacity(random, ON_PRINTS, count(random, 1, 2)), colour)
        elif kind < 0.3:
            picture = _embossed(random, picture, _opacity(random, ON_PRINTS, count(random, 1, 2)))
        else:
            picture = _bared(random, picture, _opacity(random, ON_PRINTS, count(random, 1, 3)))
    return picture


def _bared(random: Random, picture: Floats, opacity: Floats) -> Floats:
    """The paper shows, white or yellowed, and at times a lifted edge casts a shadow."""
    colour = min(random.uniform(0.7, 1.1), 1) * _tint(random, picture)
    if happens(random, 0.45):
        picture = picture * (1 - _beside(random, opacity)[..., None] * random.uniform(0.15, 0.7))
    fibres = 1 - np.abs(field(random, size(random, 0.6, 4))) * size(random, 0.01, 0.12)
    return painted(picture, opacity, colour * fibres[..., None])


def _embossed(random: Random, picture: Floats, opacity: Floats) -> Floats:
    """A crack that has not opened shows only in the scanner's slanting light: one side lit, one in shade."""
    lit, dimmed = size(random, 0.08, 0.45), size(random, 0.1, 0.6)
    picture = picture * (1 - dimmed * _beside(random, opacity))[..., None]
    return painted(picture, lit * opacity, _tint(random, picture))


def _torn(random: Random, picture: Floats) -> Floats:
    """A band of bare, fibrous paper with a grimy edge, and at times the gap itself along it."""
    band = _opacity(random, TORN, 1)
    grime = blurred(band, size(random, 0.7, 2)) * (1 + 0.4 * field(random, 4))
    brown = np.array([0.45, 0.33, 0.2], np.float32) * random.uniform(0.2, 1.3)
    picture = painted(picture, np.clip(grime * random.uniform(0, 1.2), 0, 1), brown)
    picture = _bared(random, picture, band)
    if happens(random, 0.5):
        gap = np.clip(band - _beside(random, band), 0, 1) * np.clip(1 + field(random, 8), 0, 1)
        picture = painted(picture, gap * random.uniform(0.4, 1), 0.4 * brown)
    return picture


def _beside(random: Random, opacity: Floats) -> Floats:
    down, across = random.choice([-2, -1, -1, 1, 1, 2]), random.integers(-2, 3)
    down, across = (down, across) if happens(random, 0.5) else (across, down)
    return np.pad(opacity, 2, "edge")[2 + down :, 2 + across :][:SIDE, :SIDE]


def as_film(random: Random, picture: Floats) -> Floats:
    """What blocks the light is white on a negative and black on a slide. A scratched dye is coloured."""
    is_light = happens(random, 0.85 - 0.75 * picture.mean())  # Mostly the kind that shows.
    level = min(random.uniform(0.82, 1.05), 1) if is_light else max(random.uniform(-0.04, 0.16), 0)
    for _ in range(count(random, 1, 2)):
        colour = np.full(3, level, np.float32)
        if happens(random, 0.15):
            colour *= _tint(random, picture)
        elif happens(random, 0.03):
            colour = random.uniform(0.3, 1, 3).astype(np.float32)
        picture = painted(picture, _opacity(random, ON_FILM, count(random, 2, 6)), colour)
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
        cast = (mean_colour(picture).clip(0) + 0.05) ** random.uniform(0, 0.8)
        return cast / cast.max()
    return 1 - size(random, 0.02, 0.45) * np.array([0, random.uniform(0.2, 0.5), 1], np.float32)
