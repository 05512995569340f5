"""Score a picture against its truth: over all frames, on the colours, and where the truth is visible."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.files import Picture
from inpaint.files.binarisation import Mask
from inpaint.pipeline.inputs import find_nodata
from inpaint.pipeline.metrics import Scoring
from inpaint.pipeline.scores import Scores, compute_scores


def score_frames(
    truths: Sequence[NDArray[Any]],
    restored: Picture,
    mask: Mask,
    nodata: float | None = None,
    scoring: Scoring | None = None,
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
    bands, value = restored.colours.shape[2], restored.nodata(nodata)
    hole = np.concatenate([np.atleast_3d(mask)[..., :bands]] * len(pairs))
    valid = clean[..., -1:] != 0 if restored.has_alpha else np.ones((*hole.shape[:2], 1), bool)
    clean, result = clean[..., :bands], result[..., :bands]
    if value is not None:
        shape = clean.shape if hole.shape[2] > 1 else valid.shape  # Gaps are as fine as the mask.
        absent, left = (
            find_nodata(each.reshape(-1, 1, bands // shape[2]), value).reshape(shape)
            for each in (clean, result)
        )
        valid = valid & ~(absent | (left & ~hole))
    return (
        compute_scores(clean, result, hole, scoring or Scoring(), alpha=False, valid=valid)
        if valid.any()
        else None
    )
