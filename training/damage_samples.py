"""A sample for the damage finder: a scene, damaged and then scanned, with the truth about its damage."""

import numpy as np
from scipy import ndimage

from inpaint.finding.damage.paper import colour_of, likeness, specimens
from inpaint.finding.damage.sparing import letters, repeated
from training.album import Album
from training.chance import SIDE, Floats, Random, count, field, happens, size
from training.darkroom import LUMA, Sample, aged, blurred, grainy, greatest, mean_colour, painted, stored
from training.fractures import fractured
from training.marks import ON_FILM, ON_PRINTS, TORN, Mark, crazing, pepper
from training.pen import Path, path, stamp
from training.scenes import furnished
from training.shades import buckled, folded, stained
from training.typecase import Typecase

VISIBLE = 8 / 255
"""A pixel that the marks changed by more than this is damaged."""

_TOLD_SHARES = {False: 0.75, True: 0.4}  # by whether it is a print, whose damage seldom has one colour
_CLEAN_SHARES = {False: 0.36, True: 0.15}  # by whether the network is told the damage's colour
_POINTED_SHARE = 0.3


def draw_sample(random: Random, album: Album, typecase: Typecase) -> Sample:
    """The picture's fourth channel is a user's rough stroke, if there is one; then comes its `likeness`.

    The truth's first channel is how far the marks moved each pixel, in the colour where they moved it most.
    The next three are the shade: what was added to a picture that still shows through. The last is what a
    search would spare, as letters or as a pattern.
    """
    scene = furnished(random, album.crop(random), typecase)
    is_old, is_negative = happens(random, 0.48), False
    if is_old:
        scene = aged(random, scene)
    elif happens(random, 0.08):
        scene = (scene @ LUMA)[..., None].repeat(3, axis=2)
    elif is_negative := happens(random, 0.12):
        scene = _negative(random, scene)
    shaded = damaged = scene
    is_print = happens(random, 0.88 if is_old else 0.06)
    is_told = happens(random, _TOLD_SHARES[is_print])
    if not happens(random, _CLEAN_SHARES[is_told]):
        if is_print and happens(random, 0.12):
            shaded = stained(random, shaded)
        fold = None
        if is_print and happens(random, 0.35):
            shaded, fold = (folded if happens(random, 0.5) else buckled)(random, shaded)
        if is_negative:
            damaged = _dusty(random, shaded)
        else:
            damaged = as_print(random, shaded, fold) if is_print else as_film(random, shaded)
    if happens(random, 0.004):
        hit = random.random((SIDE, SIDE, 1)) < size(random, 0.001, 0.15)
        damaged = np.where(hit, random.random((SIDE, SIDE, 3), np.float32), damaged)
    change = damaged - shaded
    seen = shaded
    if happens(random, 0.35 if is_old else 0.08):
        softness = size(random, 0.4, 1.3)
        seen, change = blurred(seen, softness), blurred(change, softness)
    roughness = 0.65 if is_old else 0.2
    seen = grainy(random, _embossed(random, seen) if is_print and happens(random, 0.2) else seen, roughness)
    if happens(random, 0.4 if is_old else 0.06):  # Scanners sharpen hard, and a mark's halo is damage too.
        radius, amount = size(random, 0.5, 1.8), size(random, 0.5, 4)
        sharp = [part + amount * (part - blurred(part, radius)) for part in (seen, seen + change)]
        seen, change = sharp[0].clip(0, 1), sharp[1].clip(0, 1) - sharp[0].clip(0, 1)
    harm, shade, picture = (
        greatest(change),
        shaded - scene,
        stored(random, seen + change, 0.7 if is_old else 0.14),
    )
    if is_print:  # Between a crack's lit side and its shade lies a line that looks whole.
        harm = ndimage.grey_closing(harm, 3) * _calm_gain(scene)
    stroke = _stroke(random, np.maximum(harm, greatest(shade)) > 1.5 * VISIBLE)
    planes = picture.transpose(2, 0, 1)
    colour = _colour_told(random, planes, harm, is_print) if is_told else None
    nothing = np.zeros((SIDE, SIDE), bool)
    truth = np.dstack([harm, shade, letters(255 * picture, nothing) | repeated(255 * picture, ~nothing)])
    return Sample(np.dstack([picture, stroke, *likeness(planes, colour)]), truth)


def _calm_gain(scene: Floats) -> Floats:
    """On a plain wall or in a sky, a far fainter line shows."""
    grey = scene @ LUMA
    unrest = ndimage.uniform_filter(np.abs(grey - ndimage.uniform_filter(grey, 5)), 11)
    return 1 + 0.6 * np.exp(-unrest / np.float32(0.01))


def _embossed(random: Random, picture: Floats) -> Floats:
    """The paper's own surface, of silk or of fibres, which is no damage."""
    rows, columns = np.ogrid[:SIDE, :SIDE]
    turn, pitch = np.exp(1j * random.uniform(0, np.pi)), size(random, 2.2, 7)
    waves = [(columns + 1j * rows) * turn * np.exp(1j * np.pi * third / 3) for third in range(3)]
    silk = sum(np.cos(2 * np.pi * wave.real / pitch) for wave in waves)
    surface = silk if happens(random, 0.4) else np.gradient(field(random, size(random, 0.6, 2)), axis=0) * 2
    return picture + np.asarray(surface * size(random, 0.004, 0.025), np.float32)[..., None]


def as_if_damaged(picture: Floats) -> Floats:
    """All channels of a clean picture, for a network that is told that its highlights' colour is damage."""
    planes = picture.transpose(2, 0, 1)
    return np.dstack([picture, np.zeros_like(planes[0]), *likeness(planes, _lightest(planes))])


def _lightest(planes: Floats) -> Floats:
    return np.quantile(planes[:, ::2, ::2], 0.998, axis=(1, 2)).astype(np.float32)


def _colour_told(random: Random, planes: Floats, harm: Floats, is_print: bool) -> Floats:
    """A search takes it from all over the picture, so it is never quite that of the damage at hand."""
    damaged = harm > 5 * VISIBLE
    if np.count_nonzero(damaged) > 10 and not happens(random, 0.25 if is_print else 0.04):
        colour = colour_of(specimens(planes, damaged))
    elif happens(random, 0.85 if is_print else 0.7):
        colour = _lightest(planes)
        colour = colour + (1 - colour.max()) * random.random() ** (2 if is_print else 0.3)
    else:
        colour = np.full(3, random.uniform(0, 0.15), np.float32)
    doubt = size(random, 0.015, 0.08) if is_print else size(random, 0.004, 0.04)
    return colour + (doubt * (random.normal() + random.normal(0, 0.25, 3))).astype(np.float32)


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
    if happens(random, 0.5):
        return mask * (1 - random.uniform(0.45, 0.8) * picture)
    response = np.float32(-random.uniform(0.35, 0.6))  # Film answers to light by a power.
    return (mask * (1 + size(random, 3, 25) * picture.clip(0)) ** response).astype(np.float32)


def _dusty(random: Random, negative: Floats) -> Floats:
    """Dust blocks the light. It lies just off the film, so much of it is round and soft."""
    motes, number = np.zeros((SIDE, SIDE), np.float32), count(random, 3, 20)
    places, radius = (SIDE * random.random(2 * number)).view(np.complex128), size(random, 1, 3.5)
    stamp(motes, places, radius * random.lognormal(0, 0.25, number), random.uniform(0.5, 1, number))
    opacity = np.maximum(
        blurred(motes, size(random, 0.4, 1.1)), _opacity(random, ON_FILM, count(random, 1, 3))
    )
    return painted(negative, opacity * np.float32(random.uniform(0.55, 1)), np.zeros(3, np.float32))


def as_print(random: Random, picture: Floats, fold: Path | None = None) -> Floats:
    paper = _paper(random, picture)
    if happens(random, 0.4):  # A print that has a crack is worn all over.
        wear = _opacity(random, {pepper: 2, crazing: 1}, count(random, 1, 3)) * size(random, 0.05, 0.5)
        picture = painted(picture, wear, paper * happens(random, 0.6))
    if fold is not None and happens(random, 0.9):
        picture = fractured(random, picture, paper, fold)
    for _ in range(count(random, 1, 4) * (fold is None or happens(random, 0.5))):
        kind = random.random()
        if kind < 0.4:
            picture = fractured(random, picture, paper)
        elif kind < 0.54:  # Dirt in the cracks, rust or mould.
            colour = random.uniform(0, 0.35) * _tint(random, picture) ** size(random, 1, 4)
            picture = painted(picture, _opacity(random, ON_PRINTS, count(random, 1, 2)), colour)
        elif kind < 0.62:
            picture = _torn(random, picture, paper)
        else:
            picture = _bared(random, picture, _opacity(random, ON_PRINTS, count(random, 1, 3)), paper)
    return picture


def _paper(random: Random, picture: Floats) -> Floats:
    """White or yellowed; or hardly lighter than the picture's highlights, which are the same paper."""
    if happens(random, 0.5):
        return min(random.uniform(0.7, 1.1), 1) * _tint(random, picture)
    lightest = _lightest(picture.transpose(2, 0, 1))
    lightest = lightest + max(0.6 - lightest.max(), 0)
    return lightest + (1 - lightest) * random.uniform(0, 0.6)


def _bared(random: Random, picture: Floats, opacity: Floats, paper: Floats) -> Floats:
    """The paper shows, and at times a lifted edge casts a shadow."""
    if happens(random, 0.45):
        picture = picture * (1 - _beside(random, opacity)[..., None] * random.uniform(0.1, 0.6))
    if happens(random, 0.5):  # Within one pixel, some emulsion is left.
        opacity = opacity * np.clip(
            0.85 + size(random, 0.1, 0.35) * field(random, size(random, 0.6, 2)), 0, 1
        )
    fibres = 1 - np.abs(field(random, size(random, 0.6, 4))) * size(random, 0.01, 0.12)
    return painted(picture, opacity, (paper * fibres[..., None]).astype(np.float32))


def _torn(random: Random, picture: Floats, paper: Floats) -> Floats:
    """A band of bare, fibrous paper with a grimy edge, and at times the gap itself along it."""
    band = _opacity(random, TORN, 1)
    grime = blurred(band, size(random, 0.7, 2)) * (1 + 0.4 * field(random, 4))
    brown = np.array([0.45, 0.33, 0.2], np.float32) * random.uniform(0.2, 1.3)
    picture = painted(picture, np.clip(grime * random.uniform(0, 1.2), 0, 1), brown)
    picture = _bared(random, picture, band, paper)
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
    is_light = happens(random, 0.8 - 0.7 * picture.mean())  # Mostly the kind that shows.
    level = min(random.uniform(0.82, 1.05), 1) if is_light else max(random.uniform(-0.04, 0.16), 0)
    colour = np.full(3, level, np.float32)
    if happens(random, 0.2):
        colour *= _tint(random, picture) ** random.uniform(0.2, 1)
    for _ in range(count(random, 1, 2)):
        dye = random.uniform(0.3, 1, 3).astype(np.float32) if happens(random, 0.03) else colour
        picture = painted(picture, _opacity(random, ON_FILM, count(random, 2, 6)), dye)
        if happens(random, 0.08):
            colour = 1 - colour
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
