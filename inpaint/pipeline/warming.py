"""Have the kernels compiled, or loaded, before the first job."""

import logging

import numpy as np

from inpaint.pipeline.filling import fill
from inpaint.pipeline.repairing import repair


def warm_up() -> None:
    """Load or compile the kernels of the methods, on a picture too small to cost anything else."""
    picture = np.random.default_rng(0).integers(100, 140, (128, 128, 3), dtype=np.uint8)
    thin, thick = np.zeros((2, 128, 128), dtype=bool)
    thin[20:22, 10:40] = True
    thick[34:94, 34:94] = True
    specked = picture[:48, :48].copy()
    specked[::7, ::7] = 255
    try:
        fill(picture, thin)
        fill(picture, thick)
        repair(specked)
        for method in ("qtnn", "tarm"):
            fill(picture[:32, :32], thin[:32, :32], method)
    except Exception:
        # A cold worker still works, and a job that meets the same fault reports it.
        logging.getLogger(__name__).exception("A worker could not warm up.")
