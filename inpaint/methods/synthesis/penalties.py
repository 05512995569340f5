"""Priors for the patch search: factors on the cost of each source patch and of each offset."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import grown
from inpaint.core.types import Floats
from inpaint.methods.local.blocks import SIDE
from inpaint.methods.synthesis.patch_match import FLIPS, MIRRORED, UPSIDE_DOWN
from inpaint.methods.synthesis.pyramid import FEATURES, PyramidLevel
from inpaint.runtime.threads import parallel_map

_ALIGNMENT_REACH = 15  # pixels from the hole, over which edges count
_ALIGNMENT_DISCOUNT = 2.0
_FLIP_PENALTY = 1.5
"""A mirror image matches any boundary where it touches, but the symmetry is conspicuous."""
_DIRECTIONS = 180
_RAY = (SIDE, 8 * SIDE)  # the range of offset lengths, in pixels, over which a direction is scored
_LEADS = (0.05, 0.09)  # a dominant direction's lead in alignment, over which its penalty sets in
_DIRECTION_PENALTY = 0.75
_DIRECTION_SLACK = 2  # pixels
_MIRROR_REACH = 40  # pixels, at which a mirror image of a slanted direction has strayed
_FAINT_VARIANCE = 50  # squared levels
_CONTRAST_POWER = 0.2


def source_penalties(level: PyramidLevel) -> Floats:
    """Return a factor on each source patch's cost; zero for one that may not be copied.

    A flat patch is fairly close to any target, and would win wherever the fill is uncertain. So patches with
    contrast cost less, which keeps a silhouette from fading into its background.
    """
    colours, centres = level.planes[:-FEATURES], slice(SIDE // 2, 1 - SIDE // 2)
    means = ndimage.uniform_filter(colours, SIDE, axes=(1, 2))
    variance = ndimage.uniform_filter(np.square(colours).sum(axis=0), SIDE) - np.square(means).sum(axis=0)
    return level.allowed * (1 + variance[centres, centres].clip(0) / _FAINT_VARIANCE) ** -_CONTRAST_POWER


def offset_penalties(level: PyramidLevel) -> Floats:
    """Return a factor on each offset's cost, indexed by flips, dy and dx. Zero shift is at the centre.

    An offset costs less if it maps edges near the hole onto similar edges, as along a horizon, between
    courses of brick, or across an axis of symmetry.
    """
    from scipy import fft  # Imported here, so that small fills do not wait for it.

    known = (~grown(level.hole, 1)).astype(np.float32)
    edges = np.array(np.gradient(level.planes[:-FEATURES], axis=(1, 2))) * known
    # A few strong edges must not decide alone.
    edges /= np.sqrt(np.sqrt(np.square(edges).sum(axis=(0, 1))) + 4)
    near = known * np.exp(
        -ndimage.distance_transform_cdt(known) / np.float32(_ALIGNMENT_REACH), dtype=np.float32
    )
    energy = np.square(edges).sum(axis=(0, 1))
    height, width = (2 * size - 1 for size in known.shape)
    padded = fft.next_fast_len(height), fft.next_fast_len(width, True)
    moved_edges, moved_scale = fft.rfft2(edges, padded), fft.rfft2([known, energy], padded)

    def correlate(moved: NDArray[np.complex64], fixed: Floats, flips: int) -> Floats:
        """Return Σ moved[offset(p)]·fixed[p] for every offset: a convolution along a flipped axis."""
        turned = fixed[..., :: 1 if flips & UPSIDE_DOWN else -1, :: 1 if flips & MIRRORED else -1]
        summed = (moved * fft.rfft2(turned, padded)).reshape(-1, *moved.shape[-2:]).sum(axis=0)
        return fft.irfft2(summed, padded)[:height, :width]

    def alignment(flips: int) -> Floats:
        signs = np.array([-1 if flips & bit else 1 for bit in (UPSIDE_DOWN, MIRRORED)], np.float32)
        agreement = correlate(moved_edges, edges * near * signs[:, None, None, None], flips)
        scale = (
            correlate(moved_scale, np.array([energy * near, near]), flips) + 0.3 * (energy * near).sum() + 1
        )
        return 2 * agreement / scale if flips else agreement / scale + (agreement / scale)[::-1, ::-1]

    alignments = np.array(parallel_map(alignment, range(FLIPS)))
    dy, dx = (np.arange(size) - size // 2 for size in (height, width))
    lengths = np.hypot(dy[:, None], dx)
    strong = max(float(np.percentile(alignments[0][(lengths > SIDE) & (lengths < 10 * SIDE)], 99.5)), 0.05)
    factors = 1 / (1 + _ALIGNMENT_DISCOUNT * np.clip(alignments / strong, 0, 1.5))
    factors[1:] *= _FLIP_PENALTY
    return (factors * _direction_penalty(alignments[0])).astype(np.float32)


def _direction_penalty(alignment: Floats) -> NDArray[np.float64]:
    """Return a penalty for offsets that leave the picture's dominant direction, if it has one.

    In a landscape that is the row, and among tree trunks the column.
    """
    middle = np.array(alignment.shape)[:, None, None] // 2
    angles = np.linspace(0, np.pi, _DIRECTIONS, endpoint=False)
    rays = middle + np.array([np.sin(angles), np.cos(angles)])[..., None] * np.arange(*_RAY)
    along = ndimage.map_coordinates(alignment, rays, order=1).mean(axis=1)
    sine, cosine = np.sin(angles[along.argmax()]), np.cos(angles[along.argmax()])
    dy, dx = np.ogrid[: alignment.shape[0], : alignment.shape[1]]
    down, across = (dy - middle[0]) * cosine, (dx - middle[1]) * sine
    aside = np.empty((FLIPS, *alignment.shape))
    aside[0] = np.abs(down - across)
    aside[UPSIDE_DOWN] = np.abs(across) + _MIRROR_REACH * abs(cosine)
    aside[MIRRORED] = np.abs(down) + _MIRROR_REACH * sine
    penalty = _DIRECTION_PENALTY * np.interp(along.max() - np.median(along), _LEADS, (0, 1))
    return 1 + penalty * aside / (aside + _DIRECTION_SLACK)
