"""Our methods and the weight-free peers behind one signature: (picture, mask) -> picture."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from skimage.restoration import inpaint_biharmonic

import inpaint
from benchmarks.pictures import Mask, Picture

Filler = Callable[[Picture, Mask], Picture]


def telea(picture: Picture, mask: Mask) -> Picture:
    """Fill with OpenCV's implementation of Telea's fast marching method, at radius 3."""
    return np.asarray(cv2.inpaint(picture, mask.astype(np.uint8), 3, cv2.INPAINT_TELEA), np.uint8)


def biharmonic(picture: Picture, mask: Mask) -> Picture:
    """Fill with scikit-image's biharmonic inpainting."""
    return np.rint(inpaint_biharmonic(picture, mask, channel_axis=-1) * 255).astype(np.uint8)


def fsr_fast(picture: Picture, mask: Mask) -> Picture:
    """Fill with OpenCV's fast frequency selective reconstruction.

    OpenCV takes BGR, and 255 where a pixel is known.
    """
    filled = np.empty_like(picture)
    cv2.xphoto.inpaint(picture[..., ::-1].copy(), ~mask * np.uint8(255), filled, cv2.xphoto.INPAINT_FSR_FAST)
    return filled[..., ::-1]


def patch_match(picture: Picture, mask: Mask) -> Picture:
    """Fill with PyPatchMatch, at patch size 3."""
    from patchmatch import patch_match

    return np.asarray(patch_match.inpaint(picture, mask * np.uint8(255), patch_size=3))


def ours(picture: Picture, mask: Mask, **options: Any) -> Picture:
    """Fill with `inpaint.fill`."""
    return inpaint.fill(picture, mask, **options).image


def run(filler: Filler, picture: Picture, mask: Mask) -> Picture:
    """Hide the masked pixels, fill them, and put the known ones back."""
    return np.where(mask[..., None], filler(picture * ~mask[..., None], mask), picture)
