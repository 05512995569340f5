"""Fill with a network at any resolution.

Where its square was scaled down, its output is too soft to use alone, and guides the copying of real
texture, as in L. Zhang et al., "Inpainting at Modern Camera Resolution by Guided PatchMatch with
Auto-Curation".
"""

import numpy as np
from PIL import Image
from scipy import ndimage

from inpaint.core.types import Hole, Pixels
from inpaint.methods import texture
from inpaint.methods.contract import Filled, Report
from inpaint.methods.networks.network import SIDE, Network
from inpaint.methods.networks.squares import plan_squares

_NETWORKS_SHARE = 0.4  # of the progress, when texture follows
_LEAST_KNOWN = 0.1  # of a shrunk pixel's area, for it to count as known
_FINE, _AROUND = 1.5, 3  # pixels of the network's
_FAINT = 0.01  # levels
_SHRINKING = Image.Resampling.HAMMING  # It has no negative weights, so it can count known pixels.
_ENLARGING = Image.Resampling.BICUBIC


def solve(
    network: Network, picture: Pixels, hole: Hole, options: texture.TextureOptions, report: Report
) -> Filled:
    """Inpaint square by square. Each square sees the earlier results, so they join without a seam."""
    squares = plan_squares(hole)
    scaled = [square for square in squares if square.side > SIDE]
    share = _NETWORKS_SHARE if scaled else 1
    rough, unknown, soft = picture.copy(), hole.copy(), np.zeros_like(hole)
    for done, square in enumerate(squares, 1):
        box, part = square.box, square.part
        rough[box][part] = _run_on_window(network, rough[box], unknown[box], square.side)[part]
        unknown[box] &= ~part
        soft[box] |= part & (square.side > SIDE)
        report(share * done / len(squares), estimate=rough)
    if not scaled:
        return Filled(rough)

    def report_texture(done: float, residual: float | None = None, estimate: Pixels | None = None) -> None:
        report(share + (1 - share) * done, residual, estimate)

    filled = texture.solve(rough * ~soft[..., None], soft, options, report_texture, guide=rough).picture
    filled = np.where(soft[..., None], filled, rough)
    for square in scaled:
        box, part = square.box, square.part
        filled[box][part] = restore_network_detail(rough[box], filled[box], SIDE / square.side)[part]
    return Filled(filled)


def restore_network_detail(output: Pixels, textured: Pixels, scale: float) -> Pixels:
    """Restore into `textured` the detail that the upsampled network `output` has at its own `scale`.

    Copied patches follow a guide loosely, and would lose the very shapes that had to be invented. But where
    the output is a blur, the copies are better left as they are.
    """
    shape = _scaled(textured.shape, scale)
    copied = _resize(_resize(textured, shape, _SHRINKING), textured.shape, _ENLARGING)
    confidence = (_contrast(output, shape) / _contrast(copied, shape)).clip(0, 1)
    return textured + _resize(confidence, textured.shape, Image.Resampling.BILINEAR) * (output - copied)


def _contrast(pixels: Pixels, shape: tuple[int, ...]) -> Pixels:
    """How much fine detail there is around each pixel, once the picture is shrunk to `shape`."""
    small = _resize(pixels, shape, _SHRINKING)
    detail = np.abs(small - ndimage.gaussian_filter(small, _FINE, axes=(0, 1))).mean(axis=2, keepdims=True)
    return ndimage.gaussian_filter(detail, _AROUND, axes=(0, 1)) + _FAINT


def _run_on_window(network: Network, window: Pixels, hole: Hole, side: int) -> Pixels:
    """Run the network on a window of at most side×side pixels, and return its output at the window's size."""
    shape = hole.shape
    if side > SIDE:
        window, hole = _shrink(window, hole, SIDE / side)
    height, width = hole.shape
    padding = (0, SIDE - height), (0, SIDE - width)
    square = np.pad(window, (*padding, (0, 0)), "symmetric")
    output = network.fill(square, np.pad(hole, padding, "symmetric"))[:height, :width]
    return _resize(output, shape, _ENLARGING) if side > SIDE else output


def _shrink(window: Pixels, hole: Hole, scale: float) -> tuple[Pixels, Hole]:
    """Average the known pixels alone, so that the hole's zeros darken nothing."""
    shape = _scaled(hole.shape, scale)
    known = _resize((~hole)[..., None].astype(np.float32), shape, _SHRINKING)
    small_hole = known < _LEAST_KNOWN * known.max()
    sums = _resize(window, shape, _SHRINKING)
    return np.divide(sums, known, out=np.zeros_like(sums), where=~small_hole), small_hole[..., 0]


def _scaled(shape: tuple[int, ...], scale: float) -> tuple[int, ...]:
    return tuple(max(round(length * scale), 1) for length in shape[:2])


def _resize(pixels: Pixels, shape: tuple[int, ...], resampling: Image.Resampling) -> Pixels:
    planes = (Image.fromarray(plane) for plane in pixels.transpose(2, 0, 1))
    return np.dstack([np.asarray(plane.resize((shape[1], shape[0]), resampling)) for plane in planes])
