"""A cache of SAM image embeddings in the selection worker, and the thread that computes them.

An encoding takes seconds, so it is made beside the worker's tasks: no click waits for one that it does not
need, whoever asked for it. If the worker dies, they are only made again.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from inpaint.core.types import Hole
from inpaint.detection.segmentation.network import CELLS
from inpaint.detection.segmentation.views import Frame, Scene, View
from inpaint.pipeline.detector_input import DetectorInput
from inpaint.web.editing.photo import Photo

_KEPT = 8  # encodings, of at most 30 MB each


@dataclass(eq=False)
class Embedding:
    """The embedding of a crop of one version of a picture."""

    folder: Path
    changes: frozenset[str]
    view: View
    _outdated: dict[frozenset[str], Hole] = field(default_factory=dict)

    def outdated(self, photo: Photo, changes: list[str]) -> Hole:
        """Return the embedding's grid cells in which a version differs from the encoded one."""
        if (others := self.changes.symmetric_difference(changes)) not in self._outdated:
            left, top, right, bottom = self.view.frame
            pixel_centres = (np.arange(CELLS) + 0.5) / CELLS
            rows, columns = (
                start + pixel_centres * (stop - start) for start, stop in ((top, bottom), (left, right))
            )
            cells = photo.changed(list(others))[np.ix_(rows.astype(int), columns.astype(int))]
            self._outdated = {others: cells}
        return self._outdated[others]


class EmbeddingCache:
    """A least-recently-used cache of embeddings, which computes one at a time in the background."""

    def __init__(self) -> None:
        self._kept: list[Embedding] = []  # the last used is last
        self._thread = ThreadPoolExecutor(1)
        self._making: tuple[object, Future[Embedding]] | None = None

    def of(self, photo: Photo) -> list[Embedding]:
        """Return the cached embeddings of a photo."""
        return [each for each in self._kept if each.folder == photo.folder]

    def use(self, embedding: Embedding) -> None:
        """Mark an embedding as most recently used, and evict the oldest."""
        others = [each for each in self._kept if each is not embedding and each.folder.is_dir()]
        self._kept = [*others, embedding][-_KEPT:]

    def make(self, photo: Photo, changes: list[str], frame: Frame) -> bool:
        """Return whether an embedding is ready, and start it if the thread is idle. Callers poll this."""
        wanted = photo.folder, frozenset(changes), frame
        self._collect(wanted)
        if self._making is None and not self._has(wanted):
            self._making = wanted, self._thread.submit(_encode, photo, changes, frame)
        return self._has(wanted)

    def _has(self, wanted: object) -> bool:
        return any((each.folder, each.changes, each.view.frame) == wanted for each in self._kept)

    def _collect(self, wanted: object) -> None:
        """Only whoever wants an encoding hears why it failed."""
        if self._making and self._making[1].done():
            (made, result), self._making = self._making, None
            if made == wanted or not result.exception():
                self.use(result.result())


def _encode(photo: Photo, changes: list[str], frame: Frame) -> Embedding:
    picture = photo.version(changes)
    subject = DetectorInput.of(picture.pixels, picture.straight_alpha, picture.nodata())
    return Embedding(photo.folder, frozenset(changes), Scene(subject.tones, subject.unread).look(frame))
