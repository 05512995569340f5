"""Score a picture against its truth: over all frames, on the colours, and outside the truth's gaps."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.files import Picture
from inpaint.files.marks import Mask
from inpaint.pipeline.inputs import find_nodata
from inpaint.pipeline.scores import Scores, score


def score_frames(
    truths: Sequence[NDArray[Any]], restored: Picture, mask: Mask, nodata: float | None = None
) -> Scores | None:
    """Frames like the first are scored as one tall picture. None if there is no truth."""
    channels = restored.colours.shape[2]
    pairs = [
        (truth[..., :channels], frame.colours)
        for truth, frame in zip(truths, restored.frames, strict=False)
        if (frame.model, frame.pixels.dtype) == (restored.model, restored.pixels.dtype)
    ]
    if not pairs:
        return None
    clean, result = (np.concatenate(frames) for frames in zip(*pairs, strict=True))
    hole, value = np.tile(mask, (len(pairs), 1)), restored.nodata(nodata)
    gaps = (
        np.zeros_like(hole)
        if value is None
        else find_nodata(clean, value) | (find_nodata(result, value) & ~hole)
    )
    if gaps.all():
        return None
    if not gaps.any():
        return score(clean, result, hole, alpha=False)
    clean[gaps] = result[gaps] = np.median(clean[~gaps], axis=0)
    scores = score(clean, result, hole & ~gaps, alpha=False)
    # The gaps now agree perfectly; take their share out of the two means again.
    valid = 1 - float(gaps.mean())
    ssim = None if scores.ssim is None else max(1 - (1 - scores.ssim) / valid, -1)
    return replace(scores, psnr=scores.psnr + 10 * math.log10(valid), ssim=ssim)
