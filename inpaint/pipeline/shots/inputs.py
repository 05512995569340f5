"""Check the other shots that a caller gives, and name them for messages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from inpaint.errors import InputError
from inpaint.pipeline.inputs import ImageLike, check_image

if TYPE_CHECKING:
    from inpaint.alignment.features import Matches

MAX_SHOTS = 16


@dataclass(frozen=True, eq=False)
class Shot:
    """Another photograph of the scene, with what a file or the page knows about it."""

    image: ImageLike
    name: str = ""
    alpha: bool | None = None
    """Whether the last channel is alpha, as in `fill`."""
    nodata: float | None = None
    matches: "Matches | None" = None
    """The result of `scene_matches`, from a caller that fills one picture many times."""


def check_count(count: int) -> None:
    """Refuse more shots than the limit."""
    if count > MAX_SHOTS:
        raise InputError(f"There are {count} other shots, but the limit is {MAX_SHOTS}.")


def check_shots(shots: Sequence[ImageLike | Shot] | None) -> list[Shot]:
    """Return each shot with its name as messages write it, an array for its image, and a definite `alpha`."""
    if shots is None:
        return []
    if isinstance(shots, np.ndarray) and shots.ndim == 4:
        shots = list(shots)
    if isinstance(shots, str | np.ndarray | Image.Image) or not isinstance(shots, Sequence):
        raise InputError("shots must be a list of pictures; write shots=[other] for a single one.")
    check_count(len(shots))
    checked = []
    for index, given in enumerate(shots):
        shot = given if isinstance(given, Shot) else Shot(given)
        name = repr(shot.name) if shot.name else f"shots[{index}]"
        pixels, alpha = check_image(shot.image, shot.alpha, f"shot {name}")
        checked.append(replace(shot, image=pixels, name=name, alpha=alpha))
    return checked
