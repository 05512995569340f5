"""Find the passers-by in a picture by comparing it with other shots of its scene."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from inpaint.alignment.filters import upsample
from inpaint.alignment.flow import smooth_flow
from inpaint.alignment.photometric import light_offset
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.moving import detect_moving
from inpaint.errors import InputError
from inpaint.pipeline.inputs import ImageLike, check_image
from inpaint.pipeline.result import Progress
from inpaint.pipeline.shots.filling import register_all
from inpaint.pipeline.shots.inputs import Shot, check_shots
from inpaint.pipeline.shots.raster import Raster, Window
from inpaint.pipeline.shots.registration import Registration

_FLOW_SUPPORT = 40.0  # pixels; more than for a fill, so that flow cannot follow a passer-by
_LIGHT_REACH = 0.08  # of the picture's longer side


def find_moving(
    image: ImageLike,
    shots: Sequence[ImageLike | Shot],
    *,
    alpha: bool | None = None,
    nodata: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Hole:
    """Find what is in a picture and not in its scene: people, cars and their shadows.

    Parameters
    ----------
    image : (H, W) or (H, W, C) array, or PIL image
    shots : list of arrays or PIL images
        From 2 to 16 other photographs of the same scene.
    alpha, nodata, progress
        As in `fill`.

    Returns
    -------
    (H, W) bool array
        A mask to give to `fill`, with the same shots.

    Raises
    ------
    InputError
        If fewer than two of the shots show the picture's scene.
    """
    picture = Raster.of(*check_image(image, alpha), nodata)
    report = picture.reporter(progress)
    found = detect_moving(*aligned_stack(picture, check_shots(shots), report))
    report(1.0)
    enlarged = upsample(found.astype(np.float32), picture.overview.factor, picture.shape)
    return (enlarged > 0.5) & ~picture.unknown


def aligned_stack(
    picture: Raster, shots: list[Shot], report: Callable[[float], object]
) -> tuple[Floats, Hole]:
    """Stack the picture's overview and the shots in its frame and light, with masks of what each covers."""
    registered, notes = register_all(picture, shots, lambda done: report(done / 2))
    if len(registered) < 2:
        raise InputError(
            " ".join(["Finding passers-by needs at least two other shots of the same scene.", *notes])
        )
    layers = [(picture.overview.pixels, picture.overview.known)]
    for registration in registered.values():
        report(0.5 + 0.4 * len(layers) / len(registered))
        layers.append(_aligned(picture.overview, registration))
    return np.array([pixels for pixels, _ in layers]), np.array([covered for _, covered in layers])


def _aligned(target: Window, registration: Registration) -> tuple[Pixels, Hole]:
    homography, side = registration.homography, max(target.known.shape)
    source = registration.shot.read_for(target, homography, 0.05 * side) or registration.shot.overview
    source = source.mapped(registration.colours)
    pixels, covered = source.seen_from(target, homography)
    flow, _ = smooth_flow(target.pixels, pixels, target.known & covered, _FLOW_SUPPORT)
    pixels, covered = source.seen_from(target, homography, flow, sharp=True)
    support = math.pi * (_LIGHT_REACH * side) ** 2
    return pixels + light_offset(target.pixels, pixels, target.known & covered, support), covered
