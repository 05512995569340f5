"""Synthesise training samples for the detector of damage on old prints.

Picture and damage go through the scanner together, so nothing but its shape and its colour gives a mark away.
"""

from collections.abc import Callable

import numpy as np
from PIL import Image
from scipy import ndimage

from inpaint.detection.damage.exclusion import letters
from inpaint.detection.damage.network_inputs import print_input
from training import wear
from training.augmentations import LUMA, Sample, aged, blurred, embossed, grainy, greatest, painted, stored
from training.brush_strokes import rough_stroke
from training.crops import CropSampler
from training.damage_compositing import as_film, bared, opacity_of, paper_of, torn
from training.damage_samples import VISIBLE
from training.damage_shapes import ON_PRINTS, dust, lint, pepper
from training.distractors import adorned, furnished
from training.font_library import FontLibrary
from training.fractures import fractured
from training.noise import SIDE, Floats, Random, count, field, happens, size, wander
from training.shading import buckled, folded, stained

_CLEAN_SHARE = 0.14
_FAINTEST, _MASKING, _PLAINEST = 0.01, 0.6, 0.07
"""A mark shows from the first, of white, plus that share of the detail around it; at most from the last."""
_PLACES = (np.arange(SIDE) + 1j * np.arange(SIDE)[:, None] - SIDE * (0.5 + 0.5j)).astype(np.complex64)


def _worn(random: Random, picture: Floats, paper: Floats) -> Floats:
    return bared(random, picture, opacity_of(random, ON_PRINTS, count(random, 1, 3)), paper)


def _specked(random: Random, picture: Floats, paper: Floats) -> Floats:
    opacity = opacity_of(random, {pepper: 3, dust: 1, lint: 1}, count(random, 1, 2))
    return painted(picture, opacity, paper * (1 if happens(random, 0.7) else np.float32(0.15)))


_KINDS: dict[Callable[[Random, Floats, Floats], Floats], float] = {
    fractured: 6.5, _worn: 2.5, wear.flaked: 4, wear.rubbed: 3, wear.wrinkled: 2.5, _specked: 2,
    wear.split: 2.2, wear.broken: 1.3, wear.scratched: 1.7, wear.peeled: 1.6, wear.spotted: 1.3, torn: 1,
    lambda random, picture, _: as_film(random, picture): 0.6,
}  # fmt: skip
_CHANCES = np.array(list(_KINDS.values())) / sum(_KINDS.values())


def draw_sample(random: Random, crops: CropSampler, fonts: FontLibrary) -> Sample:
    """Return a sample like those of `damage_samples`, with the picture passed through `print_input`.

    The target's first channel equals `VISIBLE` where damage just shows against its background. After the
    shading channels come the text and the ornaments that were drawn.
    """
    plain = _posed(random, crops, fonts)
    scene = adorned(random, plain) if happens(random, 0.25) else plain
    ornaments = greatest(scene - plain) > VISIBLE
    scene = _mottled(random, aged(random, scene, softened=0.35))
    paper = paper_of(random, scene)
    scene = shaded = damaged = _mounted(random, scene, paper)
    if not happens(random, _CLEAN_SHARE):
        shaded, damaged = _spoilt(random, scene, paper)
    shade = shaded - scene
    clean, damaged = scanned(random, np.stack([shaded, damaged]))
    picture = stored(random, damaged, 0.7, 55)

    grey = clean @ LUMA
    detail = ndimage.uniform_filter(np.abs(grey - ndimage.uniform_filter(grey, 5)), 9)
    harm = greatest(damaged - clean) * VISIBLE / np.minimum(_FAINTEST + _MASKING * detail, _PLAINEST)
    harm = ndimage.grey_closing(harm, 3).clip(
        0, 1
    )  # Between its lit side and its shade, a crack looks whole.
    stroke = rough_stroke(random, harm > 2 * VISIBLE) * happens(random, 0.5)
    truth = np.dstack([harm, shade, letters(255 * picture), ornaments])
    return Sample(np.dstack(list(print_input(picture.transpose(2, 0, 1), stroke))), truth)


def as_if_old(picture: Floats) -> Floats:
    """Return the network's input for a clean picture, in grey."""
    return np.dstack([picture @ LUMA] * 3 + [np.zeros_like(picture)])


def _posed(random: Random, crops: CropSampler, fonts: FontLibrary) -> Floats:
    """A studio has a plain backdrop."""
    scene = crops.crop(random)
    if happens(random, 0.6):
        scene = furnished(random, scene, fonts)
    if happens(random, 0.22):
        backdrop = scene.mean(axis=(0, 1)) * size(random, 0.6, 1.6) + 0.015 * field(random, 16)[..., None]
        beyond = _beyond(random, 25) / size(random, 1, 20)
        scene = painted(scene, beyond.clip(0, 1), backdrop.clip(0, 1))
    return scene


def _beyond(random: Random, sway: float) -> Floats:
    """Each pixel's distance past a line that wanders by about `sway` pixels."""
    turn = random.integers(4) * np.pi / 2 + random.normal(0, 0.02 if happens(random, 0.6) else 2)
    turned = _PLACES * np.exp(1j * turn)
    course = sway * ndimage.gaussian_filter1d(wander(random, 2 * SIDE, 70), 8)
    return turned.imag - course[(turned.real + SIDE).astype(int)] - random.uniform(-30, 80)


def _mottled(random: Random, picture: Floats) -> Floats:
    """Tints, tarnish and the paper's own surface, none of which is mended."""
    if happens(random, 0.35):
        cast = random.normal(0, size(random, 0.008, 0.05), 3).astype(np.float32)
        patches = np.clip(field(random, size(random, 4, 16)) * size(random, 0.6, 3) - 0.3, 0, 1)
        picture = picture + patches[..., None] * cast
    if happens(random, 0.25):
        motes = opacity_of(random, {pepper: 1}, 2) * size(random, 0.02, 0.1)
        picture = painted(picture, motes, np.full(3, happens(random, 0.6), np.float32))
    return embossed(random, picture) if happens(random, 0.25) else picture


def _mounted(random: Random, picture: Floats, paper: Floats) -> Floats:
    """The print's margin, and the scanner's lid past its edge, which may be torn. They are left."""
    if not happens(random, 0.1):
        return picture
    is_torn = happens(random, 0.4)
    beyond = _beyond(random, 20 * is_torn) + is_torn * (3 * field(random, 4) + 0.7 * field(random, 1))
    picture = painted(picture, beyond.clip(0, 1), paper)
    lid = np.full(3, 1 if is_torn else random.choice([0.03, 0.6, 1]), np.float32)
    return painted(picture, (beyond - size(random, 3, 40)).clip(0, 1), lid)


def _spoilt(random: Random, picture: Floats, paper: Floats) -> tuple[Floats, Floats]:
    """With its shades, and with its marks too."""
    if happens(random, 0.08):
        picture = stained(random, picture)
    shaded, kinds = picture, count(random, 1, 4)
    if happens(random, 0.35):
        shaded, fold = (folded if happens(random, 0.4) else buckled)(random, picture)
        picture, kinds = fractured(random, shaded, paper, fold), kinds - 1
        if happens(random, 0.4):
            picture = wear.chipped(random, picture, paper, fold)
    for kind in random.choice(len(_KINDS), kinds, p=_CHANCES):
        picture = list(_KINDS)[kind](random, picture, paper)
    return shaded, picture


def scanned(random: Random, pair: Floats) -> Floats:
    """Pass two pictures through the same lens, curves and sharpening, with the same noise."""
    if is_toned := happens(random, 0.55):  # Scanned in grey, and perhaps tinted afterwards.
        pair = (pair @ LUMA)[..., None]
    planes = np.concatenate(pair.astype(np.float32), axis=2)
    if happens(random, 0.5):
        planes = blurred(planes, size(random, 0.35, 1.2))
    planes = planes + grainy(random, np.zeros_like(planes[..., :1]), 0.6).mean(axis=2, keepdims=True)
    if happens(random, 0.5):
        darkest, lightest = np.quantile(planes[::4, ::4, : pair.shape[3]], (0.01, 0.99)).tolist()
        gain = min(size(random, 0.8, 1.1) / (lightest - darkest + 0.01), size(random, 1, 2))
        planes = (planes - darkest) * gain + random.uniform(0, max(1 - gain * (lightest - darkest), 0.03))
    if happens(random, 0.45):
        planes = planes + size(random, 0.3, 2.5) * (planes - blurred(planes, size(random, 0.5, 2)))
    planes = planes.clip(0, 1) ** size(random, 0.75, 1.35) * (
        1 if happens(random, 0.8) else size(random, 0.6, 1)
    )
    if happens(random, 0.3):
        planes = _resampled(random, planes)
    pair = np.stack(np.split(planes, 2, axis=2))
    if is_toned:
        warmth = happens(random, 0.55) * size(random, 0.05, 0.6)
        pair = pair.clip(0, 1) ** (
            1 + warmth * np.array([-0.4, 0, 0.9], np.float32) * random.uniform(0.5, 1.2, 3)
        )
    return pair.astype(np.float32)


def _resampled(random: Random, planes: Floats) -> Floats:
    """Shrunk and enlarged again, as most copies on the web have been."""
    full, factor, how = planes.shape[1::-1], size(random, 1.05, 1.8), Image.Resampling.LANCZOS
    small = round(full[0] / factor), round(full[1] / factor)
    each = (Image.fromarray(plane.astype(np.float32)) for plane in planes.transpose(2, 0, 1))
    return np.dstack([np.asarray(plane.resize(small, how).resize(full, how)) for plane in each]).clip(0, 1)
