"""The page's use of other open pictures as shots of the same scene.

Each picture's features and each pair's matches are cached in the store, so a stroke finds neither again.
OpenCV is imported only by the worker that needs it.
"""

import filecmp
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from inpaint.files import Picture
from inpaint.files.atomic import atomic_write
from inpaint.jobs.running import OnProgress
from inpaint.jobs.shots import as_shot
from inpaint.pipeline.shots.inputs import Shot
from inpaint.web.editing.masks import Layer, add_layer
from inpaint.web.editing.photo import Photo

if TYPE_CHECKING:
    from inpaint.alignment.features import Features
    from inpaint.pipeline.shots.raster import Raster


@dataclass(frozen=True)
class VersionJob:
    """A request about a version of a picture, and the shots that its address names."""

    changes: list[str]


def shots_for(photo: Photo, picture: Picture) -> list[Shot]:
    """Return the photo's shots as they were opened. Their own fills are invented, and are never copied."""
    return [_shot(photo, other, picture) for other in photo.shots]


def match_shots(photo: Photo, job: VersionJob, progress: OnProgress) -> list[str]:
    """Return the ids of those of the photo's shots that show its scene, other than copies of its file."""
    from inpaint.pipeline.shots.filling import register_all
    from inpaint.pipeline.shots.inputs import check_shots

    picture = photo.version(job.changes)
    others = [other for other in photo.shots if not filecmp.cmp(photo.upload, other.upload, shallow=False)]
    shots = check_shots([_shot(photo, other, picture) for other in others])
    return [others[index].id for index in register_all(_raster(picture), shots, lambda done: None)[0]]


def find_passers_by(photo: Photo, job: VersionJob, progress: OnProgress) -> Layer:
    """Return a layer of what is in this version of the picture and not in its shots."""
    from inpaint.pipeline.shots.moving import find_moving

    picture = photo.version(job.changes)
    shots, alpha = shots_for(photo, picture), picture.straight_alpha
    found = find_moving(picture.pixels, shots, alpha=alpha, nodata=picture.nodata(), progress=progress)
    return add_layer(photo, found)


def _shot(photo: Photo, other: Photo, picture: Picture) -> Shot:
    from inpaint.alignment.features import Matches
    from inpaint.pipeline.shots.registration import scene_matches

    opened = other.version()
    matches = _cached(
        photo.folder / f"matches-{other.id}.npz",
        lambda: scene_matches(_features(photo), _features(other), _raster(opened)),
    )
    return replace(as_shot(opened, other.upload, picture), matches=Matches(**matches))


def _features(photo: Photo) -> "Features":
    from inpaint.alignment.features import Features

    return Features(**_cached(photo.folder / "features.npz", lambda: _raster(photo.version()).features))


def _raster(picture: Picture) -> "Raster":
    from inpaint.pipeline.shots.raster import Raster

    return Raster.of(picture.pixels, picture.straight_alpha, picture.nodata())


def _cached(file: Path, compute: Callable[[], object]) -> dict[str, Any]:
    """Return the fields of a dataclass of arrays, which is computed only if its file is not there yet."""
    if not file.exists():
        arrays = vars(compute())
        with atomic_write(file) as stream:
            np.savez(stream, **arrays)
    with np.load(file) as stored:
        return dict(stored)
