"""Whole-sample operations: compositing, blur, ageing, grain and JPEG compression."""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from training.noise import Floats, Random, field, happens, size

LUMA = np.array([0.299, 0.587, 0.114], np.float32)


class Sample(NamedTuple):
    """A network's input and target, each SIDE×SIDE×channels."""

    picture: Floats
    """What the network sees: RGB from 0 to 1, and whatever else it is told."""
    truth: Floats


def blurred(values: Floats, sigma: float) -> Floats:
    """Apply a Gaussian blur to the two spatial axes."""
    return ndimage.gaussian_filter(values, sigma, axes=(0, 1), truncate=3)


def painted(picture: Floats, opacity: Floats, colour: Floats) -> Floats:
    """Composite a colour, or another picture, over a picture with the given opacity."""
    result = picture.astype(np.float32, order="C")
    _paint(result, opacity.astype(np.float32), np.broadcast_to(colour.astype(np.float32), picture.shape))
    return result


@numba.njit
def _paint(picture: Floats, opacity: Floats, colours: Floats) -> None:
    for row in range(len(opacity)):
        for column, share in enumerate(opacity[row]):
            for channel in range(3 * (share != 0)):
                picture[row, column, channel] += share * (
                    colours[row, column, channel] - picture[row, column, channel]
                )


def mean_colour(picture: Floats) -> Floats:
    """Estimate the mean colour from every sixth row and column."""
    return picture[::6, ::6].mean(axis=(0, 1))


def greatest(channels: Floats) -> Floats:
    """The greatest magnitude among the three channels."""
    return np.maximum.reduce([np.abs(channels[..., channel]) for channel in range(3)])


def any_colour(random: Random) -> Floats:
    """Draw a colour that is usually near white, near black or saturated, as designers choose them."""
    if happens(random, 0.4):
        return np.full(3, random.beta(0.3, 0.3), np.float32)
    return random.beta(0.5, 0.5, 3).astype(np.float32)


def aged(random: Random, picture: Floats, softened: float = 0.6) -> Floats:
    """Fade or tone a picture, lower its contrast, and blur it with probability `softened`."""
    grey = picture @ (LUMA if happens(random, 0.6) else random.dirichlet([2, 2, 2]).astype(np.float32))
    grey = grey[..., None]
    faded = grey if happens(random, 0.78) else grey + (picture - grey) * random.uniform(0.2, 0.9)
    if happens(random, 0.5):
        darkest, lightest = float(grey.min()), float(grey.max())
        faded = np.clip((faded - darkest) / max(lightest - darkest, 0.45) * random.uniform(1, 1.3), 0, 1)
    if happens(random, softened):  # A print that was scanned small is as sharp as its damage.
        faded = blurred(faded, size(random, 0.35, 1.6))
    if happens(random, 0.3):
        faded = faded + field(random, size(random, 2, 16), grey.shape)[..., None] * size(random, 0.004, 0.025)
    warmth = 0 if happens(random, 0.3) else size(random, 0.02, 0.35)
    tone = (
        warmth * (np.array([0.5, 0, -0.9]) + random.normal(0, 0.2, 3)) * (1 if happens(random, 0.9) else -0.4)
    )
    black = np.maximum(random.uniform(-0.05, 0.28) + tone * random.random(), 0).astype(np.float32)
    white = np.minimum(random.uniform(0.6, 1.05) + tone, 1).astype(np.float32)
    return black + (white - black) * faded


def grainy(random: Random, picture: Floats, chance: float) -> Floats:
    """Add film grain with probability `chance`."""
    if happens(random, chance):
        grain, strength = size(random, 0.3, 1.5), size(random, 0.004, 0.035)
        channels = 3 if happens(random, 0.3) else 1
        picture = picture + strength * np.dstack(
            [field(random, grain, picture.shape) for _ in range(channels)]
        )
    return picture


def embossed(random: Random, picture: Floats) -> Floats:
    """Add the texture of silk or fibre paper, which is not damage."""
    rows, columns = np.ogrid[: len(picture), : picture.shape[1]]
    turn, pitch = np.exp(1j * random.uniform(0, np.pi)), size(random, 2.2, 7)
    waves = [(columns + 1j * rows) * turn * np.exp(1j * np.pi * third / 3) for third in range(3)]
    silk = sum(np.cos(2 * np.pi * wave.real / pitch) for wave in waves)
    surface = (
        silk
        if happens(random, 0.4)
        else np.gradient(field(random, size(random, 0.6, 2), picture.shape), axis=0) * 2
    )
    return picture + np.asarray(surface * size(random, 0.004, 0.025), np.float32)[..., None]


def stored(random: Random, picture: Floats, chance_of_jpeg: float, worst: int = 45) -> Floats:
    """Quantise to 8 bits, and sometimes compress as JPEG at a quality from `worst` to 95."""
    image = to_image(picture)
    if happens(random, chance_of_jpeg):
        file = io.BytesIO()
        image.save(file, "JPEG", quality=int(random.integers(worst, 96)))
        image = Image.open(file)
    return from_image(image)


def to_image(picture: Floats) -> Image.Image:
    """Convert floats from 0 to 1 to an 8-bit Pillow image."""
    return Image.fromarray((np.clip(picture, 0, 1) * 255 + 0.5).astype(np.uint8))


def from_image(image: Image.Image) -> Floats:
    """Convert an 8-bit Pillow image to floats from 0 to 1."""
    return np.asarray(image, np.float32) / np.float32(255)


def rounded(pen: ImageDraw.ImageDraw, box: Sequence[float], radius: float, *inks: Any) -> None:
    """Draw a rounded rectangle, limiting the radius because Pillow fails when corners nearly meet."""
    pen.rounded_rectangle(
        box, max(min(radius, (box[2] - box[0]) / 2 - 2, (box[3] - box[1]) / 2 - 2), 0), *inks
    )
