"""Compose one whole training picture, with its undamaged twin."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from inpaint.core.types import Hole
from inpaint.runtime.opencv import cv2
from training.augmentations import LUMA, aged, blurred, embossed, grainy, greatest, painted, stored
from training.brush_strokes import rough_stroke
from training.classifier import damage, scenes
from training.damage_compositing import paper_of
from training.damage_samples import VISIBLE, as_negative
from training.font_library import FontLibrary
from training.noise import Floats, Random, count, field, happens, size
from training.print_samples import scanned


class Example(NamedTuple):
    """Both pictures are RGB from 0 to 1."""

    clean: Floats
    damaged: Floats
    stroke: Hole | None
    kind: str


_KINDS = {
    "print": (0.33, 0.8),
    "photograph": (0.438, 0.42),
    "masonry": (0.025, 0.2),
    "sky": (0.09, 0.8),
    "night": (0.05, 0.25),
    "table": (0.03, 0.55),
    "plot": (0.022, 0.15),
    "negative": (0.015, 0.4),
}
"""Each kind of picture: its share of the examples, and the share of those that are damaged."""


def draw_example(random: Random, file: Path, fonts: FontLibrary) -> Example:
    """Return an old print, a scan of film, a digital photograph or a document. Many have no damage."""
    kind = str(random.choice(list(_KINDS), p=[share for share, _ in _KINDS.values()]))
    scene, is_damaged = _scene(random, kind, file, fonts), happens(random, _KINDS[kind][1])
    pair = (_as_print if kind == "print" else _as_film)(random, scene, is_damaged)
    if happens(random, 0.15):  # A scan at a high resolution.
        zoom = size(random, 1.3, 2.2)
        pair = np.stack(
            [cv2.resize(each, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC) for each in pair]
        )
    clean, damaged = pair.clip(0, 1).astype(np.float32)
    picture, stroke = stored(random, damaged, 0.7 if kind == "print" else 0.3, 55), None
    if max(clean.shape) <= scenes.MAX_SIDE and happens(random, 0.4):
        stroke = rough_stroke(random, greatest(damaged - clean) > 2 * VISIBLE) > 0
    # Compression is no damage, so the twin gets the same artefacts.
    return Example(
        clean + picture - damaged, picture, stroke if stroke is not None and stroke.any() else None, kind
    )


def _scene(random: Random, kind: str, file: Path, fonts: FontLibrary) -> Floats:
    if kind in ("table", "plot"):
        return scenes.table(random, fonts) if kind == "table" else scenes.plot(random)
    scene = scenes.photograph(random, file, fonts)
    redraw = {"masonry": scenes.masonry, "sky": scenes.sky, "night": scenes.night, "negative": as_negative}
    return redraw[kind](random, scene) if kind in redraw else scene


def _as_print(random: Random, scene: Floats, is_damaged: bool) -> Floats:
    scene = _mounted(random, aged(random, scene, softened=0.35) if happens(random, 0.85) else scene)
    scene = embossed(random, scene) if happens(random, 0.15) else scene
    if happens(random, 0.3):  # Tintypes and underexposed prints are as dark as a night scene.
        scene = scene.clip(0) ** size(random, 1, 2) * size(random, 0.45, 0.9)
    pair = np.stack([scene, damage.on_print(random, scene) if is_damaged else scene])
    return _copied(random, scanned(random, pair))


def _as_film(random: Random, scene: Floats, is_damaged: bool) -> Floats:
    if happens(random, 0.35 if is_damaged else 0.2):  # Black-and-white or faded film.
        grey = (scene @ LUMA)[..., None]
        scene = grey + (scene - grey) * max(random.uniform(-0.2, 0.5), 0)
    pair = np.stack([scene, damage.on_film(random, scene) if is_damaged else scene])
    return pair + grainy(random, np.zeros_like(scene), 0.25)


def _copied(random: Random, pair: Floats) -> Floats:
    """Give two pictures the same uneven colour cast, and sometimes the harsh sharpening of a web copy."""
    shape = pair.shape[1:3]
    if happens(random, 0.7):
        cast = damage.patches(random, shape, count(random, 1, 6))[..., None] * random.normal(0, 1, 3)
        pair = pair + (size(random, 0.004, 0.03) * cast).astype(np.float32)
    if happens(random, 0.15):
        amount, radius = size(random, 1, 4), size(random, 0.5, 1)
        pair = np.stack([each + amount * (each - blurred(each, radius)) for each in pair])
    return pair


def _mounted(random: Random, picture: Floats) -> Floats:
    """Sometimes add a print's margin, and the scanner's lid around it."""
    if not happens(random, 0.25):
        return picture
    rows, columns = (np.minimum(np.arange(side), np.arange(side)[::-1]) for side in picture.shape[:2])
    depth = np.minimum.outer(rows, columns) + size(random, 0.05, 3) * field(random, 16, picture.shape)
    margin = count(random, 3, 30)
    picture = painted(picture, (margin - depth).clip(0, 1), paper_of(random, picture))
    lid = np.full(3, random.choice([0.03, 0.6, 1]), np.float32)
    return painted(picture, (margin * random.uniform(-0.5, 0.8) - depth).clip(0, 1), lid)
