"""The examples: a generated cube, and scikit-image's photographs, in the public domain or under CC0."""

import base64
import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageOps
from scipy import ndimage
from skimage import data

from inpaint.errors import InputError
from inpaint.files import write_picture
from inpaint.files.arrays import picture_of

CLEAN = ("coffee", "rocket", "astronaut", "chelsea", "camera", "brick")
DAMAGED = ("scratched-astronaut", "dusty-coffee", "noisy-camera")
CUBE = "spectral-cube"

_THUMBNAIL = (112, 84)  # pixels
_SPECKS = 220
_SCRATCHES = 9
_NOISE_SHARE = 0.05
_CUBE_SIDE, _BANDS, _FIELDS, _MATERIALS = 96, 24, 30, 5


def write_example(name: str, folder: Path) -> Path:
    """Write an example into a folder, and return its file."""
    if name == CUBE:
        write_picture(file := folder / f"{name}.mat", picture_of(spectral_cube(), variable="cube"))
    else:
        example(name).save(file := folder / f"{name}.png", compress_level=1)
    return file


def spectral_cube() -> NDArray[np.float32]:
    """Generate a multispectral scene from 0 to 1: shaded fields, each a mixture of a few smooth spectra."""
    random, side = np.random.default_rng(0), _CUBE_SIDE
    places = np.indices((side, side)).transpose(1, 2, 0)[:, :, None]
    fields = np.linalg.norm(places - side * random.random((_FIELDS, 2)), axis=3).argmin(axis=2)
    abundances = random.dirichlet(np.full(_MATERIALS, 0.4), _FIELDS)[fields]
    peaks = np.linspace(0, 1, _MATERIALS)[:, None]
    spectra = 0.15 + np.exp(-(((np.linspace(0, 1, _BANDS) - peaks) / 0.25) ** 2))
    shading = 1 + ndimage.gaussian_filter(random.normal(0, 0.6, (side, side, 1)), (2, 2, 0))
    cube = ndimage.gaussian_filter(abundances, (0.7, 0.7, 0)) @ spectra * shading
    return (cube / cube.max()).astype(np.float32)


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
    if name == CUBE:  # Three of its bands stand for red, green and blue.
        colours = (255 * spectral_cube()[..., [-4, _BANDS // 2, 3]]).astype(np.uint8)
        return data_url(ImageOps.fit(Image.fromarray(colours), _THUMBNAIL))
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
