"""Generate masks that simulate damage, and dilate masks."""

from collections.abc import Callable
from numbers import Integral

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaint.core.morphology import bounds, widened
from inpaint.core.types import Hole
from inpaint.errors import InputError

_BASE_SIDE = 300  # pixels; the sizes below are for a picture of this side, and scale with it
_WORDS = ("sample", "preview", "draft", "copy", "proof", "archive", "studio", "print", "frame", "2024")


def generate_mask(kind: str, shape: tuple[int, ...], ratio: float = 0.5, seed: int = 0) -> Hole:
    """Return a mask of one of `MASK_KINDS` for a picture of `shape`. Only "random" uses `ratio`."""
    if kind not in MASK_KINDS:
        raise InputError(f"There is no mask of the kind {kind!r}; choose from {', '.join(MASK_KINDS)}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    height, width = shape[:2]
    random = np.random.default_rng(seed)
    if kind == "random":
        if not 0 <= ratio < 1:
            raise InputError(f"The share of missing pixels must be at least 0 and under 1, not {ratio!r}.")
        return random.random((height, width), np.float32) < ratio
    canvas = Image.new("1", (width, height))
    _PAINTERS[kind](ImageDraw.Draw(canvas), width, height, random)
    return np.asarray(canvas.convert("L")) > 0


def generate_entry_mask(kind: str, shape: tuple[int, ...], ratio: float = 0.5, seed: int = 0) -> Hole:
    """Return a mask of an array's whole `shape`, which has three or four axes.

    "random" hides that share of the entries, "slices" of the slices along the last axis, and "stripes" of
    the columns of each band. Any other kind is drawn anew for each band.
    """
    random, bands = np.random.default_rng(seed), shape[2:]
    if kind == "random":
        return random.random(shape) >= 1 - ratio
    if kind in ("slices", "stripes"):
        draws = random.random(shape[-1:] if kind == "slices" else shape[1:])
        count = min(max(round(ratio * len(draws)), ratio > 0), len(draws) - 1)
        return np.broadcast_to(draws.argsort(axis=0).argsort(axis=0) < count, shape).copy()
    seeds = random.integers(2**31, size=bands).ravel().tolist()
    return np.dstack([generate_mask(kind, shape, ratio, each) for each in seeds]).reshape(shape)


def grow_mask(mask: Hole, pixels: int) -> Hole:
    """Add every pixel that lies within `pixels` of the mask."""
    if not isinstance(pixels, Integral) or pixels < 0:
        raise InputError(f"A mask grows by a whole number of pixels from 0 up, not {pixels!r}.")
    grown = mask.copy()
    if pixels and mask.any():
        box = widened(bounds(mask), int(pixels))
        grown[box] = ndimage.distance_transform_edt(~mask[box]) < pixels + 0.5
    return grown


def _blocks(draw: ImageDraw.ImageDraw, width: int, height: int, random: np.random.Generator) -> None:
    for _ in range(8):
        size = random.uniform(16, 30, 2) * min(width, height) / _BASE_SIDE
        corner = random.random(2) * ((width, height) - size)
        draw.rectangle([*corner, *(corner + size)], fill=1)


def _triangle(draw: ImageDraw.ImageDraw, width: int, height: int, random: np.random.Generator) -> None:
    """Draw an upright equilateral triangle, so that each row has fewer known pixels than the one above."""
    half = min(width, height) / 6
    _centred(draw, width, height, half * np.array([(0, -0.866), (1, 0.866), (-1, 0.866)]))


def _diamond(draw: ImageDraw.ImageDraw, width: int, height: int, random: np.random.Generator) -> None:
    half = min(width, height) / 6
    _centred(draw, width, height, half * np.array([(0, -1), (1, 0), (0, 1), (-1, 0)]))


def _centred(draw: ImageDraw.ImageDraw, width: int, height: int, corners: np.ndarray) -> None:
    draw.polygon([(width / 2 + x, height / 2 + y) for x, y in corners], fill=1)


def _text(draw: ImageDraw.ImageDraw, width: int, height: int, random: np.random.Generator) -> None:
    size = max(round(18 * min(width, height) / _BASE_SIDE), 9)
    font = ImageFont.load_default(size)
    for top in range(size // 4, height, size * 3 // 2):
        words = " ".join(random.choice(_WORDS, width // (2 * size) + 2))
        draw.text((-int(random.integers(size)), top), words, font=font, fill=1)


def _scratches(draw: ImageDraw.ImageDraw, width: int, height: int, random: np.random.Generator) -> None:
    side, steps = min(width, height), 40
    for _ in range(10):
        heading = random.uniform(0, 2 * np.pi) + random.normal(0, 0.08, steps).cumsum()
        moves = np.column_stack([np.cos(heading), np.sin(heading)]) * random.uniform(0.3, 0.7) * side / steps
        points = random.random(2) * (width, height) + moves.cumsum(axis=0)
        draw.line([(x, y) for x, y in points], fill=1, width=int(random.integers(2, 7)), joint="curve")


_PAINTERS: dict[str, Callable[[ImageDraw.ImageDraw, int, int, np.random.Generator], None]] = {
    "blocks": _blocks,
    "triangle": _triangle,
    "diamond": _diamond,
    "text": _text,
    "scratches": _scratches,
}
MASK_KINDS = ("random", *_PAINTERS)
