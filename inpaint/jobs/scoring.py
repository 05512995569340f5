"""Score a picture against its truth: over all frames, on the colours, and where the truth is visible."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.files import Picture
from inpaint.files.binarisation import Mask
from inpaint.pipeline.inputs import find_nodata
from inpaint.pipeline.scores import Scores, score


def score_frames(
    truths: Sequence[NDArray[Any]],
    restored: Picture,
    mask: Mask,
    nodata: float | None = None,
    data_range: float | None = None,
) -> Scores | None:
    """Score the frames that are like the first as one tall picture. None if there is no truth."""
    pairs = [
        (truth, frame.pixels)
        for truth, frame in zip(truths, restored.frames, strict=False)
        if (frame.model, frame.pixels.dtype, frame.pixels.shape)
        == (restored.model, restored.pixels.dtype, restored.pixels.shape)
    ]
    if not pairs:
        return None
    clean, result = (np.concatenate(frames) for frames in zip(*pairs, strict=True))
    hole, value = np.tile(mask, (len(pairs), 1)), restored.nodata(nodata)
    valid = clean[..., -1] != 0 if restored.has_alpha else np.ones_like(hole)
    clean, result = (pixels[..., : restored.colours.shape[2]] for pixels in (clean, result))
    if value is not None:
        valid &= ~(find_nodata(clean, value) | (find_nodata(result, value) & ~hole))
    return (
        score(clean, result, hole, alpha=False, data_range=data_range, valid=valid) if valid.any() else None
    )
