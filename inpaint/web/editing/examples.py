"""The pictures to try: photographs that ship inside scikit-image, all in the public domain or under CC0."""

import base64
import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageOps
from skimage import data

from inpaint.errors import InputError

CLEAN = ("coffee", "rocket", "astronaut", "chelsea", "camera", "brick")
DAMAGED = ("scratched-astronaut", "dusty-coffee", "noisy-camera")

_THUMBNAIL = (112, 84)  # pixels
_SPECKS = 220
_SCRATCHES = 9
_NOISE_SHARE = 0.05


def example(name: str) -> Image.Image:
    """Return an example picture by name, with synthetic damage if the name says so."""
    if name not in CLEAN + DAMAGED:
        raise InputError("There is no such example.")
    damage, _, photograph = name.rpartition("-")
    pixels = getattr(data, photograph)()
    random = np.random.default_rng(0)
    if damage == "scratched":
        return _scratched(Image.fromarray(pixels), random)
    if damage == "dusty":
        return _dusty(Image.fromarray(pixels), random)
    return Image.fromarray(_noisy(pixels, random) if damage == "noisy" else pixels)


def thumbnail(name: str) -> str:
    """Return an example's thumbnail as a data URL."""
    return data_url(ImageOps.fit(example(name), _THUMBNAIL))


def data_url(image: Image.Image) -> str:
    """Encode a small picture as a JPEG data URL."""
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=80)
    return f"data:image/jpeg;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _noisy(pixels: NDArray[np.uint8], random: np.random.Generator) -> NDArray[np.uint8]:
    hit = random.random(pixels.shape[:2]) < _NOISE_SHARE
    pixels = pixels.copy()
    pixels[hit] = random.integers(0, 256, pixels[hit].shape)
    return pixels


def _dusty(image: Image.Image, random: np.random.Generator) -> Image.Image:
    pen = ImageDraw.Draw(image)
    for _ in range(_SPECKS):
        start = random.random(2) * image.size
        pen.line([*start, *(start + random.normal(0, 1.5, 2))], "white" if random.random() < 0.7 else "black")
    return image


def _scratched(image: Image.Image, random: np.random.Generator) -> Image.Image:
    pen = ImageDraw.Draw(image)
    for _ in range(_SCRATCHES):
        headings = random.uniform(0, 2 * np.pi) + random.normal(0, 0.25, 50).cumsum()
        steps = 4 * np.column_stack([np.cos(headings), np.sin(headings)])
        path = random.random(2) * image.size + steps.cumsum(axis=0)
        pen.line(path.ravel().tolist(), "ivory", width=int(random.integers(1, 4)))
    return image
