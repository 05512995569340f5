"""Separate text from a textured background by its colour, since most overlaid text has one flat colour."""

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import grown
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.detection.inference import ReadWindow, for_each_tile, ignore_progress, to_network_input
from inpaint.detection.normalisation import WHITE

_BINS = 21  # histogram bins per channel; adjacent bins are summed, so that no colour is split
_AROUND = 10  # pixels of background sampled around the text
_MIN_FRACTION = 0.07  # fraction of the text mask that must have the colour
_RARER = 8  # the colour must be this many times rarer in the background
_KEY_RANGE = (0.08, 0.3)  # RGB distances (white is 1) over which the key fades from text to background


def dominant_text_colour(read: ReadWindow, text_mask: Hole) -> Floats | None:
    """Return the colour that is common in the text and rare around it, or None if there is none."""
    near, samples = grown(text_mask, _AROUND), []

    def sample(tile: Box, padded: Box) -> None:
        colours, own = to_network_input(read(tile))[:, near[tile]], text_mask[tile][near[tile]]
        bins = np.ravel_multi_index(np.rint(colours * (_BINS - 1)).astype(np.intp), (_BINS,) * 3)
        samples.append([np.bincount(bins, weights, _BINS**3) for weights in (~own, own, *(colours * own))])

    for_each_tile(text_mask.shape, sample, ignore_progress, near)
    cubes = np.sum(samples, axis=0).reshape(-1, _BINS, _BINS, _BINS)
    background, inked, *sums = ndimage.convolve(cubes, np.ones((1, 2, 2, 2)), mode="constant").reshape(
        len(cubes), -1
    )
    fractions = inked / cubes[1].sum()
    fractions *= fractions > _RARER * background / max(cubes[0].sum(), 1)
    best = fractions.argmax()
    return (
        (np.array(sums)[:, best] / inked[best]).astype(np.float32)
        if fractions[best] > _MIN_FRACTION
        else None
    )


def colour_key(rgb: Pixels, ink: Floats) -> Pixels:
    """Return a picture that is black where `rgb` has the colour `ink`, and white elsewhere."""
    distances = np.linalg.norm(to_network_input(rgb) - ink[:, None, None], axis=0)
    return np.dstack([np.interp(distances, _KEY_RANGE, (0, WHITE)).astype(np.float32)] * 3)
