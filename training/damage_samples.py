"""Synthesise training samples for the damage detector: a scene, damaged and then scanned."""

import numpy as np
from scipy import ndimage

from inpaint.detection.damage.exclusion import letters, repeated
from inpaint.detection.damage.network_inputs import damage_colour, general_input
from training.augmentations import LUMA, Sample, aged, blurred, embossed, grainy, greatest, stored
from training.brush_strokes import rough_stroke
from training.crops import CropSampler
from training.damage_compositing import as_film, as_print, dusty, lightest_of
from training.distractors import furnished
from training.font_library import FontLibrary
from training.noise import SIDE, Floats, Random, happens, size
from training.shading import buckled, folded, stained

VISIBLE = 8 / 255
"""A pixel that the marks changed by more than this is damaged."""

_TOLD_SHARES = {False: 0.75, True: 0.4}  # by whether it is a print, whose damage seldom has one colour
_CLEAN_SHARES = {False: 0.36, True: 0.15}  # by whether the network is told the damage's colour


def draw_sample(random: Random, crops: CropSampler, fonts: FontLibrary) -> Sample:
    """Return a random damaged picture and its targets.

    The input's fourth channel is a simulated brush stroke, if there is one; the colour key's channels follow.
    The target's first channel is the damage's largest change to any colour channel. The next three are the
    shading that was added where the picture still shows through. The last marks what detection should exclude
    as text or as a pattern.
    """
    scene = furnished(random, crops.crop(random), fonts)
    is_old, is_negative = happens(random, 0.48), False
    if is_old:
        scene = aged(random, scene)
    elif happens(random, 0.08):
        scene = (scene @ LUMA)[..., None].repeat(3, axis=2)
    elif is_negative := happens(random, 0.12):
        scene = as_negative(random, scene)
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
            damaged = dusty(random, shaded)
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
    seen = grainy(random, embossed(random, seen) if is_print and happens(random, 0.2) else seen, roughness)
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
    stroke = rough_stroke(random, np.maximum(harm, greatest(shade)) > 1.5 * VISIBLE)
    planes = picture.transpose(2, 0, 1)
    colour = _colour_told(random, planes, harm, is_print) if is_told else None
    everywhere = np.ones((SIDE, SIDE), bool)
    truth = np.dstack([harm, shade, letters(255 * picture) | repeated(255 * picture, everywhere)])
    return Sample(np.dstack(list(general_input(planes, stroke, colour))), truth)


def _calm_gain(scene: Floats) -> Floats:
    """On a plain wall or in a sky, a far fainter line shows."""
    grey = scene @ LUMA
    unrest = ndimage.uniform_filter(np.abs(grey - ndimage.uniform_filter(grey, 5)), 11)
    return 1 + 0.6 * np.exp(-unrest / np.float32(0.01))


def as_if_damaged(picture: Floats) -> Floats:
    """Return the network's input for a clean picture, with its highlights' colour as the damage colour."""
    planes = picture.transpose(2, 0, 1)
    return np.dstack(list(general_input(planes, np.zeros_like(planes[0]), lightest_of(planes))))


def _colour_told(random: Random, planes: Floats, harm: Floats, is_print: bool) -> Floats:
    """A search takes it from all over the picture, so it is never quite that of the damage at hand."""
    damaged = harm > 5 * VISIBLE
    if np.count_nonzero(damaged) > 10 and not happens(random, 0.25 if is_print else 0.04):
        colour = damage_colour(planes, damaged)
    elif happens(random, 0.85 if is_print else 0.7):
        colour = lightest_of(planes)
        colour = colour + (1 - colour.max()) * random.random() ** (2 if is_print else 0.3)
    else:
        colour = np.full(3, random.uniform(0, 0.15), np.float32)
    doubt = size(random, 0.015, 0.08) if is_print else size(random, 0.004, 0.04)
    return colour + (doubt * (random.normal() + random.normal(0, 0.25, 3))).astype(np.float32)


def as_negative(random: Random, picture: Floats) -> Floats:
    """Turn a picture into a colour negative, with its orange mask."""
    mask = np.array(
        [random.uniform(0.7, 0.95), random.uniform(0.45, 0.65), random.uniform(0.3, 0.5)], np.float32
    )
    if happens(random, 0.5):
        return mask * (1 - random.uniform(0.45, 0.8) * picture)
    response = np.float32(-random.uniform(0.35, 0.6))  # Film answers to light by a power.
    return (mask * (1 + size(random, 3, 25) * picture.clip(0)) ** response).astype(np.float32)
