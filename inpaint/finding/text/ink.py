"""Most overlaid text has one flat colour. Seen by its likeness to that, it stands clear of a busy ground."""

import numpy as np
from scipy import ndimage

from inpaint.core.shapes import grown
from inpaint.core.words import Box, Floats, Hole, Pixels
from inpaint.finding.tiles import Read, each_tile, exposed, unheard
from inpaint.finding.tones import WHITE

_BINS = 21  # in each channel; two together are one colour, so that none falls between
_AROUND = 10  # pixels
_LEAST_SHARE = 0.07  # of the lettering with its margin
_RARER = 8  # times, that the ink's colour is in the ground
_UNLIKE = (0.08, 0.3)  # distances in colour, of white, between which ink becomes ground


def main_ink(read: Read, lettered: Hole) -> Floats | None:
    """The colour that much of the lettering has, and the ground around it has not."""
    near, samples = grown(lettered, _AROUND), []

    def sample(tile: Box, seen: Box) -> None:
        colours, own = exposed(read(tile))[:, near[tile]], lettered[tile][near[tile]]
        bins = np.ravel_multi_index(np.rint(colours * (_BINS - 1)).astype(np.intp), (_BINS,) * 3)
        samples.append([np.bincount(bins, weights, _BINS**3) for weights in (~own, own, *(colours * own))])

    each_tile(lettered.shape, sample, unheard, near)
    cubes = np.sum(samples, axis=0).reshape(-1, _BINS, _BINS, _BINS)
    ground, inked, *sums = ndimage.convolve(cubes, np.ones((1, 2, 2, 2)), mode="constant").reshape(
        len(cubes), -1
    )
    shares = inked / cubes[1].sum()
    shares *= shares > _RARER * ground / max(cubes[0].sum(), 1)
    best = shares.argmax()
    return (np.array(sums)[:, best] / inked[best]).astype(np.float32) if shares[best] > _LEAST_SHARE else None


def as_print(rgb: Pixels, ink: Floats) -> Pixels:
    """Black where the picture has the ink's colour, and white elsewhere."""
    distances = np.linalg.norm(exposed(rgb) - ink[:, None, None], axis=0)
    return np.dstack([np.interp(distances, _UNLIKE, (0, WHITE)).astype(np.float32)] * 3)
