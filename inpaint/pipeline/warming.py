"""Have the kernels compiled, or loaded, before the first job."""

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Hole
from inpaint.pipeline.filling import fill
from inpaint.pipeline.repairing import repair


def warm_up() -> None:
    """Load or compile the kernels of the methods, on a picture too small to cost anything else."""
    picture = np.random.default_rng(0).integers(100, 140, (96, 96, 3), dtype=np.uint8)
    mask = np.zeros((96, 96), dtype=bool)
    mask[8:16, 8:16] = True
    specked = picture[:48, :48].copy()
    specked[::7, ::7] = 255
    fill(picture, mask)
    fill(picture, np.roll(mask, 32, (0, 1)), "texture")
    fill(picture, mask, finish="hard")
    repair(specked, scratches=False)
    for method in ("qtnn", "tarm"):
        fill(picture[:32, :32], mask[:32, :32], method)


def wire_and_object() -> tuple[NDArray[np.uint8], Hole]:
    """A typical first fill."""
    from skimage import data

    rows, columns = np.mgrid[:512, :512]
    wire = np.abs(rows - 60 - 0.15 * columns) < 1.6
    return data.astronaut(), wire | (np.hypot((rows - 400) / 50, (columns - 420) / 35) < 1)
